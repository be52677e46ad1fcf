package sparse

// shortColumns are the first columns of L, which are too short for dense kernels. They are stored entry by entry, at the
// start of the values, and each subtracts its products from the later columns at places that are listed beforehand.
type shortColumns struct {
	counts        []uint8
	rows, columns []int32 // of each entry
	targets       []int32 // for each column, the lower triangle of its outer product by rows
}

func (s *shortColumns) factor(values []float64, p *pivots, inertia *Inertia) {
	entries, targets, diagonal := values, s.targets, values[len(s.rows):][:len(s.counts)]
	for j, count := range s.counts {
		column := entries[:count]
		entries = entries[count:]
		pivot := diagonal[j]
		if !p.isSafe(j, pivot) {
			pivot = p.correct(j, pivot, column, inertia)
		}
		inverse := p.set(j, pivot)
		switch len(column) {
		case 1:
			a := column[0]
			column[0] = a * inverse
			values[targets[0]] -= a * column[0]
			targets = targets[1:]
		case 2:
			a, b, at := column[0], column[1], targets[:3]
			la, lb := a*inverse, b*inverse
			column[0], column[1] = la, lb
			values[at[0]] -= a * la
			values[at[1]] -= b * la
			values[at[2]] -= b * lb
			targets = targets[3:]
		default:
			targets = subtractProducts(values, column, targets, inverse)
		}
	}
}

// subtractProducts scales a column and subtracts its outer product. It returns the targets that are left.
func subtractProducts(values, column []float64, targets []int32, inverse float64) []int32 {
	for i, entry := range column {
		column[i] = entry * inverse
		for k, at := range targets[:i+1] {
			values[at] -= entry * column[k]
		}
		targets = targets[i+1:]
	}
	return targets
}

// forward and backward run over all entries in one loop, since the ends of short loops are badly predicted.
func (s *shortColumns) forward(x, values []float64) {
	columns, values := s.columns[:len(s.rows)], values[:len(s.rows)]
	for k, i := range s.rows {
		x[i] -= values[k] * x[columns[k]]
	}
}

func (s *shortColumns) backward(x, values []float64) {
	rows := s.rows
	columns, values := s.columns[:len(rows)], values[:len(rows)]
	for k := len(rows) - 1; k >= 0; k-- {
		x[columns[k]] -= values[k] * x[rows[k]]
	}
}
