// Package kkt factors and solves saddle-point systems.
package kkt

import (
	"math"

	"corral/core/internal/memory"
	"corral/core/internal/run"
	"corral/core/internal/simd"
	"corral/core/internal/sparse"
)

// The limits of iterative refinement. They are empirical.
const (
	// maxRefinements limits the steps of one solve.
	maxRefinements = 8
	// refinementGain is the factor by which a step must reduce the residual for another to follow.
	refinementGain = 3
	// roundingUlps is the rounding error allowed in an entry of the right-hand side, in units of ε.
	roundingUlps = 4
)

// Eliminated is the diagonal shift that removes a variable or a row from a system, and keeps its pattern.
// Any value that dwarfs the data and whose square is finite would serve.
const Eliminated = 1e60

// System solves systems with the quasi-definite matrix
//
//	⎡P + diag(e)      Aᵀ   ⎤
//	⎣     A       −diag(e) ⎦
//
// for any positive e, reusing the symbolic work.
type System struct {
	p, a *sparse.Matrix // p may be nil, for 0
	// Shift is e. Where it is Eliminated, the unknown is 0.
	Shift []float64

	lower              *sparse.Matrix
	ldl                *sparse.LDL
	diagonalP          []float64 // the diagonal of P
	diagonal, minPivot []float64
	residual, trial    []float64
	factored           bool // since the last reload
	correctedPivots    int  // the number of pivots that the factorization had to correct
}

// New does the symbolic analysis for the patterns of P and A.
func New(arena *memory.Arena, p, a *sparse.Matrix) *System { return NewInterruptible(arena, p, a, nil) }

// NewInterruptible is New with a hook, which may be nil, that the analysis and each factorization poll about once a
// millisecond. It returns nil if the hook ends the analysis.
func NewInterruptible(arena *memory.Arena, p, a *sparse.Matrix, interrupted func() bool) *System {
	k, options := load(arena, p, a), sparse.Options{Interrupted: interrupted}
	if p == nil {
		options.Early = a.Columns
	}
	k.ldl = sparse.Analyse(arena, k.lower, options)
	if k.ldl == nil {
		return nil
	}
	return k
}

// load returns a system that is not yet analysed.
func load(arena *memory.Arena, p, a *sparse.Matrix) *System {
	size, entries := a.Columns+a.Rows, a.Entries()
	if p != nil {
		entries += p.Entries() / 2
	}
	vector := func() []float64 { return arena.Floats(size) }
	k := &System{
		p: p, a: a, lower: sparse.NewMatrix(arena, size, size, entries),
		Shift: vector(), diagonalP: vector(), diagonal: vector(), minPivot: vector(), residual: vector(), trial: vector(),
	}
	k.Reload()
	return k
}

// Reload takes the current values of P and A.
func (k *System) Reload() {
	n, t, kept := k.a.Columns, k.lower, 0
	k.factored = false
	for i := range n {
		if k.p != nil {
			index, value := k.p.Row(i)
			for at, j := range index {
				if int(j) < i {
					t.Index[kept], t.Value[kept] = j, value[at]
					kept++
				} else if int(j) == i {
					k.diagonalP[i] = value[at]
				}
			}
		}
		t.Start[i+1] = kept
	}
	copy(t.Index[kept:], k.a.Index[:k.a.Entries()])
	copy(t.Value[kept:], k.a.Value[:k.a.Entries()])
	for i, end := range k.a.Start[1:] {
		t.Start[n+i+1] = kept + end
	}
}

// Factor factors the matrix, and reports whether every pivot had the size and the sign that a
// semidefinite P would give it. A system that has not changed keeps its factors.
func (k *System) Factor() bool {
	n, same := k.a.Columns, k.factored
	for i, e := range k.Shift {
		if i >= n {
			e = -e
		}
		same = same && k.minPivot[i] == e
		k.diagonal[i], k.minPivot[i] = k.diagonalP[i]+e, e
	}
	if !same {
		k.correctedPivots, k.factored = k.ldl.Factor(k.lower.Value, k.diagonal, k.minPivot)
	}
	return k.factored && k.correctedPivots == 0
}

// Interrupted reports, after a factorization, whether the hook ended it early. Solutions are then meaningless.
func (k *System) Interrupted() bool { return !k.factored }

// Solve solves without iterative refinement. b may be x.
func (k *System) Solve(x, b []float64) {
	k.ldl.Solve(x, b)
	for i, e := range k.Shift {
		if e >= Eliminated {
			x[i] = 0
		}
	}
}

// Norms holds one magnitude for the stationarity equations, and one for the constraint equations.
type Norms struct{ Dual, Primal float64 }

// Max returns the larger of the two.
func (b Norms) Max() float64 { return max(b.Dual, b.Primal) }

// computeResidual sets the residual b − Kx, and returns the norms of its blocks divided by scale. What the
// rounding of an entry of b could explain is not counted.
func (k *System) computeResidual(x, b []float64, scale Norms) Norms {
	r, n := k.residual, k.a.Columns
	k.lower.MultiplySymmetric(r, k.diagonal, x)
	norm := func(from, to int) (norm float64) {
		for i := from; i < to; i++ {
			r[i] = b[i] - r[i]
			if k.Shift[i] >= Eliminated {
				r[i] = 0
			}
			if size := math.Abs(r[i]) - roundingUlps*run.Epsilon*math.Abs(b[i]); !(size <= norm) {
				norm = size
			}
		}
		return norm
	}
	return Norms{norm(0, n) / scale.Dual, norm(n, len(r)) / scale.Primal}
}

// Refine solves with iterative refinement, until the residual, divided by scale, meets the tolerance or
// stops falling. It returns that scaled residual before refinement and after.
func (k *System) Refine(x, b []float64, scale Norms, tolerance float64) (initial, final Norms) {
	k.Solve(x, b)
	return k.Improve(x, b, scale, tolerance)
}

// Improve is Refine for an x that Solve has already found.
func (k *System) Improve(x, b []float64, scale Norms, tolerance float64) (initial, final Norms) {
	initial = k.computeResidual(x, b, scale)
	final = initial
	for range maxRefinements {
		if !(final.Max() > tolerance) {
			break
		}
		k.Solve(k.trial, k.residual)
		simd.AddScaled(k.trial, x, 1)
		before, after := final.Max(), k.computeResidual(k.trial, b, scale)
		if after.Max() < before {
			copy(x, k.trial)
			final = after
		}
		if !(after.Max() < before/refinementGain) {
			break
		}
	}
	return initial, final
}

// FactorWork returns the cost of one factorization.
func (k *System) FactorWork() float64 { return k.ldl.Work }

// FactorEntries returns the number of entries in the factor.
func (k *System) FactorEntries() float64 { return k.ldl.Entries }
