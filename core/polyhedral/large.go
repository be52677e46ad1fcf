package polyhedral

import (
	"math"

	"corral/core/internal/checkpoint"
	"corral/core/internal/hessian"
	"corral/core/internal/memory"
	"corral/core/internal/polyhedron"
	"corral/core/internal/run"
	"corral/core/internal/simd"
)

// The constants of largeAuto. They are empirical.
const (
	// maxProjectionRetries limits the shorter steps that are tried after a projection fails.
	maxProjectionRetries = 3
	// retryScaling multiplies D for each.
	retryScaling = 1e6
	// maxSlopeLoss is the factor by which the corrected step's slope may fall short of the Cauchy step's.
	maxSlopeLoss = 100
	// bindingRatio is the affine-scaling term, over the curvature, from which a bound counts as binding.
	bindingRatio = 100
	// minRescale is the least factor by which one step rescales D.
	minRescale = 0.01
	// maxRescale is the largest.
	maxRescale = 100
)

// largeAuto is auto for many variables. A projected gradient step in the metric of a diagonal D
// chooses a face, limited-memory BFGS corrects the step on that face, and the result is projected
// in the same metric. The search then runs along a segment, and needs no more projections.
type largeAuto struct {
	ArcSearch
	inverse  *hessian.Inverse
	diagonal hessian.Diagonal

	direction, cauchy       []float64
	metric                  []float64 // D
	cauchyMultipliers, work []float64
	retried                 bool
	affineScaling           bool // steps onto bounds have proved wrong, so D has the affine-scaling term
}

// NewLargeAuto returns the method, with m curvature pairs.
func NewLargeAuto(arena *memory.Arena, space Space, m int) *ArcSearch {
	n := len(space.frame.X)
	l := &largeAuto{
		inverse: hessian.NewInverse(arena, n, m), diagonal: hessian.NewDiagonal(arena, n),
		direction: arena.Floats(n), cauchy: arena.Floats(n), metric: arena.Floats(n),
		cauchyMultipliers: arena.Floats(len(space.set.Lower)), work: arena.Floats(n),
	}
	l.inverse.Units = &space.frame.Scale
	l.allocate(arena, space, l)
	return &l.ArcSearch
}

func (l *largeAuto) begin(warm bool) {
	l.retried = false
	if !warm || l.inverse.Count() == 0 {
		l.affineScaling = false
		l.resetHessian()
	}
}

func (l *largeAuto) resetHessian() {
	l.inverse.Clear()
	l.diagonal.Reset(l.initialCurvature())
	l.fitScales(l.diagonal.Values)
}

func (l *largeAuto) plan(bool) (float64, run.Event) {
	// A target that dwarfs the polyhedron is lost in its own rounding, so failure calls for a shorter step.
	for tries := 0; !l.findCauchyPoint(); tries++ {
		if tries == maxProjectionRetries {
			return 0, 0
		}
		simd.Scale(l.diagonal.Values, l.diagonal.Values, retryScaling)
	}
	l.set.Bind(l.cauchyMultipliers)
	copy(l.frame.X, l.cauchy)
	cauchySlope, _ := l.slopeTo(l.gradient)
	if l.inverse.Count() > 0 && !l.diagonal.Separable && !(l.correct() < cauchySlope/maxSlopeLoss) {
		copy(l.frame.X, l.cauchy)
	}
	for j, to := range l.frame.X {
		l.direction[j] = to - l.origin[j]
	}
	return 1, 0
}

func (l *largeAuto) findCauchyPoint() bool {
	copy(l.metric, l.diagonal.Values)
	if l.affineScaling {
		l.addAffineScaling()
	}
	for j, from := range l.origin {
		l.cauchy[j] = from - l.gradient[j]/l.metric[j]
	}
	return l.set.Project(l.cauchy, l.cauchy, polyhedron.Projection{Metric: l.metric, Multipliers: l.cauchyMultipliers}).Feasible()
}

// addAffineScaling adds to D the gradient over the distance to the bound, as affine scaling does, so that a step
// stops short of its bound. Where the bound does bind, that term soon outgrows the curvature; it is
// then left out, and the variable reaches the bound.
func (l *largeAuto) addAffineScaling() {
	copy(l.work, l.gradient)
	l.set.A.AddTransposed(l.work, l.cauchyMultipliers[len(l.work):])
	for j, slope := range l.work {
		distance := l.origin[j] - l.set.Lower[j]
		if slope < 0 {
			distance = l.set.Upper[j] - l.origin[j]
		}
		if term := math.Abs(slope) / distance; term < bindingRatio*l.metric[j] {
			l.metric[j] += term
		}
	}
}

// boundsReleased reports whether most of the variables that the plan put on a bound are not to stay there:
// the search fell short of it, or the gradient now draws them off. The curvature may then grow towards
// the bounds faster than secants can follow, as that of a logarithm or a root does.
func (l *largeAuto) boundsReleased() bool {
	balance := 0
	for j, z := range l.cauchyMultipliers[:len(l.origin)] {
		switch {
		case z == 0 || l.direction[j] == 0:
		case l.tangent[j] != 0:
			balance++
		default:
			balance--
		}
	}
	return balance > 0
}

// correct adds to the step the difference between the quasi-Newton step on the face and the
// diagonal one, writes the projection to X, and returns its slope.
func (l *largeAuto) correct() (slope float64) {
	metric, x, v := l.metric, l.frame.X, l.direction
	copy(l.work, l.gradient)
	l.set.Restrict(l.work, metric)
	simd.Multiply(v, l.work, metric)
	l.inverse.ApplyFrom(v, func() { l.set.Restrict(v, metric) })
	simd.Multiply(v, v, metric)
	l.set.Restrict(v, metric)
	for j := range x {
		// The normal part keeps the projection on the face, and its multipliers near the last ones.
		x[j] = l.origin[j] - l.gradient[j]/metric[j] + (l.work[j] - v[j])
	}
	if !l.set.Project(x, x, polyhedron.Projection{Metric: metric}).Feasible() {
		return 0
	}
	slope, _ = l.slopeTo(l.gradient)
	return slope
}

func (l *largeAuto) trialPoint(step float64) (taken, predicted float64) {
	return l.placeOnSegment(l.direction, step)
}

func (l *largeAuto) update() {
	l.retried, l.affineScaling = false, l.affineScaling || l.boundsReleased()
	s, y := l.inverse.Candidate()
	l.curvaturePair(s, y)
	if !l.inverse.AddCandidate() { // f is flat or concave here
		l.inverse.Clear()
		simd.Scale(l.diagonal.Values, l.diagonal.Values, flatScaling)
		return
	}
	sy := simd.Dot(s, y)
	l.diagonal.Update(s, y, sy)
	if l.diagonal.Separable {
		return
	}
	// Only the part of y along the face says how long the steps on it should be.
	copy(l.work, y)
	l.set.Restrict(l.work, l.diagonal.Values)
	if scale := simd.Dot(l.work, y) / sy; scale > 0 {
		simd.Scale(l.diagonal.Values, l.diagonal.Values, simd.Clip(scale, minRescale, maxRescale))
	}
}

func (l *largeAuto) fallBack() bool {
	tried := l.retried
	l.resetHessian()
	l.retried = true
	return !tried
}

func (l *largeAuto) persist(a checkpoint.Archive) {
	a.Floats("large.direction", l.direction)
	a.Floats("large.pull", l.cauchyMultipliers)
	a.Bool("large.wary", &l.affineScaling)
	a.Bool("large.retried", &l.retried)
	l.inverse.Persist(a)
	l.diagonal.Persist(a)
}
