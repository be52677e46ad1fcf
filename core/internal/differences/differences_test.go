package differences

import (
	"math"
	"math/rand/v2"
	"testing"

	"corral/core/internal/run"
)

type interval [2]float64

func (b interval) Of(int) (lower, upper float64) { return b[0], b[1] }

// derive walks one coordinate, and fails if it leaves the bounds or does not restore the frame.
func derive(t *testing.T, f func(float64) float64, x float64, bounds interval, order int) (estimate Estimate) {
	t.Helper()
	frame := &run.Frame{X: []float64{x}, F: f(x)}
	walk := Gradient{Frame: frame, Box: bounds, Found: func(_ int, e Estimate) { estimate = e }, Typical: 1}
	for more := walk.Begin([]float64{ForwardStep, CentralStep}[order-1], order); more; more = walk.Next() {
		if probe := frame.X[0]; !(bounds[0] <= probe && probe <= bounds[1]) || probe == x {
			t.Fatalf("probe %v of %v in %v", probe, x, bounds)
		}
		frame.F = f(frame.X[0])
		frame.Precision.Note(frame.F)
	}
	if frame.X[0] != x || frame.F != f(x) {
		t.Fatalf("the walk from %v ended at %v", x, frame.X[0])
	}
	return estimate
}

func TestStencilsStayInsideTheBounds(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	for trial := range 20000 {
		x := random.NormFloat64() * math.Pow(10, float64(random.IntN(24)-12))
		room := func() float64 {
			return []float64{0, math.Inf(1), math.Abs(x) * run.Epsilon, math.Pow(10, -16*random.Float64())}[random.IntN(4)]
		}
		bounds := interval{x - room(), x + room()}
		e := derive(t, func(v float64) float64 { return 3 * v }, x, bounds, 1+trial%2)
		if bounds[0] < bounds[1] && !(math.Abs(e.Slope-3) <= 1e-12+4*e.Rounding) {
			t.Fatalf("at %v in %v: %+v", x, bounds, e)
		}
	}
}

func TestDifferencesHaveTheirOrderBesideBoundsAndNaN(t *testing.T) {
	walled := func(x float64) float64 { return math.Exp(x) + 0*math.Sqrt(1-x) }
	for order, tolerance := range map[int]float64{1: 1e-7, 2: 1e-9} {
		for _, bounds := range []interval{{0, 2}, {1, 2}, {0, 1}, {1 - 1e-9, 2}} {
			if e := derive(t, math.Exp, 1, bounds, order); !(math.Abs(e.Slope-math.E) <= tolerance) {
				t.Errorf("order %d in %v: %+v", order, bounds, e)
			}
		}
		if e := derive(t, walled, 1, interval{0, 2}, order); !(math.Abs(e.Slope-math.E) <= tolerance) {
			t.Errorf("order %d beside NaN: %+v", order, e)
		}
	}
}

func TestTheStepNarrowsForASmallVariable(t *testing.T) {
	f := func(x float64) float64 { return math.Exp(1e6 * x) }
	if e := derive(t, f, 1e-6, interval{math.Inf(-1), math.Inf(1)}, 2); !(math.Abs(e.Slope/1e6-math.E) <= 1e-6) {
		t.Errorf("%+v", e)
	}
}

func TestTheDirectionalTestTellsAWrongGradientFromARightOne(t *testing.T) {
	for _, factor := range []float64{1, -1, 2, 0.5} {
		frame := &run.Frame{X: []float64{1}, G: []float64{factor * math.E}, F: math.E}
		frame.Size, frame.Optimality = 1, math.Abs(frame.G[0])
		d := Directional{Frame: frame, Box: interval{0, 2}, X: []float64{0}, G: []float64{0}}
		d.Begin()
		for more := true; more; more = d.Next() {
			frame.F = math.Exp(frame.X[0])
		}
		if ratio, wrong := d.Verdict(); wrong != (factor != 1) || math.Abs(ratio*factor-1) > 1e-4 || frame.X[0] != 1 {
			t.Errorf("factor %v: ratio %v, wrong %v", factor, ratio, wrong)
		}
	}
}

// A box narrower than every probe makes them one probe, whose ratio shows curvature and not a wrong gradient.
func TestProbesCutToOneLengthGiveNoVerdict(t *testing.T) {
	const width = 1e-8
	for slope, bounds := range map[float64]interval{-1: {0, width}, -3: {0, 1}} {
		curvature := 1 / bounds[1]
		frame := &run.Frame{X: []float64{0}, G: []float64{slope}}
		frame.Optimality, frame.Size = -slope, 1
		test := Directional{Frame: frame, Box: bounds, X: []float64{0}, G: []float64{0}}
		test.Begin()
		for more := true; more; more = test.Next() {
			frame.F = frame.X[0] * (curvature*frame.X[0]/2 - 1)
		}
		if ratio, wrong := test.Verdict(); wrong != (slope != -1) {
			t.Errorf("a slope of −1 given as %v: ratio %v, wrong %v", slope, ratio, wrong)
		}
	}
}
