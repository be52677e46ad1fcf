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

// patience is the number of iterations that may pass without progress.
const patience = 25

// stage is the product that gpcg is waiting for. The values are stored.
type stage int

const (
	atIterate   stage = 0 // none
	refreshing  stage = 1 // Px
	projecting  stage = 2 // Ps, for a step of kind (a)
	conjugating stage = 3 // Pp, for a conjugate direction
	sliding     stage = 4 // Ps, for a step of kind (b)
	starting    stage = 5 // none: the caller has yet to be asked for the first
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

	stage      stage
	fresh      bool // the gradient was computed, not updated
	onFace     bool // the next step is of kind (b)
	steps      int
	trials     int
	alpha      float64 // the length of the next step of kind (a)
	length     float64 // of the step on trial
	bestGain   float64 // the largest decrease in this run of steps of kind (a)
	idle       int
	bestExcess float64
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
	g.steps, g.idle, g.alpha, g.bestGain, g.bestExcess, g.onFace, g.face.credit = 0, 0, 0, 0, math.Inf(1), false, 0
	g.point.Residuals = unknownResiduals()
	switch g.set.Project(g.point.X, x0, Projection{Multipliers: g.point.W}) {
	case Empty:
		g.point.Errors[Primal] = g.set.Violation(g.point.X)
		return problem.Infeasible
	case Failed:
		return problem.Stalled
	}
	g.set.Anchor(g.point.X, g.margin())
	if g.refresh(); g.P == nil {
		g.stage = starting
	}
	return problem.Unfinished
}

func (g *gpcg) refresh() {
	copy(g.v, g.point.X)
	g.stage = refreshing
}

// step takes the product that was asked for. It returns with the solve ended, or with another
// request, or at a new iterate.
func (g *gpcg) step() problem.Status {
	if g.stage == starting {
		g.refresh()
		return problem.Unfinished
	}
	if g.stage != atIterate && !run.Finite(simd.Dot(g.product, g.product)) {
		g.stage = atIterate
		return problem.NotFinite
	}
	switch g.stage {
	case refreshing:
		copy(g.gradient, g.Q)
		simd.AddScaled(g.gradient, g.product, 1)
		g.measure()
		g.fresh = true
	case projecting:
		return g.judgeProjection()
	case conjugating:
		return g.face.advance()
	case sliding:
		return g.judgeSlide()
	}
	return g.plan()
}

func (g *gpcg) measure() {
	g.stage = atIterate
	g.set.Tangent(g.trial, g.point.X, g.gradient, g.margin(), g.point.W)
	g.evaluator.EvaluateWith(&g.point, g.gradient)
	if excess := g.tolerance.Ratio(&g.point.Residuals); excess < g.bestExcess/2 {
		g.bestExcess, g.idle = excess, 0
	}
}

// margin is how near to a bound a variable counts as on it. At a degenerate vertex, rows can hold a
// variable a rounding error away from its bound, where no step could gain enough to close the gap.
func (g *gpcg) margin() float64 {
	if g.A.Rows == 0 {
		return 0
	}
	return 1e-13 * sparse.Norm(g.point.X)
}

func (g *gpcg) strict() bool {
	return g.A.Rows > 0 || float64(g.steps) > 100+5*math.Sqrt(float64(len(g.Q)))
}

func (g *gpcg) plan() problem.Status {
	excess := g.tolerance.Ratio(&g.point.Residuals)
	switch {
	case (excess <= 1 || g.idle == patience/2) && !g.fresh:
		g.refresh()
	case excess <= 1:
		return problem.Converged
	case g.idle > patience:
		return problem.Stalled
	case g.onFace && g.face.begin(excess):
		g.stage = conjugating
	default:
		if g.alpha == 0 {
			g.alpha = max(1, sparse.Norm(g.point.X)) / g.point.Errors[Dual]
		}
		g.trials = 0
		return g.tryProjection(min(g.alpha, 1e3*max(1, sparse.Norm(g.point.X))/g.point.Errors[Dual]))
	}
	return problem.Unfinished
}

func (g *gpcg) tryProjection(length float64) problem.Status {
	copy(g.trial, g.point.X)
	simd.AddScaled(g.trial, g.gradient, -length)
	if !g.set.Project(g.trial, g.trial, Projection{}).Feasible() {
		copy(g.trial, g.point.X)
	}
	g.propose(projecting, length)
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
		if across := g.A.RowDot(i, s); math.Abs(across) <= 100*tolerance {
			slope += y * across
		}
	}
	return slope
}

// judgeProjection applies the test of sufficient decrease, (2.1).
func (g *gpcg) judgeProjection() problem.Status {
	slope, curvature := g.slopeAlong(g.v), simd.Dot(g.v, g.product)
	change := slope + curvature/2
	switch {
	case slope < 0 && g.fallsForEver(g.v, curvature):
		return problem.Unbounded
	case slope > 0 && g.trials <= 3: // a far target leaves more rounding in the step than it gains
		return g.tryProjection(g.length / 1e3)
	case !(slope < 0) || g.trials > 50:
		g.alpha, g.onFace = 0, true
		return g.stay()
	case !globalize.Enough(change, slope):
		return g.tryProjection(g.length * simd.Clip(-slope/curvature, 1e-3, 0.5))
	}
	if g.alpha = 10 * g.length; curvature > 0 {
		g.alpha = min(simd.Dot(g.v, g.v)/curvature, 1e3*g.length)
	}
	g.bestGain = max(g.bestGain, -change)
	changed := g.accept(change)
	if g.onFace = !changed || -change <= g.bestGain/4; g.onFace {
		g.bestGain = 0
	}
	return problem.Unfinished
}

