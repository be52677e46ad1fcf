package descent

import (
	"corral/core/internal/polyhedron"
	"corral/core/internal/run"
	"corral/core/problem"
)

// perturbationSizes are the moves, in units of the variables' scales, that test a least violation. It may be only a saddle
// point, as at the centre of a ball that x must stay out of.
var perturbationSizes = [...]float64{1e-2, 1}

// Empirical thresholds on the point at which phase I ends.
const (
	nearlyMet      = 1e-8 // a violation, or share of the first, that only an empty interior explains
	roundingMargin = 1e3  // the same, in units of the constraints' rounding error
)

// leavePhaseOne takes note of where it has stopped, if that is the least violation so far.
func (t *TwoPhase) leavePhaseOne(stationary bool) run.Event {
	if t.perturbations == 0 || t.Frame.F <= t.Frame.Best.F {
		t.collectMultipliers()
		t.nonstationary = !stationary
	}
	return t.perturbOrEnd()
}

// perturbOrEnd tries phase I again from a point nearby, or else says why no feasible point was found.
func (t *TwoPhase) perturbOrEnd() run.Event {
	frame := t.Frame
	nearly := frame.Best.F <= nearlyMet*min(1, frame.FirstValue)+roundingMargin*t.First.RoundingError()
	switch {
	case nearly && t.Options.Method == "auto":
		copy(frame.X, frame.Best.X)
		return run.NoInterior
	case t.perturbations < len(perturbationSizes):
		t.perturb()
		return t.evaluateFirst()
	case nearly:
		return t.end(problem.Stalled, "the constraints are nearly met, but no point was found that meets them exactly; the feasible "+
			"set may have no interior: use method auto or sqp, or relax the limits a little")
	case t.nonstationary:
		return t.end(problem.Stalled, "the violation of the constraints could not be lowered, though it is not at a minimum; "+
			"their Jacobian may be wrong, or they may be noisy or badly scaled")
	}
	return t.end(problem.Infeasible, "no feasible point was found: x locally minimizes the largest violation, and the multipliers "+
		"mark the constraints in conflict; if they are not convex, try another start")
}

// perturb moves X beside the least infeasible point.
func (t *TwoPhase) perturb() {
	frame := t.Frame
	size := perturbationSizes[t.perturbations]
	t.perturbations++
	frame.Perturb(frame.Best.X, size, t.perturbations)
	if !t.set.Project(frame.X, frame.X, polyhedron.Projection{}).Feasible() {
		copy(frame.X, frame.Best.X)
	}
}
