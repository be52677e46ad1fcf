// Package sparse holds sparse matrices and the LDLᵀ factorization of quasi-definite ones.
package sparse

import (
	"bytes"
	"math"
	"slices"

	"corral/core/internal/checkpoint"
	"corral/core/internal/memory"
	"corral/core/internal/simd"
)

// Matrix is in compressed sparse row form. Row i is Start[i] to Start[i+1], with its columns in increasing order.
type Matrix struct {
	Rows, Columns int
	Start         []int
	Index         []int32
	Value         []float64
}

// NewMatrix makes room for a matrix with the given number of entries.
func NewMatrix(arena *memory.Arena, rows, columns, entries int) *Matrix {
	return &Matrix{rows, columns, arena.Ints(rows + 1), arena.Int32s(entries), arena.Floats(entries)}
}

// Identity returns the identity matrix.
func Identity(arena *memory.Arena, n int) *Matrix {
	a := NewMatrix(arena, n, n, n)
	for i := range n {
		a.Start[i+1], a.Index[i], a.Value[i] = i+1, int32(i), 1
	}
	return a
}

// Entries returns the number of entries stored.
func (a *Matrix) Entries() int { return a.Start[a.Rows] }

// Row returns the columns and values of a row.
func (a *Matrix) Row(i int) (index []int32, value []float64) {
	from, to := a.Start[i], a.Start[i+1]
	return a.Index[from:to], a.Value[from:to]
}

// WithValues returns a matrix with a's pattern and its own copy of the values.
func (a *Matrix) WithValues(arena *memory.Arena) *Matrix {
	b := *a
	b.Value = arena.Floats(a.Entries())
	copy(b.Value, a.Value)
	return &b
}

// longRow is the length from which a row is worth the call of a kernel (empirical).
const longRow = 16

// isLongRun reports whether the columns of a row are consecutive, and many enough for a kernel.
func isLongRun(index []int32) bool {
	return len(index) >= longRow && int(index[len(index)-1]-index[0]) == len(index)-1
}

// IsFull reports whether every entry is stored. Value is then the dense matrix, by rows.
func (a *Matrix) IsFull() bool { return a.Entries() == a.Rows*a.Columns }

// RowDot returns the product of row i with x.
func (a *Matrix) RowDot(i int, x []float64) (sum float64) {
	index, value := a.Row(i)
	if isLongRun(index) {
		return simd.Dot(value, x[index[0]:])
	}
	for k, j := range index {
		sum += value[k] * x[j]
	}
	return sum
}

// Multiply sets dst to Ax.
func (a *Matrix) Multiply(dst, x []float64) {
	if a.Entries() >= longRow*a.Rows {
		a.multiplyLongRows(dst[:a.Rows], x)
		return
	}
	index, value, k := a.Index, a.Value[:len(a.Index)], 0
	for i, end := range a.Start[1 : a.Rows+1] {
		sum := 0.0
		for ; k < end; k++ {
			sum += value[k] * x[index[k]]
		}
		dst[i] = sum
	}
}

func (a *Matrix) multiplyLongRows(dst, x []float64) {
	clear(dst)
	for i := 0; i < a.Rows; {
		height := a.blockHeight(i)
		if height < 2 {
			dst[i] = a.RowDot(i, x)
			i++
			continue
		}
		index, _ := a.Row(i)
		simd.AddMatrixVector(dst[i:i+height], a.Value[a.Start[i]:], len(index), x[index[0]:][:len(index)], 1)
		i += height
	}
}

// blockHeight returns how many rows from row i on have the same consecutive columns. Their values are a dense
// matrix, by rows.
func (a *Matrix) blockHeight(i int) (height int) {
	start, width := a.Start[i], a.Start[i+1]-a.Start[i]
	switch {
	case width == 0:
		return 0
	case a.IsFull():
		return a.Rows - i
	}
	first := a.Index[start]
	last := first + int32(width) - 1
	for _, end := range a.Start[i+1 : a.Rows+1] {
		if end-start != width || a.Index[start] != first || a.Index[end-1] != last {
			break
		}
		start = end
		height++
	}
	return height
}

// AddTransposed adds Aᵀy to dst.
func (a *Matrix) AddTransposed(dst, y []float64) {
	if a.Entries() < longRow*a.Rows {
		index, value, k := a.Index, a.Value[:len(a.Index)], 0
		for i, end := range a.Start[1 : a.Rows+1] {
			weight := y[i]
			if weight == 0 {
				k = end
			}
			for ; k < end; k++ {
				dst[index[k]] += weight * value[k]
			}
		}
		return
	}
	for i, weight := range y[:a.Rows] {
		index, value := a.Row(i)
		switch {
		case weight == 0:
		case isLongRun(index):
			simd.AddScaled(dst[index[0]:], value, weight)
		default:
			for k, j := range index {
				dst[j] += weight * value[k]
			}
		}
	}
}

