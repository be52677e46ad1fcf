package main

import (
	"fmt"
	"math"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// cursor is where the body of a loop is being emitted. A loop takes eight elements at a time, so
// that an iteration owns one byte of a mask; AVX2 emits the body twice, once for each half.
type cursor struct {
	index    reg.Register // first element of the iteration
	offset   int          // 0, or 4 in the second half
	tail     reg.Register // in the last, partial iteration: the lane mask (AVX-512) or its address (AVX2)
	maskCopy vec
}

var (
	// laneWindow is eight words of ones and eight of zeros: a window on it masks a tail.
	laneWindow = table("laneWindow", 16, func(i int) uint64 { return math.MaxUint64 * uint64(1-i/8) })
	// laneBits has bit i set in word i.
	laneBits = table("laneBits", 8, func(i int) uint64 { return 1 << i })
	// laneNumbers has i in word i.
	laneNumbers = table("laneNumbers", 16, func(i int) uint64 { return uint64(i) })
)

func table(name string, words int, word func(int) uint64) Mem {
	symbol := GLOBL(name, RODATA|NOPTR)
	for i := range words {
		DATA(8*i, U64(word(i)))
	}
	return symbol
}

// array loads the address of a slice parameter.
func array(name string) reg.Register { return Load(Param(name).Base(), GP64()) }

// length loads the length of a slice parameter.
func length(name string) reg.Register { return Load(Param(name).Len(), GP64()) }

func integer(value int) reg.Register {
	word := GP64()
	MOVQ(U32(value), word)
	return word
}

// loop emits body over the length of the named slice. Lanes past the end read as zero.
func (s *isa) loop(over string, body func()) {
	left, whole, tail, done := length(over), s.label("whole"), s.label("tail"), s.label("done")
	s.cursor = cursor{index: GP64()}
	unrolled := func() {
		for s.offset = 0; s.offset < 8; s.offset += s.lanes {
			body()
		}
	}
	XORQ(s.index, s.index)
	SUBQ(U8(8), left)
	JL(LabelRef(tail))
	Label(whole)
	unrolled()
	ADDQ(U8(8), s.index)
	SUBQ(U8(8), left)
	JGE(LabelRef(whole))
	Label(tail)
	ADDQ(U8(8), left)
	JE(LabelRef(done))
	s.tail = s.tailMask(left)
	unrolled()
	Label(done)
}

// unrolled is a register for each half of an iteration in AVX2, and one for all of it in AVX-512.
type unrolled []vec

// halves emits a value for each half of the iteration.
func (s *isa) halves(value func(half int) vec) (values unrolled) {
	defer func(offset int) { s.offset = offset }(s.offset)
	for s.offset = 0; s.offset < 8; s.offset += s.lanes {
		values = append(values, value(len(values)))
	}
	return values
}

func (s *isa) loadUnrolled(base reg.Register) unrolled {
	return s.halves(func(int) vec { return s.load(base) })
}

// interleaved returns a function for the body of a loop, which emits a whole iteration's values in the first half and then
// hands them out. The two chains of arithmetic then run side by side.
func (s *isa) interleaved(whole func() unrolled) func() vec {
	var values unrolled
	return func() vec {
		if s.offset == 0 {
			values = whole()
		}
		return values[s.offset/s.lanes]
	}
}

// label returns a name that is new in the kernel.
func (s *isa) label(name string) string {
	s.labels++
	return fmt.Sprint(name, s.labels)
}

func (s *isa) tailMask(count reg.Register) reg.Register {
	if s.wide() {
		counts, mask := s.fresh(), K()
		VPBROADCASTQ(count, counts)
		VPCMPGTQ(laneNumbers, counts, mask)
		return mask
	}
	word := GP64()
	LEAQ(laneWindow.Offset(64), word)
	SHLQ(U8(3), count)
	SUBQ(count, word)
	return word
}

func (s *isa) element(base reg.Register) Mem {
	return Mem{Base: base, Index: s.index, Scale: 8, Disp: 8 * s.offset}
}

func (s *isa) narrowTail() vec {
	mask := YMM()
	VMOVUPD(Mem{Base: s.tail, Disp: 8 * s.offset}, mask)
	return mask
}

func (s *isa) load(base reg.Register) vec {
	if s.tail != nil && !s.wide() {
		v := s.narrowTail()
		VMASKMOVPD(s.element(base), v, v)
		return v
	}
	v := s.fresh()
	if s.tail != nil {
		VMOVUPD_Z(s.element(base), s.tail, v)
	} else {
		VMOVUPD(s.element(base), v)
	}
	return v
}

func (s *isa) store(base reg.Register, v vec) {
	switch {
	case s.tail == nil:
		VMOVUPD(v, s.element(base))
	case s.wide():
		VMOVUPD(v, s.tail, s.element(base))
	default:
		VMASKMOVPD(v, s.narrowTail(), s.element(base))
	}
}

// loadIntegers reads 32-bit integers as doubles.
func (s *isa) loadIntegers(base reg.Register) vec {
	source := Mem{Base: base, Index: s.index, Scale: 4, Disp: 4 * s.offset}
	v := s.fresh()
	switch {
	case s.tail == nil:
		VCVTDQ2PD(source, v)
	case s.wide():
		VCVTDQ2PD_Z(source, s.tail, v)
	default:
		mask, words := s.narrowTail(), XMM()
		VEXTRACTF128(U8(1), mask, words)
		VSHUFPS(U8(0x88), words, mask.AsX(), words)
		VPMASKMOVD(source, words, words)
		VCVTDQ2PD(words, v)
	}
	return v
}

// The two distances, in bytes, at which an array is prefetched.
const (
	page     = 4096
	fewLines = 6 * 64
)

// prefetching reports whether this part of the loop prefetches: a whole iteration does, once for each line.
func (s *isa) prefetching() bool { return s.offset == 0 && s.tail == nil && !s.cached }

// prefetch asks for what lies ahead in arrays that come from memory. Each set is tuned on a processor that would
// choose it. On Zen 4 the second-level cache can wait for more lines at once than the first, and more than the hardware
// asks for by itself. On Zen 3, which has no AVX-512, fetching that far ahead is slower than not fetching at all.
func (s *isa) prefetch(bases ...reg.Register) {
	if !s.prefetching() {
		return
	}
	for _, base := range bases {
		if s.wide() {
			PREFETCHT1(s.element(base).Offset(page))
		} else {
			PREFETCHT0(s.element(base).Offset(fewLines))
		}
	}
}

// prefetchPages loads the TLB entries of pages before the far prefetch reaches them.
func (s *isa) prefetchPages(bases ...reg.Register) {
	for ahead := 4; ahead < 6 && s.wide() && !s.cached; ahead++ {
		for _, base := range bases {
			PREFETCHT2(Mem{Base: base, Disp: ahead * page})
		}
	}
}

func (s *isa) maskByte(base reg.Register) Mem {
	position := GP64()
	MOVQ(s.index, position)
	SHRQ(U8(3), position)
	return Mem{Base: base, Index: position, Scale: 1}
}

// loadBits reads one mask. AVX2 keeps the byte from the first half of the iteration, so that a store to
// the same mask does not hide the bits of the second.
func (s *isa) loadBits(base reg.Register) cond {
	if s.wide() {
		c := K()
		KMOVB(s.maskByte(base), c)
		return c
	}
	if s.offset == 0 {
		s.maskCopy = YMM()
		VPBROADCASTB(s.maskByte(base), s.maskCopy)
	}
	c := YMM()
	VPAND(laneBits.Offset(8*s.offset), s.maskCopy, c)
	VPCMPEQQ(laneBits.Offset(8*s.offset), c, c)
	return c
}

func (s *isa) storeBits(base reg.Register, c cond) {
	if s.wide() {
		KMOVB(c, s.maskByte(base))
		return
	}
	bits := GP32()
	VMOVMSKPD(c, bits)
	if s.offset == 0 {
		MOVB(bits.As8(), s.maskByte(base))
		return
	}
	SHLL(U8(4), bits)
	ORB(bits.As8(), s.maskByte(base))
}
