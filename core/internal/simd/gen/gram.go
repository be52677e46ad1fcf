package main

import (
	"fmt"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// side is the order of the largest square of sums that the registers hold, beside a column of factors.
func (s *isa) side() int {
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

// addRows adds the totals of the sums to a matrix, as far as the slices named by columns and by any rows reach.
func (s *isa) addRows(matrix string, sums [][]vec, rows, columns string) {
	out, stride, done := array(matrix), bytesOf("stride"), s.label("added")
	s.cursor = cursor{index: integer(0), tail: s.tailMask(length(columns))}
	for i, row := range sums {
		if rows != "" {
			CMPQ(length(rows), U8(i))
			JLE(LabelRef(done))
		}
		s.store(out, s.add(s.packedTotals(row), s.load(out)))
		ADDQ(stride, out)
	}
	Label(done)
}

func (s *isa) square() {
	s.function("square", "(out []float64, stride int, rows, columns [][]float64, from int, weights []float64)")
	s.cached = true // triangle has fetched them
	rows, columns, weights := s.paddedTable("rows", s.side()), s.paddedTable("columns", s.side()), array("weights")
	sums := s.zeros(s.side(), func(int) int { return s.side() })
	s.loop("weights", func() {
		entries := s.loadAll(columns)
		weight := s.load(weights)
		for _, entry := range entries {
			VMULPD(weight, entry, entry)
		}
		for i, row := range rows {
			accumulateAll(sums[i], entries, s.load(row))
		}
	})
	s.addRows("out", sums, "rows", "columns")
	s.cached = false
	end()
}

func (s *isa) triangle(count int) {
	s.function(fmt.Sprint("triangle", count),
		"(out, border []float64, stride int, rows [][]float64, from int, weights, v0, v1 []float64) (trace float64)")
	s.byLength("rows", func() {
		rows, weights, vectors := s.paddedTable("rows", s.side()), array("weights"), arrays("v", count)
		sums, border := s.zeros(s.side(), func(i int) int { return i + 1 }), s.zeros(count, func(int) int { return s.side() })
		s.loop("weights", func() {
			entries := s.loadAll(rows)
			for i, entry := range entries {
				accumulateAll(sums[i], entries, s.weighted(weights, entry))
			}
			for i, vector := range vectors {
				accumulateAll(border[i], entries, s.load(vector))
			}
		})
		s.addRows("border", border, "", "rows")
		trace := s.zero()
		for i, row := range sums {
			VADDPD(row[i], trace, trace)
		}
		s.result("trace", VADDPD, trace)
		s.addRows("out", sums, "rows", "rows")
		end()
	})
}
