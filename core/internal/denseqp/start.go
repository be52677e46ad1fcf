package denseqp

import (
	"math"

	"corral/core/internal/run"
	"corral/core/internal/simd"
	"corral/core/internal/sparse"
)

// These values are empirical.
const (
	// FewRows is the number of variables for each row from which a cold start guesses the active bounds.
	FewRows = 8
	// maxCorner is the size above which a bound may stand for infinity, and is no place to start from.
	maxCorner = 1e6
)

// Begin starts a solve that Advance then runs. A warm start after a failure is cold.
func (s *Solver) Begin(start Start) {
	warm := start == Warm && s.outcome != Failed
	reusable := s.holds == workingFactors && s.stage > entering && s.regularization != uniform
	s.progress, s.Pivots = progress{}, 0
	switch {
	case !warm:
		s.beginCold()
	case reusable:
		s.beginFromFactors()
	default:
		s.moveCentre(s.X)
		s.beginFactoring(s.leastRegularization())
	}
}

// BeginFrom is Begin from a guess at the solution and at its multipliers, neither of which need be feasible.
// The first working set has the constraints whose multipliers are not zero and outweigh their slacks.
func (s *Solver) BeginFrom(x, w []float64) {
	s.progress, s.Pivots = progress{}, 0
	s.measure(s.leastRegularization())
	copy(s.X, x)
	for c, multiplier := range w {
		sign := math.Copysign(1, multiplier)
		slack := sign * (s.limit(c, sign) - s.value(c))
		switch {
		case multiplier != 0 && math.Abs(multiplier)*s.norm[c] >= slack/s.norm[c]:
			s.side[c] = sign
		case c < s.n:
			s.side[c] = s.sideAt(c, x[c])
		default:
			s.side[c] = 0
		}
	}
	s.moveCentre(x)
	s.beginFactoring(s.regularization)
}

// moveCentre puts the centre of the proximal term at the point within the bounds that is nearest to x.
func (s *Solver) moveCentre(x []float64) {
	for j, v := range x {
		if !run.Finite(v) {
			v = 0
		}
		s.centre[j] = simd.Clip(v, s.Lower[j], s.Upper[j])
	}
}

func (s *Solver) leastRegularization() regularization {
	if s.convexity >= singular {
		return proportional
	}
	for j := range s.n {
		if !(s.diagonal(j) > 0) {
			return proportional
		}
	}
	return none
}

// beginCold forgets the working set.
func (s *Solver) beginCold() {
	s.resetOrder()
	clear(s.side)
	clear(s.x)
	s.moveCentre(s.X)
	copy(s.x, s.centre)
	if s.holds == workingFactors {
		s.holds = nothing
	}
	s.stage = choosing
	s.beginRound()
}

// chooseWorkingSet starts from the equalities alone, unless the rows are few. The bounds then decide the
// solution, so it guesses which are active, and the factors need be no larger than the rest.
func (s *Solver) chooseWorkingSet() {
	if s.convexity < singular && s.holds != wholeFactor && !s.testDefinite() && s.abandoned() {
		return
	}
	if s.m*FewRows <= s.n {
		s.primal = true
		s.guessBounds()
	}
	s.beginFactoring(s.leastRegularization())
}

// guessBounds holds the bounds that the unconstrained minimizer violates. If P is singular, or the projection
// of that point is worse than the corner of the box that is nearest to 0, it holds those of the corner.
func (s *Solver) guessBounds() {
	corner, minimizer := s.residual, s.search
	for j := range s.n {
		s.side[j] = math.Copysign(1, math.Abs(s.Lower[j])-math.Abs(s.Upper[j]))
		corner[j] = s.limit(j, s.side[j])
		if math.Abs(corner[j]) > maxCorner {
			corner[j], s.side[j] = s.centre[j], 0
		}
	}
	if s.holds != wholeFactor {
		return
	}
	simd.Scale(minimizer[:s.n], s.Q, -1)
	leading(&s.basis, s.n, s.n).Forward(minimizer[:s.n])
	leading(&s.basis, s.n, s.n).Backward(minimizer[:s.n])
	for j, v := range minimizer[:s.n] {
		minimizer[j] = simd.Clip(v, s.Lower[j], s.Upper[j])
	}
	if s.objective(corner) < s.objective(minimizer) {
		return
	}
	for j, v := range minimizer[:s.n] {
		s.side[j] = s.sideAt(j, v)
	}
}

// sideAt returns that of the bound that variable j is at if it has the given value, or 0.
func (s *Solver) sideAt(j int, value float64) float64 {
	switch value {
	case s.Lower[j]:
		return -1
	case s.Upper[j]:
		return 1
	}
	return 0
}

func (s *Solver) objective(x []float64) float64 {
	s.multiply(s.gradient, x)
	return simd.Dot(s.gradient[:s.n], x)/2 + simd.Dot(s.Q, x)
}

// isHeld reports whether constraint c has a side, and a finite limit there.
func (s *Solver) isHeld(c int) bool { return s.side[c] != 0 && run.Finite(s.limit(c, s.side[c])) }

// beginFromFactors drops the constraints whose limits have become infinite.
func (s *Solver) beginFromFactors() {
	s.moveCentre(s.X)
	copy(s.x, s.centre)
	s.stage = refining
	s.beginRound()
	for c, side := range s.side {
		s.W[c] = 0
		if side != 0 && !s.isHeld(c) && !s.drop(c) {
			s.retry()
			return
		}
	}
}

// beginFactoring starts again from the centre, with the working set that side describes.
func (s *Solver) beginFactoring(kind regularization) {
	s.measure(kind)
	s.resetOrder()
	for c := range s.side {
		switch {
		case s.isEquality(c):
			s.side[c] = 1
		case !s.isHeld(c):
			s.side[c] = 0
		}
	}
	for j := s.n - 1; j >= 0; j-- {
		if s.side[j] != 0 {
			s.free--
			s.swap(j, s.free)
		}
	}
	if s.holds == workingFactors || s.free < s.n || kind != none {
		s.holds = nothing
	}
	copy(s.x, s.centre)
	clear(s.W)
	s.stage, s.next = factoring, 0
	s.beginRound()
}

// factorFreePart finds the Cholesky factor of H_FF.
func (s *Solver) factorFreePart() bool {
	if !run.Finite(sparse.Norm(s.norm)) {
		return false
	}
	if s.holds != wholeFactor && !s.factorFreeHessian() {
		if s.abandoned() {
			return true
		}
		if s.regularization != none {
			return false
		}
		s.beginFactoring(proportional)
		return true
	}
	s.holds, s.stage = workingFactors, inverting
	return true
}

func (s *Solver) invertNextBlock() {
	for end := min(s.next+triangleBlock, s.free); s.next < end; s.next++ {
		s.invertRow(s.next)
		s.work += s.next * s.next / 2
	}
	if s.next >= s.free {
		s.stage, s.next = entering, 0
	}
}

func (s *Solver) factorFreeHessian() bool {
	free := s.order[:s.free]
	for p, j := range free {
		row, source := s.basis.Row(p, p+1), s.matrix.Row(int(j), s.n)
		for k, i := range free[:p+1] {
			row[k] = source[i]
		}
		row[p] += s.shift[j]
	}
	safe := s.factorBasis(s.free)
	for p, j := range free {
		safe = safe && s.isSafePivot(p, int(j))
	}
	return safe
}
