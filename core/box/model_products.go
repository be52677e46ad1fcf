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
	columns, computeWeights := m.w.pairs.columns, m.computeWeights
	if m.fusedUpdatePending() {
		computeWeights = m.fusedUpdate
	} else {
		m.updateDiagonal(b)
	}
	k := len(columns) / 2
	weights, how := computeWeights(b)
	var S [][]float64 // none, if the block's rows are zero
	if !m.nonzeroRows.of(b).Empty() {
		S = columns[k:]
	}
	if how != allActive {
		b.gram(0, columns[:k], S, weights.Inverse, weights.RHS)
	}
	if S != nil {
		m.addProductsWithS(b, &weights, how)
	}
	if b.to == b.last {
		m.addGathered(b)
	}
}

// If more than 1/sparseRatio of a block's rows are needed, gathering them costs more than taking the products over
// the whole block (empirical).
const sparseRatio = 4

// addProductsWithS takes SᵀTB₀S and SᵀTY, which on a face are sums over the active variables that have moved.
func (m *model) addProductsWithS(b *block, weights *simd.Weights, how weightPattern) {
	columns, k := m.w.pairs.columns, m.w.pairs.count
	Y, S, y := columns[:k], columns[k:], b.of(columns[k-1])
	ss, sy, _ := productOffsets(k)
	marked, free := m.nonzeroRows.of(b), b.bits(m.w.mask(0))
	dense := how == generalWeights || sparseRatio*marked.CountOutside(free) > b.to-b.from
	if dense {
		moved := b.gram(ss, S, nil, weights.ScaledComplement, weights.ScaledRHS, y)
		simd.Cross(b.sums[sy:], k, S[:moved], Y, b.from, weights.Complement, &b.scratch)
	} else {
		b.dots(ss+k*k, k, S, weights.ScaledRHS, y)
	}
	if how == generalWeights {
		return
	}
	for i := range marked.Outside(free) {
		if m.nonzeroRows.confirm(b, i) && !dense && b.rows.put(columns, b.from+i, weights.ScaledComplement[i]) {
			m.addGathered(b)
		}
	}
}

// addGathered adds the products of the active rows that the block has gathered, each with its entry of B₀.
func (m *model) addGathered(b *block) {
	k := m.w.pairs.count
	ss, sy, _ := productOffsets(k)
	if rows, diagonal := b.rows.take(2 * k); len(diagonal) > 0 {
		moved := simd.Gram(b.sums[ss:], rows[k:], nil, 0, diagonal, &b.rows.scratch, zeros[:len(diagonal)])
		simd.Cross(b.sums[sy:], k, rows[k:][:moved], rows[:k], 0, ones[:len(diagonal)], &b.rows.scratch)
	}
}

var zeros, ones = make([]float64, batchSize), slices.Repeat([]float64{1}, batchSize)
