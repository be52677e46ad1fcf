package activeset

import (
	"math"
	"slices"

	"corral/core/internal/checkpoint"
)

// Borrow starts from the working set and the factors of a solver that has the same metric, and whose
// functions are this one's with some more in front. The terms of its maximum are dropped. That costs
// n² operations, where factoring the working set again would cost n³.
func (s *Solver) Borrow(other *Solver) {
	n, shift := len(s.Step), len(other.Offsets)-len(s.Offsets)
	s.measure()
	s.working, s.lambda = append(s.working[:0], other.working...), append(s.lambda[:0], other.lambda...)
	s.basis.Size = len(s.working)
	copy(s.basis.Q.Data, other.basis.Q.Data[:s.basis.Size*(n+1)])
	copy(s.basis.R.Data, other.basis.R.Data[:s.basis.Size*(n+1)])
	for k := len(s.working) - 1; k >= 0; k-- {
		if c := s.working[k]; other.tilt(c) > 0 {
			s.working[k] = 0 // it has no number here
			s.leave(k)
		} else {
			s.working[k] = c - shift
		}
	}
	for k := range s.working {
		*s.basis.Q.At(k, n) = 0 // it was 0 but for rounding
	}
	s.enterHighest()
}

// SolveAgain is Solve when only the offsets and the limits have changed since Solve or Borrow.
func (s *Solver) SolveAgain() bool {
	clear(s.barred)
	for k := len(s.working) - 1; k >= 0; k-- {
		if s.barred[s.working[k]] = 1; math.IsInf(s.Offset(s.working[k]), -1) {
			s.leave(k)
		}
	}
	if !slices.ContainsFunc(s.working, func(c int) bool { return s.tilt(c) > 0 }) { // the last solve could not begin
		return false
	}
	s.dropNegative()
	return s.ascend()
}

// PersistFactors visits what Borrow and SolveAgain need beyond Persist.
func (s *Solver) PersistFactors(a checkpoint.Archive, name string) {
	s.basis.Size = len(s.working)
	size := s.basis.Size * (len(s.Step) + 1)
	a.Floats(name+".q", s.basis.Q.Data[:size])
	a.Floats(name+".r", s.basis.R.Data[:size])
	a.Floats(name+".norms", s.norms)
	a.Float(name+".sigma", &s.sigma)
	a.Float(name+".reach", &s.reach)
}
