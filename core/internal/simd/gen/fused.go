package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
)

func (s *isa) pair() {
	s.function("pair", "(y, s, freeY, origin, originGradient, x, g []float64, face, moved []uint8) (squares float64)")
	y, step, freeY, origin, originGradient := array("y"), array("s"), array("freeY"), array("origin"), array("originGradient")
	x, g, face, moved := array("x"), array("g"), array("face"), array("moved")
	zero, squares := s.zero(), s.zero()
	s.loop("x", func() {
		s.prefetch(y, step, origin, originGradient)
		xi, gi := s.load(x), s.load(g)
		yi, si := s.sub(gi, s.load(originGradient)), s.sub(xi, s.load(origin))
		s.store(origin, xi)
		s.store(originGradient, gi)
		s.store(y, yi)
		s.store(step, si)
		s.store(freeY, s.choose(s.loadBits(face), yi, zero))
		s.storeBits(moved, s.compare(si, notEqual, zero))
		accumulate(squares, yi, yi)
	})
	s.result("squares", VADDPD, squares)
	end()
}

// eliminate starts each row at the last multiple of eight before its diagonal.
func (s *isa) eliminate() {
	s.function("eliminate", "(rows []float64, stride, pivot, order int, inverse float64)")
	pivotRow, stride, order := array("rows"), bytesOf("stride"), Load(Param("order"), GP64())
	j, row, at, inverse := Load(Param("pivot"), GP64()), GP64(), GP64(), s.scalar("inverse")
	MOVQ(pivotRow, row)
	Label("row")
	ADDQ(stride, row)
	INCQ(j)
	CMPQ(j, order)
	JGE(LabelRef("done"))
	entry := Mem{Base: pivotRow, Index: j, Scale: 8}
	CMPQ(entry, U8(0))
	JE(LabelRef("row"))
	factor := s.fresh()
	VBROADCASTSD(entry, factor)
	VMULPD(inverse, factor, factor)
	MOVQ(j, at)
	ANDQ(I8(-8), at)
	Label("eight")
	for offset := 0; offset < 64; offset += 8 * s.lanes {
		place, entries := Mem{Base: row, Index: at, Scale: 8, Disp: offset}, s.fresh()
		VMOVUPD(place, entries)
		VFNMADD231PD(Mem{Base: pivotRow, Index: at, Scale: 8, Disp: offset}, factor, entries)
		VMOVUPD(entries, place)
	}
	ADDQ(U8(8), at)
	CMPQ(at, order)
	JL(LabelRef("eight"))
	JMP(LabelRef("row"))
	Label("done")
	end()
}
