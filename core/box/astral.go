package box

import (
	"math"

	"corral/core/internal/checkpoint"
	"corral/core/internal/run"
	"corral/core/internal/simd"
)

// The parameters of Xu and Burke's section 6.
const (
	acceptAbove  = 1e-5 // β₀
	keepAbove    = 0.2  // β₁
	expandAbove  = 0.8  // β₂
	rejectFactor = 0.25 // σ₁
	shrinkFactor = 0.5  // σ₂
	expandFactor = 2    // σ₃
	firstRestart = 1e-3 // τ₀
	restartDecay = 0.5  // γ
)

const (
	// maxRejections lets the radius shrink by 10¹⁸ at one iterate (empirical).
	maxRejections = 30
	// maxValueOnlyRejections is how many trials in a row are rejected without evaluating the gradient (empirical).
	maxValueOnlyRejections = 2
	// maxCurvatureRatio bounds sᵀy/|gᵀs| for the pair of a rejected trial. Above it the pair says little about f
	// near the iterate, and is skipped (empirical).
	maxCurvatureRatio = 1e3
)

// stage is what Astral is waiting for. The values are stored.
type stage int

const (
	atIterate       stage = 0
	trialValue      stage = 1
	trialGradient   stage = 2
	restartValue    stage = 3
	restartGradient stage = 4
	modelling       stage = 5 // the Hessian, or products with it
)

// Astral is the active-set ℓ∞ trust-region method of Xu and Burke, "ASTRAL: an active set
// ℓ∞-trust-region algorithm for box constrained optimization". docs/bounds.md lists its departures
// from the paper.
type Astral struct {
	model
	exact        run.Model // nil without second derivatives
	exactHere    bool      // it has been centred on this iterate
	stage        stage
	value        float64 // f at the origin
	restartBelow float64 // τ
	curvature    float64 // sᵀy for a pair not yet stored
	retried      bool    // the pairs have been dropped at this iterate

	// The trial step.
	slope, squares, stepNorm float64 // gᵀs, sᵀs and ‖s‖∞
	predicted                float64 // q
	rejections               int
	nearNoise                bool // the first step from this iterate predicted a decrease near the rounding error of f
}

// NewAstral returns the method. With an exact model, which may be nil, it is Newton's method near
// the solution (Corollary 10).
func NewAstral(w *Workspace, exact run.Model) *Astral {
	a := &Astral{exact: exact}
	a.setUp(w)
	a.inScales = true
	return a
}

// Begin implements run.Method (Step 0).
func (a *Astral) Begin(warm bool) {
	frame := a.w.frame
	frame.Reading = a.w.Read()
	a.stage, a.curvature, a.retried = atIterate, 0, false
	a.restartBelow = firstRestart * min(1, frame.ProjectedStep)
	a.radius = a.firstRadius()
	if !warm || a.w.pairs.count == 0 {
		a.clearMemory()
	}
}

// clearMemory drops the pairs, so that the next step is one of steepest descent, of unit length.
func (a *Astral) clearMemory() {
	frame := a.w.frame
	a.radius = a.firstRadius()
	if a.scaled() {
		a.resetToScales()
		return
	}
	a.reset(a.projectedGradientNorm() / max(frame.Scale.Shared(), minRelativeStep*frame.Size))
}

func (a *Astral) firstRadius() float64 {
	if a.scaled() {
		return run.FirstStep
	}
	return max(a.w.frame.Scale.Shared(), a.w.frame.Size)
}

// scaledStepNorm returns ‖s‖∞ in units of the variables' scales.
func (a *Astral) scaledStepNorm() float64 {
	w := a.w
	_, maxima := w.sweep(0, 1, func(b *block) {
		origin, scale := b.of(w.storage.Origin), b.of(w.frame.Scale.Values)
		for i, x := range b.of(w.frame.X) {
			b.updateMax(0, math.Abs(x-origin[i])/scale[i])
		}
	})
	return maxima[0]
}

// Step implements run.Method.
func (a *Astral) Step() run.Event {
	switch a.stage {
	case trialValue:
		return a.checkTrialValue()
	case trialGradient:
		return a.checkTrialGradient()
	case modelling:
		return a.solveExact()
	case restartValue:
		return a.checkRestartValue()
	case restartGradient:
		return a.checkRestartGradient()
	}
	frame := a.w.frame
	a.value, a.rejections, a.exactHere = frame.F, 0, false
	a.centre(a.curvature, true)
	if frame.ProjectedStep <= a.restartBelow {
		a.restartBelow *= restartDecay
		if a.proposeRestart() {
			return run.WantValue
		}
	}
	return a.proposeStep()
}

