package nlp

import (
	"math"

	"corral/core/internal/checkpoint"
	"corral/core/internal/eval"
	"corral/core/internal/globalize"
	"corral/core/internal/run"
	"corral/core/internal/simd"
)

// interior is the primal-dual interior-point method of Wächter and Biegler (2006), to whose equations and steps the
// numbers refer. With a slack sᵢ for each constraint, it solves a sequence of barrier problems
//
//	minimize φ = f(x) − μ Σ log(distance of (x, s) to a limit)  subject to  c(x) = s.
//
// Its restoration phase minimizes θ²/2 in place of f, under the same barrier and with the same matrix.
type interior struct {
	*program
	barrier
	system kktSystem
	filter globalize.Filter
	restoration

	mu   float64
	rule muRule
	// widening is the share of its relaxation that is taken off each residual. Where the constraints are degenerate, or leave the
	// bounds no interior, the multipliers would otherwise grow without limit as the residuals fall.
	widening   float64
	deflations int  // how often the multipliers have been estimated afresh
	estimating bool // the Hessian has been asked for only to learn its pattern, before the first multipliers
	// y are the multipliers of c(x) = s, at the indices of the constraints' limits.
	y []float64
	// residuals are c(x) − s at the iterate, and target is what a step is to remove of them.
	residuals, target []float64
	smooth            []float64 // ∇f + Jᵀy
	// The direction has dx and then ds in primal, and dy in dual.
	primal, dual []float64
	next         []float64 // (x, s) at the trial point

	line             globalize.Search
	reached          globalize.Pair // at the trial point
	step, firstStep  float64
	corrections      int
	shortSteps       int     // the latest in a row
	lastViolation    float64 // before the latest correction
	unjudged, failed bool    // the step is too short to judge; a search from this iterate has failed
}

// NewInteriorPoint returns the method. It asks for Hessians if exact, and otherwise keeps a number of curvature pairs.
func NewInteriorPoint(c eval.Context, absolute, exact bool, pairs int) *Procedure {
	p := newProgram(c, absolute)
	return newProcedure(p, newInterior(p, exact, pairs), exact)
}

func newInterior(p *program, exact bool, pairs int) *interior {
	m, arena := &interior{program: p}, p.Arena
	for _, v := range m.vectors() {
		*v = arena.Floats(len(p.lower))
	}
	m.allocate(arena, len(p.lower))
	m.system.allocate(p, exact, pairs)
	return m
}

func (m *interior) vectors() [7]*[]float64 {
	return [...]*[]float64{&m.y, &m.residuals, &m.target, &m.primal, &m.dual, &m.next, &m.smooth}
}

func (m *interior) restoring() bool { return m.active }

// isLive reports whether a step heeds constraint i.
func (m *interior) isLive(i int) bool {
	if i >= m.firstTerm {
		return !m.active
	}
	return m.weights[i] > 0 && (m.below[i] > math.Inf(-1) || m.above[i] < math.Inf(1))
}

// isElastic reports whether restoration lowers the violation of constraint i, rather than holding it.
func (m *interior) isElastic(i int) bool { return m.active && m.isKept(i) == m.phaseOne }

// writeResiduals writes c(x) − s for a point of the program and of the barrier, and returns θ.
func (m *interior) writeResiduals(dst []float64, pt *point, v []float64) float64 {
	squares := 0.0
	for i := m.variables; i < len(dst); i++ {
		dst[i] = 0
		if !m.isLive(i) {
			continue
		}
		dst[i] = pt.values[i] - v[i]
		if i >= m.firstTerm { // the program has t at the largest term
			dst[i] += pt.values[m.n] - v[m.n]
		}
		if m.widening > 0 && !m.isKept(i) {
			room := m.widening * m.relaxation(i)
			dst[i] -= simd.Clip(dst[i], -room, room)
		}
		squares += m.weights[i] * dst[i] * (m.weights[i] * dst[i])
	}
	return math.Sqrt(squares)
}

// pair returns θ and φ without units, and writes the residuals. During restoration φ is that of its own barrier problem.
func (m *interior) pair(residuals []float64, pt *point, v []float64) globalize.Pair {
	violation, objective := m.writeResiduals(residuals, pt, v), pt.f
	if m.active {
		return globalize.Pair{Violation: violation, Value: violation*violation/2 + m.restorationMu*m.logarithms(v, m.sizes)}
	}
	if m.minimax() {
		objective = v[m.n]
	}
	return globalize.Pair{Violation: violation, Value: (objective + m.mu*m.logarithms(v, m.sizes)) / m.valueUnit}
}

// report gives the program the multipliers. That of a fixed variable is whatever balances its gradient.
func (m *interior) report() decision {
	w := m.multipliers
	for i := range w {
		w[i] = m.upperMultipliers[i] - m.lowerMultipliers[i]
		if i >= m.variables && (m.isFixed(i) || m.active) {
			w[i] = m.y[i]
		}
	}
	m.normalizeTerms(w)
	if m.hasFixed {
		m.lagrangianGradient(m.residual, w)
		for j, slope := range m.residual {
			if m.isFixed(j) && m.active {
				w[j] = m.gradient[j] - slope
			} else if m.isFixed(j) {
				w[j] = -slope
			}
		}
	}
	m.Frame.Barrier.Mu, m.Frame.Barrier.Restoring = m.currentMu(), m.active
	return measured
}

