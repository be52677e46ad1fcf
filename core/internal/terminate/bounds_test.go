package terminate_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"corral/core/problem"
	"corral/tests/solvetest"
)

// excess is how far p at x lies above its minimum, once x is brought back from the units.
func excess(p solvetest.Problem, x []float64, units ...float64) float64 {
	x = slices.Clone(x)
	for i := range x {
		x[i] /= units[i%len(units)]
	}
	return p.Value(x) - p.Value(p.Solution)
}

func ofOneVariable(name string, start []float64, term func(x float64) (f, slope float64)) solvetest.Problem {
	return solvetest.Separable(name, start, nil, func(_ int, x float64) (float64, float64) { return term(x) })
}

func wantSolved(t *testing.T, posed, plain solvetest.Problem, method, mode string, units ...float64) {
	t.Helper()
	a := solvetest.Launch(t, posed, method, mode)
	if r, gap := a.Complete(), excess(plain, a.X(), units...); r.Status != problem.Converged || gap > 1e-6 {
		a.Errorf("in units %v, %.2g above the minimum", units, gap)
	}
}

// noiseAllows is how many times the noise a success may lie above the minimum. An error in the gradient
// costs most along a valley, and the valleys here are some thousand times flatter than their walls.
const noiseAllows = 300

// wantHonest refuses a success away from the minimum, and demands one at the minimum if it is due.
// It returns how far above the minimum the run ended.
func wantHonest(t *testing.T, successDue bool, posed, plain solvetest.Problem, method, mode string, units ...float64) float64 {
	t.Helper()
	a := solvetest.Launch(t, posed, method, mode)
	solvetest.Must(t, a.SetOption("maxfun", 3000))
	converged := a.Complete().Status == problem.Converged
	gap := excess(plain, a.X(), units...)
	if converged && !(gap <= max(1e-5, noiseAllows*posed.Noise)) || successDue && !converged {
		a.Errorf("in units %v, %.2g above the minimum", units, gap)
	}
	return gap
}

func among(p solvetest.Problem, names ...string) bool { return slices.Contains(names, p.Name) }

func TestTheScaleOfFDoesNotMatter(t *testing.T) {
	solvetest.EachMethodAndMode(t, func(t *testing.T, method, mode string) {
		for _, p := range solvetest.SmoothObjectives() {
			for _, scale := range []float64{1e-12, 1, 1e12} {
				wantSolved(t, p.Affine(scale, 0), p, method, mode, 1)
			}
		}
	})
}

// Accepted steps along the floor of this valley teach nothing of its walls.
func TestAstralDoesNotCycleOnValuesAlone(t *testing.T) {
	p := solvetest.PowellSingular()
	for k := range 30 {
		r := solvetest.Launch(t, p.Affine(1e12*(1+float64(k)/100), 0), "astral", "separate").Complete()
		if r.Status != problem.Converged || r.Iterations > 1000 {
			t.Errorf("scale %d: %v after %d iterations", k, r.Status, r.Iterations)
		}
	}
}

func TestALargeConstantInF(t *testing.T) {
	solvetest.EachMethodAndMode(t, func(t *testing.T, method, mode string) {
		for _, p := range solvetest.SmoothObjectives() {
			for _, shift := range []float64{1e6, 1e9, 1e12} {
				if mode != "differences" {
					wantSolved(t, p.Affine(1, shift), p, method, mode, 1)
					continue
				}
				// The rounding of the constant hides a small gradient from differences.
				due := shift == 1e6 && !among(p, "rosenbrock", "powell") && !(method == "astral" && p.Name == "wall") ||
					shift == 1e9 && p.Name == "linear"
				shifted := p.Affine(1, shift)
				shifted.Noise = shift * 0x1p-53
				wantHonest(t, due, shifted, p, method, mode, 1)
			}
		}
	})
}

func TestDifferencesWidenWhenRoundingSwampsThem(t *testing.T) {
	p := solvetest.PlantedChain(12, 1)
	for _, method := range solvetest.BoundMethods {
		wantSolved(t, p.Affine(1, 1e6), p, method, "differences", 1)
	}
}

func TestVariablesThatAreAllSmall(t *testing.T) {
	solvetest.EachMethodAndMode(t, func(t *testing.T, method, mode string) {
		for _, p := range []solvetest.Problem{solvetest.RosenbrockValley(), solvetest.BoundedValley(), solvetest.LogarithmicWell(), solvetest.ExponentialWall()} {
			wantSolved(t, p.InUnits(1e-6), p, method, mode, 1e-6)
		}
	})
}

