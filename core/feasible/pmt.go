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
	armijoShare  = 0.9
	armijoFactor = 0.9
)

// A function keeps its unit while its size, measured in that unit, is in this range.
const leastSize, greatestSize = 1e-2, 1e3

// pmt is the method of Polak, Mayne and Trahan (Algorithm 4.2.1). It searches along the h that
// minimizes the largest of the objective's change and the constraints, each linearized, plus ½γ‖h‖².
//
// The thesis's γ = 1 suits functions of moderate size, and others would crawl. So each is divided by
// a unit, which starts at 1. The objective's is the model's Scale, and a constraint's is that times its tilt.
type pmt struct{ descent.Line }

// NewPMT returns the method. On a loop that seeks a feasible point it is phase I, with the rule (4.2.2d).
func NewPMT(arena *memory.Arena, l *descent.Loop) descent.Planner {
	p := &pmt{}
	p.allocate(arena, l)
	return p
}

func (p *pmt) allocate(arena *memory.Arena, l *descent.Loop) {
	p.Line = descent.Line{Share: armijoShare, Factor: armijoFactor}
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

func (p *pmt) Learn()    {}
func (p *pmt) FallBack() { p.Reset() }

func (p *pmt) Plan(bool) run.Event {
	p.chooseUnits()
	p.findDirection()
	return 0
}

// findDirection is Step 1.
func (p *pmt) findDirection() {
	p.Loop.Solve()
	copy(p.Direction, p.Loop.Solver.Step)
	p.Rate = p.Loop.Theta()
}

func (p *pmt) unit(row int) float64 { return p.Loop.Model.Tilts[row] * p.Loop.Model.Scale }

// chooseUnits takes as a function's size the curvature that would change it by itself over the length of x.
func (p *pmt) chooseUnits() {
	l, m := p.Loop, &p.Loop.Model
	length := max(1, l.Frame.Size)
	scale := revise(m.Scale, l.Pull()/length)
	for j := l.FirstConstraint(); j < len(m.Tilts); j++ {
		size := max(l.Size(j), -m.Offsets[j]/length) / length
		m.Tilts[j] = revise(p.unit(j), size) / scale
	}
	m.Scale = scale
}

func revise(unit, size float64) float64 {
	if size < 1e-150 || leastSize*unit <= size && size <= greatestSize*unit {
		return unit
	}
	return size
}

func (p *pmt) Persist(a checkpoint.Archive) {
	a.Float("pmt.scale", &p.Loop.Model.Scale)
	p.Line.Persist(a)
}