// MultiplySymmetric sets dst to (A + diag(diagonal) + Aᵀ)x, where A is strictly lower triangular.
func (a *Matrix) MultiplySymmetric(dst, diagonal, x []float64) {
	index, value, k := a.Index, a.Value[:len(a.Index)], 0
	dst = dst[:len(x)]
	for i, end := range a.Start[1 : a.Rows+1] {
		xi := x[i]
		sum := diagonal[i] * xi
		for ; k < end; k++ {
			j, v := index[k], value[k]
			sum += v * x[j]
			dst[j] += v * xi
		}
		dst[i] = sum
	}
}

// Transpose returns Aᵀ. Its rows are in order even if a's are not.
func (a *Matrix) Transpose(arena *memory.Arena) *Matrix {
	t := NewMatrix(arena, a.Columns, a.Rows, a.Entries())
	for _, j := range a.Index[:a.Entries()] {
		t.Start[j]++
	}
	accumulate(t.Start)
	for i := a.Rows - 1; i >= 0; i-- {
		for k := a.Start[i+1] - 1; k >= a.Start[i]; k-- {
			j := a.Index[k]
			t.Start[j]--
			t.Index[t.Start[j]], t.Value[t.Start[j]] = int32(i), a.Value[k]
		}
	}
	return t
}

// accumulate turns counts into the ends of their ranges. Filling each range from its end then leaves
// the starts.
func accumulate(counts []int) {
	for i := 1; i < len(counts); i++ {
		counts[i] += counts[i-1]
	}
}

// Diagonal writes the diagonal of a square matrix.
func (a *Matrix) Diagonal(dst []float64) {
	for i := range a.Rows {
		dst[i] = 0
		index, value := a.Row(i)
		for k, j := range index {
			if int(j) == i {
				dst[i] = value[k]
			}
		}
	}
}

// Norm returns the largest magnitude in v, or NaN if v holds one.
func Norm(v []float64) float64 {
	if len(v) >= longRow {
		return simd.NormInf(v)
	}
	// Without their signs, the bits of floats are ordered as their sizes, with NaN last. Comparing
	// them takes no branch.
	var even, odd uint64
	for ; len(v) >= 2; v = v[2:] {
		even, odd = max(even, math.Float64bits(v[0])<<1), max(odd, math.Float64bits(v[1])<<1)
	}
	if len(v) == 1 {
		even = max(even, math.Float64bits(v[0])<<1)
	}
	return math.Float64frombits(max(even, odd) >> 1)
}

// Persist visits a matrix that may be nil. It allocates one that it restores.
func Persist(a checkpoint.Archive, name string, matrix **Matrix, arena *memory.Arena) {
	rows, columns, entries := -1, 0, 0
	if m := *matrix; m != nil {
		rows, columns, entries = m.Rows, m.Columns, m.Entries()
	}
	a.Int(name+".rows", &rows, checkpoint.Between(-1, checkpoint.Words(a, name+".start")-1))
	a.Int(name+".columns", &columns, checkpoint.Count)
	a.Int(name+".entries", &entries, checkpoint.Between(0, checkpoint.Words(a, name+".value")))
	if rows < 0 {
		return
	}
	if *matrix == nil {
		*matrix = NewMatrix(arena, rows, columns, entries)
	}
	m := *matrix
	a.Bytes(name+".start", simd.View[uint8](m.Start))
	a.Bytes(name+".index", simd.View[uint8](m.Index[:entries]))
	a.Floats(name+".value", m.Value[:entries])
}

// Equal reports whether two matrices, which may be nil, have the same entries.
func (a *Matrix) Equal(b *Matrix) bool {
	if a == nil || b == nil {
		return a == b
	}
	return a.SamePattern(b) && slices.Equal(a.Value[:a.Entries()], b.Value[:b.Entries()])
}

// SamePattern reports whether two matrices store entries in the same places.
func (a *Matrix) SamePattern(b *Matrix) bool {
	return slices.Equal(a.Start, b.Start) && bytes.Equal(simd.View[uint8](a.Index[:a.Entries()]), simd.View[uint8](b.Index[:b.Entries()]))
}

// AddTo adds factor·A to a dense matrix stored by rows. A nil matrix is zero.
func (a *Matrix) AddTo(dense []float64, factor float64) {
	if a != nil {
		eachEntry(a, func(i, j int32, k int) { dense[int(i)*a.Columns+int(j)] += factor * a.Value[k] })
	}
}
