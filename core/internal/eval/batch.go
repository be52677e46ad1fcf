package eval

import (
	"corral/core/internal/checkpoint"
	"corral/core/internal/memory"
	"corral/core/internal/model"
	"corral/core/problem"
)

// batchWords limits the numbers in a batch's points, which are 128 MB.
const batchWords = 1 << 24

// Batch is the points of finite differences that the caller evaluates in one request.
type Batch struct {
	capacity, count int
	points, values  []float64
}

// prepareBatch makes room for the batches that option batch allows.
func (e *Evaluator) prepareBatch() {
	b, n := &e.Batch, e.problem.N
	b.capacity, b.count = 0, 0
	if !(e.options.Batch > 1) || !e.Objective.estimates && !e.Constraints.estimates {
		return
	}
	// A round of differences has at most two points for each variable, and two more.
	b.capacity = int(min(e.options.Batch, float64(2*n+2), float64(batchWords/n)))
	if len(b.points) < b.capacity*n {
		values := b.capacity * max(e.Objective.Count(), e.Constraints.Count())
		memory.Demand("a batch of points", 8*float64(values+b.capacity*n))
		b.points, b.values = e.arena.Floats(b.capacity*n), e.arena.Floats(values)
	}
}

// batches reports whether a block's differences are asked for in batches. A caller whose values come only
// together with their derivatives is not asked for values alone.
func (e *Evaluator) batches(b *Block) bool {
	return b.estimates && b.Mode != Together && e.Batch.capacity > 1
}

// nextBatch asks for as many points as the caller takes and the budget allows.
func (e *Evaluator) nextBatch(b *Block) problem.Request {
	e.fillBatch(b)
	e.showBatch(b)
	return b.needBatch
}

func (e *Evaluator) fillBatch(b *Block) {
	room := float64(e.Batch.capacity)
	if b == &e.Objective {
		room = min(room, max(1, e.options.MaxEvaluations-float64(e.counts.Evaluations)))
	}
	e.Batch.count = b.points().Points(e.Batch.points[:int(room)*e.problem.N])
}

func (e *Evaluator) showBatch(b *Block) {
	count := e.Batch.count
	e.problem.Batch = model.Batch{Count: count, Points: e.Batch.points[:count*e.problem.N], Values: e.Batch.values[:count*b.Count()]}
}

func (e *Evaluator) takeBatch(b *Block) {
	n, m := e.problem.N, b.Count()
	for i := 0; i < e.Batch.count && b.points().Active(); i++ {
		*b.evaluations++
		e.takePoint(b, e.Batch.points[i*n:][:n], e.Batch.values[i*m:][:m])
	}
	e.Batch.count, e.problem.Batch = 0, model.Batch{}
}

// persistBatch comes after the estimators, from which it rebuilds the points.
func (e *Evaluator) persistBatch(a checkpoint.Archive) {
	a.Int("batch.count", &e.Batch.count, checkpoint.Between(0, e.Batch.capacity))
	if e.Batch.count == 0 {
		return
	}
	b := &e.Objective
	if e.Constraints.points().Active() {
		b = &e.Constraints
	}
	checkpoint.Validate(a, func() {
		count := e.Batch.count
		checkpoint.Require(b.points().Active() && b.points().Points(e.Batch.points[:count*e.problem.N]) == count, "batch")
		if e.joint.active {
			b = e.jointBlock()
		}
		e.showBatch(b)
	})
	a.Floats("batch.values", e.problem.Batch.Values)
}
