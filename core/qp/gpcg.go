package qp

import (
	"math"

	"corral/core/internal/checkpoint"
	"corral/core/internal/globalize"
	"corral/core/internal/memory"
	"corral/core/internal/polyhedron"
	"corral/core/internal/quadratic"
	"corral/core/internal/run"
	"corral/core/internal/simd"
	"corral/core/internal/sparse"
	"corral/core/problem"
)

// The step lengths of gpcg. These values are empirical.
const (
	// maxTrials limits the trials of one search.
	maxTrials = 50
	// maxRelativeStep limits the length of a projected gradient step, in units of max(1, ‖x‖∞).
	maxRelativeStep = 1e3
	// maxAscentTrials is the number of trials in which a step that rounding has made ascend is shortened.
	maxAscentTrials = 3
	// ascentDivisor divides such a step.
	ascentDivisor = 1e3
	// minBacktrack is the least factor by which the search shortens any other step.
	minBacktrack = 1e-3
	// maxBacktrack is the largest.
	maxBacktrack = 0.5
	// flatGrowth multiplies the step length where the curvature is not positive.
	flatGrowth = 10
	// maxGrowth limits its growth elsewhere.
	maxGrowth = 1e3
)

// When gpcg changes the kind of its steps. These values are empirical.
const (
	// projectionSlowdown ends a run of steps of kind (a) once the decrease is this factor below the run's largest.
	projectionSlowdown = 4
	// releaseDivisor divides the largest free gradient entry to give the multiplier of wrong sign at which a face
	// is left.
	releaseDivisor = 2
	// strictAfter plus strictAfterPerRoot·√n is the number of steps after which Algorithm 6.3 takes over.
	strictAfter = 100
	// strictAfterPerRoot is the part of that number that grows with n.
	strictAfterPerRoot = 5
	// progressFactor is the reduction of the residual that counts as progress.
	progressFactor = 2
)

// Estimates of rounding error. They are empirical.
const (
	// boundRounding is the distance from a bound, relative to ‖x‖∞, within which a variable is on it.
	boundRounding = 1e-13
	// rowRounding is the multiple of a row's tolerance up to which a step's change in it is rounding.
	rowRounding = 100
	// valueRounding is the relative decrease in the objective that counts as none.
	valueRounding = 1e-14
	// zeroCurvature is the curvature, relative to the largest seen, that counts as none.
	zeroCurvature = 1e-14
	// zeroSlope is the slope along a ray, relative to the terms of the gradient, that counts as none.
	zeroSlope = 1e-9
	// rayRounding is the entry of a ray, relative to its largest, that counts as 0.
	rayRounding = 1e-15
)

// maxStagnant is the number of iterations that may pass without progress. It is empirical.
const maxStagnant = 25

// stage is the product that gpcg is waiting for. The values are stored.
type stage int

const (
	atIterate         stage = 0 // none
	gradientProduct   stage = 1 // Px
	projectionProduct stage = 2 // Ps, for a step of kind (a)
	conjugateProduct  stage = 3 // Pp, for a conjugate direction
	faceProduct       stage = 4 // Ps, for a step of kind (b)
	starting          stage = 5 // none: the caller has yet to be asked for the first
)

// gpcg is the method of Calamai and Moré's section 6. Steps of kind (a), along the projected gradient,
// choose a face; steps of kind (b) minimize on it, and may only add constraints.
//
// It begins as Algorithm 6.4, which turns back to (a) whenever the face looks wrong. With rows, or
// if that has gone on for long, it becomes Algorithm 6.3, which leaves a face only at a stationary
// point of it. No such face can come up twice, so the method ends without any rule against cycling.
type gpcg struct {
	*Problem
	tolerance Tolerance
	set       *Polyhedron
	evaluator quadratic.Evaluator
	face      faceSolver

	point      Point // the iterate, which is always feasible
	gradient   []float64
	trial      []float64
	v, product []float64 // the open request; during a search, v is the step to the trial
	ray        []float64

	stage         stage
	exactGradient bool // the gradient was computed, not updated
	onFace        bool // the next step is of kind (b)
	steps         int
	trials        int
	alpha         float64 // the length of the next step of kind (a)
	length        float64 // of the step on trial
	bestDecrease  float64 // the largest decrease in this run of steps of kind (a)
	stagnant      int
	bestRatio     float64
}

