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

// The constants that the paper does not have. They are empirical.
const (
	// firstRadius bounds the first Newton step, in units of the scale of x.
	firstRadius = 10
	// radiusFactor times the last step's length bounds the next.
	radiusFactor = 4
	// identifiedAfter is the number of iterations with one almost active set after which projections are exact.
	identifiedAfter = 2
	// minForcing is the least relative residual that is asked of a Newton step.
	minForcing = 1e-10
	// maxForcing is the largest.
	maxForcing = 0.01
	// maxNormalRatio is the most by which a step may exceed its tangent part, for that part to give a curvature
	// pair.
	maxNormalRatio = 10
)

// The constants of Wright's (9), (10) and Assumption E, with lengths measured in that of x.
const (
	gapOrder       = 2.5  // τ
	gapFraction    = 0.5  // η
	gapLimit       = 1.0  // C₁
	maxMargin      = 1e-3 // ε
	marginAccuracy = 0.5  // Ĉ
)

// twoMetric is the method of Wright, "An interior-point algorithm for linearly constrained
// optimization" (1992). It splits the gradient at the manifold of the almost active constraints,
// scales the tangent part by a quasi-Newton or Newton matrix D, and searches the projection of the
// sum. The paper takes the other part as it is; here it is scaled by a multiple γ of the identity.
type twoMetric struct {
	ArcSearch
	inverse *hessian.Inverse
	model   run.Model // nil without second derivatives

	tangentStep, normalStep []float64 // d̃ and γd⁺
	trial                   []float64 // x + αd̃
	descent                 float64   // dᵀDd
	tangentNorm             float64   // γ‖d‖
	radius                  float64   // bounds a Newton step
	unchanged               int       // iterations for which the almost active set has stayed the same
	unscaled                bool      // this plan does without D
	alpha                   float64

	gapTest, marginTest func(x []float64, gap float64) bool
}

// NewTwoMetric returns the method, with m curvature pairs, or with the model if that is not nil.
func NewTwoMetric(arena *memory.Arena, space Space, m int, model run.Model) *ArcSearch {
	n := len(space.frame.X)
	t := &twoMetric{
		inverse: hessian.NewInverse(arena, n, m), model: model,
		tangentStep: arena.Floats(n), normalStep: arena.Floats(n), trial: arena.Floats(n),
	}
	t.inverse.Units = &space.frame.Scale
	t.gapTest, t.marginTest = t.meetsGapTests, t.meetsMarginTest
	t.allocate(arena, space, t)
	return &t.ArcSearch
}

func (t *twoMetric) begin(warm bool) {
	t.unchanged, t.unscaled, t.radius = 0, false, firstRadius*t.length()
	if t.set.Metric() != nil { // a step of several scales can land on a plateau
		t.radius = t.length()
	}
	if !warm || t.inverse.Count() == 0 {
		t.inverse.Clear()
		t.inverse.Scale = 1 / t.initialCurvature()
	}
}

// weight returns the metric's entry for variable j. If the scales are uneven, the method measures each variable by its own.
func (t *twoMetric) weight(j int) float64 {
	if metric := t.set.Metric(); metric != nil {
		return metric[j]
	}
	return 1
}

// length is Space.length in the metric.
func (t *twoMetric) length() float64 {
	if t.set.Metric() != nil {
		return run.FirstStep
	}
	return t.Space.length()
}

// initialCurvature is Space.initialCurvature in the metric.
func (t *twoMetric) initialCurvature() float64 {
	return max(t.frame.Scale.SlopeNorm(t.tangent), math.SmallestNonzeroFloat32) / t.length()
}

// squares returns the squared norm of a step in the metric.
func (t *twoMetric) squares(v []float64) (sum float64) {
	metric := t.set.Metric()
	if metric == nil {
		return simd.Dot(v, v)
	}
	for j, weight := range metric {
		sum += v[j] * weight * v[j]
	}
	return sum
}

func (t *twoMetric) distance(a, b []float64) float64 {
	sum := 0.0
	for i, v := range a {
		sum += (v - b[i]) * t.weight(i) * (v - b[i])
	}
	return math.Sqrt(sum)
}

