package sparse

import "corral/core/internal/simd"

// Solve sets x to the solution for the right-hand side b, which may be x.
func (f *LDL) Solve(x, b []float64) {
	work := f.solution[:len(f.order)]
	for k, i := range f.order {
		work[k] = b[i]
	}
	if f.scale != nil {
		simd.Multiply(work, work, f.orderedScale)
	}
	f.short.forward(work, f.values)
	f.forward(work)
	f.pivots.solve(work)
	f.backward(work)
	f.short.backward(work, f.values)
	if f.scale != nil {
		simd.Multiply(work, work, f.orderedScale)
	}
	for k, i := range f.order {
		x[i] = work[k]
	}
}

// forward leaves the entries of each supernode in the order of its pivots, and backward restores them.
func (f *LDL) forward(x []float64) {
	for s := range f.nodes {
		node := &f.nodes[s]
		below := f.rowsOf(node)[node.width:]
		if node.width == 1 {
			scatter(x, below, f.values[node.values+1:], x[node.first])
			continue
		}
		own, column := x[node.first:][:node.width], f.column[:node.stride]
		if f.origin == nil {
			copy(column, own)
		} else {
			for t, place := range f.origin[node.first:][:node.width] {
				column[t] = own[place]
			}
		}
		clear(column[node.width:])
		simd.SolveTrapezoid(column, f.values[node.values:], node.width)
		copy(own, column)
		scatter(x, below, column[node.width:], -1)
	}
}

func (f *LDL) backward(x []float64) {
	for s := len(f.nodes) - 1; s >= 0; s-- {
		node := &f.nodes[s]
		below := f.rowsOf(node)[node.width:]
		if node.width == 1 {
			x[node.first] -= gatheredDot(x, below, f.values[node.values+1:])
			continue
		}
		own, column := x[node.first:][:node.width], f.column[:node.stride]
		*(*[simd.Quad]float64)(column[node.stride-simd.Quad:]) = [simd.Quad]float64{}
		copy(column, own)
		gather(column[node.width:], x, below)
		simd.SolveTrapezoidTransposed(column, f.values[node.values:], node.width)
		if f.origin == nil {
			copy(own, column)
			continue
		}
		for t, place := range f.origin[node.first:][:node.width] {
			own[place] = column[t]
		}
	}
}

func gather(dst, x []float64, places []int32) {
	dst = dst[:len(places)]
	for t, i := range places {
		dst[t] = x[i]
	}
}

func gatheredDot(x []float64, places []int32, values []float64) (sum float64) {
	values = values[:len(places)]
	for t, i := range places {
		sum += values[t] * x[i]
	}
	return sum
}
