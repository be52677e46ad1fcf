// Package terminate decides when a nonlinear solve ends, and with what status. One test serves every
// class of problem; docs/results.md states it.
package terminate

import (
	"fmt"
	"math"

	"corral/core/internal/checkpoint"
	"corral/core/internal/eval"
	"corral/core/internal/run"
	"corral/core/problem"
)

const (
	// maxRevisits limits how often a run turns back to a lower point that it had passed over.
	maxRevisits = 10
	// A run is idle once neither f nor the residuals have improved for idleSteps steps, and for
	// 1/idleShare of those before (empirical).
	idleSteps, idleShare = 10, 4
	// idleEstimates replaces idleSteps for small slopes that come from the values, and so lead no further than those.
	idleEstimates = 2
)

// f falls without limit once x is beyond unboundedSize, or f is below −unboundedValue, each times its start.
const unboundedSize, unboundedValue = 1e20, 1e100

// Unbounded is the ending that says so.
var Unbounded = run.Ending{Status: problem.Unbounded, Message: "the objective seems to fall without limit; check its sign, or add bounds"}

// The endings at a limit that the caller has set.
var (
	IterationLimit  = run.Ending{Status: problem.MaxIterations, Message: "the limit on iterations was reached; raise maxiter, or start again from this point"}
	EvaluationLimit = run.Ending{Status: problem.MaxEvaluations, Message: "the limit on evaluations was reached; raise maxfun, or start again from this point"}
	TimeLimit       = run.Ending{Status: problem.MaxTime, Message: "the limit on time was reached; raise maxtime, or start again from this point"}
)

var successes = [...]string{
	problem.ByResiduals: "the scaled first-order residuals are within gtol",
	problem.ByDecrease:  "the decrease in f that remains is within the tolerance",
	problem.ByNoise:     "the decrease that remains is within the noise in f",
}

// Verdict is what the driver is to do next. The zero value means to go on with the method.
type Verdict struct {
	Probe   bool        // let the evaluator work, and then call AfterProbe
	Restart run.Restart // the method
	Ending  run.Ending  // if it has a message
}

func end(status problem.Status, message string) Verdict {
	return Verdict{Ending: run.Ending{Status: status, Message: message}}
}

// Terminator is the stopping test, and what to try when a search fails before it passes.
type Terminator struct {
	eval.Context
	method  run.Procedure
	history history

	firstSize float64
	revisits  int
	// The values of f at which each remedy was last tried. None is tried again until f has fallen.
	noiseAt, rescaledAt float64
	noiseBefore         float64
	shortened           bool // as the estimator was at the iterate; it may since have served a trial
}

// New returns the terminator of a method.
func New(c eval.Context, method run.Procedure) *Terminator {
	t := &Terminator{Context: c, method: method}
	t.history.allocate(c.Arena, c.Problem.N)
	if c.Problem.Inequalities.Count() > 0 {
		t.history.gradient = c.Arena.Floats(c.Problem.N)
	}
	t.Reset()
	return t
}

// Reset forgets the last solve.
func (t *Terminator) Reset() {
	t.revisits, t.noiseAt, t.rescaledAt, t.history.current = 0, math.Inf(1), math.Inf(1), false
}

// Arrive takes note of an iterate. The event is Began, Resumed or Advanced.
func (t *Terminator) Arrive(event run.Event) {
	frame := t.Frame
	frame.NoiseLevel.Idle = t.method.PhaseOne()
	if event == run.Began {
		frame.FirstValue, frame.Steepest, t.firstSize = frame.F, 0, frame.Size
		t.noiseAt, t.rescaledAt = math.Inf(1), math.Inf(1)
	}
	frame.Steepest = max(frame.Steepest, frame.Optimality)
	frame.Trials.Clear()
	t.shortened = t.Evaluator.Objective.Estimator.Shortened
	t.record(event)
}

// AtIterate decides whether to go on from the iterate.
func (t *Terminator) AtIterate() Verdict {
	frame := t.Frame
	if t.method.PhaseOne() && frame.F <= 0 {
		return Verdict{}
	}
	rule := t.test(false)
	switch {
	case t.history.infeasible:
		return t.limitIterations()
	case rule == problem.ByResiduals && t.slopesAreBorneOut():
		return t.succeed(rule)
	case t.forward() && (rule != problem.NoRule || t.history.unresolved):
		return t.refine()
	case rule != problem.NoRule:
		return t.succeed(rule)
	case frame.F < frame.FirstValue && !t.method.PhaseOne() &&
		(frame.F < -unboundedValue*max(1, math.Abs(frame.FirstValue)) || frame.Size > unboundedSize*max(1, t.firstSize)):
		return Verdict{Ending: Unbounded}
	case t.idle():
		return t.AfterFailedSearch()
	case t.history.neglected > neglectSteps && t.mayRescale() && float64(t.Result.Iterations) < t.Options.MaxIterations:
		return t.rescale()
	}
	return t.limitIterations()
}

