package main

import (
	"fmt"
	"math"

	. "github.com/mmcloughlin/avo/build"
)

// minDiagonalFraction is that of package simd.
const minDiagonalFraction = 1e-8

// quadraticFormsBody returns the arithmetic of quadraticForms, and the end that gives its results.
func (s *isa) quadraticFormsBody(zero vec) (quadraticForms func(step, y, b vec), finish func()) {
	yHy, sBs := s.zero(), s.zero()
	quadraticForms = func(step, y, b vec) {
		accumulate(yHy, s.choose(s.compare(step, notEqual, zero), s.div(y, b), zero), y)
		accumulate(sBs, s.mul(b, step), step)
	}
	return quadraticForms, func() {
		s.result("yHy", VADDPD, yHy)
		s.result("sBs", VADDPD, sBs)
	}
}

func (s *isa) quadraticForms() {
	s.function("quadraticForms", "(s, y, diagonal []float64) (yHy, sBs float64)")
	step, y, diagonal := array("s"), array("y"), array("diagonal")
	quadraticForms, finish := s.quadraticFormsBody(s.zero())
	s.loop("s", func() {
		s.prefetch(diagonal)
		quadraticForms(s.load(step), s.load(y), s.load(diagonal))
	})
	finish()
	end()
}

// updateDiagonalBody returns the arithmetic of updateDiagonal.
func (s *isa) updateDiagonalBody(zero, one vec) func(b, step, y vec) vec {
	scale, yFactor, sFactor, least := s.scalar("scale"), s.scalar("yFactor"), s.scalar("sFactor"), s.constant(minDiagonalFraction)
	return func(b, step, y vec) vec {
		y = s.choose(s.compare(step, notEqual, zero), y, zero)
		fraction := s.max(s.sub(one, s.mul(s.mul(s.mul(sFactor, b), step), step)), least)
		updated := s.mul(s.mul(scale, b), fraction)
		accumulate(updated, s.mul(yFactor, y), y)
		return updated
	}
}

func (s *isa) updateDiagonal() {
	s.function("updateDiagonal", "(diagonal, s, y []float64, scale, yFactor, sFactor float64)")
	diagonal, step, y := array("diagonal"), array("s"), array("y")
	updateDiagonal := s.updateDiagonalBody(s.zero(), s.constant(1))
	s.loop("diagonal", func() {
		s.prefetch(diagonal, step, y)
		s.store(diagonal, updateDiagonal(s.load(diagonal), s.load(step), s.load(y)))
	})
	end()
}

func (s *isa) faceWeights() {
	s.function("faceWeights", "(inverse, complement, rhs, x, origin, g, diagonal []float64, free []uint8)")
	inverse, complement, rhs := array("inverse"), array("complement"), array("rhs")
	x, origin, g, diagonal, free := array("x"), array("origin"), array("g"), array("diagonal"), array("free")
	zero, one := s.zero(), s.constant(1)
	s.loop("x", func() {
		s.prefetch(x, origin, g)
		isFree, reciprocal := s.loadBits(free), s.div(one, s.load(diagonal))
		s.store(inverse, s.choose(isFree, reciprocal, zero))
		s.store(complement, s.choose(isFree, zero, one))
		s.store(rhs, s.choose(isFree, s.mul(s.sub(zero, s.load(g)), reciprocal), s.sub(s.load(x), s.load(origin))))
	})
	end()
}

const projectStepSignature = "(x, origin, g, lowRank, diagonal, lower, upper []float64, free []uint8%s) (slope, squares, maxStep, projectionError, normInf float64)"

func (s *isa) projectStep() {
	s.function("projectStep", fmt.Sprintf(projectStepSignature, ""))
	s.projectStepBy(func(lowRank, _ unrolled) unrolled { return lowRank })
}

func (s *isa) projectStepFused() {
	s.function("projectStepFused", fmt.Sprintf(projectStepSignature, ", "+groupParameters))
	s.byLength("y", func() { s.projectStepBy(s.lowRankAdder()) })
}

// projectStepBy is the body of projectStep, with the entries of its low-rank term first passed through complete.
func (s *isa) projectStepBy(complete func(lowRank, diagonal unrolled) unrolled) {
	x, origin, g, lowRank, diagonal := array("x"), array("origin"), array("g"), array("lowRank"), array("diagonal")
	lower, upper, free := array("lower"), array("upper"), array("free")
	zero := s.zero()
	slope, squares, maxStep, projectionError, normInf := s.zero(), s.zero(), s.constant(math.Inf(1)), s.zero(), s.zero()
	var entries unrolled
	entry := s.interleaved(func() unrolled {
		entries = s.loadUnrolled(diagonal)
		return entries
	})
	completed := s.interleaved(func() unrolled { return complete(s.loadUnrolled(lowRank), entries) })
	s.loop("x", func() {
		s.prefetch(x, origin, g, diagonal, lower, upper)
		from, b := s.load(origin), entry()
		unprojected := s.add(from, s.div(s.sub(completed(), s.load(g)), b))
		if s.tail != nil { // lanes past the end hold 0/0
			unprojected = s.choose(s.compare(b, greater, zero), unprojected, zero)
		}
		z := s.clip(unprojected, s.load(lower), s.load(upper))
		miss := s.sub(z, s.choose(s.loadBits(free), unprojected, s.load(x)))
		accumulate(projectionError, s.mul(b, miss), miss)
		s.storeBits(free, s.and(s.compare(unprojected, greater, s.load(lower)), s.compare(unprojected, less, s.load(upper))))
		s.store(x, z)
		d := s.sub(z, from)
		accumulate(slope, s.load(g), d)
		accumulate(squares, d, d)
		updateMax(normInf, s.max(d, s.sub(zero, d)))
		wall := s.choose(s.compare(d, less, zero), s.load(lower), s.load(upper))
		updateMin(maxStep, s.choose(s.compare(d, notEqual, zero), s.div(s.sub(wall, from), d), maxStep))
	})
	s.result("slope", VADDPD, slope)
	s.result("squares", VADDPD, squares)
	s.result("maxStep", VMINPD, maxStep)
	s.result("projectionError", VADDPD, projectionError)
	s.result("normInf", VMAXPD, normInf)
	end()
}

func (s *isa) trustRegionBounds() {
	s.function("trustRegionBounds", "(low, high, x, g, lower, upper []float64, radius float64)")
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
