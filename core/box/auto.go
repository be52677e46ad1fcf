package box

import (
	"math"

	"corral/core/internal/checkpoint"
	"corral/core/internal/run"
	"corral/core/internal/simd"
)

const (
	// Up to smallSize variables, linear algebra costs little beside a call of f, so the subproblem is solved
	// accurately. Above it, the active set is revised only if the projection changes the step greatly (empirical).
	smallSize = 1000
	// maxActiveSetIterations limits the primal-dual active-set method (empirical).
	maxActiveSetIterations = 12
	// The tolerances on a step's projection error, relative to |gᵀs|, up to smallSize and above it (empirical).
	tightTolerance, looseTolerance = 1e-10, 0.1
	// fallbackRadius is the interior-point method's trust region, relative to the longest active-set step (empirical).
	fallbackRadius = 10
	// flatScaling multiplies B₀ after a step without positive curvature (empirical).
	flatScaling = 0.1
	// The default numbers of pairs, up to smallSize and above it (empirical).
	smallProblemPairs, largeProblemPairs = 30, 10
)

// AutoPairs is the number of curvature pairs that auto keeps for n variables by default.
func AutoPairs(n int) int {
	if n > smallSize {
		return largeProblemPairs
	}
	return smallProblemPairs
}

// auto finds the step to the minimizer, over the box, of a model with an adaptive diagonal B₀. Its update is the
// diagonal of a BFGS update of B₀, first scaled to fit the pair (Gilbert and Lemaréchal 1989, equation 4.9). It
// ignores the variables that did not move, whose y says nothing of their own curvature.
//
// The update needs two sums over the pair. They are taken as the trial is measured, which spares a pass.
type auto struct {
	model
	yHy, sBs    float64
	measured    bool // those sums are the latest trial's; a saved state may lack them
	measurePass pass
}

// NewAuto returns the default method for bounds.
func NewAuto(w *Workspace) *Descent {
	d := &Descent{}
	d.setUp(w, newAuto(w))
	return d
}

func newAuto(w *Workspace) *auto {
	a := &auto{}
	a.setUp(w)
	a.measurePass, a.fusedUpdate = a.measureBlock, a.fusedUpdateBlock
	return a
}

func (a *auto) begin(warm bool) {
	a.yHy, a.sBs, a.measured = 0, 0, false
	if !warm || a.w.pairs.count == 0 {
		a.restart()
	}
}

func (a *auto) measure(target []float64) (run.Reading, float64) {
	a.w.line.to = target
	sums, maxima := a.w.parallelSweep(precedesHistory, 3, 3, a.measurePass)
	a.yHy, a.sBs, a.measured = sums[1], sums[2], true
	return measurementOf(sums, maxima)
}

func (a *auto) measureBlock(b *block) {
	pair := a.w.pairBlock(b, b.vector(0), b.vector(1))
	reading, yHy, sBs := pair.Measure(b.of(a.w.line.to), b.of(a.diagonal()), b.lower, b.upper, b.mask(0))
	b.addMeasurement(reading)
	b.sums[1] += yHy
	b.sums[2] += sBs
}

// update centres the model on the frame's point, with the step to it as a pair if curvature is positive. The work
// is deferred to the next face step.
func (a *auto) update(curvature float64) {
	if !(curvature > 0) {
		a.centre(0, true)
		return
	}
	if !a.measured {
		a.measure(a.w.frame.X)
	}
	a.reservePair(curvature)
}

func (a *auto) fusedUpdateBlock(b *block) (simd.Weights, weightPattern) {
	w, weights := a.w, b.weights()
	y, s := w.newest(b)
	w.pairBlock(b, y, s).StoreAndUpdate(&weights, b.of(a.diagonal()), b.lower, b.upper, b.bits(w.mask(0)), b.mask(0),
		a.yHy/a.curvature, 1/a.curvature, 1/a.sBs)
	a.nonzeroRows.extend(b, b.mask(0))
	if b.bits(w.mask(0)).Empty() {
		return weights, allActive
	}
	return weights, onFace
}

// restart makes the next step one of steepest descent that moves no variable by more than its scale,
// whatever the scale of f.
func (a *auto) restart() {
	frame := a.w.frame
	if frame.Scale.Uneven {
		a.resetToScales()
		return
	}
	common := frame.Scale.Shared()
	_, steepest := a.w.sweep(0, 1, func(b *block) {
		slope := b.vector(0)
		simd.Classify(b.mask(0), b.mask(1), slope, b.of(frame.X), b.of(frame.G), b.lower, b.upper, 0)
		for i, x := range b.of(frame.X) {
			b.updateMax(0, math.Abs(slope[i])/max(common, math.Abs(x)))
		}
	})
	a.reset(steepest[0])
}

func (a *auto) clearMemory() bool {
	had := a.w.pairs.count > 0
	if had {
		a.restart()
	}
	return had
}

func (a *auto) findDirection(info curvatureInfo) searchLine {
	if info.flatStep > 0 { // f is flat or concave here, and the pairs would keep the steps short
		a.w.pairs.clear()
		a.rescale(flatScaling / max(1, info.flatStep))
	}
	a.update(info.curvature)
	step := a.minimize()
	return searchLine{simd.Segment{Slope: step.Slope, Squares: step.Squares}, a.firstTrial(), min(maxStepLength, max(1, step.MaxStep))}
}

// firstTrial is the step length that moves no variable by more than its scale, or 1. A longer step can land on a
// plateau, where f is lower and has no slope to lead it back. The search still goes further if the slope calls for it.
func (a *auto) firstTrial() float64 {
	w, scale := a.w, &a.w.frame.Scale
	if scale.Common == 0 && !scale.Given || w.frame.Variables() > smallSize { // no scale is known, or a pass is not free
		return 1
	}
	_, longest := w.sweep(0, 1, func(b *block) {
		origin := b.of(w.storage.Origin)
		for i, x := range b.of(w.frame.X) {
			if step, least := x-origin[i], scale.Of(b.from+i); step > least || step < -least { // most are not, and need no division
				b.updateMax(0, math.Abs(step)/scale.At(b.from+i, origin[i]))
			}
		}
	})
	return 1 / max(1, longest[0])
}

// minimize repeats face steps, which is the primal-dual active-set method. That is quick but can
// cycle, in which case the interior-point method takes over.
func (m *model) minimize() (step simd.ProjectedStep) {
	tolerance := tightTolerance
	if m.w.frame.Variables() > smallSize {
		tolerance = looseTolerance
	}
	longest := 0.0
	for range maxActiveSetIterations {
		step = m.faceStep()
		if !(step.ProjectionError > tolerance*max(0, -step.Slope)) {
			return step
		}
		longest = max(longest, step.NormInf)
	}
	m.radius = fallbackRadius * longest
	step, _ = m.solveInterior()
	m.radius = 0
	return step
}

func (a *auto) persist(c checkpoint.Codec) {
	c.Float("auto.yHy", &a.yHy)
	c.Float("auto.sBs", &a.sBs)
	c.Bool("auto.measured", &a.measured)
	c.Bool("auto.trailKept", &a.nonzeroRows.valid)
}
