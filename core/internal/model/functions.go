package model

import (
	"slices"

	"corral/core/internal/checkpoint"
	"corral/core/internal/memory"
	"corral/core/internal/run"
	"corral/core/problem"
)

// MaxDenseVariables is the most variables for which auto takes a method that keeps dense matrices.
const MaxDenseVariables = 3000

// Functions are the arrays through which the caller gives a block of functions.
type Functions struct {
	Values   []float64
	Jacobian []float64 // one row for each function
	// Wanted has 1 for each row of the Jacobian that the open request needs, and otherwise 0.
	Wanted []float64
	// Weights are the functions' weights in the Hessian that the open request needs and, after a
	// solve, their multipliers.
	Weights []float64
}

// Count returns the number of functions.
func (f *Functions) Count() int { return len(f.Values) }

// Gradient returns row i of the Jacobian.
func (f *Functions) Gradient(i int) []float64 {
	n := len(f.Jacobian) / len(f.Values)
	return f.Jacobian[i*n:][:n]
}

// Block is a set of functions that the caller evaluates together.
type Block struct {
	Functions
	Lower, Upper []float64 // of constraints
	Keep         []uint8   // 1 for each that is marked keep_feasible
	// Pattern is that of the Jacobian. If it has one, the dense Jacobian is nil unless a method needs it.
	Pattern Pattern

	columns           []int32 // 0, 1, 2, …
	arena, denseArena memory.Arena
}

func (p *Problem) newBlock() Block {
	return Block{Pattern: Pattern{arena: p.NewArena()}, arena: p.NewArena(), denseArena: p.NewArena()}
}

func (b *Block) release() {
	b.arena.Release()
	b.denseArena.Release()
	b.Pattern.arena.Release()
}

// HasEqualities reports whether a constraint has equal limits.
func (b *Block) HasEqualities() bool {
	for k, lower := range b.Lower {
		if lower == b.Upper[k] {
			return true
		}
	}
	return false
}

// Meets reports whether the values are within their limits, as far as they are marked.
func (b *Block) Meets(marks []uint8) bool {
	for k, value := range b.Values {
		if marks[k] != 0 && !(b.Lower[k] <= value && value <= b.Upper[k] && run.Finite(value)) {
			return false
		}
	}
	return true
}

// Batch is several points at which the caller evaluates one block of functions.
type Batch struct {
	Count  int
	Points []float64 // one after another
	Values []float64 // those of each point together
}

func (b *Block) allocate(count int) {
	memory.Demand("the functions", 40*float64(count))
	b.Values, b.Wanted, b.Weights = b.arena.Floats(count), b.arena.Floats(count), b.arena.Floats(count)
	b.Lower, b.Upper, b.Keep = b.arena.Floats(count), b.arena.Floats(count), b.arena.Bytes(count)
}

// SetMinimax makes the objective the largest of count functions, or with none a single f. It drops any maps.
func (p *Problem) SetMinimax(count int64) error {
	if err := p.resize(&p.Objectives, "p", count); err != nil {
		return err
	}
	p.Maps.arena.Release()
	p.Maps = Maps{arena: p.NewArena()}
	return nil
}

// SetInequalities sets lower ≤ c(x) ≤ upper for count functions.
func (p *Problem) SetInequalities(count int64, lower, upper []float64) error {
	if err := problem.CheckBounds("the inequalities' lower", "the inequalities' upper", lower, upper, int(count)); err != nil {
		return err
	}
	if err := p.resize(&p.Inequalities, "q", count); err != nil {
		return err
	}
	copyLimits(p.Inequalities.Lower, p.Inequalities.Upper, lower, upper)
	p.Guess.release()
	return nil
}

func (p *Problem) resize(b *Block, name string, count int64) error {
	if err := problem.CheckSize(name, count, 0); err != nil {
		return err
	}
	fresh := p.newBlock()
	if count > 0 {
		if err := build(&fresh.arena, func() error {
			fresh.allocate(int(count))
			return nil
		}); err != nil {
			return err
		}
		// A dense Jacobian that does not fit is refused when a solve starts, unless it has been given a pattern by then.
		if memory.Catch(func() { fresh.allocateDense(p.N) }) != nil {
			fresh.releaseDense()
		}
	}
	b.release()
	*b = fresh
	return nil
}

func (b *Block) hasLimitsOf(other *Block) bool {
	return slices.Equal(b.Lower, other.Lower) && slices.Equal(b.Upper, other.Upper)
}

func (b *Block) persist(a checkpoint.Archive, n int) {
	count := b.Count()
	a.Int("count", &count, checkpoint.Between(0, checkpoint.Words(a, "values")))
	if count == 0 {
		return
	}
	if b.Values == nil {
		b.allocate(count)
	}
	b.Pattern.persist(a, count, n, false)
	checkpoint.Validate(a, func() {
		if words := checkpoint.Words(a, "jacobian"); words > 0 {
			checkpoint.Require(words/count == n, "Jacobian")
			b.allocateDense(n)
		}
	})
	a.Floats("values", b.Values)
	a.Floats("jacobian", b.Jacobian)
	a.Floats("wanted", b.Wanted)
	a.Floats("weights", b.Weights)
	a.Floats("lower", b.Lower)
	a.Floats("upper", b.Upper)
	validateLimits(a, "limits of the inequalities", b.Lower, b.Upper, count)
	persistMarks(a, "keep", b.Keep)
}
