// Package feasible holds the methods of chapters 4 and 5 of Wiest's thesis. Once a point satisfies
// the inequalities, every later iterate does too, and is lower.
package feasible

import (
	"corral/core/internal/descent"
	"corral/core/internal/memory"
	"corral/core/internal/run"
)

// The parameters α and β of the step rule, as in section 4.6. γ is 1.
const (
	armijoShare  = 0.9
	armijoFactor = 0.9
)

// pmt is the method of Polak, Mayne and Trahan (Algorithm 4.2.1). It searches along the h that
// minimizes the largest of the objective's change and the constraints, each linearized, plus ½γ‖h‖².
type pmt struct{ descent.Line }

// NewPMT returns the method.
func NewPMT(arena *memory.Arena, l *descent.Loop) descent.Planner {
	p := &pmt{}
	p.allocate(arena, l)
	return p
}

func (p *pmt) allocate(arena *memory.Arena, l *descent.Loop) {
	p.Line = descent.Line{Share: armijoShare, Factor: armijoFactor}
	p.Allocate(arena, l)
	for j := range l.Model.Tilts {
		l.Model.Tilts[j] = 1
	}
}

func (p *pmt) Begin(bool) { p.Reset() }
func (p *pmt) Learn()     {}
func (p *pmt) FallBack()  { p.Reset() }

func (p *pmt) Plan(bool) run.Event {
	p.Loop.Solve()
	copy(p.Direction, p.Loop.Solver.Step)
	p.Rate = p.Loop.Theta()
	return 0
}
