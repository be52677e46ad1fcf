package box

import (
	"math"

	"corral/core/internal/run"
	"corral/core/internal/simd"
)

// region returns a block of the bounds on the trial point: the box, intersected with the trust region.
func (m *model) region(b *block) (lower, upper []float64) {
	if m.radius == 0 {
		return b.lower, b.upper
	}
	lower, upper = b.vector(6), b.vector(7)
	origin, gradient := b.of(m.w.storage.Origin), b.of(m.w.storage.OriginGradient)
	if !m.scaled() {
		simd.TrustRegionBounds(lower, upper, origin, gradient, b.lower, b.upper, m.radius)
		return lower, upper
	}
	simd.TrustRegionBounds(lower, upper, origin, gradient, b.lower, b.upper, math.MaxFloat64)
	for i, scale := range b.of(m.w.frame.Scale.Values) {
		lower[i], upper[i] = max(lower[i], origin[i]-m.radius*scale), min(upper[i], origin[i]+m.radius*scale)
	}
	return lower, upper
}

func (m *model) scaled() bool { return m.inScales && m.w.frame.Scale.Uneven }

// faceStep minimizes the model over the free variables, with the active ones fixed at their values in X. It writes
// the projection of the result to X, and updates the free set from the model's gradient there. If the projection
// error is 0, X minimizes the model over the region.
//
// Pairs that make the middle matrix too ill-conditioned to factor are dropped, oldest first.
func (m *model) faceStep() simd.ProjectedStep {
	m.centred = m.fusedUpdatePending()
	for !m.solve(m.faceWeights) {
		m.dropOldestQuarter()
	}
	sums, maxima := m.w.parallelSweep(readsHistory, 3, 2, m.projectPass)
	return simd.ProjectedStep{Slope: sums[0], Squares: sums[1], ProjectionError: sums[2], MaxStep: -maxima[0], NormInf: maxima[1]}
}

func (m *model) computeFaceWeights(b *block) (simd.Weights, weightPattern) {
	w, weights := m.w, b.weights()
	weights.SetWeights(b.of(w.frame.X), b.of(w.storage.Origin), b.of(w.storage.OriginGradient), b.of(m.diagonal()), b.bits(w.mask(0)))
	return weights, onFace
}

func (m *model) projectBlock(b *block) {
	w := m.w
	lower, upper := m.region(b)
	x, origin := b.of(w.frame.X), b.of(w.storage.Origin)
	if m.centred { // one array fewer to read
		origin = x
	}
	g, diagonal, free, lowRankTerm := b.of(w.storage.OriginGradient), b.of(m.diagonal()), b.bits(w.mask(0)), b.vector(3)
	var s simd.ProjectedStep
	if m.nonzeroRows.of(b).Empty() { // S is zero here
		clear(lowRankTerm)
		simd.Combine(lowRankTerm, w.pairs.columns[:w.pairs.count], b.from, m.omega)
		s = simd.ProjectStep(x, origin, g, lowRankTerm, diagonal, lower, upper, free)
	} else {
		s = b.combination(w.pairs.columns, m.omega).ProjectStep(x, origin, g, diagonal, lower, upper, free, lowRankTerm)
	}
	b.sums[0] += s.Slope
	b.sums[1] += s.Squares
	b.sums[2] += s.ProjectionError
	b.updateMax(0, -s.MaxStep)
	b.updateMax(1, s.NormInf)
}

// usable reports whether a step descends and is finite.
func usable(s simd.ProjectedStep) bool { return s.Slope < 0 && run.Finite(s.Slope+s.Squares) }
