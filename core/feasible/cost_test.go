package feasible_test

import (
	"testing"

	"corral/core"
)

var givenAuto = setting{"auto", core.Derivatives{Gradient: "separate", Jacobian: "separate", Hessian: "none"}}

// Without the constraints' curvature, nearly every step along a curved boundary needs a correction.
func TestMostTrialsOfAutoAreFeasible(t *testing.T) {
	feasible, all := 0, 0
	for seed := range uint64(problemSeeds) {
		r := launch(t, drawProblem(seed, traits{}), givenAuto)
		wantKKT(r, 1)
		feasible, all = feasible+r.Result().Evaluations, all+r.Result().ConstraintEvaluations
	}
	if 3*feasible < 2*all {
		t.Errorf("%d of %d points were feasible", feasible, all)
	}
}

// The objective is the epigraph variable alone, so only the constraint shows that the last entry stands for 0.
func TestAnEntryNearZeroByChanceIsNoScale(t *testing.T) {
	bowl := sphere(0, 1, 2)
	bowl.hessian[0], bowl.slope[0] = 0, -1
	var costs [2]int
	for i, entry := range []float64{0, 1e-17} {
		r := launch(t, newProblem("an epigraph", []float64{10, 3, entry}, plane(0, 1, 0, 0), atMost(bowl, 0)), givenAuto)
		wantKKT(r, 1)
		costs[i] = r.Result().ConstraintEvaluations
	}
	if costs[1] > 2*costs[0] {
		t.Errorf("%d evaluations from near 0, and %d from 0", costs[1], costs[0])
	}
}
