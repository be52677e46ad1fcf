package main

import . "github.com/mmcloughlin/avo/build"

// residuals emits the kernels of the stopping test. Lanes past the end are 0.
func (s *isa) residuals() {
	s.boundResiduals()
	s.variableScales()
	s.stepSums()
	s.raiseDiagonal()
	s.stationarity()
}

func (s *isa) roomAgainst(slope, x, lower, upper, zero vec) vec {
	return s.choose(s.compare(slope, less, zero), s.sub(upper, x), s.sub(x, lower))
}

func (s *isa) boundResiduals() {
	s.function("boundResiduals", "(residual, x, gradient, lower, upper, units []float64, margin float64) (gap float64)")
	residual, x, g, lower, upper, units := array("residual"), array("x"), array("gradient"), array("lower"), array("upper"), array("units")
	zero, margin, abs, gap := s.zero(), s.scalar("margin"), s.absolute(), s.zero()
	s.loop("x", func() {
		slope := s.load(g)
		slack := s.roomAgainst(slope, s.load(x), s.load(lower), s.load(upper), zero)
		active := s.and(s.compare(slope, notEqual, zero), s.compare(slack, atMost, s.mul(margin, s.load(units))))
		VADDPD(s.choose(active, s.mul(abs(slope), slack), zero), gap, gap)
		s.store(residual, s.choose(active, zero, slope))
	})
	s.result("gap", VADDPD, gap)
	end()
}

func (s *isa) variableScales() {
	s.function("variableScales", "(scales, x, lower, upper, units []float64, factor, offset float64)")
	scales, x, lower, upper, units := array("scales"), array("x"), array("lower"), array("upper"), array("units")
	zero, factor, offset, abs := s.zero(), s.scalar("factor"), s.scalar("offset"), s.absolute()
	s.loop("x", func() {
		scale, size := s.mul(factor, s.load(units)), abs(s.load(x))
		scale = s.choose(s.compare(size, atMost, s.mul(offset, scale)), s.max(size, scale), scale)
		width := s.sub(s.load(upper), s.load(lower))
		s.store(scales, s.choose(s.compare(width, greater, zero), s.min(width, scale), scale))
	})
	end()
}

func (s *isa) stepSums() {
	s.function("stepSums", "(x, lastX, gradient, lastGradient, scales []float64) (sy, squares, trapezoid float64)")
	x, lastX, g, lastG, scales := array("x"), array("lastX"), array("gradient"), array("lastGradient"), array("scales")
	zero, half, sy, squares, trapezoid := s.zero(), s.constant(-0.5), s.zero(), s.zero(), s.zero()
	s.loop("x", func() {
		step, slope, lastSlope := s.sub(s.load(x), s.load(lastX)), s.load(g), s.load(lastG)
		scaled := s.choose(s.compare(step, equal, zero), zero, s.div(step, s.load(scales)))
		accumulate(sy, step, s.sub(slope, lastSlope))
		accumulate(squares, scaled, scaled)
		accumulate(trapezoid, step, s.add(slope, lastSlope))
	})
	s.result("sy", VADDPD, sy)
	s.result("squares", VADDPD, squares)
	s.result("trapezoid", VADDPD, s.mul(trapezoid, half))
	end()
}

func (s *isa) raiseDiagonal() {
	s.function("raiseDiagonal", "(diagonal, gradient, lastGradient []float64, kept, sy float64)")
	diagonal, g, lastG, kept, sy := array("diagonal"), array("gradient"), array("lastGradient"), s.scalar("kept"), s.scalar("sy")
	s.loop("diagonal", func() {
		y := s.sub(s.load(g), s.load(lastG))
		s.store(diagonal, s.max(s.mul(s.load(diagonal), kept), s.mul(s.div(y, sy), y)))
	})
	end()
}

func (s *isa) stationarity() {
	s.function("stationarity", "(x, gradient, lower, upper, diagonal, scales []float64, farthest float64) (largest, sum, decrease float64)")
	points, g, lower, upper, diagonal, scales := array("x"), array("gradient"), array("lower"), array("upper"), array("diagonal"), array("scales")
	zero, farthest, abs, largest, sum, decrease := s.zero(), s.scalar("farthest"), s.absolute(), s.zero(), s.zero(), s.zero()
	s.loop("x", func() {
		x, slope, scale, curvature := s.load(points), s.load(g), s.load(scales), s.load(diagonal)
		size := abs(slope)
		accumulate(sum, size, abs(x))
		updateMax(largest, s.mul(size, scale))
		reach := s.min(s.mul(farthest, scale), s.roomAgainst(slope, x, s.load(lower), s.load(upper), zero))
		reach = s.min(s.div(size, s.add(curvature, curvature)), reach) // 0/0 gives the second
		updateMax(decrease, s.mul(size, reach))
	})
	s.result("largest", VMAXPD, largest)
	s.result("sum", VADDPD, sum)
	s.result("decrease", VMAXPD, decrease)
	end()
}
