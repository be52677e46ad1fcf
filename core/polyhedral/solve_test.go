package polyhedral_test

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"corral/core"
	"corral/core/internal/alloctest"
	"corral/core/internal/simd"
	"corral/core/internal/sparse"
	"corral/core/problem"
	"corral/tests/solvetest"
)

const linearSeeds = 8

func TestRowsOfEveryKindEndAtKKTPoints(t *testing.T) {
	eachRowSetting(t, rowSettings, func(t *testing.T, how rowSetting) {
		for seed := range uint64(linearSeeds) {
			plain := plantedRows(how.n, 8, seed)
			far := plain
			far.Name, far.Start = "far", timesVector(1e9, plain.Start)
			for _, p := range []rowProblem{plain, far, plain.withRedundantRows(), plain.withNoInterior()} {
				p.Name += fmt.Sprint(" ", seed)
				a := launchRows(t, p, how, "separate")
				wantSolved(a)
				wantExactComplementarity(a)
				if !(a.KKT().Stationarity() <= min(1e-4, a.Result().Optimality+1e-10)) {
					t.Errorf("%s: the KKT residual is %.2g, with %+v", p.Name, a.KKT().Stationarity(), a.Result())
				}
			}
		}
	})
}

func TestAnEmptySetIsReportedWithItsRows(t *testing.T) {
	eachRowSetting(t, rowSettings, func(t *testing.T, how rowSetting) {
		p := plantedRows(how.n, 4, 1)
		unbounded := p
		unbounded.Lower, unbounded.Upper = nil, nil
		for culprit, empty := range map[string]rowProblem{
			"rows 2, 4 (":           unbounded.withRow(p.Rows[2], p.RowUpper[2]+1e-3, math.Inf(1)),
			"rows 0, 4 (":           unbounded.withRow(p.Rows[0], p.RowUpper[0]+1, p.RowUpper[0]+1),
			"row 0 with the bounds": p.withoutRows().withRow(solvetest.Filled(how.n, 1), float64(how.n+1), math.Inf(1)),
			"row 4 (":               p.withRow(solvetest.Filled(how.n, 0), 1, 2),
		} {
			a := launchRows(t, empty, how, "together")
			if request, r := a.Next(), a.Result(); request != problem.Done || r.Status != problem.Infeasible || !strings.Contains(r.Message, culprit) {
				t.Errorf("%s: request %d, with %+v", culprit, request, r)
				continue
			}
			y, z, err := a.Multipliers()
			solvetest.Must(t, err)
			residual := slices.Clone(z)
			for i, row := range empty.Rows {
				simd.AddScaled(residual, row, y[i])
			}
			if !(sparse.Norm(residual) <= 1e-8*sparse.Norm(y)) {
				t.Errorf("%s: the certificate leaves %.2g", culprit, sparse.Norm(residual))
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
					q.Name = fmt.Sprint(name, " times ", scale, ", seed ", seed)
					wantSolved(launchRows(t, q, how, "together"))
				}
			}
		}
	})
}

func TestNaNMeansStepBackUnderRows(t *testing.T) {
	eachRowSetting(t, rowSettings, func(t *testing.T, how rowSetting) {
		start := solvetest.Filled(how.n, 0.01)
		start[0] = 0.1*float64(how.n) - 0.01*float64(how.n-1)
		p := separableUnderRows("well", start, solvetest.Filled(how.n, 0.1), func(_ int, x float64) (_, _, _ float64) {
			return -math.Log(x), -1 / x, 1 / (x * x)
		})
		wantSolved(launchRows(t, p.withRow(solvetest.Filled(how.n, 1), math.Inf(-1), 0.1*float64(how.n)), how, "separate"))

		p = plantedRows(how.n, 4, 2)
		first := launchRows(t, p, how, "together")
		wall := (first.X()[0] + p.Solution[0]) / 2
		p.Problem = p.Distorted(func(x []float64, f float64) float64 { return f + 0*math.Sqrt((x[0]-wall)*(wall-p.Solution[0])) })
		if r := launchRows(t, p, how, "together").Complete(); r.Status == problem.Converged || math.IsNaN(r.Value) {
			t.Errorf("with the solution behind a wall: %+v", r)
		}
	})
}

func TestLinearObjectivesEndAtTheirVertex(t *testing.T) {
	eachRowSetting(t, rowSettings, func(t *testing.T, how rowSetting) {
		a := launchRows(t, rampOnASimplex(how.n), how, "together")
		wantSolved(a)
		wantExactComplementarity(a)
		if distance(a) > 1e-12 || a.KKT().Stationarity() > 1e-10 {
			t.Errorf("at a distance of %.2g, with a KKT residual of %.2g", distance(a), a.KKT().Stationarity())
		}
	})
}

