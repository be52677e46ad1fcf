package feasible_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"corral/tests/solvetest"
)

// quadric is scale·(constant + slopeᵀx + ½xᵀ·hessian·x + ripple·Σ cos xⱼ).
type quadric struct {
	scale, constant, ripple float64
	slope, hessian          []float64
}

// at returns the value, and writes the gradient unless that is nil.
func (q quadric) at(x, gradient []float64) float64 {
	value := q.constant
	for i, xi := range x {
		product := 0.0
		for j, xj := range x {
			product += q.hessian[i*len(x)+j] * xj
		}
		value += xi*(q.slope[i]+product/2) + q.ripple*math.Cos(xi)
		if gradient != nil {
			gradient[i] = q.scale * (q.slope[i] + product - q.ripple*math.Sin(xi))
		}
	}
	return q.scale * value
}

func (q quadric) addHessian(sum, x []float64, weight float64) {
	for k, entry := range q.hessian {
		sum[k] += weight * q.scale * entry
	}
	for i, xi := range x {
		sum[i*len(x)+i] -= weight * q.scale * q.ripple * math.Cos(xi)
	}
}

// plane is constant + slopeᵀx.
func plane(constant float64, slope ...float64) quadric {
	return quadric{scale: 1, constant: constant, slope: slope, hessian: make([]float64, len(slope)*len(slope))}
}

// sphere is ‖x − centre‖².
func sphere(centre ...float64) quadric {
	q := plane(0, make([]float64, len(centre))...)
	for i, c := range centre {
		q.constant, q.slope[i], q.hessian[i*len(centre)+i] = q.constant+c*c, -2*c, 2
	}
	return q
}

// inequality is lower ≤ a function ≤ upper.
type inequality struct {
	quadric
	lower, upper float64
}

func atMost(q quadric, limit float64) inequality  { return inequality{q, math.Inf(-1), limit} }
func atLeast(q quadric, limit float64) inequality { return inequality{q, limit, math.Inf(1)} }

// quadricProblem is a problem with nonlinear inequalities. With several objectives it is a minimax problem.
type quadricProblem struct {
	name                string
	start, lower, upper []float64
	objectives          []quadric
	rows, constraints   []inequality
	// Where these hold, the objective or the first constraint is NaN.
	objectiveUndefined, constraintUndefined func(x []float64) bool
}

func newProblem(name string, start []float64, objective quadric, constraints ...inequality) quadricProblem {
	n := len(start)
	return quadricProblem{name: name, start: start, lower: solvetest.Filled(n, math.Inf(-1)), upper: solvetest.Filled(n, math.Inf(1)), objectives: []quadric{objective}, constraints: constraints}
}

// scaled multiplies the objective and the constraints by positive factors.
func (d quadricProblem) scaled(f, c float64) quadricProblem {
	d.name = fmt.Sprintf("%s, f by %g, c by %g", d.name, f, c)
	d.objectives, d.constraints = slices.Clone(d.objectives), slices.Clone(d.constraints)
	for j := range d.objectives {
		d.objectives[j].scale *= f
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
				q.hessian[i*n+j] += m[i*n+k] * m[j*n+k]
			}
		}
		q.hessian[i*n+i] += shift
	}
	return q
}

// traits say what a drawn problem has.
type traits struct{ outside, nonconvex, rows, twoSided, minimax bool }

// drawProblem returns a bounded problem at which the origin is strictly feasible.
func drawProblem(seed uint64, has traits) quadricProblem {
	r := rand.New(rand.NewPCG(seed, 7))
	n := 3 + r.IntN(5)
	d := newProblem(fmt.Sprintf("seed %d %+v", seed, has), make([]float64, n), drawQuadric(r, n, 4, 0.3))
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
		d.objectives[0].ripple = 2
	}
	if has.rows {
		d.rows = []inequality{{plane(0, normalDraws(r, n, 1)...), 0, 0}, {plane(0, normalDraws(r, n, 1)...), -0.2, 0.1}}
	}
	for len(d.objectives) < 4 && has.minimax {
		d.objectives = append(d.objectives, drawQuadric(r, n, 1, 0.3))
		for i, slope := range d.objectives[0].slope {
			d.objectives[len(d.objectives)-1].slope[i] += slope
		}
	}
	if has.outside {
		d.start = normalDraws(r, n, 5)
	}
	return d
}

func limitsOf(limits []inequality) (lower, upper []float64) {
	for _, c := range limits {
		lower, upper = append(lower, c.lower), append(upper, c.upper)
	}
	return lower, upper
}

// nanWhere returns NaN if x is in the region, which may be nil, and otherwise the value.
func nanWhere(region func(x []float64) bool, x []float64, value float64) float64 {
	if region != nil && region(x) {
		return math.NaN()
	}
	return value
}

// posed returns the problem in the form that the harness takes.
func (d quadricProblem) posed() solvetest.Problem {
	p := solvetest.Problem{Name: d.name, Start: d.start, Lower: d.lower, Upper: d.upper, RowTolerance: 1e-11}
	term := func(j int, x, g []float64) float64 {
		return nanWhere(d.objectiveUndefined, x, d.objectives[j].at(x, g))
	}
	if len(d.objectives) > 1 {
		p.Terms, p.Term = len(d.objectives), term
	} else {
		p.Eval = func(x, g []float64) float64 { return term(0, x, g) }
	}
	p.RowLower, p.RowUpper = limitsOf(d.rows)
	for _, row := range d.rows {
		p.Rows = append(p.Rows, row.slope)
	}
	p.ConstraintLower, p.ConstraintUpper = limitsOf(d.constraints)
	p.Constraint = func(j int, x, g []float64) float64 {
		value := d.constraints[j].at(x, g)
		if j > 0 {
			return value
		}
		return nanWhere(d.constraintUndefined, x, value)
	}
	p.AddHessian = func(h, x, objectiveWeights, constraintWeights []float64) {
		for j, weight := range objectiveWeights {
			d.objectives[j].addHessian(h, x, weight)
		}
		for j, weight := range constraintWeights {
			d.constraints[j].addHessian(h, x, weight)
		}
	}
	return p
}
