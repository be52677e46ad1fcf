package denseqp

import (
	"corral/core/internal/checkpoint"
	"corral/core/internal/simd"
)

// Persist visits the state of the solver, from which a solve continues, or the next one starts warm, bit
// for bit. The matrices and the caller's fields are not part of it: set the matrices before restoring.
func (s *Solver) Persist(a checkpoint.Archive) {
	a.Int("active.outcome", (*int)(&s.outcome), checkpoint.Between(Unfinished, Failed))
	a.Int("active.stage", (*int)(&s.stage), checkpoint.Between(choosing, enforcing))
	a.Int("active.holds", (*int)(&s.holds), checkpoint.Between(nothing, workingFactors))
	a.Int("active.convexity", (*int)(&s.convexity), checkpoint.Between(untested, semidefinite))
	a.Int("active.regularization", (*int)(&s.regularization), checkpoint.Between(none, uniform))
	a.Int("active.next", &s.next, checkpoint.Between(0, max(s.n, 2*s.m)))
	a.Int("active.attempt", &s.attempt, checkpoint.Count)
	a.Int("active.round", &s.round, checkpoint.Between(0, maxRounds))
	a.Int("active.refinements", &s.refinements, checkpoint.Between(0, maxRefinements))
	a.Int("active.pivots", &s.Pivots, checkpoint.Count)
	a.Int("active.pivotLimit", &s.pivotLimit, checkpoint.Between(0, s.Pivots+s.pivotsPerRound()))
	a.Int("active.free", &s.free, checkpoint.Between(0, s.n))
	a.Int("active.rows", &s.active, checkpoint.Between(0, min(s.free, s.m)))
	a.Int("active.shortlist", &s.shortlist, checkpoint.Between(0, s.n+s.m))
	a.Float("active.bar", &s.bar)
	a.Bool("active.priced", &s.priced)
	a.Bool("active.refined", &s.refined)
	a.Bool("active.primal", &s.primal)
	a.Float("active.gradientSize", &s.gradientSize)
	a.Bytes("active.order", simd.View[uint8](s.order))
	a.Floats("active.x", s.X)
	a.Floats("active.w", s.W)
	a.Floats("active.ray", s.Ray)
	a.Floats("active.side", s.side)
	a.Floats("active.weight", s.weight)
	a.Floats("active.norm", s.norm)
	a.Floats("active.centre", s.centre[:s.n])
	a.Floats("active.root", s.root[:s.n])
	a.Floats("active.inverseRoot", s.inverseRoot[:s.n])
	a.Floats("active.shift", s.shift[:s.n])
	a.Floats("active.diagonal", s.scaledDiagonal[:s.n])
	vectors := s.free
	if s.holds == wholeFactor {
		vectors = s.n
	}
	a.Floats("active.basis", s.basis.Data[:vectors*s.basis.Stride])
	a.Floats("active.triangle", s.triangle.Data[:s.active*s.triangle.Stride])
	checkpoint.Validate(a, s.validateWorkingSet)
}

// validateWorkingSet checks that the order is a permutation that agrees with the sides, and inverts it.
func (s *Solver) validateWorkingSet() {
	for p, c := range s.order {
		checkpoint.Require(c >= 0 && int(c) < len(s.order) && (int(c) < s.n) == (p < s.n), "working set")
		s.position[c] = int32(p)
	}
	for p, c := range s.order {
		held, working := s.side[c] == 1 || s.side[c] == -1, p >= s.free && p < s.n+s.active
		waiting := s.stage <= entering && p >= s.n+s.active
		checkpoint.Require(int(s.position[c]) == p && (held || s.side[c] == 0), "working set")
		checkpoint.Require(held == working || waiting, "working set")
	}
}
