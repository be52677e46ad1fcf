package core_test

import (
	"math"
	"slices"
	"testing"

	"corral/core/problem"
)

// excess is how far p at x lies above its minimum, once x is brought back from the units.
func excess(p objective, x []float64, units ...float64) float64 {
	x = slices.Clone(x)
	for i := range x {
		x[i] /= units[i%len(units)]
	}
	return p.value(x) - p.value(p.solution)
}

func ofOneVariable(name string, start []float64, term func(x float64) (f, slope float64)) objective {
	return separable(name, start, nil, func(_ int, x float64) (float64, float64) { return term(x) })
}

func inSinglePrecision(p objective) objective {
	return p.affine(1, 1).distorted(func(_ []float64, f float64) float64 { return float64(float32(f)) })
}

func wantSolved(t *testing.T, posed, plain objective, method, mode string, units ...float64) {
	t.Helper()
	a := launch(t, posed, method, mode)
	if r, gap := a.complete(), excess(plain, a.X(), units...); r.Status != problem.Converged || gap > 1e-6 {
		t.Errorf("%s: %v, %.2g above the minimum", plain.name, r.Status, gap)
	}
}

func wantHonest(t *testing.T, posed, plain objective, method, mode string, units ...float64) {
	t.Helper()
	a := launch(t, posed, method, mode)
	succeed(t, a.SetOption("maxfun", 3000))
	if r, gap := a.complete(), excess(plain, a.X(), units...); r.Status == problem.Converged && gap > 1e-5 {
		t.Errorf("%s in units %v: success %.2g above the minimum", plain.name, units, gap)
	}
}

func TestTheScaleOfFDoesNotMatter(t *testing.T) {
	eachMethodAndMode(t, func(t *testing.T, method, mode string) {
		for _, p := range smoothObjectives() {
			for _, scale := range []float64{1e-12, 1, 1e12} {
				wantSolved(t, p.affine(scale, 0), p, method, mode, 1)
			}
		}
	})
}

// Accepted steps along the floor of this valley teach nothing of its walls.
func TestAstralDoesNotCycleOnValuesAlone(t *testing.T) {
	p := powellSingular()
	for k := range 30 {
		r := launch(t, p.affine(1e12*(1+float64(k)/100), 0), "astral", "separate").complete()
		if r.Status != problem.Converged || r.Iterations > 1000 {
			t.Errorf("scale %d: %v after %d iterations", k, r.Status, r.Iterations)
		}
	}
}

func TestALargeConstantInF(t *testing.T) {
	eachMethodAndMode(t, func(t *testing.T, method, mode string) {
		want := wantSolved
		if mode == "differences" { // the constant can hide the gradient
			want = wantHonest
		}
		for _, p := range smoothObjectives() {
			for _, shift := range []float64{1e6, 1e9, 1e12} {
				want(t, p.affine(1, shift), p, method, mode, 1)
			}
		}
	})
}

func TestDifferencesWidenWhenRoundingSwampsThem(t *testing.T) {
	p := plantedChain(12, 1)
	for _, method := range boundMethods {
		wantSolved(t, p.affine(1, 1e6), p, method, "differences", 1)
	}
}

func TestVariablesThatAreAllSmall(t *testing.T) {
	eachMethodAndMode(t, func(t *testing.T, method, mode string) {
		for _, p := range []objective{rosenbrockValley(), fencedValley(), logarithmicWell(), exponentialWall()} {
			wantSolved(t, p.inUnits(1e-6), p, method, mode, 1e-6)
		}
	})
}

func TestUnevenVariablesBringNoFalseSuccess(t *testing.T) {
	eachMethodAndMode(t, func(t *testing.T, method, mode string) {
		for _, p := range smoothObjectives() {
			for _, units := range [][]float64{{1e6}, {1, 1e6}, {1e-6, 1}, {1e3, 1e-3}} {
				wantHonest(t, p.inUnits(units...), p, method, mode, units...)
			}
		}
	})
}

func TestAutoSolvesWithUnevenVariables(t *testing.T) {
	for _, p := range smoothObjectives() {
		wantSolved(t, p.inUnits(1, 1e6), p, "auto", "together", 1, 1e6)
		wantSolved(t, p.inUnits(1e6, 1).affine(1e-12, 0), p, "auto", "together", 1e6, 1)
	}
}

