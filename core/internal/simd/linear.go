package simd

// Tile is room for the products of four columns with three vectors. The caller supplies it because
// a local one would be allocated on the heap at every call.
type Tile = [12]float64

// Dots adds to out[i*stride+j] the inner product of vectors[i] with columns[j][from:]. It takes
// up to three vectors, and reads each column once.
func Dots(out []float64, stride int, columns [][]float64, from int, tile *Tile, vectors ...[]float64) {
	n, last := len(vectors[0]), len(vectors)-1
	v0, v1, v2 := vectors[0], vectors[min(1, last)][:n], vectors[last][:n]
	j := 0
	for wide := active.wideDots[last]; wide != nil && j+dotsWidth <= len(columns); j += dotsWidth {
		wide(out[j:][:last*stride+dotsWidth], stride, reaching(columns[j:j+dotsWidth], from, n), from, v0, v1, v2)
	}
	for ; j < len(columns); j += 4 {
		c0, c1, c2, c3 := quartet(columns[j:], from, from+n)
		active.dots[last](tile, c0, c1, c2, c3, v0, v1, v2)
		width := min(4, len(columns)-j)
		for i := range vectors {
			sums := out[i*stride+j:][:width]
			for k, product := range tile[4*i:][:width] {
				sums[k] += product
			}
		}
	}
}

// Combine adds Σ weights[j]·columns[j][from:] to dst.
func Combine(dst []float64, columns [][]float64, from int, weights []float64) {
	j := 0
	for ; active.wideCombine != nil && j+combineWidth <= len(columns); j += combineWidth {
		active.wideCombine(dst, reaching(columns[j:j+combineWidth], from, len(dst)), from, weights[j:j+combineWidth])
	}
	for ; j < len(columns); j += 4 {
		var w [4]float64
		copy(w[:], weights[j:len(columns)])
		c0, c1, c2, c3 := quartet(columns[j:], from, from+len(dst))
		active.combine(dst, c0, c1, c2, c3, w[0], w[1], w[2], w[3])
	}
}

// reaching returns the columns, having checked that each has n entries from the given one on.
func reaching(columns [][]float64, from, n int) [][]float64 {
	for _, column := range columns {
		_ = column[from : from+n]
	}
	return columns
}

// quartet cuts a range from the first four columns, repeating the last if there are fewer.
func quartet(columns [][]float64, from, to int) (c0, c1, c2, c3 []float64) {
	last := len(columns) - 1
	return columns[0][from:to], columns[min(1, last)][from:to], columns[min(2, last)][from:to], columns[min(3, last)][from:to]
}

// Scale sets dst to factor·src.
func Scale(dst, src []float64, factor float64) { active.scale(dst, src[:len(dst)], factor) }

// Subtract sets dst to a − b, marks its nonzero entries, and returns its squared norm.
func Subtract(dst, a, b []float64, nonzero Mask) float64 {
	n := len(dst)
	return active.subtract(dst, a[:n], b[:n], nonzero[:MaskBytes(n)])
}

// Keep sets dst to src on the mask and to zero off it, and returns its squared norm.
func Keep(dst, src []float64, mask Mask) float64 {
	n := len(dst)
	return active.keep(dst, src[:n], mask[:MaskBytes(n)])
}

// Multiply sets dst to the entrywise product of a and b, and returns its squared norm.
func Multiply(dst, a, b []float64) float64 { return active.multiply(dst, a[:len(dst)], b[:len(dst)]) }

// Dot returns the inner product of a with the start of b.
func Dot(a, b []float64) float64 { return active.dot(a, b[:len(a)]) }

// AddScaled adds factor·src to the start of dst.
func AddScaled(dst, src []float64, factor float64) { active.addScaled(dst[:len(src)], src, factor) }

// Eliminate takes a step of Gaussian elimination in the upper triangle of a symmetric matrix, stored by
// rows whose stride is a multiple of 8. Entries outside that triangle are overwritten.
func Eliminate(a []float64, stride, pivot, order int, inverse float64) {
	if stride%8 != 0 || pivot < 0 || order > stride {
		panic("simd: a matrix of the wrong shape")
	}
	rows := a[pivot*stride : order*stride]
	if active.eliminate != nil {
		active.eliminate(rows, stride, pivot, order, inverse)
		return
	}
	for j := pivot + 1; j < order; j++ {
		if rows[j] != 0 {
			AddScaled(a[j*stride+j:], rows[j:order], -(rows[j] * inverse))
		}
	}
}
