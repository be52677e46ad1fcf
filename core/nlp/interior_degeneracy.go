package nlp

import "math"

// These are empirical, from the CUTEst problems whose constraints are dependent or leave no interior.
const (
	// Multipliers are inflated above inflation times their unit. A step that would take them above hugeMultiplier times
	// that of f comes from a matrix that is singular but for rounding.
	inflation, hugeMultiplier = 1e4, 1e8
	// They also balance the barrier, whose slope counts as barrierWeight times the complementarity gap.
	barrierWeight = 10
	// They are estimated afresh at most maxDeflations times, at iterates whose violation is below deflationViolation.
	maxDeflations, deflationViolation = 20, 1e-3
	// Then μ is at least deflatedMu times the unit of f.
	deflatedMu = 1e-3
	// The widening may cost wideningGapShare of the tolerance on the gap. It falls by no more than leastNarrowing at a time,
	// and only once the gap is within narrowingGap times that tolerance.
	wideningGapShare, leastNarrowing, narrowingGap = 0.25, 0.01, 100
)

// largestMultiplier returns that of the constraints after a step, in their units and those of f.
func (m *interior) largestMultiplier(step float64) (largest float64) {
	for i := m.variables; i < m.firstTerm; i++ {
		if size := math.Abs(m.y[i]+step*m.dual[i]) * m.sizes[i]; size > largest {
			largest = size
		}
	}
	return largest / m.valueUnit
}

// multiplierUnit returns the slope of f that the multipliers have to balance.
func (m *interior) multiplierUnit() float64 { return max(m.valueUnit, m.totalSlope()) }

// areInflated reports whether the multipliers of nearly feasible constraints mostly cancel each other.
func (m *interior) areInflated() bool {
	if m.deflations == maxDeflations || !m.iterate.feasible && m.iterate.violation >= deflationViolation {
		return false
	}
	largest := m.largestMultiplier(0)
	if largest <= inflation {
		return false
	}
	_, gap := m.pairs()
	return largest*m.valueUnit > inflation*max(m.multiplierUnit(), barrierWeight*gap)
}

// deflate widens the constraints, and finds multipliers of least norm for them.
func (m *interior) deflate() decision {
	unit := m.multiplierUnit()
	m.deflations, m.widening, m.mu = m.deflations+1, 1, max(m.mu, deflatedMu*m.objectiveUnit())
	m.filter.Clear()
	clear(m.y)
	for i, size := range m.sizes {
		for _, z := range [...]*float64{&m.lowerMultipliers[i], &m.upperMultipliers[i]} {
			if *z*size > mostFirstMultiplier*unit {
				*z = unit / size
			}
		}
	}
	return m.estimateMultipliers()
}

// adjustWidening begins it at a feasible iterate with large multipliers. Near the end it narrows it, until what it
// costs in f is within the tolerance.
func (m *interior) adjustWidening() {
	if m.widening == 0 {
		if m.largestMultiplier(0) > inflation {
			m.widening = 1
			m.filter.Clear()
		}
		return
	}
	price, tolerance := 0.0, m.Frame.GapTolerance
	for i := m.variables; i < m.firstTerm; i++ {
		price += math.Abs(m.y[i]) * m.widening * m.relaxation(i)
	}
	if _, gap := m.pairs(); gap <= narrowingGap*tolerance && price > wideningGapShare*tolerance {
		m.widening = max(m.widening*max(leastNarrowing, wideningGapShare*tolerance/price/2), math.SmallestNonzeroFloat64)
		m.filter.Clear()
	}
}