// fallsForEver reports whether the objective is unbounded along d, which descends, and if so keeps d as the ray.
func (g *gpcg) fallsForEver(d []float64, curvature float64) bool {
	squares := simd.Dot(d, d)
	g.face.stiffest = max(g.face.stiffest, math.Abs(curvature)/squares)
	if curvature > 1e-14*g.face.stiffest*squares {
		return false
	}
	// As steps grow without limit, variables that leap from bound to bound sink into their rounding.
	noise := 1e-15 * sparse.Norm(d)
	for j, entry := range d {
		if g.ray[j] = entry; math.Abs(entry) <= noise {
			g.ray[j] = 0
		}
	}
	if !math.IsInf(g.set.Reach(g.point.X, g.ray), 1) {
		return false
	}
	if curvature >= -1e-14*g.face.stiffest*squares && -g.slopeAlong(d) <= 1e-9*math.Sqrt(squares)*g.point.Scales[Dual] {
		return false // flat, with a slope that rounding could explain
	}
	return g.evaluator.IsRecession(g.ray)
}

// straightenRay replaces a ray that is only nearly straight, if there is a better one. A test of dᵀPd
// lets Pd be as large as the root of its tolerance, and far from 0 that can reverse the slope.
func (g *gpcg) straightenRay(scratch *memory.Arena) {
	g.P.Multiply(g.product, g.ray)
	if simd.Dot(g.ray, g.product) < -1e-14*g.face.stiffest || g.evaluator.ProvesUnbounded(g.ray) {
		return
	}
	if findRay(&g.evaluator, scratch, g.trial, never) {
		copy(g.ray, g.trial)
	}
}

// trySlide moves along the direction that the face solver found. With bounds alone the path bends
// at them, and many can be met in one step.
func (g *gpcg) trySlide(length float64) problem.Status {
	if !g.set.Move(g.trial, g.point.X, g.face.direction, length) {
		copy(g.trial, g.point.X)
	}
	g.propose(sliding, length)
	return problem.Unfinished
}

func (g *gpcg) judgeSlide() problem.Status {
	slope := g.slopeAlong(g.v)
	change := slope + simd.Dot(g.v, g.product)/2
	if !(slope < 0 && globalize.Enough(change, slope)) {
		// Up to the first bound the decrease is certain.
		if reach := g.set.Reach(g.point.X, g.face.direction); g.length > reach && g.trials < 50 {
			return g.trySlide(max(reach, g.length*globalize.Shorten(change, slope)))
		}
		if !(change < 0) {
			g.onFace = false
			return g.stay()
		}
	}
	changed := g.accept(change)
	if changed && g.idle > 0 { // a constraint was added, which cannot go on for ever
		g.idle--
	}
	g.onFace = changed && (g.strict() || !g.wantsRelease(g.gradient))
	return problem.Unfinished
}

// wantsRelease reports whether the gradient pulls some variable off its bound harder than it pulls
// any along the face.
func (g *gpcg) wantsRelease(gradient []float64) bool {
	var along, off float64
	for j, slope := range gradient {
		switch place := g.set.Face()[j]; {
		case place == polyhedron.Inactive && math.Abs(slope) > along:
			along = math.Abs(slope)
		case place == polyhedron.AtLower && -slope > off:
			off = -slope
		case place == polyhedron.AtUpper && slope > off:
			off = slope
		}
	}
	return off > along/2
}

// accept moves to the trial, and reports whether the active set changed.
func (g *gpcg) accept(change float64) bool {
	copy(g.point.X, g.trial)
	simd.AddScaled(g.gradient, g.product, 1)
	g.steps, g.idle, g.fresh = g.steps+1, g.idle+1, false
	if -change > 1e-14*g.point.Scales[Gap] {
		g.idle = 0
	}
	g.measure()
	return g.set.Anchor(g.point.X, g.margin())
}

// stay ends an iteration that found no step.
func (g *gpcg) stay() problem.Status {
	g.stage, g.fresh = atIterate, false
	g.idle++
	return problem.Unfinished
}

func (g *gpcg) persist(a checkpoint.Archive) {
	g.point.Persist(a, "gpcg.point")
	a.Floats("gpcg.gradient", g.gradient)
	a.Floats("gpcg.trial", g.trial)
	a.Floats("gpcg.ray", g.ray)
	a.Int("gpcg.stage", (*int)(&g.stage), checkpoint.Between(atIterate, starting))
	a.Bool("gpcg.fresh", &g.fresh)
	a.Bool("gpcg.onFace", &g.onFace)
	a.Int("gpcg.steps", &g.steps, checkpoint.Count)
	a.Int("gpcg.trials", &g.trials, checkpoint.Count)
	a.Int("gpcg.idle", &g.idle, checkpoint.Count)
	a.Float("gpcg.alpha", &g.alpha)
	a.Float("gpcg.length", &g.length)
	a.Float("gpcg.bestGain", &g.bestGain)
	a.Float("gpcg.bestExcess", &g.bestExcess)
	g.face.persist(a)
}
