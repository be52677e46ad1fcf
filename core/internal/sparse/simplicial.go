package sparse

import "corral/core/internal/memory"

// simplicial holds L entry by entry, and forms it a row at a time by sparse triangular solves.
type simplicial struct {
	matrix  lines // by rows
	columns *Matrix
	rows    lines // the pattern of L by rows, in increasing order; source is the place in columns
	work    []float64
}

func newSimplicial(arena, scratch *memory.Arena, matrix lines, parent, counts []int32) *simplicial {
	n, entries := len(parent), 0
	for _, count := range counts {
		entries += int(count)
	}
	s := &simplicial{matrix: matrix, columns: NewMatrix(arena, n, n, entries), work: arena.Floats(n)}
	s.rows = lines{arena.Ints(n + 1), arena.Int32s(entries), arena.Ints(entries)}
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
	work, start, index, value := s.work, s.columns.Start, s.columns.Index, s.columns.Value[:len(s.columns.Index)]
	for i := range work {
		for k := s.matrix.start[i]; k < s.matrix.start[i+1]; k++ {
			work[s.matrix.index[k]] = values[s.matrix.source[k]]
		}
		pivot, places := p.value[i], s.rows.source[s.rows.start[i]:]
		for t, j := range s.rows.of(i) {
			scaled, here := work[j], places[t] // LᵢⱼDⱼ
			work[j] = 0
			for k := start[j]; k < here; k++ {
				work[index[k]] -= value[k] * scaled
			}
			value[here] = scaled * p.inverse[j]
			pivot -= value[here] * scaled
		}
		p.accept(i, pivot)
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
