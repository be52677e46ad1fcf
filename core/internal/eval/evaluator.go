// Package eval turns what a method wants into the requests that the caller can answer. It counts
// them, estimates the derivatives that the caller does not give, and keeps the best point.
package eval

import (
	"math"

	"corral/core/internal/checkpoint"
	"corral/core/internal/differences"
	"corral/core/internal/memory"
	"corral/core/internal/model"
	"corral/core/internal/run"
	"corral/core/problem"
)

// How the caller supplies the derivatives of a block.
const (
	Together    = "together"
	Separate    = "separate"
	Differenced = "differences"
)

// Block is a block of functions, and what is known of it at the frame's point.
type Block struct {
	model.Functions
	Mode                      string
	WantValues, WantGradients run.Event
	needValues, needJacobian  problem.Request
	Walk                      differences.Jacobian

	wanted      run.Event
	hasValues   bool
	hasJacobian *bool
}

// Evaluator evaluates the objective and the constraints of a problem at a frame's point.
type Evaluator struct {
	Objective, Constraints Block
	Best                   run.Best
	// Evaluated, if set, is told of the values of a block at each point that is not a finite difference's.
	Evaluated func(b *Block)

	problem *model.Problem
	frame   *run.Frame
	options *problem.Options
	counts  *problem.Result
	direct  bool // the method reads f and its gradient from the frame

	accuracy
	Walk  differences.Gradient // for a direct objective
	check gradientCheck
}

// New returns an evaluator. If it is direct, the objective is one function, and its value goes to the frame.
func New(arena *memory.Arena, p *model.Problem, frame *run.Frame, options *problem.Options, counts *problem.Result, direct bool) *Evaluator {
	e := &Evaluator{problem: p, frame: frame, options: options, counts: counts, direct: direct}
	e.Objective = Block{
		Functions: p.Objectives.Functions, WantValues: run.WantValue, WantGradients: run.WantGradient,
		needValues: problem.NeedValues, needJacobian: problem.NeedJacobian, hasJacobian: new(bool),
	}
	if p.Objectives.Count() == 0 {
		e.Objective.Functions = model.Functions{Values: p.Exchange.F, Jacobian: p.Exchange.G, Wanted: []float64{0}, Weights: []float64{0}}
		e.Objective.needValues, e.Objective.needJacobian = problem.NeedF, problem.NeedG
	}
	e.Constraints = Block{
		Functions: p.Inequalities.Functions, WantValues: run.WantConstraints, WantGradients: run.WantConstraintGradients,
		needValues: problem.NeedC, needJacobian: problem.NeedCJacobian, hasJacobian: new(bool),
	}
	e.Best.X = arena.Floats(p.N)
	if direct {
		e.Objective.hasJacobian, e.Best.G = &frame.HasGradient, arena.Floats(p.N)
		e.check.given, e.check.estimate = arena.Floats(p.N), arena.Floats(p.N)
		e.Walk = differences.Gradient{Frame: frame, Box: &p.Bounds, Found: e.takeDerivative, Strays: p.Rows.Count() > 0}
		return e
	}
	e.Best.Objectives, e.Best.Constraints = arena.Floats(e.Objective.Count()), arena.Floats(e.Constraints.Count())
	for _, b := range e.blocks() {
		b.Walk.Frame, b.Walk.Box = frame, &p.Bounds
		b.Walk.Allocate(arena, b.Count())
	}
	e.Objective.Walk.Box = interior{e}
	return e
}

// blocks are in the order of their evaluation.
func (e *Evaluator) blocks() [2]*Block { return [2]*Block{&e.Constraints, &e.Objective} }

// Begin forgets the last solve.
func (e *Evaluator) Begin() {
	e.Objective.Mode, e.Constraints.Mode = e.options.Gradient, e.options.Jacobian
	e.Walk = differences.Gradient{Frame: e.frame, Box: e.Walk.Box, Found: e.Walk.Found, Strays: e.Walk.Strays}
	for _, b := range e.blocks() {
		b.Walk.Reset(!math.IsNaN(e.options.DifferenceStep))
		b.wanted, b.hasValues = 0, false
	}
	e.accuracy, e.check.active, e.check.done = accuracy{}, false, false
	e.Best.Clear()
	e.frame.Best, e.frame.Precision = &e.Best, run.Precision{}
}

// Ask takes note of what a method wants at the frame's point.
func (e *Evaluator) Ask(event run.Event) {
	for _, b := range e.blocks() {
		b.wanted = event & (b.WantValues | b.WantGradients)
		switch {
		case b.wanted&b.WantValues != 0:
			b.hasValues, *b.hasJacobian = false, false
		case b.wanted != 0 && !e.direct && b.Mode != Together: // other rows may be wanted than were before
			*b.hasJacobian = false
		}
	}
}

// HasValue reports whether the objective has been evaluated at the point that was last asked about.
func (e *Evaluator) HasValue() bool { return e.Objective.hasValues }

// Recall says that the objective's values are those of the frame's point, and whether its derivatives are.
func (e *Evaluator) Recall(derivatives bool) {
	e.Objective.hasValues, *e.Objective.hasJacobian = true, derivatives
}

