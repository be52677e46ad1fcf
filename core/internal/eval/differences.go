package eval

import (
	"math"

	"corral/core/internal/differences"
	"corral/core/internal/run"
	"corral/core/problem"
)

// widening lengthens the central step when rounding has swamped it. The truncation error is then
// about 10⁻⁷ of the gradient's scale, which is still well below the default gtol.
const widening = 100

// accuracy is the kind of the finite differences, and what the latest showed.
type accuracy struct {
	central bool // they are of second order
	wide    bool // and their step is longer by the factor widening

	GradientError  float64 // their rounding error, over the variables that are free to move
	LeastCurvature float64 // their least second derivative
}

// Central reports whether differences are of second order.
func (a *accuracy) Central() bool { return a.central }

// Wide reports whether their step has been lengthened.
func (a *accuracy) Wide() bool { return a.wide }

// Refine turns to the next better differences.
func (a *accuracy) Refine() { a.central, a.wide = true, a.central }

// Stencil returns the relative step and the order of the differences.
func (e *Evaluator) Stencil() (step float64, order int) {
	step, order = differences.ForwardStep, 1
	if e.central || e.check.active {
		step, order = differences.CentralStep, 2
	}
	if e.wide {
		step *= widening
	}
	if !math.IsNaN(e.options.DifferenceStep) {
		step = e.options.DifferenceStep
	}
	return step, order
}

func (e *Evaluator) differencing(b *Block) bool { return e.Walk.Active() || b.Walk.Active() }

func (e *Evaluator) firstProbe(b *Block) bool {
	step, order := e.Stencil()
	if !e.direct {
		return b.Walk.Begin(b.Values, b.Jacobian, step, order)
	}
	if !e.check.active {
		e.GradientError, e.LeastCurvature = 0, math.Inf(1)
	}
	return e.Walk.Begin(step, order)
}

func (e *Evaluator) nextProbe(b *Block) bool {
	if e.direct {
		return e.Walk.Next()
	}
	return b.Walk.Next(b.Values, b.Jacobian)
}

func (e *Evaluator) afterProbe(b *Block, more bool) problem.Request {
	if more {
		return b.valuesRequest()
	}
	if b == &e.Objective && !e.check.active {
		e.counts.Gradients++
	}
	b.wanted, *b.hasJacobian = 0, true
	return problem.Done
}

func (e *Evaluator) takeDerivative(i int, estimate differences.Estimate) {
	bounds := &e.problem.Bounds
	if e.check.active {
		lower, upper := bounds.Of(i)
		e.check.compare(i, estimate, lower == upper)
		return
	}
	e.frame.G[i] = estimate.Slope
	if math.Abs(estimate.Slope) > estimate.Rounding && bounds.Binding(i, e.frame.X[i], estimate.Slope) {
		return
	}
	e.GradientError = max(e.GradientError, estimate.Rounding)
	if estimate.Curvature > 0 {
		e.LeastCurvature = min(e.LeastCurvature, estimate.Curvature)
	}
}

// AskCheck asks for the gradient in the frame to be compared with central differences.
func (e *Evaluator) AskCheck() {
	e.check.begin(e.frame.G)
	e.Objective.wanted = run.WantGradient
}

// CheckResult ends the comparison, and describes the disagreement if there is one.
func (e *Evaluator) CheckResult() (message string, wrong bool) {
	e.endCheck()
	e.check.done = true
	if e.check.wrong == 0 {
		return "", false
	}
	return e.check.message(), true
}

func (e *Evaluator) endCheck() {
	copy(e.frame.G, e.check.given)
	e.frame.HasGradient, e.check.active = true, false
}

// CheckedGradient returns the estimate that the comparison made, or nil.
func (e *Evaluator) CheckedGradient() []float64 {
	if !e.check.done {
		return nil
	}
	return e.check.estimate
}

// interior is the bounds, less a side on which a difference would cross an inequality, as far as their
// linear model tells. If both sides would, it must cross one.
type interior struct{ *Evaluator }

func (b interior) Of(i int) (lower, upper float64) {
	lower, upper = b.problem.Bounds.Of(i)
	x, c := b.frame.X[i], &b.problem.Inequalities
	step, order := b.Stencil()
	reach := 2 * float64(order) * step * max(1, math.Abs(x))
	down, up := x-lower > reach, upper-x > reach
	for k, value := range c.Values {
		slope := c.Gradient(k)[i]
		down = down && !(value-c.Upper[k]-reach*slope > 0) && !(c.Lower[k]-value+reach*slope > 0)
		up = up && !(value-c.Upper[k]+reach*slope > 0) && !(c.Lower[k]-value-reach*slope > 0)
	}
	switch {
	case up && !down:
		return x, upper
	case down && !up:
		return lower, x
	}
	return lower, upper
}