func (m *interior) search() decision {
	if m.active {
		return m.findDirectionAnew()
	}
	m.measureResiduals()
	m.chooseRule()
	if m.system.exact() {
		m.publishWeights(m.y, 1)
		return wantHessian
	}
	return m.findDirection()
}

func (m *interior) takeHessian() decision {
	m.system.takeHessian()
	if m.estimating {
		return m.estimateMultipliers()
	}
	return m.findDirection()
}

// findDirectionAnew is findDirection after a change of the slacks or the multipliers.
func (m *interior) findDirectionAnew() decision {
	m.measureResiduals()
	return m.findDirection()
}

// findDirection solves the primal-dual equations (11) with their inertia corrected, and begins the search.
func (m *interior) findDirection() decision {
	probing, mu := m.rule.adaptive && !m.active, m.currentMu()
	if probing {
		mu = 0
	}
	solved := m.solveCorrected(mu)
	if solved && probing {
		m.probe()
		solved = m.solveAgain()
	}
	m.line.From = m.pair(m.residuals, &m.iterate, m.v)
	if !solved || m.shortSteps >= maxShortSteps && !m.iterate.feasible {
		return m.recover()
	}
	slope, noise := m.barrierSlope(m.primal, m.currentMu(), m.sizes), 0.0
	if m.active {
		before, after := m.line.From.Violation, m.linearViolation(1)
		m.line.Slope = slope + m.violationSlope()
		if m.stalled(before, min(after, before+m.line.Slope/before)) {
			return m.recover()
		}
	} else {
		noise = m.Frame.Noise(m.iterate.f) + m.weighByMultipliers(m.roundings)
		m.line.Slope = (slope + simd.Dot(m.gradient, m.primal)) / m.valueUnit
	}
	m.line.Noise = noise/m.valueUnit + valueRoundings*run.Epsilon*math.Abs(m.line.From.Value)
	m.corrections, m.firstStep, m.unjudged = 0, m.stepToBoundary(m.primal, m.boundaryFraction()), m.isTiny()
	return m.try(m.firstStep)
}

func (m *interior) leave() {
	if m.active {
		m.learn(m.line.From.Violation, m.linearViolation(m.step), m.reached.Violation, m.squaredLength(m.primal, m.step), m.lastResort)
	} else if !m.unjudged {
		m.filter.Advance(m.line, m.judgedStep(), m.reached)
	}
	if m.shortSteps++; m.active || m.step > shortStep && !m.unjudged {
		m.shortSteps = 0
	}
	dualStep := m.advance(m.next, m.primal, m.currentMu(), m.boundaryFraction())
	simd.AddScaled(m.y[m.variables:], m.dual[m.variables:], m.step)
	b := &m.Frame.Barrier
	b.Regularization, b.PrimalStep, b.DualStep, b.Corrected = m.system.primalShift, m.step, dualStep, m.corrections > 0
	if !m.active && !m.system.exact() {
		m.system.leave(m.y)
	}
}

func (m *interior) arrive() decision {
	m.failed = false
	if m.active {
		return m.arriveRestoring()
	}
	if !m.system.exact() {
		m.system.arrive(m.y)
	}
	if m.areInflated() {
		return m.deflate()
	}
	return m.report()
}

// reweigh also raises μ if the objective proves to be far steeper than it was at the start.
func (m *interior) reweigh(growth float64) {
	if growth > valueDrift {
		m.mu = max(m.mu, min(m.firstMu(), growth*m.mu))
	}
	if m.active {
		return
	}
	if growth > valueDrift {
		lower, upper := m.primal, m.dual
		copy(lower, m.lowerMultipliers)
		copy(upper, m.upperMultipliers)
		m.setMultipliers(func(i int, side, slack float64) float64 { return max(m.mu/slack, -side*lower[i], side*upper[i]) })
	}
	m.rule.reset(true)
	m.resetFilter()
}

// resetFilter empties it, and sets its ceiling from the residuals at the iterate.
func (m *interior) resetFilter() {
	m.filter.Reset(m.writeResiduals(m.residuals, &m.iterate, m.v), interiorCeiling)
}

func (m *interior) persist(a checkpoint.Archive) {
	for k, name := range [...]string{"y", "residuals", "target", "primal", "dual", "next", "smooth"} {
		a.Floats("interior."+name, *m.vectors()[k])
	}
	scalars := [...]*float64{
		&m.mu, &m.line.From.Violation, &m.line.From.Value, &m.line.Slope, &m.line.Noise, &m.reached.Violation, &m.reached.Value,
		&m.step, &m.firstStep, &m.lastViolation,
	}
	names := [...]string{"mu", "violation", "value", "slope", "noise", "trialViolation", "trialValue", "step", "firstStep", "lastViolation"}
	for k, name := range names {
		a.Float("interior."+name, scalars[k])
	}
	a.Int("interior.corrections", &m.corrections, checkpoint.Between(-1, maxInteriorCorrections))
	a.Bool("interior.estimating", &m.estimating)
	a.Bool("interior.unjudged", &m.unjudged)
	a.Float("interior.widening", &m.widening)
	a.Bool("interior.failed", &m.failed)
	m.barrier.persist(a)
	m.rule.persist(a)
	a.Int("interior.shortSteps", &m.shortSteps, checkpoint.Count)
	a.Int("interior.deflations", &m.deflations, checkpoint.Between(0, maxDeflations))
	m.filter.Persist(a)
	m.restoration.persist(a)
	m.system.persist(a)
}
