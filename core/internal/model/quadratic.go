package model

import (
	"slices"

	"corral/core/internal/checkpoint"
	"corral/core/internal/memory"
	"corral/core/internal/run"
	"corral/core/internal/sparse"
	"corral/core/problem"
)

// Quadratic is the objective ½xᵀPx + qᵀx. P and Q are each nil until they are given.
type Quadratic struct {
	P                  *sparse.Matrix
	Q                  []float64
	arena, linearArena memory.Arena
}

// SetQuadratic copies P, which is symmetric or one triangle of that. Nil makes it zero.
func (p *Problem) SetQuadratic(matrix *problem.Matrix) error {
	_, err := p.replaceQuadratic(matrix, nil)
	return err
}

// UpdateQuadratic is SetQuadratic, and reports whether the pattern is the same, in which case the values have
// changed in place.
func (p *Problem) UpdateQuadratic(matrix *problem.Matrix) (inPlace bool, err error) {
	if p.Quadratic.P == nil {
		return false, problem.OutOfOrder.Errorf("there is no matrix P to update; set it first")
	}
	return p.replaceQuadratic(matrix, p.Quadratic.P)
}

func (p *Problem) replaceQuadratic(matrix *problem.Matrix, reusable *sparse.Matrix) (inPlace bool, err error) {
	arena := p.NewArena()
	var own *sparse.Matrix
	if err := build(&arena, func() (err error) {
		if matrix == nil {
			own = sparse.NewMatrix(&arena, p.N, p.N, 0)
			return nil
		}
		if err := p.checkSquare("P", matrix); err != nil {
			return err
		}
		own, err = sparse.ConvertSymmetric(&arena, "P", matrix, true)
		return err
	}); err != nil {
		return false, err
	}
	if reusable != nil && own.SamePattern(reusable) {
		copy(reusable.Value, own.Value)
		arena.Release()
		return true, nil
	}
	p.Quadratic.arena.Release()
	p.Quadratic.P, p.Quadratic.arena = own, arena
	return false, nil
}

func (p *Problem) checkSquare(name string, m *problem.Matrix) error {
	if m.Rows != p.N {
		return problem.BadArgument.Errorf("%s has %d rows; it must have %d", name, m.Rows, p.N)
	}
	return p.checkShape(name, &problem.Matrix{Columns: m.Columns})
}

// SetLinear copies q. Nil makes it zero.
func (p *Problem) SetLinear(q []float64) error {
	if q != nil {
		if err := problem.CheckFinite("q", q, p.N); err != nil {
			return err
		}
	}
	own := &p.Quadratic
	if own.Q == nil {
		if err := memory.Catch(func() { own.Q = own.linearArena.Floats(p.N) }); err != nil {
			return err
		}
	}
	copied := copy(own.Q, q)
	clear(own.Q[copied:])
	return nil
}

// CopyHessian copies a Hessian into an arena, which it leaves empty on failure. One that is not finite gives nil.
func (p *Problem) CopyHessian(arena *memory.Arena, h *problem.Matrix) (own *sparse.Matrix, err error) {
	if err := p.checkSquare("the Hessian", h); err != nil {
		return nil, err
	}
	if slices.ContainsFunc(h.Values, func(v float64) bool { return !run.Finite(v) }) {
		return nil, nil
	}
	err = build(arena, func() (err error) {
		own, err = sparse.ConvertSymmetric(arena, "Hessian", h, false)
		return err
	})
	return own, err
}

func (q *Quadratic) persist(a checkpoint.Archive, n int) {
	sparse.Persist(a, "quadratic", &q.P, &q.arena)
	sparse.Validate(a, "P", q.P, n, n)
	given := q.Q != nil
	a.Bool("quadratic.hasQ", &given)
	if !given {
		return
	}
	if q.Q == nil {
		q.Q = q.linearArena.Floats(n)
	}
	a.Floats("quadratic.q", q.Q)
	checkpoint.Validate(a, func() { checkpoint.Require(run.Finite(sparse.Norm(q.Q)), "q") })
}
