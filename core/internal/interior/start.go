package interior

import (
	"math"

	"corral/core/internal/kkt"
	"corral/core/internal/simd"
	"corral/core/internal/sparse"
)

// The constants of the starting point. They are empirical.
const (
	// startTolerance is the relative residual of the least-squares solve.
	startTolerance = 1e-6
	// minStartShift is the least shift of the slacks and of the multipliers.
	minStartShift = 1e-6
	// maxShiftRatio limits the multipliers' shift over the slacks'.
	maxShiftRatio = 10
	// farSlack is the multiple of the shift beyond which a slack's multiplier is scaled down.
	farSlack = 1e6
	// minRelativeSlack is the slack, relative to ‖(x, Ax)‖∞, up to which a point counts as on the boundary.
	minRelativeSlack = 1e-12
	// maxCentrality limits sz/μ at a warm start.
	maxCentrality = 100
)

// coldStart takes x from a least-squares problem that draws each limited quantity towards its
// feasible value nearest 0, and then moves the slacks and multipliers well inside, much as Mehrotra does.
func (t *newton) coldStart() {
	n, c := len(t.Q), &t.inequalities
	clear(t.barrierDiagonal)
	c.each(func(_, i, _ int) { t.barrierDiagonal[i] = 1 })
	t.factorReduced()
	for i, lower := range t.Lower {
		t.v[i], t.w[i] = simd.Clip(0, lower, t.Upper[i]), 0
	}
	copy(t.barrierRHS, t.v)
	t.evaluate()
	for i := range t.rhs {
		if i < n {
			t.rhs[i] = -t.gradient[i]
		} else {
			t.rhs[i] = t.barrierRHS[i] - t.v[i]
		}
	}
	size := sparse.Norm(t.rhs)
	t.kkt.Refine(t.step, t.rhs, kkt.Norms{Dual: size, Primal: size}, startTolerance)
	simd.AddScaled(t.v, t.step[:n], 1)
	copy(t.w, t.step)
	t.A.Multiply(t.v[n:], t.v[:n])
	var slackShift, dualShift float64
	c.each(func(k, i, side int) {
		c.S[k] = signs[side] * (c.Limit[k] - t.v[i])
		slackShift, dualShift = max(slackShift, -c.S[k]), max(dualShift, math.Abs(t.step[i]))
	})
	slackShift = max(slackShift, dualShift/maxShiftRatio, minStartShift)
	dualShift = max(dualShift, minStartShift)
	c.each(func(k, i, side int) {
		c.S[k] = max(c.S[k], 0) + slackShift
		c.Z[k] = (max(signs[side]*t.step[i], 0) + dualShift) * min(1, farSlack*slackShift/c.S[k]) // a far limit should not swamp μ
	})
}

// startAt keeps x and the guess at y, and puts each inequality on the central path for mu, with as much of
// the guessed multiplier as that leaves well centred. Only an inequality that x does not satisfy
// strictly gets an artificial slack.
func (t *newton) startAt(mu float64) {
	n := len(t.Q)
	t.A.Multiply(t.v[n:], t.v[:n])
	t.P.Multiply(t.w, t.v[:n])
	simd.AddScaled(t.w, t.Q, 1)
	t.A.AddTransposed(t.w, t.w[n:])
	simd.Scale(t.w[:n], t.w, -1)
	least := minRelativeSlack * sparse.Norm(t.v)
	c := &t.inequalities
	c.each(func(k, i, side int) {
		c.S[k] = signs[side] * (c.Limit[k] - t.v[i])
		if c.S[k] <= least {
			c.S[k] = math.Sqrt(mu)
		}
		c.Z[k] = simd.Clip(signs[side]*t.w[i], mu/c.S[k], maxCentrality*mu/c.S[k])
	})
}
