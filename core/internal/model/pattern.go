package model

import (
	"slices"

	"corral/core/internal/checkpoint"
	"corral/core/internal/memory"
	"corral/core/internal/run"
	"corral/core/internal/simd"
	"corral/core/internal/sparse"
	"corral/core/problem"
)

// Pattern is a sparse matrix of derivatives that the caller gives by its values alone.
type Pattern struct {
	// Matrix is nil until a pattern has been given. It also has the places of any that a solve has replaced, so that entries
	// may come and go without new symbolic work.
	Matrix *sparse.Matrix
	// Entries are the values of a Jacobian, in the caller's order.
	Entries []float64

	slots    []int // where each is stored
	base     int   // from which the caller counts
	triangle bool  // a Hessian is given by one
	arena    memory.Arena
}

var patternNames = [...]string{
	problem.MinimaxJacobian:    "the pattern of the minimax functions' Jacobian",
	problem.ConstraintJacobian: "the pattern of the constraints' Jacobian",
	problem.LagrangianHessian:  "the pattern of the Hessian",
}

// PatternRows returns the number of rows of a matrix of derivatives.
func (p *Problem) PatternRows(which problem.Derivative) (int, error) {
	switch {
	case which < problem.MinimaxJacobian || which > problem.LagrangianHessian:
		return 0, problem.BadArgument.Errorf("which is %d, and no corral_derivative has that value", which)
	case which == problem.LagrangianHessian:
		return p.N, nil
	case p.blockOf(which).Count() == 0:
		return 0, problem.OutOfOrder.Errorf("%s cannot be set before the functions are", patternNames[which])
	}
	return p.blockOf(which).Count(), nil
}

func (p *Problem) blockOf(which problem.Derivative) *Block {
	if which == problem.MinimaxJacobian {
		return &p.Objectives
	}
	return &p.Inequalities
}

// PatternOf returns that of a matrix of derivatives.
func (p *Problem) PatternOf(which problem.Derivative) *Pattern {
	if which == problem.LagrangianHessian {
		return &p.HessianPattern
	}
	return &p.blockOf(which).Pattern
}

// SetPattern copies a pattern. If extending, the matrix keeps the places that it has.
func (p *Problem) SetPattern(which problem.Derivative, given *problem.Pattern, extending bool) error {
	rows, err := p.PatternRows(which)
	if err == nil {
		err = given.Check(patternNames[which], rows, p.N)
	}
	if err == nil && p.N > problem.MaxOrder-rows {
		err = problem.BadArgument.Errorf("%s has %d rows; with the variables they may number at most %d", patternNames[which], rows, problem.MaxOrder)
	}
	if err != nil {
		return err
	}
	own, fresh := p.PatternOf(which), Pattern{arena: p.NewArena(), base: int(given.Base())}
	var kept *sparse.Matrix
	if extending {
		kept = own.Matrix
	}
	if err := build(&fresh.arena, func() error {
		fresh.assemble(given, kept, rows, p.N, which == problem.LagrangianHessian)
		return nil
	}); err != nil {
		return err
	}
	own.arena.Release()
	*own = fresh
	if which != problem.LagrangianHessian && !extending {
		p.blockOf(which).releaseDense()
	}
	return nil
}

func (p *Pattern) assemble(given *problem.Pattern, kept *sparse.Matrix, rows, n int, symmetric bool) {
	scratch, most := p.arena.Beside(), len(given.Columns)
	defer scratch.Release()
	p.slots = p.arena.Ints(most)
	if symmetric {
		most *= 2
	} else {
		p.Entries = p.arena.Floats(most)
	}
	if kept != nil {
		most += kept.Entries()
	}
	assembly := sparse.NewAssembly(scratch, rows, n, most)
	assembly.AddPattern(given)
	if symmetric {
		p.triangle = assembly.IsTriangular()
		assembly.Mirror()
	}
	assembly.AddMatrix(kept)
	p.Matrix = assembly.Build(&p.arena, p.slots)
}

// Count returns the number of values that the caller gives.
func (p *Pattern) Count() int { return len(p.slots) }

// gather sums the caller's values into their places in a matrix with the pattern.
func (p *Pattern) gather(dst *sparse.Matrix, values []float64) {
	clear(dst.Value)
	for k, slot := range p.slots {
		dst.Value[slot] += values[k]
	}
}

// AssembleHessian is CopyHessian for the values of the Hessian's pattern.
func (p *Problem) AssembleHessian(arena *memory.Arena, values []float64) (own *sparse.Matrix, err error) {
	h := &p.HessianPattern
	switch {
	case h.Matrix == nil:
		return nil, problem.OutOfOrder.Errorf("the Hessian has no pattern; set one first")
	case len(values) != h.Count():
		return nil, problem.BadArgument.Errorf("the Hessian has %d values; its pattern has %d entries", len(values), h.Count())
	}
	err = build(arena, func() error {
		scratch := arena.Beside()
		defer scratch.Release()
		own = h.Matrix.Copy(arena)
		h.gather(own, values)
		return own.Symmetrize(scratch, "Hessian", h.base, h.triangle)
	})
	if err != nil && run.Finite(sparse.Norm(values)) {
		return nil, err
	}
	if err != nil || !run.Finite(sparse.Norm(own.Value)) {
		return nil, nil
	}
	return own, nil
}

func (p *Pattern) persist(a checkpoint.Archive, rows, n int, symmetric bool) {
	if checkpoint.Lacks(a, "pattern.rows") {
		return
	}
	sparse.Persist(a, "pattern", &p.Matrix, &p.arena)
	if p.Matrix == nil {
		return
	}
	count := p.Count()
	a.Int("pattern.count", &count, checkpoint.Between(0, checkpoint.Words(a, "pattern.slots")))
	a.Int("pattern.base", &p.base, checkpoint.Between(0, 1))
	a.Bool("pattern.triangle", &p.triangle)
	checkpoint.Validate(a, func() {
		p.slots = p.arena.Ints(count)
		if !symmetric {
			p.Entries = p.arena.Floats(count)
		}
	})
	a.Bytes("pattern.slots", simd.View[uint8](p.slots))
	a.Floats("pattern.given", p.Entries)
	checkpoint.Validate(a, func() {
		outside := func(slot int) bool { return slot < 0 || slot >= len(p.Matrix.Value) }
		sound := p.Matrix.HasShape(rows, n) && !slices.ContainsFunc(p.slots, outside) && (!symmetric || p.Matrix.HasSymmetricPattern())
		checkpoint.Require(sound, "pattern")
	})
}
