package torture

import (
	"math"
	"slices"

	"corral/core"
)

// limit is a bound, a row or a fence at a point, with its multiplier.
type limit struct {
	multiplier, value float64
	lower, upper      float64
	far               float64 // the distance that counts as far
	normal            []float64
}

// pressure is a multiplier times the distance to the limit that it presses on, which counts up to far.
func (l *limit) pressure() float64 {
	if l.multiplier > 0 {
		return l.multiplier * min(l.far, max(0, l.upper-l.value))
	}
	return -l.multiplier * min(l.far, max(0, l.value-l.lower))
}

func (t *trial) limitsAt(s *core.Solver) (limits []limit) {
	x := s.X()
	y, z, _ := s.Multipliers() // the solve has ended
	for j, v := range x {
		normal := make([]float64, t.n)
		normal[j] = 1
		limits = append(limits, limit{z[j], v, t.lower[j], t.upper[j], t.unit[j], normal})
	}
	for i, row := range t.rows {
		limits = append(limits, limit{y[i], dot(row, x), t.rowLower[i], t.rowUpper[i], norm(row) * slices.Min(t.unit), row})
	}
	for k, f := range t.fences {
		normal := make([]float64, t.n)
		f.addGradient(normal, x, 1)
		limits = append(limits, limit{y[len(t.rows)+k], f.value(x), math.Inf(-1), t.limits[k], f.scale, normal})
	}
	return limits
}

// kkt returns the true gradient of the Lagrangian and the complementarity gap. It takes the solver's
// multipliers as a certificate: one of the wrong sign presses on a far limit, and shows in the gap.
func (t *trial) kkt(s *core.Solver) (residual []float64, gap float64) {
	x, weights, limits := s.X(), s.ObjectiveWeights(), t.limitsAt(s)
	if residual = make([]float64, t.n); len(weights) == 0 {
		weights = []float64{1}
	}
	values, total := vector(len(t.goals), func(k int) float64 { return t.goals[k].value(x) }), 0.0
	for k, weight := range weights {
		t.goals[k].addGradient(residual, x, weight)
		level := limit{weight, values[k], math.Inf(-1), slices.Max(values) - 2*t.noise*t.scale, t.scale, nil}
		gap, total = gap+level.pressure(), total+weight
	}
	for _, l := range limits {
		addScaled(residual, l.normal, l.multiplier)
	}
	if t.differenced() && norm(residual)*slices.Min(t.unit) > kktSlack*t.scale {
		t.refit(limits, residual)
	}
	for _, l := range limits {
		gap += l.pressure()
	}
	return residual, gap + math.Abs(total-1)*t.scale
}

// refit fits the multipliers of the active limits to the true gradient, keeping their signs right. Those that
// come from differences share their error, though the point may be a vertex that is exactly optimal.
func (t *trial) refit(limits []limit, residual []float64) {
	for range 2000 {
		for i := range limits {
			l := &limits[i]
			weighted := vector(t.n, func(j int) float64 { return l.normal[j] * t.unit[j] * t.unit[j] })
			next := l.multiplier - dot(weighted, residual)/dot(weighted, l.normal)
			if l.upper-l.value > 1e-6*l.far {
				next = min(next, max(0, l.multiplier))
			}
			if l.value-l.lower > 1e-6*l.far {
				next = max(next, min(0, l.multiplier))
			}
			if finite(next) {
				addScaled(residual, l.normal, next-l.multiplier)
				l.multiplier = next
			}
		}
	}
}

func addScaled(sum, v []float64, factor float64) {
	for j, entry := range v {
		sum[j] += factor * entry
	}
}
