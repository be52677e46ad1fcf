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

// The control of c, z and δ. These values are empirical.
const (
	// marginDivisor divides the scale of x to give the largest c.
	marginDivisor = 100
	// marginGrowth multiplies c at each iterate.
	marginGrowth = 2
	// marginShrink divides c while the c-binding constraints hide most of the gradient.
	marginShrink = 8
	// maxGradientLoss is the factor by which they may shorten the projected gradient.
	maxGradientLoss = 10
	// minMargin ends that loop at x = 0.
	minMargin = 1e-300
	// firstCurvatureFloor is the first δ, as a fraction of z.
	firstCurvatureFloor = 1e-3
	// curvatureSafety keeps z below the last step's curvature.
	curvatureSafety = 16
)

// probeStep is ε: where along d the curvature is measured. It is empirical.
const probeStep = 0.125

// leastDistance is the method of Bazaraa and Goode, "A least-distance programming procedure for
// minimization problems under linear constraints" (1983). It moves along the projection of −g/z on
// the cone of the c-binding constraints, by Mukai's estimate of the step.
//
// The paper's c and z are constants. Here c shrinks, so that the limit is a Kuhn-Tucker point, and z
// follows the curvature from below, as their Theorem 4.3 needs.
type leastDistance struct {
	ArcSearch
	direction      []float64 // d
	margin         float64   // c
	curvature      float64   // z
	curvatureFloor float64   // δ, as a fraction of z
	retried        bool
}

// NewLeastDistance returns the method.
func NewLeastDistance(arena *memory.Arena, space Space) *ArcSearch {
	l := &leastDistance{direction: arena.Floats(len(space.frame.X))}
	l.allocate(arena, space, l)
	l.rule = globalize.Armijo{Fraction: 1.0 / 3, Factor: 0.5} // (2.8)
	return &l.ArcSearch
}

func (l *leastDistance) begin(bool) {
	l.margin, l.curvature, l.curvatureFloor, l.retried = l.length()/marginDivisor, l.initialCurvature(), firstCurvatureFloor, false
}

func (l *leastDistance) plan(resumed bool) (float64, run.Event) {
	if resumed {
		return l.estimateStep(), 0
	}
	fraction := l.findDirection()
	_, slope := l.trialPoint(probeStep)
	if !(slope < 0) || l.frame.NearNoise(l.value, slope) {
		// Noise in f would hide the curvature, but z was set from the last step's. A fraction of a direction
		// that a constraint has cut short would never reach that constraint.
		return min(1, probeStep/fraction), 0
	}
	return 0, run.WantValue
}

// findDirection is Steps 1 and 2, and returns β. It narrows c while the c-binding constraints hide
// most of the gradient.
func (l *leastDistance) findDirection() (fraction float64) {
	for l.margin = min(marginGrowth*l.margin, l.length()/marginDivisor); ; l.margin /= marginShrink {
		solved := l.set.Tangent(l.direction, l.origin, l.gradient, l.margin, nil).Feasible()
		if solved && sparse.Norm(l.direction) >= l.frame.Optimality/maxGradientLoss || l.margin < run.Epsilon*l.frame.Size+minMargin {
			break
		}
	}
	l.margin = max(l.margin, run.Epsilon*l.length())
	simd.Scale(l.direction, l.direction, 1/l.curvature)
	fraction = min(1, l.set.Reach(l.origin, l.direction))
	simd.Scale(l.direction, l.direction, fraction)
	return fraction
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
	case second >= l.curvatureFloor*l.curvature*squares: // (2.5)
		frame.Reject(slope, frame.F-l.value)
		return min(1, -probeStep*slope/second) // (2.6), (2.7)
	}
	l.curvatureFloor /= 2 // Step 3
	return 1
}

func (l *leastDistance) trialPoint(step float64) (taken, predicted float64) {
	if !l.set.Move(l.frame.X, l.origin, l.direction, step) || !l.set.Settle(l.frame.X) {
		return step, math.NaN()
	}
	predicted, _ = l.slopeTo(l.gradient)
	return step, predicted
}

func (l *leastDistance) update() {
	l.retried = false
	if l.frame.Curvature > 0 {
		l.curvature = probeStep * l.frame.Curvature
		if !l.belowNoise { // the next direction may be far flatter than this one
			l.curvature = max(l.curvature/curvatureSafety, math.SmallestNonzeroFloat64)
		}
		return
	}
	l.curvature /= flatGrowth
}

func (l *leastDistance) fallBack() bool {
	tried := l.retried
	l.curvature, l.retried = l.initialCurvature(), true
	return !tried
}

func (l *leastDistance) persist(a checkpoint.Archive) {
	a.Floats("leastDistance.direction", l.direction)
	a.Float("leastDistance.margin", &l.margin)
	a.Float("leastDistance.stiffness", &l.curvature)
	a.Float("leastDistance.flatness", &l.curvatureFloor)
	a.Bool("leastDistance.retried", &l.retried)
}
