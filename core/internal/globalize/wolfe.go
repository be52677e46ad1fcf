// Package globalize finds a step along a line. A search is a small state machine that sees only
// scalars: the step α, the value φ(α) and the slope φ′(α).
package globalize

import (
	"math"

	"corral/core/internal/checkpoint"
)

// Outcome is the status of a search after a trial. The values are stored in setulb's arrays.
type Outcome int

// Every outcome but Continue ends the search at the last trial.
const (
	Continue         Outcome = 0 // try Step
	Satisfied        Outcome = 1 // the strong Wolfe conditions hold
	RoundingLimit    Outcome = 2
	IntervalTooSmall Outcome = 3 // the bracket is too short to be worth refining
	AtMaxStep        Outcome = 4 // φ still falls at the longest step allowed
	AtMinStep        Outcome = 5
)

// The constants are those with which L-BFGS-B runs the search.
const (
	sufficientDecrease = 1e-3 // μ: the constant of the sufficient decrease condition
	curvatureCondition = 0.9  // η: the constant of the curvature condition
	minRelativeWidth   = 0.1  // the relative width of a bracket at which the search ends
	minExtrapolation   = 1.1  // the range of an extrapolation, in units of the last advance
	maxExtrapolation   = 4.0
	bisectionThreshold = 0.66 // δ: a bracket that shrinks less than this in two trials is bisected
)

// maxHalvings limits one backtrack from a value that is not finite to a factor of 2⁻¹⁰ (empirical).
const maxHalvings = 10

// Sample is φ at one step.
type Sample struct{ Step, Value, Slope float64 }

// Wolfe is the search of Moré and Thuente, "Line search algorithms with guaranteed sufficient
// decrease", ACM TOMS 20 (1994). A trial that is not finite shortens the longest step allowed.
type Wolfe struct {
	Step  float64 // the step to try
	Start Sample  // φ at 0

	best, other          Sample // the ends of the interval, αₗ and αᵤ
	bracketed            bool
	secondStage          bool // some trial has had sufficient decrease and a slope that is not negative
	maxStep              float64
	low, high            float64 // the range that Step was chosen from
	width, previousWidth float64 // of the last two brackets
	nonFiniteTrials      int
}

// Begin starts a search from φ(0) = value, with φ′(0) = slope < 0.
func (w *Wolfe) Begin(value, slope, step, maxStep float64) {
	start := Sample{0, value, slope}
	*w = Wolfe{
		Step: step, Start: start, best: start, other: start, maxStep: maxStep,
		high: step + maxExtrapolation*step, width: maxStep, previousWidth: 2 * maxStep,
	}
}

// Sufficient reports whether value meets the sufficient decrease condition at the current step.
func (w *Wolfe) Sufficient(value float64) bool {
	return value <= w.Start.Value+w.Step*(sufficientDecrease*w.Start.Slope)
}

// Best returns the step of the best trial so far, αₗ, or 0.
func (w *Wolfe) Best() float64 { return w.best.Step }

// Next takes φ and φ′ at Step, and either ends the search or chooses another Step.
func (w *Wolfe) Next(value, slope float64) Outcome {
	if value-value != 0 || slope-slope != 0 {
		w.stepBack()
		return Continue
	}
	trial := Sample{w.Step, value, slope}
	if outcome := w.checkTermination(trial); outcome != Continue {
		return outcome
	}
	w.secondStage = w.secondStage || w.Sufficient(value) && slope >= 0
	// Section 3: in the first stage, a lower value without sufficient decrease is judged by ψ(α) = φ(α) − μφ′(0)α.
	slopeShift := 0.0
	if !w.secondStage && value <= w.best.Value && !w.Sufficient(value) {
		slopeShift = sufficientDecrease * w.Start.Slope
	}
	w.safeguard(w.interpolate(trial, slopeShift))
	return Continue
}

func (w *Wolfe) checkTermination(trial Sample) Outcome {
	falling := w.Sufficient(trial.Value) && trial.Slope <= sufficientDecrease*w.Start.Slope
	switch {
	case w.Sufficient(trial.Value) && math.Abs(trial.Slope) <= -curvatureCondition*w.Start.Slope:
		return Satisfied
	case w.Step == 0 && !falling:
		return AtMinStep
	case w.Step == w.maxStep && falling:
		return AtMaxStep
	case w.bracketed && w.high-w.low <= minRelativeWidth*w.high:
		return IntervalTooSmall
	case w.bracketed && (w.Step <= w.low || w.Step >= w.high):
		return RoundingLimit
	}
	return Continue
}

// stepBack backtracks towards the best step, further after each trial that is not finite.
func (w *Wolfe) stepBack() {
	w.nonFiniteTrials++
	beyond := w.Step > w.best.Step
	w.Step = w.best.Step + (w.Step-w.best.Step)*math.Ldexp(1, -min(w.nonFiniteTrials, maxHalvings))
	if beyond {
		w.maxStep = w.Step
	}
}

// safeguard makes step the next trial, as far as the bracket allows.
func (w *Wolfe) safeguard(step float64) {
	if w.bracketed {
		span := math.Abs(w.other.Step - w.best.Step)
		if span >= bisectionThreshold*w.previousWidth || math.IsNaN(step) {
			step = w.best.Step + 0.5*(w.other.Step-w.best.Step)
		}
		w.previousWidth, w.width = w.width, span
		w.low, w.high = min(w.best.Step, w.other.Step), max(w.best.Step, w.other.Step)
	} else {
		if math.IsNaN(step) {
			step = w.high
		}
		advance := step - w.best.Step
		w.low, w.high = step+minExtrapolation*advance, step+maxExtrapolation*advance
	}
	w.Step = min(max(step, 0), w.maxStep)
	if w.bracketed && (w.Step <= w.low || w.Step >= w.high || w.high-w.low <= minRelativeWidth*w.high) {
		w.Step = w.best.Step
	}
}

// Persist visits the state of the search.
func (w *Wolfe) Persist(c checkpoint.Codec) {
	c.Float("search.step", &w.Step)
	c.Float("search.start.value", &w.Start.Value)
	c.Float("search.start.slope", &w.Start.Slope)
	c.Float("search.best.step", &w.best.Step)
	c.Float("search.best.value", &w.best.Value)
	c.Float("search.best.slope", &w.best.Slope)
	c.Float("search.other.step", &w.other.Step)
	c.Float("search.other.value", &w.other.Value)
	c.Float("search.other.slope", &w.other.Slope)
	c.Float("search.longest", &w.maxStep)
	c.Float("search.low", &w.low)
	c.Float("search.high", &w.high)
	c.Float("search.width", &w.width)
	c.Float("search.older", &w.previousWidth)
	c.Int("search.refusals", &w.nonFiniteTrials, checkpoint.Count)
	c.Bool("search.bracketed", &w.bracketed)
	c.Bool("search.earned", &w.secondStage)
}
