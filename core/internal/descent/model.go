package descent

import (
	"math"

	"corral/core/internal/dense"
	"corral/core/internal/run"
	"corral/core/internal/simd"
	"corral/core/internal/sparse"
)

// eachRow visits the terms with their rows.
func (l *Loop) eachRow(visit func(row int, terms Terms, term Term)) {
	for j, term := range l.Objective.List {
		visit(j, l.Objective, term)
	}
	for j, term := range l.Constraints.List {
		visit(l.FirstConstraint()+j, l.Constraints, term)
	}
}

// TermOf returns the term of a row other than the floor.
func (l *Loop) TermOf(row int) (Terms, Term) {
	if row < l.FirstConstraint() {
		return l.Objective, l.Objective.List[row]
	}
	return l.Constraints, l.Constraints.List[row-l.FirstConstraint()]
}

// GradientOf returns the latest gradient of a term's function.
func (l *Loop) GradientOf(terms Terms, term Term) []float64 {
	return terms.Jacobian[term.Index*len(l.Origin):][:len(l.Origin)]
}

// load fills in the rows whose gradients were asked for. Unless adding, it leaves out the others.
func (l *Loop) load(adding bool) {
	l.eachRow(func(j int, terms Terms, term Term) {
		switch goal := j < l.FirstConstraint(); {
		case adding && !goal:
		case terms.Wanted[term.Index] != 0:
			simd.Scale(l.Model.Gradient(j), l.GradientOf(terms, term), term.Sign)
			l.Model.Offsets[j] = l.Offset(j)
			l.gauge(j, term)
		case !adding:
			l.Model.Offsets[j] = math.Inf(-1)
		}
	})
	if l.Model.Offsets[l.FirstConstraint()-1] = math.Inf(-1); l.PhaseOne {
		// Deep enough that curvature rarely undoes the step, and in the end deeper than rounding.
		l.Model.Offsets[l.FirstConstraint()-1] = -1.1*l.Value - 100*l.Rounding(l.highestRow())
	}
	l.Set.RelativeLimits(l.Model.Lower, l.Model.Upper, l.Origin)
}

// Offset returns a row's term at the origin, less ψ if it is the goal's, even if the row is left out.
func (l *Loop) Offset(row int) float64 {
	if row == l.FirstConstraint()-1 {
		return l.Model.Offsets[row]
	}
	_, term := l.TermOf(row)
	if row < l.FirstConstraint() {
		return term.Sign*(l.saved[0][term.Index]-term.Limit) - l.Value
	}
	return term.Sign * (l.saved[1][term.Index] - term.Limit)
}

// highestRow returns a row of the goal that has its value.
func (l *Loop) highestRow() (top int) {
	for j, offset := range l.Model.Offsets[:len(l.Objective.List)] {
		if offset > l.Model.Offsets[top] {
			top = j
		}
	}
	return top
}

// GradientScale returns the largest entry of the gradient of the goal's largest term.
func (l *Loop) GradientScale() float64 { return sparse.Norm(l.Model.Gradient(l.highestRow())) }

// Pull returns the slope by which to size a step when no curvature is known. That is the steepness,
// unless such a step has failed: the constraints may then be taking up nearly all of the gradient.
func (l *Loop) Pull() float64 {
	if f := l.Frame; l.retried && f.FirstCurvature == 0 && f.Optimality > 0 && len(l.Objective.List) == 1 {
		return f.Optimality
	}
	return l.GradientScale()
}

// Rounding estimates the rounding error of a row's term.
func (l *Loop) Rounding(row int) float64 { return l.roundings[row] }

// Size returns the largest entry of a row's gradient.
func (l *Loop) Size(row int) float64 { return l.sizes[row] }

// gauge finds those two once for each origin.
func (l *Loop) gauge(row int, term Term) {
	sum, size := math.Abs(term.Limit), uint64(0) // magnitudes are ordered as their bits are, which need no branch
	for j, slope := range l.Model.Gradient(row) {
		bits := math.Float64bits(slope) &^ (1 << 63)
		sum, size = sum+math.Abs(slope*l.Origin[j]), max(size, bits)
	}
	l.roundings[row], l.sizes[row] = run.Epsilon*sum, math.Float64frombits(size)
}

