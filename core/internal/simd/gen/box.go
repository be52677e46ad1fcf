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

// isFree holds where the gradient does not hold x on a bound.
func (s *isa) isFree(x, g, lower, upper, zero vec) cond {
	return s.and(
		s.or(s.compare(x, greater, lower), s.compare(g, less, zero)),
		s.or(s.compare(x, less, upper), s.compare(g, greater, zero)))
}

// room is the distance from x to the bound that lies downhill.
func (s *isa) room(x, g, lower, upper, zero vec) vec {
	return s.choose(s.compare(g, greater, zero), s.sub(x, lower), s.sub(upper, x))
}

// classifier returns the arithmetic of classify, and the sum that it adds to.
func (s *isa) classifier(zero vec) (classify func(x, g, lower, upper vec) (isFree, isNear cond, slope vec), squares vec) {
	horizon, abs, squares := s.scalar("horizon"), s.absolute(), s.zero()
	return func(x, g, lower, upper vec) (isFree, isNear cond, slope vec) {
		isFree = s.isFree(x, g, lower, upper, zero)
		isNear = s.and(isFree, s.compare(s.room(x, g, lower, upper, zero), atMost, s.mul(horizon, abs(g))))
		slope = s.choose(isFree, g, zero)
		accumulate(squares, slope, slope)
		return isFree, isNear, slope
	}, squares
}

func (s *isa) classify() {
	s.function("classify", "(free, near []uint8, slope, x, g, lower, upper []float64, horizon float64) (squares float64)")
	free, near, slope := array("free"), array("near"), array("slope")
	x, g, lower, upper := array("x"), array("g"), array("lower"), array("upper")
	classify, squares := s.classifier(s.zero())
	s.loop("x", func() {
		s.prefetch(x, g, lower, upper)
		isFree, isNear, kept := classify(s.load(x), s.load(g), s.load(lower), s.load(upper))
		s.storeBits(free, isFree)
		s.storeBits(near, isNear)
		s.store(slope, kept)
	})
	s.result("squares", VADDPD, squares)
	end()
}

const advanceSignature = "(target, x, g, step, lower, upper []float64, free []uint8%s) (slope, squares, reach, touched float64)"

func (s *isa) advance() {
	s.function("advance", fmt.Sprintf(advanceSignature, ""))
	s.advanceBy(func(step turn) turn { return step })
}

func (s *isa) advanceBand() {
	s.function("advanceBand", fmt.Sprintf(advanceSignature, ", factor float64, "+bandParameters))
	s.byLength("y", func() {
		s.lookUp(array("x"), array("g"), array("lower"), array("upper"))
		y, step, factor := s.band("y", "yWeights"), s.band("s", "sWeights"), s.scalar("factor")
		s.advanceBy(func(start turn) turn {
			if !s.wide() { // there is no register to keep it in
				factor = s.scalar("factor")
			}
			return step.addTo(y.addTo(s.halves(func(half int) vec { return s.mul(start[half], factor) })))
		})
	})
}

// advanceBy is the body of advance, with the entries of its step first passed through complete.
func (s *isa) advanceBy(complete func(step turn) turn) {
	target, x, g, step := array("target"), array("x"), array("g"), array("step")
	lower, upper, free := array("lower"), array("upper"), array("free")
	zero, one := s.zero(), s.constant(1)
	slope, squares, reach, touched := s.zero(), s.zero(), s.constant(math.Inf(1)), s.zero()
	completed := s.atOnce(func() turn { return complete(s.loadTurn(step)) })
	s.loop("x", func() {
		s.prefetch(x, g, lower, upper)
		move := completed()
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
	s.measuring(s.zero(), func(_, _, _ vec) {})
	end()
}

func (s *isa) measureBend() {
	s.function("measureBend", `(x, g, origin, target, lower, upper, originGradient, diagonal []float64) (
		slope, tangent, clipped, size, yHy, sBs float64)`)
	originGradient, diagonal, zero := array("originGradient"), array("diagonal"), s.zero()
	bend, finish := s.bender(zero)
	s.measuring(zero, func(x, g, origin vec) {
		s.prefetch(originGradient, diagonal)
		bend(s.sub(x, origin), s.sub(g, s.load(originGradient)), s.load(diagonal))
	})
	finish()
	end()
}

// measuring is the body of measure. It also hands the entries of the point to use.
func (s *isa) measuring(zero vec, use func(x, g, origin vec)) {
	x, g, origin, target := array("x"), array("g"), array("origin"), array("target")
	lower, upper := array("lower"), array("upper")
	abs := s.absolute()
	slope, tangent, clipped, size := s.zero(), s.zero(), s.zero(), s.zero()
	s.loop("x", func() {
		s.prefetch(x, g, origin, lower, upper)
		xi, gi, from := s.load(x), s.load(g), s.load(origin)
		accumulate(slope, gi, s.sub(s.load(target), from))
		room := s.room(xi, gi, s.load(lower), s.load(upper), zero)
		steepness := abs(gi)
		raise(tangent, s.choose(s.compare(room, greater, zero), steepness, zero))
		raise(clipped, s.min(steepness, room))
		raise(size, abs(xi))
		use(xi, gi, from)
	})
	s.result("slope", VADDPD, slope)
	s.result("tangent", VMAXPD, tangent)
	s.result("clipped", VMAXPD, clipped)
	s.result("size", VMAXPD, size)
}