func newGPCG(arena *memory.Arena, p *Problem, set *Polyhedron, v, product []float64) *gpcg {
	n, m := p.Sizes()
	g := &gpcg{
		Problem: p, set: set, evaluator: quadratic.NewEvaluator(arena, p), point: quadratic.NewPoint(arena, n, m),
		gradient: arena.Floats(n), trial: arena.Floats(n), v: v, product: product, ray: arena.Floats(n),
	}
	g.face.allocate(arena, g)
	return g
}

// begin starts from the projection of x0.
func (g *gpcg) begin(x0 []float64) problem.Status {
	g.steps, g.stagnant, g.alpha, g.bestDecrease, g.bestRatio, g.onFace, g.face.workSinceFactor = 0, 0, 0, 0, math.Inf(1), false, 0
	g.point.Residuals = unknownResiduals()
	switch g.set.Project(g.point.X, x0, Projection{Multipliers: g.point.W}) {
	case Empty:
		g.point.Errors[Primal] = g.set.Violation(g.point.X)
		return problem.Infeasible
	case Failed:
		return problem.Stalled
	}
	g.set.Anchor(g.point.X, g.margin())
	g.requestGradient()
	if g.P == nil {
		g.stage = starting
	}
	return problem.Unfinished
}

func (g *gpcg) requestGradient() {
	copy(g.v, g.point.X)
	g.stage = gradientProduct
}

// step takes the product that was asked for. It returns with the solve ended, or with another
// request, or at a new iterate.
func (g *gpcg) step() problem.Status {
	if g.stage == starting {
		g.requestGradient()
		return problem.Unfinished
	}
	if g.stage != atIterate && !run.Finite(simd.Dot(g.product, g.product)) {
		g.stage = atIterate
		return problem.NotFinite
	}
	switch g.stage {
	case gradientProduct:
		copy(g.gradient, g.Q)
		simd.AddScaled(g.gradient, g.product, 1)
		g.evaluate()
		g.exactGradient = true
	case projectionProduct:
		return g.judgeProjection()
	case conjugateProduct:
		return g.face.advance()
	case faceProduct:
		return g.judgeFaceStep()
	}
	return g.plan()
}

func (g *gpcg) evaluate() {
	g.stage = atIterate
	g.set.Tangent(g.trial, g.point.X, g.gradient, g.margin(), g.point.W)
	g.evaluator.EvaluateWith(&g.point, g.gradient)
	if ratio := g.tolerance.Ratio(&g.point.Residuals); ratio < g.bestRatio/progressFactor {
		g.bestRatio, g.stagnant = ratio, 0
	}
}

// margin is how near to a bound a variable counts as on it. At a degenerate vertex, rows can hold a
// variable a rounding error away from its bound, where no step could gain enough to close the gap.
func (g *gpcg) margin() float64 {
	if g.A.Rows == 0 {
		return 0
	}
	return boundRounding * sparse.Norm(g.point.X)
}

// leavesOnlyAtStationary reports whether the method is now Algorithm 6.3.
func (g *gpcg) leavesOnlyAtStationary() bool {
	return g.A.Rows > 0 || float64(g.steps) > strictAfter+strictAfterPerRoot*math.Sqrt(float64(len(g.Q)))
}

// plan tests for termination, and begins the next step.
func (g *gpcg) plan() problem.Status {
	ratio := g.tolerance.Ratio(&g.point.Residuals)
	switch {
	case (ratio <= 1 || g.stagnant == maxStagnant/2) && !g.exactGradient:
		g.requestGradient()
	case ratio <= 1:
		return problem.Converged
	case g.stagnant > maxStagnant:
		return problem.Stalled
	case g.onFace && g.face.begin(ratio):
		g.stage = conjugateProduct
	default:
		if g.alpha == 0 {
			g.alpha = max(1, sparse.Norm(g.point.X)) / g.point.Errors[Dual]
		}
		g.trials = 0
		return g.tryProjection(min(g.alpha, maxRelativeStep*max(1, sparse.Norm(g.point.X))/g.point.Errors[Dual]))
	}
	return problem.Unfinished
}

