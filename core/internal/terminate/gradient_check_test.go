package terminate_test

import (
	"testing"

	"corral/core/problem"
	"corral/tests/solvetest"
)

func TestAWrongGradientIsNamed(t *testing.T) {
	for _, method := range solvetest.BoundMethods {
		for i, p := range []solvetest.Problem{
			solvetest.RosenbrockValley().WithWrongGradient(func(g []float64) { g[0] = -g[0] }),
			// The first trial climbs so high that the start looks flat beside it.
			solvetest.ExponentialWall().WithWrongGradient(func(g []float64) { g[0], g[1], g[2] = -g[0], -g[1], -g[2] }),
		} {
			for _, mode := range solvetest.GradientModes[:2] {
				if r := solvetest.Launch(t, p, method, mode).Complete(); r.Status != problem.BadGradient {
					t.Errorf("%s, %s, case %d: %v", method, mode, i, r.Status)
				}
			}
		}
	}
}

func TestTheGradientCheck(t *testing.T) {
	check := func(p solvetest.Problem) problem.Status {
		a := solvetest.Pose(t, p)
		solvetest.Must(t, a.SetOption("check_gradient", 1))
		solvetest.Must(t, a.Start(p.Start))
		for a.Iterate() {
			continue
		}
		return a.Result().Status
	}
	for _, p := range solvetest.SmoothObjectives() {
		for i, posed := range []solvetest.Problem{p, p.Affine(1e-12, 0), p.Affine(1, 1e9), p.InUnits(1e-6), p.InSinglePrecision()} {
			if status := check(posed); status == problem.BadGradient {
				t.Errorf("%s, variant %d: a right gradient was refused", p.Name, i)
			}
		}
	}
	if status := check(solvetest.PlantedChain(12, 1).WithWrongGradient(func(g []float64) { g[7] *= 1.01 })); status != problem.BadGradient {
		t.Errorf("an error of 1%% in one entry gave %v", status)
	}
}
