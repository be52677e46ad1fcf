package torture

import (
	"math"
	"slices"

	"corral/core"
)

// constraintSlack is the share of a function's scale by which a point may miss a constraint and count as feasible. It is a
// hundred times the default ctol: the solver measures that scale, and the check knows it.
const constraintSlack = 1e-5

// insideKept reports whether x satisfies the inequalities that are marked keep_feasible.
func (t *trial) insideKept(x []float64) bool {
	for i, mark := range t.keep {
		switch k := i - len(t.rows); {
		case mark == 0:
		case k < 0 && t.rowLower[i] < t.rowUpper[i] && !t.onRow(i, x, rowSlack):
			return false
		case k >= 0 && t.lowerLimits[k] < t.limits[k] && !(t.constraints[k].value(x) <= t.limits[k]):
			return false
		}
	}
	return true
}

func (t *trial) nearlyFeasible(x []float64) bool {
	for k := range t.constraints {
		f := &t.constraints[k]
		if value := f.value(x); !(max(value-t.limits[k], t.lowerLimits[k]-value) <= constraintSlack*f.scale) {
			return false
		}
	}
	return t.onRows(x, constraintSlack)
}

// isLeastViolation is what INFEASIBLE may claim where equalities make the violation nonconvex: that the point is not
// feasible, that none was seen that is, and that the multipliers blame a constraint.
func (c *caller) isLeastViolation(s *core.Solver) bool {
	y, _, err := s.Multipliers()
	seenFeasible := slices.ContainsFunc(c.samples, func(seen sample) bool { return c.feasible(seen.x) && !c.isProbe(seen.x) })
	return err == nil && norm(y) > 0 && !math.IsInf(norm(y), 1) && !c.feasible(s.X()) && !seenFeasible
}
