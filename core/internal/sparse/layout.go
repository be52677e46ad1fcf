package sparse

import (
	"corral/core/internal/memory"
	"corral/core/internal/simd"
)

// maxWidth is the most columns that are stored as one block. A wider group is cut into several (empirical).
const maxWidth = 128

// layout is where the entries of L are stored. Its values are the short columns, their pivots, and the supernodes.
type layout struct {
	short shortColumns
	nodes []supernode
	rows  []int32 // of the short columns, and then of the groups
	// updates lists the sources of each supernode in increasing order.
	updates []update
	// The places among the values of the entries of the matrix's triangle, and of its diagonal.
	entryPlace, diagonalPlace []int
	size, tallest, widest     int
}

// supernode is a run of columns of L that are stored with one pattern, as a dense block by columns.
type supernode struct {
	first, width int // its columns
	height       int // its rows: the columns themselves, and then those below
	stride       int // the height, padded for the kernels unless there is one column
	rows, values int // where they begin
	updates, end int // the range of its updates
}

// update is the part of LDLᵀ that a supernode, the source, has in the columns of a later one.
type update struct {
	source  int32
	from    int32 // the first of the source's rows that is a column of the target
	reached int32 // the number of such rows
}

func (l *layout) rowsOf(s *supernode) []int32 { return l.rows[s.rows:][:s.height] }

// newLayout checks that the factor fits in memory, and lays it out. No supernode ends before a column for which
// followsPartner is set.
func newLayout(arena, scratch *memory.Arena, triangle *Matrix, g *grouping, followsPartner []uint8) layout {
	l, n := layout{}, triangle.Rows
	rows, products := 0, 0
	firstProduct := scratch.Ints(g.short)
	for j := range g.short {
		own, count := &g.groups[j], int(g.groups[j].below)
		own.next, firstProduct[j] = rows, products
		rows += count
		products += count * (count + 1) / 2
	}
	shortEntries := rows
	l.size = shortEntries + g.short
	columnStart := scratch.Ints(n) // such that adding a row's place in rows gives that of its value
	rows = l.cutGroups(arena, g, rows, columnStart, followsPartner)
	memory.Demand("the sparse factor", 8*float64(l.size+triangle.Entries())+4*float64(rows+shortEntries+products))
	l.rows, l.entryPlace, l.diagonalPlace = arena.Int32s(rows), arena.Ints(triangle.Entries()), arena.Ints(n)
	l.short = shortColumns{counts: arena.Bytes(g.short), rows: l.rows[:shortEntries], columns: arena.Int32s(shortEntries), targets: arena.Int32s(products)}
	l.listRows(scratch, triangle, g, columnStart, firstProduct)
	l.listUpdates(arena, g.owner)
	return l
}

// cutGroups makes the supernodes, and returns the end of their rows. Those of one group share its list.
func (l *layout) cutGroups(arena *memory.Arena, g *grouping, rows int, columnStart []int, followsPartner []uint8) int {
	count := 0
	for _, own := range g.groups[g.short:] {
		count += 1 + int(own.width)/(maxWidth-1)
	}
	l.nodes = memory.Records[supernode](arena, count)[:0]
	for k := g.short; k < len(g.groups); k++ {
		own := &g.groups[k]
		own.next = rows
		for first, end := int(own.first), int(own.first+own.width); first < end; {
			node := supernode{first: first, width: min(maxWidth, end-first), height: end - first + int(own.below), rows: rows, values: l.size}
			if followsPartner != nil && first+node.width < end {
				node.width -= int(followsPartner[first+node.width])
			}
			node.stride = node.height
			if node.width > 1 {
				node.stride, node.values = roundUp(node.height), roundUp(l.size)
			}
			for j := range node.width {
				columnStart[first+j] = node.values + j*node.stride - rows
			}
			l.nodes, l.size = append(l.nodes, node), node.values+node.stride*node.width
			l.tallest, l.widest = max(l.tallest, roundUp(node.height)), max(l.widest, node.width)
			first += node.width
			rows += node.width
		}
		rows += int(own.below)
	}
	return rows
}

