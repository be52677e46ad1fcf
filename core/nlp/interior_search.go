package nlp

import (
	"math"

	"corral/core/internal/globalize"
	"corral/core/internal/run"
	"corral/core/internal/simd"
)

// The constants of Wächter and Biegler, with their values.
const (
	// maxInteriorCorrections is pmax, and each correction must multiply the violation by correctionGain (κsoc) or less.
	maxInteriorCorrections, correctionGain = 4, 0.99
	// valueRoundings is the error allowed in φ, and tinyRoundings the step that is too short to judge (sections 3.9 and 3.10).
	valueRoundings, tinyRoundings = 10, 10
)

// interiorCeiling is the factor by which the violation may exceed the larger of 1 and that at the start (empirical).
const interiorCeiling = 1e4

// Restoration begins after maxShortSteps in a row that are no longer than shortStep. Both are empirical.
const maxShortSteps, shortStep = 10, 1e-2

// With the violation priced at priceFactor times the multipliers, a step may raise φ by priceSlack times the change that its
// slope predicts. Both are empirical.
const priceFactor, priceSlack = 2, 3

// isTiny reports whether the direction changes nothing by more than rounding.
func (m *interior) isTiny() bool {
	for i, d := range m.primal {
		if math.Abs(d) > tinyRoundings*run.Epsilon*(math.Abs(m.v[i])+m.sizes[i]) {
			return false
		}
	}
	return true
}

func (m *interior) try(step float64) decision {
	if m.unjudged && (m.active || m.failed) || m.tooShort(step) {
		return m.recover()
	}
	m.step = step
	for i, d := range m.primal {
		m.next[i] = m.inside(i, m.v[i]+step*d)
	}
	if !run.Finite(simd.NormInf(m.next)) {
		return m.recover()
	}
	m.Problem.Bounds.Project(m.Frame.X, m.next[:m.n])
	return try
}

// judgedStep returns the step by which the trial point is judged. A correction is judged as the first trial was.
func (m *interior) judgedStep() float64 {
	if m.corrections > 0 {
		return m.firstStep
	}
	return m.step
}

func (m *interior) tooShort(step float64) bool {
	switch {
	case m.corrections > 0 || step == m.firstStep && step > run.Epsilon:
		return false
	case m.active:
		return -step*m.line.Slope <= m.line.Noise
	}
	return step < max(m.filter.LeastStep(m.line), run.Epsilon) || m.line.From.Violation == 0 && -step*m.line.Slope <= m.line.Noise/valueRoundings
}

func (m *interior) judge() decision {
	if math.IsNaN(m.trial.violation) {
		m.Frame.Trials.Undefined = true
		return m.backtrack()
	}
	outside := math.IsNaN(m.trial.f) && !m.phaseOne
	if outside { // of a constraint that is kept, so that the terms are unknown
		copy(m.trial.values[m.n:m.variables], m.next[m.n:])
		copy(m.trial.values[m.firstTerm:], m.next[m.firstTerm:])
	}
	violation := m.writeResiduals(m.system.work, &m.trial, m.next)
	if !outside {
		m.resetKeptSlacks(m.next, &m.trial)
		m.reached = m.pair(m.system.rhs, &m.trial, m.next)
		if m.isAcceptable() {
			return accept
		}
		if !m.active {
			m.reject()
		}
	}
	if m.mayCorrect(violation) && m.correct(violation) {
		return m.try(m.stepToBoundary(m.primal, m.boundaryFraction()))
	}
	return m.backtrack()
}

func (m *interior) isAcceptable() bool {
	if m.active {
		return globalize.SufficientDecrease(m.reached.Value-m.line.From.Value-m.line.Noise, m.step*m.line.Slope)
	}
	return m.unjudged || m.filter.Accepts(m.line, m.judgedStep(), m.reached) && m.isWorthItsViolation()
}

// isWorthItsViolation refuses a trial point whose lower φ is only bought with more violation, at the price of the
// multipliers. The filter alone would let the iterates stray far outside the constraints.
func (m *interior) isWorthItsViolation() bool {
	if m.reached.Violation <= m.line.From.Violation {
		return true
	}
	price := 0.0
	for i := m.variables; i < len(m.y); i++ {
		price += math.Abs(m.y[i]+m.dual[i]) * (math.Abs(m.system.rhs[i]) - math.Abs(m.residuals[i]))
	}
	return m.reached.Value-m.line.From.Value+priceFactor*price/m.valueUnit <= priceSlack*m.judgedStep()*math.Abs(m.line.Slope)+valueRoundings*m.line.Noise
}

// mayCorrect reports whether to try a second-order correction of a trial point with the given violation (Steps ).
func (m *interior) mayCorrect(violation float64) bool {
	switch {
	case m.active || m.corrections < 0 || m.corrections == maxInteriorCorrections:
		return false
	case m.corrections == 0:
		return violation >= m.line.From.Violation && violation > 0
	}
	return violation <= correctionGain*m.lastViolation
}

// correct replaces the direction by one that also removes the residuals of the trial point (27).
func (m *interior) correct(violation float64) bool {
	for i := m.variables; i < len(m.target); i++ {
		m.target[i] = m.step*m.target[i] + m.system.work[i]
	}
	m.corrections, m.lastViolation = m.corrections+1, violation
	return m.solveAgain()
}

// backtrack halves the step along the first direction.
func (m *interior) backtrack() decision {
	step, corrected := m.judgedStep()/2, m.corrections > 0
	m.corrections = -1
	if corrected {
		copy(m.target, m.residuals)
		if !m.solveAgain() {
			return m.recover()
		}
	}
	return m.try(step)
}

// recover responds to a search that has failed.
func (m *interior) recover() decision {
	switch {
	case m.Late():
		return fail
	case m.active:
		if !m.lowerRestorationMu() {
			return fail
		}
		return m.findDirectionAnew()
	case !m.iterate.feasible:
		m.filter.Add(m.line.From)
		m.enterRestoration(restoredShare)
		return m.findDirectionAnew()
	case m.failed:
		return fail
	}
	// The constraints hold, so that only the filter, the curvature or μ can be in the way.
	count, _ := m.pairs()
	m.failed, m.rule.adaptive, m.mu = true, false, min(m.mu, max(m.leastMu(count), muFactor*m.mu))
	m.filter.Clear()
	m.system.begin(false)
	for i := m.variables; i < len(m.v); i++ {
		if value := m.v[i] + m.residuals[i]; m.below[i] < value && value < m.above[i] {
			m.v[i] = value
		}
	}
	return m.findDirectionAnew()
}
