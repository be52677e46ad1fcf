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

// largeAuto is auto for many variables. A projected gradient step in the metric of a diagonal D
// chooses a face, limited-memory BFGS corrects the step on that face, and the result is projected
// in the same metric. The search then runs along a segment, and needs no more projections.
type largeAuto struct {
	ArcSearch
	inverse  *hessian.Inverse
	diagonal hessian.Diagonal

	direction, cauchy []float64
	metric            []float64 // D
	pull, work        []float64
	retried           bool
	wary              bool // steps that landed on bounds have proved wrong
}

// NewLargeAuto returns the method, with m curvature pairs.
func NewLargeAuto(arena *memory.Arena, space Space, m int) *ArcSearch {
	n := len(space.frame.X)
	l := &largeAuto{
		inverse: hessian.NewInverse(arena, n, m), diagonal: hessian.NewDiagonal(arena, n),
		direction: arena.Floats(n), cauchy: arena.Floats(n), metric: arena.Floats(n),
		pull: arena.Floats(len(space.set.Lower)), work: arena.Floats(n),
	}
	l.allocate(arena, space, l)
	return &l.ArcSearch
}

func (l *largeAuto) begin(warm bool) {
	if l.retried = false; !warm || l.inverse.Count() == 0 {
		l.wary = false
		l.forget()
	}
}

func (l *largeAuto) forget() {
	l.inverse.Clear()
	l.diagonal.Reset(l.firstCurvature())
}

func (l *largeAuto) plan(bool) (float64, run.Event) {
	// A target that dwarfs the polyhedron is lost in its own rounding, so failure calls for a shorter step.
	for tries := 0; !l.findCauchyPoint(); tries++ {
		if tries == 3 {
			return 0, 0
		}
		simd.Scale(l.diagonal.Values, l.diagonal.Values, 1e6)
	}
	l.set.Bind(l.pull)
	copy(l.frame.X, l.cauchy)
	plain, _ := l.slopeTo(l.gradient)
	if l.inverse.Count() > 0 && !l.diagonal.Separable && !(l.correct() < plain/100) {
		copy(l.frame.X, l.cauchy)
	}
	for j, to := range l.frame.X {
		l.direction[j] = to - l.origin[j]
	}
	return 1, 0
}

func (l *largeAuto) findCauchyPoint() bool {
	if copy(l.metric, l.diagonal.Values); l.wary {
		l.stiffenNearBounds()
	}
	for j, from := range l.origin {
		l.cauchy[j] = from - l.gradient[j]/l.metric[j]
	}
	return l.set.Project(l.cauchy, l.cauchy, polyhedron.Projection{Metric: l.metric, Multipliers: l.pull}).Feasible()
}

// stiffenNearBounds adds to D the slope over the room left, as affine scaling does, so that a step
// stops short of its bound. Where the bound does bind, that term soon outgrows the curvature; it is
// then left out, and the variable lands.
func (l *largeAuto) stiffenNearBounds() {
	const binding = 100
	copy(l.work, l.gradient)
	l.set.A.AddTransposed(l.work, l.pull[len(l.work):])
	for j, slope := range l.work {
		room := l.origin[j] - l.set.Lower[j]
		if slope < 0 {
			room = l.set.Upper[j] - l.origin[j]
		}
		if term := math.Abs(slope) / room; term < binding*l.metric[j] {
			l.metric[j] += term
		}
	}
}

// repelled reports whether most of the variables that the plan put on a bound are not to stay there:
// the search fell short of it, or the gradient now draws them off. The curvature may then grow towards
// the bounds faster than secants can follow, as that of a logarithm or a root does.
func (l *largeAuto) repelled() bool {
	balance := 0
	for j, z := range l.pull[:len(l.origin)] {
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

func (l *largeAuto) place(step float64) (taken, predicted float64) { return l.slide(l.direction, step) }

func (l *largeAuto) learn() {
	l.retried, l.wary = false, l.wary || l.repelled()
	s, y := l.inverse.Offered()
	if l.pair(s, y); !l.inverse.Keep() { // f is flat or concave here
		l.inverse.Clear()
		simd.Scale(l.diagonal.Values, l.diagonal.Values, 0.1)
		return
	}
	sy := simd.Dot(s, y)
	if l.diagonal.Update(s, y, sy); l.diagonal.Separable {
		return
	}
	// Only the part of y along the face says how long the steps on it should be.
	copy(l.work, y)
	l.set.Restrict(l.work, l.diagonal.Values)
	if scale := simd.Dot(l.work, y) / sy; scale > 0 {
		simd.Scale(l.diagonal.Values, l.diagonal.Values, simd.Clip(scale, 0.01, 100))
	}
}

func (l *largeAuto) fallBack() bool {
	tried := l.retried
	l.forget()
	l.retried = true
	return !tried
}

func (l *largeAuto) persist(a checkpoint.Archive) {
	a.Floats("large.direction", l.direction)
	a.Floats("large.pull", l.pull)
	a.Bool("large.wary", &l.wary)
	a.Bool("large.retried", &l.retried)
	l.inverse.Persist(a)
	l.diagonal.Persist(a)
}
