// Package eval turns what a method wants into the requests that the caller can answer. It counts
// them, estimates noise and the derivatives that the caller does not give, and keeps the best point.
package eval

import (
	"math"
	"slices"

	"corral/core/internal/checkpoint"
	"corral/core/internal/differences"
	"corral/core/internal/memory"
	"corral/core/internal/model"
	"corral/core/internal/run"
	"corral/core/internal/sparse"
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
	*model.Block
	Mode                      string
	WantValues, WantGradients run.Event
	Estimator                 differences.Estimator

	coloured *differences.Coloured // serves in its place for a sparse Jacobian, or is nil

	needValues, needJacobian, needBatch problem.Request
	evaluations                         *int
	estimates                           bool // this solve takes differences of it
	differencing                        bool // X is off the iterate, or the estimator has just finished
	check                               derivativeCheck

	wanted      run.Event
	hasValues   bool
	hasJacobian *bool
}

// Evaluator evaluates the objective and the constraints of a problem at a frame's point.
type Evaluator struct {
	Objective, Constraints Block
	Best                   run.Best
	Batch                  Batch
	// Kept has 1 for each row and nonlinear constraint outside which the objective may not be evaluated.
	Kept []uint8
	// Evaluated, unless nil, is told of the values of a block at each point that is not a finite difference's.
	Evaluated func(b *Block)

	arena   *memory.Arena
	problem *model.Problem
	frame   *run.Frame
	options *problem.Options
	counts  *problem.Result
	direct  bool // the method reads f and its gradient from the frame
	relaxed bool // it keeps only the constraints that are marked
	guarded bool // a nonlinear constraint is kept, so the constraints are evaluated before the objective
	central bool // differences are of second order

	joint           joint
	line            noiseLine
	scale, farthest []float64 // the frame's, during a solve
	interrupted     interruptedProbe
}

// Kind says how a class of methods evaluates its functions.
type Kind struct {
	// Direct says that the objective is one function, whose value and gradient go to the frame.
	Direct bool
	// Relaxed says that the objective may be evaluated outside the constraints that are not marked keep_feasible.
	Relaxed bool
}

// New returns an evaluator.
func New(arena *memory.Arena, p *model.Problem, frame *run.Frame, options *problem.Options, counts *problem.Result, kind Kind) *Evaluator {
	e := &Evaluator{arena: arena, problem: p, frame: frame, options: options, counts: counts, direct: kind.Direct, relaxed: kind.Relaxed}
	e.Kept = arena.Bytes(p.Constraints())
	e.prepareJacobians()
	e.Objective = Block{
		Block: &p.Objectives, WantValues: run.WantValue, WantGradients: run.WantGradient, evaluations: &counts.Evaluations,
		needValues: problem.NeedValues, needJacobian: problem.NeedJacobian, needBatch: problem.NeedBatch,
	}
	if p.Objectives.Count() == 0 {
		e.Objective.Block = model.SingleObjective(p.Exchange)
		e.Objective.needValues, e.Objective.needJacobian = problem.NeedF, problem.NeedG
	}
	e.Constraints = Block{
		Block: &p.Inequalities, WantValues: run.WantConstraints, WantGradients: run.WantConstraintGradients,
		needValues: problem.NeedC, needJacobian: problem.NeedCJacobian, needBatch: problem.NeedCBatch, evaluations: &counts.ConstraintEvaluations,
	}
	for _, b := range e.blocks() {
		b.hasJacobian = new(bool)
		b.Estimator.Frame, b.Estimator.Bounds = frame, &p.Bounds
		b.Estimator.Found = func(k, j int, found differences.Estimate) { e.takeDerivative(b, k, j, found) }
	}
	e.Objective.Estimator.Noise = &frame.NoiseLevel
	e.Best.X, e.scale, e.farthest = arena.Floats(p.N), arena.Floats(p.N), arena.Floats(p.N)
	if e.direct {
		e.Objective.hasJacobian, e.Best.G = &frame.HasGradient, arena.Floats(p.N)
	} else {
		e.Best.Objectives, e.Best.Constraints = arena.Floats(e.Objective.Count()), arena.Floats(e.Constraints.Count())
	}
	e.allocateNoiseLine()
	return e
}

