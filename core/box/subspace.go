package box

import (
	"math"

	"corral/core/internal/simd"
)

// solveSubspace minimizes the model over the variables that are free at the Cauchy point (Byrd, Lu,
// Nocedal and Zhu, section 5.1). By the Sherman-Morrison-Woodbury formula their step from x is
//
//	(−g + Wv)/θ,  where  (M⁻¹ − WᵀZW/θ) v = c + p/θ.
//
// It returns the weights of the columns of [Y S] in that step.
func (l *LBFGSB) solveSubspace() (weights []float64, ok bool) {
	w, k := l.w, l.w.pairs.count
	if k == 0 || w.mask(0).Empty() {
		return nil, true
	}
	sy, freeYY, activeSS, mixed := w.product(productSY), w.product(productFreeYY), w.product(productActiveSS), w.product(productMixed)
	inverse := 1 / l.Theta
	for i := range k {
		top, bottom, ss := w.saddle.P.Row(i, i+1), w.saddle.Q.Row(i, i+1), activeSS.Row(i, i+1)
		for j, yy := range freeYY.Row(i, i+1) {
			top[j], bottom[j] = inverse*yy, l.Theta*ss[j]
		}
		top[i] += *sy.At(i, i)
		copy(w.saddle.C.Row(i, k), mixed.Row(i, k))
	}
	if !w.saddle.Factor(k) {
		return nil, false
	}
	weights = w.small[4][:2*k]
	for j := range weights {
		weights[j] = l.w.path.c[j] + inverse*l.w.path.p[j]
	}
	w.saddle.Solve(weights)
	for j := range k {
		weights[j] *= inverse
	}
	return weights, true
}

// expand returns a block of the step on the free variables.
func (l *LBFGSB) expand(b *block, columns [][]float64, weights []float64) []float64 {
	step := b.vector(0)
	b.combination(columns, weights).Expand(step, b.of(l.w.frame.G), -1/l.Theta)
	return step
}

// formStep is the second pass over the history. It projects the subspace minimizer on the box, and
// keeps that point if it gives a descent direction (Morales and Nocedal).
func (l *LBFGSB) formStep(weights []float64) simd.Segment {
	columns := l.w.pairs.columns
	l.weights = weights
	segment := segmentOf(l.w.parallelSweep(readsHistory, 3, 1, l.stepPass))
	if weights == nil {
		l.Subspace = -1
		return segment
	}
	l.Subspace = int(min(segment.AtBound, 1))
	uphill := segment.AtBound > 0 && segment.Slope > 0
	if l.detailed {
		l.trace.SubspaceSolved(uphill)
	}
	if uphill {
		return l.backtrack(columns, weights)
	}
	return segment
}

// stepBlock moves X in place. That is still the origin, and is one array fewer to read.
func (l *LBFGSB) stepBlock(b *block) {
	w, weights := l.w, l.weights
	free := b.bits(w.mask(0))
	if free.Empty() { // active variables do not read the history
		weights = nil
	}
	b.addSegment(b.combination(w.pairs.columns, weights).Advance(b.of(w.frame.X), b.of(w.frame.G), b.lower, b.upper, free, -1/l.Theta, b.vector(0)))
}

// backtrack goes from the Cauchy point towards the subspace minimizer as far as the box allows
// (Byrd, Lu, Nocedal and Zhu, equation 5.8).
func (l *LBFGSB) backtrack(columns [][]float64, weights []float64) simd.Segment {
	w := l.w
	// leg returns variable i's Cauchy step, and the feasible fraction of the step from there on.
	leg := func(b *block, step []float64, i int) (cauchy, fraction float64) {
		x, cauchy := w.storage.Origin[b.from+i], -l.w.path.t*w.frame.G[b.from+i]
		switch remaining := step[i] - cauchy; {
		case remaining > 0:
			return cauchy, max(0, (b.upper[i]-x-cauchy)/remaining)
		case remaining < 0:
			return cauchy, max(0, (b.lower[i]-x-cauchy)/remaining)
		}
		return cauchy, math.Inf(1)
	}
	_, least := w.sweep(0, 1, func(b *block) {
		step, free := l.expand(b, columns, weights), b.bits(w.mask(0))
		for i := range free.Inside(free) {
			_, fraction := leg(b, step, i)
			b.updateMax(0, -fraction)
		}
	})
	allowed := min(1, -least[0])
	return segmentOf(w.sweep(3, 1, func(b *block) {
		step, free := l.expand(b, columns, weights), b.bits(w.mask(0))
		for i := range free.Inside(free) {
			if cauchy, fraction := leg(b, step, i); fraction > allowed {
				step[i] = cauchy + allowed*(step[i]-cauchy)
			} else { // the projection lands it exactly on its bound
				step[i] = math.Copysign(math.Inf(1), step[i]-cauchy)
			}
		}
		b.addSegment(simd.Advance(b.of(w.frame.X), b.of(w.storage.Origin), b.of(w.frame.G), step, b.lower, b.upper, free))
	}))
}
