package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
)

// bandPairs is that of package simd.
const bandPairs = 5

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
		if weight := s.spread(Mem{Base: given, Disp: 8 * j}); s.wide() {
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
	return b.spread(b.stacked.Offset(8 * j))
}

// addTo adds the weighted columns to the sums, and returns them.
func (b band) addTo(sums turn) turn {
	for j := range bandPairs {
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
		weights, given := make([]vec, 2*bandPairs), array("weights")
		for j := range weights {
			weights[j] = s.spread(Mem{Base: given, Disp: 8 * j})
		}
		columns, src, factor := s.columnTable("columns", len(weights)), array("src"), s.scalar("factor")
		s.addColumns(columns, weights, func() vec {
			s.prefetch(src)
			return s.mul(s.load(src), factor)
		})
		end()
	})
}

// pushed returns a function that adds Yω + b∘Sω to the sums, for a band of pairs and the diagonal b.
func (s *isa) pushed() func(sums, b turn) turn {
	y, step := s.band("y", "yWeights"), s.band("s", "sWeights")
	return func(sums, b turn) turn {
		y.addTo(sums)
		steps := step.addTo(s.halves(func(int) vec { return s.zero() }))
		return s.halves(func(half int) vec { return accumulate(sums[half], steps[half], b[half]) })
	}
}

// bandParameters gives a kernel a band of pairs.
const bandParameters = "y, s [][]float64, from int, yWeights, sWeights []float64"

func (s *isa) push() {
	s.function("push", "(dst, diagonal []float64, "+bandParameters+")")
	s.byLength("y", func() {
		pushed, dst, diagonal := s.pushed(), array("dst"), array("diagonal")
		sum := s.atOnce(func() turn { return pushed(s.loadTurn(dst), s.loadTurn(diagonal)) })
		s.loop("dst", func() {
			s.prefetch(diagonal)
			s.store(dst, sum())
		})
		end()
	})
}
