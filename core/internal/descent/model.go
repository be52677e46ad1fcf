package descent

import (
	"math"

	"corral/core/internal/dense"
	"corral/core/internal/run"
	"corral/core/internal/simd"
	"corral/core/internal/sparse"
)

// The constant term of phase I is −phaseOneOvershoot·ψ − phaseOneRoundings·(the rounding error of ψ), relative
// to ψ: deep enough that curvature rarely undoes the step, and in the end deeper than rounding. Empirical.
const (
	phaseOneOvershoot = 1.1
	phaseOneRoundings = 100
)

// Thresholds on the multipliers and on rounding error. All are empirical.
const (
	// minObjectiveWeight stands in for the sum of the objective's multipliers at a Fritz John point, where it is 0.
	minObjectiveWeight = 1e-100
	// sumRounding is the relative rounding error allowed in the gradient of the Lagrangian.
	sumRounding = 100 * run.Epsilon
	// maxCancellation is the most by which the terms of that sum may exceed the objective's gradient, for
	// its rounding error to count as 0.
	maxCancellation = 1e3
	// roundingSafety multiplies the estimate of the objective's rounding error.
	roundingSafety = 10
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

// TermOf returns the term of a row other than the constant one.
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
		switch {
		case adding && j >= l.FirstConstraint():
		case terms.Wanted[term.Index] != 0:
			simd.Scale(l.Model.Gradient(j), l.GradientOf(terms, term), term.Sign)
			l.Model.Offsets[j] = l.Offset(j)
			l.measureRow(j, term)
		case !adding:
			l.Model.Offsets[j] = math.Inf(-1)
		}
	})
	l.Model.Offsets[l.ConstantRow()] = math.Inf(-1)
	if l.PhaseOne {
		l.Model.Offsets[l.ConstantRow()] = -phaseOneOvershoot*l.Value - phaseOneRoundings*l.Rounding(l.largestRow())
	}
	l.Set.SetUnits(l.Frame.Scale.Units())
	l.Set.RelativeLimits(l.Model.Lower, l.Model.Upper, l.Origin)
}

// Offset returns a row's term at the origin, less ψ if it is the objective's, even if the row is left out.
func (l *Loop) Offset(row int) float64 {
	if row == l.ConstantRow() {
		return l.Model.Offsets[row]
	}
	_, term := l.TermOf(row)
	if row < l.FirstConstraint() {
		return term.Sign*(l.saved.objective[term.Index]-term.Limit) - l.Value
	}
	return term.Sign * (l.saved.constraints[term.Index] - term.Limit)
}

// largestRow returns a row of the objective that attains the maximum.
func (l *Loop) largestRow() (top int) {
	for j, offset := range l.Model.Offsets[:len(l.Objective.List)] {
		if offset > l.Model.Offsets[top] {
			top = j
		}
	}
	return top
}

// GradientScale returns the largest entry of the gradient of the objective's largest term.
func (l *Loop) GradientScale() float64 { return sparse.Norm(l.Model.Gradient(l.largestRow())) }

// EffectiveSlope returns the slope by which to size a step when no curvature is known. That is GradientScale,
// unless such a step has failed: the constraints' multipliers may then be cancelling nearly all of the gradient.
func (l *Loop) EffectiveSlope() float64 {
	if f := l.Frame; l.restarted && !f.Overshot() && f.Optimality > 0 && len(l.Objective.List) == 1 {
		return f.Optimality
	}
	return l.GradientScale()
}

// Rounding estimates the rounding error of a row's term.
func (l *Loop) Rounding(row int) float64 { return l.roundingErrors[row] }

// GradientNorm returns the maximum norm of a row's gradient.
func (l *Loop) GradientNorm(row int) float64 { return l.gradientNorms[row] }

// scaledNorm is GradientNorm, in the variables' scales if those are uneven.
func (l *Loop) scaledNorm(row int) float64 {
	if l.Frame.Scale.Uneven {
		return l.Frame.Scale.SlopeNorm(l.Model.Gradient(row))
	}
	return l.GradientNorm(row)
}

