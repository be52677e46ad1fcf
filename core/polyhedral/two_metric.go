package polyhedral

import (
	"math"

	"corral/core/internal/checkpoint"
	"corral/core/internal/hessian"
	"corral/core/internal/memory"
	"corral/core/internal/polyhedron"
	"corral/core/internal/run"
	"corral/core/internal/simd"
	"corral/core/internal/sparse"
)

// The constants of Wright's (9), (10) and Assumption E, with lengths measured in that of x.
const (
	gapOrder     = 2.5  // τ
	gapShare     = 0.5  // η
	gapLimit     = 1.0  // C₁
	widestMargin = 1e-3 // ε
	estimate     = 0.5  // Ĉ
)

// twoMetric is the method of Wright, "An interior-point algorithm for linearly constrained
// optimization" (1992). It splits the gradient at the manifold of the almost active constraints,
// scales the tangent part by a quasi-Newton or Newton matrix D, and searches the projection of the
// sum. The paper takes the other part as it is; here it is scaled by a multiple γ of the identity.
type twoMetric struct {
	ArcSearch
	inverse *hessian.Inverse
	model   run.Model // nil without second derivatives

	along, across []float64 // d̃ and γd⁺
	trial         []float64 // x + αd̃
	descent       float64   // dᵀDd
	slope         float64   // γ‖d‖
	radius        float64   // bounds a Newton step
	steady        int       // iterations for which the almost active set has stayed the same
	plain         bool      // this plan does without D
	alpha         float64

	nearEnough, marginKnown func(x []float64, gap float64) bool
}

// NewTwoMetric returns the method, with m curvature pairs, or with the model if that is not nil.
func NewTwoMetric(arena *memory.Arena, space Space, m int, model run.Model) *ArcSearch {
	n := len(space.frame.X)
	t := &twoMetric{
		inverse: hessian.NewInverse(arena, n, m), model: model,
		along: arena.Floats(n), across: arena.Floats(n), trial: arena.Floats(n),
	}
	t.nearEnough, t.marginKnown = t.meetsGapTests, t.meetsMarginTest
	t.allocate(arena, space, t)
	return &t.ArcSearch
}

func (t *twoMetric) begin(warm bool) {
	t.steady, t.plain, t.radius = 0, false, 10*t.length()
	if !warm || t.inverse.Count() == 0 {
		t.inverse.Clear()
		t.inverse.Scale = 1 / t.firstCurvature()
	}
}

func distance(a, b []float64) float64 {
	sum := 0.0
	for i, v := range a {
		sum += (v - b[i]) * (v - b[i])
	}
	return math.Sqrt(sum)
}

// project stops at a duality gap that enough accepts. Once the active set seems to be known it is
// exact, which puts the iterate on its face (the end of section 5).
func (t *twoMetric) project(x []float64, enough func([]float64, float64) bool) bool {
	if t.steady >= 2 {
		enough = nil
	}
	return t.set.Project(x, x, polyhedron.Projection{Enough: enough, From: t.origin}).Feasible()
}

func (t *twoMetric) meetsMarginTest(x []float64, gap float64) bool {
	return math.Sqrt(2*gap) <= (1-estimate)*distance(x, t.origin)
}

// margin is the activity tolerance εₖ, which vanishes as the iterates converge (Assumption E).
func (t *twoMetric) margin() float64 {
	copy(t.trial, t.origin)
	simd.AddScaled(t.trial, t.gradient, -t.inverse.Scale)
	if !t.project(t.trial, t.marginKnown) {
		return 0
	}
	simd.AddScaled(t.trial, t.origin, -1)
	return min(widestMargin*t.frame.Size, 2*sparse.Norm(t.trial))
}

// plan forms the direction of (3) to (8).
func (t *twoMetric) plan(resumed bool) (float64, run.Event) {
	if !resumed {
		t.split()
	}
	newton := t.model != nil && !t.plain && t.slope != 0
	if newton && !resumed {
		t.beginNewton()
	}
	if newton {
		if request := t.model.Step(); request != 0 {
			return 0, request
		}
	}
	if !newton || !t.takeNewtonStep() {
		t.inverse.Apply(t.along)
		t.set.Restrict(t.along, nil)
	}
	t.descent = simd.Dot(t.along, t.trial)
	return 1, 0
}

