package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// alongRow emits body for each vector of a row, from the last multiple of eight up to first, as far as order.
func (s *isa) alongRow(first, order reg.Register, body func(place func(row reg.Register) Mem)) {
	at, eight := GP64(), s.label("eight")
	MOVQ(first, at)
	ANDQ(I8(-8), at)
	Label(eight)
	for offset := 0; offset < 64; offset += 8 * s.lanes {
		body(func(row reg.Register) Mem { return Mem{Base: row, Index: at, Scale: 8, Disp: offset} })
	}
	ADDQ(U8(8), at)
	CMPQ(at, order)
	JL(LabelRef(eight))
}

// pivotRow is a row that is subtracted from those below it.
type pivotRow struct {
	base    reg.Register
	inverse vec
}

func (s *isa) invert(row reg.Register, pivot Mem, one vec) pivotRow {
	inverse := XMM()
	VDIVSD(pivot, one.AsX(), inverse)
	return pivotRow{row, s.broadcast(inverse)}
}

// reduceRow subtracts from row j the multiples of the pivots' rows that clear their columns.
func (s *isa) reduceRow(row, j, order reg.Register, pivots ...pivotRow) {
	factors := make([]vec, len(pivots))
	for i, pivot := range pivots {
		factors[i] = s.mul(s.broadcast(Mem{Base: pivot.base, Index: j, Scale: 8}), pivot.inverse)
	}
	s.alongRow(j, order, func(place func(reg.Register) Mem) {
		entries := s.fresh()
		VMOVUPD(place(row), entries)
		for i, pivot := range pivots {
			VFNMADD231PD(place(pivot.base), factors[i], entries)
		}
		VMOVUPD(entries, place(row))
	})
}

// eliminate takes two pivots at a time, since the stores set its pace.
func (s *isa) eliminate() {
	s.function("eliminate", "(a []float64, stride, pairs int)")
	first, stride, order, one := array("a"), bytesOf("stride"), Load(Param("pairs"), GP64()), s.constant(1)
	index, second, row, j := integer(0), GP64(), GP64(), GP64()
	ADDQ(order, order)
	Label("pair")
	LEAQ(Mem{Base: first, Index: stride, Scale: 1}, second)
	top, bottom := Mem{Base: first, Index: index, Scale: 8}, Mem{Base: second, Index: index, Scale: 8, Disp: 8}
	upper := s.invert(first, top, one)
	LEAQ(Mem{Base: index, Disp: 1}, j)
	s.reduceRow(second, j, order, upper)
	lower := s.invert(second, bottom, one)
	MOVQ(second, row)
	Label("row")
	ADDQ(stride, row)
	INCQ(j)
	CMPQ(j, order)
	JGE(LabelRef("reduced"))
	s.reduceRow(row, j, order, upper, lower)
	JMP(LabelRef("row"))
	Label("reduced")
	VMOVSD(upper.inverse.AsX(), top) // any sooner, these would stall the loads of the whole rows
	VMOVSD(lower.inverse.AsX(), bottom)
	LEAQ(Mem{Base: first, Index: stride, Scale: 2}, first)
	ADDQ(U8(2), index)
	CMPQ(index, order)
	JL(LabelRef("pair"))
	end()
}