// Solve solves the model, and takes its multipliers as the estimates. If it cannot, the step is 0.
func (l *Loop) Solve() {
	s := l.Solver
	if !s.Solve() {
		if s.Forget(); !s.Solve() {
			clear(s.Step)
			s.Epigraph = 0
		}
	}
	total := 0.0
	for _, weight := range s.Weights[:l.FirstConstraint()] {
		total += weight
	}
	if !(total > 1e-100) { // a Fritz John point
		total = 1e-100
	}
	simd.Scale(l.Weights, s.Weights, 1/total)
	simd.Scale(l.Multipliers, s.Multipliers, 1/total)
}

// Theta returns the model's value at its solution, Wiest's θ. At a solution dᵀBd is what the
// multipliers' part of the level falls short by.
func (l *Loop) Theta() float64 {
	s, offsets := l.Solver, 0.0
	for k, c := range s.Working() {
		offsets += s.Weight(k) * s.Offset(c)
	}
	return (s.Epigraph + min(0, offsets)) / 2
}

// weigh sets Slope. It returns the weighted sum of the gradients' sizes, and that of the rows' slacks.
func (l *Loop) weigh() (size, gap float64) {
	clear(l.Slope)
	for j, weight := range l.Weights {
		if weight != 0 {
			simd.AddScaled(l.Slope, l.Model.Gradient(j), weight)
			size, gap = size+weight*l.Size(j), gap-weight*l.Offset(j)
		}
	}
	return size, gap
}

// lagrangian is weigh with the limits' multipliers too. It also returns the gradient of the Lagrangian, in Change.
func (l *Loop) lagrangian() (residual []float64, size, gap float64) {
	size, gap = l.weigh()
	residual, n := l.Change, len(l.Origin)
	copy(residual, l.Slope)
	dense.AddScaled(residual, l.Multipliers[:n], 1)
	l.Model.A.AddTransposed(residual, l.Multipliers[n:])
	for i, multiplier := range l.Multipliers {
		if multiplier > 0 {
			gap += multiplier * l.Model.Upper[i]
		} else if multiplier < 0 {
			gap += multiplier * l.Model.Lower[i]
		}
	}
	return residual, size, gap
}

// read measures the origin by the plan's multipliers: the gradient of the Lagrangian, or the
// complementarity gap for each unit of x if that is more.
func (l *Loop) read() run.Reading {
	residual, size, gap := l.lagrangian()
	r := l.lastRead
	r.Size = l.Frame.Size
	before := r.Optimality
	if r.Optimality = max(sparse.Norm(residual), gap/max(l.Frame.Length(), math.SmallestNonzeroFloat32)); r.Stride > 0 {
		// At a vertex there is no curvature, and yet the measure falls in proportion to the distance.
		r.Curvature = max(math.Abs(r.Curvature), (before-r.Optimality)/r.Stride)
	}
	if r.Optimality <= 100*run.Epsilon*size && size <= 1e3*l.GradientScale()+1e3*l.Frame.Steepest {
		r.Optimality = 0 // all that is left is the rounding of the sum
	}
	return r
}

// MultiplierScale returns the size of the goal's weighted gradients, in the variables that no bound holds.
func (l *Loop) MultiplierScale() (sum float64) {
	for j, weight := range l.Weights[:len(l.Objective.List)] {
		if weight == 0 {
			continue
		}
		largest := 0.0
		for i, slope := range l.Model.Gradient(j) {
			if l.Multipliers[i] == 0 {
				largest = max(largest, math.Abs(slope))
			}
		}
		sum += weight * largest
	}
	return sum
}

// RoundingError estimates how much the rounding of the terms that have weight moves the goal.
func (l *Loop) RoundingError() (sum float64) {
	for j, weight := range l.Weights {
		if weight > 0 && j != l.FirstConstraint()-1 {
			sum += 10 * weight * l.Rounding(j)
		}
	}
	return sum
}
