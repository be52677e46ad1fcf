package core_test

import (
	"math"
	"testing"

	"corral/core"
	"corral/core/problem"
)

// approach is a method, and the derivatives that it is given.
type approach struct {
	method string
	core.Derivatives
}

func (a approach) firstOrder() bool { return a.method == "pmt" || a.method == "gqp1" }

func eachApproach(t *testing.T, test func(t *testing.T, a approach)) {
	for _, pair := range [][2]string{{"pmt", "none"}, {"gqp1", "none"}, {"gqp2", "none"}, {"gqp2", "matrix"}, {"auto", "none"}} {
		a := approach{pair[0], core.Derivatives{Gradient: "separate", Jacobian: "separate", Hessian: pair[1]}}
		t.Run(pair[0]+"-"+pair[1], func(t *testing.T) { test(t, a) })
	}
}

// withEachMode also varies how the first derivatives are given.
func (a approach) withEachMode(visit func(a approach)) {
	for _, pair := range [][2]string{{"separate", "separate"}, {"together", "differences"}, {"differences", "separate"}, {"differences", "differences"}} {
		a.Gradient, a.Jacobian = pair[0], pair[1]
		visit(a)
	}
}

// designRun is a solver at work on a design. It checks the promises at every request.
type designRun struct {
	*core.Solver
	t testing.TB
	d design
	approach

	iterate           float64 // the objective at the last iterate, once one is feasible
	lowest, leastOver float64 // of the values given, differences included
}

func limitsOf(limits []limited) (lower, upper []float64) {
	for _, c := range limits {
		lower, upper = append(lower, c.lower), append(upper, c.upper)
	}
	return lower, upper
}

func poseDesign(t testing.TB, d design, a approach) *designRun {
	n := len(d.start)
	s, err := core.New(int64(n), nil)
	succeed(t, err)
	succeed(t, s.SetBounds(d.lower, d.upper))
	succeed(t, s.SetTextOption("method", a.method))
	lower, upper := limitsOf(d.constraints)
	succeed(t, s.SetInequalities(int64(len(lower)), lower, upper))
	if len(d.goals) > 1 {
		succeed(t, s.SetMinimax(int64(len(d.goals))))
	}
	if lower, upper := limitsOf(d.rows); lower != nil {
		rows := &problem.Matrix{Rows: len(lower), Columns: n}
		for _, row := range d.rows {
			rows.Values = append(rows.Values, row.slope...)
		}
		succeed(t, s.SetRows(rows, lower, upper))
	}
	return &designRun{Solver: s, t: t, d: d, approach: a}
}

func startDesign(t testing.TB, d design, a approach) *designRun {
	return poseDesign(t, d, a).from(d.start)
}

func (r *designRun) from(start []float64) *designRun {
	r.iterate, r.lowest, r.leastOver = math.Inf(1), math.Inf(1), math.Inf(1)
	succeed(r.t, r.StartWith(start, r.Derivatives))
	return r
}

func (r *designRun) fail(format string, values ...any) {
	r.t.Helper()
	result := r.Result()
	r.t.Errorf("%s, %v: %v after %d iterations: "+format, append([]any{r.d.name, r.Derivatives, result.Status, result.Iterations}, values...)...)
}

func (r *designRun) feasible() bool {
	x := r.X()
	broken := r.d.constraintBreaks != nil && r.d.constraintBreaks(x)
	return !broken && worstOf(r.d.constraints, x) == 0 && worstOf(r.d.rows, x) <= 1e-11
}

// next answers the open request, and returns the next.
func (r *designRun) next() problem.Request {
	if r.Request() != problem.Done {
		r.check()
		r.answer()
	}
	request, err := r.Step()
	succeed(r.t, err)
	return request
}

func (r *designRun) check() {
	for i, x := range r.X() {
		if !(r.d.lower[i] <= x && x <= r.d.upper[i]) {
			r.fail("x[%d] = %v is out of bounds", i, x)
		}
	}
	objective := r.Request()&(problem.NeedF|problem.NeedG|problem.NeedValues|problem.NeedJacobian|problem.NeedHessian) != 0
	if objective && r.Gradient != "differences" && !r.feasible() {
		r.fail("the objective is evaluated outside the feasible set")
	}
	if r.Request() != problem.NewIterate || math.IsInf(r.iterate, 1) && !r.feasible() {
		return
	}
	value := r.d.value(r.X())
	if !r.feasible() || !(value < r.iterate) {
		r.fail("an iterate is infeasible, or rose from %v to %v", r.iterate, value)
	}
	r.iterate = value
}

