package core

import (
	"corral/core/internal/checkpoint"
	"corral/core/internal/memory"
	"corral/core/internal/sparse"
	"corral/core/problem"
)

// quadratic is the solver's copy of ½xᵀPx + qᵀx. P is nil until it is given.
type quadratic struct {
	p     *sparse.Matrix
	q     []float64
	hasQ  bool
	arena memory.Arena
}

func (q *quadratic) persist(a checkpoint.Archive) {
	sparse.Persist(a, "quadratic", &q.p, &q.arena)
	if a.Bool("quadratic.hasQ", &q.hasQ); q.hasQ {
		a.Floats("quadratic.q", q.q)
	}
}

// SetQuadratic sets P, which is symmetric and has both triangles. Nil makes it zero. Until it is
// called, a quadratic program asks for products with P. The result of the last solve is dropped.
func (s *Solver) SetQuadratic(p *problem.Matrix) error {
	if err := s.refuseIfRunning("P"); err != nil {
		return err
	}
	n, old := len(s.X()), &s.solve.quadratic
	fresh := quadratic{q: old.q, hasQ: old.hasQ, arena: memory.Arena{Allocator: s.allocator}}
	if p != nil && p.Rows != n {
		return problem.BadArgument.Errorf("P has %d rows; it must have %d", p.Rows, n)
	}
	if err := s.convert(&fresh.arena, "P", &problem.Matrix{Columns: columnsOf(p, n)}, func() (err error) {
		if p == nil {
			fresh.p = sparse.NewMatrix(&fresh.arena, n, n, 0)
			return nil
		}
		fresh.p, err = sparse.ConvertSymmetric(&fresh.arena, "P", p, false)
		return err
	}); err != nil {
		return err
	}
	s.solve.forgetMatrices()
	old.arena.Release()
	*old = fresh
	return nil
}

func columnsOf(m *problem.Matrix, otherwise int) int {
	if m == nil {
		return otherwise
	}
	return m.Columns
}

// HasQuadratic reports whether P has been given as a matrix.
func (s *Solver) HasQuadratic() bool { return s.solve.quadratic.p != nil }

// SetLinear sets q. Nil makes it zero.
func (s *Solver) SetLinear(q []float64) error {
	if err := s.refuseIfRunning("q"); err != nil {
		return err
	}
	if q != nil {
		if err := problem.CheckFinite("q", q, len(s.X())); err != nil {
			return err
		}
	}
	own := &s.solve.quadratic
	clear(own.q[copy(own.q, q):])
	own.hasQ = true
	return nil
}

// StartQP begins to solve the quadratic program. x0 is where gpcg starts, and may be nil.
func (s *Solver) StartQP(x0 []float64) error {
	if x0 != nil {
		if err := problem.CheckFinite("x0", x0, len(s.X())); err != nil {
			return err
		}
	}
	return s.solve.startProgram(quadraticProgram, x0)
}

// StartProjection begins to find the feasible point nearest to a point.
func (s *Solver) StartProjection(point []float64) error {
	if err := problem.CheckFinite("point", point, len(s.X())); err != nil {
		return err
	}
	return s.solve.startProgram(projection, point)
}

// Smooth reports whether the latest solve is of a function that the caller evaluates.
func (s *Solver) Smooth() bool { return !s.solve.isProgram() }

// V is the vector of an open request for a product. It is for reading only.
func (s *Solver) V() []float64 { return s.exchange.v }

// Product is where the caller writes the Hessian at X times V.
func (s *Solver) Product() []float64 { return s.exchange.product }

// Ray returns a feasible direction from X along which an unbounded quadratic falls for ever, or nil.
func (s *Solver) Ray() []float64 {
	if s.Smooth() || s.solve.result.Status != problem.Unbounded {
		return nil
	}
	return s.solve.program().Ray()
}
