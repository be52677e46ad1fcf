package main

import (
	"fmt"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// The widths are those of package simd.
const (
	dotsWidth    = 8
	combineWidth = 10
)

// Columns shorter than this stay in the last cache from one pass to the next, and fetching them ahead only
// takes the place of loads.
const longColumn = 1 << 16

// byLength emits a kernel twice, for short columns and for long ones.
func (s *isa) byLength(kernel func()) {
	CMPQ(Mem{Base: array("columns"), Disp: 8}, U32(longColumn))
	JGE(LabelRef("long"))
	s.cached = true
	kernel()
	Label("long")
	s.cached = false
	kernel()
}

// columnTable loads the addresses of the first columns, each advanced by the parameter from.
func (s *isa) columnTable(count int) []reg.Register {
	const sliceHeader = 24
	headers, from := array("columns"), bytesOf("from")
	bases := make([]reg.Register, count)
	for j := range bases {
		bases[j] = GP64()
		MOVQ(Mem{Base: headers, Disp: sliceHeader * j}, bases[j])
		ADDQ(from, bases[j])
		for page := 0; page < 2 && !s.cached; page++ { // has the next block's pages looked up before it is fetched
			PREFETCHT2(Mem{Base: bases[j], Disp: (4 + page) * 8 * lookAhead})
		}
	}
	return bases
}

// wideDots needs the 32 registers of AVX-512.
func (s *isa) wideDots(count int) {
	s.function(fmt.Sprint("wideDots", count), "(out []float64, stride int, columns [][]float64, from int, v0, v1, v2 []float64)")
	s.byLength(func() {
		sums := s.products(s.columnTable(dotsWidth), arrays("v", count))
		out, stride := array("out"), bytesOf("stride")
		for _, row := range sums {
			eight := s.eightTotals(row)
			VADDPD(Mem{Base: out}, eight, eight)
			VMOVUPD(eight, Mem{Base: out})
			ADDQ(stride, out)
		}
		end()
	})
}

func (s *isa) wideCombine() {
	s.function("wideCombine", "(dst []float64, columns [][]float64, from int, weights []float64)")
	s.byLength(func() {
		weights, given := make([]vec, combineWidth), array("weights")
		for j := range weights {
			weights[j] = s.fresh()
			VBROADCASTSD(Mem{Base: given, Disp: 8 * j}, weights[j])
		}
		s.addColumns(s.columnTable(combineWidth), weights)
		end()
	})
}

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
