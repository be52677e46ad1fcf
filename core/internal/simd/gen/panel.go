package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

func bytesOf(name string) reg.Register {
	count := Load(Param(name), GP64())
	SHLQ(U8(3), count)
	return count
}

// panel keeps a tile of two vectors by four columns in registers for the whole depth.
func (s *isa) panel() {
	s.function("panel", "(out, a, b []float64, rows, depth, outStride, aStride int)")
	out, a, rows := array("out"), array("a"), Load(Param("rows"), GP64())
	outStride, aStride, width := bytesOf("outStride"), bytesOf("aStride"), 8*s.lanes
	Label("tile")
	var sums [4][2]vec
	for j := range sums {
		sums[j] = [2]vec{s.zero(), s.zero()}
	}
	column, row, depth := GP64(), array("b"), Load(Param("depth"), GP64())
	MOVQ(a, column)
	Label("term")
	upper, lower := s.fresh(), s.fresh()
	VMOVUPD(Mem{Base: column}, upper)
	VMOVUPD(Mem{Base: column, Disp: width}, lower)
	for j, pair := range sums {
		factor := s.broadcast(Mem{Base: row, Disp: 8 * j})
		accumulate(pair[0], upper, factor)
		accumulate(pair[1], lower, factor)
	}
	ADDQ(aStride, column)
	ADDQ(U8(8*len(sums)), row)
	DECQ(depth)
	JNE(LabelRef("term"))
	MOVQ(out, column)
	for _, pair := range sums {
		VMOVUPD(pair[0], Mem{Base: column})
		VMOVUPD(pair[1], Mem{Base: column, Disp: width})
		ADDQ(outStride, column)
	}
	ADDQ(U32(2*width), a)
	ADDQ(U32(2*width), out)
	SUBQ(U8(2*s.lanes), rows)
	JG(LabelRef("tile"))
	end()
}
