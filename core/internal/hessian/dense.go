package hessian

import (
	"corral/core/internal/checkpoint"
	"corral/core/internal/dense"
	"corral/core/internal/memory"
	"corral/core/internal/simd"
)

// The range of the default number of pairs (empirical).
const minDensePairs, maxDensePairs = 30, 120

// DensePairs is the number of pairs that a Dense of order n keeps by default: enough to have the
// fast final convergence of the full BFGS matrix on a small problem.
func DensePairs(n int) int { return min(max(minDensePairs, 2*n), maxDensePairs) }

// Dense is a BFGS approximation B of a Hessian, as a factored matrix.
//
// Each time, it is built afresh by applying the pairs to the current estimate of the diagonal. A
// matrix that is only ever updated would take many iterations to forget a poor start.
type Dense struct {
	*Inverse // for its pairs
	Diagonal Diagonal

	matrix, factor dense.Square
	product        []float64
}

// NewDense makes room for order n and m pairs.
func NewDense(arena *memory.Arena, n, m int) *Dense {
	memory.Demand("a dense quasi-Newton matrix", 16*float64(n)*float64(n))
	return &Dense{
		Inverse: NewInverse(arena, n, m), Diagonal: NewDiagonal(arena, n), product: arena.Floats(n),
		matrix: dense.Square{Data: arena.Floats(n * n), Stride: n}, factor: dense.Square{Data: arena.Floats(n * n), Stride: n},
	}
}

// Reset makes B a multiple of the identity.
func (b *Dense) Reset(multiple float64) {
	b.Clear()
	b.Diagonal.Reset(multiple)
}

// ClearAndScale drops the pairs, and multiplies the diagonal by a factor below 1.
func (b *Dense) ClearAndScale(factor float64) {
	b.Clear()
	simd.Scale(b.Diagonal.Values, b.Diagonal.Values, factor)
}

// Update keeps the candidate pair if its curvature is safely positive, and reports whether it did.
func (b *Dense) Update() bool {
	s, y := b.Candidate()
	if !b.AddCandidate() {
		return false
	}
	b.Diagonal.Update(s, y, simd.Dot(s, y))
	return true
}

// Multiply sets dst to Bv, for the matrix that Factor last built.
func (b *Dense) Multiply(dst, v []float64) {
	for i := range dst {
		dst[i] = dense.Dot(b.matrix.Row(i, b.n), v)
	}
}

// Factor builds B, and returns its Cholesky factor. While that fails, it drops the oldest quarter of the pairs.
func (b *Dense) Factor() dense.Square {
	for {
		b.build()
		copy(b.factor.Data, b.matrix.Data)
		if b.factor.Cholesky(b.n) || b.count == 0 {
			return b.factor
		}
		drop := (b.count + 3) / 4
		b.count, b.oldest = b.count-drop, (b.oldest+drop)%len(b.rho)
	}
}

func (b *Dense) build() {
	clear(b.matrix.Data)
	for i, entry := range b.Diagonal.Values {
		*b.matrix.At(i, i) = entry
	}
	for j := range b.count {
		s, y, slot := b.pair(j)
		b.Multiply(b.product, s)
		inverseSBs := 1 / dense.Dot(s, b.product)
		for i := range b.n {
			row := b.matrix.Row(i, b.n)
			dense.AddScaled(row, b.product, -inverseSBs*b.product[i])
			dense.AddScaled(row, y, b.rho[slot]*y[i])
		}
	}
}

// Persist visits the approximation.
func (b *Dense) Persist(a checkpoint.Archive) {
	b.Inverse.Persist(a)
	b.Diagonal.Persist(a)
	a.Floats("dense.matrix", b.matrix.Data)
	a.Floats("dense.factor", b.factor.Data)
}

// Factored returns the factor that Factor last built.
func (b *Dense) Factored() dense.Square { return b.factor }
