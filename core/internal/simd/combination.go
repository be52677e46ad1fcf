package simd

// The more columns a kernel reads at once, the more memory bandwidth it gets. It takes them in groups of
// groupPairs pairs, whose addresses fill the general registers.
const groupPairs = 5

// Combination is a linear combination of the columns of [Y S], from the given row on.
type Combination struct {
	Columns [][]float64
	Weights []float64
	From    int
}

// columnGroup returns the columns and weights of the pairs from i up to j, for n rows.
func (b *Combination) columnGroup(i, j, n int) (y, s [][]float64, yWeights, sWeights []float64) {
	k := len(b.Weights) / 2
	return checkLengths(b.Columns[i:j], b.From, n), checkLengths(b.Columns[k+i:k+j], b.From, n), b.Weights[i:j], b.Weights[k+i : k+j]
}

// Expand sets dst to factor·src plus the combination.
func (b *Combination) Expand(dst, src []float64, factor float64) {
	b.expand(dst, src, factor, len(b.Weights))
}

// expand takes only the first count columns.
func (b *Combination) expand(dst, src []float64, factor float64, count int) {
	done := 0
	if active.wideCombine != nil && count >= 2*groupPairs {
		done = 2 * groupPairs
		active.wideCombine(dst, src[:len(dst)], factor, checkLengths(b.Columns[:done], b.From, len(dst)), b.From, b.Weights[:done])
	} else {
		Scale(dst, src, factor)
	}
	Combine(dst, b.Columns[done:count], b.From, b.Weights[done:])
}

// Advance is the function Advance, in place, for the step factor·g plus the combination. It overwrites scratch.
func (b *Combination) Advance(x, g, lower, upper []float64, free Mask, factor float64, scratch []float64) (s Segment) {
	n, first := len(x), len(b.Weights)-2*groupPairs
	scratch = scratch[:n]
	if active.advanceFused == nil || first < 0 {
		b.Expand(scratch, g, factor)
		return Advance(x, x, g, scratch, lower, upper, free)
	}
	start := g[:n]
	if first > 0 {
		b.expand(scratch, g, factor, first)
		start, factor = scratch, 1
	}
	last, weights := checkLengths(b.Columns[first:len(b.Weights)], b.From, n), b.Weights[first:]
	s.Slope, s.Squares, s.MaxStep, s.AtBound = active.advanceFused(x, x, g[:n], start, lower[:n], upper[:n], free[:MaskBytes(n)],
		factor, last[:groupPairs], last[groupPairs:], b.From, weights[:groupPairs], weights[groupPairs:])
	return s
}

// LowRankTerm sets dst to Ψω: the combination, with the rows of S multiplied by the diagonal.
func (b *Combination) LowRankTerm(dst, diagonal []float64) {
	b.lowRank(dst, diagonal, len(b.Weights)/2)
}

// lowRank takes only the first count pairs.
func (b *Combination) lowRank(dst, diagonal []float64, count int) {
	n, remainder := len(dst), count
	clear(dst)
	if active.lowRank != nil {
		remainder %= groupPairs
	}
	if remainder > 0 {
		y, s, yWeights, sWeights := b.columnGroup(0, remainder, n)
		Combine(dst, s, b.From, sWeights)
		Multiply(dst, dst, diagonal)
		Combine(dst, y, b.From, yWeights)
	}
	for i := remainder; i < count; i += groupPairs {
		y, s, yWeights, sWeights := b.columnGroup(i, i+groupPairs, n)
		active.lowRank(dst, diagonal[:n], y, s, b.From, yWeights, sWeights)
	}
}

// ProjectStep is the function ProjectStep, fused with LowRankTerm. It overwrites scratch.
func (b *Combination) ProjectStep(x, origin, g, diagonal, lower, upper []float64, free Mask, scratch []float64) (r ProjectedStep) {
	n, first := len(x), len(b.Weights)/2-groupPairs
	scratch = scratch[:n]
	if active.projectStepFused == nil || first < 0 {
		b.LowRankTerm(scratch, diagonal)
		return ProjectStep(x, origin, g, scratch, diagonal, lower, upper, free)
	}
	b.lowRank(scratch, diagonal, first)
	y, s, yWeights, sWeights := b.columnGroup(first, first+groupPairs, n)
	r.Slope, r.Squares, r.MaxStep, r.ProjectionError, r.NormInf = active.projectStepFused(
		x, origin[:n], g[:n], scratch, diagonal[:n], lower[:n], upper[:n], free[:MaskBytes(n)], y, s, b.From, yWeights, sWeights)
	return r
}