func (g *gpcg) tryProjection(length float64) problem.Status {
	copy(g.trial, g.point.X)
	simd.AddScaled(g.trial, g.gradient, -length)
	if !g.set.Project(g.trial, g.trial, Projection{}).Feasible() {
		copy(g.trial, g.point.X)
	}
	g.propose(projectionProduct, length)
	return problem.Unfinished
}

func (g *gpcg) propose(next stage, length float64) {
	copy(g.v, g.trial)
	simd.AddScaled(g.v, g.point.X, -1)
	g.stage, g.length = next, length
	g.trials++
}

// slopeAlong returns gᵀs. On the rows it uses the gradient of the Lagrangian, to which the rounding
// of s across them does not matter.
func (g *gpcg) slopeAlong(s []float64) float64 {
	slope, n := simd.Dot(g.gradient, s), len(s)
	for i, y := range g.point.W[n:] {
		if y == 0 {
			continue
		}
		_, tolerance := polyhedron.RowValue(g.A, i, g.point.X)
		if change := g.A.RowDot(i, s); math.Abs(change) <= rowRounding*tolerance {
			slope += y * change
		}
	}
	return slope
}

// judgeProjection applies the test of sufficient decrease, (2.1).
func (g *gpcg) judgeProjection() problem.Status {
	slope, curvature := g.slopeAlong(g.v), simd.Dot(g.v, g.product)
	change := slope + curvature/2
	switch {
	case slope < 0 && g.isUnboundedAlong(g.v, curvature):
		return problem.Unbounded
	case slope > 0 && g.trials <= maxAscentTrials: // a far target leaves more rounding in the step than it gains
		return g.tryProjection(g.length / ascentDivisor)
	case !(slope < 0) || g.trials > maxTrials:
		g.alpha, g.onFace = 0, true
		return g.nullStep()
	case !globalize.SufficientDecrease(change, slope):
		return g.tryProjection(g.length * simd.Clip(-slope/curvature, minBacktrack, maxBacktrack))
	}
	g.alpha = flatGrowth * g.length
	if curvature > 0 {
		g.alpha = min(simd.Dot(g.v, g.v)/curvature, maxGrowth*g.length)
	}
	g.bestDecrease = max(g.bestDecrease, -change)
	changed := g.accept(change)
	g.onFace = !changed || -change <= g.bestDecrease/projectionSlowdown
	if g.onFace {
		g.bestDecrease = 0
	}
	return problem.Unfinished
}

// isUnboundedAlong reports whether the objective is unbounded along d, which descends, and if so keeps d as the ray.
func (g *gpcg) isUnboundedAlong(d []float64, curvature float64) bool {
	squares := simd.Dot(d, d)
	g.face.maxCurvature = max(g.face.maxCurvature, math.Abs(curvature)/squares)
	if curvature > zeroCurvature*g.face.maxCurvature*squares {
		return false
	}
	// As steps grow without limit, the entries of bounded variables fall below the rounding of the others.
	noise := rayRounding * sparse.Norm(d)
	for j, entry := range d {
		g.ray[j] = entry
		if math.Abs(entry) <= noise {
			g.ray[j] = 0
		}
	}
	if !math.IsInf(g.set.Reach(g.point.X, g.ray), 1) {
		return false
	}
	if curvature >= -zeroCurvature*g.face.maxCurvature*squares && -g.slopeAlong(d) <= zeroSlope*math.Sqrt(squares)*g.point.Scales[Dual] {
		return false // flat, with a slope that rounding could explain
	}
	return g.evaluator.IsRecession(g.ray)
}

