package run

import (
	"math"

	"corral/core/internal/checkpoint"
	"corral/core/problem"
)

// The events that only a Procedure has.
const (
	Began   Event = 256  // the first iterate of a phase has been measured
	Resumed Event = 512  // so has the point of a restart
	Ended   Event = 1024 // the procedure cannot go on; see its Ending
	Refused Event = 2048 // there is no point to start from, and so nothing to conclude; likewise
	// NoInterior says that a feasible method has no room to move in, so that SQP should go on from X.
	NoInterior Event = 4096
)

// Ending is how a solve ends.
type Ending struct {
	Status  problem.Status
	Message string
}

// Restart is why a method is to begin again.
type Restart int

// The reasons to restart.
const (
	Refined    Restart = iota + 1 // the finite differences have become more accurate
	Revisited                     // from the best point, which is lower than the iterate
	Rescaled                      // with each variable in its own scale
	Stationary                    // phase I has reached a stationary point that is not feasible
	Blocked                       // no step lowers the violation of an infeasible iterate, though it may not be stationary
)

// Residuals say how far an iterate and its multipliers are from the first-order conditions.
type Residuals struct {
	Gradient []float64 // of the Lagrangian
	Bound    []float64 // the multipliers of the bounds; set only if derivatives are estimated
	Gap      float64   // the sum of the multipliers times their slacks
	Rounding float64   // the change in f that the rounding of the constraints can cause
	// Slope is how much the gradients that the multipliers cancel would change f over one scale, or 0.
	Slope float64
	// The errors in the values of the objective and of the constraints, weighted by their multipliers. Each
	// is set only if that block's derivatives are estimated.
	ObjectiveError, ConstraintError float64

	// These are for a method that leaves the constraints, so that f may rise as well as fall.
	Infeasible bool    // the iterate violates them by more than their tolerance
	Variation  float64 // the range of f over the iterates
	TotalSlope float64 // how much the gradient would change f if every variable moved by its scale
}

// Procedure is a method together with its way of finding a first iterate. It is what the driver runs.
// It keeps the value, optimality and violation of the result up to date with its iterate.
type Procedure interface {
	// Start begins at x0, which it first projects. A warm start keeps what has been learnt of the curvature.
	Start(x0 []float64, warm bool) Event
	// Step runs to the next event.
	Step() Event
	// Restart begins again from the iterate, or from the best point.
	Restart(why Restart) Event
	// Residuals returns those of the iterate. They last until the procedure goes on.
	Residuals() Residuals
	// Ending says why the procedure has Ended.
	Ending() Ending
	// Conclude drops what is in progress, and leaves the point to return in the frame and the result.
	Conclude(status problem.Status)
	// Multipliers returns those of the bounds and then those of the constraints, once it has concluded.
	Multipliers() []float64
	// PhaseOne reports whether the iterate is infeasible, so that its violation is being minimized.
	PhaseOne() bool
	Persist(a checkpoint.Archive)
}

// FillNaN marks every entry of a vector as unknown.
func FillNaN(v []float64) {
	for i := range v {
		v[i] = math.NaN()
	}
}
