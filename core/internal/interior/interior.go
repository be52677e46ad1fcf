// Package interior is the primal-dual interior-point method for convex quadratic programs.
package interior

import (
	"math"

	"corral/core/internal/checkpoint"
	"corral/core/internal/kkt"
	"corral/core/internal/memory"
	"corral/core/internal/quadratic"
	"corral/core/internal/run"
	"corral/core/internal/simd"
	"corral/core/internal/sparse"
	"corral/core/problem"
)

// The constants of the iteration. They are empirical.
const (
	// refinementTolerance is the residual aimed at in Newton's equations, as a fraction of the allowed error.
	refinementTolerance = 0.1
	// A step stops short of the boundary by a fraction in this range, the less the faster μ is falling.
	minBoundaryMargin, maxBoundaryMargin = 1e-5, 2e-3
	// blockedStep is the step length below which a step counts as blocked.
	blockedStep = 0.1
	// maxStagnant is the number of iterations that may pass without progress.
	maxStagnant = 25
	// progressFactor is the reduction of a residual, or of μ, that counts as progress.
	progressFactor = 0.7
	// progressFloor is the size below which no reduction counts.
	progressFloor = 1e-25
	// dualGapFraction keeps the target for μ above this fraction of the dual residual's part of the gap.
	dualGapFraction = 0.1
	// divergingStep is the size of a scaled step from which it is tested as a certificate.
	divergingStep = 100
	// certificateDelay is the number of stagnant iterations after which every step is so tested.
	certificateDelay = 3
	// minCenteringSteps is the fewest steps towards the central path.
	minCenteringSteps = 3
	// maxCenteringSteps is the most.
	maxCenteringSteps = 30
	// centeringTolerance is the relative primal residual at which they end.
	centeringTolerance = 1e-13
)

// The control of the regularization ρ and δ. These values are empirical.
const (
	// Their range, in the units of the scaled problem.
	minRegularization, maxRegularization = 1e-16, 1e-8
	// An iteration factors at most maxAttempts times. After strictAttempts, it takes any finite step.
	strictAttempts, maxAttempts = 3, 6
	// retryGrowth multiplies a term after an inaccurate solve, and is the most that it grows in one iteration.
	retryGrowth = 30
	// blockedGrowth multiplies it after a blocked step.
	blockedGrowth = 3
	// maxShrink is the largest factor by which it falls in one iteration.
	maxShrink = 100
	// residualFraction is the fraction of the allowed error that ρΔx or δΔw may take.
	residualFraction = 0.03
)

// Solver is a primal-dual interior-point method for convex problems: Newton's method on the
// complementarity conditions (Wright, section 3), with Mehrotra's predictor and corrector, from a
// start that need not be feasible.
type Solver struct {
	Tolerance quadratic.Tolerance
	// PolishesEarly lets a step try to end the solve on the face that it points to.
	PolishesEarly bool
	// Best is the result so far. If the problem is infeasible, its multipliers are the certificate.
	Best quadratic.Point
	// Ray is the certificate of an unbounded problem.
	Ray []float64

	scaled scaled
	newton newton
	// Evaluator and Trial are free for the caller to use between steps.
	Evaluator quadratic.Evaluator
	Trial     quadratic.Point

	mu       float64
	stagnant int // iterations since the last progress
	progress [3]float64

	polishDigits int  // the correct digits of the gap from which polishing is next tried
	polished     bool // it has been tried since the tolerance was met
}

// New does the symbolic work for a problem. Its numbers may change before each Begin.
func New(arena *memory.Arena, p *quadratic.Problem) *Solver {
	return NewWith(arena, p, kkt.Choose)
}

// NewWith is New with a given choice of the factorization.
func NewWith(arena *memory.Arena, p *quadratic.Problem, choose kkt.Choice) *Solver {
	n, m := p.Sizes()
	ip := &Solver{
		Best: quadratic.NewPoint(arena, n, m), Ray: arena.Floats(n), scaled: newScaled(arena, p),
		Evaluator: quadratic.NewEvaluator(arena, p), Trial: quadratic.NewPoint(arena, n, m),
	}
	ip.newton = newNewton(arena, &ip.scaled.Problem, choose)
	return ip
}

