package nlp

import (
	"math"
	"slices"

	"corral/core/internal/run"
	"corral/core/internal/simd"
	"corral/core/internal/sparse"
	"corral/core/problem"
)

// sumRounding is the relative rounding error allowed in the gradient of the Lagrangian (empirical).
const sumRounding = 100 * run.Epsilon

// complementarity returns the sum of the multipliers times the slacks to their limits. An equality counts where meeting it
// would lower f.
func (p *program) complementarity() (gap float64) {
	for i, multiplier := range p.multipliers {
		limit := p.upper[i]
		if multiplier < 0 {
			limit = p.lower[i]
		}
		if product := multiplier * (limit - p.iterate.values[i]); 0 < product && product < math.Inf(1) {
			gap += product
		}
	}
	return gap
}

// weighByMultipliers returns the sum of the constraints' entries times the sizes of their multipliers.
func (p *program) weighByMultipliers(entries []float64) (sum float64) {
	for i := p.variables; i < len(entries); i++ {
		sum += math.Abs(p.multipliers[i]) * entries[i]
	}
	return sum
}

// reject shows the frame how the Lagrangian has changed along the step to a trial point that is not accepted.
func (p *program) reject() {
	predicted, actual := 0.0, p.trial.f-p.iterate.f
	p.lagrangianGradient(p.residual, p.multipliers)
	for i, multiplier := range p.multipliers {
		change := p.trial.values[i] - p.iterate.values[i]
		actual += multiplier * change
		if i < p.variables {
			predicted += p.residual[i] * change
		}
	}
	p.Frame.Reject(predicted, actual)
}

func (p *Procedure) measureOptimality() {
	p.lagrangianGradient(p.residual, p.multipliers)
	p.gap = p.complementarity()
}

// showIterate describes the iterate to the caller and to the stopping test.
func (p *Procedure) showIterate() {
	frame, r := p.Frame, p.Result
	p.measureOptimality()
	r.Violation = p.iterate.largest
	frame.Barrier.DualResidual = sparse.Norm(p.residual)
	frame.F, frame.Optimality = p.iterate.f, max(frame.Barrier.DualResidual, p.gap/max(frame.Size, frame.Scale.Shared()))
	r.Value, r.Optimality = frame.F, frame.Optimality
	p.objectiveGradient(frame.G)
	if p.phaseOne {
		frame.F, r.Optimality = r.Violation, math.NaN()
		run.FillNaN(frame.G)
	}
	p.Problem.Exchange.F[0] = r.Value
	// A point may be lower only by the violation that it is allowed, and the iterate higher only by its slacks.
	frame.Best.Merit = math.Inf(1)
	if frame.Best.Feasible {
		frame.Best.Merit = frame.Best.F + p.weighByMultipliers(p.tolerances) + p.gap
	}
}

// Residuals implements run.Procedure.
func (p *Procedure) Residuals() run.Residuals {
	e, gradient := p.Evaluator, p.residual[:p.n]
	if math.IsNaN(p.gap) {
		p.measureOptimality()
	}
	if p.slopeNorm(gradient) <= sumRounding*p.slope {
		clear(gradient)
	}
	r := run.Residuals{
		Gradient: gradient, Bound: p.multipliers[:p.n], Gap: p.gap, Rounding: roundingSlack * p.weighByMultipliers(p.roundings),
		Infeasible: p.method.restoring() || !p.iterate.feasible, Variation: max(0, p.highest-p.lowest), Slope: p.slope,
	}
	r.TotalSlope = p.totalSlope()
	p.publishWeights(p.multipliers, 1)
	for k := 0; e.Objective.Differenced() && !p.phaseOne && k < e.Objective.Count(); k++ {
		r.ObjectiveError += math.Abs(e.Objective.Weights[k]) * e.ErrorIn(&e.Objective, k)
	}
	for k := 0; e.Constraints.Differenced() && k < e.Constraints.Count(); k++ {
		r.ConstraintError += math.Abs(e.Constraints.Weights[k]) * e.ErrorIn(&e.Constraints, k)
	}
	return r
}

func (p *Procedure) collectMultipliers() {
	copy(p.returned, p.multipliers[:p.n])
	copy(p.returned[p.n:], p.multipliers[p.variables:])
}

// Conclude implements run.Procedure.
func (p *Procedure) Conclude(status problem.Status) {
	e, best := p.Evaluator, p.Frame.Best
	isBest := p.hasOrigin && slices.Equal(best.X, p.iterate.values[:p.n]) && (!best.Feasible || best.F == p.iterate.f)
	if status == problem.Converged || status == problem.Unbounded || isBest && status != problem.Infeasible {
		p.retreat()
		p.showIterate()
		p.publishWeights(p.multipliers, 1)
		p.collectMultipliers()
		return
	}
	p.showBest()
	run.FillNaN(e.Objective.Weights)
	if status != problem.Infeasible {
		run.FillNaN(p.returned)
	}
	copy(e.Constraints.Weights, p.returned[p.Problem.Limits():])
}

// showBest describes a point that has no gradients or multipliers of its own.
func (p *Procedure) showBest() {
	e, best, r := p.Evaluator, p.Frame.Best, p.Result
	if math.IsInf(best.F, 1) {
		run.FillNaN(e.Objective.Values)
		run.FillNaN(e.Constraints.Values)
	} else {
		copy(p.Frame.X, best.X)
		copy(e.Objective.Values, best.Objectives)
		copy(e.Constraints.Values, best.Constraints)
	}
	p.readTrial(!math.IsNaN(simd.NormInf(e.Objective.Values)))
	r.Value, r.Optimality = p.trial.f, math.NaN()
	p.measureViolation(&p.trial)
	r.Violation = p.trial.largest
	run.FillNaN(p.Frame.G)
}
