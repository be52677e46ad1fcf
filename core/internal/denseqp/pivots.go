package denseqp

import (
	"math"

	"corral/core/internal/run"
	"corral/core/internal/simd"
)

// These values are empirical.
const (
	// minPivotSine is the sine of its angle with the working set at which a normal counts as dependent.
	minPivotSine = 1e-10
	// minRate is the scaled rate below which the change of a multiplier or of a constraint is rounding error.
	minRate = 1e-11
	// sparseGatherBelow is the share of a row's entries below which picking them out beats a kernel on all of them.
	sparseGatherBelow = 1.0 / 12
)

// rates finds how fast the multipliers of the working set fall as that of the projected constraint c rises,
// and x moves against the direction. If c is dependent, x does not move, and its normal is the sum of theirs times the rates.
func (s *Solver) rates(c int, dependent bool) {
	n, rows, fixed := s.n, s.activeRows(), s.order[s.free:s.n]
	rowRates, boundRates := s.rate[n:n+s.active], s.rate[s.free:n]
	copy(rowRates, s.coordinates)
	s.solveTriangle(rowRates)
	if len(fixed) == 0 {
		return
	}
	s.work += n * (s.active + min(s.free, len(fixed)))
	sum := s.full // of Nᵀr + P·direction − a, on the fixed variables
	clear(sum)
	clear(boundRates)
	switch {
	case dependent:
	case len(fixed) < s.free:
		s.scatter(sum, s.direction, 1)
		s.matrix.Dots(boundRates, fixed, sum)
	default:
		s.matrix.Combine(sum, s.order[:s.free], s.direction)
	}
	if float64(len(fixed)) < sparseGatherBelow*float64(n) {
		for k, i := range rows {
			row, rate := s.matrix.Row(int(i), n), rowRates[k]
			for _, j := range fixed {
				sum[j] += rate * row[j]
			}
		}
	} else {
		s.matrix.Combine(sum, rows, rowRates)
	}
	if c >= n {
		simd.AddScaled(sum, s.matrix.Row(c, len(sum)), -1)
	}
	for p, j := range fixed {
		boundRates[p] = -boundRates[p] - sum[j]
	}
}

// move raises the multiplier of c by t, and keeps the dual residual and the working set's residuals as they are.
func (s *Solver) move(c int, t float64, dependent bool) {
	w, rates := s.W, s.rate[s.free:s.n+s.active]
	for p, i := range s.workingSet() {
		w[i] -= t * rates[p]
	}
	w[c] += t
	if !dependent {
		s.scatter(s.x, s.direction, -t)
	}
	s.refined, s.priced = false, false
	s.Pivots++
}

// hold adds the projected constraint c, which has reached a limit.
func (s *Solver) hold(c int, sign, curvature float64) {
	s.add(c, sign, curvature)
	if c < s.n {
		s.x[c] = s.limit(c, sign)
	}
}

// holdBlocking adds the constraint that has ended a step, and returns false if it is dependent.
func (s *Solver) holdBlocking(b blocking) bool {
	curvature := s.project(b.constraint)
	if curvature > 0 {
		s.hold(b.constraint, b.sign, curvature)
	}
	return curvature > 0
}

// enforce makes a violated constraint active, and drops those whose multipliers reach 0 on the way (Goldfarb
// and Idnani, Step 2).
func (s *Solver) enforce(c int, sign float64) bool {
	for {
		curvature := s.project(c)
		dependent := curvature == 0
		s.rates(c, dependent)
		fullStep := math.MaxFloat64
		if !dependent {
			fullStep = max(0, sign*(s.value(c)-s.limit(c, sign))/curvature)
		}
		step, leaving := s.dualRatioTest(c, sign, fullStep)
		if dependent && s.isImplied(c, sign) {
			s.waive(c)
			return true
		}
		if dependent && leaving < 0 {
			return s.judgeConflict(c, sign)
		}
		s.move(c, sign*step, dependent)
		if leaving < 0 {
			s.hold(c, sign, curvature)
			return run.Finite(step)
		}
		s.W[leaving] = 0
		if !s.drop(leaving) {
			return false
		}
	}
}

// dualRatioTest shortens a step in the multiplier of c so that no other changes sign. It also returns
// the constraint whose multiplier reaches 0, or −1.
func (s *Solver) dualRatioTest(c int, sign, step float64) (float64, int) {
	leaving, negligible := -1, minRate*s.norm[c]
	w, sides, rates := s.W, s.side, s.rate[s.free:s.n+s.active]
	for p, i := range s.workingSet() {
		size, rate := sides[i]*w[i], sides[i]*sign*rates[p]
		if size < step*rate && rate*s.norm[i] > negligible && !s.isEquality(int(i)) {
			step, leaving = max(0, size/rate), int(i)
		}
	}
	return step, leaving
}

// relax drops a constraint whose multiplier has the wrong sign, and takes that multiplier to 0. Steps that
// are primal add the constraints that they meet.
func (s *Solver) relax(c int) bool {
	if !s.drop(c) {
		return false
	}
	for s.side[c] == 0 {
		curvature := s.project(c)
		dependent := curvature == 0
		s.rates(c, dependent)
		step, blocker := -s.W[c], blocking{constraint: -1, step: 1}
		if s.primal && !dependent {
			clear(s.search)
			s.scatter(s.search, s.direction, -step)
			blocker = s.primalRatioTest(s.search, 1)
		}
		s.move(c, step*blocker.step, dependent)
		if blocker.constraint < 0 {
			break
		}
		// The dual method takes over from steps that a degenerate vertex holds up.
		s.primal = s.holdBlocking(blocker) && 2*s.Pivots < s.pivotLimit
	}
	return true
}
