package globalize

import (
	"corral/core/internal/run"
	"corral/core/internal/simd"
)

// armijoShare is μ: the share of the first-order decrease that a backtracking search asks for.
const armijoShare = 1e-4

// Enough reports whether a change in f earns enough of the predicted one, which is negative.
func Enough(change, predicted float64) bool { return change <= armijoShare*predicted }

// Shorten returns the factor, from 0.1 to 0.5, by which to cut a step that did not earn enough. It
// minimizes the parabola that has the predicted slope and the observed change.
func Shorten(change, predicted float64) float64 {
	if !run.Finite(change) {
		return 0.25
	}
	return simd.Clip(predicted/(2*(predicted-change)), 0.1, 0.5)
}

// Armijo is a rule for backtracking.
type Armijo struct {
	Share  float64 // of the predicted decrease that a step must earn
	Factor float64 // by which a step is cut; 0 leaves it to Shorten
}

// Interpolating is the rule of Enough and Shorten.
var Interpolating = Armijo{Share: armijoShare}

// Enough reports whether a change in f earns enough of the predicted one.
func (a Armijo) Enough(change, predicted float64) bool { return change <= a.Share*predicted }

// Shorten returns the factor by which to cut a step that did not.
func (a Armijo) Shorten(change, predicted float64) float64 {
	if a.Factor > 0 {
		return a.Factor
	}
	return Shorten(change, predicted)
}
