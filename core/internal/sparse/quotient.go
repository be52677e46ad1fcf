package sparse

import "corral/core/internal/memory"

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
	held       bool  // it counts towards degrees, but is not to be eliminated
}

// newQuotient starts from a graph, without its dense vertices.
func newQuotient(arena *memory.Arena, g *graph) quotient {
	n, edges := g.size(), len(g.neighbour)
	q := quotient{
		nodes: memory.Records[node](arena, n), links: arena.Int32s(edges),
		members: arena.Int32s(edges + edges/2 + 2*n)[:0], created: arena.Int32s(n)[:0],
	}
	dense, weights := g.denseDegree(), q.created[:n]
	for i := range int32(n) {
		if g.degree(i) <= dense {
			weights[i] = g.weight[i]
		}
	}
	for i := range int32(n) {
		v := &q.nodes[i]
		v.start, v.weight, v.nextMerged, v.last = g.start[i], weights[i], none, i
		if v.weight == 0 {
			continue
		}
		links, length, degree := q.links[v.start:], int32(0), int32(0)
		for _, j := range g.of(i) {
			if weight := weights[j]; weight > 0 {
				links[length] = j
				length++
				degree += weight
			}
		}
		v.length, v.degree = length, degree
	}
	return q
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
