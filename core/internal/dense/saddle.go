package dense

import (
	"math"

	"corral/core/internal/simd"
)

// Saddle is a symmetric matrix of order 2k with P and Q + CP⁻¹Cᵀ positive definite,
//
//	K = ⎡−P  Cᵀ⎤ = LDLᵀ.
//	    ⎣ C  Q ⎦
//
// It needs no pivoting: the two halves of the elimination are the Cholesky factorizations of those two
// matrices (Xu and Burke, Proposition 12). The caller fills C and the lower triangles of P and Q.
type Saddle struct {
	P, C, Q Square
	k       int
	factor  Square // DLᵀ, with the diagonal held as reciprocals
}

// rowAlignment is the multiple to which rows are padded for simd.Eliminate.
const rowAlignment = 8

func paddedOrder(k int) int { return (2*k + rowAlignment - 1) / rowAlignment * rowAlignment }

// SaddleRoom is how many numbers Bind needs.
func SaddleRoom(m int) int { return 2*m*paddedOrder(m) + 3*m*m }

// Bind lays out the storage for orders up to 2m.
func (s *Saddle) Bind(storage []float64, m int) {
	s.factor.Data, storage = storage[:2*m*paddedOrder(m)], storage[2*m*paddedOrder(m):]
	s.P, s.C, s.Q = Square{storage[:m*m], m}, Square{storage[m*m : 2*m*m], m}, Square{storage[2*m*m : 3*m*m], m}
}

// Factor factors K, and reports whether it has the form required.
func (s *Saddle) Factor(k int) bool {
	s.begin(k)
	for i := range k {
		s.setColumn(0, i, s.P.Row(i, i+1), -1)
		s.setColumn(0, k+i, s.C.Row(i, k), 1)
	}
	return s.eliminate()
}

// FactorTriangular is Factor for a diagonal P and a strictly lower triangular C, of which it reads
// only those entries.
func (s *Saddle) FactorTriangular(k int) bool {
	s.begin(k)
	for i := range k {
		*s.factor.At(i, i) = -*s.P.At(i, i)
		s.setColumn(0, k+i, s.C.Row(i, i), 1)
	}
	return s.eliminate()
}

func (s *Saddle) begin(k int) {
	s.k, s.factor.Stride = k, paddedOrder(k)
	clear(s.factor.Data[:2*k*s.factor.Stride])
	for i := range k {
		s.setColumn(k, k+i, s.Q.Row(i, i+1), 1)
	}
}

func (s *Saddle) setColumn(top, j int, entries []float64, sign float64) {
	data, stride := s.factor.Data, s.factor.Stride
	for i, entry := range entries {
		data[(top+i)*stride+j] = sign * entry
	}
}

func (s *Saddle) eliminate() bool {
	simd.Eliminate(s.factor.Data, s.factor.Stride, s.k)
	for i := range s.k {
		above, below := -*s.factor.At(i, i), *s.factor.At(s.k+i, s.k+i)
		if !(above > 0 && above <= math.MaxFloat64 && below > 0 && below <= math.MaxFloat64) {
			return false
		}
	}
	return true
}

// Forward replaces v with L⁻¹v.
func (s *Saddle) Forward(v []float64) {
	v = v[:2*s.k]
	for i := range v {
		row := s.factor.Row(i, len(v))
		multiple := v[i] * row[i]
		for j := i + 1; j < len(v); j++ {
			v[j] -= multiple * row[j]
		}
	}
}

// InverseForm returns aᵀK⁻¹b, given L⁻¹a and L⁻¹b.
func (s *Saddle) InverseForm(a, b []float64) (sum float64) {
	for i, v := range a[:2*s.k] {
		sum += v * *s.factor.At(i, i) * b[i]
	}
	return sum
}

// Solve replaces v with K⁻¹v.
func (s *Saddle) Solve(v []float64) {
	s.Forward(v)
	v = v[:2*s.k]
	for i := len(v) - 1; i >= 0; i-- {
		row, rest := s.factor.Row(i, len(v)), v[i]
		for j := len(v) - 1; j > i; j-- { // the entry found last is needed last, so the rows overlap
			rest -= row[j] * v[j]
		}
		v[i] = rest * row[i]
	}
}
