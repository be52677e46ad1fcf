package nlp

import (
	"math"

	"corral/core/internal/memory"
	"corral/core/internal/simd"
)

// These are empirical.
const (
	// leastDamping is relative to the largest diagonal entry of the Gauss-Newton matrix.
	leastDamping = 1e-12
	// maxNewtonRounds limits the changes of the violated set, and maxHalvings the cuts of one step between them.
	maxNewtonRounds, maxHalvings = 30, 30
)

// leastSquares is the workspace of a subproblem.
type leastSquares struct {
	origin, next, move []float64 // by variable
	marks, values, w   []float64 // by limit
}

func (l *leastSquares) allocate(arena *memory.Arena, n, limits int) {
	l.origin, l.next, l.move = arena.Floats(n), arena.Floats(n), arena.Floats(n)
	l.marks, l.values, l.w = arena.Floats(limits), arena.Floats(limits), arena.Floats(limits)
}

// isElastic reports whether a step may violate the linearization of limit i.
func (q *subproblem) isElastic(i int) bool {
	return q.firstNonlinear <= i && i < q.firstTerm && q.isKept(i) == q.phaseOne
}

// linearExcess returns by how much a step leaves the linearization of a constraint above its limits, or below.
func (q *subproblem) linearExcess(i int, step []float64) float64 {
	value := q.rowDot(i, step) + q.shifts[i]
	return value - simd.Clip(value, q.lower[i], q.upper[i])
}

// lowerViolation finds a restoration step, and the multipliers that go with it.
func (q *subproblem) lowerViolation(step []float64, damping float64) {
	q.findLeastViolation(step, damping, 1)
	copy(q.w, q.squares.w)
	for i := q.firstNonlinear; i < q.firstTerm; i++ {
		if q.isElastic(i) {
			q.w[i] = q.weights[i] * q.weights[i] * q.excess(i, q.iterate.values[i])
		}
	}
}

// findLeastViolation minimizes half the sum of the squared weighted violations of the linearized constraints and of the
// damped length of the step, within a share of the trust region. That function is convex and piecewise quadratic, and each
// round of Newton's method minimizes one of its pieces.
func (q *subproblem) findLeastViolation(step []float64, damping, share float64) {
	l := &q.squares
	clear(step)
	clear(l.w)
	q.solver.SetSparseRows(q.jacobian)
	q.setLimits(share)
	for i := q.firstNonlinear; i < len(q.lower); i++ {
		if q.phaseOne || !q.isKept(i) {
			q.solver.Lower[i], q.solver.Upper[i] = math.Inf(-1), math.Inf(1)
		}
	}
	for round := range maxNewtonRounds {
		applied := q.setPiece(step, damping)
		if !q.run(l.next, l.w) {
			return
		}
		// The hard constraints may be shifted so that no step of 0 satisfies them.
		before, same := q.squaredViolation(step, applied), q.samePiece(step, l.next)
		if round == 0 && simd.NormInf(q.shifts) > 0 {
			before = math.Inf(1)
		}
		simd.AddScaled(l.next, step, -1)
		if !q.descend(step, l.next, before, applied) || same {
			return
		}
	}
}

// setPiece gives the solver the quadratic that the function is near a step. It returns the damping that it has applied.
func (q *subproblem) setPiece(step []float64, damping float64) float64 {
	b, linear := q.matrix, q.solver.Q
	clear(b.Data)
	clear(linear)
	for i := q.firstNonlinear; i < q.firstTerm; i++ {
		excess := q.linearExcess(i, step)
		if !q.isElastic(i) || excess == 0 && q.program.lower[i] < q.program.upper[i] {
			continue
		}
		index, entries := q.row(i)
		weight, atOrigin := q.weights[i]*q.weights[i], excess-q.rowDot(i, step)
		gradient := q.squares.move
		clear(gradient)
		for k, j := range index {
			gradient[j] = entries[k]
		}
		simd.AddScaled(linear, gradient, weight*atOrigin)
		for k, j := range index {
			if entries[k] != 0 {
				simd.AddScaled(b.Row(int(j), q.variables), gradient, weight*entries[k])
			}
		}
	}
	largest := 0.0
	for j := range q.n {
		largest = max(largest, *b.At(j, j)*q.sizes[j]*q.sizes[j])
	}
	if damping = max(damping, leastDamping*largest); damping == 0 {
		damping = 1
	}
	for j := range q.variables {
		*b.At(j, j) += damping / q.sizes[j] / q.sizes[j]
	}
	q.solver.SetHessian(b)
	return damping
}

func (q *subproblem) samePiece(a, b []float64) bool {
	for i := q.firstNonlinear; i < q.firstTerm; i++ {
		if q.isElastic(i) && q.program.lower[i] < q.program.upper[i] {
			if before, after := q.linearExcess(i, a), q.linearExcess(i, b); (before > 0) != (after > 0) || (before < 0) != (after < 0) {
				return false
			}
		}
	}
	return true
}

func (q *subproblem) squaredViolation(step []float64, damping float64) float64 {
	sum := damping * q.squaredLength(step, 1)
	for i := q.firstNonlinear; i < q.firstTerm; i++ {
		if q.isElastic(i) {
			excess := q.weights[i] * q.linearExcess(i, step)
			sum += excess * excess
		}
	}
	return sum
}

// descend moves a step along a direction, by as much of it as brings the function below a value. It reports whether any does.
func (q *subproblem) descend(step, direction []float64, value, damping float64) bool {
	moved := q.squares.move
	for halvings := range maxHalvings {
		copy(moved, step)
		simd.AddScaled(moved, direction, math.Ldexp(1, -halvings))
		if q.squaredViolation(moved, damping) < value {
			copy(step, moved)
			return true
		}
	}
	return false
}