// shortfalls are the runs with uneven variables that may end without success, with some of the kernels
// or all. Every other run must succeed.
var shortfalls = []struct {
	units             []float64
	differences       bool
	methods, problems string
}{
	{[]float64{1, 1e6}, false, "lbfgsb astral gradient-projection", "rosenbrock bounded"},
	{[]float64{1, 1e6}, false, "astral", "chain"},
	{[]float64{1e-6, 1}, false, "lbfgsb gradient-projection", "wall"},
	{[]float64{1e3, 1e-3}, false, "astral", "quartic"},
	{[]float64{1e6}, true, "auto", "powell"},
	{[]float64{1, 1e6}, true, "auto", "quartic well"},
	{[]float64{1, 1e6}, true, "lbfgsb astral gradient-projection", "rosenbrock bounded quartic wall well"},
	{[]float64{1, 1e6}, true, "astral", "graded chain powell"},
	{[]float64{1e-6, 1}, true, "auto", "quartic well"},
	{[]float64{1e-6, 1}, true, "lbfgsb astral gradient-projection", "rosenbrock quartic graded wall well"},
	{[]float64{1e-6, 1}, true, "astral", "powell chain"},
	{[]float64{1e3, 1e-3}, true, "auto", "powell quartic well"},
	{[]float64{1e3, 1e-3}, true, "lbfgsb astral gradient-projection", "powell quartic graded well"},
	{[]float64{1e3, 1e-3}, true, "astral", "chain"},
}

func fallsShort(p solvetest.Problem, method, mode string, units []float64) bool {
	for _, s := range shortfalls {
		sameSetting := slices.Equal(s.units, units) && s.differences == (mode == "differences")
		if sameSetting && slices.Contains(strings.Fields(s.methods), method) && among(p, strings.Fields(s.problems)...) {
			return true
		}
	}
	return false
}

func TestUnevenVariablesBringNoFalseSuccess(t *testing.T) {
	solvetest.EachMethodAndMode(t, func(t *testing.T, method, mode string) {
		for _, p := range solvetest.SmoothObjectives() {
			for _, units := range [][]float64{{1e6}, {1, 1e6}, {1e-6, 1}, {1e3, 1e-3}} {
				wantHonest(t, !fallsShort(p, method, mode, units), p.InUnits(units...), p, method, mode, units...)
			}
		}
	})
}

func TestAutoSolvesWithUnevenVariables(t *testing.T) {
	for _, p := range solvetest.SmoothObjectives() {
		wantSolved(t, p.InUnits(1, 1e6), p, "auto", "together", 1, 1e6)
		wantSolved(t, p.InUnits(1e6, 1).Affine(1e-12, 0), p, "auto", "together", 1e6, 1)
	}
}

// Rounding ends these runs at different moments, so one start would prove little.
func TestASingularMinimumAtZeroInLargeUnits(t *testing.T) {
	p := solvetest.PowellSingular()
	for k := range 100 {
		start := slices.Clone(p.Start)
		start[0] += 1e-4 * float64(k)
		wantSolved(t, p.From(start).InUnits(1e6, 1).Affine(1e-12, 0), p, "auto", "together", 1e6, 1)
	}
}

