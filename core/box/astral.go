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
	// maxRejections lets the radius shrink by 10¹⁸ at one iterate.
	maxRejections = 30
	// patience is how many trials in a row are rejected on their values alone.
	patience = 2
	// steepWall is the sᵀy, over the slope, from which a rejected trial says little of f near the iterate.
	steepWall = 1e3
)

// stage is what Astral is waiting for. The values are stored.
type stage int

const (
	atIterate       stage = 0
	trialValue      stage = 1
	trialGradient   stage = 2
	restartValue    stage = 3
	restartGradient stage = 4
	modelling       stage = 5 // second derivatives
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
	curvature    float64 // sᵀy for a pair not yet learnt
	retried      bool    // the pairs have been dropped at this iterate

	// The step on trial.
	slope, squares, longest float64 // gᵀs, sᵀs and ‖s‖∞
	predicted               float64 // q
	rejections              int
	nearFloor               bool // the first step from this iterate promised less than f can show
}

// NewAstral returns the method. With an exact model, which may be nil, it is Newton's method near
// the solution (Corollary 10).
func NewAstral(w *Workspace, exact run.Model) *Astral {
	a := &Astral{exact: exact}
	a.setUp(w)
	return a
}

// Begin implements run.Method (Step 0).
func (a *Astral) Begin(warm bool) {
	frame := a.w.frame
	frame.Reading = a.w.Read()
	a.stage, a.curvature, a.retried = atIterate, 0, false
	a.restartBelow = firstRestart * min(1, frame.Clipped)
	a.radius = max(1, frame.Size)
	if !warm || a.w.pairs.count == 0 {
		a.forget()
	}
}

// forget makes the next step one of steepest descent, of unit length.
func (a *Astral) forget() {
	frame := a.w.frame
	a.radius = max(1, frame.Size)
	a.reset(a.steepness() / max(1, 1e-6*frame.Size))
}

