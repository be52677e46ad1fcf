package main

import (
	"fmt"
	"math"

	. "github.com/mmcloughlin/avo/build"
)

func (s *isa) expandBounds() {
	s.function("expandBounds", "(lower, upper, l, u []float64, kinds []int32)")
	lower, upper, l, u, kinds := array("lower"), array("upper"), array("l"), array("u"), array("kinds")
	one, two := s.constant(1), s.constant(2)
	below, above := s.constant(math.Inf(-1)), s.constant(math.Inf(1))
	s.loop("lower", func() {
		s.prefetch(l, u)
		kind := s.loadIntegers(kinds)
		hasLower := s.and(s.compare(kind, atLeast, one), s.compare(kind, atMost, two))
		s.store(lower, s.choose(hasLower, s.load(l), below))
		s.store(upper, s.choose(s.compare(kind, atLeast, two), s.load(u), above))
	})
	end()
}

func (s *isa) classify() {
	s.function("classify", "(free, near []uint8, slope, x, g, lower, upper []float64, horizon float64) (squares float64)")
	free, near, slope := array("free"), array("near"), array("slope")
	x, g, lower, upper := array("x"), array("g"), array("lower"), array("upper")
	horizon, abs, zero, squares := s.scalar("horizon"), s.absolute(), s.zero(), s.zero()
	s.loop("x", func() {
		s.prefetch(x, g, lower, upper)
		xi, gi := s.load(x), s.load(g)
		down, up := s.sub(xi, s.load(lower)), s.sub(s.load(upper), xi)
		rising := s.compare(gi, greater, zero)
		isFree := s.and(
			s.or(s.compare(down, greater, zero), s.compare(gi, less, zero)),
			s.or(s.compare(up, greater, zero), rising))
		s.storeBits(free, isFree)
		s.storeBits(near, s.and(isFree, s.compare(s.choose(rising, down, up), atMost, s.mul(horizon, abs(gi)))))
		kept := s.choose(isFree, gi, zero)
		s.store(slope, kept)
		accumulate(squares, kept, kept)
	})
	s.result("squares", VADDPD, squares)
	end()
}

const advanceSignature = "(target, x, g, step, lower, upper []float64, free []uint8%s) (slope, squares, reach, touched float64)"

func (s *isa) advance() {
	s.function("advance", fmt.Sprintf(advanceSignature, ""))
	s.advanceBy(func(step vec) vec { return step })
}

func (s *isa) advanceBand() {
	s.function("advanceBand", fmt.Sprintf(advanceSignature, ", factor float64, "+bandParameters))
	s.byLength("y", func() {
		y, step, factor := s.band("y", "yWeights"), s.band("s", "sWeights"), s.scalar("factor")
		s.advanceBy(func(start vec) vec { return step.addTo(y.addTo(s.mul(start, factor))) })
	})
}

// advanceBy is the body of advance, with the entries of its step first passed through complete.
func (s *isa) advanceBy(complete func(step vec) vec) {
	target, x, g, step := array("target"), array("x"), array("g"), array("step")
	lower, upper, free := array("lower"), array("upper"), array("free")
	zero, one := s.zero(), s.constant(1)
	slope, squares, reach, touched := s.zero(), s.zero(), s.constant(math.Inf(1)), s.zero()
	s.lookUp(x, g, lower, upper)
	s.loop("x", func() {
		s.prefetch(x, g, lower, upper)
		move := complete(s.load(step))
		xi, gi, low, high := s.load(x), s.load(g), s.load(lower), s.load(upper)
		z := s.clip(s.add(xi, move), low, high)
		isFree := s.loadBits(free)
		onBound := s.or(s.compare(z, equal, low), s.compare(z, equal, high))
		VADDPD(s.choose(s.and(isFree, onBound), one, zero), touched, touched)
		downhill := s.choose(s.compare(gi, greater, zero), low, s.choose(s.compare(gi, less, zero), high, xi))
		z = s.choose(isFree, z, downhill)
		s.store(target, z)
		d := s.sub(z, xi)
		accumulate(slope, gi, d)
		accumulate(squares, d, d)
		wall := s.choose(s.compare(d, less, zero), low, high)
		reduce(reach, s.choose(s.compare(d, notEqual, zero), s.div(s.sub(wall, xi), d), reach))
	})
	s.result("slope", VADDPD, slope)
	s.result("squares", VADDPD, squares)
	s.result("reach", VMINPD, reach)
	s.result("touched", VADDPD, touched)
	end()
}

func (s *isa) interpolate() {
	s.function("interpolate", "(x, origin, target, lower, upper []float64, step float64)")
	x, origin, target, lower, upper := array("x"), array("origin"), array("target"), array("lower"), array("upper")
	step := s.scalar("step")
	s.loop("x", func() {
		s.prefetch(x, origin, target, lower, upper)
		point := s.load(origin)
		accumulate(point, s.sub(s.load(target), point), step)
		s.store(x, s.clip(point, s.load(lower), s.load(upper)))
	})
	end()
}

func (s *isa) measure() {
	s.function("measure", "(x, g, origin, target, lower, upper []float64) (slope, tangent, clipped, size float64)")
	x, g, origin, target := array("x"), array("g"), array("origin"), array("target")
	lower, upper := array("lower"), array("upper")
	abs, zero := s.absolute(), s.zero()
	slope, tangent, clipped, size := s.zero(), s.zero(), s.zero(), s.zero()
	s.loop("x", func() {
		s.prefetch(x, g, origin, lower, upper)
		xi, gi := s.load(x), s.load(g)
		accumulate(slope, gi, s.sub(s.load(target), s.load(origin)))
		room := s.choose(s.compare(gi, greater, zero), s.sub(xi, s.load(lower)), s.sub(s.load(upper), xi))
		steepness := abs(gi)
		raise(tangent, s.choose(s.compare(room, greater, zero), steepness, zero))
		raise(clipped, s.min(steepness, room))
		raise(size, abs(xi))
	})
	s.result("slope", VADDPD, slope)
	s.result("tangent", VMAXPD, tangent)
	s.result("clipped", VMAXPD, clipped)
	s.result("size", VMAXPD, size)
	end()
}
