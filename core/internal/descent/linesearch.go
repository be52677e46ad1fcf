package descent

import (
	"math"

	"corral/core/internal/checkpoint"
	"corral/core/internal/dense"
	"corral/core/internal/memory"
	"corral/core/internal/run"
)

// golden is the fraction of a bracket that a golden section cuts off, (3 − √5)/2.
const golden = 0.3819660112501051

// Safeguards on the trial steps. All are empirical.
const (
	// The last search's step is enlarged if negligibleMargin times the decrease it predicts is negligible.
	negligibleMargin = 100
	// maxStepRatio bounds the ratio of the first two trial steps, either way.
	maxStepRatio = 1e3
	// maxInterpolatedCut replaces it for a step from the parabola of InterpolateMax.
	maxInterpolatedCut = 1e6
	// maxCut is the most by which a later trial divides the step.
	maxCut = 10
	// nonFiniteCut divides the step after a value that is not finite.
	nonFiniteCut = 4
	// A first trial with sufficient decrease is kept if interpolation would change it by at most 1/closeRatio.
	closeRatio = 20
	// fractionToBoundary shortens the step to the boundary of the constraints' parabolas.
	fractionToBoundary = 1 - 1e-6
)

// Limits of the minimization of the parabolas' merit, which evaluates no function. All are empirical.
const (
	bracketCut     = 4
	maxBracketCuts = 30
	goldenSections = 35
	maxArmijoCuts  = 50
)

// LineSearch searches along a direction by Wiest's Armijo-like rule (3.5.2, 4.2.2c). It fits a parabola to
// every term, and tries the step that the rule would choose if the parabolas were the terms.
type LineSearch struct {
	Loop      *Loop
	Direction []float64
	// Predicted is the predicted change in the merit for a unit step: θ.
	Predicted float64
	// Alpha and Beta are the rule's α, for sufficient decrease, and β, for backtracking.
	Alpha, Beta float64
	// Exact goes on from the rule's step to a minimizer of the merit.
	Exact bool
	// InterpolateMax begins every search at a step of at least 1, and ends it no later than the minimizer of a
	// parabola fitted to ψ itself, as in section 3.5. Those short steps damp the directions of high
	// curvature, between which steepest descent would otherwise zigzag.
	InterpolateMax bool
	// Merit, if not nil, stands in for the largest of the objective's terms. It is 0 at the origin.
	Merit func(terms []float64) float64

	// The parabola of row j is values[j] + slopes[j]·λ + curvatures[j]·λ².
	values, slopes, curvatures       []float64
	work                             []float64
	step                             float64 // λ
	maxStep                          float64 // the longest step within the bounds and linear constraints
	feasibleTrials, infeasibleTrials int
	bracket                          bracket
}

// Allocate takes the workspace from the arena, and sets the first step to 1.
func (s *LineSearch) Allocate(arena *memory.Arena, l *Loop) {
	rows := len(l.Trial)
	s.Loop, s.Direction, s.step = l, arena.Floats(len(l.Origin)), 1
	s.values, s.slopes, s.curvatures, s.work = arena.Floats(rows), arena.Floats(rows), arena.Floats(rows), arena.Floats(rows)
}

// Reset makes the next search begin at a step of 1 rather than where the last ended.
func (s *LineSearch) Reset() { s.step = 1 }

// FirstTrial implements Planner.
func (s *LineSearch) FirstTrial() Decision {
	l := s.Loop
	if !(s.Predicted < 0) {
		return Fail
	}
	clear(s.curvatures)
	for j, offset := range l.Model.Offsets {
		s.values[j], s.slopes[j] = l.Offset(j), 0
		if !math.IsInf(offset, -1) {
			s.slopes[j] = dense.Dot(l.Model.Gradient(j), s.Direction)
		}
	}
	s.maxStep, s.feasibleTrials, s.infeasibleTrials, s.bracket = l.Set.Reach(l.Origin, s.Direction), 0, 0, bracket{}
	if s.InterpolateMax {
		s.step = max(1, s.step)
	}
	if l.Negligible(negligibleMargin * s.step * s.Predicted) {
		s.step = max(1, maxStepRatio*s.step)
	}
	step := min(s.step, s.stepToBoundary())
	if l.restarted {
		step = max(step, l.measurableStep(s.Predicted))
	}
	return s.try(min(step, s.maxStep))
}

func (s *LineSearch) try(step float64) Decision {
	s.step = step
	if s.Merit == nil && s.Loop.Negligible(step*s.Predicted) {
		return Fail
	}
	return s.Loop.SetTrial(s.Direction, step)
}

// fit makes the parabolas of some rows pass through the trial.
func (s *LineSearch) fit(from, to int) {
	for j := from; j < to; j++ {
		if math.IsInf(s.Loop.Trial[j], -1) {
			continue
		}
		if chord := (s.Loop.Trial[j] - s.values[j]) / s.step; math.IsInf(s.Loop.Model.Offsets[j], -1) {
			s.slopes[j] = chord // its gradient was not asked for
		} else {
			s.curvatures[j] = (chord - s.slopes[j]) / s.step
		}
	}
}

