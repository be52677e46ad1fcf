package descent

import (
	"math"

	"corral/core/internal/checkpoint"
	"corral/core/internal/dense"
	"corral/core/internal/globalize"
	"corral/core/internal/memory"
	"corral/core/internal/run"
)

// SQP is auto, for minimax and for inequalities alike. Its step solves the model with the fence
// linearized and a quasi-Newton metric. Two corrections let the full step be taken near a solution,
// which makes the convergence superlinear: the Corrector's for the curvature of the fence, and a bend
// in the path for that of the kinks of the goal.
type SQP struct {
	Metric
	loop      *Loop
	corrector Corrector

	direction, bend, path []float64 // the arc is t·direction + t²·bend
	offsets               []float64
	rate, step            float64
	bent                  bool
}

// NewSQP returns the method, with m curvature pairs.
func NewSQP(arena *memory.Arena, l *Loop, m int) *SQP {
	n := len(l.Origin)
	s := &SQP{
		Metric: NewSecant(arena, l, m), loop: l, offsets: arena.Floats(len(l.Trial)),
		direction: arena.Floats(n), bend: arena.Floats(n), path: arena.Floats(n),
	}
	if len(l.Constraints.List) > 0 {
		s.corrector.Allocate(arena, l)
	}
	return s
}

// Plan implements Planner.
func (s *SQP) Plan(bool) run.Event {
	l := s.loop
	s.Set(false)
	for j := l.FirstConstraint(); j < len(l.Trial); j++ { // so that rounding does not take a straight constraint outside
		l.Model.Offsets[j] = min(0, l.Offset(j)+8*l.Rounding(j))
	}
	l.Solve()
	copy(s.direction, l.Solver.Step)
	s.rate = l.Solver.Epigraph
	return 0
}

// Propose implements Planner.
func (s *SQP) Propose() Move {
	clear(s.bend)
	s.bent = false
	return s.try(1)
}

func (s *SQP) try(step float64) Move {
	if s.step = step; s.loop.Lost(step * s.rate) {
		return GiveUp
	}
	for j, d := range s.direction {
		s.path[j] = d + step*s.bend[j]
	}
	s.corrector.Reset()
	return s.loop.Place(s.path, step)
}

// Outside implements Planner.
func (s *SQP) Outside() Move {
	if s.corrector.Correct() {
		return Try
	}
	return s.try(s.step / 2)
}

// Judge implements Planner.
func (s *SQP) Judge(change float64) Move {
	switch {
	case change < 0 && globalize.Enough(change, s.step*s.rate):
		return Accept
	case !s.bent && s.step == 1 && !math.IsNaN(change) && s.findBend():
		return s.try(1)
	}
	return s.try(s.step * globalize.Shorten(change, s.step*s.rate))
}

// findBend solves the model again with each term's error at the trial added to it. It reports
// whether that promises to save the full step.
func (s *SQP) findBend() bool {
	l := s.loop
	if s.bent = true; len(l.Objective.List) == 1 {
		return false
	}
	copy(s.offsets, l.Model.Offsets)
	defer copy(l.Model.Offsets, s.offsets)
	for j, offset := range s.offsets {
		if !math.IsInf(offset, -1) && j != l.FirstConstraint()-1 {
			l.Model.Offsets[j] = l.Trial[j] - dense.Dot(l.Model.Gradient(j), l.Step)
		}
	}
	if !l.Solver.Solve() || !(l.Solver.Epigraph < 0) {
		return false
	}
	for j, d := range l.Solver.Step {
		s.bend[j] = d - s.direction[j]
	}
	if dense.Dot(s.bend, s.bend) > dense.Dot(s.direction, s.direction) {
		clear(s.bend)
		return false
	}
	return true
}

// FallBack implements Planner.
func (s *SQP) FallBack() { s.Reset() }

// Persist implements Planner.
func (s *SQP) Persist(a checkpoint.Archive) {
	a.Floats("sqp.direction", s.direction)
	a.Floats("sqp.bend", s.bend)
	a.Float("sqp.rate", &s.rate)
	a.Float("sqp.length", &s.step)
	a.Bool("sqp.bent", &s.bent)
	if s.Metric.Persist(a); len(s.loop.Constraints.List) > 0 {
		s.corrector.Persist(a)
	}
}