// takeNewtonStep reports whether the model gave a step of descent, as (7) needs. Products that are
// not finite give none.
func (t *twoMetric) takeNewtonStep() bool {
	step, _ := t.model.Result()
	descends := simd.Dot(step, t.along) > 0
	if descends {
		copy(t.along, step)
	}
	return descends
}

// split sets along and trial to d, and across to γd⁺ (5).
func (t *twoMetric) split() {
	if t.steady++; t.set.Anchor(t.origin, t.margin()) {
		t.steady = 0
	}
	simd.Scale(t.along, t.gradient, -1)
	t.set.Restrict(t.along, nil)
	copy(t.trial, t.along)
	for j, d := range t.along {
		t.across[j] = -t.inverse.Scale * (t.gradient[j] + d)
	}
	t.slope = t.inverse.Scale * math.Sqrt(simd.Dot(t.along, t.along))
}

// beginNewton sets up the reduced Newton step, to an accuracy that keeps the convergence quadratic.
// A box around it makes sense of a Hessian that is not positive definite on the manifold.
func (t *twoMetric) beginNewton() {
	m, n := t.model, len(t.along)
	gradient, lower, upper := m.Data()
	simd.Scale(gradient, t.along, -1)
	for i := range lower {
		switch {
		case t.set.Active(i):
			lower[i], upper[i] = 0, 0
		case i < n:
			lower[i], upper[i] = -t.radius, t.radius
		default:
			lower[i], upper[i] = math.Inf(-1), math.Inf(1)
		}
	}
	size := sparse.Norm(t.along)
	m.Begin(true, size*simd.Clip(size/t.frame.Steepest, 1e-10, 0.01))
}

// meetsGapTests is (9) and (10).
func (t *twoMetric) meetsGapTests(x []float64, gap float64) bool {
	unit := t.length()
	size := max(distance(x, t.trial)/t.alpha, t.slope) / unit
	return math.Sqrt(2*gap)/unit <= math.Pow(t.alpha, gapOrder/2)*min(gapShare*size*size, gapLimit)
}

// place predicts the decrease of (11).
func (t *twoMetric) place(step float64) (taken, predicted float64) {
	x := t.frame.X
	for j, from := range t.origin {
		t.trial[j] = from + step*t.along[j]
		x[j] = t.trial[j] + step*t.across[j]
	}
	if t.alpha = step; !t.project(x, t.nearEnough) {
		return step, math.NaN()
	}
	bend := distance(x, t.trial)
	predicted = -step*t.descent - bend*bend/(step*t.inverse.Scale)
	// Where a new constraint bends the arc, (11) can ask for more than even a linear f would give.
	slope, _ := t.slopeTo(t.gradient)
	return step, max(predicted, slope)
}

func (t *twoMetric) learn() {
	if t.radius = max(t.radius, 4*t.frame.Stride); t.trials > 1 {
		t.radius = 4 * t.frame.Stride
	}
	t.plain = false
	s, y := t.inverse.Offered()
	t.pair(s, y)
	t.set.Restrict(s, nil)
	t.set.Restrict(y, nil)
	onManifold := math.Sqrt(simd.Dot(s, s)) >= t.frame.Stride/10
	switch curvature := t.frame.Curvature; {
	case onManifold && t.inverse.Keep():
	case curvature > 0:
		t.inverse.Scale = 1 / curvature
	default: // the pairs would keep the steps short
		t.inverse.Clear()
		t.inverse.Scale *= 4
	}
}

func (t *twoMetric) fallBack() bool {
	tried := t.plain
	t.inverse.Clear()
	t.inverse.Scale, t.plain, t.steady = 1/t.firstCurvature(), true, 2
	return !tried
}

func (t *twoMetric) persist(a checkpoint.Archive) {
	a.Floats("twoMetric.along", t.along)
	a.Floats("twoMetric.across", t.across)
	a.Floats("twoMetric.trial", t.trial)
	a.Float("twoMetric.descent", &t.descent)
	a.Float("twoMetric.slope", &t.slope)
	a.Float("twoMetric.radius", &t.radius)
	a.Int("twoMetric.steady", &t.steady, checkpoint.Count)
	a.Bool("twoMetric.plain", &t.plain)
	if t.inverse.Persist(a); t.model != nil {
		t.model.Persist(a)
	}
}
