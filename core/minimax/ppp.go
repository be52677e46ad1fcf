// Package minimax holds the methods of chapters 2 and 3 of Wiest's thesis, for minimizing the
// largest of some smooth functions. Each takes any metric.
package minimax

import (
	"corral/core/internal/checkpoint"
	"corral/core/internal/descent"
	"corral/core/internal/memory"
	"corral/core/internal/run"
)

// The parameters α and β of the step rule (3.5.2), as in section 3.5.
const (
	armijoAlpha = 0.7
	armijoBeta  = 0.9
)

// ppp is the method of Pshenichnyi, Pironneau and Polak (Algorithms 2.2.1, 2.4.1 and 3.4.1): it
// searches along the h that minimizes maxⱼ fⱼ + ∇fⱼᵀh + ½hᵀQh.
type ppp struct {
	descent.LineSearch
	metric descent.Metric
}

// NewPPP returns the method, with the Armijo rule or an exact line search.
func NewPPP(arena *memory.Arena, l *descent.Loop, metric descent.Metric, exact bool) descent.Planner {
	_, identity := metric.(Identity)
	p := &ppp{descent.LineSearch{Alpha: armijoAlpha, Beta: armijoBeta, Exact: exact, InterpolateMax: identity && !exact}, metric}
	p.Allocate(arena, l)
	return p
}

func (p *ppp) Begin(warm bool) {
	p.Reset()
	p.metric.Begin(warm)
}

func (p *ppp) FindDirection(resumed bool) run.Event {
	if request := p.metric.Factorize(resumed); request != 0 {
		return request
	}
	p.Loop.Solve()
	copy(p.Direction, p.Loop.Solver.Step)
	p.Predicted = p.Loop.Theta()
	return 0
}

func (p *ppp) Update() { p.metric.Update() }

func (p *ppp) Restart() {
	p.Reset()
	p.metric.Reset()
}

func (p *ppp) Persist(a checkpoint.Archive) {
	p.LineSearch.Persist(a)
	p.metric.Persist(a)
}
