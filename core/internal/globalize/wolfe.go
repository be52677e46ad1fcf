// Package globalize finds a step along a line. A search is a small state machine that sees only
// scalars: the step α, the value φ(α) and the slope φ′(α).
package globalize

import (
	"math"

	"corral/core/internal/checkpoint"
)

// Outcome is a search's verdict on a trial. The values are stored in setulb's arrays.
type Outcome int

// Every outcome but Continue ends the search at the last trial.
const (
	Continue       Outcome = 0 // try Step
	Satisfied      Outcome = 1 // the strong Wolfe conditions hold
	LostInRounding Outcome = 2
	Narrow         Outcome = 3 // the bracket is too short to be worth refining
	AtLongest      Outcome = 4 // φ still falls at the longest step allowed
	AtShortest     Outcome = 5
)

// The constants are those with which L-BFGS-B runs the search.
const (
	decrease   = 1e-3 // μ: the share of the first-order decrease that a step must earn
	flattening = 0.9  // η: the share of the slope that may remain
	narrow     = 0.1  // the relative width at which a bracket is given up
	leastGrow  = 1.1  // the range of an extrapolation, in units of the last advance
	mostGrow   = 4.0
	shrinkage  = 0.66 // δ: a bracket that shrinks less than this in two trials is bisected
)

// Sample is φ at one step.
type Sample struct{ Step, Value, Slope float64 }

// Wolfe is the search of Moré and Thuente, "Line search algorithms with guaranteed sufficient
// decrease", ACM TOMS 20 (1994). A trial that is not finite shortens the longest step allowed.
type Wolfe struct {
	Step  float64 // the step to try
	Start Sample  // φ at 0

	best, other  Sample // the ends of the interval, αₗ and αᵤ
	bracketed    bool
	earned       bool // some trial has had enough decrease and a slope that is not negative
	longest      float64
	low, high    float64 // the range that Step was chosen from
	width, older float64 // of the last two brackets
	refusals     int
}

// Begin starts a search from φ(0) = value, with φ′(0) = slope < 0.
func (w *Wolfe) Begin(value, slope, step, longest float64) {
	start := Sample{0, value, slope}
	*w = Wolfe{
		Step: step, Start: start, best: start, other: start, longest: longest,
		high: step + mostGrow*step, width: longest, older: 2 * longest,
	}
}

// Sufficient reports whether value is enough of a decrease for the current step.
func (w *Wolfe) Sufficient(value float64) bool {
	return value <= w.Start.Value+w.Step*(decrease*w.Start.Slope)
}

// Best returns the step of the lowest trial that the search would settle for, or 0.
func (w *Wolfe) Best() float64 { return w.best.Step }

// Next takes φ and φ′ at Step, and either ends the search or chooses another Step.
func (w *Wolfe) Next(value, slope float64) Outcome {
	if value-value != 0 || slope-slope != 0 {
		w.stepBack()
		return Continue
	}
	trial := Sample{w.Step, value, slope}
	if outcome := w.judge(trial); outcome != Continue {
		return outcome
	}
	w.earned = w.earned || w.Sufficient(value) && slope >= 0
	// Section 3: until then, a lower value that is not low enough is judged by ψ(α) = φ(α) − μφ′(0)α.
	tilt := 0.0
	if !w.earned && value <= w.best.Value && !w.Sufficient(value) {
		tilt = decrease * w.Start.Slope
	}
	w.safeguard(w.interpolate(trial, tilt))
	return Continue
}

func (w *Wolfe) judge(trial Sample) Outcome {
	falling := w.Sufficient(trial.Value) && trial.Slope <= decrease*w.Start.Slope
	switch {
	case w.Sufficient(trial.Value) && math.Abs(trial.Slope) <= -flattening*w.Start.Slope:
		return Satisfied
	case w.Step == 0 && !falling:
		return AtShortest
	case w.Step == w.longest && falling:
		return AtLongest
	case w.bracketed && w.high-w.low <= narrow*w.high:
		return Narrow
	case w.bracketed && (w.Step <= w.low || w.Step >= w.high):
		return LostInRounding
	}
	return Continue
}

// stepBack retreats towards the best step, further at each refusal.
func (w *Wolfe) stepBack() {
	w.refusals++
	beyond := w.Step > w.best.Step
	w.Step = w.best.Step + (w.Step-w.best.Step)*math.Ldexp(1, -min(w.refusals, 10))
	if beyond {
		w.longest = w.Step
	}
}

// safeguard makes step the next trial, as far as the bracket allows.
func (w *Wolfe) safeguard(step float64) {
	if w.bracketed {
		span := math.Abs(w.other.Step - w.best.Step)
		if span >= shrinkage*w.older || math.IsNaN(step) {
			step = w.best.Step + 0.5*(w.other.Step-w.best.Step)
		}
		w.older, w.width = w.width, span
		w.low, w.high = min(w.best.Step, w.other.Step), max(w.best.Step, w.other.Step)
	} else {
		if math.IsNaN(step) {
			step = w.high
		}
		advance := step - w.best.Step
		w.low, w.high = step+leastGrow*advance, step+mostGrow*advance
	}
	w.Step = min(max(step, 0), w.longest)
	if w.bracketed && (w.Step <= w.low || w.Step >= w.high || w.high-w.low <= narrow*w.high) {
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
	c.Float("search.longest", &w.longest)
	c.Float("search.low", &w.low)
	c.Float("search.high", &w.high)
	c.Float("search.width", &w.width)
	c.Float("search.older", &w.older)
	c.Int("search.refusals", &w.refusals, checkpoint.Count)
	c.Bool("search.bracketed", &w.bracketed)
	c.Bool("search.earned", &w.earned)
}
