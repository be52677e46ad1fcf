package qp

import (
	"math"

	"corral/core/internal/memory"
	"corral/core/internal/simd"
	"corral/core/internal/sparse"
)

// pinned, on the diagonal, takes a variable or a row out of a system without changing its pattern.
const pinned = 1e60

// kkt solves systems with the quasi-definite matrix
//
//	⎡P + diag(e)      Aᵀ   ⎤
//	⎣     A       −diag(e) ⎦
//
// for any positive e, reusing the symbolic work.
type kkt struct {
	p, a *sparse.Matrix // p may be nil, for 0
	// shift is e. An entry that is pinned makes its unknown 0.
	shift []float64

	triangle        *sparse.Matrix
	ldl             *sparse.LDL
	base            []float64 // the diagonal of P
	diagonal, least []float64
	residual, trial []float64
}

func newKKT(arena *memory.Arena, p, a *sparse.Matrix) *kkt {
	size, entries := a.Columns+a.Rows, a.Entries()
	if p != nil {
		entries += p.Entries() / 2
	}
	vector := func() []float64 { return arena.Floats(size) }
	k := &kkt{
		p: p, a: a, triangle: sparse.NewMatrix(arena, size, size, entries),
		shift: vector(), base: vector(), diagonal: vector(), least: vector(), residual: vector(), trial: vector(),
	}
	k.reload()
	early := 0
	if p == nil {
		early = a.Columns
	}
	k.ldl = sparse.Analyse(arena, k.triangle, early)
	return k
}

// reload takes the current values of P and A.
func (k *kkt) reload() {
	n, t, kept := k.a.Columns, k.triangle, 0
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
func (k *kkt) factor() bool {
	n := k.a.Columns
	for i, e := range k.shift {
		if i >= n {
			e = -e
		}
		k.diagonal[i], k.least[i] = k.base[i]+e, e
	}
	return k.ldl.Factor(k.triangle.Value, k.diagonal, k.least) == 0
}

// solve solves by the factors alone. b may be x.
func (k *kkt) solve(x, b []float64) {
	k.ldl.Solve(x, b)
	for i, e := range k.shift {
		if e >= pinned {
			x[i] = 0
		}
	}
}

// miss sets the residual b − Kx, and returns its norm.
func (k *kkt) miss(x, b []float64) (norm float64) {
	r := k.residual
	k.triangle.Multiply(r, x)
	k.triangle.AddTransposed(r, x)
	for i, e := range k.shift {
		if r[i] = b[i] - r[i] - k.diagonal[i]*x[i]; e >= pinned {
			r[i] = 0
		}
		if size := math.Abs(r[i]); !(size <= norm) {
			norm = size
		}
	}
	return norm
}

// refine solves, and then corrects x while that pays and the residual is above the goal. It
// returns the residual.
func (k *kkt) refine(x, b []float64, goal float64) float64 {
	const maxCorrections = 8
	k.solve(x, b)
	norm := k.miss(x, b)
	for range maxCorrections {
		if !(norm > goal) {
			break
		}
		k.solve(k.trial, k.residual)
		simd.AddScaled(k.trial, x, 1)
		before, after := norm, k.miss(k.trial, b)
		if after < before {
			copy(x, k.trial)
			norm = after
		}
		if !(after < before/3) {
			break
		}
	}
	return norm
}
