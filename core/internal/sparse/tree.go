package sparse

import "corral/core/internal/memory"

// permutedTriangle is one triangle of a permuted matrix, compressed by rows or by columns. Each entry has its
// other index, and the position of its value in the matrix that was given.
type permutedTriangle struct {
	start  []int
	index  []int32
	source []int
}

func (l *permutedTriangle) of(j int) []int32 { return l.index[l.start[j]:l.start[j+1]] }

// permute renumbers a strict triangle, and stores it by rows (each entry under its larger index) or by columns.
func permute(arena *memory.Arena, triangle *Matrix, position []int32, byRows bool) permutedTriangle {
	l := permutedTriangle{arena.Ints(triangle.Rows + 1), arena.Int32s(triangle.Entries()), arena.Ints(triangle.Entries())}
	place := func(i, j int32) (line, other int32) {
		i, j = position[i], position[j]
		if (i > j) == byRows {
			return i, j
		}
		return j, i
	}
	eachEntry(triangle, func(i, j int32, _ int) {
		line, _ := place(i, j)
		l.start[line]++
	})
	accumulate(l.start)
	eachEntry(triangle, func(i, j int32, k int) {
		line, other := place(i, j)
		l.start[line]--
		l.index[l.start[line]], l.source[l.start[line]] = other, k
	})
	return l
}

func invert(inverse, permutation []int32) {
	for k, i := range permutation {
		inverse[i] = int32(k)
	}
}

// eliminationTree returns each column's parent: the first row of its column of L (Liu 1990).
func eliminationTree(arena *memory.Arena, rows permutedTriangle) (parent []int32) {
	n := len(rows.start) - 1
	parent, top := filled(arena, n, none), filled(arena, n, none)
	for i := range int32(n) {
		for _, j := range rows.of(int(i)) {
			for top[j] != none && top[j] != i {
				j, top[j] = top[j], i
			}
			if top[j] == none {
				parent[j], top[j] = i, i
			}
		}
	}
	return parent
}

// postorder returns the place of each node in an order that keeps every subtree together, with its
// root last. Siblings keep their order.
func postorder(arena *memory.Arena, parent []int32) (place []int32) {
	n := len(parent)
	size, place, free := filled(arena, n, 1), arena.Int32s(n), arena.Int32s(n)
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
	return place
}

// columnCounts returns the number of entries below the diagonal in each column of L, for a tree in
// postorder, in almost linear time (Gilbert, Ng and Peyton 1994).
//
// Row i of L is a subtree with root i. Give +1 to each of its leaves, −1 to the common ancestor of
// each two successive leaves, and −1 to i: a column then has an entry in row i exactly when the
// weights of its own subtree sum to 1.
func columnCounts(arena *memory.Arena, columns permutedTriangle, parent []int32) (counts []int32) {
	n := len(parent)
	counts, first, ancestor := arena.Int32s(n), arena.Int32s(n), arena.Int32s(n)
	lastEntry := filled(arena, n, none) // in each row, so far
	lastLeaf := filled(arena, n, none)
	for j := range int32(n) {
		first[j], ancestor[j] = j, j
	}
	for j := range int32(n) {
		for _, i := range columns.of(int(j)) {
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
	return counts
}

func findRoot(ancestor []int32, j int32) int32 {
	for ancestor[j] != j {
		ancestor[j] = ancestor[ancestor[j]]
		j = ancestor[j]
	}
	return j
}