func roundUp(n int) int { return (n + simd.Quad - 1) &^ (simd.Quad - 1) }

// listRows finds the pattern of L a row at a time: row i lies in the groups on the paths up the tree from the entries
// of row i of the matrix. While it is the last row of those groups, the places of its entries are at hand.
func (l *layout) listRows(scratch *memory.Arena, triangle *Matrix, g *grouping, columnStart, nextProduct []int) {
	start, columns, sources := permute(scratch, triangle, g.position)
	groups, owner, short, met := g.groups, g.owner, &l.short, scratch.Int32s(g.short)
	for i := range int32(len(owner)) {
		own := &groups[owner[i]]
		own.lastRow, l.diagonalPlace[i], met = i, len(short.rows)+int(i), met[:0]
		if int(i) >= g.short {
			l.rows[own.next], l.diagonalPlace[i] = i, columnStart[i]+own.next
			own.next++
		}
		for k := start[i]; k < start[i+1]; k++ {
			j := columns[k]
			for at := owner[j]; groups[at].lastRow != i; at = groups[at].parent {
				other := &groups[at]
				l.rows[other.next], other.lastRow = i, i
				other.next++
				if int(at) < g.short {
					met = append(met, at)
				}
			}
			l.entryPlace[sources[k]] = columnStart[j] + groups[owner[j]].next - 1
		}
		for _, j := range met {
			last, earlier := groups[j].next-1, int(short.counts[j])
			targets := short.targets[nextProduct[j]:][:earlier+1]
			for k, column := range l.rows[last-earlier : last] {
				targets[k] = int32(columnStart[column] + groups[owner[column]].next - 1)
			}
			targets[earlier], short.columns[last] = int32(l.diagonalPlace[i]), j
			short.counts[j]++
			nextProduct[j] += earlier + 1
		}
	}
}

// permute renumbers a strict triangle, and stores it by rows. Each entry has its column, and its place in the triangle given.
func permute(arena *memory.Arena, triangle *Matrix, position []int32) (start []int, columns []int32, sources []int) {
	start, columns, sources = arena.Ints(triangle.Rows+1), arena.Int32s(triangle.Entries()), arena.Ints(triangle.Entries())
	for row, i := range position {
		for _, column := range triangle.Index[triangle.Start[row]:triangle.Start[row+1]] {
			start[max(i, position[column])]++
		}
	}
	accumulate(start)
	for row, i := range position {
		for k := triangle.Start[row]; k < triangle.Start[row+1]; k++ {
			j := position[triangle.Index[k]]
			at := &start[max(i, j)]
			*at--
			columns[*at], sources[*at] = min(i, j), k
		}
	}
	return start, columns, sources
}

// listUpdates cuts the rows of each supernode at the ends of later ones. owner is workspace.
func (l *layout) listUpdates(arena *memory.Arena, owner []int32) {
	for s := range l.nodes {
		fill(owner[l.nodes[s].first:][:l.nodes[s].width], int32(s))
	}
	each := func(visit func(target *supernode, u update)) {
		for s := range l.nodes {
			rows := l.rowsOf(&l.nodes[s])
			for from := l.nodes[s].width; from < len(rows); {
				target, to := &l.nodes[owner[rows[from]]], from+1
				for to < len(rows) && int(rows[to]) < target.first+target.width {
					to++
				}
				visit(target, update{int32(s), int32(from), int32(to - from)})
				from = to
			}
		}
	}
	each(func(target *supernode, _ update) { target.end++ })
	count := 0
	for s := range l.nodes {
		node := &l.nodes[s]
		node.updates, node.end, count = count, count, count+node.end
	}
	l.updates = memory.Records[update](arena, count)
	each(func(target *supernode, u update) {
		l.updates[target.end] = u
		target.end++
	})
}
