package core_test

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"testing"

	"corral/core"
	"corral/core/internal/simd"
	"corral/core/internal/sparse"
	"corral/core/polyhedral"
	"corral/core/problem"
)

// rowSetting is a way to solve, and the number of variables to try it on.
type rowSetting struct {
	method, hessian string
	n               int
}

var (
	firstOrderSettings = []rowSetting{
		{"auto", "", 18}, {"auto", "", polyhedral.DenseLimit + 1},
		{"gradient-projection", "", 18}, {"two-metric", "", 18}, {"least-distance", "", 18},
	}
	newtonSettings = []rowSetting{{"two-metric", "matrix", 18}, {"two-metric", "products", 18}}
	rowSettings    = slices.Concat(firstOrderSettings, newtonSettings)
)

func eachRowSetting(t *testing.T, settings []rowSetting, test func(t *testing.T, how rowSetting)) {
	for _, how := range settings {
		t.Run(fmt.Sprintf("%s/%s/%d", how.method, cmp.Or(how.hessian, "secants"), how.n), func(t *testing.T) { test(t, how) })
	}
}

// rowAttempt is a solver at work under rows. It fails the test if it is asked for anything off them.
type rowAttempt struct {
	*attempt
	posed rowProblem
}

func prepareRows(t testing.TB, p rowProblem) rowAttempt {
	a := rowAttempt{prepare(t, p.objective), p}
	if len(p.rows) > 0 {
		succeed(t, a.SetRows(&problem.Matrix{
			Rows: len(p.rows), Columns: len(p.start), Layout: problem.DenseRows, Values: slices.Concat(p.rows...),
		}, p.rowLower, p.rowUpper))
	}
	return a
}

func launchRows(t testing.TB, p rowProblem, how rowSetting, mode string) rowAttempt {
	a := prepareRows(t, p)
	succeed(t, a.SetTextOption("method", how.method))
	succeed(t, a.StartWith(p.start, core.Derivatives{Gradient: mode, Hessian: how.hessian}))
	return a
}

// side returns −1 or 1 if row i is on its lower or upper limit, −2 or 2 if it is past it, and otherwise 0.
func (a rowAttempt) side(i int) float64 {
	p, x := a.posed, a.X()
	value, tolerance := simd.Dot(p.rows[i], x), 1e-9*sparse.Norm(p.rows[i])*sparse.Norm(x)
	switch over, under := value-p.rowUpper[i], p.rowLower[i]-value; {
	case over > tolerance:
		return 2
	case under > tolerance:
		return -2
	case over >= -tolerance:
		return 1
	case under >= -tolerance:
		return -1
	}
	return 0
}

func (a rowAttempt) wantOnRows() {
	for i := range a.posed.rows {
		if math.Abs(a.side(i)) > 1 {
			a.t.Fatalf("%s: row %d is violated after %d evaluations", a.p.name, i, a.Result().Evaluations)
		}
	}
}

func (a rowAttempt) answer() {
	if a.Request() != problem.Done && (a.Request() == problem.NewIterate || a.Options().Gradient != "differences") {
		a.wantOnRows()
	}
	switch a.attempt.answer(); a.Request() {
	case problem.NeedProduct:
		a.posed.multiply(a.Product(), a.X(), a.V())
	case problem.NeedHessian:
		n := len(a.X())
		h := &problem.Matrix{Rows: n, Columns: n, Layout: problem.DenseRows, Values: filled(n*n, 0)}
		for j := range n {
			unit := filled(n, 0)
			unit[j] = 1
			a.posed.multiply(h.Values[j*n:][:n], a.X(), unit)
		}
		succeed(a.t, a.GiveHessian(h))
	}
}

func (a rowAttempt) iterate() bool {
	for a.next() != problem.Done {
		if a.answer(); a.Request() == problem.NewIterate {
			return true
		}
	}
	return false
}

// complete runs to the end, and checks that the result is on the rows, and the lowest point seen.
// A success may pass over what the rounding of the rows does to f.
func (a rowAttempt) complete() problem.Result {
	for a.iterate() {
		continue
	}
	r := a.Result()
	a.wantOnRows()
	lower := r.Value > a.lowest+1e-11*math.Abs(a.lowest) && a.Options().Gradient != "differences"
	if f := a.p.value(a.X()); f != r.Value || lower {
		a.t.Errorf("%s: %v with value %v, where f is %v; the lowest seen is %v", a.p.name, r.Status, r.Value, f, a.lowest)
	}
	return r
}

func (a rowAttempt) distance() float64 {
	return farthestEntry(a.X(), a.p.solution) / sparse.Norm(a.p.solution)
}

func (a rowAttempt) wantSolved() {
	a.t.Helper()
	if r := a.complete(); r.Status != problem.Converged || !(a.distance() <= 1e-4) {
		a.t.Errorf("%s: at a distance of %.2g, %+v", a.p.name, a.distance(), r)
	}
}

// kktError returns ‖∇f + Aᵀy + z‖, and fails the test if a multiplier presses where no limit is.
func (a rowAttempt) kktError() float64 {
	y, z, err := a.Multipliers()
	succeed(a.t, err)
	p, residual := a.posed, filled(len(z), 0)
	p.eval(a.X(), residual)
	for j, x := range a.X() {
		if residual[j] += z[j]; z[j] < 0 && x != p.lower[j] || z[j] > 0 && x != p.upper[j] {
			a.t.Errorf("%s: z[%d] is %v at %v", p.name, j, z[j], x)
		}
	}
	for i, row := range p.rows {
		if simd.AddScaled(residual, row, y[i]); y[i] != 0 && y[i]*a.side(i) <= 0 && p.rowLower[i] < p.rowUpper[i] {
			a.t.Errorf("%s: y[%d] is %v on side %v", p.name, i, y[i], a.side(i))
		}
	}
	return sparse.Norm(residual)
}
