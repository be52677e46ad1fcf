package denseqp

import (
	"math"

	"corral/core/internal/run"
	"corral/core/internal/simd"
)

// These values are empirical.
const (
	// sumRounding bounds the rounding error of a sum, relative to the sum of the sizes of its terms.
	sumRounding = 16 * run.Epsilon
	// leniencyBits is the number of bits that the tolerances lose with each refinement of a round after the second.
	leniencyBits = 2
	// shortlistShare is the share of the largest violation at the last full pass that a shortlisted one must have.
	shortlistShare = 0.5
)

// leniency multiplies the estimates of rounding error. It grows if refinement keeps calling for more pivots, which
// ends a cycle that rounding drives at a degenerate solution.
func (s *Solver) leniency() float64 {
	return float64(int(1) << (leniencyBits * max(0, s.refinements-2)))
}

// pointSize is the scaled length of x. Cancellation leaves it no less than the rounding error of the gradient.
func (s *Solver) pointSize() float64 { return s.length(s.x) + run.Epsilon*s.gradientSize }

// mostWrongSigned returns the inequality whose scaled multiplier is most of the wrong sign, or −1.
func (s *Solver) mostWrongSigned() int {
	worst, least := -1, -s.leniency()*run.Epsilon*s.gradientSize
	w, sides, norms := s.W, s.side, s.norm
	for _, c := range s.workingSet() {
		if size := sides[c] * w[c] * norms[c]; size < least && !s.isEquality(int(c)) {
			worst, least = int(c), size
		}
	}
	return worst
}

// violation is a constraint, the side on which it is violated, and its scaled distance from there.
type violation struct {
	constraint     int
	sign, distance float64
}

// mostViolated returns a constraint that is among the farthest from x, or −1 if none is violated. The rows that
// were violated at the last pass over all of them are a shortlist, which serves while it has good candidates.
func (s *Solver) mostViolated() violation {
	if s.priced {
		return violation{constraint: -1}
	}
	first := s.n + s.active
	if s.shortlist > first {
		if worst := s.farthest(s.order[first:s.shortlist]); worst.constraint >= 0 && worst.distance >= s.bar {
			return worst
		}
	}
	worst := s.farthest(s.inactiveRows())
	s.shortlist, s.bar, s.priced = first, shortlistShare*worst.distance, worst.constraint < 0
	for _, c := range s.violated {
		s.swap(int(s.position[c]), s.shortlist)
		s.shortlist++
	}
	return worst
}

// farthest returns the most violated of the bounds and the given rows, and lists those rows that are violated.
func (s *Solver) farthest(rows []int32) violation {
	s.matrix.Dots(s.values, rows, s.x)
	s.work += len(rows) * s.n
	lower, upper, values := s.Lower, s.Upper[:len(s.Lower)], s.values[:len(rows)]
	s.violated = s.violated[:0]
	for p, c := range rows {
		if value := values[p]; value > upper[c] || value < lower[c] {
			values[len(s.violated)] = value
			s.violated = append(s.violated, c)
		}
	}
	size := s.leniency() * s.pointSize()
	for {
		worst := violation{constraint: -1, distance: run.Epsilon * size}
		for _, j := range s.order[:s.free] {
			if value := s.x[j]; value > upper[j] || value < lower[j] {
				s.compare(&worst, int(j), value)
			}
		}
		for p, c := range s.violated {
			s.compare(&worst, int(c), values[p])
		}
		if worst.constraint < s.n || worst.distance > sumRounding*size || !s.isRoundingError(worst) {
			return worst
		}
		s.waive(worst.constraint)
	}
}

// compare replaces worst with constraint c if the given value violates that by more.
func (s *Solver) compare(worst *violation, c int, value float64) {
	excess := value - simd.Clip(value, s.Lower[c], s.Upper[c])
	if distance := math.Abs(excess) * s.weight[c]; distance > worst.distance {
		*worst = violation{c, math.Copysign(1, excess), distance}
	}
}

// isRoundingError reports whether the violation of a row is no more than that of the sum that gives its value.
func (s *Solver) isRoundingError(v violation) bool {
	terms := 0.0
	for j, entry := range s.matrix.Row(v.constraint, s.n) {
		terms += math.Abs(entry * s.x[j])
	}
	return v.distance*s.norm[v.constraint] <= s.leniency()*sumRounding*terms
}

// blocking is the constraint that ends a step, or −1, with the side that is reached and the length of the step.
type blocking struct {
	constraint int
	sign, step float64
}

// primalRatioTest shortens a step along d so that no constraint that holds becomes violated.
func (s *Solver) primalRatioTest(d []float64, step float64) blocking {
	first := blocking{constraint: -1, step: step}
	negligible, allowance := minRate*s.length(d), sumRounding*s.pointSize()
	test := func(c int32, value, slope float64) {
		sign := math.Copysign(1, slope)
		room, speed := sign*(s.limit(int(c), sign)-value), math.Abs(slope)
		if room < first.step*speed && speed > negligible*s.norm[c] && room >= -allowance*s.norm[c] {
			first = blocking{int(c), sign, max(0, room/speed)}
		}
	}
	for _, j := range s.order[:s.free] {
		test(j, s.x[j], d[j])
	}
	rows := s.inactiveRows()
	s.matrix.Dots(s.values, rows, s.x)
	s.matrix.Dots(s.slopes, rows, d)
	s.work += 2 * len(rows) * s.n
	for p, c := range rows {
		test(c, s.values[p], s.slopes[p])
	}
	return first
}
