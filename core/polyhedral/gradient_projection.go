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

// gradientProjection is Algorithm 5.3 of Calamai and Moré, "Projected gradient methods for linearly
// constrained problems" (1987). A step of kind (a) searches the arc P(x − αg), and may change the
// active set at will. A step of kind (b) may only add to it; here it is a quasi-Newton step on the face.
type gradientProjection struct {
	ArcSearch
	inverse   *hessian.Inverse
	direction []float64
	onFace    bool // the step is of kind (b)
	project   bool // the next step must be of kind (a)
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
	if p.project = !warm || p.inverse.Count() == 0; p.project {
		p.forget()
	}
}

// forget makes the next step as long as x, whatever the scale of f.
func (p *gradientProjection) forget() {
	p.inverse.Clear()
	p.inverse.Scale = 1 / p.firstCurvature()
}

// plan stays on the face for as long as it holds a fair share of the projected gradient.
func (p *gradientProjection) plan(bool) (float64, run.Event) {
	simd.Scale(p.direction, p.gradient, -1)
	p.set.Restrict(p.direction, nil)
	if p.onFace = !p.project && sparse.Norm(p.direction) >= 0.5*p.frame.Optimality; !p.onFace {
		return p.inverse.Scale, 0
	}
	p.inverse.Apply(p.direction)
	if p.set.Restrict(p.direction, nil); p.set.A.Rows > 0 { // with bounds alone, the path may bend at them
		return min(1, p.set.Reach(p.origin, p.direction)), 0
	}
	return 1, 0
}

func (p *gradientProjection) place(step float64) (taken, predicted float64) {
	if p.onFace {
		return p.slide(p.direction, step)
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

// learn goes on projecting while that changes the active set.
func (p *gradientProjection) learn() {
	p.project = p.set.Anchor(p.frame.X, 0) && !p.onFace
	s, y := p.inverse.Offered()
	p.pair(s, y)
	p.set.Restrict(s, nil)
	p.set.Restrict(y, nil)
	if p.inverse.Keep() {
		return
	}
	if !p.onFace {
		p.inverse.Scale = p.step
	}
	if p.frame.Curvature <= 0 { // the pairs would keep the steps short
		p.inverse.Clear()
		p.inverse.Scale *= 4
	}
}

func (p *gradientProjection) fallBack() bool {
	safest := !p.onFace && p.inverse.Count() == 0
	p.project = true
	p.forget()
	return !safest
}

func (p *gradientProjection) persist(a checkpoint.Archive) {
	a.Bool("projection.onFace", &p.onFace)
	a.Bool("projection.project", &p.project)
	a.Floats("projection.direction", p.direction)
	p.inverse.Persist(a)
}
