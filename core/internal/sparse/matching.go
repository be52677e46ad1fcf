package sparse

import (
	"math"

	"corral/core/internal/memory"
)

// matchingThresholds are the least sizes, as fractions of the largest in a row, of the entries that may pair it in each
// round (empirical).
var matchingThresholds = [...]float64{0.5, 0.05, 1e-4, 0}

// strongPartnerPenalty is the factor by which a partner that has a pivot of its own must offer a larger entry than one
// that does not (empirical).
const strongPartnerPenalty = 2

// matcher pairs each weak row, whose diagonal entry cannot serve as a pivot, with a neighbour. The entries between
// partners are large, so that a pair makes a stable 2×2 pivot (Duff and Pralet 2005).
type matcher struct {
	*graph
	size    []float64 // of each edge, as a fraction of the largest at its first vertex
	weak    []bool
	partner []int32

	threshold float64
	reached   []int32 // the row from whose list the search reached a vertex, or none
	queue     []int32
}

// match returns each row's partner, which is the row itself if it has none.
func match(arena *memory.Arena, triangle *Matrix, weak []bool, poll *poller) []int32 {
	n, scratch := triangle.Rows, arena.Beside()
	defer scratch.Release()
	m := matcher{graph: newGraph(scratch, triangle), weak: weak, partner: arena.Int32s(n), reached: scratch.Int32s(n), queue: scratch.Int32s(n)}
	m.measureEdges(scratch, triangle)
	for v := range m.partner {
		m.partner[v] = int32(v)
	}
	for _, m.threshold = range matchingThresholds {
		for v := int32(n - 1); v >= 0; v-- { // constraints come last in a saddle-point matrix, and choose first
			if m.needsPartner(v) {
				m.takeBest(v)
			}
		}
		fill(m.reached, none)
		for v := int32(n - 1); v >= 0 && !poll.interrupted; v-- {
			if m.needsPartner(v) && m.reached[v] == none {
				m.augment(v)
				poll.after(graphStepWork * len(m.queue))
			}
		}
	}
	return m.partner
}

func (m *matcher) needsPartner(v int32) bool { return m.weak[v] && m.partner[v] == v }

func (m *matcher) measureEdges(arena *memory.Arena, triangle *Matrix) {
	m.size = arena.Floats(len(m.neighbour))
	next := arena.Ints(triangle.Rows)
	copy(next, m.start)
	for i := range triangle.Rows { // this visits each list of the graph in its order
		index, value := triangle.Row(i)
		for k, j := range index {
			m.size[next[i]], m.size[next[j]] = math.Abs(value[k]), math.Abs(value[k])
			next[i]++
			next[j]++
		}
	}
	for v := range triangle.Rows {
		sizes := m.size[m.start[v]:m.start[v+1]]
		if largest := Norm(sizes); largest > 0 {
			for k := range sizes {
				sizes[k] /= largest
			}
		}
	}
}

// takeBest pairs v with its best free neighbour, if it has one.
func (m *matcher) takeBest(v int32) {
	best, bestScore := v, -1.0
	for k := m.start[v]; k < m.start[v+1]; k++ {
		u, score := m.neighbour[k], m.size[k]
		if m.partner[u] != u || !(score >= m.threshold) {
			continue
		}
		if !m.weak[u] {
			score /= strongPartnerPenalty
		}
		if score >= bestScore {
			best, bestScore = u, score
		}
	}
	m.partner[v], m.partner[best] = best, v
}

// augment searches breadth first for an alternating path from the root to a vertex that is free, or whose partner is
// not weak, and exchanges the pairs along it. What a failed search reached is of no use to later ones, and stays marked.
func (m *matcher) augment(root int32) {
	m.queue, m.reached[root] = append(m.queue[:0], root), root
	for head := 0; head < len(m.queue); head++ {
		v := m.queue[head]
		for k := m.start[v]; k < m.start[v+1]; k++ {
			u := m.neighbour[k]
			if m.reached[u] != none || !(m.size[k] >= m.threshold) {
				continue
			}
			if other := m.partner[u]; other != u && m.weak[other] {
				m.reached[u], m.reached[other] = v, v
				m.queue = append(m.queue, other)
				continue
			}
			m.exchange(root, v, u)
			return
		}
	}
}

// exchange gives u to v, v's partner to the row that reached it, and so on back to the root.
func (m *matcher) exchange(root, v, u int32) {
	m.partner[m.partner[u]] = m.partner[u]
	for {
		released := m.partner[v]
		m.partner[v], m.partner[u] = u, v
		if v == root {
			break
		}
		v, u = m.reached[v], released
	}
	for _, v := range m.queue { // a vertex that was reached is in the queue, or is the partner of one, old or new
		m.reached[v], m.reached[m.partner[v]] = none, none
	}
}