// measureRow stores a row's Rounding and GradientNorm.
func (l *Loop) measureRow(row int, term Term) {
	sum, size := math.Abs(term.Limit), uint64(0) // magnitudes are ordered as their bits are, which need no branch
	for j, slope := range l.Model.Gradient(row) {
		bits := math.Float64bits(slope) &^ (1 << 63)
		sum, size = sum+math.Abs(slope*l.Origin[j]), max(size, bits)
	}
	l.roundingErrors[row], l.gradientNorms[row] = run.Epsilon*sum, math.Float64frombits(size)
}

// Solve solves the direction subproblem, from a cold start if a warm one fails, and takes its multipliers
// as the estimates. If both fail, the step is 0.
func (l *Loop) Solve() {
	s := l.Solver
	solved := s.Solve()
	if !solved {
		s.ColdStart()
		solved = s.Solve()
	}
	if !solved {
		clear(s.Step)
		s.Epigraph = 0
	}
	total := 0.0
	for _, weight := range s.Weights[:l.FirstConstraint()] {
		total += weight
	}
	if !(total > minObjectiveWeight) {
		total = minObjectiveWeight
	}
	simd.Scale(l.Weights, s.Weights, 1/total)
	simd.Scale(l.Multipliers, s.Multipliers, 1/total)
}

// Theta returns the optimality function θ (2.2.3, 4.2.2b), the subproblem's optimal value t + ½dᵀBd. It uses
// the identity dᵀBd = Σ μⱼbⱼ − t, which holds at the solution.
func (l *Loop) Theta() float64 {
	s, offsets := l.Solver, 0.0
	for k, c := range s.Working() {
		offsets += s.Weight(k) * s.Offset(c)
	}
	return (s.Epigraph + min(0, offsets)) / 2
}

// sumGradients sets WeightedGradient. It returns the weighted sum of the gradients' norms, and the complementarity gap.
func (l *Loop) sumGradients() (size, gap float64) {
	clear(l.WeightedGradient)
	for j, weight := range l.Weights {
		if weight != 0 {
			simd.AddScaled(l.WeightedGradient, l.Model.Gradient(j), weight)
			size, gap = size+weight*l.scaledNorm(j), gap-weight*l.Offset(j)
		}
	}
	return size, gap
}

