package sparse

import (
	"slices"

	"corral/core/internal/memory"
	"corral/core/internal/simd"
)

const (
	// Relaxed amalgamation: the fraction of explicit zeros that a supernode may have, up to each width
	// (empirical).
	smallWidth, smallWidthZeros   = 4, 0.4
	mediumWidth, mediumWidthZeros = 16, 0.25
	largeWidthZeros               = 0.08
	// maxWidth keeps a supernode's own factorization, which runs on slower kernels, a small part of the work
	// (empirical).
	maxWidth = 96
)

// supernode is a run of columns of L that are stored with one pattern, as a dense block by columns.
type supernode struct {
	first, width int // its columns
	height       int // its rows: the columns themselves, and then those below
	rows, values int // where they begin

	// While the factorization runs: its first row that has not yet been used in an update, the
	// next supernode in the same update list, and the head of this one's update list.
	cursor, next, updateList int
}

// partition groups the columns. It joins a column to its parent's supernode while the zeros
// that this stores are few, or the supernode is narrow.
func partition(arena, scratch *memory.Arena, parent, counts []int32) []supernode {
	ends := scratch.Ints(len(parent) + 1)[:0]
	for last := len(parent) - 1; last >= 0; {
		ends = append(ends, last+1)
		first, zeros, stored := last, 0, int(counts[last])+1
		for ; first > 0 && last-first+1 < maxWidth; first-- {
			width, p := last-first+2, int(parent[first-1])
			length := int(counts[last]) + width
			extra := length - int(counts[first-1]) - 1
			if p < first || p > last || extra > 0 && float64(zeros+extra) > allowedZeros(width)*float64(stored+length) {
				break
			}
			zeros, stored = zeros+extra, stored+length
		}
		last = first - 1
	}
	ends = append(ends, 0)
	slices.Reverse(ends)
	nodes := memory.Records[supernode](arena, len(ends)-1)
	for s := range nodes {
		width := ends[s+1] - ends[s]
		nodes[s] = supernode{first: ends[s], width: width, height: width + int(counts[ends[s+1]-1])}
	}
	return nodes
}

func allowedZeros(width int) float64 {
	switch {
	case width <= smallWidth:
		return smallWidthZeros
	case width <= mediumWidth:
		return mediumWidthZeros
	}
	return largeWidthZeros
}

func newSupernodal(arena, scratch *memory.Arena, matrix permutedTriangle, parent, counts []int32) *supernodal {
	n := len(parent)
	f := &supernodal{matrix: matrix, nodes: partition(arena, scratch, parent, counts), owner: arena.Int32s(n), local: arena.Int32s(n)}
	rows, values, tallest := 0, 0, 0
	for s := range f.nodes {
		node := &f.nodes[s]
		node.rows, node.values = rows, values
		rows, values, tallest = rows+node.height, values+node.height*node.width, max(tallest, node.height)
		for j := range node.width {
			f.owner[node.first+j] = int32(s)
		}
	}
	memory.Demand("the sparse factor", 8*float64(values)+4*float64(rows))
	f.rows, f.values = arena.Int32s(rows), arena.Floats(values+simd.PanelRows) // a panel may read past the end
	f.places, f.column = arena.Int32s(tallest), arena.Floats(tallest)
	f.packed, f.product = arena.Floats(maxWidth*maxWidth), arena.Floats(simd.PanelColumns*chunkRows)
	f.findRows(scratch)
	return f
}

// findRows gives each supernode the rows of its columns of the matrix, and those of its children.
func (f *supernodal) findRows(scratch *memory.Arena) {
	seen := filled(scratch, len(f.owner), none)
	f.clearQueues()
	for s := range f.nodes {
		node := &f.nodes[s]
		rows := f.rowsOf(node)[:0]
		add := func(candidates []int32) {
			for _, i := range candidates {
				if seen[i] != int32(s) {
					rows, seen[i] = append(rows, i), int32(s)
				}
			}
		}
		for j := node.first; j < node.first+node.width; j++ {
			rows, seen[j] = append(rows, int32(j)), int32(s)
		}
		for j := node.first; j < node.first+node.width; j++ {
			add(f.matrix.of(j))
		}
		for c := node.updateList; c != none; c = f.nodes[c].next {
			add(f.rowsOf(&f.nodes[c])[f.nodes[c].width:])
		}
		slices.Sort(rows[node.width:])
		f.queue(s, node.width)
	}
}