// refineRay replaces a ray whose curvature is only nearly 0, if there is a better one. A test of dᵀPd
// lets Pd be as large as the root of its tolerance, and far from 0 that can reverse the slope.
func (g *gpcg) refineRay(scratch *memory.Arena) {
	g.P.Multiply(g.product, g.ray)
	if simd.Dot(g.ray, g.product) < -zeroCurvature*g.face.maxCurvature || g.evaluator.ProvesUnbounded(g.ray) {
		return
	}
	if findRay(&g.evaluator, scratch, g.trial, never) {
		copy(g.ray, g.trial)
	}
}

// tryFaceStep moves along the direction that the face solver found. With bounds alone the path bends
// at them, and many can be met in one step.
func (g *gpcg) tryFaceStep(length float64) problem.Status {
	if !g.set.Move(g.trial, g.point.X, g.face.direction, length) {
		copy(g.trial, g.point.X)
	}
	g.propose(faceProduct, length)
	return problem.Unfinished
}

func (g *gpcg) judgeFaceStep() problem.Status {
	slope := g.slopeAlong(g.v)
	change := slope + simd.Dot(g.v, g.product)/2
	if !(slope < 0 && globalize.SufficientDecrease(change, slope)) {
		// Up to the first bound the decrease is certain.
		if maxStep := g.set.Reach(g.point.X, g.face.direction); g.length > maxStep && g.trials < maxTrials {
			return g.tryFaceStep(max(maxStep, g.length*globalize.BacktrackFactor(change, slope)))
		}
		if !(change < 0) {
			g.onFace = false
			return g.nullStep()
		}
	}
	changed := g.accept(change)
	if changed && g.stagnant > 0 { // a constraint was added, which cannot go on for ever
		g.stagnant--
	}
	g.onFace = changed && (g.leavesOnlyAtStationary() || !g.shouldLeaveFace(g.gradient))
	return problem.Unfinished
}

// shouldLeaveFace reports whether some bound has a multiplier of the wrong sign that is large
// beside the gradient on the face.
func (g *gpcg) shouldLeaveFace(gradient []float64) bool {
	var maxFree, maxWrongSign float64
	for j, slope := range gradient {
		switch state := g.set.Face()[j]; {
		case state == polyhedron.Inactive && math.Abs(slope) > maxFree:
			maxFree = math.Abs(slope)
		case state == polyhedron.AtLower && -slope > maxWrongSign:
			maxWrongSign = -slope
		case state == polyhedron.AtUpper && slope > maxWrongSign:
			maxWrongSign = slope
		}
	}
	return maxWrongSign > maxFree/releaseDivisor
}

// accept moves to the trial, and reports whether the active set changed.
func (g *gpcg) accept(change float64) bool {
	copy(g.point.X, g.trial)
	simd.AddScaled(g.gradient, g.product, 1)
	g.steps, g.stagnant, g.exactGradient = g.steps+1, g.stagnant+1, false
	if -change > valueRounding*g.point.Scales[Gap] {
		g.stagnant = 0
	}
	g.evaluate()
	return g.set.Anchor(g.point.X, g.margin())
}

// nullStep ends an iteration that found no step.
func (g *gpcg) nullStep() problem.Status {
	g.stage, g.exactGradient = atIterate, false
	g.stagnant++
	return problem.Unfinished
}

func (g *gpcg) persist(a checkpoint.Archive) {
	g.point.Persist(a, "gpcg.point")
	a.Floats("gpcg.gradient", g.gradient)
	a.Floats("gpcg.trial", g.trial)
	a.Floats("gpcg.ray", g.ray)
	a.Int("gpcg.stage", (*int)(&g.stage), checkpoint.Between(atIterate, starting))
	a.Bool("gpcg.fresh", &g.exactGradient)
	a.Bool("gpcg.onFace", &g.onFace)
	a.Int("gpcg.steps", &g.steps, checkpoint.Count)
	a.Int("gpcg.trials", &g.trials, checkpoint.Count)
	a.Int("gpcg.idle", &g.stagnant, checkpoint.Count)
	a.Float("gpcg.alpha", &g.alpha)
	a.Float("gpcg.length", &g.length)
	a.Float("gpcg.bestGain", &g.bestDecrease)
	a.Float("gpcg.bestExcess", &g.bestRatio)
	g.face.persist(a)
}
