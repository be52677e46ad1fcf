package dense

import "math"

// LU factors a matrix in place with partial pivoting, and reports whether it is regular.
func (s Square) LU(k int, swaps []int) bool {
	for j := range k {
		best := j
		for i := j + 1; i < k; i++ {
			if math.Abs(*s.At(i, j)) > math.Abs(*s.At(best, j)) {
				best = i
			}
		}
		pivot, other := s.Row(j, k), s.Row(best, k)
		for c := range pivot {
			pivot[c], other[c] = other[c], pivot[c]
		}
		swaps[j] = best
		if !(math.Abs(pivot[j]) > 0) {
			return false
		}
		for i := j + 1; i < k; i++ {
			row := s.Row(i, k)
			row[j] /= pivot[j]
			AddScaled(row[j+1:], pivot[j+1:], -row[j])
		}
	}
	return true
}

// SolveLU replaces v with the solution, for the factors that LU left.
func (s Square) SolveLU(v []float64, swaps []int) {
	for i := range v {
		v[i], v[swaps[i]] = v[swaps[i]], v[i]
	}
	for i := range v {
		v[i] -= Dot(s.Row(i, i), v)
	}
	for i := len(v) - 1; i >= 0; i-- {
		row := s.Row(i, len(v))
		v[i] = (v[i] - Dot(row[i+1:], v[i+1:])) / row[i]
	}
}
