package polyhedral_test

import (
	"math"
	"testing"

	"corral/core/problem"
	"corral/tests/solvetest"
)

// iteration holds its evaluations of f, and the distances to the solution at its ends.
type iteration struct {
	evaluations   int
	before, after float64
}

func iterations(a *solvetest.Run) (all []iteration) {
	for before, spent := math.Inf(1), 1; a.Iterate(); before, spent = distance(a), a.Result().Evaluations {
		all = append(all, iteration{a.Result().Evaluations - spent, before, distance(a)})
	}
	return all
}

// Wright, section 5, and Xu and Burke, Corollary 10. One evaluation means that the unit step was taken.
func TestWithHessiansTheEndIsQuadraticWithUnitSteps(t *testing.T) {
	for method, m := range map[string]int{"two-metric": 8, "auto": 8, "astral": 0} {
		eachRowSetting(t, []rowSetting{{method, "matrix", 40}, {method, "products", 40}}, func(t *testing.T, how rowSetting) {
			for seed := range uint64(linearSeeds) {
				a := launchRows(t, plantedRows(how.n, m, seed), how, "separate")
				solvetest.Must(t, a.SetOption("gtol", 1e-12))
				// astral tries a restart first whenever the gradient has shrunk enough.
				most := map[string]int{"astral": 1}[method] + 1
				for _, s := range iterations(a) {
					if s.before < 1e-2 && s.before > 1e-12 && (s.evaluations > most || s.after > 20*s.before*s.before+1e-13) {
						t.Errorf("seed %d: %+v", seed, s)
					}
				}
				if r := a.Result(); r.Status != problem.Converged || distance(a) > 1e-11 || r.Iterations > 15 || r.Hessians == 0 {
					t.Errorf("seed %d: at a distance of %.2g, %+v", seed, distance(a), r)
				}
			}
		})
	}
}

func onTheSolutionsFace(a *solvetest.Run, p rowProblem) bool {
	n := len(a.X())
	for i, side := range p.sides {
		if i < n && math.Trunc(a.X()[i]) != side || i >= n && a.RowSide(i-n) != side {
			return false
		}
	}
	return true
}

// Calamai and Moré, Theorem 5.4, and Wright, section 5. The face must be exact well before x is.
func TestTheActiveRowsAreIdentifiedInFinitelyManySteps(t *testing.T) {
	eachRowSetting(t, rowSettings, func(t *testing.T, how rowSetting) {
		for seed := range uint64(linearSeeds) {
			p := plantedRows(how.n, 8, seed)
			a := launchRows(t, p, how, "together")
			solvetest.Must(t, a.SetOption("gtol", 1e-9))
			for a.Iterate() {
				if distance(a) < 1e-5 && !onTheSolutionsFace(a, p) {
					t.Fatalf("seed %d: the face is wrong at a distance of %.2g", seed, distance(a))
				}
			}
			if distance(a) > 1e-7 {
				t.Errorf("seed %d: at a distance of %.2g, %+v", seed, distance(a), a.Result())
			}
		}
	})
}

// Bazaraa and Goode, Theorem 4.2. One evaluation is the probe that estimates the step.
func TestLeastDistanceEndsWithOneTrialPerSearch(t *testing.T) {
	for seed := range uint64(linearSeeds) {
		a, seen := launchRows(t, plantedRows(40, 8, seed), rowSetting{method: "least-distance"}, "separate"), 0
		for _, s := range iterations(a) {
			if s.before < 1e-2 && s.before > 1e-5 {
				seen++
				if s.evaluations > 2 {
					t.Errorf("seed %d: %+v", seed, s)
				}
			}
		}
		wantSolved(a)
		if seen < 3 {
			t.Errorf("seed %d: only %d searches were near the solution", seed, seen)
		}
	}
}

func TestAHessianThatIsWrongOrNotFiniteOnlySlowsTheRun(t *testing.T) {
	for method, m := range map[string]int{"two-metric": 8, "astral": 0} {
		eachRowSetting(t, []rowSetting{{method, "matrix", 18}, {method, "products", 18}}, func(t *testing.T, how rowSetting) {
			for _, curvature := range []float64{math.NaN(), 0, -1} {
				p := plantedRows(how.n, m, 1)
				p.Multiply = func(product, _, v []float64) { copy(product, timesVector(curvature, v)) }
				wantSolved(launchRows(t, p, how, "together"))
			}
		})
	}
}
