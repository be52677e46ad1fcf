package driver

import (
	"corral/core/internal/memory"
	"corral/core/internal/model"
	"corral/core/internal/run"
	"corral/core/problem"
)

// IsQP reports whether the latest solve is a quadratic program or a projection.
func (s *Solve) IsQP() bool { return s.class != nil && s.class.NewQP != nil }

// Method returns the name of the method.
func (s *Solve) Method() string {
	if d, found := s.driver().(*qpDriver); found {
		return d.solver.Method()
	}
	if d, found := s.driver().(*nonlinear); found && s.class.Relaxed {
		return d.config.Method
	}
	return s.Options.Method
}

// Multipliers returns those of the constraints and of the bounds.
func (s *Solve) Multipliers() (y, z []float64, err error) {
	if s.phase != finished {
		return nil, nil, problem.OutOfOrder.Errorf("there are no multipliers until a solve has ended")
	}
	all := s.driver().multipliers()
	return all[s.Problem.N:], all[:s.Problem.N], nil
}

// Active returns the marks of the result.
func (s *Solve) Active() (m model.Marks, err error) {
	y, z, err := s.Multipliers()
	if err != nil {
		return m, problem.OutOfOrder.Errorf("there is no active set until a solve has ended")
	}
	if count := len(y) + len(z) + s.Problem.Objectives.Count(); len(s.marks) != count {
		s.marksArena.Release()
		s.marks = nil
		if err := memory.Catch(func() { s.marks = s.marksArena.Floats(count) }); err != nil {
			return m, err
		}
	}
	m = model.Marks{Constraints: s.marks[:len(y)], Bounds: s.marks[len(y):][:len(z)], Functions: s.marks[len(y)+len(z):]}
	s.Problem.MarkLinear(m, y, z, s.IsQP())
	if d, found := s.driver().(*nonlinear); found && !s.class.Direct {
		s.Problem.MarkNonlinear(m, s.Result.Value, d.config.Absolute)
	}
	return m, nil
}

// ObjectiveWeights returns the weights of the functions of a minimax objective, or the one of a single f
// under nonlinear inequalities.
func (s *Solve) ObjectiveWeights() []float64 {
	if d, found := s.driver().(*nonlinear); found && !s.class.Direct {
		return d.evaluator.Objective.Weights
	}
	return s.Problem.Objectives.Weights
}

// Ray returns a direction along which an unbounded quadratic falls for ever, or nil.
func (s *Solve) Ray() []float64 {
	if d, found := s.driver().(*qpDriver); found && s.Result.Status == problem.Unbounded {
		return d.solver.Ray()
	}
	return nil
}

// Checked returns the estimates of the objective's and the constraints' Jacobians that option check_gradient
// made. Each is nil if it made none.
func (s *Solve) Checked() (objective, constraints []float64) {
	if d, found := s.driver().(*nonlinear); found {
		return d.evaluator.Objective.Checked(), d.evaluator.Constraints.Checked()
	}
	return nil, nil
}

// Scales returns the scale of each variable at the result of a nonlinear solve, or nil.
func (s *Solve) Scales() []float64 {
	d, found := s.driver().(*nonlinear)
	if !found || s.phase != finished {
		return nil
	}
	d.terminator.WriteScales(d.scales)
	return d.scales
}

// PhaseOne reports whether the latest iterate is one of the search for a feasible point.
func (s *Solve) PhaseOne() bool {
	d, found := s.driver().(*nonlinear)
	return found && d.method.PhaseOne()
}

// Barrier describes the step of the interior-point method to the latest iterate.
func (s *Solve) Barrier() run.Barrier { return s.frame.Barrier }

// StepLength returns the length of the step to the latest iterate.
func (s *Solve) StepLength() float64 { return s.frame.StepNorm }
