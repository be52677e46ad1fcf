package problem

// Derivative names a matrix of derivatives that may be sparse. The values are those of corral_derivative.
type Derivative int

// The derivatives.
const (
	MinimaxJacobian    Derivative = 0
	ConstraintJacobian Derivative = 1
	LagrangianHessian  Derivative = 2
)

// PatternForm is how a caller lists the entries of a sparse matrix. The values are those of corral_pattern.
type PatternForm int

// The forms.
const (
	ByRows        PatternForm = 0 // Rows has the start of each row and the end of the last; the first is 0 or 1
	TripletsFrom0 PatternForm = 1 // Rows has the row of each entry
	TripletsFrom1 PatternForm = 2
)

// Pattern lists the entries of a sparse matrix, in the order in which the caller will give their values. Those in one
// place are summed.
type Pattern struct {
	Form          PatternForm
	Rows, Columns []int64
}

// Base returns the number from which the indices count.
func (p *Pattern) Base() int64 {
	switch p.Form {
	case ByRows:
		return p.Rows[0]
	case TripletsFrom1:
		return 1
	}
	return 0
}

// Check refuses a pattern that does not fit a matrix of the given shape. It names an entry as the caller counts them.
func (p *Pattern) Check(name string, rows, columns int) error {
	if err := p.checkLengths(name, rows, columns); err != nil {
		return err
	}
	base := p.Base()
	for k, column := range p.Columns {
		side, index, count := "column", column, columns
		if p.Form != ByRows && (p.Rows[k] < base || p.Rows[k] >= base+int64(rows)) {
			side, index, count = "row", p.Rows[k], rows
		}
		if index < base || index >= base+int64(count) {
			return BadArgument.Errorf("entry %d of %s has %s index %d; it must be from %d to %d", int64(k)+base, name, side, index, base, int64(count)-1+base)
		}
	}
	return nil
}

func (p *Pattern) checkLengths(name string, rows, columns int) error {
	switch p.Form {
	case ByRows:
		lines := Matrix{Rows: rows, Columns: columns, Layout: CompressedRows, Starts: p.Rows}
		entries, err := lines.Entries(name)
		if err == nil && entries != len(p.Columns) {
			err = BadArgument.Errorf("%s has %d entries, and its starts make that %d", name, len(p.Columns), entries)
		}
		return err
	case TripletsFrom0, TripletsFrom1:
		if len(p.Rows) != len(p.Columns) {
			return BadArgument.Errorf("%s has %d row indices and %d column indices", name, len(p.Rows), len(p.Columns))
		}
		return nil
	}
	return BadArgument.Errorf("the form of %s is %d, and no corral_pattern has that value", name, p.Form)
}
