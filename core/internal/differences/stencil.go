package differences

import (
	"math"

	"corral/core/internal/simd"
)

// maxTries is how often the stencil of one derivative may be moved.
const maxTries = 7

// retreatFactor divides the room on a side where a value was not finite (empirical).
const retreatFactor = 16

// stencil is the points from which the derivatives in one variable are estimated. Its layout is stored.
type stencil struct {
	// These last through a solve.
	floor  float64 // the least size that the variable counts as having
	length float64 // the distance to which its intervals are relative; 0 unless one has been fitted
	noise  float64 // the error in the first function when that was

	// The forward difference of the first function at this point, if one has been taken.
	forwardSlope, forwardStep float64

	step          float64
	lower, upper  float64    // the bounds, drawn in from where values were not finite
	points        [2]float64 // the variable's values
	offsets       [2]float64 // and their distances from the points that they are compared with
	lastStep      float64    // the step before the last refit, or 0
	lastBend      float64    // the second difference then
	curvature     float64
	mostCurvature float64
	truncation    float64

	order, size, tries int8 // size is the number of points: 0 for a fixed variable
	pending            bool
	confined           bool // a constraint has shortened the step
	tilted             bool // point i is also moved i+1 times into the interior
}

// place puts the points within limits: on both sides for order 2 if there is room, and otherwise on one.
func (s *stencil) place(x, lower, upper float64) {
	up, down, full := upper-x, x-lower, float64(s.order)*s.step
	reach := min(up, full)
	if up < full && down > up {
		reach = -min(down, full)
	}
	moves := [2]float64{reach / float64(s.order), reach}
	if s.order == 2 && min(up, down) >= s.step {
		moves = [2]float64{s.step, -s.step}
	}
	s.tilted = false
	s.setPoints([2]float64{x, x}, moves, lower, upper)
}

func (s *stencil) setPoints(from, moves [2]float64, lower, upper float64) {
	for i, move := range moves {
		s.points[i] = simd.Clip(from[i]+move, lower, upper)
		s.offsets[i] = s.points[i] - from[i]
	}
	s.size = s.order
	if s.offsets[0] == 0 && !s.tilted { // the room is one rounding error wide
		s.points[0], s.offsets[0] = s.points[1], s.offsets[1]
	}
	switch {
	case s.offsets[0] == 0:
		s.size = 0
	case s.offsets[1] == s.offsets[0] || s.offsets[1] == 0:
		s.size = 1
	}
}

// placeInside is place for a variable that has sides on which it would cross a constraint. If both
// are closed, the stencil is tilted by a move that all such stencils share.
func (s *stencil) placeInside(x float64, open sides, inward float64) {
	full := min(float64(s.order)*s.step, (s.upper-s.lower)/2)
	up, down := open&upOpen != 0 && s.upper-x >= full, open&downOpen != 0 && x-s.lower >= full
	switch {
	case up == down && (up || open&tiltOpen == 0):
		s.place(x, s.lower, s.upper)
	case up:
		s.place(x, x, s.upper)
	case down:
		s.place(x, s.lower, x)
	default:
		// A step far shorter than the shared move would be lost in its rounding.
		move := min(max(s.step, math.Abs(inward)/longestTilt), max(s.upper-x, x-s.lower)/4)
		if x-s.lower > s.upper-x {
			move = -move
		}
		s.tilted = true
		s.setPoints([2]float64{x + inward, x + 2*inward}, [2]float64{move, 2 * move}, math.Inf(-1), math.Inf(1))
	}
}

// avoid moves the stencil away from point i, and reports whether that shortens its step.
func (s *stencil) avoid(x float64, i int) (shortened bool) {
	nearer := x + s.offsets[i]/retreatFactor
	switch {
	case s.tilted && s.tries > 0:
		s.step /= retreatFactor
		return true
	case s.tilted: // the shared move may be to blame
	case s.offsets[i] > 0:
		s.upper = min(s.upper, nearer)
	default:
		s.lower = max(s.lower, nearer)
	}
	return max(s.upper-x, x-s.lower) < s.step
}

// gain is the error in a slope for each unit of error in the values.
func (s *stencil) gain() (gain float64) {
	a, b := s.offsets[0], s.offsets[1]
	switch s.size {
	case 1:
		gain = 2 / math.Abs(a)
	case 2:
		gain = (math.Abs(a/b) + math.Abs(b/a) + math.Abs(a/b-b/a)) / math.Abs(a-b)
	}
	return gain
}

// Estimate is a derivative and what is known of its error.
type Estimate struct {
	Slope     float64
	Rounding  float64 // the error that the noise in the values causes
	Curvature float64 // the size of the second derivative, if the stencil has two points
	Spread    float64 // how far the slopes to the two points differ; it bounds the truncation error
}

// estimate differentiates the polynomial that changes by the given amounts at the points.
func (s *stencil) estimate(changes [2]float64, noise float64) Estimate {
	a, b := s.offsets[0], s.offsets[1]
	e := Estimate{Slope: changes[0] / a, Rounding: noise * s.gain()}
	if s.size == 2 {
		toA, toB := e.Slope, changes[1]/b
		e.Slope, e.Spread = (toB*a-toA*b)/(a-b), math.Abs(toA-toB)
		e.Curvature = 2 * e.Spread / math.Abs(a-b)
	}
	return e
}
