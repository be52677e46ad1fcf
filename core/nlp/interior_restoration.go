package nlp

import (
	"math"
)

// The barrier of restoration may account for at most firstBarrierShare of θ². That share falls by barrierDecay whenever a step
// promises less than the barrier holds back, down to leastBarrierShare. All are empirical.
const firstBarrierShare, barrierDecay, leastBarrierShare = 0.1, 0.01, 1e-9

// enterRestoration begins the phase, which is to lower the violation to a share of itself.
func (m *interior) enterRestoration(share float64) {
	m.restoration = restoration{active: true, barrierShare: firstBarrierShare}
	entry := m.writeResiduals(m.residuals, &m.iterate, m.v)
	for i := m.variables; i < m.firstTerm; i++ { // each slack goes near the value of its constraint, and clear of its limits
		if m.isElastic(i) {
			margin := min(coldPush*m.sizeOf(i), coldPush*entry*m.sizeOf(i))
			m.v[i] = m.inside(i, pushInside(m.iterate.values[i], m.below[i], m.above[i], margin/m.sizeOf(i), m.sizeOf(i)))
		}
	}
	m.entry, m.unjudged, m.shortSteps = share/restoredShare*entry, false, 0
	m.setMultipliers(func(int, float64, float64) float64 { return 1 })
	m.setRestorationMultipliers()
	m.setMultipliers(func(_ int, _, slack float64) float64 { return m.restorationMu / slack })
}

// setRestorationMultipliers sets μ for the violation at the iterate, and the multipliers of the elastic constraints.
func (m *interior) setRestorationMultipliers() {
	violation := m.writeResiduals(m.residuals, &m.iterate, m.v)
	count, _ := m.pairs()
	m.restorationMu = max(m.barrierShare*violation*violation/(count+1), math.SmallestNonzeroFloat64)
	for i := m.variables; i < len(m.y); i++ {
		if m.isElastic(i) || !m.isLive(i) || m.slow == 0 && m.damping == 0 {
			m.y[i] = m.weights[i] * m.weights[i] * m.residuals[i]
		}
	}
}

// lowerRestorationMu reports whether there is a smaller barrier to try.
func (m *interior) lowerRestorationMu() bool {
	if m.barrierShare <= leastBarrierShare {
		return false
	}
	m.barrierShare, m.slow = barrierDecay*m.barrierShare, m.slow/2
	m.setRestorationMultipliers()
	return true
}

// violationSlope returns that of θ²/2 along the direction.
func (m *interior) violationSlope() (slope float64) {
	for i := m.variables; i < m.firstTerm; i++ {
		slope += m.weights[i] * m.weights[i] * m.residuals[i] * (m.rowDot(i, m.primal) - m.primal[i])
	}
	return slope
}

// linearViolation returns θ after a step along the direction, by the linear model.
func (m *interior) linearViolation(step float64) float64 {
	squares := 0.0
	for i := m.variables; i < m.firstTerm; i++ {
		if m.isLive(i) {
			residual := m.weights[i] * (m.residuals[i] + step*(m.rowDot(i, m.primal)-m.primal[i]))
			squares += residual * residual
		}
	}
	return math.Sqrt(squares)
}

// arriveRestoring ends restoration if the filter allows the new iterate, or if that is feasible.
func (m *interior) arriveRestoring() decision {
	if violation := m.line.From.Violation; -m.step*m.line.Slope < m.barrierShare*violation*violation && m.barrierShare > leastBarrierShare {
		m.barrierShare *= barrierDecay
	}
	m.setRestorationMultipliers()
	if m.phaseOne {
		return m.report()
	}
	m.active = false
	if m.minimax() {
		m.placeTerms()
	}
	switch {
	case m.iterate.feasible:
	case !m.mayLeave(&m.filter, m.pair(m.residuals, &m.iterate, m.v)):
		m.active = true
		return m.report()
	}
	m.setMultipliers(func(_ int, _, slack float64) float64 { return m.mu / slack })
	clear(m.y)
	m.rule.adaptive = false
	if m.iterate.feasible {
		m.filter.Clear()
	}
	return m.estimateMultipliers()
}

// placeTerms puts t above the terms of a minimax objective by μ, and their slacks at their values.
func (m *interior) placeTerms() {
	values := m.iterate.values
	m.v[m.n] = values[m.n] + m.mu
	for i := m.firstTerm; i < len(values); i++ {
		m.v[i] = m.inside(i, values[i]-m.mu)
	}
}