func TestAStartAtOrBesideTheSolution(t *testing.T) {
	solvetest.EachMethodAndMode(t, func(t *testing.T, method, mode string) {
		for _, p := range solvetest.SmoothObjectives() {
			if p.Name == "quartic" && mode == "differences" { // their truncation error exceeds its gradient
				continue
			}
			for _, share := range []float64{0, 1e-14, 1e-9, 1e-5} {
				start := slices.Clone(p.Solution)
				for i := range start {
					start[i] += share * (p.Start[i] - start[i])
				}
				wantSolved(t, p.From(start), p, method, mode, 1)
				wantSolved(t, p.From(start).Affine(1, 1), p, method, mode, 1)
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
	p.Solution = p.Start
	solvetest.EachMethodAndMode(t, func(t *testing.T, method, mode string) { wantSolved(t, p, p, method, mode, 1) })
}

func TestASingularMinimumIsNotChasedToUnderflow(t *testing.T) {
	for _, method := range solvetest.BoundMethods {
		if r := solvetest.Launch(t, solvetest.PowellSingular(), method, "together").Complete(); r.Status != problem.Converged || r.Value < 1e-45 {
			t.Errorf("%s: %v at f = %.2g after %d evaluations", method, r.Status, r.Value, r.Evaluations)
		}
	}
}

func TestSinglePrecisionValues(t *testing.T) {
	solvetest.EachMethodAndMode(t, func(t *testing.T, method, mode string) {
		for _, p := range solvetest.SmoothObjectives() {
			if mode == "differences" {
				// At the quartic's minimum the truncation error of the differences exceeds the gradient.
				rounded := p.InSinglePrecision()
				rounded.Noise = 0x1p-24 * math.Abs(rounded.Value(p.Solution))
				if gap := wantHonest(t, p.Name != "quartic", rounded, p, method, mode, 1); !(gap <= 1e-2) {
					t.Errorf("%s: %.2g above the minimum", p.Name, gap)
				}
			} else {
				wantSolved(t, p.InSinglePrecision(), p, method, mode, 1)
			}
		}
	})
}

// jitter is a number in [−1, 1) that depends on every bit of x.
func jitter(x []float64) float64 {
	var source rand.PCG
	for _, v := range x {
		source.Seed(source.Uint64(), math.Float64bits(v))
	}
	return float64(source.Uint64()>>11)/(1<<52) - 1
}

func TestNoiseBringsNoFalseSuccess(t *testing.T) {
	solvetest.EachMethodAndMode(t, func(t *testing.T, method, mode string) {
		for _, p := range solvetest.SmoothObjectives() {
			for _, level := range []float64{1e-8, 1e-3} {
				if level > 1e-8 && mode == "differences" && p.Lower != nil {
					continue // the slopes are all noise, and by chance they can all point out of a corner
				}
				noisy := p.Distorted(func(x []float64, f float64) float64 { return f + level*jitter(x) })
				noisy.Noise = level
				exact := mode != "differences"
				due := p.Name == "linear" || exact && level == 1e-8 && among(p, "bounded", "well")
				gap := wantHonest(t, due, noisy, p, method, mode, 1)
				if exact && !(gap <= 1000*level) {
					t.Errorf("%s: %.2g above the minimum, with noise of %g", p.Name, gap, level)
				}
			}
		}
	})
}

func TestAVariableWithNoEffect(t *testing.T) {
	p := solvetest.Problem{Name: "idle", Start: []float64{3, 1}, Lower: []float64{0, -5}, Solution: []float64{0, 1}}
	p.Eval = func(x, g []float64) float64 {
		g[0], g[1] = 1, 0
		return x[0] + 1
	}
	solvetest.EachMethodAndMode(t, func(t *testing.T, method, mode string) { wantSolved(t, p, p, method, mode, 1) })
}

func TestUnboundedObjectives(t *testing.T) {
	start := []float64{3, 1.3}
	plane := ofOneVariable("plane", start, func(x float64) (float64, float64) { return x, 1 })
	solvetest.EachMethodAndMode(t, func(t *testing.T, method, mode string) {
		for _, p := range []solvetest.Problem{
			plane, plane.Affine(1e-12, 0), plane.Affine(1e12, 0), plane.Affine(1, 1e12),
			ofOneVariable("dome", start, func(x float64) (float64, float64) { return -x * x, -2 * x }),
			ofOneVariable("cliff", start, func(x float64) (float64, float64) { return -math.Exp(x), -math.Exp(x) }),
			ofOneVariable("slow", start, func(x float64) (float64, float64) { return -math.Log(x), -1 / x }),
		} {
			if r := solvetest.Launch(t, p, method, mode).Complete(); r.Status != problem.Unbounded {
				t.Errorf("%s: %v", p.Name, r.Status)
			}
		}
	})
}

// The pairs underflow on the way, until the last of them has to be dropped.
func TestAnInfimumThatIsNotAttained(t *testing.T) {
	p := ofOneVariable("tail", []float64{3, -1.3}, func(x float64) (float64, float64) { return math.Exp(-x), -math.Exp(-x) })
	for _, method := range solvetest.BoundMethods {
		if r := solvetest.Launch(t, p, method, "together").Complete(); r.Value > 1e-12 {
			t.Errorf("%s: %v at f = %.2g", method, r.Status, r.Value)
		}
	}
}

func TestKinksAndWallsOfNaNAreNotSuccess(t *testing.T) {
	kink := solvetest.Problem{Name: "kink", Start: []float64{3, -1.3}, Solution: []float64{1, 1}, Eval: func(x, g []float64) float64 {
		d := x[0] - x[1]*x[1]
		side := math.Copysign(10, d)
		g[0], g[1] = side+2*(x[0]-1), -2*side*x[1]
		return side*d + (x[0]-1)*(x[0]-1)
	}}
	valley := solvetest.RosenbrockValley()
	walled := valley.Distorted(func(x []float64, f float64) float64 { return f + 0*math.Sqrt(0.5-x[0]) })
	solvetest.EachMethodAndMode(t, func(t *testing.T, method, mode string) {
		if gap := wantHonest(t, false, kink, kink, method, mode, 1); !(gap < kink.Value(kink.Start)/2) {
			t.Errorf("the kink stopped the run %.2g above the minimum", gap)
		}
		// The least value before the wall is ¼.
		if gap := wantHonest(t, false, walled, valley, method, mode, 1); !(gap <= 0.3) {
			t.Errorf("the wall stopped the run at %.2g", gap)
		}
	})
}
