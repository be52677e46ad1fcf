package main

import (
	. "github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/reg"
)

// iterate holds the addresses of an interior-point iterate.
type iterate struct{ w, u, z, v, s, g reg.Register }

func newIterate() iterate {
	return iterate{array("w"), array("u"), array("z"), array("v"), array("s"), array("g")}
}

// terms returns 1/w, 1/u, E and ĝ. They are not finite in a lane with no room.
func (s *isa) terms(p iterate, one, target vec) (overW, overU, stiffness, slope vec) {
	overW, overU = s.div(one, s.load(p.w)), s.div(one, s.load(p.u))
	stiffness = s.mul(s.load(p.z), overW)
	accumulate(stiffness, s.load(p.v), overU)
	slope = s.load(p.g)
	accumulate(slope, target, s.sub(overU, overW))
	return overW, overU, stiffness, s.sub(slope, s.mul(stiffness, s.load(p.s)))
}

func (s *isa) barrier() {
	s.function("barrier", "(inverse, held, pull, w, u, z, v, s, g, diagonal []float64, target float64)")
	inverse, held, pull, diagonal, p := array("inverse"), array("held"), array("pull"), array("diagonal"), newIterate()
	zero, one, target := s.zero(), s.constant(1), s.scalar("target")
	s.loop("w", func() {
		s.prefetch(p.w, p.u, p.z, p.v, p.s, p.g, diagonal)
		_, _, stiffness, slope := s.terms(p, one, target)
		roomy, theta := s.compare(s.load(p.w), greater, zero), s.div(one, s.add(s.load(diagonal), stiffness))
		s.store(inverse, s.choose(roomy, theta, zero))
		s.store(held, s.choose(roomy, s.mul(stiffness, theta), one))
		s.store(pull, s.choose(roomy, s.mul(s.sub(zero, slope), theta), zero))
	})
	end()
}

func (s *isa) newton() {
	s.function("newton", "(change, push, w, u, z, v, s, g, diagonal []float64, target float64) (worst float64)")
	change, push, diagonal, p := array("change"), array("push"), array("diagonal"), newIterate()
	zero, one, target, worst := s.zero(), s.constant(1), s.scalar("target"), s.zero()
	s.loop("w", func() {
		s.prefetch(p.w, p.u, p.z, p.v, p.s, p.g, change)
		overW, overU, stiffness, slope := s.terms(p, one, target)
		roomy := s.compare(s.load(p.w), greater, zero)
		ds := s.sub(s.div(s.sub(s.load(push), slope), s.add(s.load(diagonal), stiffness)), s.load(p.s))
		s.store(change, s.choose(roomy, ds, zero))
		share := s.max(s.mul(s.sub(zero, ds), overW), s.mul(ds, overU))
		share = s.max(share, s.add(one, s.mul(s.sub(ds, s.div(target, s.load(p.z))), overW)))
		share = s.max(share, s.sub(one, s.mul(s.add(ds, s.div(target, s.load(p.v))), overU)))
		raise(worst, s.choose(roomy, share, zero))
	})
	s.result("worst", VMAXPD, worst)
	end()
}

func (s *isa) stride() {
	s.function("stride", "(w, u, z, v, s, change, g []float64, target, length float64) (gap, slope float64)")
	change, p := array("change"), newIterate()
	zero, target, length, gap, slope := s.zero(), s.scalar("target"), s.scalar("length"), s.zero(), s.zero()
	s.loop("w", func() {
		s.prefetch(p.w, p.u, p.z, p.v, p.s, p.g, change)
		ds, roomy := s.load(change), s.compare(s.load(p.w), greater, zero)
		side := func(slacks, multipliers reg.Register, ds vec) {
			slack, multiplier := s.load(slacks), s.load(multipliers)
			dz := s.sub(s.div(s.sub(target, s.mul(multiplier, ds)), slack), multiplier)
			accumulate(multiplier, length, s.choose(roomy, dz, zero))
			accumulate(slack, length, ds)
			s.store(slacks, slack)
			s.store(multipliers, multiplier)
			accumulate(gap, slack, multiplier)
		}
		side(p.w, p.z, ds)
		side(p.u, p.v, s.sub(zero, ds))
		step := s.load(p.s)
		accumulate(step, length, ds)
		s.store(p.s, step)
		accumulate(slope, s.load(p.g), step)
	})
	s.result("gap", VADDPD, gap)
	s.result("slope", VADDPD, slope)
	end()
}
