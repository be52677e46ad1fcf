package hessian

import (
	"math"

	"corral/core/internal/checkpoint"
	"corral/core/internal/dense"
	"corral/core/internal/memory"
	"corral/core/internal/simd"
)

// Compact is a damped limited-memory BFGS approximation of a Hessian, as a diagonal matrix plus a term of low rank,
//
//	B = σD + Σ (bₖbₖᵀ − aₖaₖᵀ),
//
// which is the unrolled form of Nocedal and Wright, section 7.2.
type Compact struct {
	*Inverse // for its pairs
	// Shape is D, for the caller to fill in before Reset.
	Shape []float64

	sigma   float64
	columns []float64 // a₁, b₁, a₂, …
	rank    int
	product []float64
}

// NewCompact makes room for order n and m pairs.
func NewCompact(arena *memory.Arena, n, m int) *Compact {
	memory.Demand("the curvature pairs", 32*float64(m+1)*float64(n))
	return &Compact{Inverse: NewInverse(arena, n, m), Shape: arena.Floats(n), columns: arena.Floats(2 * m * n), product: arena.Floats(n)}
}

// Reset makes B a multiple of D.
func (b *Compact) Reset(sigma float64) {
	b.Clear()
	b.sigma, b.rank = sigma, 0
}

func (b *Compact) column(k int) (column []float64, sign float64) {
	return b.columns[k*b.n:][:b.n], float64(2*(k%2) - 1)
}

// AddDiagonal adds σD to the start of a diagonal.
func (b *Compact) AddDiagonal(diagonal []float64) { simd.AddScaled(diagonal, b.Shape, b.sigma) }

// AddLowRankProduct adds (B − σD)v to the start of dst.
func (b *Compact) AddLowRankProduct(dst, v []float64) {
	for k := range b.rank {
		column, sign := b.column(k)
		simd.AddScaled(dst, column, sign*simd.Dot(column, v))
	}
}

func (b *Compact) multiply(dst, v []float64) {
	simd.Multiply(dst, v, b.Shape)
	simd.Scale(dst, dst, b.sigma)
	b.AddLowRankProduct(dst, v)
}

// Update damps the candidate pair as Dense does, and keeps it if its curvature is then safely positive.
func (b *Compact) Update() {
	s, y := b.Candidate()
	b.multiply(b.product, s)
	damp(s, y, b.product)
	if !b.AddCandidate() {
		return
	}
	simd.Multiply(b.product, s, b.Shape)
	b.sigma = simd.Dot(s, y) / simd.Dot(s, b.product)
	b.unroll()
}

func (b *Compact) unroll() {
	b.rank = 0
	for j := range b.count {
		s, y, slot := b.pair(j)
		minus, _ := b.column(b.rank)
		plus, _ := b.column(b.rank + 1)
		b.multiply(minus, s)
		if sBs := simd.Dot(s, minus); sBs > 0 {
			simd.Scale(minus, minus, 1/math.Sqrt(sBs))
			simd.Scale(plus, y, math.Sqrt(b.rho[slot]))
			b.rank += 2
		}
	}
}

// Persist visits the approximation.
func (b *Compact) Persist(a checkpoint.Archive) {
	b.Inverse.Persist(a)
	a.Floats("compact.shape", b.Shape)
	a.Float("compact.sigma", &b.sigma)
	checkpoint.Validate(a, b.unroll)
}

// Woodbury turns solutions for a matrix K, which has the σD of a Compact in its leading block, into those for the matrix that
// has all of B there. It is the Sherman-Morrison-Woodbury formula.
type Woodbury struct {
	of          *Compact
	size        int
	solved      []float64    // K⁻¹U, for the columns U of the low-rank term
	capacitance dense.Square // the factors of S + UᵀK⁻¹U, for their signs S
	pivots      []int
	weights     []float64
}

// NewWoodbury makes room for a matrix of a size.
func NewWoodbury(arena *memory.Arena, of *Compact, size int) Woodbury {
	most := len(of.columns) / of.n
	memory.Demand("the curvature pairs", 8*float64(most)*float64(size+most))
	return Woodbury{of, size, arena.Floats(most * size), dense.Square{Data: arena.Floats(most * most), Stride: most}, arena.Ints(most), arena.Floats(most)}
}

// Factor takes the function that solves with K, and reports whether the whole matrix is regular.
func (w *Woodbury) Factor(solve func(x, b []float64)) bool {
	for k := range w.of.rank {
		column, sign := w.of.column(k)
		solved := w.solved[k*w.size:][:w.size]
		clear(solved[copy(solved, column):])
		solve(solved, solved)
		for j := range k + 1 {
			other, _ := w.of.column(j)
			*w.capacitance.At(j, k) = simd.Dot(other, solved)
			*w.capacitance.At(k, j) = *w.capacitance.At(j, k)
		}
		*w.capacitance.At(k, k) += sign
	}
	return w.of.rank == 0 || w.capacitance.LU(w.of.rank, w.pivots)
}

// Correct turns a solution for K into one for the whole matrix.
func (w *Woodbury) Correct(x []float64) {
	weights := w.weights[:w.of.rank]
	if len(weights) == 0 {
		return
	}
	for k := range weights {
		column, _ := w.of.column(k)
		weights[k] = simd.Dot(column, x)
	}
	w.capacitance.SolveLU(weights, w.pivots)
	for k, weight := range weights {
		simd.AddScaled(x, w.solved[k*w.size:][:w.size], -weight)
	}
}
