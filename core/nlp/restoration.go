package nlp

import (
	"corral/core/internal/checkpoint"
	"corral/core/internal/globalize"
)

// These are empirical, except the first.
const (
	// restoredShare is κresto of Wächter and Biegler: the share of the violation with which restoration may end.
	restoredShare = 0.9
	// As a remedy, restoration goes on to remedyShare of the violation. No later iterate's may be above remedyCeiling of it.
	remedyShare, remedyCeiling = 1e-2, 0.1
	// The violation is stationary if a step promises to remove less than leastPromise of it.
	leastPromise = 1e-12
	// Restoration has stalled after slowSteps in a row that each remove less than slowShare of it, or finalShare if no
	// remedy is left.
	slowSteps, slowShare, finalShare = 10, 1e-3, 1e-7
	// dampingMemory is the share of the damping that outlasts a step.
	dampingMemory = 0.1
)

// restoration is the state of the feasibility restoration phase, which minimizes θ²/2 by the method of Levenberg and
// Marquardt. The damping stands for the curvature of the constraints, which the Gauss-Newton model leaves out.
type restoration struct {
	active  bool
	entry   float64 // the violation at which it began
	damping float64
	slow    int
	// The interior-point method has a barrier of its own here, whose parameter follows a share of θ².
	restorationMu, barrierShare float64
}

// stalled reports whether to give up at a violation, given the one that the next step predicts.
func (r *restoration) stalled(violation, predicted float64) bool {
	return !(predicted < (1-leastPromise)*violation) || r.slow >= slowSteps
}

// learn takes the violation before a step, as predicted after it, and as found, and the step's squared length. As a last
// resort, slow steps are worth taking.
func (r *restoration) learn(from, predicted, found, squares float64, lastResort bool) {
	r.damping = max(dampingMemory*r.damping, (found-predicted)*(found+predicted)/squares*min(1, found/from))
	r.slow++
	if found < (1-finalShare)*from && lastResort || found < (1-slowShare)*from {
		r.slow = 0
	}
}

// mayLeave reports whether the steps that lower the objective can go on from a point.
func (r *restoration) mayLeave(filter *globalize.Filter, p globalize.Pair) bool {
	return p.Violation <= restoredShare*r.entry && filter.Allows(p)
}

func (r *restoration) persist(a checkpoint.Archive) {
	a.Bool("restoration.active", &r.active)
	a.Float("restoration.entry", &r.entry)
	a.Float("restoration.damping", &r.damping)
	a.Float("restoration.mu", &r.restorationMu)
	a.Float("restoration.barrierShare", &r.barrierShare)
	a.Int("restoration.slow", &r.slow, checkpoint.Count)
}
