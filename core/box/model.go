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
	w           *Workspace
	radius      float64 // if positive, the ℓ∞ trust region that the step must also keep to
	inScales    bool    // the radius and B₀ are in units of the variables' scales, if those are uneven
	nonzeroRows nonzeroRows

	// The update for the newest pair, which is deferred to the next pass over the history.
	updatePending    bool
	curvature, scale float64
	// fusedUpdate, if set, replaces that pass's weightFunc, and first stores the pair and updates B₀. Otherwise
	// centre stores the pair, and B₀ is Shanno and Phua's multiple of the identity.
	fusedUpdate weightFunc

	// The passes, and their arguments.
	centrePass, productsPass, projectPass pass
	faceWeights, computeWeights           weightFunc
	moved                                 bool
	centred                               bool // X is known to be at the origin
	omega                                 []float64
	interior                              interior
}

func (m *model) setUp(w *Workspace) {
	m.w, m.nonzeroRows.w = w, w
	m.centrePass, m.productsPass, m.projectPass, m.faceWeights = m.centreBlock, m.productsBlock, m.projectBlock, m.computeFaceWeights
	m.interior.setUp(m)
}

// The model keeps one matrix: row j holds sᵢᵀyⱼ for i ≤ j.
const productUpperSY, modelProducts = 0, 1

func (m *model) diagonal() []float64 { return m.w.storage.Work[m.w.n:] }

// reset drops the pairs, and makes B a multiple of the identity.
func (m *model) reset(multiple float64) {
	m.w.pairs.clear()
	m.updatePending = false
	m.w.sweep(0, 0, func(b *block) { fill(b.of(m.diagonal()), multiple) })
}

// resetToScales is reset for variables with scales of their own. The next step is one of steepest descent
// in those units, and moves no variable by more than run.FirstStep of its scale.
func (m *model) resetToScales() {
	frame := m.w.frame
	_, largest := m.w.sweep(0, 1, func(b *block) {
		slope := b.vector(0)
		simd.Classify(b.mask(0), b.mask(1), slope, b.of(frame.X), b.of(frame.G), b.lower, b.upper, 0)
		for i, scale := range b.of(frame.Scale.Values) {
			b.updateMax(0, math.Abs(slope[i])*scale)
		}
	})
	multiple := largest[0] / run.FirstStep
	m.reset(multiple)
	m.w.sweep(0, 0, func(b *block) {
		diagonal := b.of(m.diagonal())
		for i, scale := range b.of(frame.Scale.Values) {
			diagonal[i] = multiple / scale / scale
		}
	})
}

func (m *model) rescale(factor float64) {
	m.w.sweep(0, 0, func(b *block) { simd.Scale(b.of(m.diagonal()), b.of(m.diagonal()), factor) })
}

func fill(v []float64, value float64) {
	for i := range v {
		v[i] = value
	}
}

// projectedGradientNorm returns the 2-norm of the frame's gradient over the free variables.
func (m *model) projectedGradientNorm() float64 {
	frame := m.w.frame
	sums, _ := m.w.sweep(1, 0, func(b *block) {
		b.sums[0] += simd.Classify(b.mask(0), b.mask(1), b.vector(0), b.of(frame.X), b.of(frame.G), b.lower, b.upper, 0)
	})
	// The limits matter when the squares overflow or underflow.
	return simd.Clip(math.Sqrt(sums[0]), frame.Optimality, math.Sqrt(float64(frame.Variables()))*frame.Optimality)
}

// centre prepares for a step. If curvature is positive, it first stores the frame's point less the
// origin as a pair. The model is then centred on the frame's point if moved, and otherwise stays
// at the origin. X is left at the centre, and the free set is recomputed there.
func (m *model) centre(curvature float64, moved bool) {
	m.reservePair(curvature)
	m.moved = moved
	sums, _ := m.w.parallelSweep(vectorsOnly, 1, 0, m.centrePass)
	m.scale = sums[0] / curvature
}

// fusedUpdatePending reports that the next pass over the history is to store the newest pair.
func (m *model) fusedUpdatePending() bool { return m.updatePending && m.fusedUpdate != nil }

// reservePair makes room for a pair, if its curvature is positive.
func (m *model) reservePair(curvature float64) {
	m.nonzeroRows.prepare()
	m.updatePending, m.curvature = curvature > 0, curvature
	if m.updatePending {
		m.w.addPair(modelProducts)
	}
	m.w.columns()
}

func (m *model) centreBlock(b *block) {
	w := m.w
	if m.updatePending {
		y, s := w.newest(b)
		squares := w.pairBlock(b, y, s).Subtract(b.mask(0))
		if m.scaled() {
			squares = scaledSquares(y, b.of(w.frame.Scale.Values))
		}
		b.sums[0] += squares
		m.nonzeroRows.extend(b, b.mask(0))
	}
	origin := b.of(w.storage.Origin)
	if m.moved {
		w.saveOrigin(b)
	} else {
		copy(b.of(w.frame.X), origin)
	}
	simd.Classify(b.bits(w.mask(0)), b.mask(1), b.vector(0), origin, b.of(w.storage.OriginGradient), b.lower, b.upper, 0)
}

// scaledSquares returns yᵀy in units of the scales.
func scaledSquares(y, scales []float64) (sum float64) {
	for i, scale := range scales {
		scaled := y[i] * scale
		sum += float64(scaled * scaled)
	}
	return sum
}

// updateDiagonal updates a block of B₀ for the newest pair.
func (m *model) updateDiagonal(b *block) {
	switch diagonal := b.of(m.diagonal()); {
	case !m.updatePending:
	case m.scaled():
		for i, scale := range b.of(m.w.frame.Scale.Values) {
			diagonal[i] = m.scale / scale / scale
		}
	default:
		fill(diagonal, m.scale)
	}
}

// recordProducts stores Sᵀy for the newest pair, which completes its update.
func (m *model) recordProducts(products []float64) {
	if k := m.w.pairs.count; m.updatePending {
		newest := m.w.product(productUpperSY).Row(k-1, k)
		copy(newest, products)
		newest[k-1], m.updatePending = m.curvature, false
	}
}

// completeUpdate does the deferred update for the newest pair, when no solve is to follow.
func (m *model) completeUpdate() {
	if !m.updatePending {
		return
	}
	columns := m.w.columns()
	k := len(columns) / 2
	sums, _ := m.w.sweep(k, 0, func(b *block) {
		m.updateDiagonal(b)
		b.dots(0, k, columns[k:], b.of(columns[k-1]))
	})
	m.recordProducts(sums)
}

// dropOldestQuarter drops the oldest quarter of the pairs.
func (m *model) dropOldestQuarter() {
	for range (m.w.pairs.count + 3) / 4 {
		m.w.dropOldest(modelProducts)
	}
}
