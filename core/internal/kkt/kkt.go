// Package kkt factors and solves saddle-point systems.
package kkt

import (
	"corral/core/internal/memory"
	"corral/core/internal/sparse"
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
	refiner

	lower              *sparse.Matrix
	ldl                *sparse.LDL
	diagonalP          []float64 // the diagonal of P
	diagonal, minPivot []float64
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
		diagonalP: vector(), diagonal: vector(), minPivot: vector(),
	}
	k.refiner = newRefiner(arena, k, a)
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

// Multiply writes Kx.
func (k *System) Multiply(dst, x []float64) { k.lower.MultiplySymmetric(dst, k.diagonal, x) }

// FactorWork returns the cost of one factorization.
func (k *System) FactorWork() float64 { return k.ldl.Work }

// FactorEntries returns the number of entries in the factor.
func (k *System) FactorEntries() float64 { return k.ldl.Entries }
