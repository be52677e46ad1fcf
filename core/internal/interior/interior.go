// Package interior is the primal-dual interior-point method for convex quadratic programs.
package interior

import (
	"math"

	"corral/core/internal/checkpoint"
	"corral/core/internal/memory"
	"corral/core/internal/quadratic"
	"corral/core/internal/run"
	"corral/core/internal/simd"
	"corral/core/internal/sparse"
	"corral/core/problem"
)

const (
	patience = 25 // iterations that may pass without progress

	// The range of the proximal terms, in the units of the scaled problem.
	mostProximal, leastProximal = 1e-8, 1e-16
	// The error that is aimed at in a step's equations, as a share of the allowance.
	wantedAccuracy = 0.1

	// A step stops short of the boundary by a share in this range, the less the faster μ is falling.
	mostMargin, leastMargin = 1e-2, 1e-3
	// A step that can go less than this share of its length is blocked.
	blocked = 0.1
)

// interior is a primal-dual interior-point method for convex problems: Newton's method on the
// complementarity conditions (Wright, section 3), with Mehrotra's predictor and corrector, from a
// start that need not be feasible.
type Solver struct {
	Tolerance quadratic.Tolerance
	// best is the result so far. If the problem is infeasible, its multipliers are the certificate.
	Best quadratic.Point
	// ray is the certificate of an unbounded problem.
	Ray []float64

	scaled    scaled
	newton    newton
	Evaluator quadratic.Evaluator
	Trial     quadratic.Point

	mu       float64
	idle     int // iterations since the last progress
	progress [3]float64
}

// newInterior does the symbolic work for a problem. Its numbers may change before each begin.
func New(arena *memory.Arena, p *quadratic.Problem) *Solver {
	n, m := p.Sizes()
	ip := &Solver{
		Best: quadratic.NewPoint(arena, n, m), Ray: arena.Floats(n), scaled: newScaled(arena, p),
		Evaluator: quadratic.NewEvaluator(arena, p), Trial: quadratic.NewPoint(arena, n, m),
	}
	ip.newton = newNewton(arena, &ip.scaled.Problem)
	return ip
}

// load takes the problem's numbers as they now stand.
func (ip *Solver) load() {
	ip.scaled.load()
	ip.newton.kkt.Reload()
	ip.newton.listSides()
}

func (ip *Solver) reset() {
	ip.newton.rho, ip.newton.delta, ip.idle = mostProximal, mostProximal, 0
	ip.progress = [3]float64{math.Inf(1), math.Inf(1), math.Inf(1)}
	ip.Best.Errors = ip.progress
}

// begin starts a solve.
func (ip *Solver) Begin() {
	ip.load()
	ip.reset()
	ip.newton.coldStart()
	ip.review()
}

// step makes one iteration, unless the solve has ended.
func (ip *Solver) Step() problem.Status {
	if ip.Tolerance.Ratio(&ip.Best.Residuals) <= 1 {
		return problem.Converged
	}
	if ip.idle > patience || !ip.iterate(ip.predictAndCorrect) {
		return problem.Stalled
	}
	ip.review()
	return ip.findCertificate()
}

// iterate takes a step, and reports whether it could. direct finds the step, and returns its margin.
//
// A pivot of size δ swamps the variables' block, and so leaves errors of order ε/δ in the dual
// equations; one of size ρ does the same to the primal ones. While an error is above its allowance,
// the step would spoil a residual, and the term to blame grows.
func (ip *Solver) iterate(direct func() (margin float64)) bool {
	const strictTries, tries = 3, 6
	t := &ip.newton
	for try := range tries {
		t.factor()
		share := 1 - direct()
		if (t.left.Max() <= 1 || try >= strictTries) && run.Finite(sparse.Norm(t.step)) {
			primal, dual := t.reach()
			ip.tuneProximalTerms(primal, dual)
			t.advance(min(1, share*primal), min(1, share*dual))
			return true
		}
		if !(t.left.Dual <= 1) {
			t.delta *= 30
		}
		if !(t.left.Primal <= 1) {
			t.rho *= 30
		}
	}
	return false
}

// tuneProximalTerms keeps them as large as it can, for stability, without holding the steps back.
// A full step leaves the residuals ρΔx and δΔw, which should be a small share of the allowance.
//
// Two things come first. A term stays large enough for the next solve to need no refinement. And it
// grows after a blocked step, which a smaller term would only make longer, and block sooner.
func (ip *Solver) tuneProximalTerms(primalReach, dualReach float64) {
	t, n := &ip.newton, len(ip.Ray)
	dx, dw := sparse.Norm(t.step[:n]), sparse.Norm(t.step[n:])
	for k := range t.sides {
		if size := math.Abs(t.sides[k].dz); size > dw {
			dw = size
		}
	}
	tune := func(term, ideal, noise, reach float64) float64 {
		next := max(ideal, term*noise/wantedAccuracy)
		if reach < blocked {
			next = max(next, 3*term)
		}
		return simd.Clip(simd.Clip(next, term/100, 30*term), leastProximal, mostProximal)
	}
	t.rho = tune(t.rho, 0.03*t.allowance.Dual/dx, t.noise.Primal, primalReach)
	t.delta = tune(t.delta, 0.03*t.allowance.Primal/dw, t.noise.Dual, dualReach)
}