// project stops at a duality gap that enough accepts. Once the active set seems to be known it is
// exact, which puts the iterate on its face (the end of section 5).
func (t *twoMetric) project(x []float64, enough func([]float64, float64) bool) bool {
	if t.unchanged >= identifiedAfter {
		enough = nil
	}
	return t.set.Project(x, x, polyhedron.Projection{Metric: t.set.Metric(), Enough: enough, From: t.origin}).Feasible()
}

func (t *twoMetric) meetsMarginTest(x []float64, gap float64) bool {
	return math.Sqrt(2*gap) <= (1-marginAccuracy)*t.distance(x, t.origin)
}

// margin is the activity tolerance εₖ, which vanishes as the iterates converge (Assumption E).
func (t *twoMetric) margin() float64 {
	copy(t.trial, t.origin)
	copy(t.normalStep, t.gradient)
	t.toStep(t.normalStep)
	simd.AddScaled(t.trial, t.normalStep, -t.inverse.Scale)
	if !t.project(t.trial, t.marginTest) {
		return 0
	}
	simd.AddScaled(t.trial, t.origin, -1)
	size := t.frame.Size
	if t.set.Metric() != nil {
		size = 1
	}
	return min(maxMargin*size, 2*t.frame.Scale.StepNorm(t.trial))
}

// toStep multiplies a gradient by the inverse of the metric.
func (t *twoMetric) toStep(v []float64) {
	for j, weight := range t.set.Metric() {
		v[j] /= weight
	}
}

// toGradient multiplies a step by the metric.
func (t *twoMetric) toGradient(v []float64) {
	for j, weight := range t.set.Metric() {
		v[j] *= weight
	}
}

// plan forms the direction of (3) to (8).
func (t *twoMetric) plan(resumed bool) (float64, run.Event) {
	if !resumed {
		t.split()
	}
	newton := t.model != nil && !t.unscaled && t.tangentNorm != 0
	if newton && !resumed {
		t.beginNewton()
	}
	if newton {
		if request := t.model.Step(); request != 0 {
			return 0, request
		}
	}
	if !newton || !t.takeNewtonStep() {
		t.inverse.ApplyFrom(t.tangentStep, func() {
			simd.Scale(t.tangentStep, t.tangentStep, t.inverse.Scale)
			t.toStep(t.tangentStep)
		})
		t.toGradient(t.tangentStep)
		t.set.Restrict(t.tangentStep, t.set.Metric())
	}
	t.descent = simd.Dot(t.tangentStep, t.trial)
	return 1, 0
}

// takeNewtonStep reports whether the model gave a step of descent, as (7) needs. Products that are
// not finite give none.
func (t *twoMetric) takeNewtonStep() bool {
	step, _ := t.model.Result()
	descends := simd.Dot(step, t.tangentStep) > 0
	if descends {
		copy(t.tangentStep, step)
	}
	return descends
}

// split sets tangentStep and trial to d, and normalStep to γd⁺ (5).
func (t *twoMetric) split() {
	t.unchanged++
	if t.set.Anchor(t.origin, t.margin()) {
		t.unchanged = 0
	}
	simd.Scale(t.tangentStep, t.gradient, -1)
	t.set.Restrict(t.tangentStep, t.set.Metric())
	t.tangentNorm = t.inverse.Scale * math.Sqrt(t.squares(t.tangentStep))
	t.toGradient(t.tangentStep)
	copy(t.trial, t.tangentStep)
	for j, d := range t.tangentStep {
		t.normalStep[j] = -t.inverse.Scale * (t.gradient[j] + d)
	}
	t.toStep(t.normalStep)
}

// beginNewton sets up the reduced Newton step, to an accuracy that keeps the convergence quadratic.
// A box around it makes sense of a Hessian that is not positive definite on the manifold.
func (t *twoMetric) beginNewton() {
	m, n := t.model, len(t.tangentStep)
	gradient, lower, upper := m.Data()
	simd.Scale(gradient, t.tangentStep, -1)
	for i := range lower {
		switch {
		case t.set.Active(i):
			lower[i], upper[i] = 0, 0
		case i < n:
			upper[i] = t.radius / math.Sqrt(t.weight(i))
			lower[i] = -upper[i]
		default:
			lower[i], upper[i] = math.Inf(-1), math.Inf(1)
		}
	}
	size := sparse.Norm(t.tangentStep)
	m.Begin(true, size*simd.Clip(size/t.frame.Steepest, minForcing, maxForcing))
}

