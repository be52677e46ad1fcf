package sparse

import (
	"math"

	"corral/core/internal/memory"
)

// A vertex is dense if its degree exceeds max(16, 10√n), the usual rule for approximate minimum degree, or
// 20 (mean degree + ln n) (empirical).
const minDenseDegree, denseDegreeFactor, denseOutlierFactor = 16, 10, 20

const none = -1

// graph is the pattern of a symmetric matrix without its diagonal. A vertex stands for as many rows as its weight.
type graph struct {
	start     []int
	neighbour []int32
	weight    []int32
	strength  []int32 // of each edge; only nested dissection has them
}

func (g *graph) size() int          { return len(g.start) - 1 }
func (g *graph) of(v int32) []int32 { return g.neighbour[g.start[v]:g.start[v+1]] }
func (g *graph) degree(v int32) int { return g.start[v+1] - g.start[v] }

// newGraph returns the graph of a strict triangle.
func newGraph(arena *memory.Arena, triangle *Matrix) *graph {
	n, entries := triangle.Rows, triangle.Entries()
	start, neighbour := arena.Ints(n+1), arena.Int32s(2*entries)
	for _, j := range triangle.Index[:entries] {
		start[j]++
	}
	for i := range n {
		start[i] += triangle.Start[i+1] - triangle.Start[i]
	}
	accumulate(start)
	for i := n - 1; i >= 0; i-- {
		row := triangle.Index[triangle.Start[i]:triangle.Start[i+1]]
		start[i] -= len(row)
		copy(neighbour[start[i]:], row)
		for _, j := range row {
			start[j]--
			neighbour[start[j]] = int32(i)
		}
	}
	return &graph{start: start, neighbour: neighbour, weight: filled(arena, n, 1)}
}

// denseDegree returns the degree above which a vertex is left out of the orderings. It would make every step
// slow, and is best eliminated last.
func (g *graph) denseDegree() int {
	n := float64(max(1, g.size()))
	mean := float64(g.start[g.size()]) / n
	return int(max(minDenseDegree, min(denseDegreeFactor*math.Sqrt(n), denseOutlierFactor*(mean+math.Log(n)))))
}

// contract merges each vertex with its partner, which may be itself. It fills coarse, whose arrays are as long as
// g's, and sets image to each vertex's number in it. slot is workspace.
func (g *graph) contract(coarse *graph, partner, image, slot []int32) {
	count := int32(0)
	for v, u := range partner {
		if int(u) >= v {
			image[v], image[u], slot[count] = count, count, none
			count++
		}
	}
	used := 0
	coarse.start[0] = 0
	for v, u := range partner {
		if int(u) < v {
			continue
		}
		c, from := image[v], used
		used = g.appendEdges(coarse, int32(v), from, used, image, slot)
		coarse.weight[c] = g.weight[v]
		if int(u) != v {
			used = g.appendEdges(coarse, u, from, used, image, slot)
			coarse.weight[c] += g.weight[u]
		}
		for _, other := range coarse.neighbour[from:used] {
			slot[other] = none
		}
		coarse.start[c+1] = used
	}
	coarse.start, coarse.weight, coarse.neighbour = coarse.start[:count+1], coarse.weight[:count], coarse.neighbour[:used]
}

// appendEdges adds the edges of v to the list of its image, which lies between from and used, and returns its new end.
func (g *graph) appendEdges(coarse *graph, v int32, from, used int, image, slot []int32) int {
	own, neighbour, strength := image[v], coarse.neighbour[from:], coarse.strength[from:]
	length := int32(used - from)
	for k := g.start[v]; k < g.start[v+1]; k++ {
		other, edge := image[g.neighbour[k]], int32(1)
		if g.strength != nil {
			edge = g.strength[k]
		}
		if at := slot[other]; at != none {
			strength[at] += edge
		} else if other != own {
			slot[other], neighbour[length], strength[length] = length, other, edge
			length++
		}
	}
	return from + int(length)
}

func filled(arena *memory.Arena, n int, value int32) []int32 {
	v := arena.Int32s(n)
	fill(v, value)
	return v
}

func fill(v []int32, value int32) {
	for i := range v {
		v[i] = value
	}
}

func eachEntry(a *Matrix, visit func(i, j int32, k int)) {
	for i := range a.Rows {
		for k := a.Start[i]; k < a.Start[i+1]; k++ {
			visit(int32(i), a.Index[k], k)
		}
	}
}
