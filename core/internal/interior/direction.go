package interior

import (
	"math"

	"corral/core/internal/simd"
)

// The centrality correctors. These values are empirical, but for centralityRange, which is Gondzio's.
const (
	// dearFactor is the multiplications for each entry of the factor from which correctors are tried.
	dearFactor = 50
	// maxCorrectors limits those of one iteration.
	maxCorrectors = 2
	// longStep is the step length that needs none.
	longStep = 0.7
	// correctorReach is the increase in the step lengths that one aims at.
	correctorReach = 0.2
	// minCorrectorGain is the increase in their sum that earns another.
	minCorrectorGain = 0.02
	// centralityRange is the factor by which sz may differ from its target before it is an outlier.
	centralityRange = 10
)

// predictAndCorrect finds Mehrotra's step. It does not let μ run far ahead of the dual residual's
// part of the gap, since the iterate would jam against its bounds. The second-order term of a
// blocked predictor describes a point far out of reach, and is scaled down.
func (ip *Solver) predictAndCorrect() (margin float64) {
	t, c, muRatio := &ip.newton, &ip.newton.inequalities, 0.0
	c.Aim(0, 0)
	t.solve()
	if c.count > 0 {
		muRatio = min(1, c.mean(c.GapAfter(min(1, t.primalStep), min(1, t.dualStep)))/ip.mu)
		dualGapTerm := c.mean(math.Abs(simd.Dot(t.residual[:len(t.Q)], t.v)))
		centre := max(ip.mu*muRatio*muRatio*muRatio, dualGapFraction*min(ip.mu, dualGapTerm))
		c.Aim(centre, min(1, t.shorterStep()/blockedStep))
		t.solve()
		for range t.correctors() {
			if t.shorterStep() >= longStep || !t.correctCentrality(centre) {
				break
			}
		}
	}
	t.refine()
	return simd.Clip(muRatio, minBoundaryMargin, maxBoundaryMargin)
}

// correctors returns how many centrality correctors an iteration may try. Each costs a solve, and so pays only where a
// factorization costs several.
func (t *newton) correctors() int {
	if t.kkt.FactorWork() > dearFactor*(t.kkt.FactorEntries()+float64(len(t.v))) {
		return maxCorrectors
	}
	return 0
}

func (t *newton) shorterStep() float64 { return min(1, t.primalStep, t.dualStep) }

// correctCentrality adds one of Gondzio's (1996) correctors to the step: it aims at longer steps, and moves the products
// sz that would then be outliers back towards centre. It reports whether that gained enough to try another.
func (t *newton) correctCentrality(centre float64) bool {
	c, primal, dual := &t.inequalities, min(1, t.primalStep), min(1, t.dualStep)
	copy(t.spareTarget, c.Target)
	t.step, t.spareStep = t.spareStep, t.step
	c.Recentre(min(1, primal+correctorReach), min(1, dual+correctorReach), centre/centralityRange, centre*centralityRange)
	t.solve()
	gain := min(1, t.primalStep) + min(1, t.dualStep) - primal - dual
	if !(gain > 0) {
		copy(c.Target, t.spareTarget)
		t.step, t.spareStep = t.spareStep, t.step
		t.setRightSide()
		t.completeStep()
	}
	return gain >= minCorrectorGain
}
