package main

import (
	"fmt"
	"math"

	. "github.com/mmcloughlin/avo/build"
)

// leastShare is that of package simd.
const leastShare = 1e-8

// bender returns the arithmetic of bend, and the end that gives its results.
func (s *isa) bender(zero vec) (bend func(step, y, b vec), finish func()) {
	yHy, sBs := s.zero(), s.zero()
	bend = func(step, y, b vec) {
		accumulate(yHy, s.choose(s.compare(step, notEqual, zero), s.div(y, b), zero), y)
		accumulate(sBs, s.mul(b, step), step)
	}
	return bend, func() {
		s.result("yHy", VADDPD, yHy)
		s.result("sBs", VADDPD, sBs)
	}
}

func (s *isa) bend() {
	s.function("bend", "(s, y, diagonal []float64) (yHy, sBs float64)")
	step, y, diagonal := array("s"), array("y"), array("diagonal")
	bend, finish := s.bender(s.zero())
	s.loop("s", func() {
		s.prefetch(diagonal)
		bend(s.load(step), s.load(y), s.load(diagonal))
	})
	finish()
	end()
}

// reshaper returns the arithmetic of reshape.
func (s *isa) reshaper(zero, one vec) func(b, step, y vec) vec {
	scale, gain, loss, least := s.scalar("scale"), s.scalar("gain"), s.scalar("loss"), s.constant(leastShare)
	return func(b, step, y vec) vec {
		y = s.choose(s.compare(step, notEqual, zero), y, zero)
		share := s.max(s.sub(one, s.mul(s.mul(s.mul(loss, b), step), step)), least)
		updated := s.mul(s.mul(scale, b), share)
		accumulate(updated, s.mul(gain, y), y)
		return updated
	}
}

func (s *isa) reshape() {
	s.function("reshape", "(diagonal, s, y []float64, scale, gain, loss float64)")
	diagonal, step, y := array("diagonal"), array("s"), array("y")
	reshape := s.reshaper(s.zero(), s.constant(1))
	s.loop("diagonal", func() {
		s.prefetch(diagonal, step, y)
		s.store(diagonal, reshape(s.load(diagonal), s.load(step), s.load(y)))
	})
	end()
}

func (s *isa) weigh() {
	s.function("weigh", "(inverse, held, pull, x, origin, g, diagonal []float64, free []uint8)")
	inverse, held, pull := array("inverse"), array("held"), array("pull")
	x, origin, g, diagonal, free := array("x"), array("origin"), array("g"), array("diagonal"), array("free")
	zero, one := s.zero(), s.constant(1)
	s.loop("x", func() {
		s.prefetch(x, origin, g)
		isFree, reciprocal := s.loadBits(free), s.div(one, s.load(diagonal))
		s.store(inverse, s.choose(isFree, reciprocal, zero))
		s.store(held, s.choose(isFree, zero, one))
		s.store(pull, s.choose(isFree, s.mul(s.sub(zero, s.load(g)), reciprocal), s.sub(s.load(x), s.load(origin))))
	})
	end()
}

const settleSignature = "(x, origin, g, push, diagonal, lower, upper []float64, free []uint8%s) (slope, squares, reach, defect, longest float64)"

func (s *isa) settle() {
	s.function("settle", fmt.Sprintf(settleSignature, ""))
	s.settleBy(func(push, _ turn) turn { return push })
}

func (s *isa) settleBand() {
	s.function("settleBand", fmt.Sprintf(settleSignature, ", "+bandParameters))
	s.byLength("y", func() { s.settleBy(s.pushed()) })
}

// settleBy is the body of settle, with the entries of its push first passed through complete.
func (s *isa) settleBy(complete func(push, diagonal turn) turn) {
	x, origin, g, push, diagonal := array("x"), array("origin"), array("g"), array("push"), array("diagonal")
	lower, upper, free := array("lower"), array("upper"), array("free")
	zero := s.zero()
	slope, squares, reach, defect, longest := s.zero(), s.zero(), s.constant(math.Inf(1)), s.zero(), s.zero()
	var entries turn
	entry := s.atOnce(func() turn {
		entries = s.loadTurn(diagonal)
		return entries
	})
	completed := s.atOnce(func() turn { return complete(s.loadTurn(push), entries) })
	s.loop("x", func() {
		s.prefetch(x, origin, g, diagonal, lower, upper)
		from, b := s.load(origin), entry()
		wish := s.add(from, s.div(s.sub(completed(), s.load(g)), b))
		if s.tail != nil { // lanes past the end hold 0/0
			wish = s.choose(s.compare(b, greater, zero), wish, zero)
		}
		z := s.clip(wish, s.load(lower), s.load(upper))
		miss := s.sub(z, s.choose(s.loadBits(free), wish, s.load(x)))
		accumulate(defect, s.mul(b, miss), miss)
		s.storeBits(free, s.and(s.compare(wish, greater, s.load(lower)), s.compare(wish, less, s.load(upper))))
		s.store(x, z)
		d := s.sub(z, from)
		accumulate(slope, s.load(g), d)
		accumulate(squares, d, d)
		raise(longest, s.max(d, s.sub(zero, d)))
		wall := s.choose(s.compare(d, less, zero), s.load(lower), s.load(upper))
		reduce(reach, s.choose(s.compare(d, notEqual, zero), s.div(s.sub(wall, from), d), reach))
	})
	s.result("slope", VADDPD, slope)
	s.result("squares", VADDPD, squares)
	s.result("reach", VMINPD, reach)
	s.result("defect", VADDPD, defect)
	s.result("longest", VMAXPD, longest)
	end()
}

func (s *isa) confine() {
	s.function("confine", "(low, high, x, g, lower, upper []float64, radius float64)")
	low, high, x, g, lower, upper := array("low"), array("high"), array("x"), array("g"), array("lower"), array("upper")
	radius, zero := s.scalar("radius"), s.zero()
	s.loop("x", func() {
		s.prefetch(x, g, lower, upper)
		xi, gi, l, u := s.load(x), s.load(g), s.load(lower), s.load(upper)
		isFree := s.isFree(xi, gi, l, u, zero)
		s.store(low, s.choose(isFree, s.max(l, s.sub(xi, radius)), xi))
		s.store(high, s.choose(isFree, s.min(u, s.add(xi, radius)), xi))
	})
	end()
}
