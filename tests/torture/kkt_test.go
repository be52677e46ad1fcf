package torture

import (
	"slices"

	"corral/core"
	"corral/tests/solvetest"
)

// exact returns the problem without its noise and spoilt answers.
func (t *trial) exact() solvetest.Problem {
	evaluate := func(group []function) func(k int, x, g []float64) float64 {
		return func(k int, x, g []float64) float64 {
			group[k].addGradient(g, x, 1)
			return group[k].value(x)
		}
	}
	return solvetest.Problem{
		Terms: len(t.objectives), Term: evaluate(t.objectives),
		Lower: t.lower, Upper: t.upper,
		Rows: t.rows, RowLower: t.rowLower, RowUpper: t.rowUpper,
		Constraint: evaluate(t.constraints), ConstraintLower: t.lowerLimits, ConstraintUpper: t.limits,
	}
}

// capSlacks counts each slack only up to the problem's own scale, and allows for the objective's noise.
func (t *trial) capSlacks(k solvetest.KKT) {
	for j := range k.Objectives {
		k.Objectives[j].Upper -= 2 * t.noise * t.scale
		k.Objectives[j].SlackCap = t.scale
	}
	caps := slices.Clone(t.unit)
	for _, row := range t.rows {
		caps = append(caps, norm(row)*slices.Min(t.unit))
	}
	for _, f := range t.constraints {
		caps = append(caps, f.scale)
	}
	for i := range k.Constraints {
		k.Constraints[i].SlackCap = caps[i]
	}
}

// kkt returns the true gradient of the Lagrangian and the complementarity gap. It takes the solver's
// multipliers as a certificate: one of the wrong sign selects a far limit, and shows in the gap.
func (t *trial) kkt(s *core.Solver) (residual []float64, gap float64) {
	k, err := t.exact().KKTAt(s)
	if err != nil {
		panic(err) // the solve has ended
	}
	t.capSlacks(k)
	residual = k.LagrangianGradient()
	if t.differenced() && norm(residual)*slices.Min(t.unit) > kktSlack*t.scale {
		t.refit(k.Constraints, residual)
	}
	_, gap = k.Complementarity()
	return residual, gap + k.WeightError()*t.scale
}

// refit fits the multipliers of the active constraints to the true gradient, keeping their signs right. Those that
// come from differences share their error, though the point may be a vertex that is exactly optimal.
func (t *trial) refit(constraints []solvetest.Constraint, residual []float64) {
	for range 2000 {
		for i := range constraints {
			c := &constraints[i]
			weighted := vector(t.n, func(j int) float64 { return c.Gradient[j] * t.unit[j] * t.unit[j] })
			next := c.Multiplier - dot(weighted, residual)/dot(weighted, c.Gradient)
			if c.Upper-c.Value > 1e-6*c.SlackCap {
				next = min(next, max(0, c.Multiplier))
			}
			if c.Value-c.Lower > 1e-6*c.SlackCap {
				next = max(next, min(0, c.Multiplier))
			}
			if finite(next) {
				addScaled(residual, c.Gradient, next-c.Multiplier)
				c.Multiplier = next
			}
		}
	}
}

func addScaled(sum, v []float64, factor float64) {
	for j, entry := range v {
		sum[j] += factor * entry
	}
}
