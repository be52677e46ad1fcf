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

// These values are empirical.
const (
	// faceFraction is the fraction of the projected gradient that must lie in the face for a step of kind (b).
	faceFraction = 0.5
	// flatGrowth lengthens the next step after one without positive curvature.
	flatGrowth = 4
)

// gradientProjection is Algorithm 5.3 of Calamai and Moré, "Projected gradient methods for linearly
// constrained problems" (1987). A step of kind (a) searches the arc P(x − αg), and may change the
// active set at will. A step of kind (b) may only add to it; here it is a quasi-Newton step on the face.
type gradientProjection struct {
	ArcSearch
	inverse     *hessian.Inverse
	direction   []float64
	onFace      bool // the step is of kind (b)
	mustProject bool // the next step must be of kind (a)
}

// NewGradientProjection returns the method, with m curvature pairs for its steps on a face.
func NewGradientProjection(arena *memory.Arena, space Space, m int) *ArcSearch {
	n := len(space.frame.X)
	p := &gradientProjection{inverse: hessian.NewInverse(arena, n, m), direction: arena.Floats(n)}
	p.allocate(arena, space, p)
	return &p.ArcSearch
}

func (p *gradientProjection) begin(warm bool) {
	p.set.Anchor(p.frame.X, 0)
	p.mustProject = !warm || p.inverse.Count() == 0
	if p.mustProject {
		p.resetHessian()
	}
}

// resetHessian makes the next step as long as x, whatever the scale of f.
func (p *gradientProjection) resetHessian() {
	p.inverse.Clear()
	p.inverse.Scale = 1 / p.initialCurvature()
}

// plan stays on the face for as long as it holds faceFraction of the projected gradient.
func (p *gradientProjection) plan(bool) (float64, run.Event) {
	simd.Scale(p.direction, p.gradient, -1)
	p.set.Restrict(p.direction, nil)
	p.onFace = !p.mustProject && sparse.Norm(p.direction) >= faceFraction*p.frame.Optimality
	if !p.onFace {
		return p.inverse.Scale, 0
	}
	p.inverse.Apply(p.direction)
	p.set.Restrict(p.direction, nil)
	if p.set.A.Rows > 0 { // with bounds alone, the path may bend at them
		return min(1, p.set.Reach(p.origin, p.direction)), 0
	}
	return 1, 0
}

func (p *gradientProjection) trialPoint(step float64) (taken, predicted float64) {
	if p.onFace {
		return p.placeOnSegment(p.direction, step)
	}
	x := p.frame.X
	copy(x, p.origin)
	simd.AddScaled(x, p.gradient, -step)
	if !p.set.Project(x, x, polyhedron.Projection{}).Feasible() {
		return step, math.NaN()
	}
	predicted, _ = p.slopeTo(p.gradient)
	return step, predicted
}

// update goes on projecting while that changes the active set.
func (p *gradientProjection) update() {
	p.mustProject = p.set.Anchor(p.frame.X, 0) && !p.onFace
	s, y := p.inverse.Candidate()
	p.curvaturePair(s, y)
	p.set.Restrict(s, nil)
	p.set.Restrict(y, nil)
	if p.inverse.AddCandidate() {
		return
	}
	if !p.onFace {
		p.inverse.Scale = p.step
	}
	if p.frame.Curvature <= 0 { // the pairs would keep the steps short
		p.inverse.Clear()
		p.inverse.Scale *= flatGrowth
	}
}

func (p *gradientProjection) fallBack() bool {
	safest := !p.onFace && p.inverse.Count() == 0
	p.mustProject = true
	p.resetHessian()
	return !safest
}

func (p *gradientProjection) persist(a checkpoint.Archive) {
	a.Bool("projection.onFace", &p.onFace)
	a.Bool("projection.project", &p.mustProject)
	a.Floats("projection.direction", p.direction)
	p.inverse.Persist(a)
}
