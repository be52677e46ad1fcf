package nlp

import (
	"math"

	"corral/core/internal/run"
	"corral/core/internal/simd"
)

// The constants of Wächter and Biegler, with their values.
var (
	// A barrier problem counts as solved within barrierSlack·μ (κε). The next μ is at most muFactor·μ (κμ) and μ^muPower (θμ).
	barrierSlack, muFactor, muPower = tune("ke", 10), tune("km", 0.2), 1.5
	// leastFraction is τmin of (8).
	leastFraction = 0.99
	// multiplierScale is smax of (5).
	multiplierScale = 100.0
)

// finalGapShare is the share of the tolerance on the complementarity gap at which μ stops falling (empirical).
const finalGapShare = 0.2

// currentMu returns the barrier parameter of this phase.
func (m *interior) currentMu() float64 {
	if m.active {
		return m.restorationMu
	}
	return m.mu
}

// boundaryFraction returns τ (8).
func (m *interior) boundaryFraction() float64 {
	if m.active {
		return leastFraction
	}
	return max(leastFraction, min(1-m.mu/m.valueUnit, 1-1e3*run.Epsilon))
}

// barrierErrors returns the parts of Eμ (5) that do not depend on μ, in the units of f, and the factor on its last.
func (m *interior) barrierErrors() (residuals, factor float64) {
	m.writeResiduals(m.residuals, &m.iterate, m.v)
	copy(m.residual, m.gradient)
	m.jacobian.AddTransposed(m.residual, m.y[m.variables:])
	var dual, primal, bounds, all, count float64
	for i := range m.v {
		size, z, slope := m.sizeOf(i), m.upperMultipliers[i]-m.lowerMultipliers[i], -m.y[i]
		if i < m.variables {
			slope = m.residual[i]
		} else if residual := math.Abs(m.residuals[i]) - roundingSlack*m.roundings[i]; residual > primal*size {
			primal = residual / size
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
func (m *interior) leastMu() float64 {
	count, _ := m.pairs()
	return max(finalGapShare*m.Frame.GapTolerance/(count+1), run.Epsilon*run.Epsilon*m.valueUnit)
}

// lowerMu goes on to the next barrier problem for as long as the iterate solves this one (Step A-3).
func (m *interior) lowerMu() {
	residuals, factor := m.barrierErrors()
	least := m.leastMu()
	for m.mu > least && (m.unjudged || max(residuals, factor*m.centrality(m.mu)) <= barrierSlack*m.mu) {
		m.mu, m.unjudged = max(least, m.mu*min(muFactor, math.Pow(m.mu/m.valueUnit, muPower-1))), false
		m.filter.Clear()
	}
}

// setSystem writes the diagonal and the right-hand side of the primal-dual equations (13), from which the slacks have been
// eliminated. An elastic constraint has the equation c(x) − s = y/weight².
func (m *interior) setSystem() {
	k, mu, unit := &m.system, m.currentMu(), m.valueUnit
	rhs := k.rhs[:m.variables]
	simd.Scale(rhs, m.gradient, 1)
	if m.active {
		clear(rhs)
		unit = 1
	}
	m.jacobian.AddTransposed(rhs, m.y[m.variables:])
	for j := range rhs {
		if m.isFixed(j) || m.active && j == m.n {
			k.eliminate(j)
			continue
		}
		slope, curvature := m.derivatives(j, mu, m.sizes)
		k.diagonal[j], rhs[j] = curvature+k.primalShift*unit/(m.sizes[j]*m.sizes[j]), -rhs[j]-slope
	}
	for i := m.variables; i < len(m.v); i++ {
		if !m.isLive(i) {
			k.eliminate(i)
			continue
		}
		squared := m.weights[i] * m.weights[i]
		k.diagonal[i], k.rhs[i] = k.dualShift/(unit*squared), -m.target[i]
		if m.isElastic(i) {
			k.diagonal[i], k.rhs[i] = 1/squared, m.y[i]/squared-m.target[i]
		}
		if !m.isFixed(i) {
			slope, compliance := m.slackTerms(i)
			k.diagonal[i] += compliance
			k.rhs[i] += compliance * (m.y[i] - slope)
		}
	}
	k.curved = !m.active
}

// slackTerms returns the slope of the barrier in a slack, and the reciprocal of its regularized curvature.
func (m *interior) slackTerms(i int) (slope, compliance float64) {
	slope, curvature := m.derivatives(i, m.currentMu(), m.sizes)
	if !m.active {
		curvature += m.system.primalShift * m.valueUnit * m.weights[i] * m.weights[i]
	}
	return slope, 1 / curvature
}

// readDirection takes the direction from the solution of the system.
func (m *interior) readDirection() {
	solution := m.system.solution
	copy(m.primal, solution[:m.variables])
	for i := m.variables; i < len(m.v); i++ {
		m.primal[i], m.dual[i] = 0, solution[i]
		if m.isLive(i) && !m.isFixed(i) {
			slope, compliance := m.slackTerms(i)
			m.primal[i] = compliance * (m.dual[i] + m.y[i] - slope)
		}
	}
}

// solveCorrected finds the direction, with the least regularization that gives the matrix the inertia of a minimizer and
// lets it be solved accurately (Algorithm IC). It reports whether any does.
func (m *interior) solveCorrected() bool {
	k := &m.system
	k.beginCorrection(m.active, m.damping)
	for !m.Late() {
		m.setSystem()
		outcome := k.factor()
		if outcome == definite && k.solve() {
			m.readDirection()
			k.endCorrection(m.active)
			return run.Finite(simd.NormInf(m.primal) + simd.NormInf(m.dual))
		}
		if !k.correct(outcome, m.mu/m.valueUnit) {
			break
		}
	}
	return false
}

// solveAgain finds the direction for another target, with the same matrix.
func (m *interior) solveAgain() bool {
	k := &m.system
	m.setSystem()
	if !k.factored && k.factor() != definite || !k.solve() {
		return false
	}
	m.readDirection()
	return run.Finite(simd.NormInf(m.primal) + simd.NormInf(m.dual))
}
