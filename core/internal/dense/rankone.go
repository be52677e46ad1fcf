package dense

import "math"

// RankOneUpdate turns the factor of B that Cholesky left into that of B + vvᵀ, and overwrites v. It works
// by Givens rotations, so B keeps its accuracy however large v is.
func (s Square) RankOneUpdate(v []float64) {
	for k := range v {
		pivot := 1 / *s.At(k, k)
		length := math.Hypot(pivot, v[k])
		cosine, sine := pivot/length, v[k]/length
		*s.At(k, k) = 1 / length
		for i := k + 1; i < len(v); i++ {
			entry := s.At(i, k)
			*entry, v[i] = cosine**entry+sine*v[i], cosine*v[i]-sine**entry
		}
	}
}
