package main

import (
	"fmt"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

func arrays(prefix string, count int) []reg.Register {
	bases := make([]reg.Register, count)
	for i := range bases {
		bases[i] = array(fmt.Sprint(prefix, i))
	}
	return bases
}

// products returns, for each vector, its products with the columns, not yet summed across the lanes.
func (s *isa) products(columns, vectors []reg.Register) [][]vec {
	sums := s.zeros(len(vectors), func(int) int { return len(columns) })
	s.loop("v0", func() {
		factors := make([]vec, len(vectors))
		roomy := (len(columns)+1)*len(vectors) < s.registers()
		for j, column := range columns {
			s.prefetch(column)
			entries := s.load(column)
			for i, vector := range vectors {
				if j == 0 || !roomy {
					factors[i] = s.load(vector)
				}
				accumulate(sums[i][j], entries, factors[i])
			}
		}
	})
	return sums
}

func (s *isa) dots(count int) {
	s.function(fmt.Sprint("dots", count), "(out *[12]float64, c0, c1, c2, c3, v0, v1, v2 []float64)")
	sums := s.products(arrays("c", 4), arrays("v", count))
	out := Load(Param("out"), GP64())
	for i, row := range sums {
		VMOVUPD(s.totals(row), Mem{Base: out, Disp: 32 * i})
	}
	end()
}

func (s *isa) addColumns(columns []reg.Register, weights []vec, start func() vec) {
	dst := array("dst")
	s.loop("dst", func() {
		sum := start()
		for j, column := range columns {
			s.prefetch(column)
			accumulate(sum, s.load(column), weights[j])
		}
		s.store(dst, sum)
	})
}

func (s *isa) combine() {
	s.function("combine", "(dst, c0, c1, c2, c3 []float64, w0, w1, w2, w3 float64)")
	weights := make([]vec, 4)
	for j := range weights {
		weights[j] = s.scalar(fmt.Sprint("w", j))
	}
	dst := array("dst")
	s.addColumns(arrays("c", 4), weights, func() vec { return s.load(dst) })
	end()
}

func (s *isa) scale() {
	s.function("scale", "(dst, src []float64, factor float64)")
	dst, src, factor := array("dst"), array("src"), s.scalar("factor")
	s.loop("dst", func() {
		s.prefetch(src)
		s.store(dst, s.mul(s.load(src), factor))
	})
	end()
}

func (s *isa) subtract() {
	s.function("subtract", "(dst, a, b []float64, nonzero []uint8) (squares float64)")
	dst, a, b, nonzero := array("dst"), array("a"), array("b"), array("nonzero")
	zero, squares := s.zero(), s.zero()
	s.loop("dst", func() {
		s.prefetch(dst, b)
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
	sums := [2]vec{s.zero(), s.zero()} // one for each half of an AVX2 iteration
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
