package sparse

import "corral/core/internal/memory"

// maxEarlyDegree is the highest degree of a row that is eliminated early on request, whatever the fill
// (empirical).
const maxEarlyDegree = 30

// ordering is the approximate minimum degree method of Amestoy, Davis and Duff, "An approximate
// minimum degree ordering algorithm" (1996).
type ordering struct {
	quotient
	byDegree, byHash []int32 // the heads of lists
	marks            []int
	mark             int
	least            int32 // no variable has a lower degree
	remaining        int32
	order            []int32
}

// minimumDegree writes an order of elimination that keeps the factor sparse. The held vertices follow the others, in
// the order given, and dense vertices come last. The early vertices, which may not be held, come first.
func minimumDegree(arena *memory.Arena, g *graph, early int, held, order []int32, poll *poller) {
	n, last := g.size(), g.size()
	o := ordering{quotient: newQuotient(arena, g), byHash: filled(arena, n, none), marks: arena.Ints(n), order: order[:0]}
	for _, i := range held {
		o.nodes[i].held = true
	}
	for i := range o.nodes {
		o.remaining += o.nodes[i].weight
	}
	o.byDegree = filled(arena, int(o.remaining)+1, none)
	for i := int32(n - 1); i >= 0; i-- {
		if o.nodes[i].weight == 0 {
			last--
			order[last] = i
		} else {
			o.insertByDegree(i)
		}
	}
	last -= len(held)
	copy(order[last:], held)
	for i := range int32(early) {
		if v := &o.nodes[i]; v.weight > 0 && g.degree(i) <= maxEarlyDegree && !poll.interrupted {
			poll.after(o.eliminate(i))
		}
	}
	for len(o.order) < last && !poll.interrupted {
		for o.byDegree[o.least] == none {
			o.least++
		}
		poll.after(o.eliminate(o.byDegree[o.least]))
	}
}

func (o *ordering) insertByDegree(i int32) {
	v := &o.nodes[i]
	if v.held {
		return
	}
	v.next, v.previous = o.byDegree[v.degree], none
	if v.next != none {
		o.nodes[v.next].previous = i
	}
	o.byDegree[v.degree], o.least = i, min(o.least, v.degree)
}

func (o *ordering) removeByDegree(v *node) {
	if v.held {
		return
	}
	if v.next != none {
		o.nodes[v.next].previous = v.previous
	}
	if v.previous != none {
		o.nodes[v.previous].next = v.next
	} else {
		o.byDegree[v.degree] = v.next
	}
}

// emit appends a variable to the order, with those merged into it.
func (o *ordering) emit(i int32) {
	o.remaining -= o.nodes[i].weight
	o.nodes[i].weight = 0
	for ; i != none; i = o.nodes[i].nextMerged {
		o.order = append(o.order, i)
	}
}

// eliminate returns about how much work it was.
func (o *ordering) eliminate(pivot int32) (work int) {
	o.removeByDegree(&o.nodes[pivot])
	o.emit(pivot)
	clique := o.formElement(pivot)
	o.computeSetDifferences(pivot, clique)
	for _, i := range clique {
		o.update(pivot, i)
	}
	o.detectSupervariables(clique)
	o.finishElement(pivot, clique)
	return graphStepWork * (1 + len(clique))
}

// formElement lists the pivot's neighbours, and absorbs its elements.
func (o *ordering) formElement(pivot int32) []int32 {
	p := &o.nodes[pivot]
	o.reserve(int(min(p.degree, o.remaining)))
	start := len(o.members)
	join := func(variables []int32) {
		for _, i := range variables {
			if v := &o.nodes[i]; v.weight > 0 && v.visited != pivot+1 {
				v.visited = pivot + 1
				o.removeByDegree(v)
				o.members = append(o.members, i)
			}
		}
	}
	links := o.linksOf(p)
	for _, e := range links[:p.elements] {
		if element := &o.nodes[e]; element.degree > 0 {
			join(o.membersOf(element))
			element.degree = 0
		}
	}
	join(links[p.elements:])
	p.start = start
	return o.members[start:]
}

