package qp

import (
	"math"

	"corral/core/internal/memory"
	"corral/core/internal/run"
	"corral/core/internal/simd"
	"corral/core/internal/sparse"
	"corral/core/internal/state"
	"corral/core/problem"
)

const (
	toBoundary = 0.99
	patience   = 25 // iterations that may pass without progress

	// The range of the proximal terms, in the units of the scaled problem.
	mostProximal, leastProximal = 1e-8, 1e-16
	// A step is refined to the first share of its right-hand side, and refused above the second.
	wantedAccuracy, neededAccuracy = 1e-10, 1e-5
)

// interior is a primal-dual interior-point method for convex problems: Newton's method on the
// complementarity conditions (Wright, section 3), with Mehrotra's predictor and corrector, from a
// start that need not be feasible.
type interior struct {
	tolerance Tolerance
	// best is the result so far. If the problem is infeasible, its multipliers are the certificate.
	best Point
	// ray is the certificate of an unbounded problem.
	ray []float64

	scaled scaled
	newton newton
	meter  meter
	trial  Point

	mu       float64
	idle     int // iterations since the last progress
	progress [3]float64
}

// newInterior does the symbolic work for a problem. Its numbers may change before each begin.
func newInterior(arena *memory.Arena, p *Problem) *interior {
	n, m := p.sizes()
	ip := &interior{
		best: newPoint(arena, n, m), ray: arena.Floats(n), scaled: newScaled(arena, p),
		meter: newMeter(arena, p), trial: newPoint(arena, n, m),
	}
	ip.newton = newNewton(arena, &ip.scaled.Problem)
	return ip
}

// load takes the problem's numbers as they now stand.
func (ip *interior) load() {
	ip.scaled.load()
	ip.newton.kkt.reload()
	ip.newton.listSides()
}

func (ip *interior) reset() {
	ip.newton.rho, ip.newton.delta, ip.idle = mostProximal, mostProximal, 0
	ip.progress = [3]float64{math.Inf(1), math.Inf(1), math.Inf(1)}
	ip.best.Errors = ip.progress
}

// begin starts a solve.
func (ip *interior) begin() {
	ip.load()
	ip.reset()
	ip.newton.coldStart()
	ip.review()
}

// step makes one iteration, unless the solve has ended.
func (ip *interior) step() problem.Status {
	if ip.tolerance.excess(&ip.best.Residuals) <= 1 {
		return problem.Converged
	}
	if ip.idle > patience || !ip.iterate(ip.predictAndCorrect) {
		return problem.Stalled
	}
	ip.review()
	return ip.findCertificate()
}

// iterate takes a step, and reports whether it could. The proximal terms grow until the
// factorization is stable enough.
func (ip *interior) iterate(direct func() (left float64)) bool {
	t := &ip.newton
	for range 6 {
		t.factor()
		if left := direct(); !(left > neededAccuracy) && run.Finite(sparse.Norm(t.step)) {
			ip.tuneProximalTerms()
			primal, dual := t.reach()
			t.advance(min(1, toBoundary*primal), min(1, toBoundary*dual))
			return true
		}
		t.rho, t.delta = 30*t.rho, 30*t.delta
	}
	return false
}

// tuneProximalTerms keeps them as large as it can, for stability, without holding the steps back.
// A full step leaves the residuals ρΔx and δΔw, which should be a small share of the present ones,
// unless those no longer matter beside μ or rounding.
func (ip *interior) tuneProximalTerms() {
	t, n := &ip.newton, len(ip.ray)
	dx, dw := sparse.Norm(t.step[:n]), sparse.Norm(t.step[n:])
	for k := range t.sides {
		dw = max(dw, math.Abs(t.sides[k].dz))
	}
	tune := func(term, change, residual, ownSize, otherSize float64) float64 {
		allowed := 0.03 * max(residual, 0.01*ip.mu/ownSize, 0.1*run.Epsilon*otherSize)
		return simd.Clip(simd.Clip(allowed/change, term/100, 30*term), leastProximal, mostProximal)
	}
	xSize, wSize := sparse.Norm(t.v), sparse.Norm(t.w)
	t.rho = tune(t.rho, dx, sparse.Norm(t.dual), xSize, wSize)
	t.delta = tune(t.delta, dw, t.primalNorm, wSize, xSize)
}