// load takes the problem's numbers as they now stand.
func (ip *Solver) load() {
	ip.scaled.load()
	ip.newton.kkt.Reload()
	ip.newton.classify()
}

func (ip *Solver) reset() {
	ip.newton.rho, ip.newton.delta, ip.stagnant = maxRegularization, maxRegularization, 0
	ip.progress = [3]float64{math.Inf(1), math.Inf(1), math.Inf(1)}
	ip.Best.Errors = ip.progress
	ip.polishDigits, ip.polished = firstPolishDigits, false
}

// Begin starts a solve.
func (ip *Solver) Begin() {
	ip.load()
	ip.reset()
	ip.newton.coldStart()
	ip.recordIterate()
}

func (ip *Solver) solved() bool { return ip.Tolerance.Ratio(&ip.Best.Residuals) <= 1 }

// Step makes one iteration, unless the solve has ended.
func (ip *Solver) Step() problem.Status {
	if ip.solved() {
		return problem.Converged
	}
	if ip.stagnant > maxStagnant || !ip.iterate(ip.predictAndCorrect) {
		return problem.Stalled
	}
	ip.recordIterate()
	if ip.PolishesEarly {
		ip.polishEarly()
	}
	return ip.findCertificate()
}

// iterate takes a step, and reports whether it could. findStep computes the step, and
// returns its margin from the boundary.
//
// A pivot of size δ swamps the variables' block, and so leaves errors of order ε/δ in the dual
// equations; one of size ρ does the same to the primal ones. While an error is above what is allowed,
// the step would spoil a residual, and the term that causes it grows.
func (ip *Solver) iterate(findStep func() (margin float64)) bool {
	t := &ip.newton
	for attempt := range maxAttempts {
		t.factor()
		toBoundary := 1 - findStep()
		if (t.finalError.Max() <= 1 || attempt >= strictAttempts) && run.Finite(sparse.Norm(t.step)) {
			primal, dual := t.primalStep, t.dualStep
			ip.updateRegularization(primal, dual)
			t.advance(min(1, toBoundary*primal), min(1, toBoundary*dual))
			return true
		}
		if !(t.finalError.Dual <= 1) {
			t.delta *= retryGrowth
		}
		if !(t.finalError.Primal <= 1) {
			t.rho *= retryGrowth
		}
	}
	return false
}

// updateRegularization keeps ρ and δ as large as it can, for stability, without holding the steps back.
// A full step leaves the residuals ρΔx and δΔw, which should be a small fraction of the allowed error.
//
// Two things come first. A term stays large enough for the next solve to need no refinement. And it
// grows after a blocked step, which a smaller term would only make longer, and block sooner.
func (ip *Solver) updateRegularization(primalStep, dualStep float64) {
	t, n := &ip.newton, len(ip.Ray)
	dx, dw := sparse.Norm(t.step[:n]), max(sparse.Norm(t.step[n:]), sparse.Norm(t.inequalities.Dz))
	tune := func(term, ideal, solveError, stepLength float64) float64 {
		next := max(ideal, term*solveError/refinementTolerance)
		if stepLength < blockedStep {
			next = max(next, blockedGrowth*term)
		}
		return simd.Clip(simd.Clip(next, term/maxShrink, retryGrowth*term), minRegularization, maxRegularization)
	}
	t.rho = tune(t.rho, residualFraction*t.allowedError.Dual/dx, t.initialError.Primal, primalStep)
	t.delta = tune(t.delta, residualFraction*t.allowedError.Primal/dw, t.initialError.Dual, dualStep)
}

