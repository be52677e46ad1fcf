package interior

import (
	"math"

	"corral/core/internal/kkt"
	"corral/core/internal/quadratic"
	"corral/core/internal/run"
	"corral/core/internal/simd"
	"corral/core/internal/sparse"
)

// polish guesses the active set from the iterate, and solves the problem with those constraints as
// equalities and without the others. If that gives a better point it becomes the best, and it is
// then on its face to rounding. polish reports whether the best point meets the tolerance.
func (ip *Solver) Polish() bool {
	t, n := &ip.newton, len(ip.Ray)
	limits, shift := t.push, t.kkt.Shift
	for i, lower := range t.Lower {
		if limits[i] = math.NaN(); t.IsEquality(i) {
			limits[i] = lower
		}
	}
	for _, c := range t.sides {
		if c.z > c.s && c.sign*t.w[c.index] > 0 {
			limits[c.index] = c.limit
		}
	}
	x, w := t.stiffness[:n], t.step
	copy(x, t.v)
	copy(w, t.w)
	for i, limit := range limits {
		active := !math.IsNaN(limit)
		if shift[i] = max(t.rho, t.delta, 1e-10); active == (i < n) {
			shift[i] = kkt.Pinned
		}
		if active && i < n {
			x[i] = limit
		} else if !active {
			w[i] = 0
		}
	}
	t.kkt.Factor()
	settleOnFace(t.Problem, t.kkt, x, w, limits, t.rhs)
	ip.offer(x, w)
	return ip.Tolerance.Ratio(&ip.Best.Residuals) <= 1
}

// settleOnFace takes proximal steps from (x, y) to the minimizer on the face that the factored system
// describes, while they pay. It then gives the pinned variables their multipliers.
func settleOnFace(p *quadratic.Problem, k *kkt.System, x, w, limits, work []float64) {
	n, last := len(x), math.Inf(1)
	for steps := 0; ; steps++ {
		p.P.Multiply(work, x)
		simd.AddScaled(work, p.Q, 1)
		p.A.AddTransposed(work, w[n:])
		p.A.Multiply(work[n:], x)
		for i, shift := range k.Shift {
			switch {
			case shift >= kkt.Pinned && i < n:
				w[i], work[i] = -work[i], 0
			case shift >= kkt.Pinned:
				work[i] = 0
			case i >= n:
				work[i] -= limits[i]
			}
		}
		size := sparse.Norm(work)
		if steps == 10 || size <= run.Epsilon*sparse.Norm(x) || !(size < last/2) {
			return
		}
		last = size
		k.Solve(work, work)
		simd.AddScaled(x, work[:n], -1)
		simd.AddScaled(w[n:], work[n:], -1)
	}
}
