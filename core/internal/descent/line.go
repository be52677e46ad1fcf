package descent

import (
	"math"

	"corral/core/internal/checkpoint"
	"corral/core/internal/dense"
	"corral/core/internal/memory"
	"corral/core/internal/run"
)

// golden is the share of a bracket that a golden section cuts off.
const golden = 0.3819660112501051

// Line searches along a direction by Wiest's Armijo-like rule (3.5.2, 4.2.2c). It fits a parabola to
// every term, and tries the step that the rule would choose if the parabolas were the terms.
type Line struct {
	Loop      *Loop
	Direction []float64
	// Rate is the change in the merit that is predicted for each unit of the step: θ.
	Rate float64
	// Share and Factor are the rule's α and β.
	Share, Factor float64
	// Exact goes on from the rule's step to a minimizer of the merit.
	Exact bool
	// Whole begins every search at a step of at least 1, and ends it no later than where a parabola through
	// the goal as a whole has its minimum, as in section 3.5. Those short steps damp the stiff
	// directions, between which steepest descent would otherwise zigzag.
	Whole bool
	// Merit, if not nil, stands in for the largest of the goal's terms. It is 0 at the origin.
	Merit func(terms []float64) float64

	values, slopes, bends, work []float64
	step, reach                 float64
	fitted, outside             int // trials inside the fence and outside it
	bracket                     bracket
}

// bracket is the state of the golden-section search.
type bracket struct {
	low, best, high, merit float64
	active, last           bool
}

// Allocate makes room, and sets the first step to 1.
func (s *Line) Allocate(arena *memory.Arena, l *Loop) {
	rows := len(l.Trial)
	s.Loop, s.Direction, s.step = l, arena.Floats(len(l.Origin)), 1
	s.values, s.slopes, s.bends, s.work = arena.Floats(rows), arena.Floats(rows), arena.Floats(rows), arena.Floats(rows)
}

// Reset makes the next search begin at a step of 1 rather than where the last ended.
func (s *Line) Reset() { s.step = 1 }

// Propose implements Planner.
func (s *Line) Propose() Move {
	l := s.Loop
	if !(s.Rate < 0) {
		return GiveUp
	}
	clear(s.bends)
	for j, offset := range l.Model.Offsets {
		if s.values[j], s.slopes[j] = l.Offset(j), 0; !math.IsInf(offset, -1) {
			s.slopes[j] = dense.Dot(l.Model.Gradient(j), s.Direction)
		}
	}
	s.reach, s.fitted, s.outside, s.bracket = l.Set.Reach(l.Origin, s.Direction), 0, 0, bracket{}
	if s.Whole {
		s.step = max(1, s.step)
	}
	if l.Lost(100 * s.step * s.Rate) {
		s.step = max(1, 1e3*s.step)
	}
	return s.try(min(s.step, s.reach, s.fence()))
}

func (s *Line) try(step float64) Move {
	if s.step = step; s.Merit == nil && s.Loop.Lost(step*s.Rate) {
		return GiveUp
	}
	return s.Loop.Place(s.Direction, step)
}

// fit makes the parabolas of some rows pass through the trial.
func (s *Line) fit(from, to int) {
	for j := from; j < to; j++ {
		if math.IsInf(s.Loop.Trial[j], -1) {
			continue
		}
		if chord := (s.Loop.Trial[j] - s.values[j]) / s.step; math.IsInf(s.Loop.Model.Offsets[j], -1) {
			s.slopes[j] = chord // its gradient was not asked for
		} else {
			s.bends[j] = (chord - s.slopes[j]) / s.step
		}
	}
}

// fence returns a step just short of that at which a parabola of the fence first reaches 0.
func (s *Line) fence() float64 {
	first := math.Inf(1)
	for j := s.Loop.FirstConstraint(); j < len(s.values); j++ {
		value, slope, bend := s.values[j], s.slopes[j], s.bends[j]
		root := math.Sqrt(slope*slope - 4*bend*value)
		if slope > 0 && root >= 0 {
			first = min(first, -2*value/(slope+root))
		} else if bend > 0 {
			first = min(first, (root-slope)/(2*bend))
		}
	}
	return first * (1 - 1e-6)
}

func (s *Line) merit(terms []float64) float64 {
	if s.Merit != nil {
		return s.Merit(terms[:len(s.Loop.Objective.List)])
	}
	largest := math.Inf(-1)
	for _, term := range terms[:s.Loop.FirstConstraint()] {
		if term > largest {
			largest = term
		}
	}
	return largest
}

func (s *Line) modelled(step float64) float64 {
	for j := range s.Loop.FirstConstraint() {
		s.work[j] = s.values[j] + step*(s.slopes[j]+step*s.bends[j])
	}
	return s.merit(s.work)
}