// computeSetDifferences finds |Lₑ \ Lₚ| for every element e that meets the pivot's (their Algorithm 2).
func (o *ordering) computeSetDifferences(pivot int32, clique []int32) {
	for _, i := range clique {
		v := &o.nodes[i]
		for _, e := range o.linksOf(v)[:v.elements] {
			element := &o.nodes[e]
			if element.visited != -pivot-1 { // as a variable, it only ever had positive marks
				element.visited, element.outside = -pivot-1, element.degree
			}
			element.outside -= v.weight
		}
	}
}

// update prunes a member's list, adds the pivot to it, and bounds its degree outside the pivot's
// element. A member with nothing outside is eliminated at once (mass elimination).
func (o *ordering) update(pivot, i int32) {
	v := &o.nodes[i]
	links := o.linksOf(v)
	var kept int32
	var degree int
	var hash uint32
	for _, e := range links[:v.elements] {
		element := &o.nodes[e]
		if element.outside <= 0 {
			element.degree = 0 // it lies within the pivot's element
			continue
		}
		links[kept], degree, hash = e, degree+int(element.outside), hash+uint32(e)
		kept++
	}
	elements := kept
	for _, j := range links[v.elements:] {
		if neighbour := &o.nodes[j]; neighbour.weight > 0 && neighbour.visited != pivot+1 {
			links[kept], degree, hash = j, degree+int(neighbour.weight), hash+uint32(j)
			kept++
		}
	}
	if kept == 0 && !v.held {
		o.emit(i)
		return
	}
	// The list has lost the pivot or one of its elements, so there is room.
	links[kept] = links[elements]
	links[elements] = pivot
	v.elements, v.length, v.degree = elements+1, kept+1, int32(min(int(v.degree), degree))
	v.previous = int32(hash % uint32(len(o.byHash)))
	v.next, o.byHash[v.previous] = o.byHash[v.previous], i
}

// detectSupervariables merges the members that are now indistinguishable: they have the same adjacency list.
func (o *ordering) detectSupervariables(clique []int32) {
	for _, member := range clique {
		if o.nodes[member].weight == 0 {
			continue
		}
		bucket := &o.byHash[o.nodes[member].previous]
		for i := *bucket; i != none && o.nodes[i].next != none; i = o.nodes[i].next {
			o.mergeIndistinguishable(i)
			if o.nodes[i].next == none {
				break
			}
		}
		*bucket = none
	}
}

// mergeIndistinguishable merges into i the variables later in its hash bucket that have the same adjacency list.
func (o *ordering) mergeIndistinguishable(i int32) {
	v := &o.nodes[i]
	o.mark++
	for _, link := range o.linksOf(v) {
		o.marks[link] = o.mark
	}
	for at := &v.next; *at != none; {
		j := *at
		if other := &o.nodes[j]; other.length == v.length && other.elements == v.elements && other.held == v.held && o.allMarked(other) {
			o.merge(i, j)
			*at = other.next
		} else {
			at = &other.next
		}
	}
}

func (o *ordering) allMarked(v *node) bool {
	for _, link := range o.linksOf(v) {
		if o.marks[link] != o.mark {
			return false
		}
	}
	return true
}

// finishElement keeps the members that remain, and inserts them in the lists of their new degrees (their equation 4).
func (o *ordering) finishElement(pivot int32, clique []int32) {
	p, live := &o.nodes[pivot], clique[:0]
	p.degree = 0
	for _, i := range clique {
		if o.nodes[i].weight > 0 {
			live, p.degree = append(live, i), p.degree+o.nodes[i].weight
		}
	}
	for _, i := range live {
		v := &o.nodes[i]
		v.degree = int32(min(int(v.degree)+int(p.degree), int(o.remaining))) - v.weight
		o.insertByDegree(i)
	}
	p.length, o.members, o.created = int32(len(live)), o.members[:p.start+len(live)], append(o.created, pivot)
}
