package minimax

import (
	"corral/core/internal/checkpoint"
	"corral/core/internal/dense"
	"corral/core/internal/descent"
	"corral/core/internal/memory"
	"corral/core/internal/run"
	"corral/core/internal/sparse"
)

// Identity is the metric γI, with γ = 1.
type Identity struct{}

// Begin implements descent.Metric.
func (Identity) Begin(bool) {}

// Set implements descent.Metric.
func (Identity) Set(bool) run.Event { return 0 }

// Learn implements descent.Metric.
func (Identity) Learn() {}

// Reset implements descent.Metric.
func (Identity) Reset() {}

// Persist implements descent.Metric.
func (Identity) Persist(checkpoint.Archive) {}

// Maps are the matrices Aⱼ of a composite problem, one on top of another.
type Maps struct {
	Stacked *sparse.Matrix
	Ends    []int // the row after the last of each
}

// weighted is the metric Q(μ) of Wiest's section 3.2: a sum of one matrix for each function,
// weighted by the last multipliers, with a floor under its eigenvalues. The matrices are AⱼᵀAⱼ or,
// for Han's method, the Hessians.
type weighted struct {
	Identity
	loop     *descent.Loop
	maps     *Maps // nil for Hessians
	spectral dense.Spectral
	even     bool // the weights are to be equal
}

// leastEigenvalue is the thesis's ε. It is relative to the largest if that is below 1.
const leastEigenvalue = 1e-10

// NewWeighted returns the metric of the maps, or if they are nil that of the Hessians.
func NewWeighted(arena *memory.Arena, l *descent.Loop, maps *Maps) descent.Metric {
	return &weighted{loop: l, maps: maps, spectral: dense.NewSpectral(arena, len(l.Origin))}
}

func (w *weighted) Begin(bool) { w.even = true }
func (w *weighted) Reset()     { w.even = true }
func (w *weighted) Learn()     { w.even = false }

func (w *weighted) Set(resumed bool) run.Event {
	goal, matrix := w.loop.Objective, w.spectral.Matrix
	if !resumed {
		clear(goal.Weights)
		for j, term := range goal.List {
			weight := w.loop.Weights[j]
			if w.even {
				weight = 1 / float64(len(goal.List))
			}
			if w.maps == nil && !w.even {
				weight *= term.Sign
			}
			goal.Weights[term.Index] += weight
		}
	}
	switch clear(matrix.Data); {
	case w.maps != nil:
		w.addMaps(goal.Weights)
	case !resumed:
		return run.WantHessian
	default:
		w.loop.Frame.Hessian.AddTo(matrix.Data, 1)
	}
	floor := leastEigenvalue * min(1, sparse.Norm(matrix.Data))
	if floor == 0 {
		floor = w.loop.FirstCurvature()
	}
	w.loop.Model.Factor = w.spectral.Factor(floor, 1e-15)
	return 0
}

func (w *weighted) addMaps(weights []float64) {
	row := 0
	for j, end := range w.maps.Ends {
		for ; row < end; row++ {
			if weights[j] == 0 {
				continue
			}
			index, value := w.maps.Stacked.Row(row)
			for a, i := range index {
				for b, k := range index {
					*w.spectral.Matrix.At(int(i), int(k)) += weights[j] * value[a] * value[b]
				}
			}
		}
	}
}

func (w *weighted) Persist(a checkpoint.Archive) {
	a.Bool("metric.even", &w.even)
	w.loop.Model.Factor = w.spectral.Factored()
	a.Floats("metric.factor", w.loop.Model.Factor.Data)
}
