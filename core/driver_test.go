package core_test

import (
	"math"
	"slices"
	"testing"

	"corral/core"
	"corral/core/internal/alloctest"
	"corral/core/problem"
)

var (
	boundMethods  = []string{"auto", "lbfgsb", "astral", "gradient-projection"}
	gradientModes = []string{"together", "separate", "differences"}
)

// attempt is a solver at work on an objective.
type attempt struct {
	*core.Solver
	t        testing.TB
	p        objective
	gradient []float64
	lowest   float64
}

func succeed(t testing.TB, err error) {
	if err != nil {
		t.Helper()
		t.Fatal(err)
	}
}

// prepare returns a solver that has its bounds and has not been started.
func prepare(t testing.TB, p objective) *attempt {
	solver, err := core.New(int64(len(p.start)), nil)
	succeed(t, err)
	succeed(t, solver.SetBounds(p.lower, p.upper))
	return &attempt{solver, t, p, filled(len(p.start), 0), math.Inf(1)}
}

func launch(t testing.TB, p objective, method, mode string) *attempt {
	a := prepare(t, p)
	succeed(t, a.SetTextOption("method", method))
	succeed(t, a.StartWith(p.start, core.Derivatives{Gradient: mode}))
	return a
}

// next returns the next request, unanswered.
func (a *attempt) next() problem.Request {
	request, err := a.Step()
	succeed(a.t, err)
	return request
}

// answer answers the open request, whose point must be within the bounds.
func (a *attempt) answer() {
	for i, x := range a.X() {
		if x-x != 0 || a.p.lower != nil && x < a.p.lower[i] || a.p.upper != nil && x > a.p.upper[i] {
			a.t.Fatalf("%s, %s: x[%d] = %v is out of bounds", a.p.name, a.Method(), i, x)
		}
	}
	f := a.p.eval(a.X(), a.gradient)
	if a.Request()&problem.NeedF != 0 {
		*a.F() = f
		if f < a.lowest && f-f == 0 {
			a.lowest = f
		}
	}
	if a.Request()&problem.NeedG != 0 {
		copy(a.G(), a.gradient)
	}
}

// toNextIterate answers requests up to the next iterate, and reports whether there was one.
func toNextIterate(next func() problem.Request, answer func()) bool {
	for request := next(); request != problem.NewIterate; request = next() {
		if request == problem.Done {
			return false
		}
		answer()
	}
	return true
}

func (a *attempt) iterate() bool { return toNextIterate(a.next, a.answer) }

func wantNoAllocations(t *testing.T, iterations int, iterate func() bool) {
	t.Helper()
	if count := alloctest.Count(func() {
		for range iterations {
			if !iterate() {
				t.Fatal("the solve ended too soon")
			}
		}
	}); count != 0 {
		t.Errorf("%v allocations", count)
	}
}

// complete runs to the end, and checks that the result is the lowest point seen, with its own f. A
// success may pass over rounding errors, and the probes of its differences.
func (a *attempt) complete() problem.Result {
	for a.iterate() {
		continue
	}
	r, allowance := a.Result(), 0.0
	if r.Status == problem.Converged {
		allowance = 1e-14 * math.Abs(a.lowest)
		if float64(float32(a.lowest)) == a.lowest {
			allowance = 0x1p-22 * math.Abs(a.lowest)
		}
		if a.Options().Gradient == "differences" {
			allowance = math.Inf(1)
		}
	}
	if f := a.p.value(a.X()); r.Status != problem.NotFinite && (f != r.Value || f > a.lowest+allowance) {
		a.t.Errorf("%s, %s: %v with value %v, where f is %v; the lowest seen is %v", a.p.name, a.Method(), r.Status, r.Value, f, a.lowest)
	}
	return r
}

func (a *attempt) checkpoint() []byte {
	data := make([]byte, a.CheckpointSize())
	succeed(a.t, a.Save(data))
	return data
}

func farthestEntry(a, b []float64) (distance float64) {
	for i := range a {
		distance = max(distance, math.Abs(a[i]-b[i]))
	}
	return distance
}

func sameBits(a, b []float64) bool {
	return slices.EqualFunc(a, b, func(u, v float64) bool { return math.Float64bits(u) == math.Float64bits(v) })
}

func eachMethodAndMode(t *testing.T, test func(t *testing.T, method, mode string)) {
	for _, method := range boundMethods {
		for _, mode := range gradientModes {
			t.Run(method+"/"+mode, func(t *testing.T) { test(t, method, mode) })
		}
	}
}
