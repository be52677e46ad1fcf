package box

import "corral/core/internal/simd"

// weightFunc returns a block of the diagonal weights and the right-hand side of a linear system.
type weightFunc = func(b *block) (simd.Weights, weightPattern)

// weightPattern is the known structure of a block's weights.
type weightPattern int

const (
	generalWeights weightPattern = iota // none
	onFace                              // Complement is 0 on the free variables, and 1 on the others
	allActive                           // every variable is active: Complement is 1, and Inverse and RHS are 0
)

// solve finds ω for the system that computeWeights describes, in one pass over the history. It reports
// whether the middle matrix could be factored.
func (m *model) solve(computeWeights weightFunc) bool {
	w := m.w
	k := len(w.columns()) / 2
	m.computeWeights, m.omega = computeWeights, w.small[0][:2*k]
	if k == 0 {
		return true
	}
	ss, sy, end := productOffsets(k)
	sums, _ := w.parallelSweep(precedesHistory, end, 0, m.productsPass)
	m.recordProducts(sums[sy-k:])
	if !m.factor(sums, sums[sy:], sums[ss:]) {
		return false
	}
	copy(m.omega[:k], sums[k*k:])
	copy(m.omega[k:], sums[ss+k*k:])
	w.saddle.Solve(m.omega)
	return true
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

// lowRankTerm returns a block of Ψω, in the block's scratch 3.
func (m *model) lowRankTerm(b *block) []float64 {
	lowRankTerm := b.vector(3)
	b.combination(m.w.pairs.columns, m.omega).LowRankTerm(lowRankTerm, b.of(m.diagonal()))
	return lowRankTerm
}
