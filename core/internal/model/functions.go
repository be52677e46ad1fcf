package model

import (
	"slices"

	"corral/core/internal/checkpoint"
	"corral/core/internal/memory"
	"corral/core/internal/run"
	"corral/core/problem"
)

// MaxDenseVariables limits the variables of a problem whose Jacobians are dense.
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
	columns      []int32   // 0, 1, 2, …
	arena        memory.Arena
}

// Row returns the columns and the entries of row k of the Jacobian.
func (b *Block) Row(k int) (index []int32, value []float64) { return b.columns, b.Gradient(k) }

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

func (b *Block) allocate(count, n int) {
	memory.Demand("the Jacobian", 8*float64(count)*float64(n))
	b.Functions = Functions{b.arena.Floats(count), b.arena.Floats(count * n), b.arena.Floats(count), b.arena.Floats(count)}
	b.Lower, b.Upper, b.Keep, b.columns = b.arena.Floats(count), b.arena.Floats(count), b.arena.Bytes(count), b.arena.Int32s(n)
	for j := range b.columns {
		b.columns[j] = int32(j)
	}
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
	fresh := Block{arena: p.NewArena()}
	if count > 0 {
		if err := p.CheckDense(); err != nil {
			return err
		}
		if err := build(&fresh.arena, func() error {
			fresh.allocate(int(count), p.N)
			return nil
		}); err != nil {
			return err
		}
	}
	b.arena.Release()
	*b = fresh
	return nil
}

// CheckDense refuses a problem that has too many variables for dense matrices.
func (p *Problem) CheckDense() error {
	if p.N <= MaxDenseVariables {
		return nil
	}
	return problem.Unsupported.Errorf("n is %d; the methods for minimax and for nonlinear inequalities keep dense matrices, "+
		"and take at most %d variables", p.N, MaxDenseVariables)
}

func (b *Block) hasLimitsOf(other *Block) bool {
	return slices.Equal(b.Lower, other.Lower) && slices.Equal(b.Upper, other.Upper)
}

func (b *Block) persist(a checkpoint.Archive, n int) {
	count := b.Count()
	a.Int("count", &count, checkpoint.Between(0, checkpoint.Words(a, "jacobian")/max(1, n)))
	if count == 0 {
		return
	}
	if b.Values == nil {
		b.allocate(count, n)
	}
	a.Floats("values", b.Values)
	a.Floats("jacobian", b.Jacobian)
	a.Floats("wanted", b.Wanted)
	a.Floats("weights", b.Weights)
	a.Floats("lower", b.Lower)
	a.Floats("upper", b.Upper)
	validateLimits(a, "limits of the inequalities", b.Lower, b.Upper, count)
	persistMarks(a, "keep", b.Keep)
}
