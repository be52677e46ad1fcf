package dense

import "math"

// AddOuter turns the factor of B that Cholesky left into that of B + vvᵀ, and overwrites v. It works
// by rotations, so B keeps its digits however large v is.
func (s Square) AddOuter(v []float64) {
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
