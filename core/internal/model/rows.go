package model

import (
	"slices"

	"corral/core/internal/checkpoint"
	"corral/core/internal/memory"
	"corral/core/internal/sparse"
	"corral/core/problem"
)

// Rows are the linear constraints Lower ≤ Ax ≤ Upper. A is nil if there are none.
type Rows struct {
	A            *sparse.Matrix
	Lower, Upper []float64
	Keep         []uint8 // 1 for each that is marked keep_feasible
	norms        []float64
	hasNorms     bool
	arena        memory.Arena
}

// Count returns the number of rows.
func (r *Rows) Count() int { return len(r.Lower) }

// Matrix returns A, which has no rows if none were given.
func (r *Rows) Matrix(arena *memory.Arena, n int) *sparse.Matrix {
	if r.A == nil {
		return sparse.NewMatrix(arena, 0, n, 0)
	}
	return r.A
}

// SetRows copies the rows. A matrix with none removes them.
func (p *Problem) SetRows(a *problem.Matrix, lower, upper []float64) error {
	fresh := Rows{arena: p.NewArena()}
	if a.Rows != 0 {
		if err := p.checkShape("A", a); err != nil {
			return err
		}
		if err := build(&fresh.arena, func() error { return fresh.copyFrom(a, lower, upper) }); err != nil {
			return err
		}
	}
	p.Rows.arena.Release()
	p.Rows = fresh
	p.Guess.release()
	return nil
}

func (r *Rows) copyFrom(a *problem.Matrix, lower, upper []float64) (err error) {
	r.A, err = sparse.Convert(&r.arena, "A", a)
	if err != nil {
		return err
	}
	r.allocate()
	return r.SetLimits(lower, upper)
}

func (r *Rows) allocate() {
	r.Lower, r.Upper, r.norms = r.arena.Floats(r.A.Rows), r.arena.Floats(r.A.Rows), r.arena.Floats(r.A.Rows)
	r.Keep = r.arena.Bytes(r.A.Rows)
}

// rowNorms returns the largest magnitude in each row, which it finds when first asked.
func (r *Rows) rowNorms() []float64 {
	if !r.hasNorms {
		for i := range r.norms {
			_, row := r.A.Row(i)
			r.norms[i] = sparse.Norm(row)
		}
		r.hasNorms = true
	}
	return r.norms
}

// UpdateRows replaces A by a matrix of the same shape, and keeps the limits. It reports whether the pattern is the
// same, in which case the values have changed in place.
func (p *Problem) UpdateRows(a *problem.Matrix) (inPlace bool, err error) {
	r := &p.Rows
	switch {
	case r.Count() == 0:
		return false, problem.OutOfOrder.Errorf("there are no rows to update; set A first")
	case a.Rows != r.Count():
		return false, problem.BadArgument.Errorf("A has %d rows; it must have %d", a.Rows, r.Count())
	}
	if err := p.checkShape("A", a); err != nil {
		return false, err
	}
	fresh := Rows{arena: p.NewArena()}
	if err := build(&fresh.arena, func() error { return fresh.copyFrom(a, r.Lower, r.Upper) }); err != nil {
		return false, err
	}
	if fresh.A.SamePattern(r.A) {
		copy(r.A.Value, fresh.A.Value)
		r.hasNorms = false
		fresh.arena.Release()
		return true, nil
	}
	copy(fresh.Keep, r.Keep)
	r.arena.Release()
	*r = fresh
	return false, nil
}

// SetLimits replaces the limits. A nil side is absent.
func (r *Rows) SetLimits(lower, upper []float64) error {
	if r.Count() == 0 && (lower != nil || upper != nil) {
		return problem.OutOfOrder.Errorf("there are no rows to set limits on; set A first")
	}
	if err := problem.CheckBounds("the rows' lower", "the rows' upper", lower, upper, r.Count()); err != nil {
		return err
	}
	copyLimits(r.Lower, r.Upper, lower, upper)
	return nil
}

func (r *Rows) equal(other *Rows) bool {
	return slices.Equal(r.Lower, other.Lower) && slices.Equal(r.Upper, other.Upper) && r.A.Equal(other.A)
}

func (r *Rows) persist(a checkpoint.Archive, n int) {
	sparse.Persist(a, "rows", &r.A, &r.arena)
	if r.A != nil && r.Lower == nil {
		r.allocate()
	}
	a.Floats("rows.lower", r.Lower)
	a.Floats("rows.upper", r.Upper)
	validateLimits(a, "limits of the rows", r.Lower, r.Upper, r.Count())
	persistMarks(a, "rows.keep", r.Keep)
	sparse.Validate(a, "A", r.A, r.Count(), n)
}
