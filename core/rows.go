package core

import (
	"math"
	"slices"

	"corral/core/internal/checkpoint"
	"corral/core/internal/memory"
	"corral/core/internal/sparse"
	"corral/core/problem"
)

// rows are the solver's copy of lower ≤ Ax ≤ upper. A is nil if there are none.
type rows struct {
	a            *sparse.Matrix
	lower, upper []float64
	arena        memory.Arena
}

func (r *rows) count() int { return len(r.lower) }

func (r *rows) setLimits(lower, upper []float64) { setLimits(r.lower, r.upper, lower, upper) }

// setLimits copies limits, of which a nil side is infinite.
func setLimits(toLower, toUpper, lower, upper []float64) {
	for i := range toLower {
		toLower[i], toUpper[i] = math.Inf(-1), math.Inf(1)
	}
	copy(toLower, lower)
	copy(toUpper, upper)
}

// matrix returns A, which has no rows if none were given.
func (r *rows) matrix(arena *memory.Arena, n int) *sparse.Matrix {
	if r.a == nil {
		return sparse.NewMatrix(arena, 0, n, 0)
	}
	return r.a
}

func (r *rows) equal(other *rows) bool {
	return slices.Equal(r.lower, other.lower) && slices.Equal(r.upper, other.upper) && r.a.Equal(other.a)
}

func (r *rows) persist(a checkpoint.Archive) {
	if sparse.Persist(a, "rows", &r.a, &r.arena); r.a != nil && r.lower == nil {
		r.lower, r.upper = r.arena.Floats(r.a.Rows), r.arena.Floats(r.a.Rows)
	}
	a.Floats("rows.lower", r.lower)
	a.Floats("rows.upper", r.upper)
}

// stackLimits writes the bounds and then the limits of the rows.
func (s *solve) stackLimits(lower, upper []float64) {
	n := len(s.frame.X)
	for j := range n {
		lower[j], upper[j] = s.bounds.Of(j)
	}
	copy(lower[n:], s.rows.lower)
	copy(upper[n:], s.rows.upper)
}

func (s *Solver) refuseIfRunning(what string) error {
	if s.solve.running() {
		return problem.OutOfOrder.Errorf("%s cannot change during a solve; stop it first", what)
	}
	return nil
}

// convert checks a matrix with n columns and copies it into an arena, which it leaves empty on failure.
func (s *Solver) convert(arena *memory.Arena, name string, m *problem.Matrix, build func() error) (err error) {
	n := len(s.X())
	switch {
	case m.Columns != n:
		return problem.BadArgument.Errorf("%s has %d columns; it must have %d", name, m.Columns, n)
	case m.Rows > problem.MaxOrder-n:
		return problem.BadArgument.Errorf("%s has %d rows; with the variables they may number at most %d", name, m.Rows, problem.MaxOrder)
	}
	if refusal := memory.Catch(func() { err = build() }); refusal != nil {
		err = refusal
	}
	if err != nil {
		arena.Release()
	}
	return err
}

// SetRows sets lower ≤ Ax ≤ upper. The limits are given as bounds are. A matrix with no rows
// removes them. The result of the last solve is dropped.
func (s *Solver) SetRows(a *problem.Matrix, lower, upper []float64) error {
	if err := s.refuseIfRunning("the rows"); err != nil {
		return err
	}
	fresh := rows{arena: memory.Arena{Allocator: s.allocator}}
	if a.Rows != 0 {
		if err := s.convert(&fresh.arena, "A", a, func() (err error) {
			if fresh.a, err = sparse.Convert(&fresh.arena, "A", a, false); err != nil {
				return err
			}
			fresh.lower, fresh.upper = fresh.arena.Floats(a.Rows), fresh.arena.Floats(a.Rows)
			fresh.setLimits(lower, upper)
			return checkRowLimits(lower, upper, a.Rows)
		}); err != nil {
			return err
		}
	}
	s.solve.forgetMatrices()
	s.solve.rows.arena.Release()
	s.solve.rows = fresh
	return nil
}

func checkRowLimits(lower, upper []float64, m int) error {
	return problem.CheckBounds("the rows' lower", "the rows' upper", lower, upper, m)
}

// SetRowBounds replaces the limits of the rows, and keeps the work done on A.
func (s *Solver) SetRowBounds(lower, upper []float64) error {
	if err := s.refuseIfRunning("the limits of the rows"); err != nil {
		return err
	}
	if s.Rows() == 0 && (lower != nil || upper != nil) {
		return problem.OutOfOrder.Errorf("there are no rows to set limits on; set A first")
	}
	if err := checkRowLimits(lower, upper, s.Rows()); err != nil {
		return err
	}
	s.solve.rows.setLimits(lower, upper)
	return nil
}

// Rows returns the number of rows.
func (s *Solver) Rows() int { return s.solve.rows.count() }
