package feasible_test

import (
	"math"
	"slices"
	"testing"

	"corral/core/internal/alloctest"
	"corral/core/problem"
	"corral/tests/solvetest"
)

func protocolProblems() []quadricProblem {
	return []quadricProblem{
		drawProblem(2, traits{outside: true, rows: true}),
		drawProblem(5, traits{minimax: true, nonconvex: true, twoSided: true}),
		newProblem("the centre of a hole", []float64{0, 0}, sphere(0.3, 0.1), atLeast(sphere(0, 0), 4)),
		newProblem("balls apart", []float64{1, 3}, sphere(0, 0), atMost(sphere(-2, 0), 1), atMost(sphere(2, 0), 1)),
	}
}

func eachProtocolCase(t *testing.T, test func(t *testing.T, d quadricProblem, a setting)) {
	eachSetting(t, func(t *testing.T, a setting) {
		a.withEachMode(func(a setting) {
			for _, d := range protocolProblems() {
				test(t, d, a)
			}
		})
	})
}

func TestAProblemStoppedAtAnyRequestGivesItsBestPoint(t *testing.T) {
	eachProtocolCase(t, func(t *testing.T, d quadricProblem, a setting) {
		r := launch(t, d, a)
		for requests := range 120 {
			r.Restart(d.start)
			for range requests {
				if r.Advance() == problem.Done {
					return
				}
			}
			solvetest.Must(t, r.Stop())
			r.CheckResult()
			if r.Result().Status != problem.Stopped {
				r.Errorf("it was stopped")
			}
		}
	})
}

func TestEveryBudgetOfAProblemEndsAtItsBestPoint(t *testing.T) {
	eachProtocolCase(t, func(t *testing.T, d quadricProblem, a setting) {
		for budget := range 12 {
			r := launch(t, d, a)
			solvetest.Must(t, r.SetOption("maxfun", float64(budget+1)))
			if result := r.Complete(); result.Evaluations > budget+1 {
				r.Errorf("%d evaluations of %d", result.Evaluations, budget+1)
			}
			r = launch(t, d, a)
			solvetest.Must(t, r.SetOption("maxiter", float64(budget)))
			if result := r.Complete(); result.Iterations > budget {
				r.Errorf("maxiter is %d", budget)
			}
		}
		r := launch(t, d, a)
		solvetest.Must(t, r.SetOption("maxtime", 0))
		if r.Complete().Status != problem.MaxTime {
			r.Errorf("there was no time")
		}
	})
}

func TestAProblemResumesBitForBitAtEveryRequest(t *testing.T) {
	eachProtocolCase(t, func(t *testing.T, d quadricProblem, a setting) {
		whole := launch(t, d, a)
		solvetest.Must(t, whole.SetOption("maxiter", 15))
		whole.WantResumes(math.MaxInt, (*solvetest.Run).MoveToEmptySolver)
	})
}

func TestIterationsOfAProblemDoNotAllocate(t *testing.T) {
	eachProtocolCase(t, func(t *testing.T, d quadricProblem, a setting) {
		if a.Hessian == "matrix" { // each is converted to a matrix of its own
			return
		}
		runs := []*solvetest.Run{launch(t, d, a), launch(t, d, a)} // Count warms up with one
		if count := alloctest.Count(func() {
			for runs[0].Advance() != problem.Done && runs[0].Result().Iterations < 20 {
				continue
			}
			runs = runs[1:]
		}); count != 0 {
			t.Errorf("%s, %v: %v allocations", d.name, a, count)
		}
	})
}

func TestAColdStartOfAProblemOwesNothingToTheSolveBefore(t *testing.T) {
	eachProtocolCase(t, func(t *testing.T, d quadricProblem, a setting) {
		r := launch(t, d, a)
		first, x := r.Complete(), slices.Clone(r.X())
		if second := r.Restart(d.start).Complete(); !solvetest.SameBits(x, r.X()) || first.ConstraintEvaluations != second.ConstraintEvaluations {
			r.Errorf("it ended at %v, and before at %v", r.X(), x)
		}
	})
}

func TestAWarmStartOfAProblemSavesWork(t *testing.T) {
	eachSetting(t, func(t *testing.T, a setting) {
		var work [2]int
		for seed := range uint64(problemSeeds) {
			for warm := range work {
				d := drawProblem(seed, traits{})
				r := launch(t, d, a)
				wantKKT(r, 1)
				d.objectives[0].slope[2] += 0.3
				solvetest.Must(t, r.SetOption("warm_start", float64(warm)))
				wantKKT(r.Restart(slices.Clone(r.X())), 1)
				work[warm] += r.Result().Evaluations
			}
		}
		// The others learn no curvature, so they have only to be right.
		if !a.firstOrder() && a.Hessian == "none" && work[1] >= work[0] {
			t.Errorf("%d evaluations warm, and %d cold", work[1], work[0])
		}
	})
}
