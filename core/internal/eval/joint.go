package eval

import (
	"corral/core/internal/checkpoint"
	"corral/core/internal/model"
	"corral/core/problem"
)

// joint is an estimate of the objective's and the constraints' derivatives from the same points, at each of which both
// are evaluated in their usual order.
//
// The points stay inside the constraints that are kept by the Jacobian of the iterate before. If one proves to be outside,
// or the objective is noisy, the two blocks are differenced apart.
type joint struct {
	active bool
	second bool // the first block has its values at the open points
	served bool // the latest Jacobian of the constraints came from a joint estimate
	barred bool // the blocks need different intervals, for the rest of the solve
	apart  bool // the estimate at this point has been given up

	held    []float64 // those first values
	stacked []float64 // the objective's and then the constraints', at one point
}

// guests returns the number of functions that may share the points of a block's differences.
func (e *Evaluator) guests(b *Block) int {
	if b == &e.Objective && !e.direct {
		return e.Constraints.Count()
	}
	return 0
}

func (e *Evaluator) prepareJoint() {
	j := &e.joint
	*j = joint{held: j.held, stacked: j.stacked}
	for _, b := range e.blocks() {
		j.barred = j.barred || !b.Differenced() || b.IsSparse()
	}
	if j.barred {
		return
	}
	count := e.Objective.Count() + e.Constraints.Count()
	if room := max(1, e.Batch.capacity) * count; len(j.held) < room {
		j.held, j.stacked = e.arena.Floats(room), e.arena.Floats(count)
	}
}

// beginJoint begins an estimate if the derivatives of both blocks are wanted and one can serve, and reports whether it has.
func (e *Evaluator) beginJoint() bool {
	j, objective := &e.joint, &e.Objective
	for _, b := range e.blocks() {
		if b.wanted&b.WantGradients == 0 || !b.hasValues || b.differencing || *b.hasJacobian {
			return false
		}
	}
	if j.barred || j.apart || e.frame.NoiseLevel.Likely(objective.Values[0]) > 0 {
		return false
	}
	j.active, j.second, objective.differencing = true, false, true
	objective.Estimator.Begin(e.stack(objective.Values, e.Constraints.Values), e.order(objective))
	return true
}

func (e *Evaluator) stack(objective, constraints []float64) []float64 {
	stacked := e.joint.stacked
	copy(stacked[copy(stacked, objective):], constraints)
	return stacked
}

// jointBlock returns the block whose values are wanted next.
func (e *Evaluator) jointBlock() *Block {
	if e.joint.second {
		return e.blocks()[1]
	}
	return e.blocks()[0]
}

// nextJoint asks for the next values, or ends the estimate and returns Done.
func (e *Evaluator) nextJoint() problem.Request {
	j, objective, b := &e.joint, &e.Objective, e.jointBlock()
	switch {
	case !objective.Estimator.Active():
		j.active, j.served, j.barred = false, true, objective.Estimator.Unsuited
		*e.Constraints.hasJacobian = !j.barred
		return e.nextPoints(objective)
	case !e.batches(objective):
		objective.Estimator.Points(e.frame.X)
		return b.needValues
	case !j.second:
		e.fillBatch(objective)
	}
	e.showBatch(b)
	return b.needBatch
}

func (e *Evaluator) takeJoint(b *Block) {
	j, count, values := &e.joint, 1, b.Values
	if e.Batch.count > 0 {
		count, values = e.Batch.count, e.problem.Batch.Values
	}
	*b.evaluations += count
	e.problem.Batch = model.Batch{}
	if !j.second {
		e.holdJoint(b, values, count)
		return
	}
	first := e.blocks()[0]
	for i := 0; i < count && e.Objective.Estimator.Active(); i++ {
		objective, constraints := j.held[i*first.Count():][:first.Count()], values[i*b.Count():][:b.Count()]
		if b == &e.Objective {
			objective, constraints = constraints, objective
		}
		e.takePoint(&e.Objective, nil, e.stack(objective, constraints))
	}
	j.second, e.Batch.count = false, 0
}

// holdJoint keeps the values of the first block, as far as the first point at which the objective may not be evaluated.
func (e *Evaluator) holdJoint(b *Block, values []float64, count int) {
	j, inside := &e.joint, 0
	copy(j.held, values)
	for ; inside < count; inside++ {
		copy(b.Values, j.held[inside*b.Count():])
		if e.guarded && !e.Permitted() {
			break
		}
	}
	j.second, e.Batch.count = true, min(e.Batch.count, inside)
	if inside == 0 {
		e.abandonJoint()
	}
}

func (e *Evaluator) abandonJoint() {
	e.joint.active, e.joint.apart = false, true
	e.Objective.Estimator.Abandon()
	e.restore(&e.Objective)
}

func (e *Evaluator) persistJoint(a checkpoint.Archive) {
	j := &e.joint
	if j.stacked == nil || checkpoint.Lacks(a, "joint.active") {
		return
	}
	a.Bool("joint.active", &j.active)
	a.Bool("joint.second", &j.second)
	a.Bool("joint.served", &j.served)
	a.Bool("joint.barred", &j.barred)
	a.Bool("joint.apart", &j.apart)
	a.Floats("joint.held", j.held[:max(1, e.Batch.capacity)*len(j.stacked)])
	guests := len(e.Objective.Estimator.Base()) > e.Objective.Count()
	checkpoint.Require(guests || !j.active && !j.served, "differences")
	e.Objective.differencing = e.Objective.differencing || j.active
}
