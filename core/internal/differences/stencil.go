// Package differences estimates derivatives from values that are taken inside the bounds.
package differences

import (
	"math"

	"corral/core/internal/checkpoint"
	"corral/core/internal/run"
	"corral/core/internal/simd"
)

// The relative steps that balance rounding against truncation.
var (
	ForwardStep = math.Sqrt(run.Epsilon)
	CentralStep = math.Cbrt(run.Epsilon)
)

// maxRefusals is how often the stencil of one derivative may be moved.
const maxRefusals = 6

// Stencil chooses the points from which to estimate derivatives along one coordinate.
type Stencil struct {
	Origin       float64
	Points       [2]float64
	Size         int // the number of points: 0 for a fixed variable, or the order of the estimate
	order        int
	step         float64
	lower, upper float64
	refusals     int
	bend         float64 // the second difference before the step was last narrowed, or 0
	wide         float64 // the step then
	noise        float64 // the error of the values, once narrowing has shown it
}

// Begin places a stencil of order 1 or 2 at x. The step is relative to |x|, or to 1 if that is
// larger, or to the width of the bounds if that is between.
func (s *Stencil) Begin(x, lower, upper, step float64, order int) {
	*s = Stencil{Origin: x, order: order, step: step * max(math.Abs(x), min(1, upper-lower)), lower: lower, upper: upper}
	s.place()
}

func (s *Stencil) place() {
	at := func(offset float64) float64 { return simd.Clip(s.Origin+offset, s.lower, s.upper) }
	up, down := s.upper-s.Origin, s.Origin-s.lower
	reach := min(up, float64(s.order)*s.step)
	if up < float64(s.order)*s.step && down > up {
		reach = -min(down, float64(s.order)*s.step)
	}
	s.Points, s.Size = [2]float64{at(reach), at(reach / 2)}, s.order
	switch {
	case s.order == 2 && min(up, down) >= s.step:
		s.Points = [2]float64{at(s.step), at(-s.step)}
	case s.Points[1] == s.Origin || s.Points[1] == s.Points[0]:
		s.Size = 1
	}
	if s.Points[0] == s.Origin {
		s.Size = 0
	}
}

// Refuse moves the stencil away from point i, and reports whether it is worth another try.
func (s *Stencil) Refuse(i int) bool {
	nearer := s.Origin + (s.Points[i]-s.Origin)/16
	if s.Points[i] > s.Origin {
		s.upper = nearer
	} else {
		s.lower = nearer
	}
	s.place()
	s.refusals++
	return s.refusals <= maxRefusals && s.Size > 0
}

// Narrow shortens a step that has proved long for its variable, and reports whether the stencil has
// moved. The sign is a second difference far above the ε^⅔·magnitude that a well scaled variable gives,
// where magnitude is that of f. The step stays at least the given share of |x|.
//
// A second difference that does not shrink with the step is noise. The longer step is then taken back.
func (s *Stencil) Narrow(e Estimate, magnitude, share float64) bool {
	bend := e.Curvature * s.step * s.step
	step := max(share*math.Abs(s.Origin), s.step*CentralStep*math.Sqrt(magnitude/bend))
	switch {
	case s.refusals >= maxRefusals || s.noise > 0:
		return false
	case s.bend > 0 && bend > s.bend/10:
		s.step, s.noise = s.wide, max(bend, s.bend)
	case bend > 3e-8*magnitude && 0 < step && step < s.step/10:
		s.step, s.wide, s.bend = step, s.step, bend
	default:
		return false
	}
	s.refusals++
	s.place()
	return true
}

// Gain is the error in a slope for each unit of error in the values.
func (s *Stencil) Gain() float64 {
	a, b := s.Points[0]-s.Origin, s.Points[1]-s.Origin
	switch s.Size {
	case 0:
		return 0
	case 1:
		return 1 / math.Abs(a)
	}
	return (math.Abs(a/b) + math.Abs(b/a)) / math.Abs(a-b)
}

// Estimate is a derivative and what is known of its error.
type Estimate struct {
	Slope     float64
	Rounding  float64 // the error that the rounding of the values causes
	Curvature float64 // the second derivative, if the stencil measures one above rounding
	Spread    float64 // how far the slopes to the two points differ; it bounds the truncation error
}

// Estimate differentiates the polynomial through the value at the origin and those at the points.
// The values have the relative spacing epsilon.
func (s *Stencil) Estimate(value float64, values [2]float64, epsilon float64) Estimate {
	if s.Size == 0 {
		return Estimate{}
	}
	a, b := s.Points[0]-s.Origin, s.Points[1]-s.Origin
	toA, rounding := (values[0]-value)/a, max(s.noise, epsilon*math.Abs(value))*s.Gain()
	if s.Size == 1 {
		return Estimate{Slope: toA, Rounding: rounding}
	}
	toB := (values[1] - value) / b
	e := Estimate{
		Slope:    (toB*a - toA*b) / (a - b),
		Rounding: rounding,
		Spread:   math.Abs(toA - toB),
	}
	if e.Spread > 10*e.Rounding {
		e.Curvature = 2 * e.Spread / math.Abs(a-b)
	}
	return e
}

// Persist visits the stencil.
func (s *Stencil) Persist(c checkpoint.Codec) {
	c.Float("stencil.origin", &s.Origin)
	c.Float("stencil.first", &s.Points[0])
	c.Float("stencil.second", &s.Points[1])
	c.Float("stencil.step", &s.step)
	c.Float("stencil.lower", &s.lower)
	c.Float("stencil.upper", &s.upper)
	c.Float("stencil.bend", &s.bend)
	c.Float("stencil.wide", &s.wide)
	c.Float("stencil.noise", &s.noise)
	c.Int("stencil.size", &s.Size, checkpoint.Between(0, 2))
	c.Int("stencil.order", &s.order, checkpoint.Between(0, 2))
	c.Int("stencil.refusals", &s.refusals, checkpoint.Count)
}
