package sparse

import (
	"math/rand/v2"

	"corral/core/internal/memory"
	"corral/core/internal/simd"
)

// The constants of nested dissection. They are empirical.
const (
	// leafSize is the number of vertices below which a part is left to minimum degree.
	leafSize = 160
	// coarsestSize is the number of vertices at which coarsening stops.
	coarsestSize = 50
	// minShrinkage is the factor by which a level must be smaller than the last for coarsening to go on.
	minShrinkage = 0.9
	// initialTrials is the number of separators that are grown on the coarsest graph.
	initialTrials = 3
	// A part with at least 1/largePart of the vertices is bisected largeTrials times, since its separator decides
	// most of the work.
	largePart, largeTrials = 5, 3
	// sharedShrinkage is the factor by which the graph is coarsened before those trials part ways.
	sharedShrinkage = 6
	// matchingWindow is the number of consecutive vertices that are visited in random order. It keeps them in the cache.
	matchingWindow = 2048
)

// dissection is nested dissection (George 1973) with multilevel vertex separators (Hendrickson and Rothberg 1998;
// Karypis and Kumar 1998). Its random choices have a fixed seed.
type dissection struct {
	refiner
	stack      stack
	random     *rand.Rand
	poll       *poller
	vertices   int     // of the whole graph
	maxWork    float64 // the work of an order that is already known
	work       float64 // a lower bound on that of this order
	separators []int32 // each before those of the parts that it separates
}

// findSeparators returns the vertices of the separators in the order of their elimination. It gives up, and
// returns none, once they alone would cost more than maxWork.
func findSeparators(arena *memory.Arena, g *graph, maxWork float64, poll *poller) []int32 {
	n := g.size()
	d := &dissection{
		refiner: newRefiner(arena, n), stack: stack{arena: arena, chunkWords: 8*n + 2*len(g.neighbour)},
		random: rand.New(rand.NewPCG(1, 1)), poll: poll, maxWork: maxWork, separators: arena.Int32s(n)[:0],
	}
	// Vertices of degree 1 cause no fill, and dense ones come last in any case.
	side, names, dense := arena.Bytes(n), arena.Int32s(n), g.denseDegree()
	for v := range int32(n) {
		names[v] = v
		if degree := g.degree(v); degree <= 1 || degree > dense {
			side[v] = separator
		}
	}
	core, names := d.subgraph(g, names, side, 0)
	d.vertices = core.size()
	d.dissect(&core, names)
	if d.abandoned() {
		return nil
	}
	for i, j := 0, len(d.separators)-1; i < j; i, j = i+1, j-1 {
		d.separators[i], d.separators[j] = d.separators[j], d.separators[i]
	}
	return d.separators
}

func (d *dissection) abandoned() bool { return d.work > d.maxWork || d.poll.interrupted }

// dissect lists the separators of a part, whose vertices have the given names in the whole graph.
func (d *dissection) dissect(g *graph, names []int32) {
	if g.size() < leafSize || d.abandoned() {
		return
	}
	defer d.stack.release(d.stack.top)
	trials := 1
	if g.size()*largePart >= d.vertices {
		trials = largeTrials
	}
	b := bisection{side: d.stack.bytes(g.size())}
	d.bisect(g, &b, trials, g.size()/sharedShrinkage)
	if b.weight[0] == 0 || b.weight[1] == 0 {
		return
	}
	for v, side := range b.side {
		if side == separator {
			d.separators = append(d.separators, names[v])
		}
	}
	size := float64(b.weight[separator])
	d.work += size * size * size / 6
	for side := range uint8(2) {
		top := d.stack.top
		part, partNames := d.subgraph(g, names, b.side, side)
		d.dissect(&part, partNames)
		d.stack.release(top)
	}
}

// subgraph returns the graph of the vertices on one side, and their names.
func (d *dissection) subgraph(g *graph, names []int32, sides []uint8, side uint8) (part graph, partNames []int32) {
	number, count, edges := d.stack.int32s(len(sides)), int32(0), 0
	for v, s := range sides {
		number[v] = none
		if s == side {
			number[v] = count
			count++
			edges += g.degree(int32(v))
		}
	}
	part = graph{start: d.stack.ints(int(count) + 1), neighbour: d.stack.int32s(edges), weight: d.stack.int32s(int(count))}
	partNames, edges = d.stack.int32s(int(count)), 0
	part.start[0] = 0
	for v, at := range number {
		if at == none {
			continue
		}
		for _, u := range g.of(int32(v)) {
			if number[u] != none {
				part.neighbour[edges] = number[u]
				edges++
			}
		}
		part.start[at+1], part.weight[at], partNames[at] = edges, g.weight[v], names[v]
	}
	part.neighbour = part.neighbour[:edges]
	return part, partNames
}