// prepareJacobians makes sparse Jacobians dense for the methods that need that.
func (e *Evaluator) prepareJacobians() {
	e.problem.Objectives.Prepare(e.problem.N, !e.relaxed)
	e.problem.Inequalities.Prepare(e.problem.N, !e.relaxed)
}

// blocks are in the order of their evaluation.
func (e *Evaluator) blocks() [2]*Block {
	if e.relaxed && !e.guarded { // the constraints may return what the objective's call has cached
		return [2]*Block{&e.Objective, &e.Constraints}
	}
	return [2]*Block{&e.Constraints, &e.Objective}
}

// Relaxed is that of the evaluator's Kind.
func (e *Evaluator) Relaxed() bool { return e.relaxed }

// Guarded reports whether there are nonlinear constraints that must be seen to hold before the objective is evaluated.
func (e *Evaluator) Guarded() bool { return e.guarded }

// Permitted reports whether the latest values of the constraints allow the objective to be evaluated.
func (e *Evaluator) Permitted() bool {
	return e.problem.Inequalities.Meets(e.Kept[e.problem.Rows.Count():])
}

// Begin forgets the last solve, and makes room for what the options call for.
func (e *Evaluator) Begin() {
	e.Objective.Mode, e.Constraints.Mode = e.options.Gradient, e.options.Jacobian
	e.prepareJacobians()
	e.problem.StackKept(e.Kept, !e.relaxed)
	e.guarded = slices.Contains(e.Kept[e.problem.Rows.Count():], 1)
	for _, b := range e.blocks() {
		b.wanted, b.hasValues, b.differencing, b.check.active, b.check.done = 0, false, false, false, false
		e.prepareDifferences(b)
	}
	e.prepareBatch()
	e.prepareJoint()
	e.central, e.line.active, e.interrupted = false, false, interruptedProbe{}
	e.Best.Clear()
	frame := e.frame
	frame.Best, frame.Trials, frame.CostlyGradient = &e.Best, run.Trials{Farthest: e.farthest}, e.Objective.Differenced()
	frame.Scale.Values = e.scale
	frame.Scale.Reset(e.problem.Scale.Values)
	frame.NoiseLevel = run.NoiseLevel{}
	if !math.IsNaN(e.options.Noise) {
		frame.NoiseLevel = run.GivenNoise(e.options.Noise)
	}
}

// Ask takes note of what a method wants at the frame's point.
func (e *Evaluator) Ask(event run.Event) {
	e.joint.apart = false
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
	return request&(e.Objective.needValues|e.Objective.needBatch) != 0
}

// Take counts and takes in the answer to a request.
func (e *Evaluator) Take(answered problem.Request) {
	if answered&e.Objective.needJacobian != 0 {
		e.counts.Gradients++
	}
	for _, b := range e.blocks() {
		if answered&b.needJacobian != 0 && !b.differencing && !e.line.active {
			b.TakeEntries()
		}
		switch {
		case e.joint.active && answered&(b.needValues|b.needBatch) != 0:
			e.takeJoint(b)
		case answered == b.needBatch:
			e.takeBatch(b)
		case answered&b.needValues != 0:
			*b.evaluations++
			e.takeValues(b, answered&b.needJacobian != 0)
		case answered == b.needJacobian:
			*b.hasJacobian = true
		}
	}
	e.resumeInterrupted()
}

func (e *Evaluator) takeValues(b *Block, withJacobian bool) {
	switch {
	case e.interrupted.x != nil:
		return
	case e.line.active:
		e.takeOnLine(b)
		return
	case e.Objective.Estimator.Screening():
		e.Objective.Estimator.Screen()
		return
	case b.points().Active():
		e.takePoint(b, e.frame.X, b.Values)
		return
	case !e.direct:
		e.evaluated(b)
	case !b.hasValues || run.Finite(b.Values[0]) && b.Values[0] < e.frame.F:
		// A value that came again, for the sake of its gradient, may not spoil the one in hand.
		e.frame.F = b.Values[0]
	}
	if b == &e.Objective {
		e.frame.NoiseLevel.Idle = false
		e.frame.NoiseLevel.Note(b.Values[0])
	}
	b.hasValues, *b.hasJacobian = true, *b.hasJacobian || withJacobian
}

