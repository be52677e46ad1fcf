// Package kkt factors and solves saddle-point systems.
package kkt

import (
	"math"

	"corral/core/internal/memory"
	"corral/core/internal/run"
	"corral/core/internal/simd"
	"corral/core/internal/sparse"
)

// pinned, on the diagonal, takes a variable or a row out of a system without changing its pattern.
const Pinned = 1e60

// kkt solves systems with the quasi-definite matrix
//
//	⎡P + diag(e)      Aᵀ   ⎤
//	⎣     A       −diag(e) ⎦
//
// for any positive e, reusing the symbolic work.
type System struct {
	p, a *sparse.Matrix // p may be nil, for 0
	// shift is e. An entry that is pinned makes its unknown 0.
	Shift []float64

	triangle        *sparse.Matrix
	ldl             *sparse.LDL
	base            []float64 // the diagonal of P
	diagonal, least []float64
	residual, trial []float64
	factored        bool // since the last reload
	corrected       int  // pivots
}

func New(arena *memory.Arena, p, a *sparse.Matrix) *System {
	size, entries := a.Columns+a.Rows, a.Entries()
	if p != nil {
		entries += p.Entries() / 2
	}
	vector := func() []float64 { return arena.Floats(size) }
	k := &System{
		p: p, a: a, triangle: sparse.NewMatrix(arena, size, size, entries),
		Shift: vector(), base: vector(), diagonal: vector(), least: vector(), residual: vector(), trial: vector(),
	}
	k.Reload()
	early := 0
	if p == nil {
		early = a.Columns
	}
	k.ldl = sparse.Analyse(arena, k.triangle, early)
	return k
}

// reload takes the current values of P and A.
func (k *System) Reload() {
	n, t, kept := k.a.Columns, k.triangle, 0
	k.factored = false
	for i := range n {
		if k.p != nil {
			index, value := k.p.Row(i)
			for at, j := range index {
				if int(j) < i {
					t.Index[kept], t.Value[kept] = j, value[at]
					kept++
				} else if int(j) == i {
					k.base[i] = value[at]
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

// factor reports whether every pivot had the size and the sign that a semidefinite P would give it.
// A system that has not changed keeps its factors.
func (k *System) Factor() bool {
	n, same := k.a.Columns, k.factored
	for i, e := range k.Shift {
		if i >= n {
			e = -e
		}
		same = same && k.least[i] == e
		k.diagonal[i], k.least[i] = k.base[i]+e, e
	}
	if !same {
		k.factored, k.corrected = true, k.ldl.Factor(k.triangle.Value, k.diagonal, k.least)
	}
	return k.corrected == 0
}

// solve solves by the factors alone. b may be x.
func (k *System) Solve(x, b []float64) {
	k.ldl.Solve(x, b)
	for i, e := range k.Shift {
		if e >= Pinned {
			x[i] = 0
		}
	}
}

// blocks holds a size for the equations of the variables, and one for those of the rows.
type Blocks struct{ Dual, Primal float64 }

func (b Blocks) Max() float64 { return max(b.Dual, b.Primal) }

// miss sets the residual b − Kx, and returns the norms of its blocks in the given units. What the
// rounding of an entry of b could explain is not counted.
func (k *System) miss(x, b []float64, units Blocks) Blocks {
	r, n := k.residual, k.a.Columns
	k.triangle.MultiplySymmetric(r, k.diagonal, x)
	norm := func(from, to int) (norm float64) {
		for i := from; i < to; i++ {
			if r[i] = b[i] - r[i]; k.Shift[i] >= Pinned {
				r[i] = 0
			}
			if size := math.Abs(r[i]) - 4*run.Epsilon*math.Abs(b[i]); !(size <= norm) {
				norm = size
			}
		}
		return norm
	}
	return Blocks{norm(0, n) / units.Dual, norm(n, len(r)) / units.Primal}
}

// refine solves, and then corrects x while that pays and the residual, in the given units, is above
// the goal. It returns that residual before the corrections and after them.
func (k *System) Refine(x, b []float64, units Blocks, goal float64) (first, left Blocks) {
	const maxCorrections = 8
	k.Solve(x, b)
	first = k.miss(x, b, units)
	left = first
	for range maxCorrections {
		if !(left.Max() > goal) {
			break
		}
		k.Solve(k.trial, k.residual)
		simd.AddScaled(k.trial, x, 1)
		before, after := left.Max(), k.miss(k.trial, b, units)
		if after.Max() < before {
			copy(x, k.trial)
			left = after
		}
		if !(after.Max() < before/3) {
			break
		}
	}
	return first, left
}

// FactorWork returns the cost of one factorization.
func (k *System) FactorWork() float64 { return k.ldl.Work }

// FactorEntries returns the number of entries in the factor.
func (k *System) FactorEntries() float64 { return k.ldl.Entries }
