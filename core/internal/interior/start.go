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
	n := len(t.Q)
	clear(t.barrierDiagonal)
	for k := range t.inequalities {
		t.barrierDiagonal[t.inequalities[k].index] = 1
	}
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
	for k := range t.inequalities {
		c := &t.inequalities[k]
		c.s, c.z = c.sign*(c.limit-t.v[c.index]), c.sign*t.step[c.index]
		slackShift, dualShift = max(slackShift, -c.s), max(dualShift, math.Abs(c.z))
	}
	slackShift = max(slackShift, dualShift/maxShiftRatio, minStartShift)
	dualShift = max(dualShift, minStartShift)
	for k := range t.inequalities {
		c := &t.inequalities[k]
		c.s = max(c.s, 0) + slackShift
		c.z = (max(c.z, 0) + dualShift) * min(1, farSlack*slackShift/c.s) // a far limit should not swamp μ
	}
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
	for k := range t.inequalities {
		c := &t.inequalities[k]
		c.s = c.sign * (c.limit - t.v[c.index])
		if c.s <= least {
			c.s = math.Sqrt(mu)
		}
		c.z = simd.Clip(c.sign*t.w[c.index], mu/c.s, maxCentrality*mu/c.s)
	}
}