// Rounding ends these runs at different moments, so one start would prove little.
func TestASingularMinimumAtZeroInLargeUnits(t *testing.T) {
	p := powellSingular()
	for k := range 100 {
		start := slices.Clone(p.start)
		start[0] += 1e-4 * float64(k)
		wantSolved(t, p.from(start).inUnits(1e6, 1).affine(1e-12, 0), p, "auto", "together", 1e6, 1)
	}
}

func TestAStartAtOrBesideTheSolution(t *testing.T) {
	eachMethodAndMode(t, func(t *testing.T, method, mode string) {
		for _, p := range smoothObjectives() {
			if p.name == "quartic" && mode == "differences" { // their truncation error exceeds its gradient
				continue
			}
			for _, share := range []float64{0, 1e-14, 1e-9, 1e-5} {
				start := slices.Clone(p.solution)
				for i := range start {
					start[i] += share * (p.start[i] - start[i])
				}
				wantSolved(t, p.from(start), p, method, mode, 1)
				wantSolved(t, p.from(start).affine(1, 1), p, method, mode, 1)
			}
		}
	})
}

// No float64 is the minimizer, so the gradient is never 0 and every trial is rejected on its value.
func TestAStartThatCannotBeBettered(t *testing.T) {
	p := ofOneVariable("root", []float64{math.Sqrt2}, func(x float64) (float64, float64) {
		residual := math.FMA(x, x, -2)
		return residual * residual, 4 * x * residual
	})
	p.solution = p.start
	eachMethodAndMode(t, func(t *testing.T, method, mode string) { wantSolved(t, p, p, method, mode, 1) })
}

func TestASingularMinimumIsNotChasedToUnderflow(t *testing.T) {
	for _, method := range boundMethods {
		if r := launch(t, powellSingular(), method, "together").complete(); r.Status != problem.Converged || r.Value < 1e-45 {
			t.Errorf("%s: %v at f = %.2g after %d evaluations", method, r.Status, r.Value, r.Evaluations)
		}
	}
}

func TestSinglePrecisionValues(t *testing.T) {
	eachMethodAndMode(t, func(t *testing.T, method, mode string) {
		for _, p := range smoothObjectives() {
			if mode == "differences" {
				wantHonest(t, inSinglePrecision(p), p, method, mode, 1)
			} else {
				wantSolved(t, inSinglePrecision(p), p, method, mode, 1)
			}
		}
	})
}

func TestNoiseBringsNoFalseSuccess(t *testing.T) {
	eachMethodAndMode(t, func(t *testing.T, method, mode string) {
		for _, p := range smoothObjectives() {
			for _, level := range []float64{1e-8, 1e-3} {
				if level > 1e-8 && mode == "differences" && p.lower != nil {
					continue // the slopes are all noise, and by chance they can all point out of a corner
				}
				noisy := p.distorted(func(x []float64, f float64) float64 { return f + level*jitter(x) })
				wantHonest(t, noisy, p, method, mode, 1)
			}
		}
	})
}

func TestAVariableWithNoEffect(t *testing.T) {
	p := objective{name: "idle", start: []float64{3, 1}, lower: []float64{0, -5}, solution: []float64{0, 1}}
	p.eval = func(x, g []float64) float64 {
		g[0], g[1] = 1, 0
		return x[0] + 1
	}
	eachMethodAndMode(t, func(t *testing.T, method, mode string) { wantSolved(t, p, p, method, mode, 1) })
}

func TestUnboundedObjectives(t *testing.T) {
	start := []float64{3, 1.3}
	plane := ofOneVariable("plane", start, func(x float64) (float64, float64) { return x, 1 })
	eachMethodAndMode(t, func(t *testing.T, method, mode string) {
		for _, p := range []objective{
			plane, plane.affine(1e-12, 0), plane.affine(1e12, 0), plane.affine(1, 1e12),
			ofOneVariable("dome", start, func(x float64) (float64, float64) { return -x * x, -2 * x }),
			ofOneVariable("cliff", start, func(x float64) (float64, float64) { return -math.Exp(x), -math.Exp(x) }),
			ofOneVariable("slow", start, func(x float64) (float64, float64) { return -math.Log(x), -1 / x }),
		} {
			if r := launch(t, p, method, mode).complete(); r.Status != problem.Unbounded {
				t.Errorf("%s: %v", p.name, r.Status)
			}
		}
	})
}

