// Package solvetest is the harness of the tests that drive a core.Solver: test problems, a caller that
// checks the promises at every request, and a check of the KKT conditions that shares no code with
// the solver. Only tests import it.
package solvetest

import (
	"math"
	"slices"

	"corral/core/problem"
)

// Problem is a problem of any class. What is nil is absent. Functions write their gradients over zeros.
type Problem struct {
	Noise float64 // a bound on the error in the objective's values, beyond rounding

	Name         string
	Start        []float64
	Lower, Upper []float64
	Solution     []float64

	// Eval is a single objective.
	Eval func(x, g []float64) float64

	// A minimax objective is the largest of Terms functions or, if Absolute, of their absolute values.
	Terms    int
	Term     func(j int, x, g []float64) float64
	Absolute bool
	Maps     [][]float64 // for the variable-metric methods, each by rows; nil for identities
	Least    float64     // the optimal value

	// Linear makes this a quadratic program. Without Quadratic, the solver asks for products.
	Linear    []float64
	Quadratic *problem.Matrix

	Rows               [][]float64
	RowLower, RowUpper []float64
	RowMatrix          *problem.Matrix // the same rows, for a solver that is to get them in another layout
	RowTolerance       float64         // absolute; 0 stands for a tolerance relative to the row and x

	Constraint                       func(j int, x, g []float64) float64
	ConstraintLower, ConstraintUpper []float64
	Keep                             []float64 // the marks of keep_feasible

	// Multiply sets product to the objective's Hessian at x times v.
	Multiply func(product, x, v []float64)
	// AddHessian adds the Lagrangian's Hessian to h. Without it, the Hessian comes from Multiply, or
	// else from differences of the gradients.
	AddHessian func(h, x, objectiveWeights, constraintWeights []float64)
}

// objective evaluates function j of the objective.
func (p Problem) objective(j int, x, g []float64) float64 {
	if p.Terms > 0 {
		return p.Term(j, x, g)
	}
	return p.Eval(x, g)
}

func (p Problem) withObjective(f func(j int, x, g []float64) float64) Problem {
	if p.Terms > 0 {
		p.Term = f
	} else {
		p.Eval = func(x, g []float64) float64 { return f(0, x, g) }
	}
	return p
}

// Value returns the objective at x.
func (p Problem) Value(x []float64) float64 { return p.value(x, make([]float64, len(x))) }

func (p Problem) value(x, scratch []float64) float64 {
	largest := math.Inf(-1)
	for j := range max(1, p.Terms) {
		clear(scratch)
		value := p.objective(j, x, scratch)
		if p.Absolute {
			value = math.Abs(value)
		}
		largest = max(largest, value)
	}
	return largest
}

// From returns the problem with another start.
func (p Problem) From(start []float64) Problem {
	p.Start = start
	return p
}

// Affine returns the problem with the objective scale·f + shift.
func (p Problem) Affine(scale, shift float64) Problem {
	q := p.withObjective(func(j int, x, g []float64) float64 {
		f := p.objective(j, x, g)
		for i := range g {
			g[i] *= scale
		}
		return scale*f + shift
	})
	q.Least = scale*p.Least + shift
	if p.Multiply != nil {
		q.Multiply = func(product, x, v []float64) {
			p.Multiply(product, x, v)
			for i := range product {
				product[i] *= scale
			}
		}
	}
	return q
}

// Distorted passes each value of the objective through a function, and leaves the gradient exact.
func (p Problem) Distorted(distort func(x []float64, f float64) float64) Problem {
	return p.withObjective(func(j int, x, g []float64) float64 { return distort(x, p.objective(j, x, g)) })
}

// InSinglePrecision adds 1 to the objective, and rounds its values to single precision.
func (p Problem) InSinglePrecision() Problem {
	return p.Affine(1, 1).Distorted(func(_ []float64, f float64) float64 { return float64(float32(f)) })
}

// WithWrongGradient passes each gradient of the objective through spoil.
func (p Problem) WithWrongGradient(spoil func(g []float64)) Problem {
	return p.withObjective(func(j int, x, g []float64) float64 {
		f := p.objective(j, x, g)
		spoil(g)
		return f
	})
}

// UndefinedWhere gives the last function of the objective a fixed value in a region.
func (p Problem) UndefinedWhere(value float64, region func(x []float64) bool) Problem {
	return p.withObjective(func(j int, x, g []float64) float64 {
		if j >= p.Terms-1 && region(x) {
			return value
		}
		return p.objective(j, x, g)
	})
}

// InUnits returns the objective and the bounds in the variables unitᵢ·xᵢ. The units repeat.
// Rows, constraints and Hessians are left as they are.
func (p Problem) InUnits(units ...float64) Problem {
	convert := func(v []float64) []float64 {
		v = slices.Clone(v)
		for i := range v {
			v[i] *= units[i%len(units)]
		}
		return v
	}
	plain := make([]float64, len(p.Start))
	q := p.withObjective(func(j int, x, g []float64) float64 {
		for i := range x {
			plain[i] = x[i] / units[i%len(units)]
		}
		f := p.objective(j, plain, g)
		for i := range g {
			g[i] /= units[i%len(units)]
		}
		return f
	})
	q.Start, q.Solution = convert(p.Start), convert(p.Solution)
	q.Lower, q.Upper = convert(p.Lower), convert(p.Upper)
	return q
}

// bounds returns those of variable j.
func (p Problem) bounds(j int) (lower, upper float64) {
	lower, upper = math.Inf(-1), math.Inf(1)
	if p.Lower != nil {
		lower = p.Lower[j]
	}
	if p.Upper != nil {
		upper = p.Upper[j]
	}
	return lower, upper
}
