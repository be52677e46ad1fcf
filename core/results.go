package core

import (
	"corral/core/internal/model"
	"corral/core/problem"
)

// Result describes the latest iterate, or the point returned.
func (s *Solver) Result() problem.Result { return s.solve.Result }

// Seconds returns the time that the solve has taken.
func (s *Solver) Seconds() float64 { return s.solve.Seconds() }

// Method returns the name of the method.
func (s *Solver) Method() string { return s.solve.Method() }

// Smooth reports whether the latest solve is of a function that the caller evaluates.
func (s *Solver) Smooth() bool { return !s.solve.IsQP() }

// Multipliers returns those of the constraints and of the bounds after a solve, signed so that
// ∇f + Jᵀy + z = 0. They last until the solver next changes.
func (s *Solver) Multipliers() (y, z []float64, err error) { return s.solve.Multipliers() }

// Marks say which constraints, bounds and minimax functions the result lies on: −1 for a lower limit,
// 1 for an upper, 2 for an equality and 0 for neither. A function is at its upper limit if it is the
// largest, and at its lower if its negative is.
type Marks = model.Marks

// Active returns the marks of the result. They last until the solver next changes.
func (s *Solver) Active() (Marks, error) { return s.solve.Active() }

// Ray returns a feasible direction from X along which an unbounded quadratic falls for ever, or nil.
func (s *Solver) Ray() []float64 { return s.solve.Ray() }

// Scales returns the scale of each variable that the stopping test used at the result of a nonlinear
// solve. They last until the solver next changes.
func (s *Solver) Scales() ([]float64, error) {
	scales := s.solve.Scales()
	if scales == nil {
		return nil, problem.OutOfOrder.Errorf("there are no scales until a nonlinear solve has ended")
	}
	return scales, nil
}

// Differences returns the estimate of the gradient at the start that option check_gradient made. For a
// minimax objective it has a row for each function or, with a pattern, a value for each of its entries.
func (s *Solver) Differences() ([]float64, error) {
	estimate, _ := s.solve.Checked()
	return checked(estimate)
}

// ConstraintDifferences is Differences for the nonlinear constraints.
func (s *Solver) ConstraintDifferences() ([]float64, error) {
	_, estimate := s.solve.Checked()
	return checked(estimate)
}

func checked(estimate []float64) ([]float64, error) {
	if estimate == nil {
		return nil, problem.OutOfOrder.Errorf("there are no differences until a solve has run option check_gradient")
	}
	return estimate, nil
}
