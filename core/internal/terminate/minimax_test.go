package terminate_test

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"corral/core/problem"
	"corral/tests/solvetest"
)

// wantHonestMinimax refuses a success away from the minimum, and demands one at the minimum if it is due.
func wantHonestMinimax(t *testing.T, successDue bool, p solvetest.Problem, variant string) {
	t.Helper()
	run := solvetest.LaunchMinimax(t, p, variant)
	solvetest.Must(t, run.SetOption("maxiter", 300))
	r := run.Complete()
	converged := r.Status == problem.Converged
	if r.Status == problem.Unbounded || converged && !(math.Abs(run.Excess()) <= 1e-4) || successDue && !converged {
		run.Errorf("%g above the least, %g; the test has %.3v", r.Value-p.Least, p.Least, r.Test)
	}
}

// learnsCurvature tells the methods that adapt to a problem's scale from those with a fixed γ.
func learnsCurvature(variant string) bool {
	return strings.HasPrefix(variant, "auto") || strings.HasPrefix(variant, "han")
}

func TestTheScaleOfAMinimaxProblemDoesNotMatter(t *testing.T) {
	solvetest.EachMinimaxVariant(t, func(t *testing.T, variant string) {
		for _, p := range solvetest.MinimaxProblems() {
			for _, scale := range []float64{1e-12, 1e-6, 1e6, 1e12} {
				posed := p.Affine(scale, 0)
				posed.Name += fmt.Sprint(" times ", scale)
				if strings.HasPrefix(variant, "auto") {
					solvetest.LaunchMinimax(t, posed, variant).WantLeast()
					continue
				}
				// At a sharp minimum, a fixed γ matters only if it keeps the steps short.
				sharp := among(p, "vertex", "confined", "fit")
				longSteps := scale > 1 || scale == 1e-6 && strings.HasPrefix(variant, "ppp")
				wantHonestMinimax(t, learnsCurvature(variant) || sharp && longSteps, posed, variant)
			}
		}
	})
}

func TestUnitsAndConstantsBringNoFalseMinimaxSuccess(t *testing.T) {
	solvetest.EachMinimaxVariant(t, func(t *testing.T, variant string) {
		for _, p := range solvetest.MinimaxProblems()[:4] {
			differences, sharp := strings.Contains(variant, "differences"), p.Name == "vertex"
			// The constant's rounding ends the line searches of ppp and han early on a curved kink.
			robust := strings.HasPrefix(variant, "auto") || strings.HasPrefix(variant, "barrier")
			wantHonestMinimax(t, !differences && (robust || sharp), p.Affine(1, 1e9), variant)
			if differences { // whose step is not below 10⁻⁸
				continue
			}
			for _, unit := range []float64{1e-12, 1e-6, 1e6, 1e12} {
				posed := p.InUnits(unit)
				posed.Name += fmt.Sprint(" in units of ", unit)
				longSteps := unit < 1 || unit == 1e6 && strings.HasPrefix(variant, "ppp")
				wantHonestMinimax(t, learnsCurvature(variant) || sharp && longSteps, posed, variant)
			}
		}
	})
}

func TestAMinimaxStartAtTheSolutionIsASuccess(t *testing.T) {
	solvetest.EachMinimaxVariant(t, func(t *testing.T, variant string) {
		for _, p := range solvetest.MinimaxProblems() {
			run := solvetest.LaunchMinimax(t, p, "auto")
			run.Complete()
			p.Start = slices.Clone(run.X())
			if r := solvetest.LaunchMinimax(t, p, variant).Complete(); r.Status != problem.Converged || r.Value > run.Result().Value {
				t.Errorf("%s: %v after %d iterations, and the test has %.3v", p.Name, r.Status, r.Iterations, r.Test)
			}
		}
	})
}

func TestMinimaxStepsBackFromValuesThatAreNotFinite(t *testing.T) {
	solvetest.EachMinimaxVariant(t, func(t *testing.T, variant string) {
		for _, bad := range []float64{math.NaN(), math.Inf(1), math.Inf(-1)} {
			solvetest.LaunchMinimax(t, solvetest.CurvedKink().UndefinedWhere(bad, func(x []float64) bool { return min(x[0], x[1]) < 0.3 }), variant).WantLeast()
			walled := solvetest.CurvedKink().UndefinedWhere(bad, func(x []float64) bool { return x[1] < 1.5 })
			if r := solvetest.LaunchMinimax(t, walled, variant).Complete(); r.Status != problem.Stalled {
				t.Errorf("at a wall of %v: %+v", bad, r)
			}
			nowhere := solvetest.CurvedKink().UndefinedWhere(bad, func([]float64) bool { return true })
			if r := solvetest.LaunchMinimax(t, nowhere, variant).Complete(); r.Status != problem.NotFinite {
				t.Errorf("from %v: %+v", bad, r)
			}
		}
	})
}

func TestUnboundedMinimaxProblems(t *testing.T) {
	solvetest.EachMinimaxVariant(t, func(t *testing.T, variant string) {
		for _, p := range []solvetest.Problem{
			solvetest.Quadratics("ridge", []float64{1, 2}, 0, []float64{0, 0, 1, 1, 0}, []float64{0, 0, 1, -1, 0}),
			solvetest.Quadratics("dome", []float64{1, 2}, 0, []float64{-1, 0, 0, 1, 0}, []float64{-1, 0, 0, -1, 0}),
		} {
			run := solvetest.LaunchMinimax(t, p, variant)
			solvetest.Must(t, run.SetOption("maxiter", 500))
			if r := run.Complete(); r.Status != problem.Unbounded && (r.Status == problem.Converged || !strings.HasPrefix(variant, "barrier")) {
				t.Errorf("%s: %v at %v after %d iterations", p.Name, r.Status, run.X(), r.Iterations)
			}
		}
	})
}

func TestAWrongJacobianIsNotASuccess(t *testing.T) {
	p := solvetest.CurvedKink().WithWrongGradient(func(g []float64) { g[0] = -g[0] })
	solvetest.EachMinimaxVariant(t, func(t *testing.T, variant string) {
		wantHonestMinimax(t, strings.Contains(variant, "differences"), p, variant) // differences do not use it
	})
}

func TestEveryMinimaxBudgetEndsAtTheLowestPoint(t *testing.T) {
	solvetest.EachMinimaxVariant(t, func(t *testing.T, variant string) {
		for name, status := range map[string]problem.Status{"maxfun": problem.MaxEvaluations, "maxiter": problem.MaxIterations} {
			for budget := 1; budget <= 7; budget++ {
				run := solvetest.LaunchMinimax(t, solvetest.RosenSuzuki(), variant)
				solvetest.Must(t, run.SetOption(name, float64(budget)))
				r := run.Complete()
				if used := map[string]int{"maxfun": r.Evaluations, "maxiter": r.Iterations}[name]; used > budget || r.Status != status && r.Status != problem.Converged {
					t.Errorf("%s = %d: %+v", name, budget, r)
				}
			}
		}
	})
}
