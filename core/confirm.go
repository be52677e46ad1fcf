package core

import (
	"math"

	"corral/core/internal/run"
	"corral/core/problem"
)

// converge follows a test that has passed. Those tests take one scale for all the variables, so
// a slope that is small only because its variable is large must first survive a probe.
func (s *solve) converge() {
	length, doubtful := s.scaledProbe()
	if !doubtful || s.passedOver() {
		s.conclude()
		return
	}
	s.phase = diagnosing
	s.diagnosis.BeginScaled(length)
	s.askProbe()
}

// askProbe takes the gradient at a scaled probe too, if the caller has one: noise in f does not reach it.
func (s *solve) askProbe() {
	if s.diagnosis.Scaled() && s.options.Gradient != differenced {
		s.oracle.ask(run.WantBoth)
	} else {
		s.oracle.ask(run.WantValue)
	}
}

// scaledProbe reports whether some variable promises a decrease that matters. If so, it returns the
// length of a probe that changes that variable by a share of itself too large to be called converged.
func (s *solve) scaledProbe() (length float64, doubtful bool) {
	frame, tol := &s.frame, s.options.GradientTol
	leverage, unit := s.greatestLeverage()
	share := max(1e-4, 10*tol, 10*frame.Noise(frame.F)/leverage)
	if ample := 1e4 * frame.Noise(frame.F) / leverage; ample <= 1e-2 { // far above rounding, if that is still a short step
		share = max(share, ample)
	}
	besideProgress := leverage > tol*min(1, s.monitor.FirstValue()-frame.F)
	// A start high on a wall dwarfs all later progress, and leaves only f itself to go by. Where f
	// tends to 0 it says nothing: the variable then tends to 0 too, or promises more than all of f.
	besideValue := unit >= min(1, frame.Length())/10 && tol*math.Abs(frame.F) < leverage && share*leverage < math.Abs(frame.F)
	return share / leverage, (besideProgress || besideValue) && share <= 0.1
}

// slopes returns the gradient, less what any rows hold.
func (s *solve) slopes() []float64 {
	if s.diagnosis.Region != nil {
		return s.diagnosis.Region.Reduced()
	}
	return s.frame.G
}

// greatestLeverage also returns the unit of the variable that has it.
func (s *solve) greatestLeverage() (greatest, unit float64) {
	slopes := s.slopes()
	for i, x := range s.frame.X {
		lower, upper := s.bounds.Of(i)
		if leverage := s.frame.Leverage(x, slopes[i], lower, upper); leverage > greatest {
			greatest, unit = leverage, s.frame.Unit(x)
		}
	}
	if s.frame.Ranks == nil {
		return greatest, unit
	}
	shared := s.vote.sums[:]
	shared[0] = greatest
	if s.frame.Reduce(nil, shared); shared[0] > greatest {
		greatest, unit = shared[0], 0
	}
	shared[0] = unit
	s.frame.Reduce(nil, shared)
	return greatest, shared[0]
}

func (s *solve) afterScaledProbe() {
	switch {
	case s.passedOver():
		s.frame.Uneven = true
		s.monitor.Distrust(&s.frame)
		s.conclude()
	case s.diagnosis.Mirrored() && s.options.Gradient != differenced:
		s.beginDiagnosis()
	case s.diagnosis.Sloping():
		s.finish(problem.Stalled, noLowerPoint)
	case s.diagnosis.Mirrored() && !s.monitor.Converged(&s.frame, s.options.GradientTol, s.oracle.doubt):
		s.finish(problem.Stalled, inexactDifferences) // the curvature that they showed was noise
	case s.mayBeUneven(s.slopes()):
		s.beginInUnits(true)
	default:
		s.conclude()
	}
}

// unevenFrom is the ratio of two variables' sizes from which one scale may not serve for both.
const unevenFrom = 1e3

// mayBeUneven reports that the run has yet to try each variable in its own unit, and that this could matter:
// the variables that promise a decrease differ widely in size.
func (s *solve) mayBeUneven(slopes []float64) bool {
	if s.frame.Uneven || s.options.Method != "auto" {
		return false
	}
	least, most := math.Inf(1), 0.0
	enough := 1e3 * s.frame.Noise(s.frame.F)
	for i, x := range s.frame.X {
		if lower, upper := s.bounds.Of(i); s.frame.Leverage(x, slopes[i], lower, upper) > enough {
			least, most = min(least, s.frame.Unit(x)), max(most, s.frame.Unit(x))
		}
	}
	extremes := s.vote.maxima[:2]
	extremes[0], extremes[1] = -least, most
	s.frame.Reduce(nil, extremes)
	return extremes[1] > unevenFrom*-extremes[0]
}

// beginInUnits starts the method again from the iterate, with each variable measured by its own size. In a
// narrow valley no single probe would find the way on.
func (s *solve) beginInUnits(passed bool) {
	s.frame.Uneven = true
	s.monitor.Doubt(&s.frame, passed)
	s.revisit()
}
