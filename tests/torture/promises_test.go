package torture

import (
	"fmt"
	"math"
	"slices"

	"corral/core"
	"corral/core/problem"
)

const (
	// rowSlack is the share of ‖a‖₁‖x‖∞ by which a row may be missed, where ‖x‖∞ is at least the largest unit.
	rowSlack = 1e-10
	// kktSlack is a hundred times the default gtol: the solver measures the problem's scale, and the check knows it.
	kktSlack = 1e-3
)

// breach is a broken promise. Its name groups it with others of the kind.
type breach struct{ name, detail string }

func broke(name, format string, args ...any) *breach {
	return &breach{name, fmt.Sprintf(format, args...)}
}

func (t *trial) inBounds(x []float64) bool {
	for j, v := range x {
		if !(t.lower[j] <= v && v <= t.upper[j] && finite(v)) {
			return false
		}
	}
	return true
}

func (t *trial) onRows(x []float64, slack float64) bool {
	for i := range t.rows {
		if !t.onRow(i, x, slack) {
			return false
		}
	}
	return true
}

func (t *trial) onRow(i int, x []float64, slack float64) bool {
	value, room := dot(t.rows[i], x), slack*float64(t.n)*norm(t.rows[i])*max(norm(x), norm(t.unit))
	return t.rowLower[i]-room <= value && value <= t.rowUpper[i]+room
}

func (t *trial) feasible(x []float64) bool {
	return t.inInequalities(x) && t.inBounds(x) && t.onRows(x, rowSlack)
}

func (t *trial) inInequalities(x []float64) bool {
	for k := range t.constraints {
		if value := t.constraints[k].value(x); !(t.lowerLimits[k] <= value && value <= t.limits[k]) {
			return false
		}
	}
	return true
}

// checkRequest is promise 1: where functions are evaluated.
func (c *caller) checkRequest(request problem.Request, s *core.Solver) *breach {
	points := s.X()
	if request == problem.NeedBatch || request == problem.NeedCBatch {
		points = s.Batch().Points
	}
	for x := range slices.Chunk(points, c.n) {
		if b := c.checkPoint(request, x); b != nil {
			return b
		}
	}
	return nil
}

func (c *caller) checkPoint(request problem.Request, x []float64) *breach {
	const objective = problem.NeedF | problem.NeedG | problem.NeedValues | problem.NeedJacobian | problem.NeedBatch
	switch {
	case !c.inBounds(x):
		return broke("1 outside the bounds", "request %d at %v", request, x)
	case c.relaxed():
		if request&objective != 0 && !c.insideKept(x) && !(c.isProbe(x) && !c.hasInside()) {
			return broke("1 objective outside a constraint that is kept", "request %d at %v", request, x)
		}
	case request&objective != 0 && !c.feasible(x) && !c.mayCross(x):
		return broke("1 objective at an infeasible point", "request %d at %v", request, x)
	}
	return nil
}

func (c *caller) checkEnding(s *core.Solver) *breach {
	for _, check := range []func(*core.Solver) *breach{c.checkStatus, c.checkProgram, c.checkSuccess, c.checkBest, c.checkTerms} {
		if b := check(s); b != nil {
			return b
		}
	}
	return nil
}

// checkStatus refuses an ending that says something untrue of the problem, and is promise 4.
func (c *caller) checkStatus(s *core.Solver) *breach {
	switch r := s.Result(); {
	case r.Status == problem.Unfinished || r.Message == "":
		return broke("2 no ending", "%+v", r)
	case r.Status == problem.Unbounded:
		return broke("2 false UNBOUNDED", "%+v", r)
	case r.Status == problem.Infeasible && !c.contradictory && c.spoilt == 0 && !(c.relaxed() && c.isLeastViolation(s)):
		return broke("2 false INFEASIBLE", "%+v", r)
	case r.Status == problem.NotFinite && (c.spoilt == 0 || c.underWay):
		return broke("4 did not step back", "%+v", r)
	case !c.program() && float64(len(c.samples)) > c.numbers["maxfun"]:
		return broke("5 over budget", "%d evaluations", len(c.samples))
	}
	return nil
}

// checkBest is promise 3. After a success, docs/results.md allows a lower probe and a tie within the noise.
func (c *caller) checkBest(s *core.Solver) *breach {
	r, x := s.Result(), s.X()
	tie := 0.0
	if r.Status == problem.Converged {
		tie = 1e-13*math.Abs(r.Value) + hiddenChange*c.noise*c.scale
		if c.class != "bounds" {
			tie += rowSlack * c.scale // f changes by this much within the tolerance of the rows
		}
	}
	if c.relaxed() && r.Status == problem.NotFinite { // no point was known to be feasible
		return nil
	}
	if c.relaxed() { // f changes by this much within ctol
		tie += constraintSlack * c.scale
	}
	for i, seen := range c.samples {
		if c.relaxed() && r.Status == problem.Stopped && i == len(c.samples)-1 { // the constraints there were yet to be asked for
			break
		}
		if finite(seen.f) && !(r.Value <= seen.f+tie && (!c.relaxed() || c.nearlyFeasible(x))) && c.feasible(seen.x) && !(c.excusesProbes(r.Status) && (c.isProbe(seen.x) || c.beganProbes(i, r.Status))) {
			return broke("3 not the best point", "%v: %v at %v, though %v at %v", r.Status, r.Value, x, seen.f, seen.x)
		}
	}
	own := func(seen sample) bool { return seen.f == r.Value && slices.Equal(seen.x, x) }
	switch {
	case c.program() || !finite(r.Value):
	case !slices.ContainsFunc(c.samples, own):
		return broke("3 not its own f", "%v: %v at %v", r.Status, r.Value, x)
	case !c.relaxed() && !c.feasible(x):
		return broke("3 infeasible result", "%v at %v", r.Status, x)
	}
	return nil
}

