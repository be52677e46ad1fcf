package kkt

import (
	"math"

	"corral/core/internal/memory"
	"corral/core/internal/simd"
	"corral/core/internal/sparse"
)

// Indefinite solves systems with the matrix
//
//	⎡H + diag(e)      Jᵀ   ⎤
//	⎣     J       −diag(e) ⎦
//
// for any symmetric H and any e ≥ 0, and finds its inertia. H is positive definite on the null space of J, and J has
// full rank, if there are as many positive eigenvalues as variables and as many negative ones as rows.
//
// The order of elimination is fixed, so a pivot may have to be perturbed. Refine corrects for that, and its
// residual tells whether it could.
type Indefinite struct{ *System }

// NewIndefinite does the symbolic analysis for the patterns of H, which may be nil, and J. It returns nil if it is interrupted.
//
// The options' Weak marks the variables and then the rows whose diagonal entries may vanish: the equalities, and the variables
// that have neither a bound nor curvature. Each is eliminated together with a neighbour, for which the present values of J and
// H offer a large entry. If those change so much that refinement fails, a new analysis finds new partners.
func NewIndefinite(arena *memory.Arena, h, j *sparse.Matrix, options sparse.Options) *Indefinite {
	k := load(arena, h, j)
	for i := range k.minPivot {
		k.minPivot[i] = 1
		if i >= j.Columns {
			k.minPivot[i] = -1
		}
	}
	k.ldl = sparse.Analyse(arena, k.lower, options)
	if k.ldl == nil {
		return nil
	}
	return &Indefinite{k}
}

// Factor factors the matrix, and returns its inertia. A variable or a row that is Eliminated counts as positive or negative.
func (k *Indefinite) Factor() (inertia sparse.Inertia) {
	for i, sign := range k.minPivot {
		k.diagonal[i] = k.diagonalP[i] + sign*k.Shift[i]
	}
	inertia, k.factored = k.ldl.FactorIndefinite(k.lower, k.diagonal, k.minPivot)
	return inertia
}

// DropHessian makes H zero until the next Reload.
func (k *Indefinite) DropHessian() {
	clear(k.diagonalP)
	clear(k.lower.Value[:k.lower.Start[k.a.Columns]])
}

// ScaledNorm returns the Euclidean norm of a right-hand side, in the scaling that equilibrates the matrix that was last factored.
func (k *Indefinite) ScaledNorm(b []float64) float64 {
	return math.Sqrt(simd.Multiply(k.trial, b, k.ldl.Equilibration()))
}
