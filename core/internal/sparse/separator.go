package sparse

import (
	"math"

	"corral/core/internal/memory"
)

// separator is the side of the vertices that lie between sides 0 and 1.
const separator = 2

// The limits of refinement. They are empirical.
const (
	maxRefinementPasses = 10
	// A pass ends after this many moves without gain for each vertex of the separator, or after maxFruitlessMoves.
	fruitlessMovesPerVertex, maxFruitlessMoves = 2, 300
)

// bisection divides a graph into two sides that no edge joins, and a separator.
type bisection struct {
	side   []uint8
	weight [3]int
}

// cost is the separator's weight over the product of those of the sides, which trades size against balance.
func (b *bisection) cost() float64 {
	if b.weight[0] == 0 || b.weight[1] == 0 {
		return math.Inf(1)
	}
	return float64(b.weight[separator]+1) / (float64(b.weight[0]) * float64(b.weight[1]))
}

// refiner improves separators by the method of Fiduccia and Mattheyses (1982), in the form for vertices of Ashcraft
// and Liu (1994). A move takes a vertex from the separator to one side, and pulls its neighbours on the other side
// into the separator.
type refiner struct {
	queue   gainQueue
	members []int32 // the separator at the start of a pass, and then the vertices pulled into it
	moved   []int32
}

func newRefiner(arena *memory.Arena, n int) refiner {
	return refiner{
		queue:   gainQueue{entries: memory.Records[gainEntry](arena, n)[:0], place: arena.Int32s(n)},
		members: arena.Int32s(n), moved: arena.Int32s(n),
	}
}

// grow takes half of the graph into side 0 by breadth-first search. The frontier is the separator.
func (r *refiner) grow(g *graph, b *bisection, seed int32) {
	b.weight = [3]int{}
	for v := range b.side {
		b.side[v] = 1
		b.weight[1] += int(g.weight[v])
	}
	frontier := r.members[:0]
	for head := 0; b.weight[0] < b.weight[1]; head++ {
		if head == len(frontier) { // a component has ended
			for b.side[seed] != 1 {
				seed = (seed + 1) % int32(len(b.side))
			}
			b.move(g, seed, separator)
			frontier = append(frontier, seed)
		}
		b.move(g, frontier[head], 0)
		for _, u := range g.of(frontier[head]) {
			if b.side[u] == 1 {
				b.move(g, u, separator)
				frontier = append(frontier, u)
			}
		}
	}
}

func (b *bisection) move(g *graph, v int32, to uint8) {
	weight := int(g.weight[v])
	b.weight[b.side[v]] -= weight
	b.weight[to] += weight
	b.side[v] = to
}

// refine makes passes towards each side in turn, until neither gains.
func (r *refiner) refine(g *graph, b *bisection) {
	r.members = r.members[:0]
	for v, side := range b.side {
		if side == separator {
			r.members = append(r.members, int32(v))
		}
	}
	to := uint8(0)
	if b.weight[1] < b.weight[0] {
		to = 1
	}
	for pass := range maxRefinementPasses {
		if !r.pass(g, b, to) && pass > 0 {
			return
		}
		to = 1 - to
	}
}

// pass makes the moves of greatest gain to one side, even at a loss, and then goes back to the best bisection seen.
func (r *refiner) pass(g *graph, b *bisection, to uint8) (improved bool) {
	from := 1 - to
	for _, v := range r.members {
		gain := g.weight[v]
		for _, u := range g.of(v) {
			if b.side[u] == from {
				gain -= g.weight[u]
			}
		}
		r.queue.insert(v, gain)
	}
	patience := min(fruitlessMovesPerVertex*len(r.members), maxFruitlessMoves)
	bestCost, bestMoves, bestMembers := b.cost(), 0, len(r.members)
	r.moved = r.moved[:0]
	for len(r.queue.entries) > 0 && len(r.moved)-bestMoves < patience && b.weight[from] > 0 {
		v := r.queue.pop()
		b.move(g, v, to)
		r.moved = append(r.moved, v)
		for _, u := range g.of(v) {
			if b.side[u] == from {
				r.pull(g, b, u)
			}
		}
		if cost := b.cost(); cost < bestCost {
			bestCost, bestMoves, bestMembers = cost, len(r.moved), len(r.members)
		}
	}
	r.queue.clear()
	for _, v := range r.moved[bestMoves:] {
		b.move(g, v, separator)
	}
	for _, v := range r.members[bestMembers:] {
		b.move(g, v, from)
	}
	kept := r.members[:0]
	for _, v := range r.members[:bestMembers] {
		if b.side[v] == separator {
			kept = append(kept, v)
		}
	}
	r.members = kept
	return bestMoves > 0
}

// pull takes a vertex into the separator, which raises the gains of its neighbours there.
func (r *refiner) pull(g *graph, b *bisection, v int32) {
	from, gain := b.side[v], g.weight[v]
	b.move(g, v, separator)
	r.members = append(r.members, v)
	for _, u := range g.of(v) {
		switch b.side[u] {
		case from:
			gain -= g.weight[u]
		case separator:
			r.queue.raise(u, g.weight[v])
		}
	}
	r.queue.insert(v, gain)
}

// gainQueue is a binary heap of vertices. Among equal gains, the one changed last comes first.
type gainQueue struct {
	entries []gainEntry
	place   []int32
	clock   uint32
}

type gainEntry struct {
	key    int64 // the gain, and below it the time
	vertex int32
}

func (q *gainQueue) entry(v, gain int32) gainEntry {
	q.clock++
	return gainEntry{int64(gain)<<32 | int64(q.clock), v}
}

func (q *gainQueue) insert(v, gain int32) {
	q.entries = q.entries[:len(q.entries)+1]
	q.siftUp(len(q.entries)-1, q.entry(v, gain))
}

func (q *gainQueue) raise(v, amount int32) {
	at := int(q.place[v])
	q.siftUp(at, q.entry(v, int32(q.entries[at].key>>32)+amount))
}

func (q *gainQueue) siftUp(at int, e gainEntry) {
	entries := q.entries
	for ; at > 0 && entries[(at-1)/2].key < e.key; at = (at - 1) / 2 {
		entries[at] = entries[(at-1)/2]
		q.place[entries[at].vertex] = int32(at)
	}
	entries[at], q.place[e.vertex] = e, int32(at)
}

func (q *gainQueue) pop() int32 {
	entries, last := q.entries, len(q.entries)-1
	top, e, at := entries[0].vertex, entries[last], 0
	for child := 1; child < last; child = 2*at + 1 {
		if entries[child+1].key > entries[child].key {
			child++
		}
		if entries[child].key <= e.key {
			break
		}
		entries[at] = entries[child]
		q.place[entries[at].vertex] = int32(at)
		at = child
	}
	entries[at], q.place[e.vertex], q.entries = e, int32(at), entries[:last]
	return top
}

func (q *gainQueue) clear() { q.entries, q.clock = q.entries[:0], 0 }
