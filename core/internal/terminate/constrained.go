package terminate

import (
	"math"

	"corral/core/internal/checkpoint"
	"corral/core/internal/descent"
	"corral/core/internal/eval"
	"corral/core/internal/run"
	"corral/core/problem"
)

// phaseOneTol is gtol for the search for a feasible point, which the caller's does not govern.
const phaseOneTol = 1e-6

// Constrained is the stopping test for minimax problems and nonlinear inequalities.
type Constrained struct {
	common
	method *descent.TwoPhase
	passed bool // the iterate before this one passed the test of convergence
}

// NewConstrained returns the test.
func NewConstrained(c eval.Context, method *descent.TwoPhase) *Constrained {
	return &Constrained{common: common{Context: c}, method: method}
}

// Arrive implements Terminator.
func (c *Constrained) Arrive(event run.Event) {
	frame := c.Frame
	if event == run.Advanced {
		if step, _ := c.Evaluator.Stencil(); c.forward() && frame.StepNorm <= step*frame.Size {
			frame.Curvature = c.monitor.LatestCurvature() // differences cannot see any over so short a step
		}
		frame.Observe(frame.Reading)
	} else {
		c.passed = false
	}
	c.arrive(event)
	if event == run.Began {
		// At a degenerate point the multipliers blow up, and with them a reading that would dwarf all later ones.
		scale := c.method.Loop().GradientScale()
		frame.Steepest = min(max(frame.Steepest, scale), 1e3*scale)
	}
}

// AfterProbe implements Terminator. This test makes no probes.
func (c *Constrained) AfterProbe() Verdict { return Verdict{} }

// Abandon implements Terminator.
func (c *Constrained) Abandon() {}

// Persist implements Terminator.
func (c *Constrained) Persist(a checkpoint.Archive) {
	c.persist(a)
	a.Bool("system.passed", &c.passed)
}

func (c *Constrained) forward() bool {
	o := c.Options
	return !c.Evaluator.Central() && (o.Gradient == eval.Differenced && !c.method.PhaseOne() || o.Jacobian == eval.Differenced && c.method.First != nil)
}

// gradientError is the rounding error that differences leave in the gradient of the Lagrangian, over the
// variables that no bound holds more firmly.
func (c *Constrained) gradientError() (largest float64) {
	if c.method.PhaseOne() {
		return 0
	}
	l, objective, constraints := c.method.Second, 0.0, 0.0
	if c.Options.Gradient == eval.Differenced {
		objective = run.Epsilon * math.Abs(c.Frame.F)
	}
	for j, term := range l.Constraints.List {
		if c.Options.Jacobian == eval.Differenced {
			constraints += run.Epsilon * l.Weights[l.FirstConstraint()+j] * math.Abs(term.Limit)
		}
	}
	for j, gain := range c.Evaluator.Objective.Walk.Gains {
		if wrong := objective*gain + constraints*c.Evaluator.Constraints.Walk.Gains[j]; wrong > math.Abs(l.Multipliers[j]) {
			largest = max(largest, wrong)
		}
	}
	return largest
}

// passedOver reports whether a trial that was left behind is really lower than the iterate.
func (c *Constrained) passedOver() bool {
	return c.Frame.Best.F < c.Frame.F-c.Frame.Noise(c.Frame.F)-c.method.Loop().RoundingError()
}

// AtIterate implements Terminator.
func (c *Constrained) AtIterate() Verdict {
	frame, tol, phaseOne := c.Frame, c.Options.GradientTol, c.method.PhaseOne()
	converged := c.monitor.Converged(frame, tol, c.gradientError()) && !c.passedOver() && c.method.Loop().OnKink(tol) && c.balanced()
	if phaseOne {
		converged = c.monitor.Converged(frame, phaseOneTol, 0) && -c.method.First.Solver.Epigraph <= phaseOneTol*frame.F
	}
	confirmed := c.confirm(converged)
	switch {
	case phaseOne && frame.F <= 0:
	case converged && c.forward():
		return c.refine()
	case confirmed && c.uneven():
		return c.rescale(true)
	case confirmed:
		return c.conclude()
	case !phaseOne && c.monitor.Unbounded(frame):
		return end(problem.Unbounded, "the objective seems to fall without limit; check its sign, or add bounds")
	case c.monitor.Idle() || !phaseOne && c.monitor.Slowed(frame, c.Options.ValueTol):
		return c.AfterFailedSearch()
	case c.outOfIterations():
		return Verdict{Ending: IterationLimit}
	}
	return Verdict{}
}

// confirm asks that two iterates in a row pass. The steps so far may have seen only stiff directions,
// and one more, along what is left of the gradient, shows whether that lies on a plateau.
func (c *Constrained) confirm(passes bool) bool {
	before := c.passed
	c.passed = passes
	return passes && (before || c.outOfIterations() || c.method.PhaseOne() || c.method.First == nil || c.Frame.Optimality == 0)
}

// AfterFailedSearch implements Terminator.
func (c *Constrained) AfterFailedSearch() Verdict {
	switch phaseOne := c.method.PhaseOne(); {
	case c.forward():
		return c.refine()
	case c.passedOver() && c.revisits < maxRevisits && !phaseOne:
		return c.revisit()
	case c.uneven():
		return c.rescale(c.settled())
	case phaseOne || !c.passedOver() && c.settled():
		return c.conclude()
	}
	return end(problem.Stalled, "progress ended before the optimality test was met; a gradient may be wrong, a function noisy, "+
		"the variables badly scaled, or the constraints degenerate here: check and rescale them, or raise gtol")
}

func (c *Constrained) uneven() bool {
	return !c.method.PhaseOne() && c.mayBeUneven(c.method.Second.Residual())
}

// settled is the test for a run that can go no further. Where the Lagrangian is flat in some
// direction, curvature gives no scale; but the gradients that the multipliers cancel do.
func (c *Constrained) settled() bool {
	frame, tol := c.Frame, c.Options.GradientTol
	small := c.monitor.Settled(frame, tol, c.gradientError()) || frame.Optimality+c.gradientError() <= tol*c.method.Second.MultiplierScale()
	upheld := c.monitor.Upheld(frame) && frame.Optimality <= 10*tol*frame.Steepest
	return c.passed || upheld || small && c.balanced()
}

// balanced guards the other tests, which take one scale for all the variables.
func (c *Constrained) balanced() bool {
	return c.Frame.Optimality == 0 || c.method.Loop().Balanced(c.Options.GradientTol, c.Frame.FirstValue-c.Frame.F)
}

func (c *Constrained) conclude() Verdict {
	if c.method.PhaseOne() {
		return Verdict{Restart: run.Stationary}
	}
	return end(problem.Converged, "the gradient of the Lagrangian and the complementarity gap are small on the scale of the problem")
}
