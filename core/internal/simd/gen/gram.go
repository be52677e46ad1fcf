package main

import (
	"fmt"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// tileOrder is the order of the largest square of sums that the registers hold, beside a column of factors.
func (s *isa) tileOrder() int {
	if s.wide() {
		return 5
	}
	return 3
}

// zeros returns registers for rows of sums, of the given lengths.
func (s *isa) zeros(rows int, length func(row int) int) [][]vec {
	sums := make([][]vec, rows)
	for i := range sums {
		for range length(i) {
			sums[i] = append(sums[i], s.zero())
		}
	}
	return sums
}

func (s *isa) loadAll(bases []reg.Register) []vec {
	entries := make([]vec, len(bases))
	for i, base := range bases {
		s.prefetch(base)
		entries[i] = s.load(base)
	}
	return entries
}

// weighted loads the weights, and multiplies them by v.
func (s *isa) weighted(weights reg.Register, v vec) vec {
	product := s.load(weights)
	VMULPD(v, product, product)
	return product
}

func accumulateAll(sums, factors []vec, common vec) {
	for j, sum := range sums {
		accumulate(sum, factors[j], common)
	}
}

// addRows adds the totals of the sums to a matrix, as far as the named slice reaches.
func (s *isa) addRows(matrix string, sums [][]vec, columns string) {
	out, stride := array(matrix), bytesOf("stride")
	s.cursor = cursor{index: integer(0), tail: s.tailMask(length(columns))}
	for _, row := range sums {
		s.store(out, s.add(s.packedTotals(row), s.load(out)))
		ADDQ(stride, out)
	}
}

// byRows emits a kernel for each length that its parameter rows may have.
func (s *isa) byRows(kernel func(count int)) {
	for count := s.tileOrder(); count > 1; count-- {
		fewer := s.label("fewer")
		CMPQ(length("rows"), U8(count))
		JL(LabelRef(fewer))
		kernel(count)
		Label(fewer)
	}
	kernel(1)
}

func (s *isa) square() {
	s.function("square", "(out []float64, stride int, rows, columns, ahead [][]float64, from int, weights []float64)")
	alone := s.label("alone")
	CMPQ(length("ahead"), U8(0))
	JE(LabelRef(alone))
	ahead := AllocLocal(8 * s.tileOrder())
	for j, base := range s.paddedTable("ahead", s.tileOrder()) {
		MOVQ(base, ahead.Offset(8*j))
	}
	s.squareWhile(func() {
		for j := 0; j < s.tileOrder() && s.prefetching(); j++ {
			base := GP64()
			MOVQ(ahead.Offset(8*j), base)
			s.prefetch(base)
		}
	})
	Label(alone)
	s.squareWhile(func() {})
}

// squareWhile is the body of square, which calls fetch at each iteration. Its own columns are in the cache by now.
func (s *isa) squareWhile(fetch func()) {
	s.byRows(func(count int) {
		s.cached = true
		rows, columns, weights := s.columnTable("rows", count), s.paddedTable("columns", s.tileOrder()), array("weights")
		s.cached = false
		sums := s.zeros(count, func(int) int { return s.tileOrder() })
		s.loop("weights", func() {
			fetch()
			weight, entries := s.load(weights), make([]vec, count)
			for i, row := range rows {
				entries[i] = s.load(row)
				VMULPD(weight, entries[i], entries[i])
			}
			for j, column := range columns {
				common := s.load(column)
				for i, entry := range entries {
					accumulate(sums[i][j], entry, common)
				}
			}
		})
		s.addRows("out", sums, "columns")
		end()
	})
}

func (s *isa) triangle(vectors int) {
	s.function(fmt.Sprint("triangle", vectors),
		"(out, border []float64, stride int, rows [][]float64, from int, weights, v0, v1 []float64) (trace float64)")
	s.byLength("rows", func() { s.byRows(func(count int) { s.triangleOf(count, arrays("v", vectors)) }) })
}

func (s *isa) triangleOf(count int, vectors []reg.Register) {
	rows, weights := s.columnTable("rows", count), array("weights")
	sums, border := s.zeros(count, func(i int) int { return i + 1 }), s.zeros(len(vectors), func(int) int { return count })
	s.loop("weights", func() {
		entries := s.loadAll(rows)
		for i, entry := range entries {
			accumulateAll(sums[i], entries, s.weighted(weights, entry))
		}
		for i, vector := range vectors {
			accumulateAll(border[i], entries, s.load(vector))
		}
	})
	s.addRows("border", border, "rows")
	trace := s.zero()
	for i, row := range sums {
		VADDPD(row[i], trace, trace)
	}
	s.result("trace", VADDPD, trace)
	s.addRows("out", sums, "rows")
	end()
}
