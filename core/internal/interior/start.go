package interior

import (
	"math"

	"corral/core/internal/kkt"
	"corral/core/internal/simd"
	"corral/core/internal/sparse"
)

// coldStart takes x from a least-squares problem that draws each limited quantity towards its
// feasible value nearest 0, and then moves the slacks and multipliers well inside, much as Mehrotra does.
func (t *newton) coldStart() {
	n := len(t.Q)
	clear(t.stiffness)
	for k := range t.sides {
		t.stiffness[t.sides[k].index] = 1
	}
	t.factorStiffness()
	for i, lower := range t.Lower {
		t.v[i], t.w[i] = simd.Clip(0, lower, t.Upper[i]), 0
	}
	copy(t.push, t.v)
	t.evaluate()
	for i := range t.rhs {
		if i < n {
			t.rhs[i] = -t.gradient[i]
		} else {
			t.rhs[i] = t.push[i] - t.v[i]
		}
	}
	size := sparse.Norm(t.rhs)
	t.kkt.Refine(t.step, t.rhs, kkt.Blocks{Dual: size, Primal: size}, 1e-6)
	simd.AddScaled(t.v, t.step[:n], 1)
	copy(t.w, t.step)
	t.A.Multiply(t.v[n:], t.v[:n])
	var slackShift, dualShift float64
	for k := range t.sides {
		c := &t.sides[k]
		c.s, c.z = c.sign*(c.limit-t.v[c.index]), c.sign*t.step[c.index]
		slackShift, dualShift = max(slackShift, -c.s), max(dualShift, math.Abs(c.z))
	}
	slackShift = max(slackShift, dualShift/10, 1e-6)
	dualShift = max(dualShift, 1e-6)
	for k := range t.sides {
		c := &t.sides[k]
		c.s = max(c.s, 0) + slackShift
		c.z = (max(c.z, 0) + dualShift) * min(1, 1e6*slackShift/c.s) // a far limit should not swamp μ
	}
}

// startAt keeps x and the guess at y, and puts each side on the central path for mu, with as much of
// the guessed multiplier as that leaves well centred. Only a side that x does not clear gets a false slack.
func (t *newton) startAt(mu float64) {
	n := len(t.Q)
	t.A.Multiply(t.v[n:], t.v[:n])
	t.P.Multiply(t.w, t.v[:n])
	simd.AddScaled(t.w, t.Q, 1)
	t.A.AddTransposed(t.w, t.w[n:])
	simd.Scale(t.w[:n], t.w, -1)
	least := 1e-12 * sparse.Norm(t.v)
	for k := range t.sides {
		c := &t.sides[k]
		if c.s = c.sign * (c.limit - t.v[c.index]); c.s <= least {
			c.s = math.Sqrt(mu)
		}
		c.z = simd.Clip(c.sign*t.w[c.index], mu/c.s, 100*mu/c.s)
	}
}
