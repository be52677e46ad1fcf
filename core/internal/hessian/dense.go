package hessian

import (
	"math"

	"corral/core/internal/checkpoint"
	"corral/core/internal/dense"
	"corral/core/internal/memory"
	"corral/core/internal/simd"
)

// The range of the default number of pairs (empirical).
const minDensePairs, maxDensePairs = 30, 120

// Powell's damping makes sᵀy equal to dampedCurvature·sᵀBs, with his value 0.2. He applies it whenever
// sᵀy is less; here only if sᵀy < sᵀBs/dampingRatio, which is empirical.
const (
	dampedCurvature = 0.2
	dampingRatio    = 50
)

// One quadratic explains two pairs if (s₁ᵀy₂ − s₂ᵀy₁)² is below mostAsymmetry times the determinant of their products.
// What conjugation leaves of sᵀy must be leastRest of it, or it is mostly error. Both are empirical.
const mostAsymmetry, leastRest = 3e-3, 1e-6

// leastBlockedOrder is that from which the blocked Cholesky factorization is the faster (empirical).
const leastBlockedOrder = 64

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
	// Conjugates says that UpdateDamped makes each pair conjugate to those before it, where it can.
	Conjugates bool

	matrix, factor dense.Square
	product        []float64
	workspace      dense.Workspace
}

// NewDense makes room for order n and m pairs.
func NewDense(arena *memory.Arena, n, m int) *Dense {
	memory.Demand("a dense quasi-Newton matrix", 16*float64(n)*float64(n))
	return &Dense{
		Inverse: NewInverse(arena, n, m), Diagonal: NewDiagonal(arena, n), product: arena.Floats(n),
		matrix: dense.Square{Data: arena.Floats(n * n), Stride: n}, factor: dense.Square{Data: arena.Floats(n * n), Stride: n},
		workspace: dense.Workspace{Panel: arena.Floats(dense.PanelSize(n))},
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

// UpdateDamped is Update for the Hessian of a Lagrangian, which need not be convex. A pair with too little curvature is
// damped towards Bs (Powell 1978).
func (b *Dense) UpdateDamped() {
	s, y := b.Candidate()
	if !b.Conjugates || !b.conjugate(s, y) {
		b.Multiply(b.product, s)
		damp(s, y, b.product)
	}
	b.Update()
}

// damp moves y towards the product Bs if sᵀy is too small.
func damp(s, y, product []float64) {
	if sy, sBs := dense.Dot(s, y), dense.Dot(s, product); sy < sBs/dampingRatio {
		theta := (1 - dampedCurvature) * sBs / (sBs - sy)
		for j := range y {
			y[j] = theta*y[j] + (1-theta)*product[j]
		}
	}
}

// conjugate takes from a pair its parts along the latest ones, for as long as one convex quadratic explains them all, and
// reports whether it has taken any. An update by what is left keeps their secant equations, as after exact line searches,
// so that unit steps minimize a quadratic in about n iterations.
func (b *Dense) conjugate(s, y []float64) (changed bool) {
	whole := dense.Dot(s, y)
	for j := b.count - 1; j >= max(0, b.count-b.n+1); j-- {
		oldS, oldY, slot := b.pair(j)
		ys, sy, rho := dense.Dot(oldY, s), dense.Dot(oldS, y), b.rho[slot]
		rest := dense.Dot(s, y) - ys*sy*rho
		if !(rest > leastRest*math.Abs(whole) && (ys-sy)*(ys-sy)*rho < mostAsymmetry*rest) {
			break
		}
		dense.AddScaled(s, oldS, -ys*rho)
		dense.AddScaled(y, oldY, -sy*rho)
		changed = true
	}
	return changed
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
		if b.cholesky() || b.count == 0 {
			return b.factor
		}
		drop := (b.count + 3) / 4
		b.count, b.oldest = b.count-drop, (b.oldest+drop)%len(b.rho)
	}
}

func (b *Dense) cholesky() bool {
	if b.n < leastBlockedOrder {
		return b.factor.Cholesky(b.n)
	}
	return b.workspace.Cholesky(b.factor.Leading(b.n), nil)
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
