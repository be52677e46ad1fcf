package feasible_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"corral/core/problem"
	"corral/tests/solvetest"
)

const problemSeeds = 24

func TestDrawnProblemsDescendFeasiblyToKKTPoints(t *testing.T) {
	eachSetting(t, func(t *testing.T, a setting) {
		for _, has := range []traits{
			{}, {outside: true}, {nonconvex: true}, {twoSided: true}, {rows: true, outside: true},
			{minimax: true}, {minimax: true, rows: true, nonconvex: true, twoSided: true},
		} {
			for seed := range uint64(problemSeeds) {
				wantSolved(t, drawProblem(seed, has), a)
			}
		}
	})
}

func TestDifferencesServeForEitherGroupOfAProblem(t *testing.T) {
	eachSetting(t, func(t *testing.T, a setting) {
		a.withEachMode(func(a setting) {
			for seed := range uint64(problemSeeds) {
				wantSolved(t, drawProblem(seed, traits{outside: seed%2 == 0, rows: seed%3 == 0, minimax: seed%4 == 1}), a)
			}
		})
	})
}

func TestTheScalesOfAProblemDoNotMatter(t *testing.T) {
	eachSetting(t, func(t *testing.T, a setting) {
		for _, f := range []float64{1e-12, 1, 1e12} {
			for _, c := range []float64{1e-12, 1, 1e12} {
				for seed := range uint64(4) {
					wantSolved(t, drawProblem(seed, traits{outside: seed%2 == 1}).scaled(f, c), a)
				}
			}
		}
	})
}

func TestAnInfeasibleProblemEndsAtTheLeastViolation(t *testing.T) {
	apart := newProblem("(4.6.2)", []float64{-10, -20}, plane(0, -1, 0), atMost(sphere(-10, 0), 0), atMost(sphere(10, 0), 0))
	alone := newProblem("an empty ball", []float64{3, 1}, plane(0, -1, 0), atMost(sphere(0, 0), -100))
	bounded := newProblem("a ball beyond a bound", []float64{-3, 1}, plane(0, -1, 0), atMost(sphere(11, 0), 21))
	bounded.upper[0] = 0
	eachSetting(t, func(t *testing.T, a setting) {
		a.withEachMode(func(a setting) {
			for _, d := range []quadricProblem{apart, alone, bounded} {
				for _, c := range []float64{1e-12, 1, 1e12} {
					r := launch(t, d.scaled(1, c), a)
					if result := r.Complete(); result.Status != problem.Infeasible || result.Evaluations > 0 || math.Abs(result.Violation/c-100) > 1e-6 {
						r.Errorf("the violation is %v at %v", result.Violation, r.X())
					}
				}
			}
		})
	})
}

func TestAFeasibleProblemIsNotCalledInfeasible(t *testing.T) {
	objective := sphere(0.3, 0.1)
	problems := []quadricProblem{
		newProblem("the centre of a hole", []float64{0, 0}, objective, atLeast(sphere(0, 0), 4)),
		newProblem("a thin shell", []float64{5, 3}, objective, inequality{sphere(0, 0), 1, 1.01}),
		newProblem("a thin lens", []float64{5, 30}, objective, atMost(sphere(-1, 0), 1.001), atMost(sphere(1, 0), 1.001)),
		newProblem("a distant start", []float64{1e6, -3e6}, objective, atMost(sphere(2, 2), 1)),
		newProblem("just outside", []float64{1 + 1e-15, 0}, sphere(2, 2), atMost(sphere(0, 0), 1)),
		newProblem("a distant half plane", []float64{0, 0}, sphere(1e6+1, 1), atLeast(plane(0, 1e-6, 0), 1)),
	}
	eachSetting(t, func(t *testing.T, a setting) {
		for _, d := range problems {
			r := launch(t, d, a)
			solvetest.Must(t, r.SetOption("maxiter", 300))
			if result := r.Complete(); !r.Feasible() || !a.firstOrder() && result.Status != problem.Converged {
				r.Errorf("the violation is %v at %v", result.Violation, r.X())
			}
		}
	})
}

func TestASetWithNoInteriorIsNotCalledInfeasible(t *testing.T) {
	d := newProblem("touching balls", []float64{3, 2}, sphere(0, 1), atMost(sphere(-0.9, 0), 1), atMost(sphere(1.1, 0), 1))
	eachSetting(t, func(t *testing.T, a setting) {
		r := launch(t, d, a)
		if result := r.Complete(); result.Status == problem.Infeasible || result.Violation > 1e-7 { // the default ctol
			r.Errorf("the violation is %v", result.Violation)
		}
	})
}

