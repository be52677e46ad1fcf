package polyhedral

import (
	"math"

	"corral/core/internal/memory"
	"corral/core/internal/quasinewton"
	"corral/core/internal/run"
	"corral/core/internal/simd"
	"corral/core/internal/state"
)

// gradientProjection is Algorithm 5.3 of Calamai and Moré, "Projected gradient methods for linearly
// constrained problems" (1987). A step of kind (a) searches the arc P(x − αg), and may change the
// active set at will. A step of kind (b) may only add to it; here it is a quasi-Newton step on the face.
type gradientProjection struct {
	ArcSearch
	set       Set
	inverse   *quasinewton.Inverse
	direction []float64
	onFace    bool // the step is of kind (b)
	project   bool // the next step must be of kind (a)
}

// NewGradientProjection returns the method, with m curvature pairs for its steps on a face.
func NewGradientProjection(arena *memory.Arena, frame *run.Frame, set Set, m int) *ArcSearch {
	n := len(frame.X)
	p := &gradientProjection{set: set, inverse: quasinewton.NewInverse(arena, n, m), direction: arena.Floats(n)}
	p.allocate(arena, frame, p)
	return &p.ArcSearch
}

func (p *gradientProjection) read() run.Reading { return p.set.Read(p.frame.X, p.frame.G) }

func (p *gradientProjection) begin(warm bool) {
	p.set.Anchor(p.frame.X)
	if p.project = !warm || p.inverse.Count() == 0; p.project {
		p.forget()
	}
}

// forget makes the next step as long as x, whatever the scale of f.
func (p *gradientProjection) forget() {
	p.inverse.Clear()
	p.inverse.Scale = max(1, p.frame.Size) / p.frame.Optimality
}

// plan stays on the face for as long as it holds a fair share of the projected gradient.
func (p *gradientProjection) plan() float64 {
	simd.Scale(p.direction, p.gradient, -1)
	p.set.Restrict(p.direction)
	onFace := 0.0
	for _, slope := range p.direction {
		onFace = max(onFace, math.Abs(slope))
	}
	if p.onFace = !p.project && onFace >= 0.5*p.frame.Optimality; !p.onFace {
		return p.inverse.Scale
	}
	p.inverse.Apply(p.direction)
	p.set.Restrict(p.direction)
	return 1
}

func (p *gradientProjection) place(step float64) (taken, predicted float64) {
	x := p.frame.X
	if p.onFace {
		step = p.set.Slide(x, p.origin, p.direction, step)
	} else {
		copy(x, p.origin)
		simd.AddScaled(x, p.gradient, -step)
		p.set.Project(x)
	}
	predicted, _ = p.slopeTo(p.gradient)
	return step, predicted
}

// learn goes on projecting while that changes the active set.
func (p *gradientProjection) learn() {
	p.project = p.set.Anchor(p.frame.X) && !p.onFace
	s, y := p.inverse.Offered()
	for i := range s {
		s[i], y[i] = p.frame.X[i]-p.origin[i], p.frame.G[i]-p.gradient[i]
	}
	p.set.Restrict(s)
	p.set.Restrict(y)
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

func (p *gradientProjection) persist(a state.Archive) {
	a.Bool("projection.onFace", &p.onFace)
	a.Bool("projection.project", &p.project)
	a.Floats("projection.direction", p.direction)
	p.inverse.Persist(a)
	p.set.Persist(a)
}