// choose minimizes the modelled merit up to a step, and then cuts the step until the rule holds.
func (s *Line) choose(longest float64) float64 {
	high := min(longest, s.reach, s.fence())
	for range 30 { // the minimizer may be far below
		if s.modelled(high/4) > s.modelled(high) && s.modelled(high) < 0 {
			break
		}
		if s.modelled(high/4) < 0 && s.modelled(high/16) >= s.modelled(high/4) {
			break
		}
		high /= 4
	}
	end, low := high, 0.0
	for range 35 {
		if a, b := low+golden*(high-low), high-golden*(high-low); s.modelled(a) <= s.modelled(b) {
			high = b
		} else {
			low = a
		}
	}
	step := (low + high) / 2
	if high == end {
		step = end
	}
	for cuts := 0; cuts < 50 && !s.Exact && s.modelled(step) > s.Share*step*s.Rate; cuts++ {
		step *= s.Factor
	}
	return step
}

// interpolate returns the step to try after the first, at which the merit changed so.
func (s *Line) interpolate(change float64) float64 {
	slope := s.slopes[s.Loop.highestRow()]
	if rise := change - s.step*slope; s.Whole && slope < 0 && rise > -s.step*slope {
		return max(s.choose(-slope*s.step/(2*rise)*s.step), s.step/1e6)
	}
	return max(s.choose(1e3*s.step), s.step/1e3)
}

// Outside implements Planner.
func (s *Line) Outside() Move {
	if s.outside++; math.IsNaN(s.Loop.Trial[s.Loop.FirstConstraint()]) {
		return s.try(s.step / 4)
	}
	s.fit(s.Loop.FirstConstraint(), len(s.values))
	return s.try(max(s.step/10, min(s.fence(), s.step*math.Pow(s.Factor, float64(s.outside-1)))))
}

// Judge implements Planner.
func (s *Line) Judge(change float64) Move {
	if s.Merit != nil && run.Finite(change) {
		change = s.merit(s.Loop.Trial)
	}
	if s.bracket.active {
		return s.section(change)
	}
	if math.IsNaN(change) {
		s.fitted++
		return s.try(s.step / 4)
	}
	s.fit(0, len(s.values))
	s.fitted++
	enough := change < 0 && change <= s.Share*s.step*s.Rate
	switch {
	case s.fitted == 1:
		if better := s.interpolate(change); !enough || math.Abs(better-s.step) > s.step/20 {
			return s.try(better)
		}
	case !enough && !(s.Exact && change < 0):
		return s.try(max(s.choose(s.Factor*s.step), s.step/10))
	}
	if !s.Exact {
		return Accept
	}
	s.bracket = bracket{best: s.step, high: math.Inf(1), merit: change, active: true}
	return s.probe()
}

// section narrows the bracket around the lowest trial.
func (s *Line) section(merit float64) Move {
	b := &s.bracket
	switch beyond := s.step > b.best; {
	case b.last && merit < 0:
		b.active = false
		return Accept
	case b.last:
		b.active, s.fitted = false, 2
		return s.try(s.step / 4)
	case merit < b.merit && beyond:
		b.low, b.best, b.merit = b.best, s.step, merit
	case merit < b.merit:
		b.high, b.best, b.merit = b.best, s.step, merit
	case beyond:
		b.high = s.step
	default:
		b.low = s.step
	}
	return s.probe()
}

func (s *Line) probe() Move {
	b := &s.bracket
	switch {
	case math.IsInf(b.high, 1) && b.best < min(s.reach, 1e20):
		return s.try(min(2*b.best, s.reach))
	case math.IsInf(b.high, 1):
		b.high = b.best
	}
	step := b.best + golden*(b.high-b.best)
	if b.best-b.low > b.high-b.best {
		step = b.best - golden*(b.best-b.low)
	}
	if b.last = b.high-b.low <= 1e-7*b.best; b.last {
		step = b.best
	}
	return s.try(step)
}

// Persist visits the search.
func (s *Line) Persist(a checkpoint.Archive) {
	a.Floats("line.direction", s.Direction)
	a.Floats("line.values", s.values)
	a.Floats("line.slopes", s.slopes)
	a.Floats("line.bends", s.bends)
	a.Float("line.rate", &s.Rate)
	a.Float("line.step", &s.step)
	a.Float("line.reach", &s.reach)
	a.Int("line.fitted", &s.fitted, checkpoint.Between(-1, checkpoint.MaxCount))
	a.Int("line.outside", &s.outside, checkpoint.Between(-1, checkpoint.MaxCount))
	a.Float("line.low", &s.bracket.low)
	a.Float("line.best", &s.bracket.best)
	a.Float("line.high", &s.bracket.high)
	a.Float("line.merit", &s.bracket.merit)
	a.Bool("line.active", &s.bracket.active)
	a.Bool("line.last", &s.bracket.last)
}
