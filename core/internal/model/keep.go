package model

import (
	"corral/core/internal/checkpoint"
	"corral/core/problem"
)

// Constraints returns the number of rows and nonlinear constraints together.
func (p *Problem) Constraints() int { return p.Rows.Count() + p.Inequalities.Count() }

// LimitsOf returns those of constraint i, counting the rows and then the nonlinear constraints.
func (p *Problem) LimitsOf(i int) (lower, upper float64) {
	if k := i - p.Rows.Count(); k >= 0 {
		return p.Inequalities.Lower[k], p.Inequalities.Upper[k]
	}
	return p.Rows.Lower[i], p.Rows.Upper[i]
}

// SetKeepFeasible marks the constraints whose entries are 1, counting the rows and then the nonlinear ones. Nil marks none.
func (p *Problem) SetKeepFeasible(marks []float64) error {
	if marks != nil && len(marks) != p.Constraints() {
		return problem.BadArgument.Errorf("keep_feasible has %d entries; it must have %d", len(marks), p.Constraints())
	}
	for i, mark := range marks {
		if mark != 0 && mark != 1 {
			return problem.BadArgument.Errorf("keep_feasible[%d] is %v; it must be 0 or 1", i, mark)
		}
	}
	clear(p.Rows.Keep)
	clear(p.Inequalities.Keep)
	for i, mark := range marks {
		if k := i - p.Rows.Count(); k >= 0 {
			p.Inequalities.Keep[k] = uint8(mark)
		} else {
			p.Rows.Keep[i] = uint8(mark)
		}
	}
	return nil
}

// StackKept writes 1 for each inequality outside which the objective may not be evaluated: all of them, or those that
// are marked. An equality cannot be kept, since it has no inside.
func (p *Problem) StackKept(kept []uint8, all bool) {
	copy(kept[copy(kept, p.Rows.Keep):], p.Inequalities.Keep)
	for i := range kept {
		if all {
			kept[i] = 1
		}
		if lower, upper := p.LimitsOf(i); lower == upper {
			kept[i] = 0
		}
	}
}

func persistMarks(a checkpoint.Archive, name string, marks []uint8) {
	if !checkpoint.Lacks(a, name) {
		a.Bytes(name, marks)
	}
}
