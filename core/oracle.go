package core

import (
	"math"

	"corral/core/internal/checkpoint"
	"corral/core/internal/differences"
	"corral/core/internal/run"
	"corral/core/problem"
)

// How the caller supplies the gradient.
const (
	together    = "together"
	separate    = "separate"
	differenced = "differences"
)

// widening lengthens the central step when rounding has swamped it. The truncation error is then
// about 10⁻⁷ of the gradient's scale, which is still well below the default gtol.
const widening = 100

// oracle turns what a method wants into the requests that the caller can answer.
type oracle struct {
	frame   *run.Frame
	bounds  *bounds
	options *problem.Options
	result  *problem.Result
	walk    differences.Gradient

	wanted   run.Event
	hasValue bool // F belongs to the point that was last asked about
	central  bool // the differences are of second order
	wide     bool // and their step is longer by the factor widening
	checking bool // the walk is the gradient check's

	// What the latest differences showed.
	doubt     float64 // their rounding error, over the variables that are free to move
	curvature float64 // their least second derivative
	found     func(int, differences.Estimate)
}

func (o *oracle) begin() {
	o.walk = differences.Gradient{Frame: o.frame, Box: o.bounds, Found: o.found}
	o.wanted, o.hasValue, o.central, o.checking, o.doubt, o.curvature = 0, false, false, false, 0, 0
	o.wide, o.frame.Precision, o.frame.Uneven = false, run.Precision{}, false
}

func (o *oracle) ask(wanted run.Event) {
	o.wanted = wanted
	if wanted&run.WantValue != 0 {
		o.hasValue, o.frame.HasGradient = false, false
	}
}

// askCheck asks for a walk of central differences that leaves the gradient to the gradient check.
func (o *oracle) askCheck() { o.wanted, o.checking = run.WantGradient, true }

// valueRequest is the cheapest request that yields f.
func (o *oracle) valueRequest() problem.Request {
	if o.options.Gradient == together {
		return problem.NeedF | problem.NeedG
	}
	return problem.NeedF
}

// next takes note of the request that was answered, if any, and returns the next, or Done.
func (o *oracle) next(answered problem.Request) problem.Request {
	if answered&problem.NeedF != 0 {
		o.noteValue()
	}
	if o.walk.Active() {
		return o.afterWalk(o.walk.Next())
	}
	if o.checking && o.wanted != 0 {
		return o.afterWalk(o.walk.Begin(o.stencil()))
	}
	o.hasValue = o.hasValue || answered&problem.NeedF != 0
	o.frame.HasGradient = o.frame.HasGradient || answered&problem.NeedG != 0
	switch {
	case o.wanted != 0 && !o.hasValue:
		return o.valueRequest()
	case o.wanted&run.WantGradient == 0 || o.frame.HasGradient || !run.Finite(o.frame.F):
		o.wanted = 0
		return problem.Done
	case o.options.Gradient == together:
		return o.valueRequest()
	case o.options.Gradient == separate:
		return problem.NeedG
	}
	o.doubt, o.curvature = 0, math.Inf(1)
	return o.afterWalk(o.walk.Begin(o.stencil()))
}

func (o *oracle) noteValue() {
	o.frame.Precision.Note(o.frame.F)
	switch {
	case o.result.Evaluations > 1:
	case math.IsNaN(o.options.DifferenceStep):
		o.walk.Typical = min(1, math.Abs(o.frame.F))
	default:
		o.walk.Typical = math.Inf(1)
	}
}

func (o *oracle) afterWalk(more bool) problem.Request {
	if more {
		return o.valueRequest()
	}
	if !o.checking {
		o.result.Gradients++
	}
	o.wanted, o.frame.HasGradient = 0, !o.checking
	return problem.Done
}

// stencil returns the relative step and the order of the differences.
func (o *oracle) stencil() (step float64, order int) {
	step, order = differences.ForwardStep, 1
	if o.central || o.checking {
		step, order = differences.CentralStep, 2
	}
	if o.wide {
		step *= widening
	}
	if !math.IsNaN(o.options.DifferenceStep) {
		step = o.options.DifferenceStep
	}
	return step, order
}

func (o *oracle) takeDerivative(i int, e differences.Estimate) {
	o.frame.G[i] = e.Slope
	if math.Abs(e.Slope) > e.Rounding && o.bounds.holds(i, o.frame.X[i], e.Slope) {
		return
	}
	o.doubt = max(o.doubt, e.Rounding)
	if e.Curvature > 0 {
		o.curvature = min(o.curvature, e.Curvature)
	}
}

// coarse reports whether the gradient comes from forward differences.
func (o *oracle) coarse() bool { return o.options.Gradient == differenced && !o.central }

// swamped reports whether the rounding of f hides a gradient that a longer step could measure.
func (o *oracle) swamped() bool {
	return o.central && !o.wide && math.IsNaN(o.options.DifferenceStep) && o.frame.Optimality <= 1e3*o.doubt
}

// blind reports that, by the curvature which they measure themselves, central differences cannot
// place a minimum to within the distance.
func (o *oracle) blind(distance float64) bool {
	return o.central && o.doubt > 0 && (math.IsInf(o.curvature, 1) || o.doubt > distance*o.curvature)
}

// sharpen turns to the next better differences.
func (o *oracle) sharpen() { o.central, o.wide = true, o.central }

// outgrown reports whether the error of forward differences has begun to matter.
func (o *oracle) outgrown() bool {
	step, _ := o.stencil()
	f := o.frame
	truncation := step * max(1, f.Size) * math.Abs(f.Curvature)
	return o.coarse() && (f.Optimality <= 30*(o.doubt+truncation) || 0 < f.Stride && f.Stride <= 10*step*f.Size)
}

func (o *oracle) persist(c checkpoint.Codec) {
	c.Int("oracle.wanted", (*int)(&o.wanted), checkpoint.Between(0, run.WantBoth))
	c.Bool("oracle.hasValue", &o.hasValue)
	c.Bool("oracle.central", &o.central)
	c.Bool("oracle.wide", &o.wide)
	c.Bool("oracle.checking", &o.checking)
	c.Float("oracle.doubt", &o.doubt)
	c.Float("oracle.curvature", &o.curvature)
	o.walk.Persist(c)
}
