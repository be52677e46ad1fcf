package box

import (
	"math"

	"corral/core/internal/run"
	"corral/core/internal/simd"
)

// model is the quadratic gᵀs + ½sᵀBs about the origin, for a limited-memory BFGS matrix that starts
// from a diagonal B₀ (Xu and Burke, equation 9):
//
//	B = B₀ − ΨΓ⁻¹Ψᵀ,  Ψ = [Y  B₀S],  Γ = [−D  Lᵀ; L  SᵀB₀S].
//
// It solves systems with B plus any diagonal. With Θ the inverse of the two diagonals' sum,
//
//	s = Θ(Ψω − g),  where  (Γ − ΨᵀΘΨ) ω = −ΨᵀΘg.
//
// Θ changes at every solve, so ΨᵀΘΨ is formed afresh, in the pass that forms the right-hand side.
type model struct {
	w      *Workspace
	radius float64 // if positive, the ℓ∞ trust region that the step must also keep to

	// What the newest pair has yet to change. The next pass over the history does it.
	fresh            bool
	curvature, scale float64
	// renew, if there is one, stands in for that pass's weigher, and first stores the pair and updates B₀.
	// Otherwise centre stores the pair, and B₀ is Shanno and Phua's multiple of the identity.
	renew weigher

	// The passes, and what they are to do.
	centrePass, productsPass, settlePass pass
	faceWeights, weigh                   weigher
	moved                                bool
	centred                              bool // X is known to be at the origin
	omega                                []float64
	interior                             interior
}

// weigher describes a block of a system.
type weigher = func(b *block) (simd.Weighing, freedom)

// freedom says which of a block's weights are known to be zero.
type freedom int

const (
	partlyFree freedom = iota
	allFree            // Held
	atRest             // Inverse and Pull
)

func (m *model) setUp(w *Workspace) {
	m.w = w
	m.centrePass, m.productsPass, m.settlePass, m.faceWeights = m.centreBlock, m.productsBlock, m.settleBlock, m.weighFace
	m.interior.setUp(m)
}

// The model keeps one matrix: row j holds sᵢᵀyⱼ for i ≤ j.
const productUpperSY, modelProducts = 0, 1

func (m *model) diagonal() []float64 { return m.w.storage.Work[m.w.n:] }

// reset drops the pairs, and makes B a multiple of the identity.
func (m *model) reset(multiple float64) {
	m.w.pairs.clear()
	m.fresh = false
	m.w.sweep(0, 0, func(b *block) { fill(b.of(m.diagonal()), multiple) })
}

func (m *model) rescale(factor float64) {
	m.w.sweep(0, 0, func(b *block) { simd.Scale(b.of(m.diagonal()), b.of(m.diagonal()), factor) })
}

func fill(v []float64, value float64) {
	for i := range v {
		v[i] = value
	}
}

// steepness returns the norm of the frame's gradient over the variables that it does not hold.
func (m *model) steepness() float64 {
	frame := m.w.frame
	sums, _ := m.w.sweep(1, 0, func(b *block) {
		b.sums[0] += simd.Classify(b.mask(0), b.mask(1), b.vector(0), b.of(frame.X), b.of(frame.G), b.lower, b.upper, 0)
	})
	// The limits matter when the squares overflow or underflow.
	return simd.Clip(math.Sqrt(sums[0]), frame.Optimality, math.Sqrt(float64(frame.Variables()))*frame.Optimality)
}

// centre prepares for a step. If curvature is positive, it first stores the frame's point less the
// origin as a pair. The model is then centred on the frame's point if moved, and otherwise stays
// at the origin. X is left at the centre, and the variables that the gradient does not hold are free.
func (m *model) centre(curvature float64, moved bool) {
	m.open(curvature)
	m.moved = moved
	sums, _ := m.w.share(light, 1, 0, m.centrePass)
	m.scale = sums[0] / curvature
}

func (m *model) renewing() bool { return m.fresh && m.renew != nil }

// open makes room for a pair, if its curvature is positive.
func (m *model) open(curvature float64) {
	if m.fresh, m.curvature = curvature > 0, curvature; m.fresh {
		m.w.addPair(modelProducts)
	}
	m.w.columns()
}

func (m *model) centreBlock(b *block) {
	w := m.w
	if m.fresh {
		y, s := w.newest(b)
		b.sums[0] += w.joining(b, y, s).Subtract(b.mask(0))
	}
	origin := b.of(w.storage.Origin)
	if m.moved {
		w.depart(b)
	} else {
		copy(b.of(w.frame.X), origin)
	}
	simd.Classify(b.bits(w.mask(0)), b.mask(1), b.vector(0), origin, b.of(w.storage.OriginGradient), b.lower, b.upper, 0)
}

// refresh updates a block of B₀ for the newest pair.
func (m *model) refresh(b *block) {
	if m.fresh {
		fill(b.of(m.diagonal()), m.scale)
	}
}

