package minimax_test

import (
	"math"
	"slices"
	"strings"
	"testing"

	"corral/core/internal/alloctest"
	"corral/core/internal/dense"
	"corral/tests/solvetest"
)

func TestMinimaxMethodsEndAtKKTPoints(t *testing.T) {
	solvetest.EachMinimaxVariant(t, func(t *testing.T, variant string) {
		for _, p := range solvetest.MinimaxProblems() {
			run := solvetest.LaunchMinimax(t, p, variant)
			run.WantLeast()
			if residual := run.KKT().Residual(max(1, math.Abs(p.Least)/10)); !(residual <= 1e-4) {
				run.Errorf("the KKT residual is %g", residual)
			}
		}
	})
}

func TestMinimaxWeightsAndActiveFunctions(t *testing.T) {
	solvetest.EachMinimaxVariant(t, func(t *testing.T, variant string) {
		for _, c := range []struct {
			p              solvetest.Problem
			weights, marks []float64
		}{
			{solvetest.RosenSuzuki(), []float64{0.7, 0.1, 0, 0.2}, []float64{1, 1, 0, 1}},
			{solvetest.PowerFit(2, 2), []float64{-0.25, 0, 0.5, 0, -0.25}, []float64{-1, 0, 1, 0, -1}},
		} {
			run := solvetest.LaunchMinimax(t, c.p, variant)
			run.Complete()
			marks, err := run.Active()
			solvetest.Must(t, err)
			if weights := run.Objectives().Weights; !(solvetest.MaxDistance(weights, c.weights) <= 1e-3) || !slices.Equal(marks.Functions, c.marks) {
				t.Errorf("%s: weights %v, marks %v", c.p.Name, weights, marks.Functions)
			}
		}
	})
}

func TestAValueAtAKinkHasAsManyDigitsAsASmoothOne(t *testing.T) {
	solvetest.EachMinimaxVariant(t, func(t *testing.T, variant string) {
		for _, p := range []solvetest.Problem{solvetest.SharpVertex(), solvetest.CircularKink(), solvetest.PowerFit(3, 4)} {
			if r := solvetest.LaunchMinimax(t, p, variant).Complete(); !(math.Abs(r.Value-p.Least) <= 1e-7) {
				t.Errorf("%s: %g above the least", p.Name, r.Value-p.Least)
			}
		}
	})
}

func TestAutoConvergesSuperlinearlyAlongAKink(t *testing.T) {
	for _, c := range []struct {
		p        solvetest.Problem
		solution []float64
	}{{solvetest.RosenSuzuki(), []float64{0, 1, 2, -1}}, {solvetest.CircularKink(), []float64{1, 0}}} {
		run, distances := solvetest.LaunchMinimax(t, c.p, "auto"), []float64{}
		solvetest.Must(t, run.SetOption("gtol", 0))
		for run.Iterate() && solvetest.MaxDistance(run.X(), c.solution) > 1e-7 {
			if distance := solvetest.MaxDistance(run.X(), c.solution); distance < 1e-2 {
				distances = append(distances, distance)
			}
		}
		if len(distances) > 4 || solvetest.MaxDistance(run.X(), c.solution) > 1e-7 {
			t.Errorf("%s: the last five digits took the steps %v", c.p.Name, distances)
		}
	}
}

func TestTheMetricOfTheMapsUndoesTheirConditioning(t *testing.T) {
	iterations := func(variant string) int {
		run := solvetest.LaunchMinimax(t, solvetest.StretchedSpheres(), variant)
		for run.Iterate() && run.Result().Value > 1e-4 {
			continue
		}
		if !(run.Result().Value <= 1e-4) {
			t.Errorf("%s: %+v", variant, run.Result())
		}
		return run.Result().Iterations
	}
	for _, variant := range []string{"ppp-vm", "ppp-vm exact", "han hessians"} {
		if count := iterations(variant); count > 12 {
			t.Errorf("%s took %d iterations", variant, count)
		}
	}
	if count := iterations("ppp"); count < 100 || count > 1500 { // it varies so with rounding
		t.Errorf("ppp took %d iterations, where the thesis's took 397", count)
	}
	if count := iterations("barrier-vm"); count > 43 {
		t.Errorf("barrier-vm took %d iterations, where the thesis's took 43", count)
	}
}

