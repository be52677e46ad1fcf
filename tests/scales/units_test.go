package scales

import (
	"math"
	"math/rand/v2"
	"slices"

	"corral/tests/solvetest"
)

// units is the change of variables xⱼ = unitⱼ·(zⱼ + offsetⱼ) from natural ones z, with factors on the functions.
type units struct {
	unit, offset          []float64
	objective, constraint float64
}

func powerOfTen(random *rand.Rand, least, most int) float64 {
	return math.Pow10(least + random.IntN(most-least+1))
}

// drawUnits gives each variable and function its own power of ten, and if shifted, some variables an offset.
func drawUnits(random *rand.Rand, n int, shifted bool) units {
	u := units{make([]float64, n), make([]float64, n), powerOfTen(random, -12, 12), powerOfTen(random, -12, 12)}
	for j := range n {
		u.unit[j] = powerOfTen(random, -12, 12)
		if shifted && random.IntN(2) == 0 {
			u.offset[j] = math.Copysign(powerOfTen(random, 1, 7), random.NormFloat64())
		}
	}
	return u
}

func naturalUnits(n int) units {
	return units{slices.Repeat([]float64{1}, n), make([]float64, n), 1, 1}
}

func (u units) point(z []float64) []float64 {
	x := slices.Clone(z)
	for j := range x {
		x[j] = u.unit[j] * (z[j] + u.offset[j])
	}
	return x
}

func (u units) natural(x []float64) []float64 {
	z := make([]float64, len(x))
	for j := range x {
		z[j] = (x[j] - u.unit[j]*u.offset[j]) / u.unit[j]
	}
	return z
}

func (u units) function(f func(k int, z, g []float64) float64, factor float64) func(int, []float64, []float64) float64 {
	return func(k int, x, g []float64) float64 {
		value := f(k, u.natural(x), g)
		for j := range g {
			g[j] *= factor / u.unit[j]
		}
		return factor * value
	}
}

// apply returns the problem in these units. Its nonlinear constraints must have limits of 0 or ∞.
func (u units) apply(p solvetest.Problem) solvetest.Problem {
	q := p
	q.Start, q.Solution, q.Lower, q.Upper = u.point(p.Start), u.point(p.Solution), u.point(p.Lower), u.point(p.Upper)
	if p.Terms > 0 {
		q.Term = u.function(p.Term, u.objective)
	} else {
		f := u.function(func(_ int, z, g []float64) float64 { return p.Eval(z, g) }, u.objective)
		q.Eval = func(x, g []float64) float64 { return f(0, x, g) }
		q.AddHessian = func(h, x, _, _ []float64) { u.hessian(h, p, u.natural(x)) }
		q.Multiply = func(product, x, v []float64) {
			h := make([]float64, len(x)*len(x))
			u.hessian(h, p, u.natural(x))
			for i := range product {
				product[i] = dot(h[i*len(x):][:len(x)], v)
			}
		}
	}
	if p.Constraint != nil {
		q.Constraint = u.function(p.Constraint, u.constraint)
	}
	q.Rows, q.RowLower, q.RowUpper = nil, nil, nil
	for i, natural := range p.Rows {
		row, shift := make([]float64, len(natural)), dot(natural, u.offset)
		for j, a := range natural {
			row[j] = u.constraint * a / u.unit[j]
		}
		q.Rows = append(q.Rows, row)
		q.RowLower = append(q.RowLower, u.constraint*(p.RowLower[i]+shift))
		q.RowUpper = append(q.RowUpper, u.constraint*(p.RowUpper[i]+shift))
	}
	return q
}

// hessian takes central differences of the gradient in the natural variables.
func (u units) hessian(h []float64, p solvetest.Problem, z []float64) {
	const step = 1e-5
	n := len(z)
	for i := range n {
		for _, signed := range []float64{-step, step} {
			moved, g := slices.Clone(z), make([]float64, n)
			moved[i] += signed
			p.Eval(moved, g)
			for j, slope := range g {
				half := u.objective * slope / (4 * signed) / u.unit[i] / u.unit[j]
				h[i*n+j] += half
				h[j*n+i] += half
			}
		}
	}
	for i := range n {
		for j := range i {
			h[j*n+i] = h[i*n+j]
		}
	}
}

func dot(a, b []float64) (sum float64) {
	for j := range a {
		sum += a[j] * b[j]
	}
	return sum
}
