package sparse

import (
	"math"

	"corral/core/internal/memory"
)

// A row is dense if its degree exceeds max(16, 10√n), the usual rule for approximate minimum degree.
const minDenseDegree, denseDegreeFactor = 16, 10

const none = -1

// quotient is the quotient graph of a partly eliminated matrix. An eliminated node becomes an element,
// which stands for the clique of its members. Variables with the same neighbours merge into a supervariable,
// whose weight is their number.
type quotient struct {
	nodes   []node
	links   []int32 // each variable's elements, and then its neighbours; a list never grows
	members []int32 // each element's variables
	created []int32 // the elements, in the order of their lists in members
}

type node struct {
	start      int   // of the list, in links or members
	length     int32 // of the list
	elements   int32 // how many entries of a variable's list are elements
	weight     int32 // of a variable; 0 once it has been merged or eliminated, or if it is dense
	degree     int32 // a bound on a variable's external degree; an element's weight, 0 once absorbed
	outside    int32 // the weight of an element's members that are not the pivot's
	visited    int32 // the last pivot, plus 1, whose step has seen this node
	next       int32 // in a list of equal degree, or of equal hash
	previous   int32 // in a list of equal degree; or the hash
	nextMerged int32 // the next variable of those merged with this one
	last       int32 // the end of that chain
}

// newQuotient builds the graph of a symmetric matrix from its strict triangle. Rows far denser than
// the rest get no weight: they would make every step slow, and are best eliminated last.
func newQuotient(arena *memory.Arena, triangle *Matrix) *quotient {
	n, entries := triangle.Rows, triangle.Entries()
	q := &quotient{
		nodes: memory.Records[node](arena, n), links: arena.Int32s(2 * entries),
		members: arena.Int32s(3*entries + 2*n)[:0], created: arena.Int32s(n)[:0],
	}
	eachEntry(triangle, func(i, j int32, _ int) {
		q.nodes[i].degree++
		q.nodes[j].degree++
	})
	dense, start := max(minDenseDegree, denseDegreeFactor*math.Sqrt(float64(n))), 0
	for i := range q.nodes {
		v := &q.nodes[i]
		v.start, v.nextMerged, v.last = start, none, int32(i)
		start += int(v.degree)
		if float64(v.degree) <= dense {
			v.weight = 1
		}
	}
	eachEntry(triangle, func(i, j int32, _ int) {
		if a, b := &q.nodes[i], &q.nodes[j]; a.weight > 0 && b.weight > 0 {
			q.links[a.start+int(a.length)], q.links[b.start+int(b.length)] = j, i
			a.length++
			b.length++
		}
	})
	for i := range q.nodes {
		q.nodes[i].degree = q.nodes[i].length
	}
	return q
}

func eachEntry(a *Matrix, visit func(i, j int32, k int)) {
	for i := range a.Rows {
		for k := a.Start[i]; k < a.Start[i+1]; k++ {
			visit(int32(i), a.Index[k], k)
		}
	}
}

func (q *quotient) linksOf(v *node) []int32   { return q.links[v.start:][:v.length] }
func (q *quotient) membersOf(e *node) []int32 { return q.members[e.start:][:e.length] }

// reserve makes room for a new element. The live ones never hold more than the matrix did.
func (q *quotient) reserve(size int) {
	if len(q.members)+size <= cap(q.members) {
		return
	}
	used, live := 0, q.created[:0]
	for _, e := range q.created {
		if element := &q.nodes[e]; element.degree > 0 {
			list, start := q.membersOf(element), used
			for _, i := range list {
				if q.nodes[i].weight > 0 {
					q.members[used] = i
					used++
				}
			}
			element.start, element.length, live = start, int32(used-start), append(live, e)
		}
	}
	q.members, q.created = q.members[:used], live
}

// merge makes j part of i.
func (q *quotient) merge(i, j int32) {
	a, b := &q.nodes[i], &q.nodes[j]
	q.nodes[a.last].nextMerged, a.last = j, b.last
	a.weight, b.weight = a.weight+b.weight, 0
}
