package core_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"corral/core/problem"
)

const designSeeds = 24

func TestDrawnDesignsDescendFeasiblyToKKTPoints(t *testing.T) {
	eachApproach(t, func(t *testing.T, a approach) {
		for _, has := range []traits{
			{}, {outside: true}, {nonconvex: true}, {twoSided: true}, {rows: true, outside: true},
			{minimax: true}, {minimax: true, rows: true, nonconvex: true, twoSided: true},
		} {
			for seed := range uint64(designSeeds) {
				startDesign(t, drawDesign(seed, has), a).wantKKT()
			}
		}
	})
}

func TestDifferencesServeForEitherGroupOfADesign(t *testing.T) {
	eachApproach(t, func(t *testing.T, a approach) {
		a.withEachMode(func(a approach) {
			for seed := range uint64(designSeeds) {
				startDesign(t, drawDesign(seed, traits{outside: seed%2 == 0, rows: seed%3 == 0, minimax: seed%4 == 1}), a).wantKKT()
			}
		})
	})
}

func TestTheScalesOfADesignDoNotMatter(t *testing.T) {
	eachApproach(t, func(t *testing.T, a approach) {
		for _, f := range []float64{1e-12, 1, 1e12} {
			for _, c := range []float64{1e-12, 1, 1e12} {
				for seed := range uint64(4) {
					startDesign(t, drawDesign(seed, traits{outside: seed%2 == 1}).scaled(f, c), a).wantKKT()
				}
			}
		}
	})
}

func TestAnInfeasibleDesignEndsAtTheLeastViolation(t *testing.T) {
	apart := designOf("(4.6.2)", []float64{-10, -20}, plane(0, -1, 0), atMost(sphere(-10, 0), 0), atMost(sphere(10, 0), 0))
	alone := designOf("an empty ball", []float64{3, 1}, plane(0, -1, 0), atMost(sphere(0, 0), -100))
	fenced := designOf("a ball beyond a bound", []float64{-3, 1}, plane(0, -1, 0), atMost(sphere(11, 0), 21))
	fenced.upper[0] = 0
	eachApproach(t, func(t *testing.T, a approach) {
		a.withEachMode(func(a approach) {
			for _, d := range []design{apart, alone, fenced} {
				for _, c := range []float64{1e-12, 1, 1e12} {
					r := startDesign(t, d.scaled(1, c), a)
					if result := r.finish(); result.Status != problem.Infeasible || result.Evaluations > 0 || math.Abs(result.Violation/c-100) > 1e-6 {
						r.fail("the violation is %v at %v", result.Violation, r.X())
					}
				}
			}
		})
	})
}

func TestAFeasibleDesignIsNotCalledInfeasible(t *testing.T) {
	goal := sphere(0.3, 0.1)
	designs := []design{
		designOf("the centre of a hole", []float64{0, 0}, goal, atLeast(sphere(0, 0), 4)),
		designOf("a thin shell", []float64{5, 3}, goal, limited{sphere(0, 0), 1, 1.01}),
		designOf("a thin lens", []float64{5, 30}, goal, atMost(sphere(-1, 0), 1.001), atMost(sphere(1, 0), 1.001)),
		designOf("a distant start", []float64{1e6, -3e6}, goal, atMost(sphere(2, 2), 1)),
		designOf("just outside", []float64{1 + 1e-15, 0}, sphere(2, 2), atMost(sphere(0, 0), 1)),
		designOf("a distant half plane", []float64{0, 0}, sphere(1e6+1, 1), atLeast(plane(0, 1e-6, 0), 1)),
	}
	eachApproach(t, func(t *testing.T, a approach) {
		for _, d := range designs {
			r := startDesign(t, d, a)
			succeed(t, r.SetOption("maxiter", 300))
			if result := r.finish(); !r.feasible() || !a.firstOrder() && result.Status != problem.Converged {
				r.fail("the violation is %v at %v", result.Violation, r.X())
			}
		}
	})
}

func TestASetWithNoInteriorIsNotCalledInfeasible(t *testing.T) {
	d := designOf("touching balls", []float64{3, 2}, sphere(0, 1), atMost(sphere(-0.9, 0), 1), atMost(sphere(1.1, 0), 1))
	eachApproach(t, func(t *testing.T, a approach) {
		r := startDesign(t, d, a)
		if result := r.finish(); result.Status == problem.Infeasible || result.Violation > 1e-8 {
			r.fail("the violation is %v", result.Violation)
		}
	})
}

