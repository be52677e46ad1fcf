package main

import . "github.com/mmcloughlin/avo/build"

// The kernels that store a new pair. They have more arrays than the processor has registers, so they load the
// addresses of those in the cache as they need them.

const pairParameters = "y, s, origin, originGradient, x, g []float64"

// storePairLoop emits the loop that stores the pair and moves the origin, and hands its entries to use.
func (s *isa) storePairLoop(use func(x, g, y, step vec)) {
	y, step, origin, originGradient := array("y"), array("s"), array("origin"), array("originGradient")
	x, g := array("x"), array("g")
	s.loop("x", func() {
		s.prefetch(x, g, origin, originGradient, y, step)
		xi, gi := s.load(x), s.load(g)
		yi, si := s.sub(gi, s.load(originGradient)), s.sub(xi, s.load(origin))
		s.store(origin, xi)
		s.store(originGradient, gi)
		s.store(y, yi)
		s.store(step, si)
		use(xi, gi, yi, si)
	})
}

func (s *isa) storeAndClassify() {
	s.function("storeAndClassify", "("+pairParameters+`, freeY []float64, face, moved, free, near []uint8,
		slope, lower, upper []float64, horizon float64) (yy, squares float64)`)
	lower, upper, zero, yy := array("lower"), array("upper"), s.zero(), s.zero()
	classify, squares := s.classifier(zero)
	s.storePairLoop(func(x, g, y, step vec) {
		s.prefetch(lower, upper)
		s.store(array("freeY"), s.choose(s.loadBits(array("face")), y, zero))
		s.storeBits(array("moved"), s.compare(step, notEqual, zero))
		accumulate(yy, y, y)
		isFree, isNear, slope := classify(x, g, s.load(lower), s.load(upper))
		s.storeBits(array("free"), isFree)
		s.storeBits(array("near"), isNear)
		s.store(array("slope"), slope)
	})
	s.result("yy", VADDPD, yy)
	s.result("squares", VADDPD, squares)
	end()
}

func (s *isa) storeAndUpdate() {
	s.function("storeAndUpdate", "("+pairParameters+`, diagonal, lower, upper []float64, free, moved []uint8,
		inverse, complement, rhs, scaledComplement, scaledRHS []float64, scale, yFactor, sFactor float64)`)
	diagonal, lower, upper, zero, one := array("diagonal"), array("lower"), array("upper"), s.zero(), s.constant(1)
	updateDiagonal := s.updateDiagonalBody(zero, one)
	s.storePairLoop(func(x, g, y, step vec) {
		s.prefetch(diagonal, lower, upper)
		b := updateDiagonal(s.load(diagonal), step, y)
		s.store(diagonal, b)
		s.storeBits(array("moved"), s.compare(step, notEqual, zero))
		isFree := s.isFree(x, g, s.load(lower), s.load(upper), zero)
		s.storeBits(array("free"), isFree)
		reciprocal, downhill := s.div(one, b), s.sub(zero, g)
		s.store(array("inverse"), s.choose(isFree, reciprocal, zero))
		s.store(array("complement"), s.choose(isFree, zero, one))
		s.store(array("rhs"), s.choose(isFree, s.mul(downhill, reciprocal), zero))
		s.store(array("scaledComplement"), s.choose(isFree, zero, b))
		s.store(array("scaledRHS"), s.choose(isFree, downhill, zero))
	})
	end()
}
