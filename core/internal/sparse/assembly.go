package sparse

import (
	"math"
	"slices"

	"corral/core/internal/memory"
	"corral/core/problem"
)

// Assembly collects the places of the entries of a matrix, in any order and with repeats.
type Assembly struct {
	scratch      *memory.Arena
	rows, width  int
	row, columns []int32
}

// NewAssembly makes room in a scratch arena for at most a number of entries.
func NewAssembly(scratch *memory.Arena, rows, columns, most int) *Assembly {
	memory.Demand("the pattern", 32*float64(most))
	return &Assembly{scratch, rows, columns, scratch.Int32s(most)[:0], scratch.Int32s(most)[:0]}
}

// AddPattern adds the entries of a caller's pattern, which has been checked.
func (a *Assembly) AddPattern(p *problem.Pattern) {
	base, row := p.Base(), int64(0)
	for k, column := range p.Columns {
		if p.Form != problem.ByRows {
			row = p.Rows[k] - base
		}
		for p.Form == problem.ByRows && int64(k) >= p.Rows[row+1]-base {
			row++
		}
		a.row, a.columns = append(a.row, int32(row)), append(a.columns, int32(column-base))
	}
}

// AddMatrix adds those of a matrix, which may be nil.
func (a *Assembly) AddMatrix(m *Matrix) {
	if m != nil {
		eachEntry(m, func(i, j int32, _ int) { a.row, a.columns = append(a.row, i), append(a.columns, j) })
	}
}

// Mirror adds the transpose of all the entries so far.
func (a *Assembly) Mirror() {
	count := len(a.row)
	a.row, a.columns = append(a.row, a.columns...), append(a.columns, a.row[:count]...)
}

// IsTriangular reports whether the entries so far leave one side of the diagonal empty.
func (a *Assembly) IsTriangular() bool {
	below, above := false, false
	for k, i := range a.row {
		below, above = below || a.columns[k] < i, above || a.columns[k] > i
	}
	return !below || !above
}

// Build returns the matrix with a zero in each place. It writes to slots where each of the first entries is stored.
func (a *Assembly) Build(arena *memory.Arena, slots []int) *Matrix {
	order := a.sortBy(a.row, a.rows, a.sortBy(a.columns, a.width, nil))
	isNew := func(at int) bool {
		return at == 0 || a.row[order[at]] != a.row[order[at-1]] || a.columns[order[at]] != a.columns[order[at-1]]
	}
	entries := 0
	for at := range order {
		if isNew(at) {
			entries++
		}
	}
	m, slot := NewMatrix(arena, a.rows, a.width, entries), -1
	for at, k := range order {
		if isNew(at) {
			slot++
			m.Index[slot] = a.columns[k]
			m.Start[a.row[k]+1]++
		}
		if k < len(slots) {
			slots[k] = slot
		}
	}
	accumulate(m.Start)
	return m
}

// sortBy sorts the entries stably by keys below a limit. They come in the given order, or if that is nil in their own.
func (a *Assembly) sortBy(keys []int32, limit int, order []int) []int {
	ends, sorted := a.scratch.Ints(limit), a.scratch.Ints(len(keys))
	for _, key := range keys {
		ends[key]++
	}
	accumulate(ends)
	for at := len(keys) - 1; at >= 0; at-- {
		k := at
		if order != nil {
			k = order[at]
		}
		ends[keys[k]]--
		sorted[ends[keys[k]]] = k
	}
	return sorted
}

// Find returns where entry (i, j) is stored, and whether it is.
func (a *Matrix) Find(i, j int) (at int, stored bool) {
	index, _ := a.Row(i)
	at, stored = slices.BinarySearch(index, int32(j))
	return a.Start[i] + at, stored
}

// Position returns the row and the column of the entry that is stored at an index.
func (a *Matrix) Position(at int) (i, j int) {
	next, _ := slices.BinarySearch(a.Start, at+1)
	return next - 1, int(a.Index[at])
}

// Copy returns a matrix with its own pattern and values.
func (a *Matrix) Copy(arena *memory.Arena) *Matrix {
	b := NewMatrix(arena, a.Rows, a.Columns, a.Entries())
	copy(b.Start, a.Start)
	copy(b.Index, a.Index)
	copy(b.Value, a.Value)
	return b
}

// TakeValues sets the entries to those of b, of which nil is zero. It reports whether the pattern has room for them all.
func (a *Matrix) TakeValues(b *Matrix) (fits bool) {
	if b != nil && a.SamePattern(b) {
		copy(a.Value, b.Value)
		return true
	}
	clear(a.Value)
	for i := 0; b != nil && i < a.Rows; i++ {
		at, end := a.Start[i], a.Start[i+1]
		index, value := b.Row(i)
		for k, j := range index {
			for at < end && a.Index[at] < j {
				at++
			}
			if at == end || a.Index[at] != j {
				return false
			}
			a.Value[at] = value[k]
		}
	}
	return true
}

// Symmetrize completes a matrix whose pattern is symmetric. If it was given by one triangle, that is mirrored. Otherwise
// differences that rounding could explain are averaged away, and others are refused. The indices in an error count from base.
func (a *Matrix) Symmetrize(scratch *memory.Arena, name string, base int, triangle bool) error {
	next, roots, floor := scratch.Ints(a.Rows), scratch.Floats(a.Rows), symmetryFloor*Norm(a.Value)
	copy(next, a.Start)
	for i := range a.Rows {
		for k := a.Start[i]; k < a.Start[i+1] && int(a.Index[k]) <= i; k++ {
			if int(a.Index[k]) == i {
				roots[i] = math.Sqrt(math.Abs(a.Value[k]))
			}
			next[i] = k + 1
		}
	}
	for i := range a.Rows { // as the rows are read in order, each entry's mirror is the next one in the row of its column
		for k := a.Start[i]; k < a.Start[i+1] && int(a.Index[k]) < i; k++ {
			j := a.Index[k]
			v, mirror := a.Value[k], a.Value[next[j]]
			if !triangle && isAsymmetric(v, mirror, roots[i]*roots[j], floor) {
				return asymmetry(name, i+base, int(j)+base, v, mirror, true)
			}
			if !triangle {
				v, mirror = v/2, mirror/2
			}
			a.Value[k], a.Value[next[j]] = v+mirror, v+mirror
			next[j]++
		}
	}
	return nil
}

// HasSymmetricPattern reports whether a square matrix stores the mirror of each entry.
func (a *Matrix) HasSymmetricPattern() (symmetric bool) {
	symmetric = true
	eachEntry(a, func(i, j int32, _ int) {
		_, stored := a.Find(int(j), int(i))
		symmetric = symmetric && stored
	})
	return symmetric
}
