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

// Factorize implements descent.Metric.
func (Identity) Factorize(bool) run.Event { return 0 }

// Update implements descent.Metric.
func (Identity) Update() {}

// Set is the released name of Factorize.
//
// Deprecated: Use Factorize.
func (i Identity) Set(resumed bool) run.Event { return i.Factorize(resumed) }

// Learn is the released name of Update.
//
// Deprecated: Use Update.
func (i Identity) Learn() { i.Update() }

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
// weighted by the last multipliers, with its eigenvalues bounded below. The matrices are AⱼᵀAⱼ or,
// for Han's method, the Hessians.
type weighted struct {
	Identity
	loop     *descent.Loop
	maps     *Maps // nil for Hessians
	modifier dense.EigenModifier
	uniform  bool // the weights are to be equal
}

const (
	// leastEigenvalue is the ε of (3.2.9), with its value in section 3.5. It is relative to the matrix's
	// largest entry if that is below 1.
	leastEigenvalue = 1e-10
	// leastEigenvalueRatio keeps the condition number within what a Cholesky factorization can bear. Empirical.
	leastEigenvalueRatio = 1e-15
)

// NewWeighted returns the metric of the maps, or if they are nil that of the Hessians.
func NewWeighted(arena *memory.Arena, l *descent.Loop, maps *Maps) descent.Metric {
	return &weighted{loop: l, maps: maps, modifier: dense.NewEigenModifier(arena, len(l.Origin))}
}

func (w *weighted) Begin(bool) { w.uniform = true }
func (w *weighted) Reset()     { w.uniform = true }
func (w *weighted) Update()    { w.uniform = false }

func (w *weighted) Factorize(resumed bool) run.Event {
	objective, matrix := w.loop.Objective, w.modifier.Matrix
	if !resumed {
		clear(objective.Weights)
		for j, term := range objective.List {
			weight := w.loop.Weights[j]
			if w.uniform {
				weight = 1 / float64(len(objective.List))
			}
			if w.maps == nil && !w.uniform {
				weight *= term.Sign
			}
			objective.Weights[term.Index] += weight
		}
	}
	clear(matrix.Data)
	switch {
	case w.maps != nil:
		w.addMaps(objective.Weights)
	case !resumed:
		return run.WantHessian
	default:
		w.loop.Frame.Hessian.AddTo(matrix.Data, 1)
	}
	least := leastEigenvalue * min(1, sparse.Norm(matrix.Data))
	if least == 0 {
		least = w.loop.FirstCurvature()
	}
	w.loop.Model.Factor = w.modifier.Factor(least, leastEigenvalueRatio)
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
					*w.modifier.Matrix.At(int(i), int(k)) += weights[j] * value[a] * value[b]
				}
			}
		}
	}
}

func (w *weighted) Persist(a checkpoint.Archive) {
	a.Bool("metric.even", &w.uniform)
	w.loop.Model.Factor = w.modifier.Factored()
	a.Floats("metric.factor", w.loop.Model.Factor.Data)
}
