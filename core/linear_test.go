package core_test

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"corral/core/internal/simd"
	"corral/core/internal/sparse"
	"corral/core/problem"
)

const linearSeeds = 8

func TestRowsOfEveryKindEndAtKKTPoints(t *testing.T) {
	eachRowSetting(t, rowSettings, func(t *testing.T, how rowSetting) {
		for seed := range uint64(linearSeeds) {
			plain := plantedRows(how.n, 8, seed)
			far := plain
			far.name, far.start = "far", timesVector(1e9, plain.start)
			for _, p := range []rowProblem{plain, far, plain.withRedundantRows(), plain.withNoInterior()} {
				p.name += fmt.Sprint(" ", seed)
				a := launchRows(t, p, how, "separate")
				if a.wantSolved(); !(a.kktError() <= min(1e-4, a.Result().Optimality+1e-10)) {
					t.Errorf("%s: the KKT residual is %.2g, with %+v", p.name, a.kktError(), a.Result())
				}
			}
		}
	})
}

func TestAnEmptySetIsReportedWithItsRows(t *testing.T) {
	eachRowSetting(t, rowSettings, func(t *testing.T, how rowSetting) {
		p := plantedRows(how.n, 4, 1)
		unbounded := p
		unbounded.lower, unbounded.upper = nil, nil
		for blame, empty := range map[string]rowProblem{
			"rows 2, 4 (":           unbounded.withRow(p.rows[2], p.rowUpper[2]+1e-3, math.Inf(1)),
			"rows 0, 4 (":           unbounded.withRow(p.rows[0], p.rowUpper[0]+1, p.rowUpper[0]+1),
			"row 0 with the bounds": rowProblem{objective: p.objective}.withRow(filled(how.n, 1), float64(how.n+1), math.Inf(1)),
			"row 4 (":               p.withRow(filled(how.n, 0), 1, 2),
		} {
			a := launchRows(t, empty, how, "together")
			if request, r := a.next(), a.Result(); request != problem.Done || r.Status != problem.Infeasible || !strings.Contains(r.Message, blame) {
				t.Errorf("%s: request %d, with %+v", blame, request, r)
				continue
			}
			y, z, err := a.Multipliers()
			succeed(t, err)
			pull := slices.Clone(z)
			for i, row := range empty.rows {
				simd.AddScaled(pull, row, y[i])
			}
			if !(sparse.Norm(pull) <= 1e-8*sparse.Norm(y)) {
				t.Errorf("%s: the certificate leaves %.2g", blame, sparse.Norm(pull))
			}
		}
	})
}

func TestScalingDoesNotMatterUnderRows(t *testing.T) {
	eachRowSetting(t, rowSettings, func(t *testing.T, how rowSetting) {
		for seed := range uint64(3) {
			p := plantedRows(how.n, 8, seed)
			for _, scale := range []float64{1e-12, 1e12} {
				for name, q := range map[string]rowProblem{
					"f": p.scaled(scale), "x": p.inUnit(scale), "rows": p.withRowsScaled(scale), "some rows": p.withRowsScaled(scale, 1, 1),
				} {
					q.name = fmt.Sprint(name, " times ", scale, ", seed ", seed)
					launchRows(t, q, how, "together").wantSolved()
				}
			}
		}
	})
}

func TestNaNMeansStepBackUnderRows(t *testing.T) {
	eachRowSetting(t, rowSettings, func(t *testing.T, how rowSetting) {
		start := filled(how.n, 0.01)
		start[0] = 0.1*float64(how.n) - 0.01*float64(how.n-1)
		p := separableUnderRows("well", start, filled(how.n, 0.1), func(_ int, x float64) (_, _, _ float64) {
			return -math.Log(x), -1 / x, 1 / (x * x)
		})
		launchRows(t, p.withRow(filled(how.n, 1), math.Inf(-1), 0.1*float64(how.n)), how, "separate").wantSolved()

		p = plantedRows(how.n, 4, 2)
		first := launchRows(t, p, how, "together")
		wall := (first.X()[0] + p.solution[0]) / 2
		p.objective = p.distorted(func(x []float64, f float64) float64 { return f + 0*math.Sqrt((x[0]-wall)*(wall-p.solution[0])) })
		if r := launchRows(t, p, how, "together").complete(); r.Status == problem.Converged || math.IsNaN(r.Value) {
			t.Errorf("with the solution behind a wall: %+v", r)
		}
	})
}

func TestLinearObjectivesEndAtTheirVertex(t *testing.T) {
	eachRowSetting(t, rowSettings, func(t *testing.T, how rowSetting) {
		a := launchRows(t, rampOnASimplex(how.n), how, "together")
		if a.wantSolved(); a.distance() > 1e-12 || a.kktError() > 1e-10 {
			t.Errorf("at a distance of %.2g, with a KKT residual of %.2g", a.distance(), a.kktError())
		}
	})
}

