package main

import (
	"fmt"
	"slices"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// dotsWidths lists the numbers of columns that wideDots has a loop for, widest first. To load the vectors again
// for each column pays only while the memory sets the pace.
func (s *isa) dotsWidths(vectors int) []int {
	spare := 2
	if s.cached {
		spare = vectors + 1
	}
	return slices.DeleteFunc([]int{10, 8, 6, 5, leastWidth}, func(width int) bool { return width*vectors+spare > s.registers() })
}

const leastWidth = 4

// requireWidth jumps away unless there are as many columns, and the rest would be none or enough for another call.
func (s *isa) requireWidth(width int, away string) {
	count, fits := length("columns"), s.label("fits")
	CMPQ(count, U8(width))
	JL(LabelRef(away))
	if width > leastWidth {
		JE(LabelRef(fits))
		CMPQ(count, U8(width+leastWidth))
		JL(LabelRef(away))
		Label(fits)
	}
}

func (s *isa) wideDots(count int) {
	s.function(fmt.Sprint("wideDots", count),
		"(out []float64, stride int, columns [][]float64, from int, v0, v1, v2 []float64) (width int)")
	s.byLength("columns", func() {
		for _, width := range s.dotsWidths(count) {
			narrower := s.label("narrower")
			s.requireWidth(width, narrower)
			sums := s.products(s.columnTable("columns", width), arrays("v", count))
			out, stride := array("out"), bytesOf("stride")
			for _, row := range sums {
				s.addRow(out, row)
				ADDQ(stride, out)
			}
			Store(integer(width), Return("width"))
			end()
			Label(narrower)
		}
		Store(integer(0), Return("width"))
		RET()
	})
}

// addRow adds the totals of the registers to as many numbers in memory.
func (s *isa) addRow(out reg.Register, row []vec) {
	for j := 0; j < len(row); j += s.lanes {
		part := row[j:min(len(row), j+s.lanes)]
		if s.cursor = (cursor{index: integer(j)}); len(part) < s.lanes {
			s.tail = s.tailMask(integer(len(part)))
		}
		s.store(out, s.add(s.packedTotals(part), s.load(out)))
	}
}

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

func (s *isa) wideCombine() {
	s.function("wideCombine", "(dst, src []float64, factor float64, columns [][]float64, from int, weights []float64)")
	s.byLength("columns", func() {
		weights, given := make([]vec, 2*bandPairs), array("weights")
		for j := range weights {
			weights[j] = s.fresh()
			VBROADCASTSD(Mem{Base: given, Disp: 8 * j}, weights[j])
		}
		columns, src, factor := s.columnTable("columns", len(weights)), array("src"), s.scalar("factor")
		s.addColumns(columns, weights, func() vec {
			s.prefetch(src)
			return s.mul(s.load(src), factor)
		})
		end()
	})
}

// pushed returns a function that adds Yω + b∘Sω to a sum, for a band of pairs and the diagonal b.
func (s *isa) pushed() func(sum, b vec) vec {
	y, step := s.band("y", "yWeights"), s.band("s", "sWeights")
	return func(sum, b vec) vec {
		accumulate(y.addTo(sum), step.addTo(s.zero()), b)
		return sum
	}
}

// bandParameters gives a kernel a band of pairs.
const bandParameters = "y, s [][]float64, from int, yWeights, sWeights []float64"

func (s *isa) push() {
	s.function("push", "(dst, diagonal []float64, "+bandParameters+")")
	s.byLength("y", func() {
		pushed, dst, diagonal := s.pushed(), array("dst"), array("diagonal")
		s.loop("dst", func() {
			s.prefetch(diagonal)
			s.store(dst, pushed(s.load(dst), s.load(diagonal)))
		})
		end()
	})
}
