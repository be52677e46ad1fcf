package core

import (
	"corral/core/internal/model"
	"corral/core/problem"
)

// MaxDenseVariables is the most variables for which auto takes a method that keeps dense matrices. An iteration's work
// grows as the cube of this.
const MaxDenseVariables = model.MaxDenseVariables

// update changes the problem between solves.
func (s *Solver) update(what string, change func(p *model.Problem) error) error {
	if s.solve.Running() {
		return problem.OutOfOrder.Errorf("%s cannot change during a solve; stop it first", what)
	}
	return change(&s.solve.Problem)
}

// updateLimits is update for a change to the bounds or to the limits of the rows.
func (s *Solver) updateLimits(what string, change func(p *model.Problem) error) error {
	err := s.update(what, change)
	if err == nil {
		s.solve.LimitsChanged()
	}
	return err
}

// reshape is update for a change that voids the work done on the problem, and the last result.
func (s *Solver) reshape(what string, change func(p *model.Problem) error) error {
	err := s.update(what, change)
	if err == nil {
		s.solve.Forget()
	}
	return err
}

// SetBounds sets lower ≤ x ≤ upper. An entry may be infinite, and a nil side is absent.
func (s *Solver) SetBounds(lower, upper []float64) error {
	return s.updateLimits("the bounds", func(p *model.Problem) error { return p.SetBounds(lower, upper) })
}

// SetRows sets lower ≤ Ax ≤ upper. The limits are given as bounds are. A matrix with no rows
// removes them. The result of the last solve is dropped.
func (s *Solver) SetRows(a *problem.Matrix, lower, upper []float64) error {
	return s.reshape("the rows", func(p *model.Problem) error { return p.SetRows(a, lower, upper) })
}

// SetRowBounds replaces the limits of the rows, and keeps the work done on A.
func (s *Solver) SetRowBounds(lower, upper []float64) error {
	return s.updateLimits("the limits of the rows", func(p *model.Problem) error { return p.Rows.SetLimits(lower, upper) })
}

// Rows returns the number of rows.
func (s *Solver) Rows() int { return s.solve.Problem.Rows.Count() }

// SetQuadratic sets P, which is symmetric or one triangle of that. Nil makes it zero. Until it is
// called, a quadratic program asks for products with P. The result of the last solve is dropped.
func (s *Solver) SetQuadratic(matrix *problem.Matrix) error {
	return s.reshape("P", func(p *model.Problem) error { return p.SetQuadratic(matrix) })
}

// UpdateQuadratic gives P new values. The symbolic work is kept if its nonzeros are in the same places. The result
// of the last solve is dropped, but with option warm_start the next quadratic program starts from it.
func (s *Solver) UpdateQuadratic(matrix *problem.Matrix) error {
	return s.update("P", func(p *model.Problem) error {
		return s.solve.UpdateMatrix(func() (bool, error) { return p.UpdateQuadratic(matrix) })
	})
}

// UpdateRows is UpdateQuadratic for A. The limits stay.
func (s *Solver) UpdateRows(a *problem.Matrix) error {
	return s.update("the rows", func(p *model.Problem) error {
		return s.solve.UpdateMatrix(func() (bool, error) { return p.UpdateRows(a) })
	})
}

// SetWarmStart gives the next solve a guess at its solution x, and at the multipliers y of the constraints and z of the
// bounds. Start has its own x. A nil vector is zero; three of them withdraw the guess, as setting the constraints does.
func (s *Solver) SetWarmStart(x, y, z []float64) error {
	return s.update("the warm start", func(p *model.Problem) error { return p.SetGuess(x, y, z) })
}

// HasQuadratic reports whether P has been given as a matrix.
func (s *Solver) HasQuadratic() bool { return s.solve.Problem.Quadratic.P != nil }

// SetLinear sets q. Nil makes it zero.
func (s *Solver) SetLinear(q []float64) error {
	return s.update("q", func(p *model.Problem) error { return p.SetLinear(q) })
}

// SetMinimax makes the objective the largest of count functions, or with 0 a single f again. It
// drops any maps, and the result of the last solve.
func (s *Solver) SetMinimax(count int64) error {
	return s.reshape("p", func(p *model.Problem) error { return p.SetMinimax(count) })
}

// SetInequalities sets lower ≤ c(x) ≤ upper for count nonlinear functions. The limits are given as
// bounds are, and are equal for an equality. The result of the last solve is dropped.
func (s *Solver) SetInequalities(count int64, lower, upper []float64) error {
	return s.reshape("q", func(p *model.Problem) error { return p.SetInequalities(count, lower, upper) })
}

// Constraints returns the number of rows and nonlinear constraints together.
func (s *Solver) Constraints() int { return s.solve.Problem.Constraints() }

// SetKeepFeasible marks with 1 the inequalities outside which sqp and interior-point may not evaluate the objective,
// counting the rows and then the nonlinear constraints. Nil marks none. Setting either group drops its marks.
func (s *Solver) SetKeepFeasible(marks []float64) error {
	return s.update("keep_feasible", func(p *model.Problem) error { return p.SetKeepFeasible(marks) })
}

// PatternRows returns the number of rows of a matrix of derivatives.
func (s *Solver) PatternRows(which problem.Derivative) (int, error) {
	return s.solve.Problem.PatternRows(which)
}

// SetPattern makes a matrix of derivatives sparse. A Jacobian is then written as the values of the entries, and the
// result of the last solve is dropped. During a solve, its pattern can be replaced while it is requested.
func (s *Solver) SetPattern(which problem.Derivative, pattern *problem.Pattern) error {
	return s.solve.SetPattern(which, pattern)
}

// CountMapRows checks the numbers of rows of the maps, and returns their sum.
func (s *Solver) CountMapRows(sizes []int64) (int, error) { return s.solve.Problem.CountMapRows(sizes) }

// SetMaps says that function j of the minimax objective depends on x through Aⱼx, where Aⱼ is the next
// sizes[j] rows of a matrix. Nil sizes remove the maps. The result of the last solve is dropped.
func (s *Solver) SetMaps(sizes []int64, stacked *problem.Matrix) error {
	return s.reshape("the maps", func(p *model.Problem) error { return p.SetMaps(sizes, stacked) })
}

// SetScale gives each variable its scale: a positive distance over which the functions change appreciably.
// Nil leaves the scales to the solver.
func (s *Solver) SetScale(scales []float64) error {
	return s.update("x_scale", func(p *model.Problem) error { return p.SetScale(scales) })
}

// SetOption sets a numeric option.
func (s *Solver) SetOption(name string, value float64) error {
	options := s.solve.Options
	if err := options.Set(name, value); err != nil {
		return err
	}
	return s.adopt(name, options)
}

// SetTextOption sets an option that takes a word.
func (s *Solver) SetTextOption(name, value string) error {
	options := s.solve.Options
	if err := options.SetText(name, value); err != nil {
		return err
	}
	return s.adopt(name, options)
}

func (s *Solver) adopt(name string, options problem.Options) error {
	if s.solve.Running() && !problem.Live(name) {
		return problem.OutOfOrder.Errorf("option %s cannot change during a solve; stop it first", name)
	}
	s.solve.Options = options
	return nil
}

// Options returns the current options.
func (s *Solver) Options() problem.Options { return s.solve.Options }
