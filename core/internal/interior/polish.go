package interior

import (
	"math"

	"corral/core/internal/kkt"
	"corral/core/internal/quadratic"
	"corral/core/internal/run"
	"corral/core/internal/simd"
	"corral/core/internal/sparse"
)

// The constants of polishing. They are empirical.
const (
	// minPolishRegularization is the least diagonal shift of the active set's system.
	minPolishRegularization = 1e-10
	// maxPolishSteps limits the proximal steps.
	maxPolishSteps = 10
	// polishContraction is the factor by which a step must reduce the residual for another to follow.
	polishContraction = 2
)

// Polish guesses the active set from the iterate, and solves the problem with those constraints as
// equalities and without the others. If that gives a better point it becomes the best, and it is
// then on its face to rounding. Polish reports whether the best point meets the tolerance.
func (ip *Solver) Polish() bool {
	t, n := &ip.newton, len(ip.Ray)
	limits, shift := t.barrierRHS, t.kkt.Shift
	for i, lower := range t.Lower {
		limits[i] = math.NaN()
		if t.IsEquality(i) {
			limits[i] = lower
		}
	}
	for _, c := range t.inequalities {
		if c.z > c.s && c.sign*t.w[c.index] > 0 {
			limits[c.index] = c.limit
		}
	}
	x, w := t.barrierDiagonal[:n], t.step // like limits, these reuse the iteration's storage
	copy(x, t.v)
	copy(w, t.w)
	for i, limit := range limits {
		active := !math.IsNaN(limit)
		shift[i] = max(t.rho, t.delta, minPolishRegularization)
		if active == (i < n) {
			shift[i] = kkt.Eliminated
		}
		if active && i < n {
			x[i] = limit
		} else if !active {
			w[i] = 0
		}
	}
	t.kkt.Factor()
	solveOnFace(t.Problem, t.kkt, x, w, limits, t.rhs)
	ip.keepIfBest(x, w)
	return ip.Tolerance.Ratio(&ip.Best.Residuals) <= 1
}

// solveOnFace takes proximal steps from (x, y) to the minimizer on the face that the factored system
// describes, while they reduce the residual. It then gives the fixed variables their multipliers.
func solveOnFace(p *quadratic.Problem, k *kkt.Solver, x, w, limits, work []float64) {
	n, last := len(x), math.Inf(1)
	for steps := 0; ; steps++ {
		p.P.Multiply(work, x)
		simd.AddScaled(work, p.Q, 1)
		p.A.AddTransposed(work, w[n:])
		p.A.Multiply(work[n:], x)
		for i, shift := range k.Shift {
			switch {
			case shift >= kkt.Eliminated && i < n:
				w[i], work[i] = -work[i], 0
			case shift >= kkt.Eliminated:
				work[i] = 0
			case i >= n:
				work[i] -= limits[i]
			}
		}
		size := sparse.Norm(work)
		if steps == maxPolishSteps || size <= run.Epsilon*sparse.Norm(x) || !(size < last/polishContraction) {
			return
		}
		last = size
		k.Solve(work, work)
		simd.AddScaled(x, work[:n], -1)
		simd.AddScaled(w[n:], work[n:], -1)
	}
}
