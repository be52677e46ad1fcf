package model

import (
	"corral/core/internal/memory"
	"corral/core/internal/sparse"
)

// SingleObjective returns the block of a single f, which the caller writes to the exchange.
func SingleObjective(e Exchange) *Block {
	return &Block{Functions: Functions{Values: e.F, Jacobian: e.G, Wanted: []float64{0}, Weights: []float64{0}}}
}

// IsSparse reports whether the Jacobian has a pattern.
func (b *Block) IsSparse() bool { return b.Pattern.Matrix != nil }

// Exchanged returns the arrays as the caller sees them. With a pattern, the Jacobian is the values of its entries.
func (b *Block) Exchanged() Functions {
	f := b.Functions
	if b.IsSparse() {
		f.Jacobian = b.Pattern.Entries
	}
	return f
}

// Prepare makes room for the Jacobian as a dense matrix if it has no pattern or a method needs one, and otherwise frees it.
func (b *Block) Prepare(n int, dense bool) {
	switch {
	case b.IsSparse() && !dense:
		b.releaseDense()
	case b.Jacobian == nil && b.Count() > 0:
		b.allocateDense(n)
	}
}

func (b *Block) allocateDense(n int) {
	memory.Demand("a dense Jacobian, which a pattern would make sparse,", 8*float64(b.Count())*float64(n))
	columns, jacobian := b.denseArena.Int32s(n), b.denseArena.Floats(b.Count()*n)
	for j := range columns {
		columns[j] = int32(j)
	}
	b.columns, b.Jacobian = columns, jacobian
}

func (b *Block) releaseDense() {
	b.denseArena.Release()
	b.columns, b.Jacobian = nil, nil
}

// Row returns the columns and the entries of row k of the Jacobian.
func (b *Block) Row(k int) (index []int32, value []float64) {
	if b.Jacobian == nil {
		return b.Pattern.Matrix.Row(k)
	}
	return b.columns, b.Gradient(k)
}

// Stored returns the entries of all those rows.
func (b *Block) Stored() []float64 {
	if b.Jacobian == nil && b.IsSparse() {
		return b.Pattern.Matrix.Value
	}
	return b.Jacobian
}

// Find returns where in those an entry is, and whether it is.
func (b *Block) Find(k, j int) (at int, stored bool) {
	if b.Jacobian == nil {
		return b.Pattern.Matrix.Find(k, j)
	}
	return k*(len(b.Jacobian)/b.Count()) + j, true
}

// InPattern reports whether the caller gives an entry.
func (b *Block) InPattern(k, j int) (given bool) {
	if b.IsSparse() {
		_, given = b.Pattern.Matrix.Find(k, j)
	}
	return given || !b.IsSparse()
}

// TakeEntries makes the values that the caller has written for a pattern the Jacobian.
func (b *Block) TakeEntries() {
	if b.IsSparse() {
		b.Pattern.gather(b.Pattern.Matrix, b.Pattern.Entries)
		b.Expand()
	}
}

// WriteEntries puts a matrix that is laid out as Stored in the order of the caller's pattern.
func (b *Block) WriteEntries(dst, stored []float64) {
	for k, slot := range b.Pattern.slots {
		if b.Jacobian != nil {
			slot, _ = b.Find(b.Pattern.Matrix.Position(slot))
		}
		dst[k] = stored[slot]
	}
}

// Expand copies the sparse Jacobian to the dense one, if there is one.
func (b *Block) Expand() {
	if b.Jacobian != nil {
		clear(b.Jacobian)
		b.Pattern.Matrix.AddTo(b.Jacobian, 1)
	}
}

// Density returns the share of the entries of the rows and of the constraints' and objective's Jacobians that are stored.
func (p *Problem) Density() float64 {
	var stored, whole float64
	add := func(rows int, matrix *sparse.Matrix) {
		whole += float64(rows) * float64(p.N)
		if matrix == nil {
			stored += float64(rows) * float64(p.N)
		} else {
			stored += float64(matrix.Entries())
		}
	}
	add(p.Rows.Count(), p.Rows.A)
	add(p.Objectives.Count(), p.Objectives.Pattern.Matrix)
	add(p.Inequalities.Count(), p.Inequalities.Pattern.Matrix)
	return stored / whole
}
