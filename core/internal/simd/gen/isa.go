package main

import (
	"math"
	"slices"

	. "github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/ir"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// vec is a register of doubles.
type vec = reg.VecVirtual

// cond is one truth value per lane: a mask register in AVX-512, all ones or zeros in AVX2.
type cond = reg.Register

// isa emits vector operations for one instruction set.
type isa struct {
	name  string
	lanes int
	cursor
	labels int
	cached bool // the loop being emitted is for arrays that stay in the cache, and prefetches nothing
}

// Ordered, quiet comparison predicates.
const (
	equal    = 0x00
	notEqual = 0x0c
	less     = 0x11
	atMost   = 0x12
	atLeast  = 0x1d
	greater  = 0x1e
)

func (s *isa) wide() bool { return s.lanes == 8 }

func (s *isa) registers() int { return 4 * s.lanes }

// function opens a kernel.
func (s *isa) function(name, signature string) {
	s.labels = 0
	TEXT(name+s.name, NOSPLIT, "func"+signature)
	Pragma("noescape")
}

// end closes a kernel.
func end() {
	VZEROUPPER()
	RET()
}

func (s *isa) fresh() vec {
	if s.wide() {
		return ZMM()
	}
	return YMM()
}

func (s *isa) zero() vec {
	v := s.fresh()
	VXORPD(v, v, v)
	return v
}

// broadcast fills a vector with a number from memory, or from the low lane of a register.
func (s *isa) broadcast(number Op) vec {
	v := s.fresh()
	VBROADCASTSD(number, v)
	return v
}

func (s *isa) pattern(bits uint64) vec {
	word, low := GP64(), XMM()
	MOVQ(U64(bits), word)
	VMOVQ(word, low)
	return s.broadcast(low)
}

func (s *isa) constant(value float64) vec { return s.pattern(math.Float64bits(value)) }

// scalar broadcasts a float64 parameter.
func (s *isa) scalar(name string) vec {
	param, err := Param(name).Resolve()
	if err != nil {
		panic(err)
	}
	return s.broadcast(param.Addr)
}

func (s *isa) binary(op func(...Op), a, b vec) vec {
	v := s.fresh()
	op(b, a, v)
	return v
}

func (s *isa) add(a, b vec) vec { return s.binary(VADDPD, a, b) }
func (s *isa) sub(a, b vec) vec { return s.binary(VSUBPD, a, b) }
func (s *isa) mul(a, b vec) vec { return s.binary(VMULPD, a, b) }
func (s *isa) div(a, b vec) vec { return s.binary(VDIVPD, a, b) }

// min and max return b when either operand is NaN.
func (s *isa) min(a, b vec) vec { return s.binary(VMINPD, a, b) }
func (s *isa) max(a, b vec) vec { return s.binary(VMAXPD, a, b) }

// clip takes NaN to the lower bound.
func (s *isa) clip(v, lower, upper vec) vec { return s.min(s.max(v, lower), upper) }

// absolute returns a function that clears the sign bits.
func (s *isa) absolute() func(vec) vec {
	magnitude := s.pattern(math.MaxInt64)
	return func(v vec) vec { return s.binary(VANDPD, v, magnitude) }
}

// accumulate adds a·b to sum, and returns it.
func accumulate(sum, a, b vec) vec {
	VFMADD231PD(a, b, sum)
	return sum
}

// updateMax and updateMin keep a running maximum and minimum that ignore NaN.
func updateMax(most, v vec)  { VMAXPD(most, v, most) }
func updateMin(least, v vec) { VMINPD(least, v, least) }

func (s *isa) freshCond() cond {
	if s.wide() {
		return K()
	}
	return YMM()
}

func (s *isa) compare(a vec, predicate uint8, b vec) cond {
	c := s.freshCond()
	VCMPPD(U8(predicate), b, a, c)
	return c
}

func (s *isa) logic(wide func(a, b, c Op), narrow func(...Op), a, b cond) cond {
	c := s.freshCond()
	if s.wide() {
		wide(b, a, c)
	} else {
		narrow(b, a, c)
	}
	return c
}

func (s *isa) and(a, b cond) cond { return s.logic(KANDB, VANDPD, a, b) }
func (s *isa) or(a, b cond) cond  { return s.logic(KORB, VORPD, a, b) }

// choose is yes where c holds and no elsewhere.
func (s *isa) choose(c cond, yes, no vec) vec {
	v := s.fresh()
	if s.wide() { // avo's own form takes v for an input, and so keeps its register from the start of the kernel
		Instruction(&ir.Instruction{
			Opcode: "VBLENDMPD", Operands: []Op{yes, no, c, v}, Inputs: []Op{yes, no, c}, Outputs: []Op{v}, ISA: []string{"AVX512F"},
		})
	} else {
		VBLENDVPD(c, yes, no, v)
	}
	return v
}

// fold reduces v to four lanes.
func (s *isa) fold(op func(...Op), v vec) vec {
	if !s.wide() {
		return v
	}
	half := YMM()
	VEXTRACTF64X4(U8(1), v, half)
	op(v.AsY(), half, half)
	return half
}

// result reduces v across its lanes into the named return value.
func (s *isa) result(name string, op func(...Op), v vec) {
	four := s.fold(op, v)
	two, one := XMM(), XMM()
	if s.wide() { // only this form reaches the upper sixteen registers
		VEXTRACTF64X2(U8(1), four, two)
	} else {
		VEXTRACTF128(U8(1), four, two)
	}
	op(four.AsX(), two, two)
	VUNPCKHPD(two, two, one)
	op(two, one, one)
	slot, err := Return(name).Resolve()
	if err != nil {
		panic(err)
	}
	VMOVSD(one, slot.Addr)
}

// totals returns the sums across the lanes of the first four registers.
func (s *isa) totals(v []vec) vec {
	a, b, c, d := v[0], v[1], v[2], v[3]
	ab, cd := s.fold(VADDPD, a), s.fold(VADDPD, c)
	VHADDPD(s.fold(VADDPD, b), ab, ab)
	VHADDPD(s.fold(VADDPD, d), cd, cd)
	crossed := YMM()
	VPERM2F128(U8(0x21), cd, ab, crossed)
	VBLENDPD(U8(0x0c), cd, ab, ab)
	VADDPD(crossed, ab, ab)
	return ab
}

// packedTotals returns, in its first lanes, the sums across the lanes of up to as many registers as it has
// lanes. In AVX-512 each round adds neighbours and packs two registers into one: first neighbouring lanes, and
// then twice neighbouring quarters.
func (s *isa) packedTotals(v []vec) vec {
	if !s.wide() {
		padded := slices.Clone(v)
		for len(padded) < s.lanes {
			padded = append(padded, s.zero())
		}
		return s.totals(padded)
	}
	quarters := func(pattern uint8) func(...Op) {
		return func(operands ...Op) { VSHUFF64X2(append([]Op{U8(pattern)}, operands...)...) }
	}
	even, odd := VUNPCKLPD, VUNPCKHPD
	for range 3 {
		var packed []vec
		for pair := range slices.Chunk(v, 2) {
			first, last := pair[0], pair[len(pair)-1]
			packed = append(packed, s.add(s.binary(even, first, last), s.binary(odd, first, last)))
		}
		v, even, odd = packed, quarters(0x88), quarters(0xdd)
	}
	return v[0]
}