func TestADesignStepsBackFromNaN(t *testing.T) {
	eachApproach(t, func(t *testing.T, a approach) {
		for seed := range uint64(designSeeds) {
			d := drawDesign(seed, traits{outside: seed%2 == 0})
			first := math.NaN()
			// A third of all points fail, at random but for the first, and always the same ones.
			breaks := func(x []float64) bool {
				if math.IsNaN(first) {
					first = x[2]
				}
				return x[2] != first && math.Float64bits(x[2])*0x9e3779b97f4a7c15>>32%3 == 0
			}
			if d.constraintBreaks = breaks; seed%4 > 1 {
				d.goalBreaks, d.constraintBreaks = breaks, nil
			}
			startDesign(t, d, a).wantKKT()
		}
	})
}

func TestADesignThatIsNotFiniteAtItsStart(t *testing.T) {
	always := func([]float64) bool { return true }
	goal, constraint := drawDesign(1, traits{}), drawDesign(1, traits{})
	goal.goalBreaks, constraint.constraintBreaks = always, always
	eachApproach(t, func(t *testing.T, a approach) {
		for _, d := range []design{goal, constraint} {
			if r := startDesign(t, d, a); r.finish().Status != problem.NotFinite || !sameBits(r.X(), d.start) {
				r.fail("it ended at %v", r.X())
			}
		}
	})
}

func TestAWallOfNaNInADesignIsNotSuccess(t *testing.T) {
	wall := func(x []float64) bool { return x[0] > 0.5 }
	goal := designOf("a wall", []float64{0, 0}, sphere(3, 0), atMost(sphere(0, 0), 4))
	constraint := goal
	goal.goalBreaks, constraint.constraintBreaks = wall, wall
	eachApproach(t, func(t *testing.T, a approach) {
		for _, d := range []design{goal, constraint} {
			if r := startDesign(t, d, a); r.finish().Status != problem.Stalled || math.Abs(r.X()[0]-0.5) > 1e-3 {
				r.fail("it ended at %v", r.X())
			}
		}
	})
}

func TestUnboundedDesigns(t *testing.T) {
	hill := sphere(0, 0)
	hill.scale = -1
	designs := []design{
		designOf("a slope outside a ball", []float64{2, 1}, plane(0, -1, -1), atLeast(sphere(0, 0), 1)),
		designOf("a hill outside a ball", []float64{2, 1}, hill, atLeast(sphere(0, 0), 1)),
		designOf("a slope along a wall", []float64{2, -1}, plane(0, -1, -1), atMost(plane(0, 0, 1), 1)),
	}
	eachApproach(t, func(t *testing.T, a approach) {
		for k, d := range designs {
			r := startDesign(t, d, a)
			succeed(t, r.SetOption("maxiter", 300))
			// Beside a wall, a first-order method's steps do not grow.
			if status := r.finish().Status; status != problem.Unbounded && !(k == 2 && a.firstOrder() && status == problem.MaxIterations) {
				r.fail("it ended at %v", r.X())
			}
		}
	})
}

func TestAGradientThatABoundTakesUpHidesNothing(t *testing.T) {
	goal := sphere(0, 1)
	goal.slope[0] = 1e10
	d := designOf("a steep wall", []float64{1, 0}, goal, atMost(sphere(0, 0), 9))
	d.lower[0] = 1
	eachApproach(t, func(t *testing.T, a approach) {
		r := startDesign(t, d, a)
		if status := r.finish().Status; status == problem.Converged && math.Abs(r.X()[1]-1) > 1e-2 {
			r.fail("it ended at %v", r.X())
		}
	})
}

func TestADesignWithAFlatLagrangianIsASuccess(t *testing.T) {
	// Along the constraint, the curvatures are 1 and 1e-8.
	bowl := sphere(0, 0, 0)
	bowl.bend[0], bowl.bend[4], bowl.slope[0], bowl.constant = 0, 2e-8, -1, 50
	d := designOf("a flat epigraph", []float64{100, 30, 1}, plane(0, 1, 0, 0), atMost(bowl, 0))
	eachApproach(t, func(t *testing.T, a approach) {
		if !a.firstOrder() {
			startDesign(t, d, a).wantKKT()
		}
	})
}

func TestADesignThatStartsAtItsSolution(t *testing.T) {
	eachApproach(t, func(t *testing.T, a approach) {
		for seed := range uint64(designSeeds) {
			r := startDesign(t, drawDesign(seed, traits{rows: seed%2 == 0}), a)
			for range 3 {
				r.wantKKT()
				r.from(append([]float64{}, r.X()...))
			}
		}
	})
}

func TestADesignWithManyActiveConstraints(t *testing.T) {
	const n = 60
	r := rand.New(rand.NewPCG(3, 7))
	d := designOf("many ellipsoids", filled(n, 0), drawQuadric(r, n, 2, 0.05))
	for range 2 * n {
		d.constraints = append(d.constraints, atMost(sphere(normalDraws(r, n, 5)...), 0))
		c := &d.constraints[len(d.constraints)-1]
		c.upper = c.constant + 10
	}
	startDesign(t, d, approach{method: "auto"}).wantKKT()
}
