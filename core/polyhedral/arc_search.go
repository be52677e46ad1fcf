package polyhedral

import (
	"math"

	"corral/core/internal/checkpoint"
	"corral/core/internal/globalize"
	"corral/core/internal/memory"
	"corral/core/internal/run"
)

// unusableDivisor divides a step whose point cannot be evaluated, or does not descend. It is empirical.
const unusableDivisor = 4

// maxTrials lets a step shrink by 10¹² at least. It is empirical.
const maxTrials = 40

// arcPlanner is the part in which the methods of this package differ.
type arcPlanner interface {
	// begin starts at the frame's point.
	begin(warm bool)
	// plan chooses an arc from the origin, and returns the first step along it. It may first return
	// requests, and is then called again with resumed set.
	plan(resumed bool) (step float64, request run.Event)
	// trialPoint writes the point of the arc at a step to X. It returns the step, which it may cut, and
	// the change in f by which the trial is to be judged, or NaN if there is no such point.
	trialPoint(step float64) (taken, predicted float64)
	// update updates the model with the accepted point, which is in the frame.
	update()
	// fallBack makes the next plan a safer one, and reports whether there is any.
	fallBack() bool
	persist(a checkpoint.Archive)
}

// stage is what a search is waiting for. The values are stored.
type stage int

const (
	atIterate     stage = 0
	trialValue    stage = 1
	trialGradient stage = 2
	planning      stage = 3
)

// ArcSearch is a method that plans an arc at each iterate and backtracks along it until the decrease
// is sufficient (Calamai and Moré, 2.1 to 2.3). It asks for the gradient only at points that pass.
type ArcSearch struct {
	Space
	planner          arcPlanner
	origin, gradient []float64
	rule             globalize.Armijo

	stage      stage
	value      float64 // f at the origin
	step       float64
	predicted  float64
	trials     int
	belowNoise bool // the first trial predicted a decrease below the noise in f
}

func (s *ArcSearch) allocate(arena *memory.Arena, space Space, planner arcPlanner) {
	n := len(space.frame.X)
	*s = ArcSearch{Space: space, planner: planner, origin: arena.Floats(n), gradient: arena.Floats(n), rule: globalize.Interpolating}
}

// Begin implements run.Method.
func (s *ArcSearch) Begin(warm bool) {
	s.stage, s.frame.Reading = atIterate, s.Read()
	s.planner.begin(warm)
}

// Step implements run.Method.
func (s *ArcSearch) Step() run.Event {
	switch s.stage {
	case trialValue:
		return s.judgeValue()
	case trialGradient:
		return s.judgeGradient()
	case atIterate:
		copy(s.origin, s.frame.X)
		copy(s.gradient, s.frame.G)
		s.value, s.trials = s.frame.F, 0
	}
	step, request := s.planner.plan(s.stage == planning)
	if request != 0 {
		s.stage = planning
		return request
	}
	return s.proposeTrial(step)
}

// Retreat implements run.Method.
func (s *ArcSearch) Retreat() {
	if s.stage != atIterate {
		copy(s.frame.X, s.origin)
		copy(s.frame.G, s.gradient)
		s.frame.F, s.stage = s.value, atIterate
		s.Read()
	}
}

// slopeTo returns gᵀ(X − origin) and ‖X − origin‖².
func (s *ArcSearch) slopeTo(g []float64) (slope, squares float64) {
	for i, x := range s.frame.X {
		d := x - s.origin[i]
		slope += g[i] * d
		squares += d * d
	}
	if s.set.A.Rows > 0 {
		slope += s.set.Straying(s.multipliers, s.origin, s.frame.X)
	}
	return slope, squares
}

// placeOnSegment moves along a direction, as far as the step and the polyhedron allow.
func (s *ArcSearch) placeOnSegment(direction []float64, step float64) (taken, predicted float64) {
	if !s.set.Move(s.frame.X, s.origin, direction, step) {
		return step, math.NaN()
	}
	predicted, _ = s.slopeTo(s.gradient)
	return step, predicted
}

// curvaturePair writes the step just taken, and the change in the gradient.
func (s *ArcSearch) curvaturePair(step, change []float64) {
	for i := range step {
		step[i], change[i] = s.frame.X[i]-s.origin[i], s.frame.G[i]-s.gradient[i]
	}
}

// proposeTrial proposes the first usable point at or before the step. A bent arc can rise at first.
func (s *ArcSearch) proposeTrial(step float64) run.Event {
	s.stage = trialValue
	for ; s.trials < maxTrials && step > 0; step = s.step / unusableDivisor {
		s.step, s.predicted = s.planner.trialPoint(step)
		_, squares := s.slopeTo(s.gradient)
		s.trials++
		if s.trials == 1 {
			s.belowNoise = s.frame.NearNoise(s.value, s.predicted)
		}
		if squares == 0 || !s.belowNoise && math.Abs(s.predicted) <= s.frame.Noise(s.value) {
			break
		}
		if s.predicted < 0 && run.Finite(s.predicted+squares) {
			return run.WantValue
		}
	}
	s.Retreat()
	if !s.planner.fallBack() {
		return run.Stuck
	}
	return s.Step()
}

func (s *ArcSearch) judgeValue() run.Event {
	change := s.frame.F - s.value
	if run.Finite(change) && (s.rule.SufficientDecrease(change, s.predicted) || s.belowNoise && change <= s.frame.Noise(s.value)) {
		s.stage = trialGradient
		return run.WantGradient
	}
	return s.reject(change)
}

func (s *ArcSearch) judgeGradient() run.Event {
	frame := s.frame
	before, squares := s.slopeTo(s.gradient)
	after, _ := s.slopeTo(frame.G)
	if !run.Finite(after) {
		return s.reject(math.NaN())
	}
	if change := frame.Change(s.value, before, after); s.belowNoise && !s.rule.SufficientDecrease(change, s.predicted) {
		return s.reject(change)
	}
	originDrift := frame.Drift
	reading := s.Read()
	reading.StepNorm, reading.Curvature = math.Sqrt(squares), (after-before)/squares
	frame.Best.OfferDrifted(s.origin, s.gradient, s.value, originDrift, frame.F)
	frame.Reading, s.stage = reading, atIterate
	s.planner.update()
	return run.Advanced
}

func (s *ArcSearch) reject(change float64) run.Event {
	frame := s.frame
	frame.Best.Offer(frame.X, frame.Gradient(), frame.F, s.value)
	slope, _ := s.slopeTo(s.gradient)
	frame.Reject(slope, change)
	return s.proposeTrial(s.step * s.rule.BacktrackFactor(change, s.predicted))
}

// Persist implements run.Method.
func (s *ArcSearch) Persist(c checkpoint.Codec) {
	c.Int("arc.stage", (*int)(&s.stage), checkpoint.Between(atIterate, planning))
	c.Int("arc.trials", &s.trials, checkpoint.Count)
	c.Float("arc.value", &s.value)
	c.Float("arc.step", &s.step)
	c.Float("arc.predicted", &s.predicted)
	c.Bool("arc.nearFloor", &s.belowNoise)
}

// PersistArrays visits the rest of the method's state.
func (s *ArcSearch) PersistArrays(a checkpoint.Archive) {
	a.Floats("arc.origin", s.origin)
	a.Floats("arc.gradient", s.gradient)
	a.Floats("arc.tangent", s.tangent)
	a.Floats("arc.multipliers", s.multipliers)
	s.set.Persist(a)
	s.planner.persist(a)
}
