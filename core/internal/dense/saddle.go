package dense

import "math"

// Saddle is a symmetric matrix of order 2k with P and Q + CP⁻¹Cᵀ positive definite,
//
//	K = ⎡−P  Cᵀ⎤ = F ⎡−I   ⎤ Fᵀ,   F = ⎡ M   ⎤,
//	    ⎣ C  Q ⎦     ⎣    I⎦           ⎣−E  J⎦
//
// where MMᵀ = P, E = CM⁻ᵀ and JJᵀ = Q + EEᵀ (Xu and Burke, Proposition 12). The caller fills C and
// the lower triangles of P and Q; Factor overwrites them with E, M and J.
type Saddle struct {
	P, C, Q  Square
	k        int
	diagonal bool
}

// Bind lays the blocks out in 3m² numbers, for orders up to 2m.
func (s *Saddle) Bind(storage []float64, m int) {
	s.P, s.C, s.Q = Square{storage[:m*m], m}, Square{storage[m*m : 2*m*m], m}, Square{storage[2*m*m : 3*m*m], m}
}

// Factor factors K, and reports whether it has the form required.
func (s *Saddle) Factor(k int) bool {
	s.k, s.diagonal = k, false
	if !s.P.Cholesky(k) {
		return false
	}
	for i := range k {
		s.P.Forward(s.C.Row(i, k))
	}
	return s.factorSchur()
}

// FactorTriangular is Factor for a diagonal P and a strictly lower triangular C, of which it reads
// only those entries.
func (s *Saddle) FactorTriangular(k int) bool {
	s.k, s.diagonal = k, true
	for i := range k {
		pivot := s.P.At(i, i)
		if !(*pivot > 0) {
			return false
		}
		*pivot = 1 / math.Sqrt(*pivot)
		for j, row := 0, s.coupling(i); j < i; j++ {
			row[j] *= *s.P.At(j, j)
		}
	}
	return s.factorSchur()
}

// coupling returns the part of row i of C or E that is in use.
func (s *Saddle) coupling(i int) []float64 {
	if s.diagonal {
		return s.C.Row(i, i)
	}
	return s.C.Row(i, s.k)
}

func (s *Saddle) factorSchur() bool {
	for i := range s.k {
		row, coupling := s.Q.Row(i, i+1), s.coupling(i)
		for j := range row {
			row[j] += Dot(s.coupling(j), coupling)
		}
	}
	return s.Q.Cholesky(s.k)
}

func (s *Saddle) solveTop(top []float64, solve func(Square, []float64)) {
	if !s.diagonal {
		solve(s.P, top)
		return
	}
	for i := range top {
		top[i] *= *s.P.At(i, i)
	}
}

// Whiten replaces v with F⁻¹v.
func (s *Saddle) Whiten(v []float64) {
	top, bottom := v[:s.k], v[s.k:2*s.k]
	s.solveTop(top, Square.Forward)
	for i := range bottom {
		bottom[i] += Dot(s.coupling(i), top)
	}
	s.Q.Forward(bottom)
}

// Form returns aᵀK⁻¹b, given a and b whitened.
func (s *Saddle) Form(a, b []float64) float64 {
	return Dot(a[s.k:2*s.k], b[s.k:]) - Dot(a[:s.k], b)
}

// Solve replaces v with K⁻¹v.
func (s *Saddle) Solve(v []float64) {
	s.Whiten(v)
	top, bottom := v[:s.k], v[s.k:2*s.k]
	s.Q.Backward(bottom)
	for i := range top {
		top[i] = -top[i]
	}
	for i, weight := range bottom {
		AddScaled(top, s.coupling(i), weight)
	}
	s.solveTop(top, Square.Backward)
}
