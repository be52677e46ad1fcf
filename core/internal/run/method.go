// Package run is the contract between a method and the loop that drives it.
//
// A method only moves. Budgets, finite differences, the test of convergence and the choice of the
// point to return belong to the driver, so that they are the same for every method.
package run

import (
	"math"

	"corral/core/internal/checkpoint"
	"corral/core/internal/sparse"
)

// Epsilon is the spacing of float64 at 1.
const Epsilon = 0x1p-52

// Event is why a method has paused.
type Event int

// The events. After an evaluation of any kind the method may no longer rely on G.
const (
	WantValue    Event = 1 // evaluate F at X
	WantGradient Event = 2 // evaluate G at X
	WantBoth           = WantValue | WantGradient
	Advanced     Event = 4  // X, F, G and Reading describe a new iterate
	Stuck        Event = 8  // no step was found; they describe the last iterate
	WantHessian  Event = 16 // set Hessian to that at X
	WantProduct  Event = 32 // set Product to the Hessian at X times V

	WantConstraints         Event = 64 // evaluate the nonlinear constraints at X
	WantConstraintGradients Event = 128
)

// Method is a state machine that moves the point of a Frame.
type Method interface {
	// Begin makes the evaluated point of the frame the iterate, and fills in its Reading. A warm
	// start keeps what has been learnt of the curvature.
	Begin(warm bool)
	// Step runs to the next event.
	Step() Event
	// Retreat drops the trial in progress, if any, and puts the iterate back in the frame.
	Retreat()
	// Persist visits the method's scalars.
	Persist(c checkpoint.Codec)
}

// Box gives the bounds of each variable.
type Box interface {
	Of(i int) (lower, upper float64)
}

// Region is a feasible set that has more than bounds.
type Region interface {
	// Reduced returns the gradient of the Lagrangian at the point that was last read.
	Reduced() []float64
	// Enter moves a point that is within its bounds to a nearby feasible one, and reports whether it could.
	Enter(x []float64) bool
}

// Reading describes an iterate.
type Reading struct {
	Optimality    float64 // ‖∇_Ω f‖∞, Calamai and Moré's projected gradient; NaN if G is not finite
	ProjectedStep float64 // ‖P(x − g) − x‖∞, L-BFGS-B's measure
	Size          float64 // ‖x‖∞
	StepNorm      float64 // ‖s‖₂, for the step s that led here
	Curvature     float64 // sᵀy / sᵀs
}

// Frame is the point that a method and its driver pass to each other.
type Frame struct {
	X, G []float64
	F    float64
	// HasGradient says that G belongs to X, which it may even when only F was asked for.
	HasGradient bool
	Reading

	// What the trials, accepted or not, have shown of the problem's scale.
	Steepest, Largest float64 // the greatest Optimality and Size
	FirstCurvature    float64
	FirstValue        float64 // f at the first iterate of this phase
	Precision         Precision
	// Uneven says that the variables have proved to differ widely in scale.
	Uneven bool

	// PredictedDecrease is the fall in f that the method's model predicted from the iterate, or 0 if it has no
	// curvature to go by.
	PredictedDecrease float64

	// Drift is the change in f that the rounding of a point across its rows can cause.
	Drift float64

	Hessian    *sparse.Matrix // nil if the one given was not finite
	V, Product []float64

	Ranks *Ranks // nil if X holds all the variables

	Best *Best // nil if the driver keeps no best point
}

// Gradient returns G if it belongs to X, and otherwise nil.
func (f *Frame) Gradient() []float64 {
	if f.HasGradient {
		return f.G
	}
	return nil
}

// Observe takes note of a trial point.
func (f *Frame) Observe(r Reading) {
	if !Finite(r.Optimality) {
		return
	}
	f.Steepest, f.Largest = max(f.Steepest, r.Optimality), max(f.Largest, r.Size)
	if f.FirstCurvature == 0 && Finite(r.Curvature) {
		f.FirstCurvature = math.Abs(r.Curvature)
	}
}

// ObserveValue takes note of a trial at which f rose, from the change in f, the slope gᵀs and sᵀs.
// At a start that cannot be bettered, the parabola through these may be all that shows the scale.
func (f *Frame) ObserveValue(change, slope, squares float64) {
	if f.FirstCurvature == 0 && change > 10*f.Noise(f.F) {
		curvature, stride := 2*(change-slope)/squares, math.Sqrt(squares)
		f.Observe(Reading{Optimality: curvature * stride, Size: stride, Curvature: curvature})
	}
}

// Length is the scale of x: its size, unless that has shrunk towards 0.
func (f *Frame) Length() float64 { return max(f.Size, min(1, f.Largest)) }

// Unit guesses the scale of a variable from its value. One that is 0 but for rounding says nothing.
func (f *Frame) Unit(x float64) float64 {
	if length := f.Length(); math.Abs(x) <= Epsilon*length {
		return min(1, length)
	}
	return math.Abs(x)
}

// Leverage is the first-order decrease in f from moving a variable by its unit, or 0 if a bound
// holds it. Unlike the slope, it stays the same when the variable is rescaled.
func (f *Frame) Leverage(x, slope, lower, upper float64) float64 {
	if x == lower && slope > 0 || x == upper && slope < 0 {
		return 0
	}
	return math.Abs(slope) * f.Unit(x)
}

// Noise bounds the rounding error of an objective value near f. It allows for a sum of n terms.
func (f *Frame) Noise(value float64) float64 {
	if f.Precision.Single() { // here a generous bound would hide real changes
		return 2 * singleEpsilon * math.Abs(value)
	}
	return Epsilon*math.Abs(value)*max(8, math.Sqrt(float64(f.Variables()))) + f.Drift
}

// NearNoise reports whether a predicted change in value is too small for f to measure well.
func (f *Frame) NearNoise(value, predicted float64) bool {
	return math.Abs(predicted) <= 1e3*f.Noise(value)
}

// Change returns the change in f along a step, given the slopes gᵀs at its ends. The trapezoid rule
// on the slopes has none of the cancellation of F − from, and is preferred where the two agree to
// within that.
func (f *Frame) Change(from, slopeBefore, slopeAfter float64) float64 {
	measured, estimate := f.F-from, (slopeBefore+slopeAfter)/2
	if math.Abs(measured-estimate) <= f.Noise(from) {
		return estimate
	}
	return measured
}

// Persist visits the frame's scalars.
func (f *Frame) Persist(c checkpoint.Codec) {
	c.Float("frame.f", &f.F)
	c.Bool("frame.hasGradient", &f.HasGradient)
	c.Float("frame.optimality", &f.Optimality)
	c.Float("frame.clipped", &f.ProjectedStep)
	c.Float("frame.size", &f.Size)
	c.Float("frame.stride", &f.StepNorm)
	c.Float("frame.curvature", &f.Curvature)
	c.Float("frame.steepest", &f.Steepest)
	c.Float("frame.largest", &f.Largest)
	c.Float("frame.firstCurvature", &f.FirstCurvature)
	c.Float("frame.drift", &f.Drift)
	c.Float("frame.promised", &f.PredictedDecrease)
	c.Bool("frame.uneven", &f.Uneven)
	f.Precision.persist(c)
}

// Finite reports whether v is neither NaN nor infinite.
func Finite(v float64) bool { return v-v == 0 }
