package polyhedral

import (
	"corral/core/internal/memory"
	"corral/core/internal/quasinewton"
	"corral/core/internal/run"
	"corral/core/internal/simd"
	"corral/core/internal/state"
	"corral/core/qp"
)

// largeAuto is auto for many variables. A projected gradient step in the metric of a diagonal D
// chooses a face, limited-memory BFGS corrects the step on that face, and the result is projected
// in the same metric. The search then runs along a segment, and needs no more projections.
type largeAuto struct {
	ArcSearch
	inverse  *quasinewton.Inverse
	diagonal quasinewton.Diagonal

	direction, cauchy []float64
	pull, work        []float64
	retried           bool
}

// NewLargeAuto returns the method, with m curvature pairs.
func NewLargeAuto(arena *memory.Arena, space Space, m int) *ArcSearch {
	n := len(space.frame.X)
	l := &largeAuto{
		inverse: quasinewton.NewInverse(arena, n, m), diagonal: quasinewton.NewDiagonal(arena, n),
		direction: arena.Floats(n), cauchy: arena.Floats(n), pull: arena.Floats(len(space.set.Lower)), work: arena.Floats(n),
	}
	l.allocate(arena, space, l)
	return &l.ArcSearch
}

func (l *largeAuto) begin(warm bool) {
	if l.retried = false; !warm || l.inverse.Count() == 0 {
		l.forget()
	}
}

func (l *largeAuto) forget() {
	l.inverse.Clear()
	l.diagonal.Reset(l.firstCurvature())
}

func (l *largeAuto) plan(bool) (float64, run.Event) {
	metric := l.diagonal.Values
	for j, from := range l.origin {
		l.cauchy[j] = from - l.gradient[j]/metric[j]
	}
	if !l.set.Project(l.cauchy, l.cauchy, qp.Projection{Metric: metric, Multipliers: l.pull}).Feasible() {
		return 0, 0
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

// correct adds to the step the difference between the quasi-Newton step on the face and the
// diagonal one, writes the projection to X, and returns its slope.
func (l *largeAuto) correct() (slope float64) {
	metric, x, v := l.diagonal.Values, l.frame.X, l.direction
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
	if !l.set.Project(x, x, qp.Projection{Metric: metric}).Feasible() {
		return 0
	}
	slope, _ = l.slopeTo(l.gradient)
	return slope
}

func (l *largeAuto) place(step float64) (taken, predicted float64) { return l.slide(l.direction, step) }

func (l *largeAuto) learn() {
	l.retried = false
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

func (l *largeAuto) persist(a state.Archive) {
	a.Floats("large.direction", l.direction)
	a.Bool("large.retried", &l.retried)
	l.inverse.Persist(a)
	l.diagonal.Persist(a)
}
