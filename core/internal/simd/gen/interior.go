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

// terms returns 1/w, 1/u, E and ĝ. They are not finite in the lane of a fixed variable.
func (s *isa) terms(p iterate, one, mu vec) (overW, overU, barrierDiagonal, slope vec) {
	overW, overU = s.div(one, s.load(p.w)), s.div(one, s.load(p.u))
	barrierDiagonal = s.mul(s.load(p.z), overW)
	accumulate(barrierDiagonal, s.load(p.v), overU)
	slope = s.load(p.g)
	accumulate(slope, mu, s.sub(overU, overW))
	return overW, overU, barrierDiagonal, s.sub(slope, s.mul(barrierDiagonal, s.load(p.s)))
}

func (s *isa) barrierWeights() {
	s.function("barrierWeights", "(inverse, complement, rhs, w, u, z, v, s, g, diagonal []float64, mu float64)")
	inverse, complement, rhs, diagonal, p := array("inverse"), array("complement"), array("rhs"), array("diagonal"), newIterate()
	zero, one, mu := s.zero(), s.constant(1), s.scalar("mu")
	s.loop("w", func() {
		s.prefetch(p.w, p.u, p.z, p.v, p.s, p.g, diagonal)
		_, _, barrierDiagonal, slope := s.terms(p, one, mu)
		notFixed, theta := s.compare(s.load(p.w), greater, zero), s.div(one, s.add(s.load(diagonal), barrierDiagonal))
		s.store(inverse, s.choose(notFixed, theta, zero))
		s.store(complement, s.choose(notFixed, s.mul(barrierDiagonal, theta), one))
		s.store(rhs, s.choose(notFixed, s.mul(s.sub(zero, slope), theta), zero))
	})
	end()
}

func (s *isa) newtonDirection() {
	s.function("newtonDirection", "(change, lowRank, w, u, z, v, s, g, diagonal []float64, mu float64) (maxDecrease float64)")
	change, lowRank, diagonal, p := array("change"), array("lowRank"), array("diagonal"), newIterate()
	zero, one, mu, maxDecrease := s.zero(), s.constant(1), s.scalar("mu"), s.zero()
	s.loop("w", func() {
		s.prefetch(p.w, p.u, p.z, p.v, p.s, p.g, change)
		overW, overU, barrierDiagonal, slope := s.terms(p, one, mu)
		notFixed := s.compare(s.load(p.w), greater, zero)
		ds := s.sub(s.div(s.sub(s.load(lowRank), slope), s.add(s.load(diagonal), barrierDiagonal)), s.load(p.s))
		s.store(change, s.choose(notFixed, ds, zero))
		decrease := s.max(s.mul(s.sub(zero, ds), overW), s.mul(ds, overU))
		decrease = s.max(decrease, s.add(one, s.mul(s.sub(ds, s.div(mu, s.load(p.z))), overW)))
		decrease = s.max(decrease, s.sub(one, s.mul(s.add(ds, s.div(mu, s.load(p.v))), overU)))
		updateMax(maxDecrease, s.choose(notFixed, decrease, zero))
	})
	s.result("maxDecrease", VMAXPD, maxDecrease)
	end()
}

func (s *isa) interiorStep() {
	s.function("interiorStep", "(w, u, z, v, s, change, g []float64, mu, length float64) (gap, slope float64)")
	change, p := array("change"), newIterate()
	zero, mu, length, gap, slope := s.zero(), s.scalar("mu"), s.scalar("length"), s.zero(), s.zero()
	s.loop("w", func() {
		s.prefetch(p.w, p.u, p.z, p.v, p.s, p.g, change)
		ds, notFixed := s.load(change), s.compare(s.load(p.w), greater, zero)
		side := func(slacks, multipliers reg.Register, ds vec) {
			slack, multiplier := s.load(slacks), s.load(multipliers)
			dz := s.sub(s.div(s.sub(mu, s.mul(multiplier, ds)), slack), multiplier)
			accumulate(multiplier, length, s.choose(notFixed, dz, zero))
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
