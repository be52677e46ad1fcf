package descent

import (
	"math"

	"corral/core/internal/activeset"
	"corral/core/internal/checkpoint"
	"corral/core/internal/dense"
	"corral/core/internal/memory"
	"corral/core/internal/sparse"
)

// overshoot is how far inside the fence each round aims, as a share of how far outside the trial is.
var overshoot = [...]float64{0.02, 0.1, 0.3, 0.6, 1, 1}

// Corrector brings a trial back inside the fence by chord steps: the least move, in the model's
// metric, that the gradients at the origin say is enough. It evaluates only the constraints. Near a
// solution it is the second-order correction that lets a full step be taken.
type Corrector struct {
	loop    *Loop
	problem activeset.Problem
	solver  *activeset.Solver
	total   []float64 // the step from the origin, corrected
	round   int
	worst   float64 // the last violation, in units of x
}

// Allocate makes room.
func (c *Corrector) Allocate(arena *memory.Arena, l *Loop) {
	n, floor, limits := len(l.Origin), l.FirstConstraint()-1, len(l.Model.Lower)
	rows := len(l.Trial) - floor // the floor's gradient is 0, and stands for the objective
	c.loop, c.total = l, arena.Floats(n)
	c.problem = activeset.Problem{
		Gradients: l.Model.Gradients[floor*n:], Offsets: arena.Floats(rows), Tilts: arena.Floats(rows),
		A: l.Model.A, Lower: arena.Floats(limits), Upper: arena.Floats(limits),
	}
	c.problem.Tilts[0] = 1
	c.solver = activeset.NewSolver(arena, &c.problem)
}

// Reset is for a new trial.
func (c *Corrector) Reset() { c.round, c.worst = 0, math.Inf(1) }

// Correct moves X, and reports whether that is worth a trial. It is not if the corrections are not
// converging, or are as long as the step.
func (c *Corrector) Correct() bool {
	l := c.loop
	if c.round == len(overshoot) || math.IsNaN(l.Trial[l.FirstConstraint()]) {
		return false
	}
	worst := 0.0
	for j := l.FirstConstraint(); j < len(l.Trial); j++ {
		worst = max(worst, l.Trial[j]/(l.Size(j)+math.SmallestNonzeroFloat32))
	}
	if worst > 0.8*c.worst && worst > 1e-13*l.Frame.Size {
		return false
	}
	// Every constraint near its limit gets a margin, or the correction would only swap which is violated.
	for j := l.FirstConstraint(); j < len(l.Trial); j++ {
		margin := max(0, l.Trial[j])
		if c.round > 0 {
			margin = worst * l.Size(j)
		}
		c.problem.Offsets[j-l.FirstConstraint()+1] = l.Trial[j] + overshoot[c.round]*margin + math.Ldexp(l.Rounding(j), 2*c.round+1)
	}
	c.round, c.worst = c.round+1, worst
	return c.move(sparse.Norm(l.Step), c.round == 1)
}

// Enter moves X to the nearest point of the polyhedron, and reports whether it could.
func (c *Corrector) Enter() bool {
	l := c.loop
	for j := range c.problem.Offsets[1:] {
		c.problem.Offsets[j+1] = math.Inf(-1)
	}
	l.displaced()
	return c.move(math.Inf(1), true)
}

func (c *Corrector) move(longest float64, first bool) bool {
	l, p := c.loop, &c.problem
	p.Factor, p.Scale = l.Model.Factor, l.Model.Scale
	for i := range p.Lower {
		var value float64
		if i < len(l.Step) {
			value = l.Step[i]
		} else {
			value = p.A.RowDot(i-len(l.Step), l.Step)
		}
		p.Lower[i], p.Upper[i] = l.Model.Lower[i]-value, l.Model.Upper[i]-value
	}
	if first {
		c.solver.Borrow(l.Solver)
	}
	if !c.solver.SolveAgain() || sparse.Norm(c.solver.Step) > longest {
		return false
	}
	// The move is made from the origin, since one from outside the bounds could stop a rounding error short.
	copy(c.total, l.Step)
	dense.AddScaled(c.total, c.solver.Step, 1)
	return l.Place(c.total, 1) == Try
}

// Persist visits the corrector.
func (c *Corrector) Persist(a checkpoint.Archive) {
	a.Int("corrector.round", &c.round, checkpoint.Count)
	a.Float("corrector.worst", &c.worst)
	c.solver.Persist(a, "corrector")
	c.solver.PersistFactors(a, "corrector")
	c.loop.Solver.PersistFactors(a, "subproblem")
}
