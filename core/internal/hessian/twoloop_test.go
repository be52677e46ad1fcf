package hessian

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"corral/core/internal/memory"
	"corral/core/internal/simd"
)

// byRecursion applies H₊ = (I − ρsyᵀ) H (I − ρysᵀ) + ρssᵀ as it is written.
func byRecursion(pairs [][2][]float64, scale float64, v []float64) []float64 {
	result := slices.Clone(v)
	if len(pairs) == 0 {
		simd.Scale(result, v, scale)
		return result
	}
	s, y := pairs[len(pairs)-1][0], pairs[len(pairs)-1][1]
	rho := 1 / simd.Dot(s, y)
	simd.AddScaled(result, y, -rho*simd.Dot(s, v))
	result = byRecursion(pairs[:len(pairs)-1], scale, result)
	simd.AddScaled(result, s, rho*(simd.Dot(s, v)-simd.Dot(y, result)))
	return result
}

func TestTheTwoLoopsApplyTheLatestPairs(t *testing.T) {
	const n, m = 7, 3
	random, h := rand.New(rand.NewPCG(1, 1)), NewInverse(&memory.Arena{}, n, m)
	var pairs [][2][]float64
	for round := range 12 {
		s, y := h.Candidate()
		v, sign := make([]float64, n), []float64{1, 1, -1}[round%3]
		for i := range n {
			s[i], v[i] = random.NormFloat64(), random.NormFloat64()
			y[i] = sign * float64(1+i) * s[i]
		}
		if h.AddCandidate() != (sign > 0) {
			t.Fatalf("round %d: the sign of the curvature was misjudged", round)
		}
		if sign > 0 {
			pairs = append(pairs, [2][]float64{slices.Clone(s), slices.Clone(y)})
		}
		s, y = pairs[len(pairs)-1][0], pairs[len(pairs)-1][1]
		want := byRecursion(pairs[max(0, len(pairs)-m):], simd.Dot(s, y)/simd.Dot(y, y), v)
		h.Apply(v)
		if !slices.EqualFunc(v, want, func(a, b float64) bool { return math.Abs(a-b) <= 1e-12 }) {
			t.Errorf("round %d: %v, not %v", round, v, want)
		}
	}
}
