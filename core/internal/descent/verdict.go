package descent

import (
	"math"

	"corral/core/internal/run"
)

// kinkShare tightens the tolerance on the gap between the goal's terms. An error in x costs its square
// in a smooth function, but across a kink it costs in proportion.
const kinkShare = 1e-3

// OnKink reports whether the terms that have weight are level enough for the goal to have the digits
// that a smooth function would have at this tolerance.
func (l *Loop) OnKink(tol float64) bool {
	gap := 0.0
	for j, weight := range l.Weights[:len(l.Objective.List)] {
		if weight > 0 {
			gap -= weight * l.Offset(j)
		}
	}
	rounding := l.RoundingError() + 100*run.Epsilon*math.Abs(l.Value)
	scale := min(1, l.Frame.Steepest) * l.Frame.Length()
	// A fit's value is its error, which is wanted to a relative accuracy however small it is.
	return gap <= tol*min(kinkShare*scale, max(math.Abs(l.Value)/10, tol*scale))+rounding
}

// Residual returns the gradient of the Lagrangian at the origin. It lasts until the loop goes on.
func (l *Loop) Residual() []float64 {
	residual, _, _ := l.lagrangian()
	return residual
}

// Balanced is a test that no rescaling of a variable can change. The gap, the fall that the model
// predicts, and what the gradient of the Lagrangian promises from moving any variable by its own size
// must be small beside the progress made or beside what the goal's own gradients promise.
func (l *Loop) Balanced(tol, progress float64) bool {
	residual, _, gap := l.lagrangian()
	scale, leverage := progress, 0.0
	for j, x := range l.Origin {
		pull := 0.0
		for k, weight := range l.Weights[:len(l.Objective.List)] {
			if weight != 0 {
				pull += weight * math.Abs(l.Model.Gradient(k)[j]*x)
			}
		}
		scale, leverage = max(scale, pull), max(leverage, math.Abs(residual[j]*x))
	}
	promised := max(gap, leverage, l.Frame.PredictedDecrease)
	return promised <= 10*tol*scale || l.Frame.NearNoise(l.Value, max(0, gap-l.RoundingError())) && l.Frame.NearNoise(l.Value, leverage*leverage/scale)
}
