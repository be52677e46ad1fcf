package nlp

import (
	"cmp"
	"math"

	"corral/core/internal/run"
	"corral/core/internal/simd"
	"corral/core/internal/sparse"
)

// These are empirical, and those for a cold start are Wächter and Biegler's (section 3.6), in the units of the problem.
const (
	// The start is moved inside each limit by this share of its scale: coldPush at a cold start, and warmPush from a guess.
	coldPush, warmPush = 1e-2, 1e-7
	// The first μ is coldMu times the unit of f or, from a guess, at least warmMu times it.
	coldMu, warmMu = 0.1, 1e-9
	// The first multipliers are dropped if one is above mostFirstMultiplier in the units of its constraint and of f.
	mostFirstMultiplier = 1e3
	// Those of the limits are at most mostOffCentre times their values on the central path.
	mostOffCentre = 1e9
	// relaxationShare of its tolerance widens each inequality that is not kept, so that opposite ones leave an interior.
	relaxationShare = 0.1
)

// pushInside returns a value moved inside its limits by a share of a scale, or of their distance if that is less.
func pushInside(value, lower, upper, share, scale float64) float64 {
	margin := share * min(scale, upper-lower)
	return simd.Clip(value, lower+margin, upper-margin)
}

func (m *interior) place(x0 []float64, from origin) (ending run.Ending, failed bool) {
	share, x := coldPush, m.Frame.X
	if from >= fromGuess {
		share = warmPush
	}
	m.Problem.Bounds.Project(x, x0)
	common := min(1, cmp.Or(sparse.Norm(x), 1))
	m.hasFixed = false
	for j, value := range x {
		lower, upper := m.lower[j], m.upper[j]
		if math.Nextafter(lower, upper) >= upper { // there is no inside
			lower, upper, m.hasFixed = value, value, true
		}
		m.below[j], m.above[j] = lower, upper
		scale := max(math.Abs(value), common)
		if m.Frame.Scale.Given || m.Frame.Scale.Common > 0 {
			scale = m.Frame.Scale.At(j, value)
		} else if value != 0 {
			scale = math.Abs(value)
		}
		x[j] = m.inside(j, pushInside(value, lower, upper, share, scale))
	}
	return ending, false
}

func (m *interior) begin(from origin) decision {
	m.failed = false
	if from == inPlace {
		return m.report()
	}
	m.Frame.Barrier = run.Barrier{}
	m.restoration = restoration{}
	m.system.begin(from == fromHistory)
	m.rule.reset(from != forFeasibility)
	m.shortSteps, m.deflations, m.unjudged, m.widening = 0, 0, false, 0
	if from >= fromGuess && !m.phaseOne {
		m.beginWarm()
		return m.report()
	}
	m.mu = m.firstMu()
	m.placeSlacks(coldPush)
	if m.phaseOne || from == forFeasibility && !m.iterate.feasible {
		m.filter.Reset(m.iterate.violation, interiorCeiling)
		m.enterRestoration(remedyShare)
		return m.report()
	}
	return m.beginCold()
}

// firstMu returns the μ of a cold start.
func (m *interior) firstMu() float64 { return coldMu * m.valueUnit }

// placeSlacks sets the limits of t and the slacks, and puts each inside them near the value of its constraint.
func (m *interior) placeSlacks(share float64) {
	values := m.iterate.values
	copy(m.v, values)
	for i := m.n; i < len(values); i++ {
		lower, upper, size, value := m.lower[i], m.upper[i], m.sizeOf(i), values[i]
		switch {
		case i < m.variables:
			m.v[i] += share * size
		case i >= m.firstTerm:
			value -= m.v[m.n] - values[m.n]
		case lower < upper && !m.isKept(i):
			lower, upper = lower-m.relaxation(i), upper+m.relaxation(i)
		}
		if math.Nextafter(lower, upper) >= upper {
			upper = lower
		}
		m.below[i], m.above[i] = lower, upper
		if i >= m.variables {
			m.v[i] = m.inside(i, pushInside(value, lower, upper, share, size))
		}
	}
	m.resetKeptSlacks(m.v, &m.iterate)
}

// relaxation returns how far the limits of a constraint may be widened. A large limit earns no more than its rounding.
func (m *interior) relaxation(i int) float64 {
	return relaxationShare * min(m.tolerances[i], max(m.Options.ConstraintTolerance(), roundingSlack*m.roundings[i]))
}

// sizeOf returns the scale of a variable, or what a constraint's violation is measured against.
func (m *interior) sizeOf(i int) float64 {
	if i < m.variables || m.weights[i] == 0 {
		return cmp.Or(m.sizes[i], 1)
	}
	return 1 / m.weights[i]
}

// resetKeptSlacks makes the slack of each constraint that is kept equal to its value, where that is strictly inside. The
// barrier then acts on the constraint itself (Byrd, Nocedal and Waltz 2003).
func (m *interior) resetKeptSlacks(v []float64, pt *point) {
	for k, kept := range m.Evaluator.Kept {
		if i := m.variables + k; kept != 0 && !m.phaseOne && m.below[i] < pt.values[i] && pt.values[i] < m.above[i] {
			v[i] = pt.values[i]
		}
	}
}

// beginCold gives the limits their first multipliers. Those of the constraints need the system, and so the pattern of the Hessian.
func (m *interior) beginCold() decision {
	m.setMultipliers(func(i int, _, slack float64) float64 {
		return max(m.mu/max(slack, m.sizeOf(i)), min(m.valueUnit/m.sizeOf(i), mostOffCentre*m.mu/slack))
	})
	clear(m.y)
	m.resetFilter()
	if m.system.exact() && m.system.hessian == nil {
		m.estimating = true
		m.publishWeights(m.y, 1)
		return wantHessian
	}
	return m.estimateMultipliers()
}

// estimateMultipliers finds those of the constraints by least squares (36).
func (m *interior) estimateMultipliers() decision {
	m.estimating = false
	k := &m.system
	for i := range m.v {
		size, z := m.sizeOf(i), m.upperMultipliers[i]-m.lowerMultipliers[i]
		switch stiffness := m.valueUnit / size / size; {
		case i < m.variables && m.isFixed(i), i >= m.variables && !m.isLive(i):
			k.eliminate(i)
		case i < m.variables:
			k.diagonal[i], k.rhs[i] = stiffness, -m.gradient[i]-z
		case m.isFixed(i):
			k.diagonal[i], k.rhs[i] = dualRegularization/stiffness, 0
		default:
			k.diagonal[i], k.rhs[i] = 1/stiffness, -z/stiffness
		}
	}
	k.curved = false
	solved, most := k.factor() == definite && k.solve(), mostFirstMultiplier*m.multiplierUnit()
	for i := m.variables; solved && i < len(m.y); i++ {
		solved = math.Abs(k.solution[i])*m.sizeOf(i) <= most
	}
	if solved {
		copy(m.y[m.variables:], k.solution[m.variables:])
	}
	return m.report()
}

// beginWarm takes the program's multipliers, and the μ that they and the slacks suggest.
func (m *interior) beginWarm() {
	m.placeSlacks(warmPush)
	w := m.multipliers
	copy(m.y[m.variables:], w[m.variables:])
	m.setMultipliers(func(i int, side, _ float64) float64 { return side * w[i] })
	count, gap := m.pairs()
	m.mu = simd.Clip(gap/count, warmMu*m.valueUnit, coldMu*m.valueUnit)
	m.setMultipliers(func(i int, side, slack float64) float64 { return max(side*w[i], m.mu/slack) })
	m.resetFilter()
}
