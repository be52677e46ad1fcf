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

// isFree holds where x has no binding bound.
func (s *isa) isFree(x, g, lower, upper, zero vec) cond {
	return s.and(
		s.or(s.compare(x, greater, lower), s.compare(g, less, zero)),
		s.or(s.compare(x, less, upper), s.compare(g, greater, zero)))
}

// distanceToBound is the distance from x to its bound in the direction of −g.
func (s *isa) distanceToBound(x, g, lower, upper, zero vec) vec {
	return s.choose(s.compare(g, greater, zero), s.sub(x, lower), s.sub(upper, x))
}

// classifier returns the arithmetic of classify, and the sum that it adds to.
func (s *isa) classifier(zero vec) (classify func(x, g, lower, upper vec) (isFree, isNear cond, slope vec), squares vec) {
	horizon, abs, squares := s.scalar("horizon"), s.absolute(), s.zero()
	return func(x, g, lower, upper vec) (isFree, isNear cond, slope vec) {
		isFree = s.isFree(x, g, lower, upper, zero)
		isNear = s.and(isFree, s.compare(s.distanceToBound(x, g, lower, upper, zero), atMost, s.mul(horizon, abs(g))))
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

const advanceSignature = "(target, x, g, step, lower, upper []float64, free []uint8%s) (slope, squares, maxStep, atBound float64)"

func (s *isa) advance() {
	s.function("advance", fmt.Sprintf(advanceSignature, ""))
	s.advanceBy(func(step unrolled) unrolled { return step })
}

func (s *isa) advanceFused() {
	s.function("advanceFused", fmt.Sprintf(advanceSignature, ", factor float64, "+groupParameters))
	s.byLength("y", func() {
		s.prefetchPages(array("x"), array("g"), array("lower"), array("upper"))
		y, step, factor := s.columnGroup("y", "yWeights"), s.columnGroup("s", "sWeights"), s.scalar("factor")
		s.advanceBy(func(start unrolled) unrolled {
			if !s.wide() { // there is no register to keep it in
				factor = s.scalar("factor")
			}
			return step.addTo(y.addTo(s.halves(func(half int) vec { return s.mul(start[half], factor) })))
		})
	})
}

// advanceBy is the body of advance, with the entries of its step first passed through complete.
func (s *isa) advanceBy(complete func(step unrolled) unrolled) {
	target, x, g, step := array("target"), array("x"), array("g"), array("step")
	lower, upper, free := array("lower"), array("upper"), array("free")
	zero, one := s.zero(), s.constant(1)
	slope, squares, maxStep, atBound := s.zero(), s.zero(), s.constant(math.Inf(1)), s.zero()
	completed := s.interleaved(func() unrolled { return complete(s.loadUnrolled(step)) })
	s.loop("x", func() {
		s.prefetch(x, g, lower, upper)
		move := completed()
		xi, gi, low, high := s.load(x), s.load(g), s.load(lower), s.load(upper)
		z := s.clip(s.add(xi, move), low, high)
		isFree := s.loadBits(free)
		onBound := s.or(s.compare(z, equal, low), s.compare(z, equal, high))
		VADDPD(s.choose(s.and(isFree, onBound), one, zero), atBound, atBound)
		downhill := s.choose(s.compare(gi, greater, zero), low, s.choose(s.compare(gi, less, zero), high, xi))
		z = s.choose(isFree, z, downhill)
		s.store(target, z)
		d := s.sub(z, xi)
		accumulate(slope, gi, d)
		accumulate(squares, d, d)
		wall := s.choose(s.compare(d, less, zero), low, high)
		updateMin(maxStep, s.choose(s.compare(d, notEqual, zero), s.div(s.sub(wall, xi), d), maxStep))
	})
	s.result("slope", VADDPD, slope)
	s.result("squares", VADDPD, squares)
	s.result("maxStep", VMINPD, maxStep)
	s.result("atBound", VADDPD, atBound)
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
	s.function("measure", "(x, g, origin, target, lower, upper []float64) (slope, tangentNorm, projectedNorm, size float64)")
	s.measureLoop(s.zero(), func(_, _, _ vec) {})
	end()
}

func (s *isa) measureWithForms() {
	s.function("measureWithForms", `(x, g, origin, target, lower, upper, originGradient, diagonal []float64) (
		slope, tangentNorm, projectedNorm, size, yHy, sBs float64)`)
	originGradient, diagonal, zero := array("originGradient"), array("diagonal"), s.zero()
	quadraticForms, finish := s.quadraticFormsBody(zero)
	s.measureLoop(zero, func(x, g, origin vec) {
		s.prefetch(originGradient, diagonal)
		quadraticForms(s.sub(x, origin), s.sub(g, s.load(originGradient)), s.load(diagonal))
	})
	finish()
	end()
}

// measureLoop is the body of measure. It also hands the entries of the point to use.
func (s *isa) measureLoop(zero vec, use func(x, g, origin vec)) {
	x, g, origin, target := array("x"), array("g"), array("origin"), array("target")
	lower, upper := array("lower"), array("upper")
	abs := s.absolute()
	slope, tangentNorm, projectedNorm, size := s.zero(), s.zero(), s.zero(), s.zero()
	s.loop("x", func() {
		s.prefetch(x, g, origin, lower, upper)
		xi, gi, from := s.load(x), s.load(g), s.load(origin)
		accumulate(slope, gi, s.sub(s.load(target), from))
		distanceToBound := s.distanceToBound(xi, gi, s.load(lower), s.load(upper), zero)
		absGradient := abs(gi)
		updateMax(tangentNorm, s.choose(s.compare(distanceToBound, greater, zero), absGradient, zero))
		updateMax(projectedNorm, s.min(absGradient, distanceToBound))
		updateMax(size, abs(xi))
		use(xi, gi, from)
	})
	s.result("slope", VADDPD, slope)
	s.result("tangentNorm", VMAXPD, tangentNorm)
	s.result("projectedNorm", VMAXPD, projectedNorm)
	s.result("size", VMAXPD, size)
}