// recordIterate evaluates the iterate, and keeps it if it is the best so far.
func (ip *Solver) recordIterate() {
	t := &ip.newton
	ip.mu = t.evaluate()
	ip.stagnant++
	for i, measure := range [3]float64{t.primalNorm, t.dualNorm, ip.mu} {
		if measure < progressFactor*ip.progress[i] && measure > progressFloor {
			ip.progress[i], ip.stagnant = measure, 0
		}
	}
	n := len(t.Q)
	ip.scaled.unscale(&ip.Trial, t.v[:n], t.w)
	gradient, rowTerm, rowValues := ip.Evaluator.Products()
	simd.Multiply(gradient, t.gradient, ip.scaled.dualScale)
	simd.Multiply(rowTerm, t.rowTerm, ip.scaled.dualScale)
	simd.Multiply(rowValues, t.v[n:], ip.scaled.scale[n:])
	ip.Evaluator.EvaluateFromProducts(&ip.Trial)
	ip.keepIfBest()
}

// keepIfBest keeps the trial point, which has been evaluated, if it is no worse than the best.
func (ip *Solver) keepIfBest() {
	if ip.Tolerance.Ratio(&ip.Trial.Residuals) <= ip.Tolerance.Ratio(&ip.Best.Residuals) {
		ip.Best.CopyFrom(&ip.Trial)
	}
}

// findCertificate looks at the last step. With no solution to approach, the proximal iterates diverge
// along a certificate.
func (ip *Solver) findCertificate() problem.Status {
	t, n := &ip.newton, len(ip.Ray)
	switch {
	case ip.solved():
		return problem.Converged
	case sparse.Norm(t.step) < divergingStep && ip.stagnant < certificateDelay:
		return problem.Unfinished
	}
	feasible := ip.stagnant == 0 && ip.Best.Errors[quadratic.Primal] <= ip.Tolerance.Absolute[quadratic.Primal]
	for _, w := range [2][]float64{t.step, t.w} {
		ip.scaled.unscale(&ip.Trial, t.step[:n], w)
		if !feasible && ip.Evaluator.ProvesInfeasible(ip.Trial.W, ip.Best.X) {
			copy(ip.Best.W, ip.Trial.W)
			return problem.Infeasible
		}
	}
	copy(ip.Ray, ip.Trial.X)
	if ip.Evaluator.ProvesUnbounded(ip.Ray) {
		return problem.Unbounded
	}
	return problem.Unfinished
}

// Persist visits the state between two steps.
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
	a.Int("interior.idle", &ip.stagnant, checkpoint.Count)
	a.Int("interior.polishDigits", &ip.polishDigits, checkpoint.Count)
	a.Bool("interior.polished", &ip.polished)
	c, pairs := &t.inequalities, t.pairs[:0]
	c.eachInOrder(t.Problem, func(k int) { pairs = append(pairs, c.S[k], c.Z[k]) })
	a.Floats("interior.sides", pairs)
	c.eachInOrder(t.Problem, func(k int) { c.S[k], c.Z[k], pairs = pairs[0], pairs[1], pairs[2:] })
	if restoring {
		ip.mu = t.evaluate()
	}
}

// BeginInside starts from x, which should lie strictly within the inequalities, with the row
// multipliers y as a guess and about the given duality gap. The iterates then stay feasible.
func (ip *Solver) BeginInside(x, y []float64, gap float64) {
	ip.load()
	ip.reset()
	t, s, n := &ip.newton, &ip.scaled, len(x)
	for j, v := range x {
		t.v[j] = v / s.scale[j]
	}
	for i, v := range y {
		t.w[n+i] = v * s.scale[n+i] * s.costScale
	}
	t.startAt(t.inequalities.mean(s.costScale * gap))
	ip.recordIterate()
}

// FindCentre writes a point of the central path to x. It is well inside the inequalities, if any point is.
func (ip *Solver) FindCentre(x []float64) {
	ip.Begin()
	t, mu := &ip.newton, ip.mu
	centre := func() float64 {
		t.inequalities.Aim(mu, 0)
		t.solve()
		t.refine()
		return maxBoundaryMargin
	}
	for steps := range maxCenteringSteps {
		if steps >= minCenteringSteps && !(t.primalNorm > centeringTolerance*sparse.Norm(t.v)) {
			break
		}
		if !ip.iterate(centre) {
			break
		}
		ip.mu = t.evaluate()
	}
	ip.scaled.unscale(&ip.Trial, t.v[:len(x)], t.w)
	copy(x, ip.Trial.X)
}
