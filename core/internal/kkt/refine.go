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

// Norms holds one magnitude for the stationarity equations, and one for the constraint equations.
type Norms struct{ Dual, Primal float64 }

// Max returns the larger of the two.
func (b Norms) Max() float64 { return max(b.Dual, b.Primal) }

// factored is a matrix K with its factors.
type factored interface {
	Solve(x, b []float64)
	Multiply(dst, x []float64)
}

// refiner adds iterative refinement to a factorization.
type refiner struct {
	// Shift is e. Where it is Eliminated, the unknown is 0.
	Shift []float64

	matrix          factored
	variables       int
	residual, trial []float64
}

func newRefiner(arena *memory.Arena, matrix factored, a *sparse.Matrix) refiner {
	size := a.Columns + a.Rows
	return refiner{Shift: arena.Floats(size), matrix: matrix, variables: a.Columns, residual: arena.Floats(size), trial: arena.Floats(size)}
}

// computeResidual sets the residual b − Kx, and returns the norms of its blocks divided by scale. What the
// rounding of an entry of b could explain is not counted.
func (k *refiner) computeResidual(x, b []float64, scale Norms) Norms {
	r := k.residual
	k.matrix.Multiply(r, x)
	norm := func(from, to int) (norm float64) {
		for i := from; i < to; i++ {
			r[i] = b[i] - r[i]
			if k.Shift[i] >= Eliminated {
				r[i] = 0
			}
			size := math.Abs(r[i]) - roundingUlps*run.Epsilon*math.Abs(b[i])
			if size > norm || math.IsNaN(size) {
				norm = size
			}
		}
		return norm
	}
	return Norms{norm(0, k.variables) / scale.Dual, norm(k.variables, len(r)) / scale.Primal}
}

// Refine solves with iterative refinement, until the residual, divided by scale, meets the tolerance or
// stops falling. It returns that scaled residual before refinement and after.
func (k *refiner) Refine(x, b []float64, scale Norms, tolerance float64) (initial, final Norms) {
	k.matrix.Solve(x, b)
	return k.Improve(x, b, scale, tolerance)
}

// Improve is Refine for an x that Solve has already found.
func (k *refiner) Improve(x, b []float64, scale Norms, tolerance float64) (initial, final Norms) {
	initial = k.computeResidual(x, b, scale)
	final = initial
	for range maxRefinements {
		if !(final.Max() > tolerance) {
			break
		}
		k.matrix.Solve(k.trial, k.residual)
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
