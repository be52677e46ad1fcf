package box

import (
	"slices"

	"corral/core/internal/simd"
)

// productOffsets places three k×k matrices in a sweep's sums, the first at 0. Each of the first two is followed
// by its half of the right-hand side, and the second then by Sᵀy.
func productOffsets(k int) (ss, sy, end int) { return k*k + k, 2*k*k + 3*k, 3*k*k + 3*k }

// productsBlock adds a block's part of ΨᵀΘΨ and of the right-hand side.
func (m *model) productsBlock(b *block) {
	columns, weigh := m.w.pairs.columns, m.weigh
	if m.renewing() {
		weigh = m.renew
	} else {
		m.refresh(b)
	}
	k := len(columns) / 2
	weights, how := weigh(b)
	var S [][]float64 // none, if the block's rows are zero
	if !m.trail.of(b).Empty() {
		S = columns[k:]
	}
	if how != atRest {
		b.gram(0, columns[:k], S, weights.Inverse, weights.Pull)
	}
	if S != nil {
		m.addProductsWithS(b, &weights, how)
	}
	if b.to == b.last {
		m.addGathered(b)
	}
}

// Past one in this many variables, gathering their rows costs more than taking the products over the whole block.
const sparseShare = 4

// addProductsWithS takes SᵀTB₀S and SᵀTY, which on a face are sums over the held variables that have moved.
func (m *model) addProductsWithS(b *block, weights *simd.Weighing, how freedom) {
	columns, k := m.w.pairs.columns, m.w.pairs.count
	Y, S, y := columns[:k], columns[k:], b.of(columns[k-1])
	ss, sy, _ := productOffsets(k)
	marked, free := m.trail.of(b), b.bits(m.w.mask(0))
	dense := how == inside || sparseShare*marked.CountOutside(free) > b.to-b.from
	if dense {
		moved := b.gram(ss, S, nil, weights.HeldB, weights.PullB, y)
		simd.Cross(b.sums[sy:], k, S[:moved], Y, b.from, weights.Held, &b.room)
	} else {
		b.dots(ss+k*k, k, S, weights.PullB, y)
	}
	if how == inside {
		return
	}
	for i := range marked.Outside(free) {
		if m.trail.confirm(b, i) && !dense && b.rows.put(columns, b.from+i, weights.HeldB[i]) {
			m.addGathered(b)
		}
	}
}

// addGathered adds the products of the held rows that the block has gathered, each with its entry of B₀.
func (m *model) addGathered(b *block) {
	k := m.w.pairs.count
	ss, sy, _ := productOffsets(k)
	if rows, diagonal := b.rows.take(2 * k); len(diagonal) > 0 {
		moved := simd.Gram(b.sums[ss:], rows[k:], nil, 0, diagonal, &b.rows.scratch, zeros[:len(diagonal)])
		simd.Cross(b.sums[sy:], k, rows[k:][:moved], rows[:k], 0, ones[:len(diagonal)], &b.rows.scratch)
	}
}

var zeros, ones = make([]float64, batchSize), slices.Repeat([]float64{1}, batchSize)
