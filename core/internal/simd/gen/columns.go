package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// longColumn is that of package simd.
const longColumn = 1 << 16

// sliceHeader is the size of one entry in a slice of slices.
const sliceHeader = 24

// byLength emits a kernel twice, for short columns and for long ones.
func (s *isa) byLength(columns string, kernel func()) {
	long := s.label("long")
	CMPQ(Mem{Base: array(columns), Disp: 8}, U32(longColumn))
	JGE(LabelRef(long))
	s.cached = true
	kernel()
	Label(long)
	s.cached = false
	kernel()
}

// column loads the address of a column, advanced by from.
func (s *isa) column(header Mem, from reg.Register) reg.Register {
	base := GP64()
	MOVQ(header, base)
	ADDQ(from, base)
	s.prefetchPages(base)
	return base
}

// columnTable loads the addresses of the first columns, each advanced by the parameter from.
func (s *isa) columnTable(name string, count int) []reg.Register {
	headers, from := array(name), bytesOf("from")
	bases := make([]reg.Register, count)
	for j := range bases {
		bases[j] = s.column(Mem{Base: headers, Disp: sliceHeader * j}, from)
	}
	return bases
}

// paddedTable is columnTable for a slice that may be shorter. Its first column stands in for those it lacks.
func (s *isa) paddedTable(name string, count int) []reg.Register {
	bases := make([]reg.Register, count)
	for j := range bases {
		header, wanted := array(name), GP64()
		LEAQ(Mem{Base: header, Disp: sliceHeader * j}, wanted)
		CMPQ(length(name), U8(j))
		CMOVQGT(wanted, header)
		bases[j] = s.column(Mem{Base: header}, bytesOf("from"))
	}
	return bases
}
