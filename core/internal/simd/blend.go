package simd

// The more columns a kernel reads at once, the more of the memory's bandwidth it gets. A band is as many pairs
// of columns as fill the registers.
const bandPairs = 5

// Blend is a weighted sum of the columns of [Y S], from the given row on.
type Blend struct {
	Columns [][]float64
	Weights []float64
	From    int
}

// band returns the columns and weights of the pairs from i up to j, for n rows.
func (b *Blend) band(i, j, n int) (y, s [][]float64, yWeights, sWeights []float64) {
	k := len(b.Weights) / 2
	return reaching(b.Columns[i:j], b.From, n), reaching(b.Columns[k+i:k+j], b.From, n), b.Weights[i:j], b.Weights[k+i : k+j]
}

// Expand sets dst to factor·src plus the blend.
func (b *Blend) Expand(dst, src []float64, factor float64) {
	b.expand(dst, src, factor, len(b.Weights))
}

// expand takes only the first count columns.
func (b *Blend) expand(dst, src []float64, factor float64, count int) {
	done := 0
	if active.wideCombine != nil && count >= 2*bandPairs {
		done = 2 * bandPairs
		active.wideCombine(dst, src[:len(dst)], factor, reaching(b.Columns[:done], b.From, len(dst)), b.From, b.Weights[:done])
	} else {
		Scale(dst, src, factor)
	}
	Combine(dst, b.Columns[done:count], b.From, b.Weights[done:])
}

// Advance is the function of that name, in place, for the step factor·g plus the blend. It overwrites room.
func (b *Blend) Advance(x, g, lower, upper []float64, free Mask, factor float64, room []float64) (s Segment) {
	n, first := len(x), len(b.Weights)-2*bandPairs
	if room = room[:n]; active.advanceBand == nil || first < 0 {
		b.Expand(room, g, factor)
		return Advance(x, x, g, room, lower, upper, free)
	}
	start := g[:n]
	if first > 0 {
		b.expand(room, g, factor, first)
		start, factor = room, 1
	}
	last, weights := reaching(b.Columns[first:len(b.Weights)], b.From, n), b.Weights[first:]
	s.Slope, s.Squares, s.Reach, s.Touched = active.advanceBand(x, x, g[:n], start, lower[:n], upper[:n], free[:MaskBytes(n)],
		factor, last[:bandPairs], last[bandPairs:], b.From, weights[:bandPairs], weights[bandPairs:])
	return s
}

// Push sets dst to the blend, with the rows of S multiplied by the diagonal.
func (b *Blend) Push(dst, diagonal []float64) { b.push(dst, diagonal, len(b.Weights)/2) }

// push takes only the first count pairs.
func (b *Blend) push(dst, diagonal []float64, count int) {
	n, loose := len(dst), count
	if clear(dst); active.push != nil {
		loose %= bandPairs
	}
	if loose > 0 {
		y, s, yWeights, sWeights := b.band(0, loose, n)
		Combine(dst, s, b.From, sWeights)
		Multiply(dst, dst, diagonal)
		Combine(dst, y, b.From, yWeights)
	}
	for i := loose; i < count; i += bandPairs {
		y, s, yWeights, sWeights := b.band(i, i+bandPairs, n)
		active.push(dst, diagonal[:n], y, s, b.From, yWeights, sWeights)
	}
}

// Settle is the function of that name, for the push that Push gives. It overwrites room.
func (b *Blend) Settle(x, origin, g, diagonal, lower, upper []float64, free Mask, room []float64) (r Settling) {
	n, first := len(x), len(b.Weights)/2-bandPairs
	if room = room[:n]; active.settleBand == nil || first < 0 {
		b.Push(room, diagonal)
		return Settle(x, origin, g, room, diagonal, lower, upper, free)
	}
	b.push(room, diagonal, first)
	y, s, yWeights, sWeights := b.band(first, first+bandPairs, n)
	r.Slope, r.Squares, r.Reach, r.Defect, r.Longest = active.settleBand(
		x, origin[:n], g[:n], room, diagonal[:n], lower[:n], upper[:n], free[:MaskBytes(n)], y, s, b.From, yWeights, sWeights)
	return r
}