// meetsGapTests is (9) and (10).
func (t *twoMetric) meetsGapTests(x []float64, gap float64) bool {
	unit := t.length()
	size := max(t.distance(x, t.trial)/t.alpha, t.tangentNorm) / unit
	return math.Sqrt(2*gap)/unit <= math.Pow(t.alpha, gapOrder/2)*min(gapFraction*size*size, gapLimit)
}

// trialPoint predicts the decrease of (11).
func (t *twoMetric) trialPoint(step float64) (taken, predicted float64) {
	x := t.frame.X
	for j, from := range t.origin {
		t.trial[j] = from + step*t.tangentStep[j]
		x[j] = t.trial[j] + step*t.normalStep[j]
	}
	t.alpha = step
	if !t.project(x, t.gapTest) {
		return step, math.NaN()
	}
	displacement := t.distance(x, t.trial)
	predicted = -step*t.descent - displacement*displacement/(step*t.inverse.Scale)
	// Where a new constraint bends the arc, (11) can ask for more than even a linear f would give.
	slope, _ := t.slopeTo(t.gradient)
	return step, max(predicted, slope)
}

func (t *twoMetric) update() {
	s, y := t.inverse.Candidate()
	t.curvaturePair(s, y)
	length, curvature, metric := t.frame.StepNorm, t.frame.Curvature, t.set.Metric()
	if metric != nil {
		length, curvature = math.Sqrt(t.squares(s)), simd.Dot(s, y)/t.squares(s)
	}
	if t.trials > 1 { // the normal step may have been at fault, so the radius falls gradually
		t.radius /= radiusFactor
	}
	t.radius = max(t.radius, radiusFactor*length)
	t.unscaled = false
	longest := math.Inf(1)
	if t.model != nil && t.trials > 1 {
		longest = t.longestScale(s, y)
	}
	t.toGradient(s)
	t.set.Restrict(s, metric)
	t.set.Restrict(y, metric)
	t.toGradient(y)
	onManifold := math.Sqrt(t.squares(s)) >= length/maxNormalRatio
	switch {
	case onManifold && t.inverse.AddCandidate():
	case curvature > 0:
		t.inverse.Scale = 1 / curvature
	default: // the pairs would keep the steps short
		t.inverse.Clear()
		t.inverse.Scale *= flatGrowth
	}
	t.inverse.Scale = min(t.inverse.Scale, longest)
}

// longestScale is Barzilai and Borwein's sᵀy/yᵀy for the whole of y, which limits γ once a Newton step has been cut. The
// curvature along the manifold may be far less than that across it, and too long a normal step makes the search cut both.
func (t *twoMetric) longestScale(s, y []float64) float64 {
	squares := 0.0
	for j, change := range y {
		squares += change / t.weight(j) * change
	}
	if ratio := math.Abs(simd.Dot(s, y)) / squares; ratio > 0 {
		return ratio
	}
	return math.Inf(1)
}

func (t *twoMetric) fallBack() bool {
	tried := t.unscaled
	t.inverse.Clear()
	t.inverse.Scale, t.unscaled, t.unchanged = 1/t.initialCurvature(), true, identifiedAfter
	return !tried
}

func (t *twoMetric) persist(a checkpoint.Archive) {
	a.Floats("twoMetric.along", t.tangentStep)
	a.Floats("twoMetric.across", t.normalStep)
	a.Floats("twoMetric.trial", t.trial)
	a.Float("twoMetric.descent", &t.descent)
	a.Float("twoMetric.slope", &t.tangentNorm)
	a.Float("twoMetric.radius", &t.radius)
	a.Int("twoMetric.steady", &t.unchanged, checkpoint.Count)
	a.Bool("twoMetric.plain", &t.unscaled)
	t.inverse.Persist(a)
	if t.model != nil {
		t.model.Persist(a)
	}
}
