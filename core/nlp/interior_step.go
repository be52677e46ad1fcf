package nlp

import (
	"corral/core/internal/run"
	"corral/core/internal/simd"
)

// A step may use leastFraction of each slack (τmin of Wächter and Biegler), or as μ falls up to mostFraction (empirical).
const leastFraction, mostFraction = 0.99, 1 - 1e-4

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
	return max(leastFraction, min(1-m.mu/m.valueUnit, mostFraction))
}

// measureResiduals sets those of the constraints at the iterate, and the gradient of the Lagrangian without the limits' terms.
func (m *interior) measureResiduals() {
	if !m.active && m.iterate.feasible {
		m.adjustWidening()
	}
	m.writeResiduals(m.residuals, &m.iterate, m.v)
	copy(m.target, m.residuals)
	copy(m.smooth, m.gradient)
	if m.active {
		clear(m.smooth)
	}
	m.jacobian.AddTransposed(m.smooth, m.y[m.variables:])
}

// setSystem writes the diagonal and the right-hand side of the primal-dual equations (13), from which the slacks have been
// eliminated. An elastic constraint has the equation c(x) − s = y/weight².
func (m *interior) setSystem(mu float64) {
	k, unit := &m.system, m.valueUnit
	rhs := k.rhs[:m.variables]
	if m.active {
		unit = 1
	}
	for j := range rhs {
		if m.isFixed(j) || m.active && j == m.n {
			k.eliminate(j)
			continue
		}
		slope, curvature := m.derivatives(j, mu, m.sizes)
		k.diagonal[j], rhs[j] = curvature+k.primalShift*unit/(m.sizes[j]*m.sizes[j]), -m.smooth[j]-slope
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
			slope, compliance := m.slackTerms(i, mu)
			k.diagonal[i] += compliance
			k.rhs[i] += compliance * (m.y[i] - slope)
		}
	}
	k.curved = !m.active
}

// slackTerms returns the slope of the barrier in a slack, and the reciprocal of its regularized curvature.
func (m *interior) slackTerms(i int, mu float64) (slope, compliance float64) {
	slope, curvature := m.derivatives(i, mu, m.sizes)
	if !m.active {
		curvature += m.system.primalShift * m.valueUnit * m.weights[i] * m.weights[i]
	}
	return slope, 1 / curvature
}

// readDirection takes the direction from the solution of the system.
func (m *interior) readDirection(mu float64) {
	solution := m.system.solution
	copy(m.primal, solution[:m.variables])
	for i := m.variables; i < len(m.v); i++ {
		m.primal[i], m.dual[i] = 0, solution[i]
		if m.isLive(i) && !m.isFixed(i) {
			slope, compliance := m.slackTerms(i, mu)
			m.primal[i] = compliance * (m.dual[i] + m.y[i] - slope)
		}
	}
}

// solveCorrected finds the direction, with the least regularization that gives the matrix the inertia of a minimizer and
// lets it be solved accurately (Algorithm IC). It reports whether any does.
func (m *interior) solveCorrected(mu float64) bool {
	k := &m.system
	k.beginCorrection(m.active, m.damping)
	for !m.Late() {
		m.setSystem(mu)
		outcome := k.factor()
		if outcome == definite && k.solve() {
			m.readDirection(mu)
			if k.dualShift > 0 || m.largestMultiplier(1) < hugeMultiplier {
				k.endCorrection(m.active)
				return run.Finite(simd.NormInf(m.primal) + simd.NormInf(m.dual))
			}
		}
		if !k.correct(outcome, m.mu/m.valueUnit, m.iterate.violation) {
			break
		}
	}
	return false
}

// solveAgain finds the direction for another target, with the same matrix.
func (m *interior) solveAgain() bool {
	k, mu := &m.system, m.currentMu()
	m.setSystem(mu)
	if !k.factored && k.factor() != definite || !k.solve() {
		return false
	}
	m.readDirection(mu)
	return run.Finite(simd.NormInf(m.primal) + simd.NormInf(m.dual))
}