func (e *Evaluator) evaluated(b *Block) {
	if e.Evaluated != nil {
		e.Evaluated(b)
	}
}

// WantAllGradients returns the event that asks for every gradient of the constraints, and perhaps of the objective.
func (e *Evaluator) WantAllGradients(ofObjective bool) (event run.Event) {
	for _, b := range e.blocks() {
		if b.Count() > 0 && (ofObjective || b == &e.Constraints) {
			b.wantAll()
			event |= b.WantGradients
		}
	}
	return event
}

func (b *Block) wantAll() {
	for i := range b.Wanted {
		b.Wanted[i] = 1
	}
}

// HasFiniteJacobian reports whether every entry of it is.
func (b *Block) HasFiniteJacobian() bool { return run.Finite(sparse.Norm(b.Stored())) }

// Next returns the next request, or Done once all that was asked for is in hand.
func (e *Evaluator) Next() problem.Request {
	if e.line.active {
		return e.nextOnLine()
	}
	if e.joint.active || e.beginJoint() {
		if request := e.nextJoint(); request != problem.Done {
			return request
		}
	}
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
	case b.differencing:
		return e.nextPoints(b)
	case !b.hasValues:
		return b.valuesRequest()
	case b.check.active:
		return e.beginDifferences(b)
	case b.wanted&b.WantGradients == 0 || *b.hasJacobian || e.direct && !run.Finite(e.frame.F):
		b.wanted = 0
		return problem.Done
	case b.Mode == Together:
		return b.valuesRequest()
	case b.Mode == Separate:
		return b.needJacobian
	}
	return e.beginDifferences(b)
}

// valuesRequest is the cheapest request that yields the values.
func (b *Block) valuesRequest() problem.Request {
	if b.Mode != Together {
		return b.needValues
	}
	b.wantAll()
	return b.needValues | b.needJacobian
}

// Abandon drops the differences in progress, and puts back the point and its values.
func (e *Evaluator) Abandon() {
	e.resumeInterrupted()
	if e.line.active {
		e.endLine()
	}
	if e.joint.active {
		e.abandonJoint()
	}
	for _, b := range e.blocks() {
		if b.differencing {
			b.points().Abandon()
			e.restore(b)
		}
		if b.check.active {
			b.endCheck()
		}
	}
	e.Batch.count, e.problem.Batch = 0, model.Batch{}
}

// MayRequest reports whether the evaluator can make a request.
func (e *Evaluator) MayRequest(request problem.Request) bool {
	for _, b := range e.blocks() {
		switch {
		case b.Count() == 0:
		case b.Mode == Together && request == b.needValues|b.needJacobian,
			b.Mode != Together && request == b.needValues,
			b.Mode == Separate && request == b.needJacobian,
			e.batches(b) && request == b.needBatch:
			return true
		}
	}
	return false
}

// Persist visits the evaluator.
func (e *Evaluator) Persist(a checkpoint.Archive) {
	e.Best.Persist(a)
	a.Bool("system.central", &e.central)
	a.Floats("system.wanted", e.Objective.Wanted)
	a.Floats("system.weights", e.Objective.Weights)
	e.persistBlock(checkpoint.Within(a, "objective."), &e.Objective)
	e.persistBlock(checkpoint.Within(a, "constraints."), &e.Constraints)
	e.persistJoint(a)
	e.persistBatch(a)
	e.line.persist(checkpoint.Within(a, "noise."))
	e.persistInterrupted(a)
}

func (e *Evaluator) persistBlock(a checkpoint.Archive, b *Block) {
	a.Int("asked", (*int)(&b.wanted), checkpoint.Count)
	a.Bool("hasValues", &b.hasValues)
	a.Bool("hasJacobian", b.hasJacobian)
	if b.coloured != nil && b.Differenced() {
		b.coloured.Persist(checkpoint.Within(a, "coloured."))
		b.differencing = b.coloured.Active()
	} else if b.estimates {
		b.Estimator.Persist(checkpoint.Within(a, "estimator."))
		b.differencing = b.Estimator.Active()
	}
	e.persistCheck(a, b)
	checkpoint.Require(b.Count() > 0 || b.wanted == 0, "request")
}
