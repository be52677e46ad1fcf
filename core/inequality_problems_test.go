package core_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
)

// quadric is scale·(constant + slopeᵀx + ½xᵀ·bend·x + ripple·Σ cos xⱼ).
type quadric struct {
	scale, constant, ripple float64
	slope, bend             []float64
}

// at returns the value, and writes the gradient unless that is nil.
func (q quadric) at(x, gradient []float64) float64 {
	value := q.constant
	for i, xi := range x {
		product := 0.0
		for j, xj := range x {
			product += q.bend[i*len(x)+j] * xj
		}
		if value += xi*(q.slope[i]+product/2) + q.ripple*math.Cos(xi); gradient != nil {
			gradient[i] = q.scale * (q.slope[i] + product - q.ripple*math.Sin(xi))
		}
	}
	return q.scale * value
}

func (q quadric) addHessian(sum, x []float64, weight float64) {
	for k, entry := range q.bend {
		sum[k] += weight * q.scale * entry
	}
	for i, xi := range x {
		sum[i*len(x)+i] -= weight * q.scale * q.ripple * math.Cos(xi)
	}
}

// plane is constant + slopeᵀx.
func plane(constant float64, slope ...float64) quadric {
	return quadric{scale: 1, constant: constant, slope: slope, bend: make([]float64, len(slope)*len(slope))}
}

// sphere is ‖x − centre‖².
func sphere(centre ...float64) quadric {
	q := plane(0, make([]float64, len(centre))...)
	for i, c := range centre {
		q.constant, q.slope[i], q.bend[i*len(centre)+i] = q.constant+c*c, -2*c, 2
	}
	return q
}

// limited is lower ≤ a function ≤ upper.
type limited struct {
	quadric
	lower, upper float64
}

func atMost(q quadric, limit float64) limited  { return limited{q, math.Inf(-1), limit} }
func atLeast(q quadric, limit float64) limited { return limited{q, limit, math.Inf(1)} }

// design is a problem with nonlinear inequalities. With several goals it is a minimax problem.
type design struct {
	name                string
	start, lower, upper []float64
	goals               []quadric
	rows, constraints   []limited
	// Where these hold, the objective or the first constraint is NaN.
	goalBreaks, constraintBreaks func(x []float64) bool
}

func designOf(name string, start []float64, goal quadric, constraints ...limited) design {
	n := len(start)
	return design{name: name, start: start, lower: filled(n, math.Inf(-1)), upper: filled(n, math.Inf(1)), goals: []quadric{goal}, constraints: constraints}
}

func (d design) value(x []float64) float64 {
	largest := math.Inf(-1)
	for _, goal := range d.goals {
		largest = max(largest, goal.at(x, nil))
	}
	return largest
}

func worstOf(limits []limited, x []float64) (worst float64) {
	for _, c := range limits {
		value := c.at(x, nil)
		worst = max(worst, c.lower-value, value-c.upper)
	}
	return worst
}

// scaled multiplies the objective and the constraints by positive factors.
func (d design) scaled(f, c float64) design {
	d.name = fmt.Sprintf("%s, f by %g, c by %g", d.name, f, c)
	d.goals, d.constraints = slices.Clone(d.goals), slices.Clone(d.constraints)
	for j := range d.goals {
		d.goals[j].scale *= f
	}
	for j := range d.constraints {
		k := &d.constraints[j]
		k.scale, k.lower, k.upper = c*k.scale, c*k.lower, c*k.upper
	}
	return d
}

func normalDraws(r *rand.Rand, n int, spread float64) []float64 {
	v := make([]float64, n)
	for i := range v {
		v[i] = spread * r.NormFloat64()
	}
	return v
}

// drawQuadric has the Hessian MMᵀ + shift·I.
func drawQuadric(r *rand.Rand, n int, spread, shift float64) quadric {
	q, m := plane(0, normalDraws(r, n, spread)...), normalDraws(r, n*n, 1/math.Sqrt(float64(n)))
	for i := range n {
		for j := range n {
			for k := range n {
				q.bend[i*n+j] += m[i*n+k] * m[j*n+k]
			}
		}
		q.bend[i*n+i] += shift
	}
	return q
}

// traits say what a drawn design has.
type traits struct{ outside, nonconvex, rows, twoSided, minimax bool }

// drawDesign returns a bounded problem at which the origin is strictly feasible.
func drawDesign(seed uint64, has traits) design {
	r := rand.New(rand.NewPCG(seed, 7))
	n := 3 + r.IntN(5)
	d := designOf(fmt.Sprintf("seed %d %+v", seed, has), make([]float64, n), drawQuadric(r, n, 4, 0.3))
	for j := range 2 + r.IntN(2*n) {
		d.constraints = append(d.constraints, atMost(drawQuadric(r, n, 1, 0.2), 0.5+r.Float64()))
		if has.twoSided {
			d.constraints[j].lower = -0.1 - 0.3*r.Float64()
		}
		if has.nonconvex && j%2 == 1 {
			d.constraints[j].quadric = drawQuadric(r, n, 1, -1)
		}
	}
	d.lower[0], d.upper[0], d.lower[1] = -0.2, 0.3, 0
	if has.nonconvex {
		d.goals[0].ripple = 2
	}
	if has.rows {
		d.rows = []limited{{plane(0, normalDraws(r, n, 1)...), 0, 0}, {plane(0, normalDraws(r, n, 1)...), -0.2, 0.1}}
	}
	for len(d.goals) < 4 && has.minimax {
		d.goals = append(d.goals, drawQuadric(r, n, 1, 0.3))
		for i, slope := range d.goals[0].slope {
			d.goals[len(d.goals)-1].slope[i] += slope
		}
	}
	if has.outside {
		d.start = normalDraws(r, n, 5)
	}
	return d
}
