package dense

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/lapack"
	"gonum.org/v1/gonum/lapack/gonum"

	"corral/core/internal/memory"
)

// Spectral makes a metric of a symmetric matrix by putting a floor under its eigenvalues (Wiest, 3.2.9).
type Spectral struct {
	// Matrix is for the caller to fill. Factor overwrites it.
	Matrix Square

	factor       Square
	values, work []float64
}

// NewSpectral makes room for order n.
func NewSpectral(arena *memory.Arena, n int) Spectral {
	memory.Demand("a dense metric", 16*float64(n)*float64(n))
	// With this little workspace the eigensolver is unblocked, and so starts no goroutines.
	return Spectral{Square{arena.Floats(n * n), n}, Square{arena.Floats(n * n), n}, arena.Floats(n), arena.Floats(3 * n)}
}

// Factor returns the Cholesky factor of the matrix with each eigenvalue replaced by its magnitude,
// or by the floor or the given share of the largest if those are more. A matrix that is not finite
// counts as the identity.
func (s *Spectral) Factor(floor, share float64) Square {
	n, vectors := len(s.values), s.Matrix
	finite := !slices.ContainsFunc(vectors.Data, func(v float64) bool { return v-v != 0 })
	if !finite || !(gonum.Implementation{}).Dsyev(lapack.EVCompute, blas.Lower, n, vectors.Data, n, s.values, s.work, len(s.work)) {
		clear(vectors.Data)
		for i := range n {
			*vectors.At(i, i), s.values[i] = 1, 1
		}
	}
	floor = max(floor, share*max(-s.values[0], s.values[n-1]), math.SmallestNonzeroFloat32)
	for ; ; floor *= 100 {
		for i := range n {
			scaled := s.work[:n]
			for k, entry := range vectors.Row(i, n) {
				scaled[k] = entry * max(math.Abs(s.values[k]), floor)
			}
			for j := range i + 1 {
				*s.factor.At(i, j) = Dot(scaled, vectors.Row(j, n))
			}
		}
		if s.factor.Cholesky(n) || !(floor <= math.MaxFloat64/1e3) {
			return s.factor
		}
	}
}

// Factored returns the latest factor.
func (s *Spectral) Factored() Square { return s.factor }
