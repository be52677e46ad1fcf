package driver_test

import (
	"math"
	"testing"

	"corral/core"
	"corral/tests/solvetest"
)

func TestACheckpointAtEveryRequestResumesBitForBit(t *testing.T) {
	solvetest.EachMethodAndMode(t, func(t *testing.T, method, mode string) {
		for i, p := range []solvetest.Problem{
			solvetest.PlantedChain(6, 3), solvetest.PlantedChain(4, 1).Affine(1, 1e9), solvetest.LogarithmicWell(), solvetest.BoundedValley().InUnits(1, 1e6),
			solvetest.BoundedValley().InUnits(1e-6), solvetest.BoundedValley().InSinglePrecision(),
			solvetest.BoundedValley().WithWrongGradient(func(g []float64) { g[0] = -g[0] }),
		} {
			a := solvetest.Pose(t, p)
			solvetest.Must(t, a.SetTextOption("method", method))
			solvetest.Must(t, a.SetOption("maxcor", 3))
			solvetest.Must(t, a.SetOption("maxfun", 200))
			if i == 0 && mode != "differences" {
				solvetest.Must(t, a.SetOption("check_gradient", 1))
			}
			solvetest.Must(t, a.StartWith(p.Start, core.Derivatives{Gradient: mode}))
			a.WantResumes(math.MaxInt, (*solvetest.Run).MoveToPosedSolver)
		}
	})
}

func TestEveryBudgetEndsAtTheLowestPoint(t *testing.T) {
	solvetest.EachMethodAndMode(t, func(t *testing.T, method, mode string) {
		for _, p := range []solvetest.Problem{solvetest.BoundedValley(), solvetest.LogarithmicWell(), solvetest.RosenbrockValley().InUnits(1, 1e6)} {
			for limit := 1; limit <= 60; limit++ {
				a := solvetest.Launch(t, p, method, mode)
				solvetest.Must(t, a.SetOption("maxfun", float64(limit)))
				if r := a.Complete(); r.Evaluations > limit {
					t.Errorf("%s: %d evaluations of %d allowed", p.Name, r.Evaluations, limit)
				}
			}
		}
	})
}
