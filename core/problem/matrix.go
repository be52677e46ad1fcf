package problem

import "math"

// Layout is how a caller stores a matrix. The values are those of corral_layout.
type Layout int

// The layouts.
const (
	DenseRows         Layout = 0
	DenseColumns      Layout = 1
	CompressedRows    Layout = 2
	CompressedColumns Layout = 3
)

// MaxOrder limits the variables plus the rows of a problem that has matrices.
const MaxOrder = math.MaxInt32 - 1

// Matrix is a caller's matrix. In a compressed layout, line k (a row or a column) has the entries
// from Starts[k] up to Starts[k+1]. Starts[0] is 0 or 1, and the starts and the indices all count
// from there. Entries may come in any order, and those in one place are summed.
type Matrix struct {
	Rows, Columns   int
	Layout          Layout
	Starts, Indices []int64
	Values          []float64
}

// Compressed reports whether the layout is a sparse one.
func (l Layout) Compressed() bool { return l == CompressedRows || l == CompressedColumns }

// ByColumns reports whether the lines are columns.
func (l Layout) ByColumns() bool { return l == DenseColumns || l == CompressedColumns }

// Lines returns the number of lines, and their length.
func (m *Matrix) Lines() (count, length int) {
	if m.Layout.ByColumns() {
		return m.Columns, m.Rows
	}
	return m.Rows, m.Columns
}

// Entries checks the layout and the starts, and returns the length that Values must have.
func (m *Matrix) Entries(name string) (int, error) {
	count, length := m.Lines()
	switch {
	case m.Layout < DenseRows || m.Layout > CompressedColumns:
		return 0, BadArgument.Errorf("the layout of %s is %d, and no corral_layout has that value", name, m.Layout)
	case count < 0 || length < 0 || count > MaxOrder || length > MaxOrder:
		return 0, BadArgument.Errorf("%s is %d by %d; each side must be from 0 to %d", name, m.Rows, m.Columns, MaxOrder)
	case !m.Layout.Compressed():
		return count * length, CheckSize("the size of "+name, int64(count)*int64(length), 0)
	case len(m.Starts) != count+1:
		return 0, BadArgument.Errorf("%s has %d starts; it must have %d", name, len(m.Starts), count+1)
	case m.Starts[0] != 0 && m.Starts[0] != 1:
		return 0, BadArgument.Errorf("starts[0] of %s is %d; it must be 0 or 1", name, m.Starts[0])
	}
	for k := range count {
		if m.Starts[k+1] < m.Starts[k] {
			return 0, BadArgument.Errorf("starts[%d] of %s is %d, below the start before it", k+1, name, m.Starts[k+1])
		}
	}
	entries := m.Starts[count] - m.Starts[0]
	return int(entries), CheckSize("the number of entries of "+name, entries, 0)
}
