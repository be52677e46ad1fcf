package activeset

import (
	"math"

	"corral/core/internal/dense"
)

// shortlistShare is the length of the shortlist for each place in the working set.
const shortlistShare = 16

// violation is a constraint that d is outside, or −1 for none.
type violation struct {
	constraint int
	distance   float64 // in units of d
	excess     float64 // in units of its rounding error
}

// sizes are those of d and of t, for the purpose of their rounding errors.
type sizes struct{ step, level float64 }

// mostViolated returns a constraint that d is far outside, or −1 if there is none, and by how many
// times its rounding error. With p far above n a pass over all of them costs far more than an
// exchange, so each pass leaves a shortlist, and the next waits until that is satisfied.
func (s *Solver) mostViolated() (constraint int, excess float64) {
	worst, size := violation{constraint: -1}, s.sizes()
	for _, c := range s.shortlist {
		s.price(&worst, c, size)
	}
	if worst.constraint < 0 {
		worst = s.survey(size)
	}
	return worst.constraint, worst.excess
}

// survey returns the worst of all the constraints, and shortlists the worst of each run of them.
// Neighbours often sample a continuum, so that the worst few of all would be nearly alike.
func (s *Solver) survey(size sizes) violation {
	worst, count := violation{constraint: -1}, len(s.barred)
	run := (count + cap(s.shortlist) - 1) / cap(s.shortlist)
	s.shortlist = s.shortlist[:0]
	for from := 0; from < count; from += run {
		local := violation{constraint: -1}
		for c := from; c < min(from+run, count); c++ {
			s.price(&local, c, size)
		}
		if local.constraint >= 0 && (run > 1 || len(s.Step) >= manyVariables) {
			s.shortlist = append(s.shortlist, local.constraint)
		}
		if local.distance > worst.distance {
			worst = local
		}
	}
	return worst
}

func (s *Solver) sizes() sizes {
	size := sizes{step: math.Sqrt(dense.Dot(s.Step, s.Step)) + s.blur}
	for _, c := range s.working {
		if tilt := s.tilt(c); tilt > 0 {
			size.level = max(size.level, min(1, tilt)*(math.Abs(s.Offset(c))+s.norms[c]*size.step)/tilt)
		}
	}
	return size
}

// price puts a constraint in place of the worst if it is worse.
func (s *Solver) price(worst *violation, c int, size sizes) {
	offset := s.Offset(c)
	if s.barred[c] != 0 || math.IsInf(offset, -1) {
		return
	}
	norm, tilt := s.norms[min(c, (c+len(s.Offsets))/2)], s.tilt(c) // the two sides of a limit share one
	if offset+norm*size.step < tilt*s.Epigraph {
		return // too far below for a step of this length to reach
	}
	over := s.value(c, s.Step) - tilt*s.Epigraph
	if rounding := 1e-14 * (math.Abs(offset) + norm*size.step + tilt*size.level); over > rounding && over > worst.distance*norm {
		*worst = violation{c, over / norm, over / rounding}
	}
}
