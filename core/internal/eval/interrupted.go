package eval

import "corral/core/internal/checkpoint"

// interruptedProbe is the iterate of a checkpoint of format 1 that was saved at a point of a finite
// difference. The open request is still for that point. Its answer is dropped, and the difference begun again.
type interruptedProbe struct {
	x, gradient, objectives, constraints []float64 // x is nil if there is none
}

func (e *Evaluator) resumeInterrupted() {
	if p := &e.interrupted; p.x != nil {
		copy(e.frame.X, p.x)
		copy(e.frame.G, p.gradient)
		copy(e.Objective.Values, p.objectives)
		copy(e.Constraints.Values, p.constraints)
		*p = interruptedProbe{}
	}
}

func (e *Evaluator) persistInterrupted(a checkpoint.Archive) {
	p := &e.interrupted
	present := p.x != nil
	a.Bool("interrupted", &present)
	if !present {
		return
	}
	*p = interruptedProbe{e.line.x, e.line.gradient, e.line.objectives, e.line.constraints} // the line is idle
	a.Floats("interrupted.x", p.x)
	a.Floats("interrupted.gradient", p.gradient)
	a.Floats("interrupted.objectives", p.objectives)
	a.Floats("interrupted.constraints", p.constraints)
	checkpoint.Require(!e.line.active && e.problem.Bounds.Contains(p.x), "point")
}
