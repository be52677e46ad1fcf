package core

import (
	"math"
	"slices"

	"corral/core/internal/checkpoint"
	"corral/core/internal/descent"
	"corral/core/internal/differences"
	"corral/core/internal/run"
	"corral/core/internal/sparse"
	"corral/core/problem"
)

// sampler is the oracle of one group of functions.
type sampler struct {
	descent.Group
	mode                     string // together, separate or differences
	needValues, needJacobian problem.Request
	walk                     differences.Jacobian

	wanted                 run.Event
	hasValues, hasJacobian bool
}

// ask takes the part of an event that is for this group.
func (s *sampler) ask(event run.Event) {
	if s.wanted = event & (s.WantValues | s.WantGradients); event&s.WantValues != 0 {
		s.hasValues = false
	}
	if event&s.WantValues != 0 || s.mode != together {
		s.hasJacobian = false
	}
}

func (s *sampler) valuesRequest() problem.Request {
	if s.mode != together {
		return s.needValues
	}
	for i := range s.Wanted {
		s.Wanted[i] = 1
	}
	return s.needValues | s.needJacobian
}

// next takes note of the request that was answered, and returns the next, or Done.
func (s *sampler) next(answered problem.Request, step float64, order int) problem.Request {
	if s.walk.Active() {
		return s.afterWalk(s.walk.Next(s.Values, s.Jacobian))
	}
	s.hasValues, s.hasJacobian = s.hasValues || answered&s.needValues != 0, s.hasJacobian || answered&s.needJacobian != 0
	switch {
	case s.wanted&s.WantValues != 0 && !s.hasValues:
		return s.valuesRequest()
	case s.wanted&s.WantGradients == 0 || s.hasJacobian:
		s.wanted = 0
		return problem.Done
	case s.mode == together:
		return s.valuesRequest()
	case s.mode == separate:
		return s.needJacobian
	}
	return s.afterWalk(s.walk.Begin(s.Values, s.Jacobian, step, order))
}

func (s *sampler) afterWalk(more bool) problem.Request {
	if more {
		return s.needValues
	}
	s.wanted, s.hasJacobian = 0, true
	return problem.Done
}

// firstWanted returns where the first row that is asked for begins.
func (s *sampler) firstWanted() *float64 {
	return &s.Jacobian[max(0, slices.Index(s.Wanted, 1))*(len(s.Jacobian)/len(s.Values))]
}

func (s *sampler) expect(request problem.Request) {
	if request&s.needValues != 0 {
		s.Values[0] = math.Float64frombits(blank)
	}
	if request&s.needJacobian != 0 {
		*s.firstWanted() = math.Float64frombits(blank)
	}
}

// checkAnswered does not insist on a Jacobian where a value is not finite.
func (s *sampler) checkAnswered(request problem.Request, name string) error {
	switch {
	case request&s.needValues != 0 && math.Float64bits(s.Values[0]) == blank:
		return problem.OutOfOrder.Errorf("the values of the %s were requested and have not been written", name)
	case request&s.needJacobian != 0 && math.Float64bits(*s.firstWanted()) == blank && run.Finite(sparse.Norm(s.Values)):
		return problem.OutOfOrder.Errorf("the gradients of the %s were requested and have not been written", name)
	}
	return nil
}

func (s *sampler) persist(a checkpoint.Archive) {
	a.Int("asked", (*int)(&s.wanted), checkpoint.Count)
	a.Bool("hasValues", &s.hasValues)
	a.Bool("hasJacobian", &s.hasJacobian)
	s.walk.Persist(a, "differences")
	checkpoint.Validate(a, func() { checkpoint.Require(len(s.Values) > 0 || s.wanted == 0, "request") })
}

// inside is the bounds, less a side on which a difference would cross an inequality, as far as their
// linear model tells. If both sides would, it must cross one.
type inside struct{ *system }

func (b inside) Of(i int) (lower, upper float64) {
	lower, upper = b.solve.bounds.Of(i)
	x, n := b.solve.frame.X[i], len(b.solve.frame.X)
	step, order := b.stencil()
	reach := 2 * float64(order) * step * max(1, math.Abs(x))
	down, up := x-lower > reach, upper-x > reach
	for _, term := range b.fence.List {
		value, slope := term.Sign*(b.fence.Values[term.Index]-term.Limit), term.Sign*b.fence.Jacobian[term.Index*n+i]
		down, up = down && !(value-reach*slope > 0), up && !(value+reach*slope > 0)
	}
	switch {
	case up && !down:
		return x, upper
	case down && !up:
		return lower, x
	}
	return lower, upper
}