// predictAndCorrect finds Mehrotra's step. It does not let μ run far ahead of the dual residual's
// part of the gap, since the iterate would jam against its bounds. The second-order term of a
// blocked predictor describes a point far out of reach, and is scaled down.
func (ip *Solver) predictAndCorrect() (margin float64) {
	t, shrink := &ip.newton, 0.0
	if len(t.sides) > 0 {
		t.aimAt(0)
		t.predict()
		primal, dual := t.reach()
		shrink = min(1, t.meanAfter(min(1, primal), min(1, dual))/ip.mu)
		lag := math.Abs(simd.Dot(t.dual, t.v)) / float64(len(t.sides))
		centre := max(ip.mu*shrink*shrink*shrink, 0.1*min(ip.mu, lag))
		trust := min(1, min(primal, dual)/blocked)
		for k := range t.sides {
			c := &t.sides[k]
			c.target += centre - trust*c.ds*c.dz
		}
	}
	t.direct()
	return simd.Clip(shrink, leastMargin, mostMargin)
}

// review measures the iterate, and keeps it if it is the best so far.
func (ip *Solver) review() {
	t := &ip.newton
	ip.mu = t.evaluate()
	ip.idle++
	for i, measure := range [3]float64{t.primalNorm, t.dualNorm, ip.mu} {
		if measure < 0.7*ip.progress[i] && measure > 1e-25 {
			ip.progress[i], ip.idle = measure, 0
		}
	}
	ip.offer(t.v[:len(t.Q)], t.w)
}

// offer keeps a scaled point if it is better than the best, and reports whether it did.
func (ip *Solver) offer(x, w []float64) bool {
	ip.scaled.unscale(&ip.Trial, x, w)
	ip.Evaluator.Evaluate(&ip.Trial)
	better := ip.Tolerance.Ratio(&ip.Trial.Residuals) <= ip.Tolerance.Ratio(&ip.Best.Residuals)
	if better {
		ip.Best.CopyFrom(&ip.Trial)
	}
	return better
}

// findCertificate looks at the last step. With no solution to approach, the proximal iterates run
// off along a certificate.
func (ip *Solver) findCertificate() problem.Status {
	t, n := &ip.newton, len(ip.Ray)
	switch {
	case ip.Tolerance.Ratio(&ip.Best.Residuals) <= 1:
		return problem.Converged
	case sparse.Norm(t.step) < 100 && ip.idle < 3:
		return problem.Unfinished
	}
	feasible := ip.idle == 0 && ip.Best.Errors[quadratic.Primal] <= ip.Tolerance.Absolute[quadratic.Primal]
	for _, w := range [2][]float64{t.step, t.w} {
		ip.scaled.unscale(&ip.Trial, t.step[:n], w)
		if !feasible && ip.Evaluator.ProvesInfeasible(ip.Trial.W, ip.Best.X) {
			copy(ip.Best.W, ip.Trial.W)
			return problem.Infeasible
		}
	}
	if copy(ip.Ray, ip.Trial.X); ip.Evaluator.ProvesUnbounded(ip.Ray) {
		return problem.Unbounded
	}
	return problem.Unfinished
}

// persist visits the state between two steps.
func (ip *Solver) Persist(a checkpoint.Archive, restoring bool) {
	t := &ip.newton
	if restoring {
		ip.load()
	}
	ip.Best.Persist(a, "interior.best")
	a.Floats("interior.ray", ip.Ray)
	a.Floats("interior.v", t.v)
	a.Floats("interior.w", t.w)
	a.Floats("interior.progress", ip.progress[:])
	a.Float("interior.rho", &t.rho)
	a.Float("interior.delta", &t.delta)
	a.Int("interior.idle", &ip.idle, checkpoint.Count)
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
func (ip *Solver) BeginInside(x, y []float64, gap float64) {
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
func (ip *Solver) FindCentre(x []float64) {
	ip.Begin()
	t, mu := &ip.newton, ip.mu
	centre := func() float64 {
		t.aimAt(mu)
		t.direct()
		return mostMargin
	}
	for steps := 0; steps < 30 && (steps < 3 || t.primalNorm > 1e-13*sparse.Norm(t.v)) && ip.iterate(centre); steps++ {
		ip.mu = t.evaluate()
	}
	ip.scaled.unscale(&ip.Trial, t.v[:len(x)], t.w)
	copy(x, ip.Trial.X)
}
