package solvetest

import (
	"math"
	"testing"
)

// The point is x = 1 for the objective −2x under 0 ≤ x ≤ 1. Each fault breaks one condition alone.
func TestEachFaultShowsInTheKKTResidual(t *testing.T) {
	for _, c := range []struct {
		fault                        string
		x, slope, weight, multiplier float64
		want                         float64
	}{
		{"none", 1, -2, 1, 2, 0},
		{"not stationary", 1, -2, 1, 1.5, 0.5},
		{"an inactive bound with a multiplier", 0.75, -2, 1, 2, 0.5},
		{"a multiplier of the wrong sign", 1, 2, 1, -2, 2},
		{"infeasible", 1.25, -2, 1, 2, 0.25},
		{"weights that do not sum to 1", 1, -2, 0.5, 1, 0.5},
		{"a multiplier that is NaN", 1, -2, 1, math.NaN(), math.NaN()},
	} {
		f, inf := c.slope*c.x, math.Inf(1)
		k := KKT{
			Objectives:  []Constraint{{c.weight, f, -inf, f, []float64{c.slope}, inf}},
			Constraints: []Constraint{{c.multiplier, c.x, 0, 1, []float64{1}, inf}},
		}
		if got := k.Residual(1); got != c.want && !(math.IsNaN(got) && math.IsNaN(c.want)) {
			t.Errorf("%s: the residual is %v, want %v", c.fault, got, c.want)
		}
	}
}