func TestAProblemStepsBackFromNaN(t *testing.T) {
	eachSetting(t, func(t *testing.T, a setting) {
		for seed := range uint64(problemSeeds) {
			d := drawProblem(seed, traits{outside: seed%2 == 0})
			first := math.NaN()
			// A third of all points fail, at random but for the first, and always the same ones.
			undefined := func(x []float64) bool {
				if math.IsNaN(first) {
					first = x[2]
				}
				return x[2] != first && math.Float64bits(x[2])*0x9e3779b97f4a7c15>>32%3 == 0
			}
			d.constraintUndefined = undefined
			if seed%4 > 1 {
				d.objectiveUndefined, d.constraintUndefined = undefined, nil
			}
			wantSolved(t, d, a)
		}
	})
}

func TestAProblemThatIsNotFiniteAtItsStart(t *testing.T) {
	always := func([]float64) bool { return true }
	objective, constraint := drawProblem(1, traits{}), drawProblem(1, traits{})
	objective.objectiveUndefined, constraint.constraintUndefined = always, always
	eachSetting(t, func(t *testing.T, a setting) {
		for _, d := range []quadricProblem{objective, constraint} {
			if r := launch(t, d, a); r.Complete().Status != problem.NotFinite || !solvetest.SameBits(r.X(), d.start) {
				r.Errorf("it ended at %v", r.X())
			}
		}
	})
}

func TestAWallOfNaNInAProblemIsNotSuccess(t *testing.T) {
	wall := func(x []float64) bool { return x[0] > 0.5 }
	objective := newProblem("a wall", []float64{0, 0}, sphere(3, 0), atMost(sphere(0, 0), 4))
	constraint := objective
	objective.objectiveUndefined, constraint.constraintUndefined = wall, wall
	eachSetting(t, func(t *testing.T, a setting) {
		for _, d := range []quadricProblem{objective, constraint} {
			if r := launch(t, d, a); r.Complete().Status != problem.Stalled || math.Abs(r.X()[0]-0.5) > 1e-3 {
				r.Errorf("it ended at %v", r.X())
			}
		}
	})
}

func TestUnboundedProblems(t *testing.T) {
	hill := sphere(0, 0)
	hill.scale = -1
	problems := []quadricProblem{
		newProblem("a slope outside a ball", []float64{2, 1}, plane(0, -1, -1), atLeast(sphere(0, 0), 1)),
		newProblem("a hill outside a ball", []float64{2, 1}, hill, atLeast(sphere(0, 0), 1)),
		newProblem("a slope along a wall", []float64{2, -1}, plane(0, -1, -1), atMost(plane(0, 0, 1), 1)),
	}
	eachSetting(t, func(t *testing.T, a setting) {
		for k, d := range problems {
			r := launch(t, d, a)
			solvetest.Must(t, r.SetOption("maxiter", 300))
			// Beside a wall, a first-order method's steps do not grow.
			if status := r.Complete().Status; status != problem.Unbounded && !(k == 2 && a.firstOrder() && status == problem.MaxIterations) {
				r.Errorf("it ended at %v", r.X())
			}
		}
	})
}

func TestAGradientThatABoundTakesUpHidesNothing(t *testing.T) {
	objective := sphere(0, 1)
	objective.slope[0] = 1e10
	d := newProblem("a steep wall", []float64{1, 0}, objective, atMost(sphere(0, 0), 9))
	d.lower[0] = 1
	eachSetting(t, func(t *testing.T, a setting) {
		r := launch(t, d, a)
		if status := r.Complete().Status; status != problem.Converged || math.Abs(r.X()[1]-1) > 1e-2 {
			r.Errorf("it ended at %v", r.X())
		}
	})
}

func TestAProblemWithAFlatLagrangianIsASuccess(t *testing.T) {
	// Along the constraint, the curvatures are 1 and 1e-8.
	bowl := sphere(0, 0, 0)
	bowl.hessian[0], bowl.hessian[4], bowl.slope[0], bowl.constant = 0, 2e-8, -1, 50
	d := newProblem("a flat epigraph", []float64{100, 30, 1}, plane(0, 1, 0, 0), atMost(bowl, 0))
	eachSetting(t, func(t *testing.T, a setting) {
		if !a.firstOrder() {
			wantSolved(t, d, a)
		}
	})
}

func TestAProblemThatStartsAtItsSolution(t *testing.T) {
	eachSetting(t, func(t *testing.T, a setting) {
		for seed := range uint64(problemSeeds) {
			r := launch(t, drawProblem(seed, traits{rows: seed%2 == 0}), a)
			for range 3 {
				wantKKT(r, 1)
				r.Restart(append([]float64{}, r.X()...))
			}
		}
	})
}

func TestAProblemWithManyActiveConstraints(t *testing.T) {
	const n = 60
	r := rand.New(rand.NewPCG(3, 7))
	d := newProblem("many ellipsoids", solvetest.Filled(n, 0), drawQuadric(r, n, 2, 0.05))
	for range 2 * n {
		d.constraints = append(d.constraints, atMost(sphere(normalDraws(r, n, 5)...), 0))
		c := &d.constraints[len(d.constraints)-1]
		c.upper = c.constant + 10
	}
	wantSolved(t, d, setting{method: "auto"})
}