// record stores Sᵀy for the newest pair, which is then learnt.
func (m *model) record(products []float64) {
	if k := m.w.pairs.count; m.fresh {
		newest := m.w.product(productUpperSY).Row(k-1, k)
		copy(newest, products)
		newest[k-1], m.fresh = m.curvature, false
	}
}

// absorb finishes learning the newest pair, when no solve is to follow.
func (m *model) absorb() {
	if !m.fresh {
		return
	}
	columns := m.w.columns()
	k := len(columns) / 2
	sums, _ := m.w.sweep(k, 0, func(b *block) {
		m.refresh(b)
		b.dots(0, k, columns[k:], b.of(columns[k-1]))
	})
	m.record(sums)
}

// solve finds ω for the system that weigh describes, in one pass over the history. It reports
// whether the middle matrix could be factored.
func (m *model) solve(weigh weigher) bool {
	w := m.w
	k := len(w.columns()) / 2
	if m.weigh, m.omega = weigh, w.small[0][:2*k]; k == 0 {
		return true
	}
	ss, sy, end := productOffsets(k)
	sums, _ := w.share(leading, end, 0, m.productsPass)
	m.record(sums[sy-k:])
	if !m.factor(sums, sums[sy:], sums[ss:]) {
		return false
	}
	copy(m.omega[:k], sums[k*k:])
	copy(m.omega[k:], sums[ss+k*k:])
	w.saddle.Solve(m.omega)
	return true
}

// productOffsets places three k×k matrices in a sweep's sums, the first at 0. Each of the first two is followed
// by its half of the right-hand side, and the second then by Sᵀy.
func productOffsets(k int) (ss, sy, end int) { return k*k + k, 2*k*k + 3*k, 3*k*k + 3*k }

func (m *model) productsBlock(b *block) {
	columns, weigh := m.w.pairs.columns, m.weigh
	if m.renewing() {
		weigh = m.renew
	} else {
		m.refresh(b)
	}
	k := len(columns) / 2
	Y, S, y := columns[:k], columns[k:], b.of(columns[k-1])
	ss, sy, _ := productOffsets(k)
	weights, how := weigh(b)
	if how != atRest {
		b.gram(0, Y, weights.Inverse, weights.Pull)
	}
	if how == allFree {
		b.dots(ss+k*k, k, S, weights.PullB, y)
		return
	}
	// Once the face has settled, the held variables have not moved in any pair.
	moved := b.gram(ss, S, weights.HeldB, weights.PullB, y)
	simd.Cross(b.sums[sy:], k, S[:moved], Y, b.from, weights.Held, &b.room)
}

// factor factors Γ − ΨᵀΘΨ, given YᵀΘY, SᵀTY and SᵀTB₀S for T = I − ΘB₀ (Xu and Burke, section 5).
func (m *model) factor(yy, sy, ss []float64) bool {
	k, saddle, upper := m.w.pairs.count, &m.w.saddle, m.w.product(productUpperSY)
	for i := range k {
		copy(saddle.P.Row(i, i+1), yy[i*k:])
		*saddle.P.At(i, i) += *upper.At(i, i)
		copy(saddle.Q.Row(i, i+1), ss[i*k:])
		coupling := saddle.C.Row(i, k)
		copy(coupling, sy[i*k:])
		for j := i; j < k; j++ {
			coupling[j] -= *upper.At(j, i)
		}
	}
	return saddle.Factor(k)
}

// push returns a block of Ψω, in the block's scratch 3.
func (m *model) push(b *block) []float64 {
	push := b.vector(3)
	b.blend(m.w.pairs.columns, m.omega).Push(push, b.of(m.diagonal()))
	return push
}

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
	return weights, m.freedomOf(b)
}

func (m *model) freedomOf(b *block) freedom {
	if b.bits(m.w.mask(0)).Count() == b.to-b.from {
		return allFree
	}
	return partlyFree
}

func (m *model) settleBlock(b *block) {
	w := m.w
	lower, upper := m.region(b)
	x, origin := b.of(w.frame.X), b.of(w.storage.Origin)
	if m.centred { // one array fewer to read
		origin = x
	}
	s := b.blend(w.pairs.columns, m.omega).Settle(x, origin, b.of(w.storage.OriginGradient),
		b.of(m.diagonal()), lower, upper, b.bits(w.mask(0)), b.vector(3))
	b.sums[0] += s.Slope
	b.sums[1] += s.Squares
	b.sums[2] += s.Defect
	b.raise(0, -s.Reach)
	b.raise(1, s.Longest)
}

// shorten drops the oldest quarter of the pairs.
func (m *model) shorten() {
	for range (m.w.pairs.count + 3) / 4 {
		m.w.dropOldest(modelProducts)
	}
}

// usable reports whether a step descends and is finite.
func usable(s simd.Settling) bool { return s.Slope < 0 && run.Finite(s.Slope+s.Squares) }
