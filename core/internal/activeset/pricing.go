package activeset

import (
	"math"
)

// candidatesPerSlot is the length of the candidate list for each place in the working set. Empirical.
const candidatesPerSlot = 16

// violation is a constraint that d violates, or −1 for none.
type violation struct {
	constraint int
	distance   float64 // in units of d
	excess     float64 // in units of its rounding error
}

// magnitudes are those of d and of t, for the purpose of their rounding errors.
type magnitudes struct{ step, epigraph float64 }

// mostViolated returns a strongly violated constraint, or −1 if none is violated, and the ratio of the
// violation to its rounding error. It uses partial pricing: with p far above n, a pass over all the
// constraints costs far more than a pivot, so the next pass waits until the last one's candidates hold.
func (s *Solver) mostViolated() (constraint int, excess float64) {
	worst, size := violation{constraint: -1}, s.magnitudes()
	for _, c := range s.candidates {
		s.price(&worst, c, size)
	}
	if worst.constraint < 0 {
		worst = s.priceAll(size)
	}
	return worst.constraint, worst.excess
}

// priceAll returns the most violated constraint, and makes the most violated of each block a candidate.
// Neighbours often sample a continuum, so that the worst few of all would be nearly alike.
func (s *Solver) priceAll(size magnitudes) violation {
	worst, count := violation{constraint: -1}, len(s.excluded)
	block := (count + cap(s.candidates) - 1) / cap(s.candidates)
	s.candidates = s.candidates[:0]
	for from := 0; from < count; from += block {
		local := violation{constraint: -1}
		for c := from; c < min(from+block, count); c++ {
			s.price(&local, c, size)
		}
		if local.constraint >= 0 && (block > 1 || len(s.Step) >= manyVariables) {
			s.candidates = append(s.candidates, local.constraint)
		}
		if local.distance > worst.distance {
			worst = local
		}
	}
	return worst
}

func (s *Solver) magnitudes() magnitudes {
	size := magnitudes{step: s.Length(s.Step) + s.stepTolerance}
	for _, c := range s.working {
		if tilt := s.tilt(c); tilt > 0 {
			size.epigraph = max(size.epigraph, min(1, tilt)*(math.Abs(s.Offset(c))+s.norms[c]*size.step)/tilt)
		}
	}
	return size
}

// price puts a constraint in place of the worst if it is worse.
func (s *Solver) price(worst *violation, c int, size magnitudes) {
	offset := s.Offset(c)
	if s.excluded[c] != 0 || math.IsInf(offset, -1) {
		return
	}
	norm, tilt := s.norms[min(c, (c+len(s.Offsets))/2)], s.tilt(c) // the two sides of a limit share one
	if offset+norm*size.step < tilt*s.Epigraph {
		return // too far below for a step of this length to reach
	}
	residual := s.value(c, s.Step) - tilt*s.Epigraph
	rounding := relativeRounding * (math.Abs(offset) + norm*size.step + tilt*size.epigraph)
	if residual > rounding && residual > worst.distance*norm {
		*worst = violation{c, residual / norm, residual / rounding}
	}
}