func TestUnboundedObjectivesUnderRows(t *testing.T) {
	eachRowSetting(t, rowSettings, func(t *testing.T, how rowSetting) {
		for _, bend := range []float64{0, 1} {
			p := separableUnderRows("falling", solvetest.Filled(how.n, 1), nil, func(_ int, x float64) (_, _, _ float64) {
				return -x - bend*x*x/2, -1 - bend*x, -bend
			})
			p.Lower = solvetest.Filled(how.n, 0)
			p = p.withRow(append([]float64{1, -2}, solvetest.Filled(how.n-2, 0)...), 1, 1).withRow(append([]float64{0, 1, -3}, solvetest.Filled(how.n-3, 0)...), 0, 1)
			if r := launchRows(t, p, how, "together").Complete(); r.Status != problem.Unbounded {
				t.Errorf("with curvature %v: %+v", -bend, r)
			}
		}
	})
}

func TestDifferencesUnderRows(t *testing.T) {
	eachRowSetting(t, firstOrderSettings, func(t *testing.T, how rowSetting) {
		wantSolved(launchRows(t, plantedRows(how.n, 8, 1).withRedundantRows(), how, "differences"))
	})
}

func TestAWrongGradientIsNamedUnderRows(t *testing.T) {
	eachRowSetting(t, firstOrderSettings, func(t *testing.T, how rowSetting) {
		p := plantedRows(how.n, 8, 1)
		p.Problem = p.WithWrongGradient(func(g []float64) { simd.Scale(g, g, -1) })
		if r := launchRows(t, p, how, "together").Complete(); r.Status != problem.BadGradient {
			t.Errorf("%+v", r)
		}
	})
}

func TestEveryBudgetEndsAtTheLowestPointOnTheRows(t *testing.T) {
	eachRowSetting(t, rowSettings, func(t *testing.T, how rowSetting) {
		for budget := 1; budget <= 4; budget++ {
			a := launchRows(t, plantedRows(how.n, 8, 1), how, "together")
			solvetest.Must(t, a.SetOption("maxfun", float64(budget)))
			if r := a.Complete(); r.Status != problem.MaxEvaluations || r.Value != a.Lowest || math.IsNaN(r.Optimality) {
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
			launchRows(t, p, how, "separate").WantResumes(150, (*solvetest.Run).MoveToPosedSolver)
		}
	})
}

func TestIterationsUnderRowsDoNotAllocate(t *testing.T) {
	eachRowSetting(t, firstOrderSettings, func(t *testing.T, how rowSetting) {
		p := plantedRows(how.n, 8, 1)
		a := launchRows(t, p, how, "together")
		a.Complete() // builds whatever is built on first use
		solvetest.Must(t, a.Start(p.Start))
		if count := alloctest.Count(func() { a.MustIterate(4) }); count != 0 {
			t.Errorf("%v allocations", count)
		}
	})
}

func TestAColdStartUnderRowsOwesNothingToTheSolveBefore(t *testing.T) {
	eachRowSetting(t, rowSettings, func(t *testing.T, how rowSetting) {
		p := plantedRows(how.n, 8, 3)
		a := launchRows(t, p, how, "together")
		first, x := a.Complete(), slices.Clone(a.X())
		solvetest.Must(t, a.Start(p.Start))
		if second := a.Complete(); second != first || !solvetest.SameBits(x, a.X()) {
			t.Errorf("%+v, and then %+v", first, second)
		}
	})
}

// Every row passes through the solution, and there are more of them than variables.
func TestDegenerateVerticesAreRecognised(t *testing.T) {
	eachRowSetting(t, rowSettings, func(t *testing.T, how rowSetting) {
		for seed := range uint64(60) {
			p := degenerateVertex(12, seed)
			a := solvetest.Pose(t, p.Problem)
			solvetest.Must(t, a.SetTextOption("method", how.method))
			// The default allows a complementarity gap of 1e-7 of f, and so a point just short of the vertex.
			solvetest.Must(t, a.SetOption("gtol", 1e-7))
			solvetest.Must(t, a.StartWith(p.Start, core.Derivatives{Gradient: "together", Hessian: how.hessian}))
			if r := a.Complete(); r.Status != problem.Converged || distance(a) > 1e-8 {
				t.Errorf("seed %d: at a distance of %.2g, %+v", seed, distance(a), r)
			}
		}
	})
}

func TestAutoSpendsFewTrialsOnBoundsThatRepel(t *testing.T) {
	a := launchRows(t, entropyOfATable(30, 8), rowSetting{method: "auto"}, "together")
	wantSolved(a)
	if a.Result().Evaluations > 35 {
		t.Errorf("%+v", a.Result())
	}
}
