package differences

import "math"

// A sweep of the balancing takes each unit balanceRate of the way, in its logarithm (empirical).
const balanceSweeps, balanceRate = 20, 0.25

// planBalanced is plan with the move measured in units that balance the near constraints, whatever the steps.
func (in *Interior) planBalanced(x, steps []float64) (inside bool) {
	for shortenings := 0; in.closeSides(x, steps); shortenings++ {
		in.balance(x, steps)
		if in.findMove(x, steps, in.units) {
			return true
		}
		if shortenings == maxShortenings {
			return false
		}
		for j, step := range steps {
			steps[j] = shortened(step, shortening*shortening, x[j])
		}
	}
	return true
}

// balance sets units that are no shorter than the steps, and that change each near constraint by like amounts.
// This is geometric scaling, as of Curtis and Reid (1972), taken a row at a time.
func (in *Interior) balance(x, steps []float64) {
	copy(in.units, steps)
	for range balanceSweeps {
		for i := range in.count() {
			if h, limits := in.halfspace(i, x, steps); limits && h.slack < shortening*(h.reach+h.margin) {
				in.balanceRow(h)
			}
		}
	}
	factor := 1.0
	for j, step := range steps {
		if step > 0 {
			factor = max(factor, step/in.units[j])
		}
	}
	for j, step := range steps {
		in.units[j] = max(step, min(factor*in.units[j], in.longest[j]))
	}
}

func (in *Interior) balanceRow(h halfspace) {
	var logSum, count float64
	for k, j := range h.index {
		if change := math.Abs(h.value[k]) * in.units[j]; change > 0 {
			logSum, count = logSum+math.Log(change), count+1
		}
	}
	mean := math.Exp(logSum / count)
	for k, j := range h.index {
		if change := math.Abs(h.value[k]) * in.units[j]; change > 0 {
			in.units[j] *= math.Pow(mean/change, balanceRate)
		}
	}
}
