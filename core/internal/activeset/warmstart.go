package activeset

import (
	"math"
	"slices"

	"corral/core/internal/checkpoint"
)

// WarmStartFrom starts from the working set and the factors of a solver that has the same metric, and whose
// functions are this one's with some more in front. The terms of its maximum are dropped. That costs
// n² operations, where factoring the working set again would cost n³.
func (s *Solver) WarmStartFrom(other *Solver) {
	n, shift := len(s.Step), len(other.Offsets)-len(s.Offsets)
	s.computeNorms()
	s.working, s.lambda = append(s.working[:0], other.working...), append(s.lambda[:0], other.lambda...)
	s.qr.Size = len(s.working)
	copy(s.qr.Q.Data, other.qr.Q.Data[:s.qr.Size*(n+1)])
	copy(s.qr.R.Data, other.qr.R.Data[:s.qr.Size*(n+1)])
	for k := len(s.working) - 1; k >= 0; k-- {
		if c := s.working[k]; other.tilt(c) > 0 {
			s.working[k] = 0 // the constraint has no index in this problem
			s.drop(k)
		} else {
			s.working[k] = c - shift
		}
	}
	for k := range s.working {
		*s.qr.Q.At(k, n) = 0 // it was 0 but for rounding
	}
	s.addLargest()
}

// Resolve is Solve when only the offsets and the limits have changed since Solve or WarmStartFrom.
func (s *Solver) Resolve() bool {
	clear(s.excluded)
	for k := len(s.working) - 1; k >= 0; k-- {
		s.excluded[s.working[k]] = 1
		if math.IsInf(s.Offset(s.working[k]), -1) {
			s.drop(k)
		}
	}
	if !slices.ContainsFunc(s.working, func(c int) bool { return s.tilt(c) > 0 }) { // the last solve could not begin
		return false
	}
	s.dropNegative()
	return s.iterate()
}

// PersistFactors visits what WarmStartFrom and Resolve need beyond Persist.
func (s *Solver) PersistFactors(a checkpoint.Archive, name string) {
	s.qr.Size = len(s.working)
	size := s.qr.Size * (len(s.Step) + 1)
	a.Floats(name+".q", s.qr.Q.Data[:size])
	a.Floats(name+".r", s.qr.R.Data[:size])
	a.Floats(name+".norms", s.norms)
	a.Float(name+".sigma", &s.sigma)
	a.Float(name+".reach", &s.stepScale)
}
