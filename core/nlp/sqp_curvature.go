package nlp

import (
	"corral/core/internal/checkpoint"
	"corral/core/internal/dense"
	secant "corral/core/internal/hessian"
	"corral/core/internal/simd"
)

// curvature is the matrix B of the SQP subproblem: the exact Hessian of the Lagrangian made convex, or a damped BFGS
// approximation of it.
type curvature struct {
	*program
	factor dense.Square // of B

	bfgs   *secant.Dense
	convex *secant.Convex // nil without Hessians
}

func (c *curvature) allocate(p *program, exact bool, pairs int) {
	c.program = p
	if exact {
		c.convex, pairs = secant.NewConvex(p.Arena, p.n), 1
	}
	c.bfgs = secant.NewDense(p.Arena, p.n, pairs)
	c.bfgs.Units, c.bfgs.Conjugates = &p.Frame.Scale, true
	c.factor = c.bfgs.Factored()
}

func (c *curvature) exact() bool { return c.convex != nil }

func (c *curvature) isEmpty() bool { return c.bfgs.Count() == 0 }

// reset makes B the diagonal matrix with which the gradient moves no variable by more than its scale.
func (c *curvature) reset() {
	c.bfgs.Reset(1)
	common := max(c.Frame.Scale.Shared(), c.Frame.Size)
	for j, unit := range c.sizes[:c.n] {
		if !c.Frame.Scale.Uneven {
			unit = common
		}
		c.bfgs.Diagonal.Values[j] = c.objectiveUnit() / unit / unit
	}
	c.factorSecant()
}

func (c *curvature) factorSecant() { c.bfgs.Factor() }

// factorHessian takes the frame's Hessian. Its working set is that of the multipliers.
func (c *curvature) factorHessian(radius float64) {
	h := c.convex
	copy(h.Units, c.sizes)
	gradient := c.residual[:c.n]
	c.objectiveGradient(gradient)
	h.Begin(c.Frame.Hessian, gradient)
	for i, multiplier := range c.multipliers {
		if multiplier == 0 && c.lower[i] < c.upper[i] {
			continue
		}
		switch {
		case i < c.n:
			h.HoldBound(i)
		case i >= c.firstTerm:
			index, entries := c.row(i)
			h.HoldSparse(index, entries, gradient)
		case i >= c.variables:
			index, entries := c.row(i)
			h.HoldSparse(index, entries, nil)
		}
	}
	copy(c.factor.Data, h.Factor(radius).Data)
}

// leave begins the secant pair of a step, with the gradient of the Lagrangian before it.
func (c *curvature) leave(step []float64) {
	s, y := c.bfgs.Candidate()
	copy(s, step)
	c.lagrangianGradient(c.residual, c.multipliers)
	simd.Scale(y, c.residual[:c.n], -1)
}

// arrive ends the pair, and updates the approximation.
func (c *curvature) arrive() {
	if c.exact() {
		return
	}
	_, y := c.bfgs.Candidate()
	c.lagrangianGradient(c.residual, c.multipliers)
	simd.AddScaled(y, c.residual[:c.n], 1)
	c.bfgs.UpdateDamped()
}

func (c *curvature) persist(a checkpoint.Archive) { c.bfgs.Persist(a) }
