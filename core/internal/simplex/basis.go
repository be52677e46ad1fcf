package simplex

import (
	"math"

	"corral/core/internal/dense"
	"corral/core/internal/memory"
)

// independence is the least sine of the angle between a new column and those already in the basis.
const independence = 1e-11

// basis is a thin QR factorization that gains and loses columns.
type basis struct {
	q    dense.Square // row k is column k of Q
	r    dense.Square // row k is column k of R
	size int
	rows int
}

func newBasis(arena *memory.Arena, rows int) basis {
	square := func() dense.Square { return dense.Square{Data: arena.Floats((rows + 1) * rows), Stride: rows} }
	return basis{q: square(), r: square(), rows: rows}
}

// candidate is room for the column that add will try.
func (b *basis) candidate() []float64 { return b.q.Row(b.size, b.rows) }

// add appends the candidate if it is independent. Otherwise it returns its coordinates in Q.
func (b *basis) add() (coordinates []float64, added bool) {
	v, column := b.candidate(), b.r.Row(b.size, b.rows)
	clear(column)
	whole := math.Sqrt(dense.Dot(v, v))
	length := whole
	for range 2 { // twice is enough
		for k := range b.size {
			q := b.q.Row(k, b.rows)
			part := dense.Dot(q, v)
			dense.AddScaled(v, q, -part)
			column[k] += part
		}
		before := length
		if length = math.Sqrt(dense.Dot(v, v)); length > before/2 {
			break
		}
	}
	if b.size == b.rows || !(length > independence*whole) {
		return column[:b.size], false
	}
	for i := range v {
		v[i] /= length
	}
	column[b.size] = length
	b.size++
	return nil, true
}

// remove deletes a column, and rotates R back to triangular form.
func (b *basis) remove(at int) {
	b.size--
	for k := at; k < b.size; k++ {
		copy(b.r.Row(k, k+2), b.r.Row(k+1, k+2))
	}
	for k := at; k < b.size; k++ {
		pivot := b.r.Row(k, k+2)
		length := math.Hypot(pivot[k], pivot[k+1])
		c, s := pivot[k]/length, pivot[k+1]/length
		for j := k; j < b.size; j++ {
			pair := b.r.Row(j, k+2)[k:]
			pair[0], pair[1] = c*pair[0]+s*pair[1], c*pair[1]-s*pair[0]
		}
		upper, lower := b.q.Row(k, b.rows), b.q.Row(k+1, b.rows)
		for i, u := range upper {
			upper[i], lower[i] = c*u+s*lower[i], c*lower[i]-s*u
		}
	}
}

// solveTransposed replaces v with R⁻ᵀv.
func (b *basis) solveTransposed(v []float64) {
	for k := range b.size {
		column := b.r.Row(k, k+1)
		v[k] = (v[k] - dense.Dot(column[:k], v)) / column[k]
	}
}

// solve replaces v with R⁻¹v.
func (b *basis) solve(v []float64) {
	for k := b.size - 1; k >= 0; k-- {
		column := b.r.Row(k, k+1)
		v[k] /= column[k]
		dense.AddScaled(v, column[:k], -v[k])
	}
}
