package minimax

import (
	"math"

	"corral/core/internal/dense"
	"corral/core/internal/descent"
	"corral/core/internal/memory"
	"corral/core/internal/run"
	"corral/core/internal/simd"
	"corral/core/internal/simplex"
	"corral/core/internal/state"
)

// barrier is the method that Wiest sketches in section 3.5. It takes steps of steepest descent, in a
// metric, on p(x) = Σⱼ 1/(α − fⱼ(x)) (3.5.1). When those have little left to gain, the level α comes
// halfway down to the largest function. One iteration here is one such step.
type barrier struct {
	descent.Line
	metric descent.Metric

	// The model with one row, the gradient of p scaled to Σμⱼ∇fⱼ, where μⱼ ∝ 1/(α − fⱼ)².
	problem simplex.Problem
	solver  *simplex.Solver

	level float64 // α
	room  float64 // α − ψ
	total float64 // Σ (room/(α − fⱼ))²
}

// NewBarrier returns the method.
func NewBarrier(arena *memory.Arena, l *descent.Loop, metric descent.Metric) descent.Planner {
	b := &barrier{Line: descent.Line{Share: 0.3, Factor: armijoFactor}, metric: metric}
	b.Allocate(arena, l)
	b.Merit = b.change
	b.problem = simplex.Problem{
		Gradients: arena.Floats(len(l.Origin)), Offsets: []float64{0}, Tilts: []float64{1},
		A: l.Model.A, Lower: l.Model.Lower, Upper: l.Model.Upper, Scale: 1,
	}
	b.solver = simplex.NewSolver(arena, &b.problem)
	return b
}

func (b *barrier) Begin(warm bool) {
	b.Reset()
	b.metric.Begin(warm)
	b.solver.Forget()
	b.level = b.Loop.Value + b.Loop.Steepness()*max(1, b.Loop.Frame.Size)/10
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
	if request := b.metric.Set(resumed); request != 0 {
		return request
	}
	l := b.Loop
	least := 100 * run.Epsilon * math.Abs(l.Value)
	b.room = max(b.level-l.Value, least, math.SmallestNonzeroFloat32)
	b.direct()
	for cuts := 0; cuts < 60 && -b.Rate < b.room/100 && b.room > 2*least; cuts++ {
		b.room /= 2
		b.direct()
	}
	b.level = l.Value + b.room
	return 0
}

func (b *barrier) direct() {
	l, slope := b.Loop, b.problem.Gradients
	weights := l.Weights[:len(l.Goal.List)]
	b.total = 0
	for j := range weights {
		share := b.room / (b.room - l.Model.Offsets[j])
		weights[j] = share * share
		b.total += weights[j]
	}
	simd.Scale(weights, weights, 1/b.total)
	clear(slope)
	for j, weight := range weights {
		dense.AddScaled(slope, l.Model.Gradient(j), weight)
	}
	if b.problem.Factor, b.Rate = l.Model.Factor, 0; b.solver.Solve() {
		copy(b.Direction, b.solver.Step)
		copy(l.Multipliers, b.solver.Multipliers)
		b.Rate = b.solver.Level
	}
}

func (b *barrier) Learn() { b.metric.Learn() }

func (b *barrier) FallBack() {
	b.Reset()
	b.metric.Reset()
	b.level = b.Loop.Value + b.room/4
}

func (b *barrier) Persist(a state.Archive) {
	a.Float("barrier.level", &b.level)
	a.Float("barrier.room", &b.room)
	a.Float("barrier.total", &b.total)
	b.solver.Persist(a, "barrier")
	b.Line.Persist(a)
	b.metric.Persist(a)
}
