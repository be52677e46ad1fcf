package dense

import (
	"math"

	"corral/core/internal/memory"
)

const (
	// independence is the least sine of the angle between a new column and the span of the others. Empirical.
	independence = 1e-11
	// A Gram-Schmidt pass is repeated, once, if it leaves at most reorthogonalizeBelow of the column's
	// norm. This is the "twice is enough" rule; the ratio is empirical.
	gramSchmidtPasses    = 2
	reorthogonalizeBelow = 0.5
)

// QR is a thin QR factorization that gains and loses columns.
type QR struct {
	Q    Square // row k is column k of Q
	R    Square // row k is column k of R
	Size int
	rows int
}

// NewQR allocates for columns of the given length.
func NewQR(arena *memory.Arena, rows int) QR {
	square := func() Square { return Square{Data: arena.Floats((rows + 1) * rows), Stride: rows} }
	return QR{Q: square(), R: square(), rows: rows}
}

// Candidate is the storage for the column that Add will try.
func (b *QR) Candidate() []float64 { return b.Q.Row(b.Size, b.rows) }

// Add appends the candidate if it is independent. Otherwise it returns its coordinates in Q.
func (b *QR) Add() (coordinates []float64, added bool) {
	v, column := b.Candidate(), b.R.Row(b.Size, b.rows)
	clear(column)
	original := math.Sqrt(Dot(v, v))
	length := original
	for range gramSchmidtPasses {
		for k := range b.Size {
			q := b.Q.Row(k, b.rows)
			part := Dot(q, v)
			AddScaled(v, q, -part)
			column[k] += part
		}
		before := length
		length = math.Sqrt(Dot(v, v))
		if length > reorthogonalizeBelow*before {
			break
		}
	}
	if b.Size == b.rows || !(length > independence*original) {
		return column[:b.Size], false
	}
	for i := range v {
		v[i] /= length
	}
	column[b.Size] = length
	b.Size++
	return nil, true
}

// Remove deletes a column, and restores R to triangular form by Givens rotations.
func (b *QR) Remove(at int) {
	b.Size--
	for k := at; k < b.Size; k++ {
		copy(b.R.Row(k, k+2), b.R.Row(k+1, k+2))
	}
	for k := at; k < b.Size; k++ {
		pivot := b.R.Row(k, k+2)
		length := math.Hypot(pivot[k], pivot[k+1])
		c, s := pivot[k]/length, pivot[k+1]/length
		for j := k; j < b.Size; j++ {
			pair := b.R.Row(j, k+2)[k:]
			pair[0], pair[1] = c*pair[0]+s*pair[1], c*pair[1]-s*pair[0]
		}
		upper, lower := b.Q.Row(k, b.rows), b.Q.Row(k+1, b.rows)
		for i, u := range upper {
			upper[i], lower[i] = c*u+s*lower[i], c*lower[i]-s*u
		}
	}
}

// SolveTransposed replaces v with R⁻ᵀv.
func (b *QR) SolveTransposed(v []float64) {
	for k := range b.Size {
		column := b.R.Row(k, k+1)
		v[k] = (v[k] - Dot(column[:k], v)) / column[k]
	}
}

// Solve replaces v with R⁻¹v.
func (b *QR) Solve(v []float64) {
	for k := b.Size - 1; k >= 0; k-- {
		column := b.R.Row(k, k+1)
		v[k] /= column[k]
		AddScaled(v, column[:k], -v[k])
	}
}
