package dense_test

import (
	"math"
	"testing"

	"corral/core/internal/dense"
	"corral/core/internal/memory"
)

func TestModifiedEigenvaluesAreBoundedBelow(t *testing.T) {
	for _, c := range []struct{ given, want [2]float64 }{
		{[2]float64{4, 2}, [2]float64{4, 2}},
		{[2]float64{4, 0}, [2]float64{4, 0.01}},
		{[2]float64{-3, 1e-5}, [2]float64{3, 0.01}},
		{[2]float64{0, 0}, [2]float64{0.01, 0.01}},
		{[2]float64{4e200, 2e200}, [2]float64{4e200, 2e200}},
		{[2]float64{math.NaN(), 2}, [2]float64{1, 1}},
	} {
		s := dense.NewEigenModifier(&memory.Arena{}, 2)
		mean, half := (c.given[0]+c.given[1])/2, (c.given[0]-c.given[1])/2
		copy(s.Matrix.Data, []float64{mean, half, half, mean})
		factor := s.Factor(0.01, 1e-15)
		for k, vector := range [][]float64{{1, 1}, {1, -1}} {
			factor.Forward(vector)
			if got := 2 / dense.Dot(vector, vector); !(math.Abs(got/c.want[k]-1) < 1e-10) {
				t.Errorf("eigenvalue %d of %v became %v", k, c.given, got)
			}
		}
	}
}