func (r *designRun) answer() {
	request, x, n := r.Request(), r.X(), len(r.X())
	f, c := r.Objectives(), r.Inequalities()
	if request&problem.NeedF != 0 {
		*r.F() = r.noteGoal(r.d.goals[0].at(x, nil))
	}
	if request&problem.NeedG != 0 {
		r.d.goals[0].at(x, r.G())
	}
	for j, goal := range r.d.goals {
		if request&problem.NeedValues != 0 {
			f.Values[j] = r.noteGoal(goal.at(x, nil))
		}
		if request&problem.NeedJacobian != 0 {
			goal.at(x, f.Jacobian[j*n:])
		}
	}
	for j, constraint := range r.d.constraints {
		if request&problem.NeedC != 0 {
			c.Values[j] = constraint.at(x, nil)
		}
		if request&problem.NeedCJacobian != 0 {
			constraint.at(x, c.Jacobian[j*n:])
		}
	}
	switch {
	case request == problem.NeedHessian:
		r.giveHessian()
	case request&problem.NeedC == 0:
	case r.d.constraintBreaks != nil && r.d.constraintBreaks(x):
		c.Values[0] = math.NaN()
	default:
		r.leastOver = min(r.leastOver, worstOf(r.d.constraints, x))
	}
}

func (r *designRun) noteGoal(value float64) float64 {
	if r.d.goalBreaks != nil && r.d.goalBreaks(r.X()) {
		return math.NaN()
	}
	r.lowest = min(r.lowest, r.d.value(r.X()))
	return value
}

func (r *designRun) giveHessian() {
	n := len(r.X())
	h := &problem.Matrix{Rows: n, Columns: n, Values: make([]float64, n*n)}
	for j, weight := range r.ObjectiveWeights() {
		r.d.goals[j].addHessian(h.Values, r.X(), weight)
	}
	for j, weight := range r.Inequalities().Weights {
		r.d.constraints[j].addHessian(h.Values, r.X(), weight)
	}
	succeed(r.t, r.GiveHessian(h))
}

func (r *designRun) finish() problem.Result {
	for r.next() != problem.Done {
		continue
	}
	r.checkResult()
	return r.Result()
}

// checkResult checks that the result is the best point seen, with its own values.
func (r *designRun) checkResult() {
	result, x := r.Result(), r.X()
	if math.IsInf(r.leastOver, 1) {
		return
	}
	for j, c := range r.d.constraints {
		if got := r.Inequalities().Values[j]; got != c.at(x, nil) {
			r.fail("constraint %d is given as %v, and is %v", j, got, c.at(x, nil))
		}
	}
	over := worstOf(r.d.constraints, x)
	if math.Abs(result.Violation-over) > 1e-11 || r.Jacobian != "differences" && over > r.leastOver {
		r.fail("the violation is given as %v, and is %v; the least seen is %v", result.Violation, over, r.leastOver)
	}
	if math.IsInf(r.lowest, 1) {
		if !math.IsNaN(result.Value) {
			r.fail("the objective is given as %v, and was never evaluated", result.Value)
		}
		return
	}
	allowance := 0.0
	if result.Status == problem.Converged {
		allowance = 1e-12 * math.Abs(r.lowest)
	}
	if !r.feasible() || result.Value != r.d.value(x) || r.Gradient != "differences" && result.Value > r.lowest+allowance {
		r.fail("the objective is given as %v, and is %v; the lowest seen is %v", result.Value, r.d.value(x), r.lowest)
	}
}

// kktError returns the worst of the Lagrangian's gradient and the products of multipliers with slacks.
// A multiplier of the wrong sign meets the other limit's slack.
func (r *designRun) kktError() (worst float64) {
	x := r.X()
	y, z, err := r.Multipliers()
	succeed(r.t, err)
	residual, gradient, total := append([]float64{}, z...), make([]float64, len(x)), 0.0
	complement := func(weight, value, lower, upper float64) {
		if weight != 0 {
			worst = max(worst, weight*(upper-value), weight*(lower-value))
		}
	}
	add := func(c limited, weight float64) {
		complement(weight, c.at(x, gradient), c.lower, c.upper)
		for i, slope := range gradient {
			residual[i] += weight * slope
		}
	}
	for j, weight := range r.ObjectiveWeights() {
		add(atMost(r.d.goals[j], r.d.value(x)), weight)
		total += weight
	}
	for j, c := range append(append([]limited{}, r.d.rows...), r.d.constraints...) {
		add(c, y[j])
	}
	for i, entry := range residual {
		complement(z[i], x[i], r.d.lower[i], r.d.upper[i])
		worst = max(worst, math.Abs(entry))
	}
	return max(worst/r.d.goals[0].scale, math.Abs(total-1))
}

// wantKKT runs to the end, which must be a success at a KKT point.
func (r *designRun) wantKKT() {
	r.t.Helper()
	if result := r.finish(); result.Status != problem.Converged || !(r.kktError() <= 1e-4) {
		r.fail("the KKT error is %.3g, and optimality %.3g", r.kktError(), result.Optimality)
	}
}
