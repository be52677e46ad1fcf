package solvetest

import (
	"math"

	"corral/core"
)

// Constraint is Lower ≤ Value ≤ Upper at a point, with its multiplier.
type Constraint struct {
	Multiplier   float64
	Value        float64
	Lower, Upper float64
	Gradient     []float64
	SlackCap     float64 // a slack counts up to this in the complementarity
}

// Slack returns the distance to the limit that the multiplier's sign selects, or 0 if the multiplier is 0.
// A multiplier of the wrong sign selects the other limit, and so has a large slack.
func (c Constraint) Slack() float64 {
	switch {
	case c.Multiplier > 0:
		return max(0, c.Upper-c.Value)
	case c.Multiplier < 0:
		return max(0, c.Value-c.Lower)
	}
	return 0
}

func (c Constraint) complementarity() float64 {
	return math.Abs(c.Multiplier) * min(c.SlackCap, c.Slack())
}

// KKT holds the terms of the first-order conditions at a point. Values and gradients come from the
// problem's own functions; only the point and the multipliers come from the solver.
type KKT struct {
	// Objectives are the objective's functions, as constraints of the epigraph form: none exceeds the largest.
	Objectives []Constraint
	// Constraints are the bounds, then the rows, then the nonlinear constraints.
	Constraints []Constraint
}

// KKTAt evaluates the first-order conditions of the problem at the result of a finished solve.
func (p Problem) KKTAt(s *core.Solver) (k KKT, err error) {
	y, z, err := s.Multipliers()
	if err != nil {
		return k, err
	}
	x, n, uncapped := s.X(), len(z), math.Inf(1)
	lowest, largest := math.Inf(-1), p.Value(x)
	if p.Absolute {
		lowest = -largest
	}
	for j, weight := range objectiveWeights(s) {
		g := make([]float64, n)
		k.Objectives = append(k.Objectives, Constraint{weight, p.objective(j, x, g), lowest, largest, g, uncapped})
	}
	for j := range x {
		lower, upper := p.bounds(j)
		k.Constraints = append(k.Constraints, Constraint{z[j], x[j], lower, upper, unitVector(n, j), uncapped})
	}
	for i, row := range p.Rows {
		k.Constraints = append(k.Constraints, Constraint{y[i], dot(row, x), p.RowLower[i], p.RowUpper[i], row, uncapped})
	}
	for j, lower := range p.ConstraintLower {
		g := make([]float64, n)
		value := p.Constraint(j, x, g)
		k.Constraints = append(k.Constraints, Constraint{y[len(p.Rows)+j], value, lower, p.ConstraintUpper[j], g, uncapped})
	}
	return k, nil
}

func objectiveWeights(s *core.Solver) []float64 {
	if weights := s.ObjectiveWeights(); len(weights) > 0 {
		return weights
	}
	return []float64{1}
}

func (k KKT) each(visit func(c Constraint)) {
	for _, c := range k.Objectives {
		visit(c)
	}
	for _, c := range k.Constraints {
		visit(c)
	}
}

// LagrangianGradient returns Σμⱼ∇fⱼ + Jᵀy + z.
func (k KKT) LagrangianGradient() []float64 {
	sum := make([]float64, len(k.Objectives[0].Gradient))
	k.each(func(c Constraint) { addScaled(sum, c.Gradient, c.Multiplier) })
	return sum
}

// Stationarity returns the largest entry of the Lagrangian's gradient.
func (k KKT) Stationarity() float64 { return maxNorm(k.LagrangianGradient()) }

// Complementarity returns the largest product of a multiplier with its slack, and the sum of them all.
func (k KKT) Complementarity() (largest, sum float64) {
	k.each(func(c Constraint) {
		largest = max(largest, c.complementarity())
		sum += c.complementarity()
	})
	return largest, sum
}

// Violation returns the largest violation of a constraint.
func (k KKT) Violation() (largest float64) {
	for _, c := range k.Constraints {
		largest = max(largest, c.Lower-c.Value, c.Value-c.Upper)
	}
	return largest
}

// WeightError returns |Σ|μⱼ| − 1| for the weights of the objective's functions.
func (k KKT) WeightError() float64 {
	total := 0.0
	for _, c := range k.Objectives {
		total += math.Abs(c.Multiplier)
	}
	return math.Abs(total - 1)
}

// Residual returns the largest error in any condition, for an objective of the given scale.
func (k KKT) Residual(scale float64) float64 {
	complementarity, _ := k.Complementarity()
	return max(k.Stationarity()/scale, complementarity/scale, k.Violation(), k.WeightError())
}
