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

// The thesis gives no parameters for the barrier method. These are empirical.
const (
	// barrierArmijoAlpha is the α of the step rule (3.5.2).
	barrierArmijoAlpha = 0.3
	// The first slack is at most the change in ψ, by its gradient, over 1/firstSlackRatio of the size of x.
	firstSlackRatio = 10
	// slackRounding is the least slack, relative to |ψ|.
	slackRounding = 100 * run.Epsilon
	// The slack is divided by slackCut, up to maxSlackCuts times, while the predicted decrease is below
	// 1/centeringRatio of it.
	slackCut       = 2
	maxSlackCuts   = 60
	centeringRatio = 100
	// restartCut divides the slack after a failed search.
	restartCut = 4
)

// barrier is the method that Wiest sketches in section 3.5. It takes steps of descent on
// p(x) = Σⱼ 1/(α − fⱼ(x)) (3.5.1). When those have little left to gain, the barrier parameter α comes
// halfway down to ψ. One iteration here is one such step.
//
// Across a kink the curvature of p grows as 1/(α − ψ), and steepest descent stops making progress.
// That part of the Hessian needs only gradients, so it is added to the metric, as in Gauss-Newton.
type barrier struct {
	descent.LineSearch
	metric descent.Metric

	// The model with one row, the gradient of p scaled to Σμⱼ∇fⱼ.
	problem activeset.Problem
	solver  *activeset.Solver
	weights []float64 // μⱼ ∝ 1/(α − fⱼ)²
	column  []float64

	alpha float64 // the barrier parameter; infinite before the first direction
	slack float64 // α − ψ
	total float64 // Σ (slack/(α − fⱼ))²
}

// NewBarrier returns the method.
func NewBarrier(arena *memory.Arena, l *descent.Loop, metric descent.Metric) descent.Planner {
	n := len(l.Origin)
	b := &barrier{
		LineSearch: descent.LineSearch{Alpha: barrierArmijoAlpha, Beta: armijoBeta}, metric: metric,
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
	b.solver.ColdStart()
	b.alpha = math.Inf(1)
}

// change returns the change in p, scaled as its gradient is.
func (b *barrier) change(terms []float64) (sum float64) {
	for j, term := range terms {
		before := b.Loop.Model.Offsets[j]
		if term >= b.slack {
			return math.MaxFloat64
		}
		sum += (term - before) * (b.slack / (b.slack - term)) * (b.slack / (b.slack - before))
	}
	return sum / b.total
}

func (b *barrier) FindDirection(resumed bool) run.Event {
	l := b.Loop
	copy(l.Weights, b.weights)
	if request := b.metric.Factorize(resumed); request != 0 {
		return request
	}
	// The barrier's own weights lose their digits as α nears ψ, so the test of optimality takes ppp's.
	l.Solve()
	if math.IsInf(b.alpha, 1) {
		b.alpha = l.Value + min(-l.Theta(), l.GradientScale()*max(1, l.Frame.Size)/firstSlackRatio)
	}
	minSlack := max(slackRounding*math.Abs(l.Value), l.RoundingError(), math.SmallestNonzeroFloat32)
	b.slack = max(b.alpha-l.Value, minSlack)
	b.solveDirection()
	for cuts := 0; cuts < maxSlackCuts && -b.Predicted < b.slack/centeringRatio && b.slack > slackCut*minSlack; cuts++ {
		b.slack /= slackCut
		b.solveDirection()
	}
	b.alpha = l.Value + b.slack
	return 0
}

// solveDirection finds the direction for the present slack.
func (b *barrier) solveDirection() {
	model := &b.Loop.Model
	b.total = 0
	for j := range b.weights {
		ratio := b.slack / (b.slack - model.Offsets[j])
		b.weights[j] = ratio * ratio
		b.total += b.weights[j]
	}
	simd.Scale(b.weights, b.weights, 1/b.total)
	clear(b.problem.Gradients)
	b.copyMetric()
	for j, weight := range b.weights {
		dense.AddScaled(b.problem.Gradients, model.Gradient(j), weight)
		simd.Scale(b.column, model.Gradient(j), math.Sqrt(2*weight/(b.slack-model.Offsets[j])))
		b.problem.Factor.RankOneUpdate(b.column)
	}
	b.Predicted = 0
	if b.solver.Solve() {
		copy(b.Direction, b.solver.Step)
		b.Predicted = b.solver.Epigraph
	}
}

func (b *barrier) copyMetric() {
	factor := b.problem.Factor
	copy(factor.Data, b.Loop.Model.Factor.Data)
	if len(b.Loop.Model.Factor.Data) == 0 { // the metric is the identity
		clear(factor.Data)
		for i := range b.column {
			*factor.At(i, i) = 1
		}
	}
}

func (b *barrier) Update() { b.metric.Update() }

func (b *barrier) Restart() {
	b.Reset()
	b.metric.Reset()
	b.alpha = b.Loop.Value + b.slack/restartCut
}

func (b *barrier) Persist(a checkpoint.Archive) {
	a.Float("barrier.level", &b.alpha)
	a.Float("barrier.room", &b.slack)
	a.Float("barrier.total", &b.total)
	a.Floats("barrier.weights", b.weights)
	b.solver.Persist(a, "barrier.subproblem")
	b.LineSearch.Persist(a)
	b.metric.Persist(a)
}
