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
		s.cursor = (cursor{index: integer(j)})
		if len(part) < s.lanes {
			s.tail = s.tailMask(integer(len(part)))
		}
		s.store(out, s.add(s.packedTotals(part), s.load(out)))
	}
}
