package box

import (
	"corral/core/internal/run"
	"corral/core/internal/simd"
)

// region returns the bounds on a block of the step's end.
func (m *model) region(b *block) (lower, upper []float64) {
	if m.radius == 0 {
		return b.lower, b.upper
	}
	lower, upper = b.vector(6), b.vector(7)
	simd.Confine(lower, upper, b.of(m.w.storage.Origin), b.of(m.w.storage.OriginGradient), b.lower, b.upper, m.radius)
	return lower, upper
}

// faceStep minimizes the model over the free variables, with the others where X has them. It
// writes the projection of the result to X, and frees the variables that the model's gradient
// there does not hold on a bound. If the defect is 0, X minimizes the model over the region.
//
// Pairs that make the middle matrix too ill-conditioned to factor are dropped, oldest first.
func (m *model) faceStep() simd.Settling {
	m.centred = m.renewing()
	for !m.solve(m.faceWeights) {
		m.shorten()
	}
	sums, maxima := m.w.share(heavy, 3, 2, m.settlePass)
	return simd.Settling{Slope: sums[0], Squares: sums[1], Defect: sums[2], Reach: -maxima[0], Longest: maxima[1]}
}

func (m *model) weighFace(b *block) (simd.Weighing, freedom) {
	w, weights := m.w, b.weighing()
	weights.Weigh(b.of(w.frame.X), b.of(w.storage.Origin), b.of(w.storage.OriginGradient), b.of(m.diagonal()), b.bits(w.mask(0)))
	return weights, onFace
}

func (m *model) settleBlock(b *block) {
	w := m.w
	lower, upper := m.region(b)
	x, origin := b.of(w.frame.X), b.of(w.storage.Origin)
	if m.centred { // one array fewer to read
		origin = x
	}
	g, diagonal, free, push := b.of(w.storage.OriginGradient), b.of(m.diagonal()), b.bits(w.mask(0)), b.vector(3)
	var s simd.Settling
	if m.trail.of(b).Empty() { // S is zero here
		clear(push)
		simd.Combine(push, w.pairs.columns[:w.pairs.count], b.from, m.omega)
		s = simd.Settle(x, origin, g, push, diagonal, lower, upper, free)
	} else {
		s = b.blend(w.pairs.columns, m.omega).Settle(x, origin, g, diagonal, lower, upper, free, push)
	}
	b.sums[0] += s.Slope
	b.sums[1] += s.Squares
	b.sums[2] += s.Defect
	b.raise(0, -s.Reach)
	b.raise(1, s.Longest)
}

// usable reports whether a step descends and is finite.
func usable(s simd.Settling) bool { return s.Slope < 0 && run.Finite(s.Slope+s.Squares) }
