package sparse

import "corral/core/internal/memory"

// elimination is an order of elimination, with its tree and the size of its factor. Columns are numbered in that order.
type elimination struct {
	order, position []int32 // the row at each position, and the reverse
	parent          []int32
	counts          []int32 // of the entries below the diagonal in each column of L
	entries, work   float64
}

// newElimination takes over an order, and changes it to a postorder of its tree, which has the same fill.
func newElimination(arena *memory.Arena, g *graph, order []int32) *elimination {
	n := len(order)
	e := &elimination{order: order, position: arena.Int32s(n), parent: arena.Int32s(n), counts: arena.Int32s(n)}
	scratch := arena.Beside()
	defer scratch.Release()
	work := scratch.Int32s(4 * n)
	tree, place := work[:n], work[n:2*n]
	invert(e.position, order)
	e.findTree(g, tree, place)
	postorder(place, tree, work[2*n:])
	for j, p := range tree {
		e.parent[place[j]] = none
		if p != none {
			e.parent[place[j]] = place[p]
		}
	}
	for i, j := range e.position {
		e.position[i] = place[j]
	}
	invert(order, e.position)
	e.countColumns(g, work)
	e.sumCounts()
	return e
}

// fullElimination treats a matrix as dense.
func fullElimination(arena *memory.Arena, n int) *elimination {
	e := &elimination{order: arena.Int32s(n), position: arena.Int32s(n), parent: arena.Int32s(n), counts: arena.Int32s(n)}
	for j := range int32(n) {
		e.order[j], e.position[j], e.parent[j], e.counts[j] = j, j, j+1, int32(n)-1-j
	}
	e.parent[n-1] = none
	e.sumCounts()
	return e
}

func (e *elimination) sumCounts() {
	var entries, squares float64
	for _, count := range e.counts {
		entries += float64(count)
		squares += float64(count) * float64(count)
	}
	e.entries, e.work = entries, squares/2
}

func invert(inverse, permutation []int32) {
	for k, i := range permutation {
		inverse[i] = int32(k)
	}
}

// findTree finds each column's parent: the first row of its column of L (Liu 1990). top is workspace.
func (e *elimination) findTree(g *graph, parent, top []int32) {
	position := e.position
	for at, row := range e.order {
		i := int32(at)
		parent[i], top[i] = none, i
		for _, other := range g.of(row) {
			for j := position[other]; j < i; {
				above := top[j]
				if above == j {
					parent[j], above = i, i
				}
				top[j], j = i, above
			}
		}
	}
}

// postorder finds the place of each node in an order that keeps every subtree together, with its
// root last. Siblings keep their order.
func postorder(place, parent, work []int32) {
	n := len(parent)
	size, free := work[:n], work[n:]
	fill(size, 1)
	for j, p := range parent {
		if p != none {
			size[p] += size[j]
		}
	}
	roots := int32(n - 1)
	for j := n - 1; j >= 0; j-- {
		highest := &roots // the last place not yet given to a later sibling
		if parent[j] != none {
			highest = &free[parent[j]]
		}
		place[j], free[j] = *highest, *highest-1
		*highest -= size[j]
	}
}

// countColumns finds the number of entries below the diagonal in each column of L, for a tree in
// postorder, in almost linear time (Gilbert, Ng and Peyton 1994).
//
// Row i of L is a subtree with root i. Give +1 to each of its leaves, −1 to the common ancestor of
// each two successive leaves, and −1 to i: a column then has an entry in row i exactly when the
// weights of its own subtree sum to 1.
func (e *elimination) countColumns(g *graph, work []int32) {
	n, position, parent, counts := len(e.order), e.position, e.parent, e.counts
	first, ancestor := work[:n], work[n:2*n]
	lastEntry, lastLeaf := work[2*n:3*n], work[3*n:] // in each row, so far
	fill(work[2*n:], none)
	for j := range int32(n) {
		first[j], ancestor[j] = j, j
	}
	for j := range int32(n) {
		for _, other := range g.of(e.order[j]) {
			i := position[other]
			if i < j {
				continue
			}
			if lastEntry[i] < first[j] { // no entry of the row lies under j
				meeting := i
				if lastLeaf[i] != none {
					meeting = findRoot(ancestor, lastLeaf[i])
				}
				counts[j]++
				counts[meeting]--
				lastLeaf[i] = j
			}
			lastEntry[i] = j
		}
		if p := parent[j]; p != none {
			ancestor[j], first[p] = p, min(first[p], first[j])
		}
	}
	for j, p := range parent {
		if p != none {
			counts[p] += counts[j]
		}
	}
}

func findRoot(ancestor []int32, j int32) int32 {
	for ancestor[j] != j {
		ancestor[j] = ancestor[ancestor[j]]
		j = ancestor[j]
	}
	return j
}