// excusesProbes: beyond bounds, the solver cannot know that a probe is feasible, so it never returns one.
// A failed check of the gradient returns the point that it checked.
func (c *caller) excusesProbes(status problem.Status) bool {
	return status == problem.Converged || status == problem.BadGradient && c.numbers["check_gradient"] != 0 || c.class != "bounds"
}

// checkProgram is promise 3 for a quadratic program, whose value the solver computes itself.
func (c *caller) checkProgram(s *core.Solver) *breach {
	r, x, f := s.Result(), s.X(), &c.objectives[0]
	if !c.inBounds(x) {
		return broke("3 result outside the bounds", "%v at %v", r.Status, x)
	}
	if !c.program() || !finite(r.Value) || r.Status == problem.Infeasible {
		return nil
	}
	want := f.value(x)
	if c.class == "qp" {
		want -= f.value(make([]float64, c.n))
	}
	if math.Abs(r.Value-want) > 1e-8*(c.scale+math.Abs(want)) {
		return broke("3 not its own f", "%v: %v at %v, where f is %v", r.Status, r.Value, x, want)
	}
	return nil
}

// checkSuccess is promise 2.
func (c *caller) checkSuccess(s *core.Solver) *breach {
	r, x := s.Result(), s.X()
	switch {
	case r.Status != problem.Converged:
		return nil
	case c.contradictory || !finite(r.Value) || c.relaxed() && !c.nearlyFeasible(x) || !c.relaxed() && !c.onRows(x, 1e-7): // a QP's atol and rtol govern its rows
		return broke("2 success at an infeasible point", "%v at %v", r.Value, x)
	}
	if why := c.whyUnsolved(s); why != "" {
		return broke("2 false success", "%s at %v, by %+v", why, x, r.Test)
	}
	return nil
}

// whyUnsolved is empty if the result is a KKT point, or as low as the noise lets a solver know.
func (t *trial) whyUnsolved(s *core.Solver) string {
	gradient, gap := t.kkt(s)
	residual := norm(gradient) * slices.Min(t.unit) / t.scale
	if residual <= kktSlack && gap <= kktSlack*t.scale {
		return ""
	}
	why := fmt.Sprintf("residual %.2g, gap %.2g", residual, gap/t.scale)
	if t.noise == 0 || t.program() {
		return why
	}
	if left := t.remainingDecrease(s.X()) / (t.noise * t.scale); !(left <= hiddenDecrease) {
		return fmt.Sprintf("%s, %.3g times the noise left", why, left)
	}
	return ""
}

// checkTerms is the rest of promise 2: the terms in the result meet its rule, and are those of its point.
func (c *caller) checkTerms(s *core.Solver) *breach {
	r, o := s.Result(), s.Options()
	if r.Status != problem.Converged || c.program() {
		return nil
	}
	test, met, gapScale := r.Test, false, r.Test.FScale
	if c.relaxed() {
		gapScale = max(gapScale, max(1, math.Abs(r.Value))/100)
	}
	switch test.Rule {
	case problem.ByResiduals:
		met = test.Stationarity <= o.GradientTol*test.FScale && test.Complementarity <= o.GradientTol*gapScale+test.Noise
	case problem.ByDecrease:
		met = test.Decrease <= max(o.ValueTol*max(1, math.Abs(r.Value)), 10*float64(c.n)*o.GradientTol*o.GradientTol*test.FScale)
	case problem.ByNoise:
		met = test.Decrease <= 2*test.Noise
	case problem.NoRule:
	}
	scales, unscaled := s.Scales()
	k, unmeasured := c.exact().KKTAt(s)
	if !met || unscaled != nil || unmeasured != nil || c.xScale != nil && !slices.Equal(scales, c.xScale) {
		return broke("2 the rule is not met", "%+v, scales %v", test, scales)
	}
	for j, slope := range k.LagrangianGradient() {
		if !c.differenced() && !((math.Abs(slope)-rowSlack*c.scale/slices.Min(c.unit))*scales[j] <= test.Stationarity*(1+1e-6)) {
			return broke("2 not its own terms", "%+v, though entry %d is %v in the scale %v", test, j, slope, scales[j])
		}
	}
	return nil
}