func TestUnboundedObjectivesUnderRows(t *testing.T) {
	eachRowSetting(t, rowSettings, func(t *testing.T, how rowSetting) {
		for _, bend := range []float64{0, 1} {
			p := separableUnderRows("falling", filled(how.n, 1), nil, func(_ int, x float64) (_, _, _ float64) {
				return -x - bend*x*x/2, -1 - bend*x, -bend
			})
			p.lower = filled(how.n, 0)
			p = p.withRow(append([]float64{1, -2}, filled(how.n-2, 0)...), 1, 1).withRow(append([]float64{0, 1, -3}, filled(how.n-3, 0)...), 0, 1)
			if r := launchRows(t, p, how, "together").complete(); r.Status != problem.Unbounded {
				t.Errorf("with curvature %v: %+v", -bend, r)
			}
		}
	})
}

func TestDifferencesUnderRows(t *testing.T) {
	eachRowSetting(t, firstOrderSettings, func(t *testing.T, how rowSetting) {
		launchRows(t, plantedRows(how.n, 8, 1).withRedundantRows(), how, "differences").wantSolved()
	})
}

func TestAWrongGradientIsNamedUnderRows(t *testing.T) {
	eachRowSetting(t, firstOrderSettings, func(t *testing.T, how rowSetting) {
		p := plantedRows(how.n, 8, 1)
		p.objective = withWrongGradient(p.objective, func(g []float64) { simd.Scale(g, g, -1) })
		if r := launchRows(t, p, how, "together").complete(); r.Status != problem.BadGradient {
			t.Errorf("%+v", r)
		}
	})
}

func TestEveryBudgetEndsAtTheLowestPointOnTheRows(t *testing.T) {
	eachRowSetting(t, rowSettings, func(t *testing.T, how rowSetting) {
		for budget := 1; budget <= 4; budget++ {
			a := launchRows(t, plantedRows(how.n, 8, 1), how, "together")
			succeed(t, a.SetOption("maxfun", float64(budget)))
			if r := a.complete(); r.Status != problem.MaxEvaluations || r.Value != a.lowest || math.IsNaN(r.Optimality) {
				t.Errorf("with %d evaluations: %+v", budget, r)
			}
		}
	})
}

func TestACheckpointAtEveryRequestResumesUnderRows(t *testing.T) {
	onBounds := []rowSetting{{"astral", "matrix", 18}, {"astral", "products", 18}}
	eachRowSetting(t, slices.Concat(rowSettings, onBounds), func(t *testing.T, how rowSetting) {
		problems := []rowProblem{plantedRows(how.n, 8, 1).withRedundantRows(), plantedRows(how.n, 8, 2).withNoInterior(), entropyOfATable(int(math.Sqrt(float64(how.n)))+1, 3)}
		if how.method == "astral" {
			problems = []rowProblem{plantedRows(how.n, 0, 1)}
		}
		for _, p := range problems {
			whole, broken := launchRows(t, p, how, "separate"), launchRows(t, p, how, "separate")
			for requests := 0; whole.next() != problem.Done && requests < 150; requests++ {
				if broken.next() != whole.Request() || !sameBits(whole.X(), broken.X()) {
					t.Fatalf("%s: the runs part after %d requests", p.name, requests)
				}
				data := broken.checkpoint()
				broken = prepareRows(t, p)
				succeed(t, broken.Restore(data))
				whole.answer()
				broken.answer()
			}
			if broken.next(); whole.Result() != broken.Result() {
				t.Errorf("%s: %+v, but when broken %+v", p.name, whole.Result(), broken.Result())
			}
		}
	})
}

func TestIterationsUnderRowsDoNotAllocate(t *testing.T) {
	eachRowSetting(t, firstOrderSettings, func(t *testing.T, how rowSetting) {
		p := plantedRows(how.n, 8, 1)
		a := launchRows(t, p, how, "together")
		a.complete() // builds whatever is built on first use
		succeed(t, a.Start(p.start))
		wantNoAllocations(t, 4, a.iterate)
	})
}

func TestAColdStartUnderRowsOwesNothingToTheSolveBefore(t *testing.T) {
	eachRowSetting(t, rowSettings, func(t *testing.T, how rowSetting) {
		p := plantedRows(how.n, 8, 3)
		a := launchRows(t, p, how, "together")
		first, x := a.complete(), slices.Clone(a.X())
		succeed(t, a.Start(p.start))
		if second := a.complete(); second != first || !sameBits(x, a.X()) {
			t.Errorf("%+v, and then %+v", first, second)
		}
	})
}

// Every row passes through the solution, and there are more of them than variables.
func TestDegenerateVerticesAreRecognised(t *testing.T) {
	eachRowSetting(t, rowSettings, func(t *testing.T, how rowSetting) {
		for seed := range uint64(4 * linearSeeds) {
			p := degenerateVertex(12, seed)
			a := launchRows(t, p, how, "together")
			if r := a.complete(); r.Status != problem.Converged || a.distance() > 1e-9 {
				t.Errorf("seed %d: at a distance of %.2g, %+v", seed, a.distance(), r)
			}
		}
	})
}

func TestAutoSpendsFewTrialsOnBoundsThatRepel(t *testing.T) {
	a := launchRows(t, entropyOfATable(30, 8), rowSetting{method: "auto"}, "together")
	if a.wantSolved(); a.Result().Evaluations > 35 {
		t.Errorf("%+v", a.Result())
	}
}
