package polyhedral

import (
	"math"

	"corral/core/internal/checkpoint"
	"corral/core/internal/globalize"
	"corral/core/internal/memory"
	"corral/core/internal/run"
	"corral/core/internal/simd"
	"corral/core/internal/sparse"
)

// probeStep is ε: where along d the curvature is measured.
const probeStep = 0.125

// leastDistance is the method of Bazaraa and Goode, "A least-distance programming procedure for
// minimization problems under linear constraints" (1983). It moves along the projection of −g/z on
// the cone of the c-binding constraints, by Mukai's estimate of the step.
//
// The paper's c and z are constants. Here c shrinks, so that the limit is a Kuhn-Tucker point, and z
// follows the curvature from below, as their Theorem 4.3 needs.
type leastDistance struct {
	ArcSearch
	direction []float64 // d
	margin    float64   // c
	stiffness float64   // z
	flatness  float64   // δ, as a share of z
	retried   bool
}

// NewLeastDistance returns the method.
func NewLeastDistance(arena *memory.Arena, space Space) *ArcSearch {
	l := &leastDistance{direction: arena.Floats(len(space.frame.X))}
	l.allocate(arena, space, l)
	l.rule = globalize.Armijo{Share: 1.0 / 3, Factor: 0.5} // (2.8)
	return &l.ArcSearch
}

func (l *leastDistance) begin(bool) {
	l.margin, l.stiffness, l.flatness, l.retried = l.length()/100, l.firstCurvature(), 1e-3, false
}

func (l *leastDistance) plan(resumed bool) (float64, run.Event) {
	if resumed {
		return l.estimateStep(), 0
	}
	share := l.findDirection()
	_, slope := l.place(probeStep)
	if !(slope < 0) || l.frame.NearFloor(l.value, slope) {
		// f could not show the curvature, but z was set from the last step's. A share of a direction
		// that a constraint has cut short would only ever creep towards that constraint.
		return min(1, probeStep/share), 0
	}
	return 0, run.WantValue
}

// findDirection is Steps 1 and 2, and returns β. It narrows c while the c-binding constraints hide
// most of the gradient.
func (l *leastDistance) findDirection() (share float64) {
	for l.margin = min(2*l.margin, l.length()/100); ; l.margin /= 8 {
		solved := l.set.Tangent(l.direction, l.origin, l.gradient, l.margin, nil).Feasible()
		if solved && sparse.Norm(l.direction) >= l.frame.Optimality/10 || l.margin < run.Epsilon*l.frame.Size+1e-300 {
			break
		}
	}
	l.margin = max(l.margin, run.Epsilon*l.length())
	simd.Scale(l.direction, l.direction, 1/l.stiffness)
	share = min(1, l.set.Reach(l.origin, l.direction))
	simd.Scale(l.direction, l.direction, share)
	return share
}

// estimateStep is Step 3. The paper's second difference evaluates f at x − εd, which can be
// infeasible, so this one uses the slope in its place.
func (l *leastDistance) estimateStep() float64 {
	frame := l.frame
	frame.Best.Offer(frame.X, frame.Gradient(), frame.F, l.value)
	slope, squares := l.slopeTo(l.gradient)
	switch second := 2 * (frame.F - l.value - slope); {
	case !run.Finite(second):
		return probeStep / 2
	case second >= l.flatness*l.stiffness*squares: // (2.5)
		frame.ObserveValue(frame.F-l.value, slope, squares)
		return min(1, -probeStep*slope/second) // (2.6), (2.7)
	}
	l.flatness /= 2
	return 1
}

func (l *leastDistance) place(step float64) (taken, predicted float64) {
	if !l.set.Move(l.frame.X, l.origin, l.direction, step) || !l.set.Settle(l.frame.X) {
		return step, math.NaN()
	}
	predicted, _ = l.slopeTo(l.gradient)
	return step, predicted
}

func (l *leastDistance) learn() {
	if l.retried = false; l.frame.Curvature > 0 {
		l.stiffness = probeStep * l.frame.Curvature
		if !l.nearFloor { // the next direction may be far flatter than this one
			l.stiffness = max(l.stiffness/16, math.SmallestNonzeroFloat64)
		}
		return
	}
	l.stiffness /= 4
}

func (l *leastDistance) fallBack() bool {
	tried := l.retried
	l.stiffness, l.retried = l.firstCurvature(), true
	return !tried
}

func (l *leastDistance) persist(a checkpoint.Archive) {
	a.Floats("leastDistance.direction", l.direction)
	a.Float("leastDistance.margin", &l.margin)
	a.Float("leastDistance.stiffness", &l.stiffness)
	a.Float("leastDistance.flatness", &l.flatness)
	a.Bool("leastDistance.retried", &l.retried)
}
