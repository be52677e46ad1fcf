// Package denseqp is a dense active-set method for the convex quadratic program
//
//	minimize ½xᵀPx + qᵀx  subject to  lower ≤ (x, Ax) ≤ upper.
//
// It is the dual method of Goldfarb and Idnani (1983) on the free variables alone. A singular P is
// treated by proximal-point iterations (Arnström, Bemporad and Axehill 2022).
//
// Constraint j < n is the pair of bounds on xⱼ, and constraint n + i is row i. Nothing allocates after New.
package denseqp

import (
	"math"

	"corral/core/internal/dense"
	"corral/core/internal/memory"
	"corral/core/internal/simd"
)

// Outcome is how a solve ended.
type Outcome int

// The outcomes.
const (
	Unfinished Outcome = iota // Advance continues the solve
	Optimal
	Infeasible // W = (z, y) proves it: z + Aᵀy = 0, and the support function of the limits at W is negative
	Unbounded  // X is feasible, and the objective falls without limit along Ray
	Failed     // rounding defeated the method, the data are not finite, or P is not convex
)

// Start says what a solve takes from the last one.
type Start int

const (
	// Cold takes nothing, so the result does not depend on earlier solves.
	Cold Start = iota
	// Warm takes the working set, and also its factors unless a matrix has been set since.
	Warm
)

type stage int

const (
	choosing  stage = iota // choose the first working set of a cold start
	factoring              // factor the free part of P
	inverting              // turn that factor into J
	entering               // bring the rows of the first working set into the factors
	refining               // solve the equations of the working set to rounding
	relaxing               // drop the constraints whose multipliers have the wrong sign
	enforcing              // add violated constraints
)

// These values are empirical.
const (
	// A round of the method may take pivotsPerConstraint·(n + m) + sparePivots pivots. It seldom takes 2(n + m).
	pivotsPerConstraint = 20
	sparePivots         = 100
	// pollWork is the number of multiplications between two polls for an interruption: a few milliseconds' worth.
	pollWork = 1 << 24
)

// Solver solves programs of one size. Set the matrices, Q, Lower and Upper, and call Solve.
type Solver struct {
	// Q, Lower and Upper belong to the caller, and must not change during a solve. The limits have the
	// bounds first and then the rows. They may be infinite or equal, and no lower one may exceed its upper one.
	Q, Lower, Upper []float64
	// Feasibility is the violation that is accepted of a constraint that conflicts with others. Rounding error always is.
	Feasibility float64

	// X is the solution, and W = (z, y) its multipliers, with Px + q + z + Aᵀy = 0. They are positive at an
	// upper limit and negative at a lower one. An optimal X is within its bounds exactly.
	X, W, Ray []float64
	// Pivots counts the changes that the solve has made to its first working set.
	Pivots int

	n, m   int
	matrix simd.Rows // P and then A, so that row c ≥ n is the normal of constraint c
	factors
	metric
	progress

	x      []float64 // X, padded with zeros
	side   []float64 // +1 or −1 for a constraint held at its upper or lower limit, and otherwise 0
	weight []float64 // what a violation is multiplied by in pricing; 0 leaves a constraint out
	centre []float64 // of the proximal term

	// Scratch.
	block
	rate                     []float64 // of the multipliers, by position in order
	values, slopes           []float64 // of rows
	full, gradient, residual []float64 // by variable
	search                   []float64
	workspace                dense.Workspace
	interrupted              func() bool // that of the running call of Advance
	violated                 []int32
	listed                   []int32
	work                     int // multiplications since Advance was called
}

// progress is where a solve stands between two pivots.
type progress struct {
	outcome     Outcome
	stage       stage
	next        int     // the next column of J to form, or the next row to enter, counting two passes over them
	attempt     int     // the number of recoveries from numerical trouble
	round       int     // the number of proximal iterations
	refinements int     // in this round
	pivotLimit  int     // at which this round is given up
	shortlist   int     // the position in order at which the rows end that are priced first
	bar         float64 // the violation among those below which all rows are priced
	priced      bool    // no constraint was violated when x last moved
	refined     bool    // no pivot has followed the last refinement
	primal      bool    // steps that drop a constraint stop at the first constraint in their way
	// gradientSize is the scaled size of the terms of the dual residual, at the last refinement.
	gradientSize float64
}

// padded rounds a length up to what the kernels take.
func padded(length int) int { return (length + simd.RowAlignment - 1) &^ (simd.RowAlignment - 1) }

func newRows(arena *memory.Arena, count, length int) simd.Rows {
	return simd.Rows{Data: arena.Floats(count * padded(length)), Stride: padded(length), Count: count}
}

