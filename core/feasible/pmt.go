// Package feasible holds the methods of chapters 4 and 5 of Wiest's thesis. Once a point satisfies
// the inequalities, every later iterate does too, and is lower.
package feasible

import (
	"corral/core/internal/checkpoint"
	"corral/core/internal/descent"
	"corral/core/internal/memory"
	"corral/core/internal/run"
)

// The parameters α and β of the step rule, as in section 4.6.
const (
	armijoAlpha = 0.9
	armijoBeta  = 0.9
)

const (
	// A function keeps its scale factor while its size, divided by that, is in this range. Empirical.
	minScaledSize, maxScaledSize = 1e-2, 1e3
	// A size below negligibleSize, whose square is near underflow, gives no scale factor. Empirical.
	negligibleSize = 1e-150
)

// pmt is the method of Polak, Mayne and Trahan (Algorithm 4.2.1). It searches along the h that
// minimizes the largest of the objective's change and the constraints, each linearized, plus ½γ‖h‖².
//
// The thesis's γ = 1 suits functions of moderate size, and others would converge slowly. So each is divided by
// a scale factor, which starts at 1. The objective's is the model's Scale, and a constraint's is that times its tilt.
type pmt struct{ descent.LineSearch }

// NewPMT returns the method. In phase I its step rule is (4.2.2d).
func NewPMT(arena *memory.Arena, l *descent.Loop) descent.Planner {
	p := &pmt{}
	p.allocate(arena, l)
	return p
}

func (p *pmt) allocate(arena *memory.Arena, l *descent.Loop) {
	p.LineSearch = descent.LineSearch{Alpha: armijoAlpha, Beta: armijoBeta}
	p.Allocate(arena, l)
}

func (p *pmt) Begin(bool) {
	m := &p.Loop.Model
	m.Scale = 1
	for j := range m.Tilts {
		m.Tilts[j] = 1
	}
	p.Reset()
}

func (p *pmt) Update()  {}
func (p *pmt) Restart() { p.Reset() }

func (p *pmt) FindDirection(bool) run.Event {
	p.chooseScales()
	p.solveSubproblem()
	return 0
}

// solveSubproblem is Step 1.
func (p *pmt) solveSubproblem() {
	p.Loop.Solve()
	copy(p.Direction, p.Loop.Solver.Step)
	p.Predicted = p.Loop.Theta()
}

func (p *pmt) scale(row int) float64 { return p.Loop.Model.Tilts[row] * p.Loop.Model.Scale }

// chooseScales takes as a function's size the curvature that would change it by its own value over the length of x.
func (p *pmt) chooseScales() {
	l, m := p.Loop, &p.Loop.Model
	length := max(1, l.Frame.Size)
	scale := reviseScale(m.Scale, l.EffectiveSlope()/length)
	for j := l.FirstConstraint(); j < len(m.Tilts); j++ {
		size := max(l.GradientNorm(j), -m.Offsets[j]/length) / length
		m.Tilts[j] = reviseScale(p.scale(j), size) / scale
	}
	m.Scale = scale
}

func reviseScale(scale, size float64) float64 {
	if size < negligibleSize || minScaledSize*scale <= size && size <= maxScaledSize*scale {
		return scale
	}
	return size
}

func (p *pmt) Persist(a checkpoint.Archive) {
	a.Float("pmt.scale", &p.Loop.Model.Scale)
	p.LineSearch.Persist(a)
}
