package nlp

import (
	"math"
	"slices"

	"corral/core/internal/checkpoint"
	"corral/core/internal/run"
)

// The constants of Wächter and Biegler, with their values.
const (
	// A barrier problem counts as solved within barrierSlack·μ (κε). The next μ is at most muFactor·μ (κμ) and μ^muPower (θμ).
	barrierSlack, muFactor, muPower = 10, 0.2, 1.5
	// multiplierScale is smax of (5).
	multiplierScale = 100.0
)

// The constants of Nocedal, Wächter and Waltz (2009), with their values.
const (
	// The adaptive choice goes on while the error falls below errorDecrease times the largest of the last errorMemory.
	errorMemory, errorDecrease = 4, 0.9999
	// The monotone one then begins at this share of the mean complementarity.
	monotoneShare = 0.8
)

// These are empirical.
const (
	// finalGapShare is the share of the tolerance on the complementarity gap at which μ stops falling.
	finalGapShare = 0.5
	// μ is at most mostMu times the unit of f.
	mostMu = 1e3
	// The adaptive μ is at least leastCentring times the mean complementarity, and residualShare times the other residuals
	// if that is less.
	leastCentring, residualShare = 1e-4, 1e-3
)

// muRule chooses the barrier parameter (Nocedal, Wächter and Waltz 2009). It is adaptive, by Mehrotra's probing, for as long as
// that lowers the error in the optimality conditions. Otherwise μ is held until its barrier problem is solved.
type muRule struct {
	adaptive bool
	errors   [errorMemory]float64 // of the latest iterates that made progress, the newest first
	// residuals is the larger of the primal and dual ones at the iterate, in the units of f.
	residuals float64
}

func (r *muRule) reset(adaptive bool) {
	r.adaptive = adaptive
	for k := range r.errors {
		r.errors[k] = math.Inf(1)
	}
}

// progresses reports whether an error is low enough for the adaptive choice, and if so takes note of it.
func (r *muRule) progresses(err float64) bool {
	if !(err <= errorDecrease*slices.Max(r.errors[:])) {
		return false
	}
	if math.IsInf(r.errors[0], 1) {
		for k := range r.errors {
			r.errors[k] = err
		}
	}
	copy(r.errors[1:], r.errors[:])
	r.errors[0] = err
	return true
}

// barrierErrors returns the parts of Eμ (5) that do not depend on μ, in the units of f, and the factor on its last.
func (m *interior) barrierErrors() (residuals, factor float64) {
	var dual, primal, bounds, all, count float64
	for i, size := range m.sizes {
		z, slope := m.upperMultipliers[i]-m.lowerMultipliers[i], -m.y[i]
		if i < m.variables {
			slope = m.smooth[i]
		} else {
			size = m.sizeOf(i)
			if residual := math.Abs(m.residuals[i]) - roundingSlack*m.roundings[i]; residual > primal*size {
				primal = residual / size
			}
		}
		if change := math.Abs(slope+z) * size; change > dual && !m.isFixed(i) {
			dual = change
		}
		if z != 0 {
			bounds, count = bounds+math.Abs(z)*size, count+1
		}
		all += math.Abs(m.y[i]) * size
	}
	unit := multiplierScale * m.valueUnit
	dual /= max(1, (all+bounds)/(count+float64(m.constraints())+1)/unit)
	return max(dual, primal*m.valueUnit), 1 / max(1, bounds/(count+1)/unit)
}

// leastMu returns the μ that is small enough for the stopping test.
func (m *interior) leastMu(pairs float64) float64 {
	return max(finalGapShare*m.Frame.GapTolerance/(pairs+1), run.Epsilon*run.Epsilon*m.valueUnit)
}

// chooseRule decides whether the step from the iterate has an adaptive μ. If not, it goes on to the next barrier problem for
// as long as the iterate solves this one (Step A-3).
func (m *interior) chooseRule() {
	r := &m.rule
	count, gap := m.pairs()
	if count == 0 {
		r.adaptive, m.mu = false, m.leastMu(count)
		return
	}
	residuals, factor := m.barrierErrors()
	r.residuals = residuals
	if r.adaptive {
		if r.adaptive = !m.unjudged && r.progresses(residuals+gap/count); !r.adaptive {
			m.setMu(max(m.leastMu(count), min(monotoneShare*gap/count, mostMu*m.valueUnit, m.mu)))
		}
		return
	}
	for m.mu > m.leastMu(count) && (m.unjudged || max(residuals, factor*m.centrality(m.mu)) <= barrierSlack*m.mu) {
		m.setMu(max(m.leastMu(count), m.mu*min(muFactor, math.Pow(m.mu/m.valueUnit, muPower-1))))
		m.unjudged = false
		if r.adaptive = r.progresses(residuals + gap/count); r.adaptive {
			return
		}
	}
}

func (m *interior) setMu(mu float64) {
	if mu != m.mu {
		m.mu = mu
		m.filter.Clear()
	}
}

// probe sets μ from the complementarity that the direction, which is that for μ = 0, can reach (Mehrotra 1992).
func (m *interior) probe() {
	count, gap := m.pairs()
	primalStep, dualStep, reached := m.stepToBoundary(m.primal, 1), m.dualStepToBoundary(m.primal, 0, 1), 0.0
	for i, d := range m.primal {
		lower, upper := m.multiplierSteps(i, d, 0)
		if z := m.lowerMultipliers[i]; z > 0 {
			reached += (z + dualStep*lower) * (m.v[i] + primalStep*d - m.below[i])
		}
		if z := m.upperMultipliers[i]; z > 0 {
			reached += (z + dualStep*upper) * (m.above[i] - m.v[i] - primalStep*d)
		}
	}
	ratio, mean := min(reached/gap, 1), gap/count
	m.mu = max(min(m.mu, max(ratio*ratio*ratio*mean, leastCentring*mean, min(residualShare*m.rule.residuals, mean))), m.leastMu(count))
	m.filter.Clear()
}

func (r *muRule) persist(a checkpoint.Archive) {
	a.Bool("rule.adaptive", &r.adaptive)
	a.Floats("rule.errors", r.errors[:])
	a.Float("rule.residuals", &r.residuals)
}
