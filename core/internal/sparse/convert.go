package sparse

import (
	"math"
	"math/bits"

	"corral/core/internal/memory"
	"corral/core/internal/simd"
	"corral/core/problem"
)

// scanBlock is how many entries of a dense matrix are examined at once. They fit in the first cache.
const (
	scanBlock = 192
	maskWords = scanBlock / 64
)

var zeroBlock [scanBlock]float64

// Convert checks and copies a caller's matrix, and drops its zeros. An error names an entry in the caller's
// index base, 0 or 1.
func Convert(arena *memory.Arena, name string, m *problem.Matrix) (*Matrix, error) {
	return convert(arena, name, m, m.Layout.ByColumns())
}

// convert returns the matrix whose rows are the caller's lines, or its transpose.
func convert(arena *memory.Arena, name string, m *problem.Matrix, transpose bool) (*Matrix, error) {
	if err := checkLengths(name, m); err != nil {
		return nil, err
	}
	scratch := arena.Beside()
	defer scratch.Release()
	sorted, home := isSorted(m), arena
	if transpose || !sorted {
		home = scratch
	}
	var a *Matrix
	if m.Layout.Compressed() {
		var err error
		if a, err = readCompressed(home, name, m); err != nil {
			return nil, err
		}
	} else {
		a = readDense(home, scratch, m)
	}
	switch {
	case transpose:
		a = a.Transpose(arena)
	case !sorted:
		a = a.Transpose(scratch).Transpose(arena)
	}
	if !sorted {
		a.mergeDuplicates()
	}
	return a, a.checkFinite(name, base(m), transpose != m.Layout.ByColumns())
}

func base(m *problem.Matrix) int {
	if m.Layout.Compressed() {
		return int(m.Starts[0])
	}
	return 0
}

func checkLengths(name string, m *problem.Matrix) error {
	entries, err := m.Entries(name)
	switch {
	case err != nil:
		return err
	case len(m.Values) != entries:
		return problem.BadArgument.Errorf("%s has %d values; it must have %d", name, len(m.Values), entries)
	case m.Layout.Compressed() && len(m.Indices) != entries:
		return problem.BadArgument.Errorf("%s has %d indices; it must have %d", name, len(m.Indices), entries)
	}
	return nil
}

// isSorted reports whether the indices of each line strictly increase.
func isSorted(m *problem.Matrix) bool {
	if !m.Layout.Compressed() {
		return true
	}
	for line, end := range m.Starts[1:] {
		previous := int64(math.MinInt64)
		for _, j := range m.Indices[m.Starts[line]-m.Starts[0] : end-m.Starts[0]] {
			if j <= previous {
				return false
			}
			previous = j
		}
	}
	return true
}

// checkFinite names the first entry that is not finite. If transposed, a is the transpose of the caller's matrix.
func (a *Matrix) checkFinite(name string, first int, transposed bool) error {
	if simd.Dot(a.Value, a.Value) < math.Inf(1) {
		return nil
	}
	for i := range a.Rows { // the sum may only have overflowed
		index, value := a.Row(i)
		for k, v := range value {
			if v-v == 0 {
				continue
			}
			row, column := i+first, int(index[k])+first
			if transposed {
				row, column = column, row
			}
			return problem.BadArgument.Errorf("%s[%d, %d] is %v; it must be finite", name, row, column, v)
		}
	}
	return nil
}

// countNonzeros counts NaN among them.
func countNonzeros(scratch *memory.Arena, values []float64) (count int) {
	room := scratch.Floats(scanBlock + maskWords)
	difference, mask := room[:scanBlock], simd.View[uint8](room[scanBlock:])
	for ; len(values) >= scanBlock; values = values[scanBlock:] {
		if squares := simd.Subtract(difference, values, zeroBlock[:], mask); math.IsNaN(squares) {
			break
		}
		for _, word := range simd.View[int](room[scanBlock:]) {
			count += bits.OnesCount(uint(word))
		}
	}
	for _, v := range values {
		if v != 0 {
			count++
		}
	}
	return count
}

// readDense returns the matrix whose rows are the lines of a dense one.
func readDense(arena, scratch *memory.Arena, m *problem.Matrix) *Matrix {
	count, length := m.Lines()
	a := NewMatrix(arena, count, length, countNonzeros(scratch, m.Values))
	if len(a.Value) == len(m.Values) {
		copy(a.Value, m.Values)
		a.storeAll()
		return a
	}
	index, value, kept := a.Index, a.Value[:len(a.Index)], 0
	for line := range count {
		for j, v := range m.Values[line*length:][:length] {
			if math.Float64bits(v)<<1 != 0 {
				index[kept], value[kept] = int32(j), v
				kept++
			}
		}
		a.Start[line+1] = kept
	}
	return a
}

// storeAll writes the pattern that has every entry.
func (a *Matrix) storeAll() {
	for i := range a.Start {
		a.Start[i] = i * a.Columns
	}
	filled := min(a.Columns, len(a.Index))
	for j := range filled {
		a.Index[j] = int32(j)
	}
	for filled < len(a.Index) {
		filled += copy(a.Index[filled:], a.Index[:filled])
	}
}

// readCompressed returns the matrix whose rows are the lines of a compressed one, in the caller's order.
func readCompressed(arena *memory.Arena, name string, m *problem.Matrix) (*Matrix, error) {
	count, length := m.Lines()
	a, first := NewMatrix(arena, count, length, len(m.Values)), m.Starts[0]
	index, value, kept, k := a.Index, a.Value[:len(a.Index)], 0, 0
	for line, end := range m.Starts[1:] {
		for ; k < int(end-first); k++ {
			j := m.Indices[k] - first
			if j < 0 || j >= int64(length) {
				return nil, outOfRange(name, m, k, line)
			}
			if v := m.Values[k]; v != 0 {
				index[kept], value[kept] = int32(j), v
				kept++
			}
		}
		a.Start[line+1] = kept
	}
	a.Index, a.Value = index[:kept], value[:kept]
	return a, nil
}

func outOfRange(name string, m *problem.Matrix, k, line int) error {
	along, across := "row", "column"
	if m.Layout.ByColumns() {
		along, across = across, along
	}
	_, length := m.Lines()
	first := base(m)
	return problem.BadArgument.Errorf("entry %d of %s, in %s %d, has %s index %d; it must be from %d to %d",
		k+first, name, along, line+first, across, m.Indices[k], first, length-1+first)
}

func (a *Matrix) mergeDuplicates() {
	kept, k := 0, 0
	for i := range a.Rows {
		for end := a.Start[i+1]; k < end; {
			j, sum := a.Index[k], 0.0
			for ; k < end && a.Index[k] == j; k++ {
				sum += a.Value[k]
			}
			if sum != 0 {
				a.Index[kept], a.Value[kept] = j, sum
				kept++
			}
		}
		a.Start[i+1] = kept
	}
	a.Index, a.Value = a.Index[:kept], a.Value[:kept]
}
