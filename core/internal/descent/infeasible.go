package descent

import (
	"math"

	"corral/core/internal/polyhedron"
	"corral/core/internal/run"
	"corral/core/problem"
)

// perturbationSizes are the moves, in units of x, that test a least violation. It may be only a saddle
// point, as at the centre of a ball that x must stay out of.
var perturbationSizes = [...]float64{1e-2, 1}

// Empirical thresholds on the point at which phase I ends.
const (
	stationaryShare = 1e-3 // of the steepest slope seen, which is all that a minimum may have left
	stationaryTol   = 1e-4 // the tolerance of its scaled residuals
	nearlyMet       = 1e-8 // a violation, or share of the first, that only an empty interior explains
	roundingMargin  = 1e3  // the same, in units of the constraints' rounding error
)

// leaveStationaryPoint tries phase I again from a point nearby, or else says why no feasible point was found.
func (t *TwoPhase) leaveStationaryPoint() run.Event {
	frame := t.Frame
	if t.perturbations == 0 || frame.F <= frame.Best.F {
		t.collectMultipliers()
		t.nonstationary = frame.Optimality > stationaryShare*frame.Steepest || !t.First.Balanced(stationaryTol, frame.F)
	}
	switch {
	case t.perturbations < len(perturbationSizes):
		t.perturb()
		return t.evaluateFirst()
	case frame.Best.F <= nearlyMet*min(1, frame.FirstValue)+roundingMargin*t.First.RoundingError():
		return t.end(problem.Stalled, "the constraints are nearly met, but no point was found that meets them exactly; the feasible "+
			"set may have no interior: give equalities as rows, or relax the limits a little")
	case t.nonstationary:
		return t.end(problem.Stalled, "the violation of the constraints could not be lowered, though it is not at a minimum; "+
			"their Jacobian may be wrong, or they may be noisy or badly scaled")
	}
	return t.end(problem.Infeasible, "no feasible point was found: x locally minimizes the largest violation, and the multipliers "+
		"mark the constraints in conflict; if they are not convex, try another start")
}

// perturb moves X beside the least infeasible point, by a low-discrepancy sequence.
func (t *TwoPhase) perturb() {
	frame := t.Frame
	size := perturbationSizes[t.perturbations] * max(1, frame.Size)
	t.perturbations++
	for j, x := range frame.Best.X {
		_, fraction := math.Modf(float64(j+t.perturbations) * math.Phi)
		frame.X[j] = x + size*(2*fraction-1)
	}
	if !t.set.Project(frame.X, frame.X, polyhedron.Projection{}).Feasible() {
		copy(frame.X, frame.Best.X)
	}
}
