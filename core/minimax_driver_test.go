package core_test

import (
	"math"
	"slices"
	"strings"
	"testing"

	"corral/core"
	"corral/core/internal/dense"
	"corral/core/problem"
)

// A variant is a method's name, followed by any of: exact, hessians, lazy, together, differences.
var (
	pppVariants     = []string{"ppp", "ppp exact", "ppp-vm", "ppp-vm exact", "han", "han exact", "han hessians"}
	minimaxVariants = slices.Concat([]string{
		"auto", "auto together", "auto lazy", "auto differences", "ppp lazy", "ppp differences", "han lazy", "barrier", "barrier-vm",
	}, pppVariants)
)

func eachVariant(t *testing.T, test func(t *testing.T, variant string)) {
	for _, variant := range minimaxVariants {
		t.Run(variant, func(t *testing.T) { test(t, variant) })
	}
}

// descender is a solver at work on an envelope.
type descender struct {
	*core.Solver
	t         *testing.T
	e         envelope
	scratch   []float64
	lowest    float64
	gradients int // rows of the Jacobian given
}

func byRows(values []float64, columns int) *problem.Matrix {
	return &problem.Matrix{Rows: len(values) / columns, Columns: columns, Values: values}
}

// pose returns a solver that has the problem and has not been started.
func (e envelope) pose(t *testing.T) *descender {
	n := len(e.start)
	s, err := core.New(int64(n), nil)
	succeed(t, err)
	succeed(t, s.SetMinimax(int64(e.p)))
	succeed(t, s.SetBounds(e.lower, e.upper))
	if e.rows != nil {
		succeed(t, s.SetRows(byRows(e.rows, n), e.rowLower, e.rowUpper))
	}
	if e.absolute {
		succeed(t, s.SetOption("absolute", 1))
	}
	return &descender{Solver: s, t: t, e: e, scratch: filled(n, 0), lowest: math.Inf(1)}
}

func (d *descender) giveMaps() {
	n, maps := len(d.e.start), d.e.maps
	if maps == nil {
		identity := filled(n*n, 0)
		for i := range n {
			identity[i*n+i] = 1
		}
		maps = slices.Repeat([][]float64{identity}, d.e.p)
	}
	succeed(d.t, d.SetMaps(slices.Repeat([]int64{int64(len(maps[0]) / n)}, d.e.p), byRows(slices.Concat(maps...), n)))
}

func (e envelope) launch(t *testing.T, variant string) *descender {
	d, words, given := e.pose(t), strings.Fields(variant), core.Derivatives{Gradient: "separate"}
	succeed(t, d.SetTextOption("method", words[0]))
	if strings.HasSuffix(words[0], "-vm") {
		d.giveMaps()
	}
	for _, word := range words[1:] {
		switch word {
		case "exact":
			succeed(t, d.SetTextOption("line_search", word))
		case "lazy":
			succeed(t, d.SetOption("lazy_gradients", 1))
		case "hessians":
			given.Hessian = "matrix"
		default:
			given.Gradient = word
		}
	}
	succeed(t, d.StartWith(e.start, given))
	return d
}

func (d *descender) next() problem.Request {
	request, err := d.Step()
	succeed(d.t, err)
	return request
}

func (d *descender) checkFeasible() {
	e, x := &d.e, d.X()
	for i, v := range x {
		if v-v != 0 || e.lower != nil && v < e.lower[i] || e.upper != nil && v > e.upper[i] {
			d.t.Fatalf("%s: x[%d] = %v is out of bounds", e.name, i, v)
		}
	}
	for i, lower := range e.rowLower {
		if v := dense.Dot(x, e.rows[i*len(x):]); d.Options().Gradient != "differences" && (v < lower-1e-9 || v > e.rowUpper[i]+1e-9) {
			d.t.Fatalf("%s: row %d is %v", e.name, i, v)
		}
	}
}

