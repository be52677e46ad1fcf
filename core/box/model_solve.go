package box

import "corral/core/internal/simd"

// weigher describes a block of a system.
type weigher = func(b *block) (simd.Weighing, freedom)

// freedom says what is known of a block's weights.
type freedom int

const (
	inside freedom = iota // nothing
	onFace                // Held is 0 on the free variables, and 1 on the others
	atRest                // that, and Inverse and Pull are zero
)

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