// New returns a solver for n variables and m rows, whose matrices are zero.
func New(arena *memory.Arena, n, m int) *Solver {
	memory.Demand("the active-set method", 8*float64(n)*(2*float64(n)+float64(m)+float64(min(n, m))))
	s := &Solver{n: n, m: m, matrix: newRows(arena, n+m, n)}
	s.basis = newRows(arena, n, n)
	s.triangle = newRows(arena, min(n, m)+2, min(n, m))
	together := min(enteringBlock, n, m)
	s.block = block{newRows(arena, together, n), newRows(arena, together, n), newRows(arena, together, together)}
	byVariable := [...]*[]float64{
		&s.x, &s.centre, &s.Ray, &s.full, &s.gradient, &s.residual, &s.search,
		&s.root, &s.inverseRoot, &s.shift, &s.scaledDiagonal, &s.compact, &s.coordinates, &s.direction,
	}
	byConstraint := [...]*[]float64{&s.W, &s.side, &s.weight, &s.norm, &s.rate, &s.values, &s.slopes}
	short, long := padded(n), padded(n+m)+simd.RowAlignment
	pool := arena.Floats(len(byVariable)*short + len(byConstraint)*long + dense.PanelSize(n))
	for _, v := range byVariable {
		*v, pool = pool[:short:short], pool[short:]
	}
	for _, v := range byConstraint {
		*v, pool = pool[:n+m:long], pool[long:]
	}
	s.workspace.Panel = pool
	s.X, s.Ray = s.x[:n], s.Ray[:n]
	indices := arena.Int32s(4*n + 3*m)
	s.order, s.position, indices = indices[:n+m], indices[n+m:][:n+m], indices[2*(n+m):]
	s.counting, s.listed, s.violated = indices[:n], indices[n:2*n], indices[2*n:]
	for j := range s.counting {
		s.counting[j] = int32(j)
	}
	s.resetOrder()
	s.outcome = Failed // so that there is nothing to start warm from
	return s
}

// Solve begins a solve and runs it to its end. Every few milliseconds it calls interrupted, unless that is
// nil, and returns Unfinished if the answer is true.
func (s *Solver) Solve(start Start, interrupted func() bool) Outcome {
	s.Begin(start)
	for s.Advance(interrupted) == Unfinished {
		if interrupted != nil && interrupted() {
			break
		}
	}
	return s.outcome
}

// Advance continues a solve for a fixed amount of work, or to its end. A long factorization polls interrupted,
// unless that is nil; if it is abandoned, the next call begins it again.
func (s *Solver) Advance(interrupted func() bool) Outcome { return s.advance(math.MaxInt, interrupted) }

// Pivot is Advance, and also returns once it has added a violated constraint or dropped one of the wrong sign.
func (s *Solver) Pivot(interrupted func() bool) Outcome { return s.advance(s.Pivots, interrupted) }

func (s *Solver) advance(lastPivot int, interrupted func() bool) Outcome {
	s.interrupted = interrupted
	for s.work = 0; s.outcome == Unfinished && s.work < pollWork && s.Pivots <= lastPivot; {
		if !s.step() || s.outcome == Unfinished && s.Pivots > s.pivotLimit {
			s.retry()
		}
	}
	s.interrupted = nil
	return s.outcome
}

// abandoned reports whether a factorization that failed was interrupted, and if so ends this call of Advance.
func (s *Solver) abandoned() bool {
	if s.interrupted == nil || !s.interrupted() {
		return false
	}
	s.work = pollWork
	return true
}

// Outcome returns that of the last solve.
func (s *Solver) Outcome() Outcome { return s.outcome }

// step does one unit of work, and returns false on numerical trouble.
func (s *Solver) step() bool {
	switch s.stage {
	case choosing:
		s.chooseWorkingSet()
	case factoring:
		return s.factorFreePart()
	case inverting:
		s.invertNextBlock()
	case entering:
		s.enterNextRows()
	case refining:
		s.stage = relaxing
		return s.refine()
	case relaxing:
		if c := s.mostWrongSigned(); c >= 0 {
			return s.relax(c)
		}
		s.stage, s.primal = enforcing, false
	case enforcing:
		if worst := s.mostViolated(); worst.constraint >= 0 {
			return s.enforce(worst.constraint, worst.sign)
		}
		if s.refined {
			return s.endRound()
		}
		s.stage = refining
	}
	return true
}

func (s *Solver) beginRound() {
	s.refinements, s.shortlist, s.priced = 0, 0, false
	s.pivotLimit = s.Pivots + s.pivotsPerRound()
}

func (s *Solver) pivotsPerRound() int { return pivotsPerConstraint*(s.n+s.m) + sparePivots }

// retry answers numerical trouble: first with new factors for the same working set, and then with a cold
// start under a uniform proximal term.
func (s *Solver) retry() {
	s.attempt++
	s.round, s.primal = 0, false
	switch s.attempt {
	case 1:
		s.beginFactoring(s.regularization)
	case 2:
		clear(s.side)
		clear(s.centre)
		s.beginFactoring(uniform)
	default:
		s.outcome = Failed
	}
}

// conclude removes the rounding error from the bounds and from the signs of the multipliers.
func (s *Solver) conclude(outcome Outcome) {
	for j, v := range s.X {
		s.X[j] = simd.Clip(v, s.Lower[j], s.Upper[j])
	}
	for _, c := range s.workingSet() {
		if s.W[c]*s.side[c] < 0 && !s.isEquality(int(c)) {
			s.W[c] = 0
		}
	}
	s.outcome = outcome
}

func (s *Solver) isEquality(c int) bool { return s.Lower[c] == s.Upper[c] }

// limit returns the upper limit of a constraint if sign is positive, and otherwise the lower one.
func (s *Solver) limit(c int, sign float64) float64 {
	if sign > 0 {
		return s.Upper[c]
	}
	return s.Lower[c]
}

// value returns that of constraint c at x.
func (s *Solver) value(c int) float64 {
	if c < s.n {
		return s.x[c]
	}
	return simd.Dot(s.x, s.matrix.Row(c, len(s.x)))
}
