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

// Differences returns the estimate of the gradient at the start that option check_gradient made.
func (s *Solver) Differences() ([]float64, error) {
	estimate := s.solve.CheckedGradient()
	if estimate == nil {
		return nil, problem.OutOfOrder.Errorf("there are no differences until a solve has run option check_gradient")
	}
	return estimate, nil
}