func TestTheExactSearchEndsAtAMinimizerAlongItsLine(t *testing.T) {
	for _, p := range []solvetest.Problem{solvetest.CurvedKink(), solvetest.RosenSuzuki(), solvetest.CircularKink()} {
		run, from := solvetest.LaunchMinimax(t, p, "ppp exact"), p.Start
		for k := 0; k < 3 && run.Iterate(); k++ {
			for _, share := range []float64{-1e-4, 1e-4} {
				beside := slices.Clone(run.X())
				dense.AddScaled(beside, run.X(), share)
				dense.AddScaled(beside, from, -share)
				if gain := run.Result().Value - p.Value(beside); gain > 1e-13 {
					t.Errorf("%s: step %d left %g to gain", p.Name, k, gain)
				}
			}
			from = slices.Clone(run.X())
		}
	}
}

func TestLazyGradientsGiveTheSameAnswerFromFarFewer(t *testing.T) {
	for _, method := range []string{"auto", "ppp", "han", "han exact"} {
		p := solvetest.PowerFit(6, 100)
		eager, lazy := solvetest.LaunchMinimax(t, p, method), solvetest.LaunchMinimax(t, p, method+" lazy")
		eager.WantLeast()
		lazy.WantLeast()
		if distance := solvetest.MaxDistance(eager.X(), lazy.X()); distance > 1e-5 || 5*lazy.JacobianRows > eager.JacobianRows {
			t.Errorf("%s: %g apart, after %d gradients and %d", method, distance, eager.JacobianRows, lazy.JacobianRows)
		}
	}
}

func TestLazyGradientsNeedNoOrderAmongTheFunctions(t *testing.T) {
	p := solvetest.PowerFit(6, 100)
	term := p.Term
	p.Term = func(j int, x, g []float64) float64 { return term(j*233%p.Terms, x, g) }
	for _, variant := range []string{"auto lazy", "ppp lazy", "han lazy"} {
		solvetest.LaunchMinimax(t, p, variant).WantLeast()
	}
}

func TestMinimaxSurvivesACheckpointAtEveryRequest(t *testing.T) {
	solvetest.EachMinimaxVariant(t, func(t *testing.T, variant string) {
		for _, p := range []solvetest.Problem{solvetest.CurvedKink(), solvetest.ConfinedBowls(), solvetest.PowerFit(3, 6)} {
			solvetest.LaunchMinimax(t, p, variant).WantResumes(120, (*solvetest.Run).MoveToPosedSolver)
		}
	})
}

func TestMinimaxIterationsDoNotAllocate(t *testing.T) {
	solvetest.EachMinimaxVariant(t, func(t *testing.T, variant string) {
		if strings.Contains(variant, "hessians") {
			t.Skip("each Hessian is copied, since its pattern may change")
		}
		p := solvetest.RosenSuzuki()
		p.Lower, p.Rows, p.RowLower, p.RowUpper = solvetest.Filled(4, -0.9), [][]float64{solvetest.Filled(4, 1)}, []float64{-9}, []float64{2}
		run := solvetest.LaunchMinimax(t, p, variant)
		if count := alloctest.Count(func() { run.MustIterate(2) }); count != 0 {
			t.Errorf("%v allocations", count)
		}
	})
}

func TestAColdMinimaxStartOwesNothingToTheSolveBefore(t *testing.T) {
	solvetest.EachMinimaxVariant(t, func(t *testing.T, variant string) {
		run := solvetest.LaunchMinimax(t, solvetest.CurvedKink(), variant)
		first := run.Complete()
		solvetest.Must(t, run.Start(run.Problem.Start))
		if second := run.Complete(); first != second {
			t.Errorf("%+v, and then %+v", first, second)
		}
	})
}