// predictAndCorrect finds Mehrotra's step. It does not let μ run far ahead of the dual residual's
// part of the gap, since the iterate would jam against its bounds.
func (ip *interior) predictAndCorrect() (left float64) {
	t := &ip.newton
	if len(t.sides) > 0 {
		t.aimAt(0)
		t.direct(0)
		primal, dual := t.reach()
		shrink := min(1, t.meanAfter(min(1, primal), min(1, dual))/ip.mu)
		lag := math.Abs(simd.Dot(t.dual, t.v)) / float64(len(t.sides))
		centre := max(ip.mu*shrink*shrink*shrink, 0.1*min(ip.mu, lag))
		for k := range t.sides {
			c := &t.sides[k]
			c.target += centre - c.ds*c.dz
		}
	}
	return t.direct(wantedAccuracy)
}

// review measures the iterate, and keeps it if it is the best so far.
func (ip *interior) review() {
	t := &ip.newton
	ip.mu = t.evaluate()
	ip.idle++
	for i, measure := range [3]float64{t.primalNorm, sparse.Norm(t.dual), ip.mu} {
		if measure < 0.7*ip.progress[i] && measure > 1e-25 {
			ip.progress[i], ip.idle = measure, 0
		}
	}
	ip.offer(t.v[:len(t.Q)], t.w)
}

// offer keeps a scaled point if it is better than the best, and reports whether it did.
func (ip *interior) offer(x, w []float64) bool {
	ip.scaled.unscale(&ip.trial, x, w)
	ip.meter.measure(&ip.trial)
	better := ip.tolerance.excess(&ip.trial.Residuals) <= ip.tolerance.excess(&ip.best.Residuals)
	if better {
		ip.best.copyFrom(&ip.trial)
	}
	return better
}

// findCertificate looks at the last step. With no solution to approach, the proximal iterates run
// off along a certificate.
func (ip *interior) findCertificate() problem.Status {
	t, n := &ip.newton, len(ip.ray)
	switch {
	case ip.tolerance.excess(&ip.best.Residuals) <= 1:
		return problem.Converged
	case sparse.Norm(t.step) < 100 && ip.idle < 3:
		return problem.Unfinished
	}
	for _, w := range [2][]float64{t.step, t.w} {
		ip.scaled.unscale(&ip.trial, t.step[:n], w)
		if ip.meter.provesEmpty(ip.trial.W, ip.best.X) {
			copy(ip.best.W, ip.trial.W)
			return problem.Infeasible
		}
	}
	if copy(ip.ray, ip.trial.X); ip.meter.provesUnbounded(ip.ray) {
		return problem.Unbounded
	}
	return problem.Unfinished
}

// persist visits the state between two steps.
func (ip *interior) persist(a state.Archive, restoring bool) {
	t := &ip.newton
	if restoring {
		ip.load()
	}
	ip.best.persist(a, "interior.best")
	a.Floats("interior.ray", ip.ray)
	a.Floats("interior.v", t.v)
	a.Floats("interior.w", t.w)
	a.Floats("interior.progress", ip.progress[:])
	a.Float("interior.rho", &t.rho)
	a.Float("interior.delta", &t.delta)
	a.Int("interior.idle", &ip.idle)
	pairs := t.pairs[:2*len(t.sides)]
	for k, c := range t.sides {
		pairs[2*k], pairs[2*k+1] = c.s, c.z
	}
	a.Floats("interior.sides", pairs)
	for k := range t.sides {
		t.sides[k].s, t.sides[k].z = pairs[2*k], pairs[2*k+1]
	}
	if restoring {
		ip.mu = t.evaluate()
	}
}

// beginInside starts from x, which should lie strictly within the inequalities, with the row
// multipliers y as a guess and about the given duality gap. The iterates then stay feasible.
func (ip *interior) beginInside(x, y []float64, gap float64) {
	ip.load()
	ip.reset()
	t, s, n := &ip.newton, &ip.scaled, len(x)
	for j, v := range x {
		t.v[j] = v / s.units[j]
	}
	for i, v := range y {
		t.w[n+i] = v * s.units[n+i] * s.cost
	}
	t.startAt(s.cost * gap / float64(max(1, len(t.sides))))
	ip.review()
}

// findCentre writes a point of the central path to x. It is well inside the inequalities, if any point is.
func (ip *interior) findCentre(x []float64) {
	ip.begin()
	t, mu := &ip.newton, ip.mu
	centre := func() float64 {
		t.aimAt(mu)
		return t.direct(wantedAccuracy)
	}
	for steps := 0; steps < 30 && (steps < 3 || t.primalNorm > 1e-13*sparse.Norm(t.v)) && ip.iterate(centre); steps++ {
		ip.mu = t.evaluate()
	}
	ip.scaled.unscale(&ip.trial, t.v[:len(x)], t.w)
	copy(x, ip.trial.X)
}
