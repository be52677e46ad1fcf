package minimax

import (
	"math"

	"corral/core/internal/activeset"
	"corral/core/internal/checkpoint"
	"corral/core/internal/dense"
	"corral/core/internal/descent"
	"corral/core/internal/memory"
	"corral/core/internal/run"
	"corral/core/internal/simd"
)

// barrier is the method that Wiest sketches in section 3.5. It takes steps of descent on
// p(x) = Σⱼ 1/(α − fⱼ(x)) (3.5.1). When those have little left to gain, the level α comes halfway
// down to the largest function. One iteration here is one such step.
//
// Across a kink the curvature of p grows as 1/(α − ψ), and steepest descent stops making progress.
// That part of the Hessian needs only gradients, so it is added to the metric, as in Gauss-Newton.
type barrier struct {
	descent.Line
	metric descent.Metric

	// The model with one row, the gradient of p scaled to Σμⱼ∇fⱼ.
	problem activeset.Problem
	solver  *activeset.Solver
	weights []float64 // μⱼ ∝ 1/(α − fⱼ)²
	column  []float64

	level float64 // α; infinite before the first plan
	room  float64 // α − ψ
	total float64 // Σ (room/(α − fⱼ))²
}

// NewBarrier returns the method.
func NewBarrier(arena *memory.Arena, l *descent.Loop, metric descent.Metric) descent.Planner {
	n := len(l.Origin)
	b := &barrier{
		Line: descent.Line{Share: 0.3, Factor: armijoFactor}, metric: metric,
		weights: arena.Floats(len(l.Objective.List)), column: arena.Floats(n),
	}
	b.Allocate(arena, l)
	b.Merit = b.change
	b.problem = activeset.Problem{
		Gradients: arena.Floats(n), Offsets: []float64{0}, Tilts: []float64{1},
		A: l.Model.A, Lower: l.Model.Lower, Upper: l.Model.Upper, Factor: dense.Square{Data: arena.Floats(n * n), Stride: n},
	}
	b.solver = activeset.NewSolver(arena, &b.problem)
	return b
}

func (b *barrier) Begin(warm bool) {
	b.Reset()
	b.metric.Begin(warm)
	b.solver.Forget()
	b.level = math.Inf(1)
}

// change returns the change in p, scaled as its gradient is.
func (b *barrier) change(terms []float64) (sum float64) {
	for j, term := range terms {
		before := b.Loop.Model.Offsets[j]
		if term >= b.room {
			return math.MaxFloat64
		}
		sum += (term - before) * (b.room / (b.room - term)) * (b.room / (b.room - before))
	}
	return sum / b.total
}

func (b *barrier) Plan(resumed bool) run.Event {
	l := b.Loop
	copy(l.Weights, b.weights)
	if request := b.metric.Set(resumed); request != 0 {
		return request
	}
	// The barrier's own weights lose their digits as α nears ψ, so the test of optimality takes ppp's.
	if l.Solve(); math.IsInf(b.level, 1) {
		b.level = l.Value + min(-l.Theta(), l.GradientScale()*max(1, l.Frame.Size)/10)
	}
	least := max(100*run.Epsilon*math.Abs(l.Value), l.RoundingError(), math.SmallestNonzeroFloat32)
	b.room = max(b.level-l.Value, least)
	b.direct()
	for cuts := 0; cuts < 60 && -b.Rate < b.room/100 && b.room > 2*least; cuts++ {
		b.room /= 2
		b.direct()
	}
	b.level = l.Value + b.room
	return 0
}

// direct finds the direction for the present room.
func (b *barrier) direct() {
	model := &b.Loop.Model
	b.total = 0
	for j := range b.weights {
		share := b.room / (b.room - model.Offsets[j])
		b.weights[j] = share * share
		b.total += b.weights[j]
	}
	simd.Scale(b.weights, b.weights, 1/b.total)
	clear(b.problem.Gradients)
	b.copyMetric()
	for j, weight := range b.weights {
		dense.AddScaled(b.problem.Gradients, model.Gradient(j), weight)
		simd.Scale(b.column, model.Gradient(j), math.Sqrt(2*weight/(b.room-model.Offsets[j])))
		b.problem.Factor.AddOuter(b.column)
	}
	if b.Rate = 0; b.solver.Solve() {
		copy(b.Direction, b.solver.Step)
		b.Rate = b.solver.Epigraph
	}
}

func (b *barrier) copyMetric() {
	if factor := b.problem.Factor; copy(factor.Data, b.Loop.Model.Factor.Data) == 0 {
		clear(factor.Data)
		for i := range b.column {
			*factor.At(i, i) = 1
		}
	}
}

func (b *barrier) Learn() { b.metric.Learn() }

func (b *barrier) FallBack() {
	b.Reset()
	b.metric.Reset()
	b.level = b.Loop.Value + b.room/4
}

func (b *barrier) Persist(a checkpoint.Archive) {
	a.Float("barrier.level", &b.level)
	a.Float("barrier.room", &b.room)
	a.Float("barrier.total", &b.total)
	a.Floats("barrier.weights", b.weights)
	b.solver.Persist(a, "barrier.subproblem")
	b.Line.Persist(a)
	b.metric.Persist(a)
}
