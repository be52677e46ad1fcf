package descent

import (
	"math"

	"corral/core/internal/activeset"
	"corral/core/internal/checkpoint"
	"corral/core/internal/dense"
	"corral/core/internal/memory"
	"corral/core/internal/simd"
)

// margins are how far inside the constraints each round aims, as a fraction of the violation. Empirical.
var margins = [...]float64{0.02, 0.1, 0.3, 0.6, 1, 1}

// Each round must multiply the violation by minContraction or less, unless the violation is below
// negligibleViolation times the size of x. Empirical.
const (
	minContraction      = 0.8
	negligibleViolation = 1e-13
)

// Corrector restores the feasibility of a trial point by chord steps: the shortest step, in the model's
// metric, that satisfies the constraints linearized with the gradients at the origin. It evaluates only
// the constraints. Near a solution it is the second-order correction that lets a full step be taken.
type Corrector struct {
	loop    *Loop
	problem activeset.Problem
	solver  *activeset.Solver
	total   []float64 // the step from the origin, corrected
	round   int
	worst   float64 // the last violation, in units of x
}

// Allocate takes the workspace from the arena.
func (c *Corrector) Allocate(arena *memory.Arena, l *Loop) {
	n, constant, limits := len(l.Origin), l.ConstantRow(), len(l.Model.Lower)
	rows := len(l.Trial) - constant // the constant row's gradient is 0, and stands for the objective
	c.loop, c.total = l, arena.Floats(n)
	c.problem = activeset.Problem{
		Gradients: l.Model.Gradients[constant*n:], Offsets: arena.Floats(rows), Tilts: arena.Floats(rows),
		A: l.Model.A, Units: l.Model.Units, Lower: arena.Floats(limits), Upper: arena.Floats(limits),
	}
	c.problem.Tilts[0] = 1
	c.solver = activeset.NewSolver(arena, &c.problem)
}

// Reset prepares for a new trial point.
func (c *Corrector) Reset() { c.round, c.worst = 0, math.Inf(1) }

// Correct moves X, and reports whether to evaluate it. It does not if the corrections are not
// converging, or are as long as the step.
func (c *Corrector) Correct() bool { return c.correctWithin(math.Inf(1)) }

// correctWithin is Correct with margins that, by the multipliers, raise the objective by at most budget.
func (c *Corrector) correctWithin(budget float64) bool {
	l := c.loop
	if c.round == len(margins) || math.IsNaN(l.Trial[l.FirstConstraint()]) {
		return false
	}
	worst := 0.0
	for j := l.FirstConstraint(); j < len(l.Trial); j++ {
		worst = max(worst, l.Trial[j]/(l.scaledNorm(j)+math.SmallestNonzeroFloat32))
	}
	if worst > minContraction*c.worst && worst > negligibleViolation*l.Frame.Scale.StepNorm(l.Origin) {
		return false
	}
	// Every constraint near its limit gets a margin, or the correction would only swap which is violated.
	offsets := c.problem.Offsets[1:]
	for k := range offsets {
		j := l.FirstConstraint() + k
		margin := max(0, l.Trial[j])
		if c.round > 0 {
			margin = worst * l.scaledNorm(j)
		}
		offsets[k] = margins[c.round] * margin
	}
	c.limitMargins(offsets, budget)
	for k, margin := range offsets {
		j := l.FirstConstraint() + k
		offsets[k] = l.Trial[j] + margin + math.Ldexp(l.Rounding(j), 2*c.round+1)
	}
	c.round, c.worst = c.round+1, worst
	return c.correctBy(l.Frame.Scale.StepNorm(l.Step), c.round == 1)
}

// limitMargins scales the constraints' margins so that, by the multipliers, they raise the objective by at most budget.
func (c *Corrector) limitMargins(sizes []float64, budget float64) {
	if cost := dense.Dot(sizes, c.loop.Weights[c.loop.FirstConstraint():]); cost > budget {
		simd.Scale(sizes, sizes, budget/cost)
	}
}

// Project moves X to the nearest point of the polyhedron, and reports whether it could.
func (c *Corrector) Project() bool {
	l := c.loop
	for j := range c.problem.Offsets[1:] {
		c.problem.Offsets[j+1] = math.Inf(-1)
	}
	l.formStep()
	return c.correctBy(math.Inf(1), true)
}

// correctBy solves for the correction and applies it, unless its norm is above longest.
func (c *Corrector) correctBy(longest float64, first bool) bool {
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
		c.solver.WarmStartFrom(l.Solver)
	}
	solved := c.solver.Resolve()
	if !solved || l.Frame.Scale.StepNorm(c.solver.Step) > longest {
		return false
	}
	// The step is taken from the origin, since one from outside the bounds could stop a rounding error short.
	copy(c.total, l.Step)
	dense.AddScaled(c.total, c.solver.Step, 1)
	return l.SetTrial(c.total, 1) == Try
}

// Persist visits the corrector.
func (c *Corrector) Persist(a checkpoint.Archive) {
	a.Int("corrector.round", &c.round, checkpoint.Count)
	a.Float("corrector.worst", &c.worst)
	c.solver.Persist(a, "corrector")
	c.solver.PersistFactors(a, "corrector")
	c.loop.Solver.PersistFactors(a, "subproblem")
}