// answer answers the open request. It spoils the gradients that were not asked for.
func (d *descender) answer() {
	request, f, n, top := d.Request(), d.Objectives(), len(d.X()), math.Inf(-1)
	if d.checkFeasible(); request == problem.NeedHessian {
		succeed(d.t, d.GiveHessian(d.hessian()))
	}
	for j := range d.e.p {
		clear(d.scratch)
		value := d.e.term(j, d.X(), d.scratch)
		if request&problem.NeedValues != 0 {
			f.Values[j] = value
		}
		if top = max(top, value+(value-value)); d.e.absolute { // an infinity counts as NaN
			top = max(top, -value)
		}
		if request&problem.NeedJacobian != 0 {
			if d.gradients += int(f.Wanted[j]); f.Wanted[j] == 0 {
				d.scratch[0] = math.NaN()
			}
			copy(f.Jacobian[j*n:], d.scratch)
		}
	}
	if request&problem.NeedValues != 0 && top < d.lowest {
		d.lowest = top
	}
}

// hessian returns that of the weighted sum, from differences of the gradients.
func (d *descender) hessian() *problem.Matrix {
	n := len(d.X())
	h := filled(n*n, 0)
	for j, weight := range d.Objectives().Weights {
		for i := range n {
			for _, step := range []float64{-1e-5, 1e-5} {
				x, g := slices.Clone(d.X()), filled(n, 0)
				step *= 1e-30 + math.Sqrt(dense.Dot(x, x)) + math.Sqrt(dense.Dot(d.e.start, d.e.start))
				x[i] += step
				d.e.term(j, x, g)
				dense.AddScaled(h[i*n:], g, weight/(2*step))
			}
		}
	}
	for i := range n {
		for k := range i {
			h[k*n+i] = h[i*n+k]
		}
	}
	return byRows(h, n)
}

func (d *descender) iterate() bool { return toNextIterate(d.next, d.answer) }

// complete runs to the end, and checks that the result is the lowest point seen, with its own value.
func (d *descender) complete() problem.Result {
	for d.iterate() {
		continue
	}
	r, allowance := d.Result(), 0.0
	if r.Status == problem.Converged {
		allowance = 1e-13 * (math.Abs(d.lowest) + math.Abs(d.e.largest(d.e.start)))
	}
	if d.Options().Gradient == "differences" { // whose probes may leave the rows, and so do not count
		allowance = math.Inf(1)
	}
	if top := d.e.largest(d.X()); r.Status != problem.NotFinite && (top != r.Value || top > d.lowest+allowance) {
		d.t.Errorf("%s: %v with value %v, where the largest is %v; the lowest seen is %v", d.e.name, r.Status, r.Value, top, d.lowest)
	}
	return r
}

// excess is how far the value is above the least, as a share of the problem's own scale.
func (d *descender) excess() float64 {
	return (d.Result().Value - d.e.least) / max(math.Abs(d.e.largest(d.e.start)-d.e.least), 1e-6*math.Abs(d.e.least))
}

func (d *descender) wantSolved() {
	d.t.Helper()
	if r := d.complete(); r.Status != problem.Converged || !(math.Abs(d.excess()) <= 1e-5) {
		d.t.Errorf("%s: %v, %g above the least %g, after %d iterations", d.e.name, r.Status, r.Value-d.e.least, d.e.least, r.Iterations)
	}
}

// wantHonest allows a failure that says so.
func (d *descender) wantHonest() {
	d.t.Helper()
	succeed(d.t, d.SetOption("maxiter", 300))
	if r := d.complete(); r.Status == problem.Unbounded || r.Status == problem.Converged && !(math.Abs(d.excess()) <= 1e-4) {
		d.t.Errorf("%s: %v, %g above the least %g, after %d iterations", d.e.name, r.Status, r.Value-d.e.least, d.e.least, r.Iterations)
	}
}

func (d *descender) checkpoint() []byte {
	data := make([]byte, d.CheckpointSize())
	succeed(d.t, d.Save(data))
	return data
}
