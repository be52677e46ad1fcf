package dense

import (
	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/lapack/gonum"
)

// LU factors the leading k×k block in place with partial pivoting. It reports whether every pivot is
// nonzero and finite.
func (s Square) LU(k int, pivots []int) bool {
	// The blocked Dgetrf would start goroutines, through Dgemm.
	nonsingular := gonum.Implementation{}.Dgetf2(k, k, s.Data, s.Stride, pivots[:k])
	for i := range k {
		if pivot := *s.At(i, i); pivot-pivot != 0 {
			return false
		}
	}
	return nonsingular
}

// SolveLU replaces v with the solution, for the factors that LU left.
func (s Square) SolveLU(v []float64, pivots []int) {
	gonum.Implementation{}.Dgetrs(blas.NoTrans, len(v), 1, s.Data, s.Stride, pivots[:len(v)], v, 1)
}