func (t *Terminator) limitIterations() Verdict {
	if float64(t.Result.Iterations) >= t.Options.MaxIterations {
		return Verdict{Ending: IterationLimit}
	}
	return Verdict{}
}

// AfterFailedSearch decides what to do when the method finds no step. It tries the remedies in the order of their cost.
func (t *Terminator) AfterFailedSearch() Verdict {
	t.record(run.Resumed) // the search may have found better multipliers
	rule := t.test(true)
	switch {
	case t.history.infeasible && !t.forward():
		return Verdict{Restart: run.Blocked}
	case t.history.infeasible:
		return t.refine()
	case (rule == problem.NoRule || !t.nearlyStationary()) && t.askNoise():
		return Verdict{Probe: true}
	case t.forward():
		return t.refine()
	case rule != problem.NoRule:
		return t.succeed(rule)
	case t.passedOver() && t.revisits < maxRevisits:
		return t.revisit()
	case t.mayRescale():
		return t.rescale()
	case t.method.PhaseOne():
		return Verdict{Restart: run.Blocked}
	}
	return t.diagnose()
}

// AfterProbe takes the estimate of the noise. More noise calls for longer intervals, and lets slopes judge the steps.
func (t *Terminator) AfterProbe() Verdict {
	t.record(run.Resumed)
	if t.noise() > 2*t.noiseBefore && (t.differenced() || t.test(true) == problem.NoRule) {
		return t.refine()
	}
	return t.AfterFailedSearch()
}

func (t *Terminator) succeed(rule problem.Rule) Verdict {
	switch {
	case t.method.PhaseOne():
		return Verdict{Restart: run.Stationary}
	case t.doubtsDifferences() && !t.slopesAreBorneOut() && t.askNoise():
		return Verdict{Probe: true}
	case !t.passedOver():
		t.Result.Test.Rule = rule
		return end(problem.Converged, successes[rule])
	case t.revisits < maxRevisits:
		return t.revisit()
	}
	return end(problem.Stalled, "the gradient vanishes, but not at the lowest point found; f may be noisy: set f_noise")
}

func (t *Terminator) diagnose() Verdict {
	switch ratio := t.Frame.Trials.Ratio; {
	case t.differenced():
		return end(problem.Stalled, "no lower point was found, though the stopping test is not met; finite differences "+
			"may be too inexact: supply the gradient, or set x_scale, f_noise or a larger gtol")
	case ratio != 0:
		return end(problem.BadGradient, fmt.Sprintf("the gradient looks wrong, or f has a kink here: downhill, f changes "+
			"by %.3g times what the gradient predicts; option check_gradient finds the entry", ratio))
	}
	return end(problem.Stalled, "no lower point was found, though the stopping test is not met; a function may be noisy, undefined "+
		"nearby or badly scaled, or a gradient wrong: try check_gradient, or set x_scale, f_noise or a larger gtol")
}

func (t *Terminator) differenced() bool {
	return t.Evaluator.Objective.Differenced() && !t.method.PhaseOne() || t.Evaluator.Constraints.Differenced()
}

// idle reports whether the steps have long since ceased to make progress.
func (t *Terminator) idle() bool {
	steps := t.history.idle - t.history.progressed/idleShare
	return steps > idleSteps || steps > idleEstimates && t.differenced() && t.smallResidual()
}

func (t *Terminator) forward() bool { return t.differenced() && !t.Evaluator.Central() }

func (t *Terminator) refine() Verdict {
	t.Evaluator.Refine()
	if t.differenced() && t.noise() > 2*t.history.noise {
		t.history.forget() // its slopes were mostly noise
	}
	return Verdict{Restart: run.Refined}
}

// passedOver reports whether a trial that the method left behind is really lower than the iterate.
func (t *Terminator) passedOver() bool {
	return !t.method.PhaseOne() && t.Frame.Best.Merit < t.Frame.F-t.noise()
}

func (t *Terminator) revisit() Verdict {
	t.revisits++
	return Verdict{Restart: run.Revisited}
}

// hasFallenFrom reports whether f is below a value by far more than the noise.
func (t *Terminator) hasFallenFrom(value float64) bool { return value-t.Frame.F > 10*t.noise() }

func (t *Terminator) mayRescale() bool {
	return !t.named() && !t.Frame.Scale.Given && t.hasFallenFrom(t.rescaledAt)
}

// Conclude withdraws the terms of the test from the result unless they describe the point returned.
func (t *Terminator) Conclude() {
	if !t.history.current || t.history.value != t.Result.Value {
		t.Result.Test = problem.Untested()
	}
}

// Persist visits the terminator.
func (t *Terminator) Persist(a checkpoint.Archive) {
	a.Int("revisits", &t.revisits, checkpoint.Count)
	a.Float("monitor.firstSize", &t.firstSize)
	a.Float("test.noiseAt", &t.noiseAt)
	a.Float("test.noiseBefore", &t.noiseBefore)
	a.Float("test.rescaledAt", &t.rescaledAt)
	a.Bool("test.shortened", &t.shortened)
	t.history.persist(a)
}