// bisect finds a separator on a coarser graph, and refines it. At the first level with at most trialSize vertices,
// it keeps the best of several trials.
func (d *dissection) bisect(g *graph, b *bisection, trials, trialSize int) {
	defer d.stack.release(d.stack.top)
	n := g.size()
	if trials > 1 && n <= trialSize {
		d.keepBest(b, trials, func(trial *bisection) { d.bisect(g, trial, 1, 0) })
		return
	}
	if n > coarsestSize && !d.poll.after(graphStepWork*len(g.neighbour)) {
		coarse, image := d.coarsen(g)
		if float64(coarse.size()) < minShrinkage*float64(n) {
			rough := bisection{side: d.stack.bytes(coarse.size())}
			d.bisect(&coarse, &rough, trials, trialSize)
			for v, c := range image {
				b.side[v] = rough.side[c]
			}
			b.weight = rough.weight
			d.refine(g, b)
			return
		}
	}
	d.keepBest(b, initialTrials, func(trial *bisection) {
		d.grow(g, trial, d.random.Int32N(int32(n)))
		d.refine(g, trial)
	})
}

func (d *dissection) keepBest(b *bisection, trials int, try func(*bisection)) {
	try(b)
	trial := bisection{side: d.stack.bytes(len(b.side))}
	for range trials - 1 {
		try(&trial)
		if trial.cost() < b.cost() {
			copy(b.side, trial.side)
			b.weight = trial.weight
		}
	}
}

// coarsen contracts a heavy-edge matching.
func (d *dissection) coarsen(g *graph) (coarse graph, image []int32) {
	n, edges := g.size(), len(g.neighbour)
	image = d.stack.int32s(n)
	coarse = graph{d.stack.ints(n + 1), d.stack.int32s(edges), d.stack.int32s(n), d.stack.int32s(edges)}
	defer d.stack.release(d.stack.top)
	partner, visits, total := d.stack.int32s(n), d.stack.int32s(n), 0
	for v := range n {
		other := v - d.random.IntN(v%matchingWindow+1)
		visits[v] = visits[other]
		visits[other], partner[v] = int32(v), none
		total += int(g.weight[v])
	}
	maxWeight := int32(2*total/coarsestSize + 1) // so that the coarsest graph can still be balanced
	for _, v := range visits {
		if partner[v] == none {
			u := g.heaviestFreeNeighbour(v, partner, maxWeight-g.weight[v])
			partner[v], partner[u] = u, v
		}
	}
	g.contract(&coarse, partner, image, visits)
	return coarse, image
}

// heaviestFreeNeighbour returns the unmatched neighbour whose edge is strongest for its weight, or else v.
func (g *graph) heaviestFreeNeighbour(v int32, partner []int32, maxWeight int32) int32 {
	best, bestStrength, bestWeight := v, 0, 1
	for k := g.start[v]; k < g.start[v+1]; k++ {
		u, strength := g.neighbour[k], 1
		if partner[u] != none || g.weight[u] > maxWeight {
			continue
		}
		if g.strength != nil {
			strength = int(g.strength[k])
		}
		if weight := int(g.weight[u]); strength*bestWeight > bestStrength*weight {
			best, bestStrength, bestWeight = u, strength, weight
		}
	}
	return best
}

// stack hands out workspace that is released in reverse order. Its contents are arbitrary.
type stack struct {
	arena      *memory.Arena
	chunkWords int
	chunks     [][]float64
	top        stackMark
}

type stackMark struct{ chunk, used int }

func (s *stack) release(mark stackMark) { s.top = mark }

func (s *stack) words(n int) []float64 {
	for ; ; s.top = (stackMark{s.top.chunk + 1, 0}) {
		if s.top.chunk == len(s.chunks) {
			s.chunks = append(s.chunks, s.arena.Floats(max(n, s.chunkWords)))
		}
		if free := s.chunks[s.top.chunk][s.top.used:]; len(free) >= n {
			s.top.used += n
			return free[:n]
		}
	}
}

func (s *stack) ints(n int) []int     { return simd.View[int](s.words(n))[:n] }
func (s *stack) int32s(n int) []int32 { return simd.View[int32](s.words((n + 1) / 2))[:n] }
func (s *stack) bytes(n int) []uint8  { return simd.View[uint8](s.words((n + 7) / 8))[:n] }
