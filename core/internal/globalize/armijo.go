package globalize

import (
	"corral/core/internal/run"
	"corral/core/internal/simd"
)

const (
	// The usual safeguards on the factor that quadratic interpolation gives.
	minBacktrack, maxBacktrack = 0.1, 0.5
	// nonFiniteBacktrack is the factor after a value that is not finite (empirical).
	nonFiniteBacktrack = 0.25
)

// armijoFraction is c₁ of the Armijo condition (Nocedal and Wright, equation 3.4), at the value that they suggest.
const armijoFraction = 1e-4

// SufficientDecrease reports whether a change in f meets the Armijo condition for the predicted one, which is negative.
func SufficientDecrease(change, predicted float64) bool { return change <= armijoFraction*predicted }

// BacktrackFactor returns the factor, from 0.1 to 0.5, by which to cut a step that fails the Armijo condition. It
// minimizes the parabola that has the predicted slope and the observed change.
func BacktrackFactor(change, predicted float64) float64 {
	if !run.Finite(change) {
		return nonFiniteBacktrack
	}
	return simd.Clip(predicted/(2*(predicted-change)), minBacktrack, maxBacktrack)
}

// Armijo is a rule for backtracking.
type Armijo struct {
	Fraction float64 // of the predicted decrease that a step must achieve
	Factor   float64 // by which a step is cut; 0 leaves it to BacktrackFactor
}

// Interpolating is the rule of SufficientDecrease and BacktrackFactor.
var Interpolating = Armijo{Fraction: armijoFraction}

// SufficientDecrease reports whether a change in f meets the Armijo condition for the predicted one.
func (a Armijo) SufficientDecrease(change, predicted float64) bool {
	return change <= a.Fraction*predicted
}

// BacktrackFactor returns the factor by which to cut a step that fails it.
func (a Armijo) BacktrackFactor(change, predicted float64) float64 {
	if a.Factor > 0 {
		return a.Factor
	}
	return BacktrackFactor(change, predicted)
}
