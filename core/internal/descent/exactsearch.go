package descent

import "math"

// Parameters of the exact line search (Step 2 of Algorithm 2.2.1). All are empirical.
const (
	expansion        = 2    // multiplies the step until the merit increases
	maxExactStep     = 1e20 // ends that expansion
	bracketTolerance = 1e-7 // the final width of the bracket, relative to the step
)

// bracket is the state of the golden-section search.
type bracket struct {
	low, best, high float64 // steps
	merit           float64 // at best
	active          bool
	last            bool // the trial repeats the best step, to accept it
}

// narrowBracket narrows the bracket around the best trial step.
func (s *LineSearch) narrowBracket(merit float64) Decision {
	b := &s.bracket
	switch beyond := s.step > b.best; {
	case b.last && merit < 0:
		b.active = false
		return Accept
	case b.last:
		b.active, s.feasibleTrials = false, 2
		return s.try(s.step / nonFiniteCut)
	case merit < b.merit && beyond:
		b.low, b.best, b.merit = b.best, s.step, merit
	case merit < b.merit:
		b.high, b.best, b.merit = b.best, s.step, merit
	case beyond:
		b.high = s.step
	default:
		b.low = s.step
	}
	return s.tryInBracket()
}

// tryInBracket expands the bracket until it has an upper end, and then takes golden sections of it.
func (s *LineSearch) tryInBracket() Decision {
	b := &s.bracket
	switch {
	case math.IsInf(b.high, 1) && b.best < min(s.maxStep, maxExactStep):
		return s.try(min(expansion*b.best, s.maxStep))
	case math.IsInf(b.high, 1):
		b.high = b.best
	}
	step := b.best + golden*(b.high-b.best)
	if b.best-b.low > b.high-b.best {
		step = b.best - golden*(b.best-b.low)
	}
	b.last = b.high-b.low <= bracketTolerance*b.best
	if b.last {
		step = b.best
	}
	return s.try(step)
}
