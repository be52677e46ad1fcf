// Package run is the contract between a method and the loop that drives it.
//
// A method only moves. Budgets, finite differences, the test of convergence and the choice of the
// point to return belong to the driver, so that they are the same for every method.
package run

import (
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

// Reading describes an iterate.
type Reading struct {
	Optimality    float64 // ‖∇_Ω f‖∞, Calamai and Moré's projected gradient; NaN if G is not finite
	ProjectedStep float64 // ‖P(x − g) − x‖∞, L-BFGS-B's measure
	Size          float64 // ‖x‖∞
	StepNorm      float64 // ‖s‖₂, for the step s that led here
	Curvature     float64 // sᵀy / sᵀs
}

// Barrier describes the step of an interior-point method that led to an iterate.
type Barrier struct {
	Mu, Regularization   float64
	PrimalStep, DualStep float64
	DualResidual         float64 // the largest entry of the gradient of the Lagrangian
	Trials               int
	Corrected, Restoring bool
}

// Frame is the point that a method and its driver pass to each other.
type Frame struct {
	X, G []float64
	F    float64
	// HasGradient says that G belongs to X, which it may even when only F was asked for.
	HasGradient bool
	Reading

	// CostlyGradient says that a gradient takes many evaluations, so that it is not worth having at a poor trial.
	CostlyGradient bool

	FirstValue float64 // f at the first iterate of this phase
	Steepest   float64 // the greatest Optimality of its iterates
	Scale      Scale
	NoiseLevel NoiseLevel
	Trials     Trials

	// Drift is the change in f that the rounding of a point across its rows can cause.
	Drift float64

	Barrier Barrier
	// GapTolerance is the complementarity gap that the stopping test last allowed.
	GapTolerance float64

	Hessian    *sparse.Matrix // nil if the one given was not finite
	V, Product []float64

	Ranks *Ranks // nil if X holds all the variables

	Best *Best // nil if the driver keeps no best point

	shared [5]float64
}

// Gradient returns G if it belongs to X, and otherwise nil.
func (f *Frame) Gradient() []float64 {
	if f.HasGradient {
		return f.G
	}
	return nil
}

// Scratch returns up to five zeros to reduce over the ranks. They last until the next call.
func (f *Frame) Scratch(count int) []float64 {
	clear(f.shared[:count])
	return f.shared[:count]
}

// Persist visits all but the frame's point, gradient and Hessian.
func (f *Frame) Persist(a checkpoint.Archive) {
	a.Float("frame.f", &f.F)
	a.Bool("frame.hasGradient", &f.HasGradient)
	a.Float("frame.optimality", &f.Optimality)
	a.Float("frame.clipped", &f.ProjectedStep)
	a.Float("frame.size", &f.Size)
	a.Float("frame.stride", &f.StepNorm)
	a.Float("frame.curvature", &f.Curvature)
	a.Float("frame.steepest", &f.Steepest)
	a.Float("frame.drift", &f.Drift)
	a.Float("monitor.firstValue", &f.FirstValue)
	if !checkpoint.Lacks(a, "frame.gapTolerance") {
		a.Float("frame.gapTolerance", &f.GapTolerance)
	}
	f.Scale.Persist(a)
	f.NoiseLevel.Persist(a)
	f.Trials.Persist(a)
}

// Finite reports whether v is neither NaN nor infinite.
func Finite(v float64) bool { return v-v == 0 }
