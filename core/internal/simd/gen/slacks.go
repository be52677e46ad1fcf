package main

import (
	"math"

	. "github.com/mmcloughlin/avo/build"
)

// slacks emits the kernels on the inequalities of an interior-point method. Lanes past the end have z = 0, and so
// are absent.
func (s *isa) slacks() {
	s.magnitudes()
	s.support()
	s.slackResiduals()
	s.slackWeights()
	s.slackTargets()
	s.slackRecentre()
	s.slackRightSide()
	s.slackSteps()
	s.slackGap()
}

func (s *isa) magnitudes() {
	s.function("magnitudes", "(v []float64) (largest, sum float64)")
	v, abs := array("v"), s.absolute()
	largest, sums := [2]vec{s.zero(), s.zero()}, [2]vec{s.zero(), s.zero()}
	s.loop("v", func() {
		size, half := abs(s.load(v)), s.offset/s.lanes
		updateMax(largest[half], size)
		VADDPD(size, sums[half], sums[half])
	})
	s.result("largest", VMAXPD, s.max(largest[0], largest[1]))
	s.result("sum", VADDPD, s.add(sums[0], sums[1]))
	end()
}

func (s *isa) support() {
	s.function("support", "(w, v, lower, upper []float64) (support, slack, violation float64)")
	w, values, lowers, uppers := array("w"), array("v"), array("lower"), array("upper")
	zero, infinity, abs, support, slack, violation := s.zero(), s.constant(math.Inf(1)), s.absolute(), s.zero(), s.zero(), s.zero()
	s.loop("w", func() {
		multiplier, v, lower, upper := s.load(w), s.load(values), s.load(lowers), s.load(uppers)
		updateMax(violation, s.max(s.sub(lower, v), s.sub(v, upper)))
		limit := s.choose(s.compare(zero, greater, multiplier), lower, upper)
		finite := s.compare(infinity, greater, abs(limit))
		multiplier, limit = s.choose(finite, multiplier, zero), s.choose(finite, limit, zero)
		s.store(w, multiplier)
		accumulate(support, multiplier, limit)
		accumulate(slack, multiplier, s.sub(limit, v))
	})
	s.result("support", VADDPD, support)
	s.result("slack", VADDPD, slack)
	s.result("violation", VMAXPD, violation)
	end()
}

func (s *isa) slackResiduals() {
	s.function("slackResiduals", "(residual, w, v, limit, s, z []float64, sign float64) (gap, largest float64)")
	residuals, w, v, limit, slacks, z := array("residual"), array("w"), array("v"), array("limit"), array("s"), array("z")
	zero, sign, abs, gap, largest := s.zero(), s.scalar("sign"), s.absolute(), s.zero(), s.zero()
	s.loop("z", func() {
		slack, multiplier := s.load(slacks), s.load(z)
		accumulate(gap, slack, multiplier)
		s.store(w, accumulate(s.load(w), sign, multiplier))
		residual := accumulate(slack, sign, s.sub(s.load(v), s.load(limit)))
		residual = s.choose(s.compare(multiplier, greater, zero), residual, zero)
		s.store(residuals, residual)
		updateMax(largest, abs(residual))
	})
	s.result("gap", VADDPD, gap)
	s.result("largest", VMAXPD, largest)
	end()
}

func (s *isa) slackWeights() {
	s.function("slackWeights", "(weight, diagonal, s, z []float64, delta float64)")
	weights, diagonal, slacks, z, delta := array("weight"), array("diagonal"), array("s"), array("z"), s.scalar("delta")
	s.loop("z", func() {
		multiplier := s.load(z)
		weight := s.div(multiplier, accumulate(s.load(slacks), delta, multiplier))
		s.store(weights, weight)
		s.store(diagonal, s.add(s.load(diagonal), weight))
	})
	end()
}

func (s *isa) slackTargets() {
	s.function("slackTargets", "(target, s, z, ds, dz []float64, centre, secondOrder float64)")
	target, slacks, z, ds, dz := array("target"), array("s"), array("z"), array("ds"), array("dz")
	centre, secondOrder := s.scalar("centre"), s.scalar("secondOrder")
	s.loop("z", func() {
		product := accumulate(s.mul(s.load(slacks), s.load(z)), s.mul(secondOrder, s.load(ds)), s.load(dz))
		s.store(target, s.sub(centre, product))
	})
	end()
}

// afterSteps returns a function that emits the slack and the multiplier after steps of the lengths primal and dual.
func (s *isa) afterSteps() func() (slack, multiplier vec) {
	slacks, z, ds, dz := array("s"), array("z"), array("ds"), array("dz")
	primal, dual := s.scalar("primal"), s.scalar("dual")
	return func() (slack, multiplier vec) {
		return accumulate(s.load(slacks), primal, s.load(ds)), accumulate(s.load(z), dual, s.load(dz))
	}
}

func (s *isa) slackRecentre() {
	s.function("slackRecentre", "(target, s, z, ds, dz []float64, primal, dual, least, most float64)")
	target, after, least, most := array("target"), s.afterSteps(), s.scalar("least"), s.scalar("most")
	floor := s.sub(s.zero(), most)
	s.loop("z", func() {
		product := s.mul(after())
		s.store(target, s.add(s.load(target), s.max(s.sub(s.clip(product, least, most), product), floor)))
	})
	end()
}

func (s *isa) slackRightSide() {
	s.function("slackRightSide", "(rhs, z, residual, weight, target []float64, sign float64)")
	rhs, z, residual, weight, target := array("rhs"), array("z"), array("residual"), array("weight"), array("target")
	zero, sign := s.zero(), s.scalar("sign")
	s.loop("z", func() {
		multiplier := s.load(z)
		term := s.mul(s.load(weight), s.add(s.load(residual), s.div(s.load(target), multiplier)))
		s.store(rhs, accumulate(s.load(rhs), sign, s.choose(s.compare(multiplier, greater, zero), term, zero)))
	})
	end()
}

func (s *isa) slackSteps() {
	s.function("slackSteps", "(ds, dz, dv, s, z, residual, weight, target []float64, sign float64) (primal, dual float64)")
	slackSteps, multiplierSteps, dv, slacks, z := array("ds"), array("dz"), array("dv"), array("s"), array("z")
	residual, weight, targets := array("residual"), array("weight"), array("target")
	zero, one, sign, primal, dual := s.zero(), s.constant(1), s.scalar("sign"), s.zero(), s.zero()
	s.loop("z", func() {
		slack, multiplier, target := s.load(slacks), s.load(z), s.load(targets)
		present, inverse := s.compare(multiplier, greater, zero), s.div(one, multiplier)
		dz := s.mul(s.load(weight), accumulate(accumulate(s.load(residual), sign, s.load(dv)), target, inverse))
		ds := s.mul(s.sub(target, s.mul(slack, dz)), inverse)
		s.store(slackSteps, s.choose(present, ds, zero))
		s.store(multiplierSteps, s.choose(present, dz, zero))
		updateMin(primal, s.choose(present, s.div(ds, slack), zero))
		updateMin(dual, s.choose(present, s.mul(dz, inverse), zero))
	})
	s.result("primal", VMAXPD, s.sub(zero, primal))
	s.result("dual", VMAXPD, s.sub(zero, dual))
	end()
}

func (s *isa) slackGap() {
	s.function("slackGap", "(s, z, ds, dz []float64, primal, dual float64) (gap float64)")
	after, gap := s.afterSteps(), s.zero()
	s.loop("z", func() {
		slack, multiplier := after()
		accumulate(gap, slack, multiplier)
	})
	s.result("gap", VADDPD, gap)
	end()
}