// lagrangian is sumGradients with the limits' multipliers too. It also returns the gradient of the Lagrangian, in GradientChange.
func (l *Loop) lagrangian() (residual []float64, size, gap float64) {
	size, gap = l.sumGradients()
	residual, n := l.GradientChange, len(l.Origin)
	copy(residual, l.WeightedGradient)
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

// measureOptimality returns the first-order measure at the origin for the current multipliers: the norm of
// the gradient of the Lagrangian, or the complementarity gap divided by the size of x if that is larger.
func (l *Loop) measureOptimality() run.Reading {
	residual, size, gap := l.lagrangian()
	r := l.lastReading
	r.Size = l.Frame.Size
	r.Optimality = max(sparse.Norm(residual), gap/max(l.Frame.Size, l.Frame.Scale.Shared()))
	if !l.Frame.Scale.Uneven && l.isRounding(r.Optimality, size) {
		r.Optimality = 0
	}
	return r
}

// isRounding reports whether a residual is only the rounding of a sum of gradients whose norms add up to size.
func (l *Loop) isRounding(residual, size float64) bool {
	return residual <= sumRounding*size && size <= maxCancellation*l.scaledNorm(l.largestRow())
}

// linearChange returns the change in the objective along the step to the trial point, by the linear model.
func (l *Loop) linearChange() float64 {
	change := math.Inf(-1)
	for j, offset := range l.Model.Offsets[:len(l.Objective.List)] {
		if offset > math.Inf(-1) {
			change = max(change, offset+dense.Dot(l.Model.Gradient(j), l.Step))
		}
	}
	return change
}

// fitLagrangian shows the frame how the Lagrangian changes along a rejected step. Unlike the objective it has no
// kinks, and it curves as the constraints do. The rows before the given one were not evaluated, and are taken as linear.
func (l *Loop) fitLagrangian(evaluated int) {
	n, multipliers := len(l.Origin), l.measured.multipliers
	predicted, remainder := dense.Dot(multipliers[:n], l.Step), 0.0
	for i, multiplier := range multipliers[n:] {
		if multiplier != 0 {
			predicted += multiplier * l.Model.A.RowDot(i, l.Step)
		}
	}
	for j, weight := range l.measured.weights {
		if weight == 0 || j == l.ConstantRow() {
			continue
		}
		linear := dense.Dot(l.Model.Gradient(j), l.Step)
		predicted += weight * linear
		if j >= evaluated {
			remainder += weight * (l.Trial[j] - l.Offset(j) - linear)
		}
	}
	overshot := remainder > 2*math.Abs(predicted)
	if overshot { // the parabola's minimum is as deep if it lies behind the origin
		predicted = -math.Abs(predicted)
	}
	if overshot || evaluated == 0 {
		l.Frame.Trials.FitParabola(predicted, predicted+remainder)
	}
}

// largestSlopes returns the largest slope of the objective's terms in each variable, in GradientChange.
func (l *Loop) largestSlopes() []float64 {
	slopes := l.GradientChange
	clear(slopes)
	for row, offset := range l.Model.Offsets[:len(l.Objective.List)] {
		if !math.IsInf(offset, -1) {
			for j, slope := range l.Model.Gradient(row) {
				slopes[j] = max(slopes[j], math.Abs(slope))
			}
		}
	}
	return slopes
}

// chooseScale goes by the objective's value only in phase II, since a small violation says nothing of scale.
func (l *Loop) chooseScale() {
	value := l.Value
	if l.PhaseOne {
		value = 0
	}
	slopes := l.largestSlopes()
	l.addConstraintSlopes(slopes)
	l.Frame.ChooseScale(l.Bounds, slopes, value)
	l.Set.SetUnits(l.Frame.Scale.Units())
	l.Set.RelativeLimits(l.Model.Lower, l.Model.Upper, l.Origin)
}

// RoundingError estimates the objective's rounding error, from those of the terms with positive weight.
func (l *Loop) RoundingError() (sum float64) {
	for j, weight := range l.Weights {
		if weight > 0 && j != l.ConstantRow() {
			sum += roundingSafety * weight * l.Rounding(j)
		}
	}
	return sum
}

// addConstraintSlopes gives each variable that the objective does not depend on its largest slope in a constraint. Each
// constraint is first scaled so that x has as much effect on it as on the objective. Without a slope, an entry that
// phase I or a projection has left near 0 by chance would pass for a scale.
func (l *Loop) addConstraintSlopes(slopes []float64) {
	effect, borrowed := largestEffect(slopes, l.Origin), l.WeightedGradient
	if !l.PhaseOne && l.Value != 0 {
		effect = min(effect, math.Abs(l.Value))
	}
	clear(borrowed)
	for row := l.FirstConstraint(); row < len(l.Trial); row++ {
		gradient := l.Model.Gradient(row)
		if own := largestEffect(gradient, l.Origin); own > 0 {
			for j, slope := range gradient {
				borrowed[j] = max(borrowed[j], math.Abs(slope)/own*effect)
			}
		}
	}
	for i := range l.Model.A.Rows {
		columns, values := l.Model.A.Row(i)
		own := 0.0
		for k, j := range columns {
			own = max(own, math.Abs(values[k]*l.Origin[j]))
		}
		for k, j := range columns {
			if own > 0 {
				borrowed[j] = max(borrowed[j], math.Abs(values[k])/own*effect)
			}
		}
	}
	for j, slope := range slopes {
		if slope == 0 && l.Origin[j] != 0 {
			slopes[j] = borrowed[j]
		}
	}
}

// largestEffect returns max |gⱼxⱼ|.
func largestEffect(gradient, x []float64) (effect float64) {
	for j, slope := range gradient {
		effect = max(effect, math.Abs(slope*x[j]))
	}
	return effect
}