// Retreat implements run.Method.
func (a *Astral) Retreat() {
	if a.stage != atIterate {
		a.w.restore(a.value)
		a.stage, a.curvature = atIterate, 0
	}
}

// proposeRestart sets X to P(x − g), and reports whether the binding set could differ there (Step 1).
func (a *Astral) proposeRestart() bool {
	w := a.w
	a.completeUpdate()
	sums, _ := w.sweep(4, 1, func(b *block) {
		x, g, free, step := b.of(w.frame.X), b.of(w.storage.OriginGradient), b.bits(w.mask(0)), b.vector(0)
		simd.Scale(step, g, -1)
		b.addSegment(simd.Advance(x, b.of(w.storage.Origin), g, step, b.lower, b.upper, free))
		b.sums[3] += float64(len(x) - free.Count())
	})
	a.slope, a.squares = sums[0], sums[1]
	if atBound, active := sums[2], sums[3]; atBound+active > 0 && a.squares > 0 {
		a.stage = restartValue
		return true
	}
	a.centre(0, false)
	return false
}

func (a *Astral) checkRestartValue() run.Event {
	if frame := a.w.frame; run.Finite(frame.F) && frame.F <= a.value {
		a.stage = restartGradient
		return run.WantGradient
	}
	return a.retryFromIterate(0)
}

// checkRestartGradient moves to the restart point if its binding set is new.
func (a *Astral) checkRestartGradient() run.Event {
	w := a.w
	reading, curvature, _ := a.measureTrial()
	sums, _ := w.sweep(1, 0, func(b *block) {
		free, was := b.mask(0), b.bits(w.mask(0))
		simd.Classify(free, b.mask(1), b.vector(0), b.of(w.frame.X), b.of(w.frame.G), b.lower, b.upper, 0)
		b.sums[0] += float64(free.CountOutside(was) + was.CountOutside(free))
	})
	if sums[0] == 0 || !run.Finite(reading.Optimality) {
		return a.retryFromIterate(curvature)
	}
	return a.accept(reading, curvature)
}

// proposeStep solves the trust-region subproblem (Step 2).
func (a *Astral) proposeStep() run.Event {
	if a.exact != nil && !a.retried {
		return a.beginExact()
	}
	step := a.faceStep()
	a.predicted = step.Slope / 2
	if step.ProjectionError > 0 { // the quasi-Newton step leaves the box or the trust region
		step, a.predicted = a.solveInterior()
	}
	return a.requestTrial(step)
}

// requestTrial asks for f at the trial point, unless the step predicts no measurable decrease.
func (a *Astral) requestTrial(step simd.ProjectedStep) run.Event {
	a.stage, a.slope, a.squares, a.stepNorm = trialValue, step.Slope, step.Squares, step.NormInf
	if a.scaled() {
		a.stepNorm = a.scaledStepNorm()
	}
	frame := a.w.frame
	if a.rejections == 0 {
		a.nearNoise = frame.NearNoise(a.value, a.slope)
	}
	negligible := !a.nearNoise && -a.slope <= frame.Noise(a.value)
	if !usable(step) || !(a.predicted < 0) || negligible || a.rejections > maxRejections {
		return a.restartOrStop()
	}
	return run.WantValue
}

// restartOrStop returns to the iterate, and tries once more with the memory cleared.
func (a *Astral) restartOrStop() run.Event {
	a.Retreat()
	if a.retried {
		return run.Stuck
	}
	a.retried, a.rejections = true, 0
	a.clearMemory()
	a.centre(0, false)
	return a.proposeStep()
}

// checkTrialValue asks for the gradient only if the trial may be accepted, or the model needs it.
func (a *Astral) checkTrialValue() run.Event {
	frame := a.w.frame
	change := frame.F - a.value
	switch {
	case !run.Finite(change):
		return a.reject(0)
	case change/a.predicted >= acceptAbove || a.nearNoise && change <= frame.Noise(a.value) || a.needsCurvaturePair(change):
		a.stage = trialGradient
		return run.WantGradient
	case frame.HasGradient: // it came with the value, so the model is updated at no cost
		_, curvature, slope := a.measureTrial()
		if a.rejections == 0 {
			frame.Reconcile(a.value, a.slope, slope)
		}
		return a.reject(curvature)
	}
	return a.reject(0)
}

