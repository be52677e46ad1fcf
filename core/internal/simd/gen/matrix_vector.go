package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// byStrips emits body for strips of four rows of the matrix a, and then for single rows. The vector that has an entry
// for each row is perRow, and body gets the address of the strip's entries.
func (s *isa) byStrips(perRow string, body func(rows []reg.Register, entries Mem)) {
	s.cached = true
	a, stride, entries, left := array("a"), bytesOf("stride"), array(perRow), length(perRow)
	for _, height := range []int{4, 1} {
		strip, done := s.label("strip"), s.label("strips")
		Label(strip)
		CMPQ(left, U8(height))
		JL(LabelRef(done))
		rows := make([]reg.Register, height)
		for i := range rows {
			rows[i] = copyOf(a)
			ADDQ(stride, a)
		}
		body(rows, Mem{Base: entries})
		ADDQ(U8(8*height), entries)
		SUBQ(U8(height), left)
		JMP(LabelRef(strip))
		Label(done)
	}
	s.cached = false
	end()
}

// addTotals adds factor times the sum across the lanes of each of one or four vectors to consecutive numbers.
func (s *isa) addTotals(target Mem, factor vec, sums []vec) {
	if len(sums) == 4 {
		totals := s.totals(sums)
		VFMADD213PD(target, factor.AsY(), totals)
		VMOVUPD(totals, target)
		return
	}
	total := s.totals([]vec{sums[0], s.zero(), s.zero(), s.zero()}).AsX()
	VFMADD213SD(target, factor.AsX(), total)
	VMOVSD(total, target)
}

func (s *isa) addMatrixVector() {
	s.function("addMatrixVector", "(y, a, x []float64, stride int, factor float64)")
	x, factor := array("x"), s.scalar("factor")
	s.byStrips("y", func(rows []reg.Register, y Mem) {
		partial := make([]unrolled, len(rows))
		for i := range partial {
			partial[i] = s.halves(func(int) vec { return s.zero() })
		}
		s.loop("x", func() {
			entries := s.load(x)
			for i, row := range rows {
				accumulate(partial[i][s.offset/s.lanes], s.load(row), entries)
			}
		})
		sums := make([]vec, len(rows))
		for i, halves := range partial {
			sums[i] = halves[0]
			for _, other := range halves[1:] {
				VADDPD(other, sums[i], sums[i])
			}
		}
		s.addTotals(y, factor, sums)
	})
}

func (s *isa) addVectorMatrix() {
	s.function("addVectorMatrix", "(y, a, x []float64, stride int, factor float64)")
	y, factor := array("y"), s.scalar("factor")
	s.byStrips("x", func(rows []reg.Register, x Mem) {
		weights := make([]vec, len(rows))
		for i := range weights {
			weights[i] = s.mul(s.broadcast(x.Offset(8*i)), factor)
		}
		s.loop("y", func() {
			sum := s.load(y)
			for i, row := range rows {
				accumulate(sum, s.load(row), weights[i])
			}
			s.store(y, sum)
		})
	})
}
