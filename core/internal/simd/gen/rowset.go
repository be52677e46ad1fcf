package main

import (
	. "github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/gotypes"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// listed emits a kernel over the listed rows of a matrix, which it takes in groups of the given sizes, largest first.
// The function group gets the addresses of a group's rows, of its numbers and of v.
func (s *isa) listed(name string, sizes []int, group func(rows []reg.Register, numbers, v reg.Register)) {
	s.function(name, "(numbers, a []float64, stride int, rows []int32, v []float64)")
	numbers, list, left, v := array("numbers"), array("rows"), length("rows"), array("v")
	for _, size := range sizes {
		again, smaller := s.label("again"), s.label("smaller")
		Label(again)
		CMPQ(left, U8(size))
		JL(LabelRef(smaller))
		rows := make([]reg.Register, size)
		for k := range rows {
			rows[k] = GP64()
			MOVLQSX(Mem{Base: list, Disp: 4 * k}, rows[k])
			IMULQ(parameter(Param("stride").Resolve()), rows[k])
			SHLQ(U8(3), rows[k])
			ADDQ(parameter(Param("a").Base().Resolve()), rows[k])
		}
		group(rows, numbers, v)
		ADDQ(U8(4*size), list)
		ADDQ(U8(8*size), numbers)
		SUBQ(U8(size), left)
		JMP(LabelRef(again))
		Label(smaller)
	}
	end()
}

func parameter(resolved *gotypes.Basic, err error) Mem {
	if err != nil {
		panic(err)
	}
	return resolved.Addr
}

// wholeLoop is loop over v, whose length is a positive multiple of 8.
func (s *isa) wholeLoop(body func()) {
	whole := s.label("whole")
	s.cursor = cursor{index: GP64()}
	XORQ(s.index, s.index)
	Label(whole)
	for s.offset = 0; s.offset < 8; s.offset += s.lanes {
		body()
	}
	ADDQ(U8(8), s.index)
	CMPQ(s.index, parameter(Param("v").Len().Resolve()))
	JL(LabelRef(whole))
}

func (s *isa) broadcastEach(numbers reg.Register, count int) []vec {
	weights := make([]vec, count)
	for k := range weights {
		weights[k] = s.broadcast(Mem{Base: numbers, Disp: 8 * k})
	}
	return weights
}

func (s *isa) listedDots() {
	s.listed("listedDots", []int{8, 4, 1}, func(rows []reg.Register, out, v reg.Register) {
		sums := make([]vec, max(len(rows), 4))
		for k := range sums {
			sums[k] = s.zero()
		}
		s.wholeLoop(func() {
			entries := s.load(v)
			for k, row := range rows {
				VFMADD231PD(s.element(row), entries, sums[k])
			}
		})
		if len(rows) == 1 {
			VMOVSD(s.totals(sums).AsX(), Mem{Base: out})
			return
		}
		for k := 0; k < len(rows); k += 4 {
			VMOVUPD(s.totals(sums[k:]), Mem{Base: out, Disp: 8 * k})
		}
	})
}

func (s *isa) listedCombine() {
	s.listed("listedCombine", []int{8, 4, 1}, func(rows []reg.Register, numbers, v reg.Register) {
		weights := s.broadcastEach(numbers, len(rows))
		s.wholeLoop(func() {
			sum := s.load(v)
			for k, row := range rows {
				VFMADD231PD(s.element(row), weights[k], sum)
			}
			s.store(v, sum)
		})
	})
}

func (s *isa) listedOuter() {
	s.listed("listedOuter", []int{4, 1}, func(rows []reg.Register, numbers, v reg.Register) {
		weights := s.broadcastEach(numbers, len(rows))
		s.wholeLoop(func() {
			entries := s.load(v)
			for k, row := range rows {
				s.store(row, accumulate(s.load(row), entries, weights[k]))
			}
		})
	})
}

func (s *isa) rotate() {
	s.function("rotate", "(a, b []float64, cosine, sine float64)")
	a, b, cosine, sine := array("a"), array("b"), s.scalar("cosine"), s.scalar("sine")
	s.loop("a", func() {
		first, second := s.load(a), s.load(b)
		s.store(a, accumulate(s.mul(first, cosine), second, sine))
		rotated := s.mul(second, cosine)
		VFNMADD231PD(first, sine, rotated)
		s.store(b, rotated)
	})
	end()
}
