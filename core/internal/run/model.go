package run

import "corral/core/internal/checkpoint"

// Model minimizes a method's second-order model gᵀd + ½dᵀHd under limits on (d, Ad), where H comes from
// the user's Hessian or its products.
type Model interface {
	// Data returns g and the limits, for the caller to fill in before Begin. The limits must bound d.
	Data() (gradient, lower, upper []float64)
	// Begin starts a solve to the given accuracy in the model's gradient. If moved, X is a new iterate.
	// X must stay at the iterate until Step returns 0.
	Begin(moved bool, accuracy float64)
	// Step returns a request for the Hessian or a product, or 0 once the solve has ended.
	Step() Event
	// Result returns the step and the model's value there.
	Result() (step []float64, value float64)
	// Curvature returns dᵀHd for the step.
	Curvature() float64
	// Persist visits the model. The frame's Hessian must come first.
	Persist(a checkpoint.Archive)
}