// NeedsObjective reports whether a request is for the objective's values.
func (e *Evaluator) NeedsObjective(request problem.Request) bool {
	return request&e.Objective.needValues != 0
}

// Take counts and takes in the answer to a request.
func (e *Evaluator) Take(answered problem.Request) {
	if e.NeedsObjective(answered) {
		e.counts.Evaluations++
		e.takeValues(&e.Objective)
	}
	if answered&e.Constraints.needValues != 0 {
		e.counts.ConstraintEvaluations++
		e.takeValues(&e.Constraints)
	}
	if answered&e.Objective.needJacobian != 0 {
		e.counts.Gradients++
	}
	for _, b := range e.blocks() {
		if !e.differencing(b) {
			b.hasValues = b.hasValues || answered&b.needValues != 0
			*b.hasJacobian = *b.hasJacobian || answered&b.needJacobian != 0
		}
	}
}

func (e *Evaluator) takeValues(b *Block) {
	if !e.direct {
		if !b.Walk.Active() {
			e.Evaluated(b)
		}
		return
	}
	// A value that came again, for the sake of its gradient, may not spoil the one in hand.
	f, again := b.Values[0], b.hasValues && !e.Walk.Active()
	if !again || run.Finite(f) && f < e.frame.F {
		e.frame.F = f
	}
	e.frame.Precision.Note(e.frame.F)
	switch {
	case e.counts.Evaluations > 1:
	case math.IsNaN(e.options.DifferenceStep):
		e.Walk.Typical = min(1, math.Abs(e.frame.F))
	default:
		e.Walk.Typical = math.Inf(1)
	}
}

// Next returns the next request, or Done once all that was asked for is in hand.
func (e *Evaluator) Next() problem.Request {
	for _, b := range e.blocks() {
		if request := e.next(b); request != problem.Done {
			return request
		}
	}
	return problem.Done
}

func (e *Evaluator) next(b *Block) problem.Request {
	switch {
	case b.wanted == 0:
		return problem.Done
	case e.differencing(b):
		return e.afterProbe(b, e.nextProbe(b))
	case !b.hasValues:
		return b.valuesRequest()
	case e.check.active:
		return e.afterProbe(b, e.firstProbe(b))
	case b.wanted&b.WantGradients == 0 || *b.hasJacobian || e.direct && !run.Finite(e.frame.F):
		b.wanted = 0
		return problem.Done
	case b.Mode == Together:
		return b.valuesRequest()
	case b.Mode == Separate:
		return b.needJacobian
	}
	return e.afterProbe(b, e.firstProbe(b))
}

// valuesRequest is the cheapest request that yields the values.
func (b *Block) valuesRequest() problem.Request {
	if b.Mode != Together {
		return b.needValues
	}
	for i := range b.Wanted {
		b.Wanted[i] = 1
	}
	return b.needValues | b.needJacobian
}

// Abandon drops the differences in progress, and puts back the point and its values.
func (e *Evaluator) Abandon() {
	e.Walk.Abandon()
	for _, b := range e.blocks() {
		b.Walk.Abandon(b.Values)
	}
	if e.check.active {
		e.endCheck()
	}
}

// MayRequest reports whether the evaluator can make a request.
func (e *Evaluator) MayRequest(request problem.Request) bool {
	for _, b := range e.blocks() {
		switch {
		case b.Count() == 0:
		case b.Mode == Together && request == b.needValues|b.needJacobian,
			b.Mode != Together && request == b.needValues,
			b.Mode == Separate && request == b.needJacobian:
			return true
		}
	}
	return false
}

// Persist visits the evaluator.
func (e *Evaluator) Persist(a checkpoint.Archive) {
	e.Best.Persist(a)
	if e.direct {
		a.Int("oracle.wanted", (*int)(&e.Objective.wanted), checkpoint.Between(0, run.WantBoth))
		a.Bool("oracle.hasValue", &e.Objective.hasValues)
		a.Bool("oracle.central", &e.central)
		a.Bool("oracle.wide", &e.wide)
		a.Bool("oracle.checking", &e.check.active)
		a.Float("oracle.doubt", &e.GradientError)
		a.Float("oracle.curvature", &e.LeastCurvature)
		e.Walk.Persist(a)
		checkpoint.Require(e.Walk.Sound(), "differences")
		e.check.persist(a)
		return
	}
	a.Bool("system.central", &e.central)
	a.Floats("system.wanted", e.Objective.Wanted)
	a.Floats("system.weights", e.Objective.Weights)
	e.Objective.persist(checkpoint.Within(a, "objective."))
	e.Constraints.persist(checkpoint.Within(a, "constraints."))
}

func (b *Block) persist(a checkpoint.Archive) {
	a.Int("asked", (*int)(&b.wanted), checkpoint.Count)
	a.Bool("hasValues", &b.hasValues)
	a.Bool("hasJacobian", b.hasJacobian)
	b.Walk.Persist(a, "differences")
	checkpoint.Require(b.Count() > 0 || b.wanted == 0, "request")
}
