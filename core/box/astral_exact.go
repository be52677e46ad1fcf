package box

import (
	"math"

	"corral/core/internal/run"
	"corral/core/internal/simd"
)

// The range of the relative tolerance of the inexact Newton step (empirical).
const minForcingTerm, maxForcingTerm = 1e-10, 0.01

// beginExact poses the trust-region subproblem with the Hessian itself, which need not be positive
// definite. The pairs are still kept, for the step that is tried when this one fails.
func (a *Astral) beginExact() run.Event {
	w, m := a.w, a.exact
	modelGradient, modelLower, modelUpper := m.Data()
	a.completeUpdate()
	w.sweep(0, 0, func(b *block) {
		lower, upper := a.region(b)
		origin := b.of(w.storage.Origin)
		simd.Subtract(b.of(modelLower), lower, origin, b.mask(0))
		simd.Subtract(b.of(modelUpper), upper, origin, b.mask(0))
		copy(b.of(modelGradient), b.of(w.storage.OriginGradient))
	})
	// A forcing term proportional to the projected gradient keeps the convergence quadratic.
	size := w.frame.Optimality
	m.Begin(!a.exactHere, size*simd.Clip(size/w.frame.Steepest, minForcingTerm, maxForcingTerm))
	a.stage, a.exactHere = modelling, true
	return a.solveExact()
}

func (a *Astral) solveExact() run.Event {
	w, m := a.w, a.exact
	modelGradient, modelLower, modelUpper := m.Data()
	if request := m.Step(); request != 0 {
		return request
	}
	var step []float64
	step, a.predicted = m.Result()
	sums, maxima := w.sweep(2, 1, func(b *block) {
		lower, upper := a.region(b)
		for i, from := range b.of(w.storage.Origin) {
			at := b.from + i
			to := simd.Clip(from+step[at], lower[i], upper[i])
			switch step[at] {
			case modelLower[at]:
				to = lower[i]
			case modelUpper[at]:
				to = upper[i]
			}
			w.frame.X[at] = to
			b.sums[0] += modelGradient[at] * (to - from)
			b.sums[1] += (to - from) * (to - from)
			b.updateMax(0, math.Abs(to-from))
		}
	})
	return a.requestTrial(simd.ProjectedStep{Slope: sums[0], Squares: sums[1], NormInf: maxima[0]})
}
