// Package dense is the algebra of the small matrices that methods keep. Its routines work in storage that
// they are given, never allocate, and start no goroutines. The LU factorization and the eigenvalues are
// gonum's. The Cholesky, QR and saddle-point routines are the methods' inner loops.
package dense

import (
	"math"

	"corral/core/internal/simd"
)

// minKernelLength is the length below which a plain loop beats the call of a kernel. Empirical.
const minKernelLength = 12

// Square is a square matrix stored by rows. Routines that take an order k use its leading k×k block.
type Square struct {
	Data   []float64
	Stride int
}

// Row returns the first k entries of row i.
func (s Square) Row(i, k int) []float64 { return s.Data[i*s.Stride:][:k] }

// At returns the address of an entry.
func (s Square) At(i, j int) *float64 { return &s.Data[i*s.Stride+j] }

// DropFirst removes the first row and column of a k×k matrix.
func (s Square) DropFirst(k int) {
	if k > 1 {
		copy(s.Data, s.Data[s.Stride+1:k*s.Stride])
	}
}

// Dot returns the inner product of a with the start of b.
func Dot(a, b []float64) (sum float64) {
	if len(a) >= minKernelLength {
		return simd.Dot(a, b)
	}
	b = b[:len(a)]
	for i, v := range a {
		sum += v * b[i]
	}
	return sum
}

// AddScaled adds factor·src to the start of dst.
func AddScaled(dst, src []float64, factor float64) {
	if len(src) >= minKernelLength {
		simd.AddScaled(dst, src, factor)
		return
	}
	dst = dst[:len(src)]
	for i, v := range src {
		dst[i] += factor * v
	}
}

// Cholesky replaces the lower triangle of a symmetric matrix with its factor L, holding the
// diagonal of L as reciprocals. It reports whether the matrix is positive definite.
func (s Square) Cholesky(k int) bool {
	for i := range k {
		row := s.Row(i, i+1)
		s.Forward(row[:i])
		pivot := row[i] - Dot(row[:i], row)
		if !(pivot > 0 && pivot <= math.MaxFloat64) {
			return false
		}
		row[i] = 1 / math.Sqrt(pivot)
	}
	return true
}

// Forward replaces v with L⁻¹v, for the factor that Cholesky left.
func (s Square) Forward(v []float64) {
	for i := range v {
		row := s.Row(i, i+1)
		v[i] = (v[i] - Dot(v[:i], row)) * row[i]
	}
}

// Backward replaces v with L⁻ᵀv.
func (s Square) Backward(v []float64) {
	for i := len(v) - 1; i >= 0; i-- {
		row := s.Row(i, i+1)
		v[i] *= row[i]
		AddScaled(v, row[:i], -v[i])
	}
}
