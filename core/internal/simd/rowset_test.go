package simd

import (
	"math/rand/v2"
	"slices"
	"testing"
)

// Small integers make every sum exact, so each set of kernels must match the definitions bit for bit.
func TestListedRowsMatchTheirDefinitions(t *testing.T) {
	defer func(chosen *kernels) { active = chosen }(active)
	random := rand.New(rand.NewPCG(1, 1))
	integers := func(n int) []float64 {
		v := make([]float64, n)
		for i := range v {
			v[i] = float64(random.IntN(19) - 9)
		}
		return v
	}
	const stride, count = 32, 23
	for _, active = range supported() {
		for trial := range 4 * count {
			a, v, weights := Rows{integers(stride * count), stride, count}, integers(trial/count*RowAlignment), integers(count)
			var rows []int32
			dots, sum, updated := integers(count), slices.Clone(v), slices.Clone(a.Data)
			gotDots, gotSum := slices.Clone(dots), slices.Clone(v)
			for k, i := range random.Perm(count)[:trial%count] {
				rows, dots[k] = append(rows, int32(i)), 0
				for j, entry := range a.Row(i, len(v)) {
					dots[k] += entry * v[j]
					sum[j] += weights[k] * entry
					updated[i*stride+j] += weights[k] * v[j]
				}
			}
			a.Dots(gotDots, rows, v)
			a.Combine(gotSum, rows, weights)
			a.AddOuter(rows, weights, v)
			for j := range trial % count {
				first, second := updated[j], updated[stride+j]
				updated[j], updated[stride+j] = 2*first+3*second, 2*second-3*first
			}
			Rotate(a.Row(0, trial%count), a.Row(1, stride), 2, 3)
			if !slices.Equal(gotDots, dots) || !slices.Equal(gotSum, sum) || !slices.Equal(a.Data, updated) {
				t.Fatalf("%s differs for %d rows of length %d", active.name, len(rows), len(v))
			}
		}
	}
}