// Step implements run.Method.
func (a *Astral) Step() run.Event {
	switch a.stage {
	case trialValue:
		return a.judgeValue()
	case trialGradient:
		return a.judgeGradient()
	case modelling:
		return a.solveExact()
	case restartValue:
		return a.judgeRestartValue()
	case restartGradient:
		return a.judgeRestartGradient()
	}
	frame := a.w.frame
	a.value, a.rejections, a.exactHere = frame.F, 0, false
	a.centre(a.curvature, true)
	if frame.Clipped <= a.restartBelow {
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
	a.absorb()
	sums, _ := w.sweep(4, 1, func(b *block) {
		x, g, free, step := b.of(w.frame.X), b.of(w.storage.OriginGradient), b.bits(w.mask(0)), b.vector(0)
		simd.Scale(step, g, -1)
		b.addSegment(simd.Advance(x, b.of(w.storage.Origin), g, step, b.lower, b.upper, free))
		b.sums[3] += float64(len(x) - free.Count())
	})
	a.slope, a.squares = sums[0], sums[1]
	if touched, held := sums[2], sums[3]; touched+held > 0 && a.squares > 0 {
		a.stage = restartValue
		return true
	}
	a.centre(0, false)
	return false
}

func (a *Astral) judgeRestartValue() run.Event {
	if frame := a.w.frame; run.Finite(frame.F) && frame.F <= a.value {
		a.stage = restartGradient
		return run.WantGradient
	}
	return a.stay(0)
}

// judgeRestartGradient moves to the restart point if its binding set is new.
func (a *Astral) judgeRestartGradient() run.Event {
	w := a.w
	reading, curvature, _ := a.readTrial()
	sums, _ := w.sweep(1, 0, func(b *block) {
		free, was := b.mask(0), b.bits(w.mask(0))
		simd.Classify(free, b.mask(1), b.vector(0), b.of(w.frame.X), b.of(w.frame.G), b.lower, b.upper, 0)
		b.sums[0] += float64(free.CountOutside(was) + was.CountOutside(free))
	})
	if sums[0] == 0 || !run.Finite(reading.Optimality) {
		return a.stay(curvature)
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
	if step.Defect > 0 { // the quasi-Newton step does not fit
		step, a.predicted = a.solveInterior()
	}
	return a.offer(step)
}

// offer asks for f at the end of a step, unless the step is of no use.
func (a *Astral) offer(step simd.Settling) run.Event {
	a.stage, a.slope, a.squares, a.longest = trialValue, step.Slope, step.Squares, step.Longest
	frame := a.w.frame
	if a.rejections == 0 {
		a.nearFloor = frame.NearFloor(a.value, a.slope)
	}
	lost := !a.nearFloor && -a.slope <= frame.Noise(a.value)
	if !usable(step) || !(a.predicted < 0) || lost || a.rejections > maxRejections {
		return a.giveUp()
	}
	return run.WantValue
}

// giveUp returns to the iterate, and tries once more without the pairs.
func (a *Astral) giveUp() run.Event {
	a.Retreat()
	if a.retried {
		return run.Stuck
	}
	a.retried, a.rejections = true, 0
	a.forget()
	a.centre(0, false)
	return a.proposeStep()
}

// judgeValue asks for the gradient only if the trial may be accepted, or the model needs it.
func (a *Astral) judgeValue() run.Event {
	frame := a.w.frame
	change := frame.F - a.value
	frame.ObserveValue(change, a.slope, a.squares)
	switch {
	case !run.Finite(change):
		return a.reject(0)
	case change/a.predicted >= acceptAbove || a.nearFloor && change <= frame.Noise(a.value) || a.needsLesson(change):
		a.stage = trialGradient
		return run.WantGradient
	case frame.HasGradient: // it came with the value, so the model may as well learn from it
		_, curvature, _ := a.readTrial()
		return a.reject(curvature)
	}
	return a.reject(0)
}

// needsLesson reports that the model keeps missing a curvature that this trial's gradient would teach it. Left to
// learn from accepted steps alone, it can forget that curvature again before the radius has grown back.
func (a *Astral) needsLesson(change float64) bool {
	return a.rejections >= patience && a.exact == nil && !a.w.frame.HasGradient && 2*(change-a.slope) <= steepWall*-a.slope
}

// judgeGradient accepts or rejects the trial and resizes the trust region (Steps 3 and 4).
func (a *Astral) judgeGradient() run.Event {
	frame := a.w.frame
	reading, curvature, slope := a.readTrial()
	change := frame.F - a.value
	if a.nearFloor {
		change = frame.Change(a.value, a.slope, slope)
	}
	switch ratio := change / a.predicted; {
	case !(ratio >= acceptAbove) || !run.Finite(slope):
		return a.reject(curvature)
	case ratio < keepAbove:
		a.radius = shrinkFactor * a.longest
	case ratio >= expandAbove:
		a.radius = max(a.radius, expandFactor*a.longest)
	}
	if curvature == 0 { // f is flat or concave here, and the pairs would keep the steps short
		a.w.pairs.clear()
		a.rescale(1.0 / expandFactor)
	}
	return a.accept(reading, curvature)
}

// readTrial measures the trial. The curvature is sᵀy, or 0 if that is not safely positive.
func (a *Astral) readTrial() (reading run.Reading, curvature, slope float64) {
	reading, slope = a.w.measure(a.w.storage.Origin, a.w.frame.X)
	curvature = slope - a.slope
	reading.Stride, reading.Curvature = math.Sqrt(a.squares), curvature/a.squares
	a.w.frame.Observe(reading)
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
	a.radius = max(rejectFactor*a.longest, math.SmallestNonzeroFloat64)
	a.rejections++
	if curvature > steepWall*-a.slope {
		curvature = 0
	}
	return a.stay(curvature)
}

// stay leaves the trial, and proposes another step from the same iterate.
func (a *Astral) stay(curvature float64) run.Event {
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
	c.Float("astral.longest", &a.longest)
	c.Float("astral.predicted", &a.predicted)
	c.Int("astral.stage", (*int)(&a.stage), checkpoint.Between(atIterate, modelling))
	c.Int("astral.rejections", &a.rejections, checkpoint.Count)
	c.Bool("astral.nearFloor", &a.nearFloor)
	c.Bool("astral.retried", &a.retried)
	a.w.pairs.persist(c)
	if a.exact != nil {
		c.Bool("astral.exactHere", &a.exactHere)
	}
	c.Bool("astral.trailKept", &a.trail.kept)
}
