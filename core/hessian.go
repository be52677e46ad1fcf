package core

import (
	"slices"

	"corral/core/internal/checkpoint"
	"corral/core/internal/memory"
	"corral/core/internal/run"
	"corral/core/internal/sparse"
	"corral/core/problem"
)

// givenHessian owns the matrix that the caller last gave.
type givenHessian struct {
	arena memory.Arena
	given bool // for the open request
}

// GiveHessian answers a request for the Hessian at X. It is symmetric and has both triangles; its
// layout and pattern may differ from one request to the next. One that is not finite counts as zero.
func (s *Solver) GiveHessian(h *problem.Matrix) error {
	solve, n := s.solve, len(s.X())
	if solve.request != problem.NeedHessian {
		return problem.OutOfOrder.Errorf("no request for the Hessian is open")
	}
	if h.Rows != n {
		return problem.BadArgument.Errorf("the Hessian has %d rows; it must have %d", h.Rows, n)
	}
	fresh := memory.Arena{Allocator: s.allocator}
	var matrix *sparse.Matrix
	if err := s.convert(&fresh, "the Hessian", h, func() (err error) {
		if !slices.ContainsFunc(h.Values, func(v float64) bool { return !run.Finite(v) }) {
			matrix, err = sparse.ConvertSymmetric(&fresh, "Hessian", h, false)
		}
		return err
	}); err != nil {
		return err
	}
	solve.hessian.arena.Release()
	solve.hessian, solve.frame.Hessian = givenHessian{fresh, true}, matrix
	return nil
}

// AsksForHessians reports whether the latest solve makes requests for the Hessian as a matrix.
func (s *Solver) AsksForHessians() bool { return s.usesHessian("matrix") }

// AsksForProducts reports whether the latest solve makes requests for products.
func (s *Solver) AsksForProducts() bool {
	return s.solve.class == quadraticProgram && !s.HasQuadratic() || s.usesHessian("products")
}

func (s *Solver) usesHessian(form string) bool {
	if s.solve.class == nonlinear {
		return s.solve.system.hessian == form
	}
	return s.Smooth() && s.solve.engine != nil && s.solve.engine.recipe.hessian == form
}

func (s *solve) persistHessian(a checkpoint.Archive) {
	a.Bool("hessian.given", &s.hessian.given)
	sparse.Persist(a, "hessian", &s.frame.Hessian, &s.hessian.arena)
}
