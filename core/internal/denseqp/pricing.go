package denseqp

import (
	"math"

	"corral/core/internal/run"
)

// These values are empirical.
const (
	// sumRounding bounds the rounding error of a sum, relative to the sum of the sizes of its terms.
	sumRounding = 16 * run.Epsilon
	// leniencyBits is the number of bits that the tolerances lose with each refinement of a round after the second.
	leniencyBits = 2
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

// mostViolated returns the constraint that is farthest from x and the side on which it is violated, or −1.
func (s *Solver) mostViolated() (c int, sign float64) {
	free, rows := s.order[:s.free], s.inactiveRows()
	s.matrix.Dots(s.values, rows, s.x)
	s.work += len(rows) * s.n
	size, leniency := s.pointSize(), s.leniency()
	for {
		worst := violation{constraint: -1, distance: leniency * run.Epsilon * size}
		s.price(&worst, free, s.gather(s.x))
		s.price(&worst, rows, s.values)
		if worst.constraint < s.n || worst.distance > leniency*sumRounding*size || !s.isRoundingError(worst) {
			return worst.constraint, worst.sign
		}
		s.weight[worst.constraint] = 0
	}
}

// price replaces worst with any of the constraints that is farther from its value.
func (s *Solver) price(worst *violation, constraints []int32, values []float64) {
	weights, distance := s.weight, worst.distance
	lower, upper, values := s.Lower[:len(weights)], s.Upper[:len(weights)], values[:len(constraints)]
	for p, c := range constraints {
		if above := (values[p] - upper[c]) * weights[c]; above > distance {
			distance, *worst = above, violation{int(c), 1, above}
		}
		if below := (lower[c] - values[p]) * weights[c]; below > distance {
			distance, *worst = below, violation{int(c), -1, below}
		}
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
