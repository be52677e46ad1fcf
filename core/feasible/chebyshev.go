package feasible

import (
	"math"

	"corral/core/internal/dense"
	"corral/core/internal/descent"
	"corral/core/internal/memory"
	"corral/core/internal/sparse"
)

// dampedSteps are the steps along the Chebyshev arc that are tried if the full one increases the residual.
// They stand in for the minimization (6.1) of section 5.6, to one digit. Empirical.
var dampedSteps = [...]float64{0.8, 0.6, 0.4, 0.2, 0.1}

// chebyshev approximates the solution of the generalized quadratic program, in which each function
// has its own quadratic model mⱼ, by one step of Chebyshev's method on its Kuhn-Tucker equations for
// the working set (Steps 3 and 3½ of Algorithm 5.5.1):
//
//	Σ uⱼ∇mⱼ(d) = 0,   Σ eⱼuⱼ = 1,   mⱼ(d) = eⱼt,
//
// where eⱼ is 1 for a term of the objective and otherwise 0. The unknowns are z = (d, t, u).
type chebyshev struct {
	loop     *descent.Loop
	hessians *hessians
	matrix   dense.Square
	pivots   []int

	start, newton, correction, point, residual []float64
	normal                                     []float64
}

func (c *chebyshev) allocate(arena *memory.Arena, l *descent.Loop, h *hessians) {
	n := len(l.Origin)
	size := 2*n + 2
	vector := func() []float64 { return arena.Floats(size) }
	*c = chebyshev{
		l, h, dense.Square{Data: arena.Floats(size * size), Stride: size}, arena.Ints(size),
		vector(), vector(), vector(), vector(), vector(), arena.Floats(n),
	}
}

func (c *chebyshev) tilt(row int) float64 {
	if row < c.loop.FirstConstraint() {
		return 1
	}
	return 0
}

// model sets normal to the gradient of a constraint's model at d, and returns the model's value.
func (c *chebyshev) model(row int, d []float64) float64 {
	l := c.loop
	l.Model.Normal(c.normal, row)
	value := l.Model.Offset(row) + dense.Dot(c.normal, d)
	if row < len(l.Trial) {
		product := c.hessians.multiply(row, d)
		dense.AddScaled(c.normal, product, 1)
		value += dense.Dot(product, d) / 2
	}
	return value
}

// evaluate sets the residual of the equations at z, and returns its size.
func (c *chebyshev) evaluate(z []float64) float64 {
	n, r := len(c.normal), c.residual[:len(z)]
	clear(r)
	r[n] = -1
	for k, row := range c.loop.Solver.Working() {
		u := z[n+1+k]
		r[n+1+k] = c.model(row, z[:n]) - c.tilt(row)*z[n]
		dense.AddScaled(r, c.normal, u)
		r[n] += c.tilt(row) * u
	}
	return math.Sqrt(dense.Dot(r, r))
}

// factor factors the Jacobian of the equations at z.
func (c *chebyshev) factor(z []float64) bool {
	n := len(c.normal)
	clear(c.matrix.Data)
	for k, row := range c.loop.Solver.Working() {
		at := n + 1 + k
		c.model(row, z[:n])
		for i, slope := range c.normal {
			*c.matrix.At(i, at), *c.matrix.At(at, i) = slope, slope
		}
		*c.matrix.At(n, at), *c.matrix.At(at, n) = c.tilt(row), -c.tilt(row)
		if row < len(c.loop.Trial) {
			matrix, _, sign := c.hessians.of(row)
			for i := range n {
				dense.AddScaled(c.matrix.Row(i, n), matrix.Row(i, n), sign*z[at])
			}
		}
	}
	return c.matrix.LU(len(z), c.pivots)
}

// solve returns x₂ − x₀, or nil if the equations are singular.
func (c *chebyshev) solve() []float64 {
	l, n := c.loop, len(c.normal)
	working := l.Solver.Working()
	size := n + 1 + len(working)
	z, newton, correction := c.start[:size], c.newton[:size], c.correction[:size]
	copy(z, l.Solver.Step)
	z[n] = l.Solver.Epigraph
	total := 0.0
	for k, row := range working {
		total += c.tilt(row) * l.Solver.Weight(k)
	}
	for k := range working {
		z[n+1+k] = l.Solver.Weight(k) / total
	}
	if !(total > 0) || !c.factor(z) {
		return nil
	}
	// The equations are quadratic, so their residual after Newton's step is just the term of (5.5.8).
	before := c.evaluate(z)
	c.solveStep(newton)
	clear(correction)
	c.evaluate(c.at(1))
	c.solveStep(correction)
	best, least := 1.0, c.evaluate(c.at(1))
	if !(least <= before) {
		for _, t := range dampedSteps {
			if residual := c.evaluate(c.at(t)); !(residual >= least) {
				best, least = t, residual
			}
		}
	}
	if d := c.at(best)[:n]; sparse.Norm(d) <= math.MaxFloat32 {
		return d
	}
	return nil
}

func (c *chebyshev) solveStep(step []float64) {
	for i := range step {
		step[i] = -c.residual[i]
	}
	c.matrix.SolveLU(step, c.pivots)
}

// at returns z + t·newton + t²·correction.
func (c *chebyshev) at(t float64) []float64 {
	point := c.point[:len(c.normal)+1+len(c.loop.Solver.Working())]
	for i := range point {
		point[i] = c.start[i] + t*(c.newton[i]+t*c.correction[i])
	}
	return point
}
