package core_test

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"corral/core/problem"
)

// wantScaled asks auto for a solution. The others have a fixed γ, and need only be honest.
func wantScaled(t *testing.T, e envelope, variant, how string) {
	t.Helper()
	e.name += how
	if d := e.launch(t, variant); strings.HasPrefix(variant, "auto") {
		d.wantSolved()
	} else {
		d.wantHonest()
	}
}

func TestTheScaleOfAnEnvelopeDoesNotMatter(t *testing.T) {
	eachVariant(t, func(t *testing.T, variant string) {
		for _, e := range plainEnvelopes() {
			for _, scale := range []float64{1e-12, 1e-6, 1e6, 1e12} {
				wantScaled(t, e.affine(scale, 0), variant, fmt.Sprint(" times ", scale))
			}
		}
	})
}

func TestUnitsAndConstantsBringNoFalseMinimaxSuccess(t *testing.T) {
	eachVariant(t, func(t *testing.T, variant string) {
		for _, e := range plainEnvelopes()[:4] {
			e.affine(1, 1e9).launch(t, variant).wantHonest()
			if strings.Contains(variant, "differences") { // whose step is not below 10⁻⁸
				continue
			}
			for _, unit := range []float64{1e-12, 1e-6, 1e6, 1e12} {
				posed := e.inUnits(unit)
				posed.name += fmt.Sprint(" in units of ", unit)
				posed.launch(t, variant).wantHonest()
			}
		}
	})
}

func TestAMinimaxStartAtTheSolutionIsASuccess(t *testing.T) {
	eachVariant(t, func(t *testing.T, variant string) {
		for _, e := range plainEnvelopes() {
			d := e.launch(t, "auto")
			d.complete()
			e.start = slices.Clone(d.X())
			if r := e.launch(t, variant).complete(); r.Status != problem.Converged || r.Value > d.Result().Value {
				t.Errorf("%s: %v after %d iterations, with optimality %g", e.name, r.Status, r.Iterations, r.Optimality)
			}
		}
	})
}

func TestMinimaxStepsBackFromValuesThatAreNotFinite(t *testing.T) {
	eachVariant(t, func(t *testing.T, variant string) {
		for _, bad := range []float64{math.NaN(), math.Inf(1), math.Inf(-1)} {
			curvedKink().undefinedWhere(bad, func(x []float64) bool { return min(x[0], x[1]) < 0.3 }).launch(t, variant).wantSolved()
			walled := curvedKink().undefinedWhere(bad, func(x []float64) bool { return x[1] < 1.5 })
			if r := walled.launch(t, variant).complete(); r.Status != problem.Stalled {
				t.Errorf("at a wall of %v: %+v", bad, r)
			}
			nowhere := curvedKink().undefinedWhere(bad, func([]float64) bool { return true })
			if r := nowhere.launch(t, variant).complete(); r.Status != problem.NotFinite {
				t.Errorf("from %v: %+v", bad, r)
			}
		}
	})
}

func TestUnboundedEnvelopes(t *testing.T) {
	eachVariant(t, func(t *testing.T, variant string) {
		for _, e := range []envelope{
			quadratics("ridge", []float64{1, 2}, 0, []float64{0, 0, 1, 1, 0}, []float64{0, 0, 1, -1, 0}),
			quadratics("dome", []float64{1, 2}, 0, []float64{-1, 0, 0, 1, 0}, []float64{-1, 0, 0, -1, 0}),
		} {
			d := e.launch(t, variant)
			succeed(t, d.SetOption("maxiter", 500))
			if r := d.complete(); r.Status != problem.Unbounded && (r.Status == problem.Converged || !strings.HasPrefix(variant, "barrier")) {
				t.Errorf("%s: %v at %v after %d iterations", e.name, r.Status, d.X(), r.Iterations)
			}
		}
	})
}

func TestAWrongJacobianIsNotASuccess(t *testing.T) {
	e := curvedKink()
	term := e.term
	e.term = func(j int, x, g []float64) float64 {
		value := term(j, x, g)
		g[0] = -g[0]
		return value
	}
	eachVariant(t, func(t *testing.T, variant string) { e.launch(t, variant).wantHonest() })
}

func TestEveryMinimaxBudgetEndsAtTheLowestPoint(t *testing.T) {
	eachVariant(t, func(t *testing.T, variant string) {
		for name, status := range map[string]problem.Status{"maxfun": problem.MaxEvaluations, "maxiter": problem.MaxIterations} {
			for budget := 1; budget <= 7; budget++ {
				d := rosenSuzukiEnvelope().launch(t, variant)
				succeed(t, d.SetOption(name, float64(budget)))
				r := d.complete()
				if used := map[string]int{"maxfun": r.Evaluations, "maxiter": r.Iterations}[name]; used > budget || r.Status != status && r.Status != problem.Converged {
					t.Errorf("%s = %d: %+v", name, budget, r)
				}
			}
		}
	})
}
