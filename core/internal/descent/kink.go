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
	for j, weight := range l.Weights[:len(l.Goal.List)] {
		if weight > 0 {
			gap -= weight * l.Offset(j)
		}
	}
	rounding := l.Blur() + 100*run.Epsilon*math.Abs(l.Value)
	scale := min(1, l.Frame.Steepest) * l.Frame.Length()
	// A fit's value is its error, which is wanted to a relative accuracy however small it is.
	return gap <= tol*min(kinkShare*scale, max(math.Abs(l.Value)/10, tol*scale))+rounding
}
