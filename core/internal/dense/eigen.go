package dense

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/lapack"
	"gonum.org/v1/gonum/lapack/gonum"

	"corral/core/internal/memory"
)

// boundGrowth multiplies the least eigenvalue when rounding makes the Cholesky factorization fail, until
// it passes maxEigenvalueBound, a little short of overflow. Empirical.
const (
	boundGrowth        = 100
	maxEigenvalueBound = math.MaxFloat64 / 1e3
)

// EigenModifier makes a symmetric matrix positive definite by bounding its eigenvalues below (Wiest, 3.2.9).
type EigenModifier struct {
	// Matrix is for the caller to fill. Factor overwrites it.
	Matrix Square

	factor       Square
	values, work []float64
}

// NewEigenModifier allocates for order n.
func NewEigenModifier(arena *memory.Arena, n int) EigenModifier {
	memory.Demand("a dense metric", 16*float64(n)*float64(n))
	// With this little workspace the eigensolver is unblocked, and so starts no goroutines.
	return EigenModifier{Square{arena.Floats(n * n), n}, Square{arena.Floats(n * n), n}, arena.Floats(n), arena.Floats(3 * n)}
}

// Factor returns the Cholesky factor of the matrix with each eigenvalue replaced by its magnitude,
// but by no less than least, nor than relative times the largest. A matrix that is not finite
// counts as the identity.
func (s *EigenModifier) Factor(least, relative float64) Square {
	n, vectors := len(s.values), s.Matrix
	ok := !slices.ContainsFunc(vectors.Data, func(v float64) bool { return v-v != 0 })
	if ok {
		ok = gonum.Implementation{}.Dsyev(lapack.EVCompute, blas.Lower, n, vectors.Data, n, s.values, s.work, len(s.work))
	}
	if !ok {
		clear(vectors.Data)
		for i := range n {
			*vectors.At(i, i), s.values[i] = 1, 1
		}
	}
	least = max(least, relative*max(-s.values[0], s.values[n-1]), math.SmallestNonzeroFloat32)
	for ; ; least *= boundGrowth {
		for i := range n {
			scaled := s.work[:n]
			for k, entry := range vectors.Row(i, n) {
				scaled[k] = entry * max(math.Abs(s.values[k]), least)
			}
			for j := range i + 1 {
				*s.factor.At(i, j) = Dot(scaled, vectors.Row(j, n))
			}
		}
		if s.factor.Cholesky(n) || !(least <= maxEigenvalueBound) {
			return s.factor
		}
	}
}

// Factored returns the latest factor.
func (s *EigenModifier) Factored() Square { return s.factor }
