package linesearch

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
