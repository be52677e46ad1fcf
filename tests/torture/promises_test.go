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
	// probeReach is just beyond the widest finite difference, as a share of max(1, |x|).
	probeReach = 2e-3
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
	for i, row := range t.rows {
		value, room := dot(row, x), slack*float64(t.n)*norm(row)*max(norm(x), norm(t.unit))
		if !(t.rowLower[i]-room <= value && value <= t.rowUpper[i]+room) {
			return false
		}
	}
	return true
}

func (t *trial) feasible(x []float64) bool {
	for k := range t.constraints {
		if !(t.constraints[k].value(x) <= t.limits[k]) {
			return false
		}
	}
	return t.inBounds(x) && t.onRows(x, rowSlack)
}

// isProbe reports whether x is a short step in one variable from a feasible point that was evaluated.
func (c *caller) isProbe(x []float64) bool {
	return c.words["gradient"] == "differences" && slices.ContainsFunc(c.samples, func(base sample) bool {
		moved := 0
		for j, v := range base.x {
			if math.Abs(x[j]-v) > probeReach*max(1, math.Abs(v)) {
				return false
			} else if x[j] != v {
				moved++
			}
		}
		return moved == 1 && c.feasible(base.x)
	})
}

// checkRequest is promise 1: where functions are evaluated.
func (c *caller) checkRequest(request problem.Request, x []float64) *breach {
	const objective = problem.NeedF | problem.NeedG | problem.NeedValues | problem.NeedJacobian
	switch {
	case !c.inBounds(x):
		return broke("1 outside the bounds", "request %d at %v", request, x)
	case request&objective != 0 && !c.feasible(x) && !c.isProbe(x):
		return broke("1 objective at an infeasible point", "request %d at %v", request, x)
	}
	return nil
}

func (c *caller) checkEnding(s *core.Solver) *breach {
	for _, check := range []func(*core.Solver) *breach{c.checkStatus, c.checkBest, c.checkProgram, c.checkSuccess} {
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
	case r.Status == problem.Infeasible && !c.contradictory && c.spoilt == 0:
		return broke("2 false INFEASIBLE", "%+v", r)
	case r.Status == problem.NotFinite && (c.spoilt == 0 || c.underWay):
		return broke("4 did not step back", "%+v", r)
	case !c.program() && float64(len(c.samples)) > c.numbers["maxfun"]:
		return broke("5 over budget", "%d evaluations", len(c.samples))
	}
	return nil
}

// checkBest is promise 3. After a success, docs/results.md allows a lower probe and a tie within rounding.
func (c *caller) checkBest(s *core.Solver) *breach {
	r, x := s.Result(), s.X()
	tie := 0.0
	if r.Status == problem.Converged {
		tie = 1e-13 * math.Abs(r.Value)
		if c.class != "bounds" {
			tie += rowSlack * c.scale // f changes by this much within the tolerance of the rows
		}
	}
	for _, seen := range c.samples {
		if finite(seen.f) && !(r.Value <= seen.f+tie) && c.feasible(seen.x) && !(c.isProbe(seen.x) && c.excusesProbes(r.Status)) {
			return broke("3 not the best point", "%v: %v at %v, though %v at %v", r.Status, r.Value, x, seen.f, seen.x)
		}
	}
	own := func(seen sample) bool { return seen.f == r.Value && slices.Equal(seen.x, x) }
	switch {
	case c.program() || !finite(r.Value):
	case !slices.ContainsFunc(c.samples, own):
		return broke("3 not its own f", "%v: %v at %v", r.Status, r.Value, x)
	case !c.feasible(x):
		return broke("3 infeasible result", "%v at %v", r.Status, x)
	}
	return nil
}

// excusesProbes: beyond bounds, the solver cannot know that a probe is feasible, so it never returns one.
func (c *caller) excusesProbes(status problem.Status) bool {
	return status == problem.Converged || c.class != "bounds"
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

// checkSuccess is promise 2. Differences of a noisy f can vanish anywhere, so there only feasibility is asserted.
func (c *caller) checkSuccess(s *core.Solver) *breach {
	r, x := s.Result(), s.X()
	switch {
	case r.Status != problem.Converged:
		return nil
	case c.contradictory || !finite(r.Value) || !c.onRows(x, 1e-7): // a QP's atol and rtol govern its rows
		return broke("2 success at an infeasible point", "%v at %v", r.Value, x)
	case c.noise > 0 && c.words["gradient"] == "differences":
		return nil
	}
	if residual, gap := c.kkt(s); !(norm(residual)*slices.Min(c.unit) <= kktSlack*c.scale && gap <= kktSlack*c.scale) {
		return broke("2 false success", "residual %.2g, gap %.2g at %v", norm(residual)*slices.Min(c.unit)/c.scale, gap/c.scale, x)
	}
	return nil
}
