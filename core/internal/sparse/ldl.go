package sparse

import (
	"math"

	"corral/core/internal/memory"
)

const (
	// Below this many multiplications for each entry of L, columns are too short for dense kernels (empirical).
	supernodalWork = 14
	// A matrix this small, or this full, is factored as a dense one (empirical).
	denseOrder, denseFraction = 8, 0.6
	// A pivot below this fraction of its bound is regularized (empirical).
	minPivotFraction = 0.5
	// A regularized pivot is at least this, about √ε, times the matrix's diagonal entry.
	minRelativePivot = 1e-8
)

// LDL factors symmetric matrices of one pattern as LDLᵀ, in an order chosen for sparsity alone.
// That is possible for any quasi-definite matrix, [H Aᵀ; A −G] with H and G positive definite
// (Vanderbei 1995).
type LDL struct {
	// Entries and Work are the size of L and the multiplications in one factorization.
	Entries, Work float64

	order   []int32
	pivots  pivots
	numeric numeric
	work    []float64
}

// numeric holds L, in the order of elimination.
type numeric interface {
	factor(values []float64, p *pivots)
	forward(x []float64)
	backward(x []float64)
}

// pivots holds D.
type pivots struct {
	value       []float64 // the matrix's diagonal, until its column is factored
	inverse     []float64
	least       []float64 // the bound that each pivot has in exact arithmetic, with its sign
	regularized int
}

// accept records pivot j, with dynamic regularization. A pivot well below its bound comes from rounding, or shows
// that the matrix is not quasi-definite. It is replaced by a value large enough to limit element growth in L.
func (p *pivots) accept(j int, pivot float64) (inverse float64) {
	if least := p.least[j]; !(pivot/least >= minPivotFraction) {
		p.regularized++
		size := max(math.Abs(least), minRelativePivot*math.Abs(p.value[j]))
		if math.Abs(pivot) > size {
			size = math.Abs(pivot)
		}
		pivot = math.Copysign(size, least)
	}
	p.value[j], p.inverse[j] = pivot, 1/pivot
	return p.inverse[j]
}

// Analyse does the symbolic factorization for the pattern of a strict triangle. It panics, as the arena does, if
// the factor would not fit in memory.
//
// Among the first early rows, those of low degree are eliminated before any other. If they form a well-conditioned
// diagonal block, the Schur complement needs almost no regularization.
func Analyse(arena *memory.Arena, triangle *Matrix, early int) *LDL {
	n := triangle.Rows
	scratch := arena.Beside()
	defer scratch.Release()
	f := &LDL{order: arena.Int32s(n), work: arena.Floats(n), pivots: pivots{value: arena.Floats(n), inverse: arena.Floats(n), least: arena.Floats(n)}}
	position, parent := f.chooseOrder(scratch, triangle, early)
	counts := columnCounts(scratch, permute(scratch, triangle, position, false), parent)
	for _, count := range counts {
		f.Entries += float64(count)
		f.Work += float64(count) * float64(count) / 2
	}
	memory.Demand("the sparse factor", 16*f.Entries)
	if f.Work < supernodalWork*f.Entries || n <= denseOrder {
		f.numeric = newSimplicial(arena, scratch, permute(arena, triangle, position, true), parent, counts)
	} else {
		f.numeric = newSupernodal(arena, scratch, permute(arena, triangle, position, false), parent, counts)
	}
	return f
}

// chooseOrder returns each row's position in the order, and the elimination tree in that order.
func (f *LDL) chooseOrder(scratch *memory.Arena, triangle *Matrix, early int) (position, parent []int32) {
	n := triangle.Rows
	if n <= denseOrder || float64(triangle.Entries()) >= denseFraction*float64(n)*float64(n)/2 {
		for i := range f.order {
			f.order[i] = int32(i)
		}
	} else {
		graph := scratch.Beside()
		defer graph.Release()
		minimumDegree(graph, triangle, early, f.order)
	}
	position, parent = scratch.Int32s(n), filled(scratch, n, none)
	invert(position, f.order)
	tree := eliminationTree(scratch, permute(scratch, triangle, position, true))
	place := postorder(scratch, tree)
	for j, p := range tree {
		if p != none {
			parent[place[j]] = place[p]
		}
	}
	for i, j := range position {
		position[i] = place[j]
	}
	invert(f.order, position)
	return position, parent
}

// Factor factors the matrix with the given triangle and diagonal. Entry i of least is not 0, has
// the sign that pivot i should have, and bounds its size from below. Factor returns how many
// pivots it had to regularize.
func (f *LDL) Factor(triangle, diagonal, least []float64) (regularized int) {
	for k, i := range f.order {
		f.pivots.value[k], f.pivots.least[k] = diagonal[i], least[i]
	}
	f.pivots.regularized = 0
	f.numeric.factor(triangle, &f.pivots)
	return f.pivots.regularized
}

// Solve sets x to the solution for the right-hand side b, which may be x.
func (f *LDL) Solve(x, b []float64) {
	work := f.work[:len(f.order)]
	for k, i := range f.order {
		work[k] = b[i]
	}
	f.numeric.forward(work)
	for k, inverse := range f.pivots.inverse[:len(work)] {
		work[k] *= inverse
	}
	f.numeric.backward(work)
	for k, i := range f.order {
		x[i] = work[k]
	}
}
