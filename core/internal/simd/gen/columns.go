package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// bandPairs and longColumn are those of package simd.
const (
	bandPairs  = 5
	longColumn = 1 << 16
)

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
	s.lookUp(base)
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

// band is bandPairs columns and their weights. What the registers have no room for waits on the stack.
type band struct {
	*isa
	addresses, stacked Mem
	weights            []vec
}

func (s *isa) band(columns, weights string) band {
	b, given := band{isa: s, addresses: AllocLocal(8 * bandPairs)}, array(weights)
	if !s.wide() {
		b.stacked = AllocLocal(8 * bandPairs)
	}
	for j, base := range s.columnTable(columns, bandPairs) {
		MOVQ(base, b.addresses.Offset(8*j))
		weight := s.fresh()
		if VBROADCASTSD(Mem{Base: given, Disp: 8 * j}, weight); s.wide() {
			b.weights = append(b.weights, weight)
		} else {
			VMOVSD(weight.AsX(), b.stacked.Offset(8*j))
		}
	}
	return b
}

func (b band) weight(j int) vec {
	if b.wide() {
		return b.weights[j]
	}
	weight := b.fresh()
	VBROADCASTSD(b.stacked.Offset(8*j), weight)
	return weight
}

// addTo adds the weighted columns to sum, and returns it.
func (b band) addTo(sum vec) vec {
	for j := range bandPairs {
		base := GP64()
		MOVQ(b.addresses.Offset(8*j), base)
		b.prefetch(base)
		accumulate(sum, b.load(base), b.weight(j))
	}
	return sum
}