// needsCurvaturePair reports that repeated rejections call for this trial's gradient, to update the model. A model
// updated at accepted steps alone can lose that curvature again before the radius has grown back.
func (a *Astral) needsCurvaturePair(change float64) bool {
	return a.rejections >= maxValueOnlyRejections && a.exact == nil && !a.w.frame.HasGradient && 2*(change-a.slope) <= maxCurvatureRatio*-a.slope
}

// checkTrialGradient accepts or rejects the trial and resizes the trust region (Steps 3 and 4).
func (a *Astral) checkTrialGradient() run.Event {
	frame := a.w.frame
	reading, curvature, slope := a.measureTrial()
	change := frame.F - a.value
	if a.nearNoise {
		change = frame.Change(a.value, a.slope, slope)
	}
	switch ratio := change / a.predicted; {
	case !(ratio >= acceptAbove) || !run.Finite(slope):
		return a.reject(curvature)
	case ratio < keepAbove:
		a.radius = shrinkFactor * a.stepNorm
	case ratio >= expandAbove:
		a.radius = max(a.radius, expandFactor*a.stepNorm)
	}
	if curvature == 0 { // f is flat or concave here, and the pairs would keep the steps short
		a.w.pairs.clear()
		a.rescale(1.0 / expandFactor)
	}
	return a.accept(reading, curvature)
}

// measureTrial measures the trial. The curvature is sᵀy, or 0 if that is not safely positive.
func (a *Astral) measureTrial() (reading run.Reading, curvature, slope float64) {
	reading, slope = a.w.measure(a.w.storage.Origin, a.w.frame.X)
	curvature = slope - a.slope
	reading.StepNorm, reading.Curvature = math.Sqrt(a.squares), curvature/a.squares
	if !(curvature > run.Epsilon*-a.slope && run.Finite(curvature)) {
		curvature = 0
	}
	return reading, curvature, slope
}

func (a *Astral) accept(reading run.Reading, curvature float64) run.Event {
	frame := a.w.frame
	frame.Best.Offer(a.w.storage.Origin, a.w.storage.OriginGradient, a.value, frame.F)
	frame.Reading, a.stage, a.curvature, a.retried = reading, atIterate, curvature, false
	return run.Advanced
}

func (a *Astral) reject(curvature float64) run.Event {
	a.radius = max(rejectFactor*a.stepNorm, math.SmallestNonzeroFloat64)
	a.rejections++
	a.w.frame.Reject(a.slope, a.w.frame.F-a.value)
	if curvature > maxCurvatureRatio*-a.slope {
		curvature = 0
	}
	return a.retryFromIterate(curvature)
}

// retryFromIterate discards the trial, and proposes another step from the same iterate.
func (a *Astral) retryFromIterate(curvature float64) run.Event {
	frame := a.w.frame
	frame.Best.Offer(frame.X, frame.Gradient(), frame.F, a.value)
	a.centre(curvature, false)
	return a.proposeStep()
}

// Persist implements run.Method.
func (a *Astral) Persist(c checkpoint.Codec) {
	c.Float("astral.radius", &a.radius)
	c.Float("astral.value", &a.value)
	c.Float("astral.restartBelow", &a.restartBelow)
	c.Float("astral.curvature", &a.curvature)
	c.Float("astral.slope", &a.slope)
	c.Float("astral.squares", &a.squares)
	c.Float("astral.longest", &a.stepNorm)
	c.Float("astral.predicted", &a.predicted)
	c.Int("astral.stage", (*int)(&a.stage), checkpoint.Between(atIterate, modelling))
	c.Int("astral.rejections", &a.rejections, checkpoint.Count)
	c.Bool("astral.nearFloor", &a.nearNoise)
	c.Bool("astral.retried", &a.retried)
	a.w.pairs.persist(c)
	if a.exact != nil {
		c.Bool("astral.exactHere", &a.exactHere)
	}
	c.Bool("astral.trailKept", &a.nonzeroRows.valid)
}
