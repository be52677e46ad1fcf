// Package model holds a solver's copy of its problem: bounds, rows, a quadratic, and blocks of
// functions. A setter that returns an error has changed nothing.
package model

import (
	"math"

	"corral/core/internal/checkpoint"
	"corral/core/internal/memory"
	"corral/core/internal/polyhedron"
	"corral/core/problem"
)

// Problem is all that the caller has described.
type Problem struct {
	N         int
	Allocator memory.Allocator
	Exchange  Exchange

	Bounds                   Bounds
	Rows                     Rows
	Quadratic                Quadratic
	Objectives, Inequalities Block // the first is empty for a single f
	HessianPattern           Pattern
	Maps                     Maps
	Scale                    Scale
	Guess                    Guess

	Batch Batch // of the open request
}

// New returns a problem with no constraints.
func New(allocator memory.Allocator, e Exchange) Problem {
	p := Problem{N: len(e.X), Allocator: allocator, Exchange: e}
	for _, arena := range p.arenas() {
		arena.Allocator = allocator
	}
	p.Objectives, p.Inequalities = p.newBlock(), p.newBlock()
	return p
}

func (p *Problem) arenas() [8]*memory.Arena {
	return [...]*memory.Arena{
		&p.Bounds.arena, &p.Rows.arena, &p.Quadratic.arena, &p.Quadratic.linearArena,
		&p.HessianPattern.arena, &p.Maps.arena, &p.Scale.arena, &p.Guess.arena,
	}
}

// Release frees all but the exchange.
func (p *Problem) Release() {
	for _, arena := range p.arenas() {
		arena.Release()
	}
	p.Objectives.release()
	p.Inequalities.release()
}

// NewArena returns an empty arena on the problem's allocator.
func (p *Problem) NewArena() memory.Arena { return memory.Arena{Allocator: p.Allocator} }

// Limits returns the number of variables and rows together.
func (p *Problem) Limits() int { return p.N + p.Rows.Count() }

// StackLimits writes the bounds and then the limits of the rows.
func (p *Problem) StackLimits(lower, upper []float64) {
	for j := range p.N {
		lower[j], upper[j] = p.Bounds.Of(j)
	}
	copy(lower[p.N:], p.Rows.Lower)
	copy(upper[p.N:], p.Rows.Upper)
}

// NewPolyhedron returns the set of the bounds and rows. StackLimits gives it its limits.
func (p *Problem) NewPolyhedron(arena *memory.Arena) *polyhedron.Polyhedron {
	return polyhedron.New(arena, p.Rows.Matrix(arena, p.N), arena.Floats(p.Limits()), arena.Floats(p.Limits()))
}

// CheckSame refuses a stored problem that differs from this one in a part that has been given.
func (p *Problem) CheckSame(stored *Problem) error {
	var part string
	switch {
	case p.Bounds.given && !p.Bounds.equal(&stored.Bounds):
		part = "bounds"
	case p.Rows.Count() > 0 && !p.Rows.equal(&stored.Rows):
		part = "rows"
	case p.Inequalities.Count() > 0 && !p.Inequalities.hasLimitsOf(&stored.Inequalities):
		part = "inequalities"
	default:
		return nil
	}
	return problem.BadCheckpoint.Errorf("the checkpoint has other %s than this solver", part)
}

// Persist visits the problem. Each part that is read is held to what its setter would have demanded.
func (p *Problem) Persist(a checkpoint.Archive) {
	p.Bounds.persist(a, p.N)
	p.Rows.persist(a, p.N)
	p.Quadratic.persist(a, p.N)
	p.Objectives.persist(checkpoint.Within(a, "minimax."), p.N)
	p.Inequalities.persist(checkpoint.Within(a, "inequalities."), p.N)
	p.HessianPattern.persist(checkpoint.Within(a, "hessian."), p.N, p.N, true)
	p.Maps.persist(a, p.N, p.Objectives.Count())
	p.Scale.persist(a, p.N)
	p.Guess.persist(a, p.N, p.N+p.Constraints())
}

// build runs a step that allocates from an arena, which it leaves empty on failure.
func build(arena *memory.Arena, step func() error) (err error) {
	if refusal := memory.Catch(func() { err = step() }); refusal != nil {
		err = refusal
	}
	if err != nil {
		arena.Release()
	}
	return err
}

// checkShape refuses a matrix that does not have a column for each variable, or has too many rows.
func (p *Problem) checkShape(name string, m *problem.Matrix) error {
	switch {
	case m.Columns != p.N:
		return problem.BadArgument.Errorf("%s has %d columns; it must have %d", name, m.Columns, p.N)
	case m.Rows > problem.MaxOrder-p.N:
		return problem.BadArgument.Errorf("%s has %d rows; with the variables they may number at most %d", name, m.Rows, problem.MaxOrder)
	}
	return nil
}

// copyLimits copies limits, of which a nil side is infinite.
func copyLimits(toLower, toUpper, lower, upper []float64) {
	for i := range toLower {
		toLower[i], toUpper[i] = math.Inf(-1), math.Inf(1)
	}
	copy(toLower, lower)
	copy(toUpper, upper)
}

func validateLimits(a checkpoint.Archive, name string, lower, upper []float64, count int) {
	checkpoint.Validate(a, func() { checkpoint.Require(problem.CheckBounds(name, name, lower, upper, count) == nil, name) })
}
