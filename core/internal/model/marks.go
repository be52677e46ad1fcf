package model

import (
	"math"

	"corral/core/internal/sparse"
)

// The marks of the active set.
const (
	atLower  = -1
	atUpper  = 1
	equality = 2
)

// A value is on a limit within activeTol of it, as a share of its scale, or within pressedTol if its
// multiplier exceeds its slack, which is how an interior-point method ends. Both are empirical.
const (
	activeTol  = 1e-10
	pressedTol = 1e-5
)

// Marks say which constraints, bounds and minimax functions the result lies on: −1 for a lower limit,
// 1 for an upper, 2 for an equality and 0 for neither. A function is at its upper limit if it is the
// largest, and at its lower if its negative is.
type Marks struct{ Constraints, Bounds, Functions []float64 }

// MarkLinear marks the bounds and the rows at X, given their multipliers.
func (p *Problem) MarkLinear(m Marks, y, z []float64, isQP bool) {
	x, rows := p.Exchange.X, &p.Rows
	size := sparse.Norm(x)
	for j, v := range x {
		lower, upper := p.Bounds.Of(j)
		m.Bounds[j] = 0
		if isNearLimit(v, lower, upper, size) {
			m.Bounds[j] = markLinear(v, lower, upper, z[j], 0, size, isQP)
		}
	}
	if rows.Count() == 0 {
		return
	}
	values, norms := m.Constraints[:rows.Count()], rows.rowNorms()
	rows.A.Multiply(values, x)
	for i, v := range values {
		lower, upper, scale := rows.Lower[i], rows.Upper[i], size*norms[i]
		m.Constraints[i] = 0
		if isNearLimit(v, lower, upper, scale) {
			m.Constraints[i] = markLinear(v, lower, upper, y[i], activeTol, scale, isQP)
		}
	}
}

// isNearLimit is a quick test that most values without a mark fail.
func isNearLimit(value, lower, upper, scale float64) bool {
	return !(value-lower > pressedTol*scale && upper-value > pressedTol*scale)
}

func markLinear(value, lower, upper, multiplier, tolerance, scale float64, isQP bool) float64 {
	if isQP {
		lower, upper = qpLimit(lower), qpLimit(upper)
	}
	return mark(value, lower, upper, multiplier, tolerance, scale)
}

// MarkNonlinear marks the inequalities, and the functions of a minimax objective that has the given value.
func (p *Problem) MarkNonlinear(m Marks, largest float64, absolute bool) {
	size := max(1, sparse.Norm(p.Exchange.X))
	scale := func(b *Block, i int) float64 {
		_, gradient := b.Row(i)
		return math.Abs(b.Values[i]) + size*sparse.Norm(gradient)
	}
	c := &p.Inequalities
	for i, value := range c.Values {
		m.Constraints[p.Rows.Count()+i] = mark(value, c.Lower[i], c.Upper[i], c.Weights[i], activeTol, scale(c, i))
	}
	f, least := &p.Objectives, math.Inf(-1)
	if absolute {
		least = math.Nextafter(-largest, math.Inf(-1))
	}
	for j, value := range f.Values {
		m.Functions[j] = mark(value, least, largest, f.Weights[j], activeTol, scale(f, j))
	}
}

func mark(value, lower, upper, multiplier, tolerance, scale float64) float64 {
	on := func(slack, pressure float64) bool {
		return slack <= tolerance*scale || slack <= pressedTol*scale && slack < pressure
	}
	switch {
	case lower == upper:
		return equality
	case on(value-lower, -multiplier):
		return atLower
	case on(upper-value, multiplier):
		return atUpper
	}
	return 0
}
