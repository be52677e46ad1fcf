package dense

import (
	"math"

	"corral/core/internal/memory"
)

// independence is the least sine of the angle between a new column and those already in the basis.
const independence = 1e-11

// Basis is a thin QR factorization that gains and loses columns.
type Basis struct {
	Q    Square // row k is column k of Q
	R    Square // row k is column k of R
	Size int
	rows int
}

// NewBasis makes room for columns of the given length.
func NewBasis(arena *memory.Arena, rows int) Basis {
	square := func() Square { return Square{Data: arena.Floats((rows + 1) * rows), Stride: rows} }
	return Basis{Q: square(), R: square(), rows: rows}
}

// Candidate is room for the column that Add will try.
func (b *Basis) Candidate() []float64 { return b.Q.Row(b.Size, b.rows) }

// Add appends the candidate if it is independent. Otherwise it returns its coordinates in Q.
func (b *Basis) Add() (coordinates []float64, added bool) {
	v, column := b.Candidate(), b.R.Row(b.Size, b.rows)
	clear(column)
	whole := math.Sqrt(Dot(v, v))
	length := whole
	for range 2 { // twice is enough
		for k := range b.Size {
			q := b.Q.Row(k, b.rows)
			part := Dot(q, v)
			AddScaled(v, q, -part)
			column[k] += part
		}
		before := length
		if length = math.Sqrt(Dot(v, v)); length > before/2 {
			break
		}
	}
	if b.Size == b.rows || !(length > independence*whole) {
		return column[:b.Size], false
	}
	for i := range v {
		v[i] /= length
	}
	column[b.Size] = length
	b.Size++
	return nil, true
}

// Remove deletes a column, and rotates R back to triangular form.
func (b *Basis) Remove(at int) {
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
func (b *Basis) SolveTransposed(v []float64) {
	for k := range b.Size {
		column := b.R.Row(k, k+1)
		v[k] = (v[k] - Dot(column[:k], v)) / column[k]
	}
}

// Solve replaces v with R⁻¹v.
func (b *Basis) Solve(v []float64) {
	for k := b.Size - 1; k >= 0; k-- {
		column := b.R.Row(k, k+1)
		v[k] /= column[k]
		AddScaled(v, column[:k], -v[k])
	}
}