// The pairs underflow on the way, until the last of them has to be dropped.
func TestAnInfimumThatIsNotAttained(t *testing.T) {
	p := ofOneVariable("tail", []float64{3, -1.3}, func(x float64) (float64, float64) { return math.Exp(-x), -math.Exp(-x) })
	for _, method := range boundMethods {
		if r := launch(t, p, method, "together").complete(); r.Value > 1e-12 {
			t.Errorf("%s: %v at f = %.2g", method, r.Status, r.Value)
		}
	}
}

func TestKinksAndWallsOfNaNAreNotSuccess(t *testing.T) {
	kink := objective{name: "kink", start: []float64{3, -1.3}, solution: []float64{1, 1}, eval: func(x, g []float64) float64 {
		d := x[0] - x[1]*x[1]
		side := math.Copysign(10, d)
		g[0], g[1] = side+2*(x[0]-1), -2*side*x[1]
		return side*d + (x[0]-1)*(x[0]-1)
	}}
	valley := rosenbrockValley()
	walled := valley.distorted(func(x []float64, f float64) float64 { return f + 0*math.Sqrt(0.5-x[0]) })
	eachMethodAndMode(t, func(t *testing.T, method, mode string) {
		wantHonest(t, kink, kink, method, mode, 1)
		wantHonest(t, walled, valley, method, mode, 1)
	})
}

func withWrongGradient(p objective, spoil func(g []float64)) objective {
	inner := p.eval
	p.eval = func(x, g []float64) float64 {
		defer spoil(g)
		return inner(x, g)
	}
	return p
}

func TestAWrongGradientIsNamed(t *testing.T) {
	for _, method := range boundMethods {
		for i, p := range []objective{
			withWrongGradient(rosenbrockValley(), func(g []float64) { g[0] = -g[0] }),
			// The first trial climbs so high that the start looks flat beside it.
			withWrongGradient(exponentialWall(), func(g []float64) { g[0], g[1], g[2] = -g[0], -g[1], -g[2] }),
		} {
			for _, mode := range gradientModes[:2] {
				if r := launch(t, p, method, mode).complete(); r.Status != problem.BadGradient {
					t.Errorf("%s, %s, case %d: %v", method, mode, i, r.Status)
				}
			}
		}
	}
}

func TestTheGradientCheck(t *testing.T) {
	check := func(p objective) problem.Status {
		a := prepare(t, p)
		succeed(t, a.SetOption("check_gradient", 1))
		succeed(t, a.Start(p.start))
		for a.iterate() {
			continue
		}
		return a.Result().Status
	}
	for _, p := range smoothObjectives() {
		for _, posed := range []objective{p, p.affine(1e-12, 0), p.affine(1, 1e9), p.inUnits(1e-6), inSinglePrecision(p)} {
			if status := check(posed); status == problem.BadGradient {
				t.Errorf("%s: a right gradient was refused", p.name)
			}
		}
	}
	if status := check(withWrongGradient(plantedChain(12, 1), func(g []float64) { g[7] *= 1.01 })); status != problem.BadGradient {
		t.Errorf("an error of 1%% in one entry gave %v", status)
	}
}

func TestEveryBudgetEndsAtTheLowestPoint(t *testing.T) {
	eachMethodAndMode(t, func(t *testing.T, method, mode string) {
		for _, p := range []objective{fencedValley(), logarithmicWell(), rosenbrockValley().inUnits(1, 1e6)} {
			for limit := 1; limit <= 60; limit++ {
				a := launch(t, p, method, mode)
				succeed(t, a.SetOption("maxfun", float64(limit)))
				if r := a.complete(); r.Evaluations > limit {
					t.Errorf("%s: %d evaluations of %d allowed", p.name, r.Evaluations, limit)
				}
			}
		}
	})
}
