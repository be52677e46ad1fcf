package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
)

// groupPairs is that of package simd.
const groupPairs = 5

// columnGroup is groupPairs columns and their weights. What the registers have no room for waits on the stack.
type columnGroup struct {
	*isa
	addresses, stacked Mem
	weights            []vec
}

func (s *isa) columnGroup(columns, weights string) columnGroup {
	b, given := columnGroup{isa: s, addresses: AllocLocal(8 * groupPairs)}, array(weights)
	if !s.wide() {
		b.stacked = AllocLocal(8 * groupPairs)
	}
	for j, base := range s.columnTable(columns, groupPairs) {
		MOVQ(base, b.addresses.Offset(8*j))
		if weight := s.broadcast(Mem{Base: given, Disp: 8 * j}); s.wide() {
			b.weights = append(b.weights, weight)
		} else {
			VMOVSD(weight.AsX(), b.stacked.Offset(8*j))
		}
	}
	return b
}

func (b columnGroup) weight(j int) vec {
	if b.wide() {
		return b.weights[j]
	}
	return b.broadcast(b.stacked.Offset(8 * j))
}

// addTo adds the weighted columns to the sums, and returns them.
func (b columnGroup) addTo(sums unrolled) unrolled {
	for j := range groupPairs {
		base := GP64()
		MOVQ(b.addresses.Offset(8*j), base)
		b.prefetch(base)
		weight := b.weight(j)
		b.halves(func(half int) vec { return accumulate(sums[half], b.load(base), weight) })
	}
	return sums
}

func (s *isa) wideCombine() {
	s.function("wideCombine", "(dst, src []float64, factor float64, columns [][]float64, from int, weights []float64)")
	s.byLength("columns", func() {
		weights, given := make([]vec, 2*groupPairs), array("weights")
		for j := range weights {
			weights[j] = s.broadcast(Mem{Base: given, Disp: 8 * j})
		}
		columns, src, factor := s.columnTable("columns", len(weights)), array("src"), s.scalar("factor")
		s.addColumns(columns, weights, func() vec {
			s.prefetch(src)
			return s.mul(s.load(src), factor)
		})
		end()
	})
}

// lowRankAdder returns a function that adds Yω + b∘Sω to the sums, for a group of pairs and the diagonal b.
func (s *isa) lowRankAdder() func(sums, b unrolled) unrolled {
	y, step := s.columnGroup("y", "yWeights"), s.columnGroup("s", "sWeights")
	return func(sums, b unrolled) unrolled {
		y.addTo(sums)
		steps := step.addTo(s.halves(func(int) vec { return s.zero() }))
		return s.halves(func(half int) vec { return accumulate(sums[half], steps[half], b[half]) })
	}
}

// groupParameters gives a kernel a group of pairs.
const groupParameters = "y, s [][]float64, from int, yWeights, sWeights []float64"

func (s *isa) lowRank() {
	s.function("lowRank", "(dst, diagonal []float64, "+groupParameters+")")
	s.byLength("y", func() {
		lowRankAdder, dst, diagonal := s.lowRankAdder(), array("dst"), array("diagonal")
		sum := s.interleaved(func() unrolled { return lowRankAdder(s.loadUnrolled(dst), s.loadUnrolled(diagonal)) })
		s.loop("dst", func() {
			s.prefetch(diagonal)
			s.store(dst, sum())
		})
		end()
	})
}
