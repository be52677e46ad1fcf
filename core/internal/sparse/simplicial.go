package sparse

import (
	"corral/core/internal/memory"
	"corral/core/internal/simd"
)

// simplicial holds L entry by entry, and forms it a row at a time by sparse triangular solves (up-looking).
type simplicial struct {
	matrix  permutedTriangle // by rows
	columns *Matrix
	rows    permutedTriangle // the pattern of L by rows, in increasing order; source is the place in columns
	work    []float64
}

func newSimplicial(arena, scratch *memory.Arena, matrix permutedTriangle, parent, counts []int32) *simplicial {
	n, entries := len(parent), 0
	for _, count := range counts {
		entries += int(count)
	}
	s := &simplicial{matrix: matrix, columns: NewMatrix(arena, n, n, entries), work: arena.Floats(n)}
	s.rows = permutedTriangle{arena.Ints(n + 1), arena.Int32s(entries), arena.Ints(entries)}
	for j, count := range counts {
		s.columns.Start[j+1] = s.columns.Start[j] + int(count)
	}
	// Row i of L is the union of the paths up the tree from the entries of row i of the matrix.
	next, seen := scratch.Ints(n), filled(scratch, n, none)
	copy(next, s.columns.Start)
	for i := range int32(n) {
		seen[i] = i
		for _, j := range matrix.of(int(i)) {
			for ; seen[j] != i; j = parent[j] {
				s.columns.Index[next[j]], seen[j] = i, i
				next[j]++
				s.rows.start[i]++
			}
		}
	}
	accumulate(s.rows.start)
	for j := n - 1; j >= 0; j-- {
		for k := s.columns.Start[j]; k < s.columns.Start[j+1]; k++ {
			i := s.columns.Index[k]
			s.rows.start[i]--
			s.rows.index[s.rows.start[i]], s.rows.source[s.rows.start[i]] = int32(j), k
		}
	}
	return s
}

func (s *simplicial) factor(values []float64, p *pivots) {
	work, matrix := s.work, s.matrix
	for i := range work {
		for k := matrix.start[i]; k < matrix.start[i+1]; k++ {
			work[matrix.index[k]] = values[matrix.source[k]]
		}
		pivot := p.value[i]
		if from, to := s.rows.start[i], s.rows.start[i+1]; from < to {
			pivot -= s.solveRow(s.rows.index[from:to], s.rows.source[from:to], p.inverse)
		}
		p.accept(i, pivot)
	}
}

// solveRow turns the row of the matrix in work into the row of L that has the given columns and
// places. It clears work, and returns the amount to subtract from the pivot.
func (s *simplicial) solveRow(row []int32, places []int, inverse []float64) (pivotUpdate float64) {
	work, l := s.work, s.columns
	for t, j := range row {
		scaled, from, here := work[j], l.Start[j], places[t] // LᵢⱼDⱼ
		work[j] = 0
		entry := scaled * inverse[j]
		l.Value[here] = entry
		pivotUpdate += entry * scaled
		index, value := l.Index[from:here], l.Value[from:here]
		if last := len(index) - 1; last >= shortColumn && int(index[last]-index[0]) == last {
			simd.AddScaled(work[index[0]:], value, -scaled)
			continue
		}
		subtractAt(work, index, value, scaled)
	}
	return pivotUpdate
}

func subtractAt(x []float64, index []int32, value []float64, scale float64) {
	value = value[:len(index)]
	for k, i := range index {
		x[i] -= value[k] * scale
	}
}

func (s *simplicial) forward(x []float64) {
	index, value, k := s.columns.Index, s.columns.Value[:len(s.columns.Index)], 0
	for j, end := range s.columns.Start[1:] {
		for xj := x[j]; k < end; k++ {
			x[index[k]] -= value[k] * xj
		}
	}
}

func (s *simplicial) backward(x []float64) {
	start, index, value := s.columns.Start, s.columns.Index, s.columns.Value[:len(s.columns.Index)]
	k := len(index) - 1
	for j := len(x) - 1; j >= 0; j-- {
		sum := x[j]
		for first := start[j]; k >= first; k-- {
			sum -= value[k] * x[index[k]]
		}
		x[j] = sum
	}
}
