package main

import (
	"fmt"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// lookAhead is how many elements early a column is prefetched.
const lookAhead = 96

func arrays(prefix string, count int) []reg.Register {
	bases := make([]reg.Register, count)
	for i := range bases {
		bases[i] = array(fmt.Sprint(prefix, i))
	}
	return bases
}

func (s *isa) dots(count int) {
	s.function(fmt.Sprint("dots", count), "(out *[12]float64, c0, c1, c2, c3, v0, v1, v2 []float64)")
	columns, vectors := arrays("c", 4), arrays("v", count)
	sums := make([]vec, 4*count)
	for i := range sums {
		sums[i] = s.zero()
	}
	s.loop("v0", func() {
		factors := make([]vec, count)
		for i, vector := range vectors {
			factors[i] = s.load(vector)
		}
		for j, column := range columns {
			s.prefetch(column, lookAhead)
			entries := s.load(column)
			for i, factor := range factors {
				accumulate(sums[4*i+j], entries, factor)
			}
		}
	})
	out := Load(Param("out"), GP64())
	for i := range count {
		VMOVUPD(s.totals(sums[4*i], sums[4*i+1], sums[4*i+2], sums[4*i+3]), Mem{Base: out, Disp: 32 * i})
	}
	end()
}

func (s *isa) combine() {
	s.function("combine", "(dst, c0, c1, c2, c3 []float64, w0, w1, w2, w3 float64)")
	dst, columns := array("dst"), arrays("c", 4)
	var weights [4]vec
	for j := range weights {
		weights[j] = s.scalar(fmt.Sprint("w", j))
	}
	s.loop("dst", func() {
		sum := s.load(dst)
		for j, column := range columns {
			s.prefetch(column, lookAhead)
			accumulate(sum, s.load(column), weights[j])
		}
		s.store(dst, sum)
	})
	end()
}

func (s *isa) scale() {
	s.function("scale", "(dst, src []float64, factor float64)")
	dst, src, factor := array("dst"), array("src"), s.scalar("factor")
	s.loop("dst", func() { s.store(dst, s.mul(s.load(src), factor)) })
	end()
}

func (s *isa) subtract() {
	s.function("subtract", "(dst, a, b []float64, nonzero []uint8) (squares float64)")
	dst, a, b, nonzero := array("dst"), array("a"), array("b"), array("nonzero")
	zero, squares := s.zero(), s.zero()
	s.loop("dst", func() {
		difference := s.sub(s.load(a), s.load(b))
		s.store(dst, difference)
		s.storeBits(nonzero, s.compare(difference, notEqual, zero))
		accumulate(squares, difference, difference)
	})
	s.result("squares", VADDPD, squares)
	end()
}

func (s *isa) keep() {
	s.function("keep", "(dst, src []float64, mask []uint8) (squares float64)")
	dst, src, mask := array("dst"), array("src"), array("mask")
	zero, squares := s.zero(), s.zero()
	s.loop("dst", func() {
		kept := s.choose(s.loadBits(mask), s.load(src), zero)
		s.store(dst, kept)
		accumulate(squares, kept, kept)
	})
	s.result("squares", VADDPD, squares)
	end()
}

func (s *isa) multiply() {
	s.function("multiply", "(dst, a, b []float64) (squares float64)")
	dst, a, b, squares := array("dst"), array("a"), array("b"), s.zero()
	s.loop("dst", func() {
		product := s.mul(s.load(a), s.load(b))
		s.store(dst, product)
		accumulate(squares, product, product)
	})
	s.result("squares", VADDPD, squares)
	end()
}

func (s *isa) dot() {
	s.function("dot", "(a, b []float64) (sum float64)")
	a, b := array("a"), array("b")
	sums := [2]vec{s.zero(), s.zero()} // one for each half of an AVX2 turn
	s.loop("a", func() { accumulate(sums[s.offset/4], s.load(a), s.load(b)) })
	s.result("sum", VADDPD, s.add(sums[0], sums[1]))
	end()
}

func (s *isa) addScaled() {
	s.function("addScaled", "(dst, src []float64, factor float64)")
	dst, src, factor := array("dst"), array("src"), s.scalar("factor")
	s.loop("src", func() {
		sum := s.load(dst)
		accumulate(sum, s.load(src), factor)
		s.store(dst, sum)
	})
	end()
}