// stepToBoundary returns a step just short of that at which a constraint's parabola first reaches 0.
func (s *LineSearch) stepToBoundary() float64 {
	first := math.Inf(1)
	for j := s.Loop.FirstConstraint(); j < len(s.values); j++ {
		value, slope, curvature := s.values[j], s.slopes[j], s.curvatures[j]
		root := math.Sqrt(slope*slope - 4*curvature*value)
		if slope > 0 && root >= 0 {
			first = min(first, -2*value/(slope+root))
		} else if curvature > 0 {
			first = min(first, (root-slope)/(2*curvature))
		}
	}
	return first * fractionToBoundary
}

func (s *LineSearch) merit(terms []float64) float64 {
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

func (s *LineSearch) modelMerit(step float64) float64 {
	for j := range s.Loop.FirstConstraint() {
		s.work[j] = s.values[j] + step*(s.slopes[j]+step*s.curvatures[j])
	}
	return s.merit(s.work)
}

// modelStep minimizes the parabolas' merit up to a step, and then cuts the step until the rule holds.
func (s *LineSearch) modelStep(longest float64) float64 {
	high := min(longest, s.maxStep, s.stepToBoundary())
	for range maxBracketCuts { // the minimizer may be far below
		if s.modelMerit(high/bracketCut) > s.modelMerit(high) && s.modelMerit(high) < 0 {
			break
		}
		if s.modelMerit(high/bracketCut) < 0 && s.modelMerit(high/(bracketCut*bracketCut)) >= s.modelMerit(high/bracketCut) {
			break
		}
		high /= bracketCut
	}
	end, low := high, 0.0
	for range goldenSections {
		if a, b := low+golden*(high-low), high-golden*(high-low); s.modelMerit(a) <= s.modelMerit(b) {
			high = b
		} else {
			low = a
		}
	}
	step := (low + high) / 2
	if high == end {
		step = end
	}
	for cuts := 0; cuts < maxArmijoCuts && !s.Exact && s.modelMerit(step) > s.Alpha*step*s.Predicted; cuts++ {
		step *= s.Beta
	}
	return step
}

// interpolate returns the step to try after the first, given the change in the merit there.
func (s *LineSearch) interpolate(change float64) float64 {
	slope := s.slopes[s.Loop.largestRow()]
	if remainder := change - s.step*slope; s.InterpolateMax && slope < 0 && remainder > -s.step*slope {
		return max(s.modelStep(-slope*s.step/(2*remainder)*s.step), s.step/maxInterpolatedCut)
	}
	return max(s.modelStep(maxStepRatio*s.step), s.step/maxStepRatio)
}

// JudgeInfeasible implements Planner.
func (s *LineSearch) JudgeInfeasible() Decision {
	s.infeasibleTrials++
	if math.IsNaN(s.Loop.Trial[s.Loop.FirstConstraint()]) {
		return s.try(s.step / nonFiniteCut)
	}
	s.fit(s.Loop.FirstConstraint(), len(s.values))
	return s.try(max(s.step/maxCut, min(s.stepToBoundary(), s.step*math.Pow(s.Beta, float64(s.infeasibleTrials-1)))))
}

// JudgeFeasible implements Planner.
func (s *LineSearch) JudgeFeasible(change float64) Decision {
	if s.Merit != nil && run.Finite(change) {
		change = s.merit(s.Loop.Trial)
	}
	if s.bracket.active {
		return s.narrowBracket(change)
	}
	if math.IsNaN(change) {
		s.feasibleTrials++
		return s.try(s.step / nonFiniteCut)
	}
	s.fit(0, len(s.values))
	s.feasibleTrials++
	sufficient := change < 0 && change <= s.Alpha*s.step*s.Predicted
	switch {
	case s.feasibleTrials == 1:
		if better := s.interpolate(change); !sufficient || math.Abs(better-s.step) > s.step/closeRatio {
			return s.try(better)
		}
	case !sufficient && !(s.Exact && change < 0):
		return s.try(max(s.modelStep(s.Beta*s.step), s.step/maxCut))
	}
	if !s.Exact {
		return Accept
	}
	s.bracket = bracket{best: s.step, high: math.Inf(1), merit: change, active: true}
	return s.tryInBracket()
}

// Persist visits the search.
func (s *LineSearch) Persist(a checkpoint.Archive) {
	a.Floats("line.direction", s.Direction)
	a.Floats("line.values", s.values)
	a.Floats("line.slopes", s.slopes)
	a.Floats("line.bends", s.curvatures)
	a.Float("line.rate", &s.Predicted)
	a.Float("line.step", &s.step)
	a.Float("line.reach", &s.maxStep)
	a.Int("line.fitted", &s.feasibleTrials, checkpoint.Between(-1, checkpoint.MaxCount))
	a.Int("line.outside", &s.infeasibleTrials, checkpoint.Between(-1, checkpoint.MaxCount))
	a.Float("line.low", &s.bracket.low)
	a.Float("line.best", &s.bracket.best)
	a.Float("line.high", &s.bracket.high)
	a.Float("line.merit", &s.bracket.merit)
	a.Bool("line.active", &s.bracket.active)
	a.Bool("line.last", &s.bracket.last)
}
