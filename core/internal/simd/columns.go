package simd

// Columns shorter than longColumn stay in the last-level cache from one pass to the next, so prefetching them only
// competes with the loads (empirical).
const longColumn = 1 << 16

// Tile is scratch for the products of four columns with three vectors. The caller supplies it because
// a local one would be allocated on the heap at every call.
type Tile = [12]float64

// Dots adds to out[i*stride+j] the inner product of vectors[i] with columns[j][from:]. It takes
// up to three vectors, and reads each column once.
func Dots(out []float64, stride int, columns [][]float64, from int, tile *Tile, vectors ...[]float64) {
	n, last := len(vectors[0]), len(vectors)-1
	v0, v1, v2 := vectors[0], vectors[min(1, last)][:n], vectors[last][:n]
	j := 0
	if wide := active.wideDots[last]; wide != nil && len(columns) >= 4 {
		out, columns := out[:last*stride+len(columns)], checkLengths(columns, from, n)
		for j+4 <= len(columns) {
			j += wide(out[j:], stride, columns[j:], from, v0, v1, v2)
		}
	}
	for ; j < len(columns); j += 4 {
		c0, c1, c2, c3 := firstFour(columns[j:], from, from+n)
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
	for ; active.wideCombine != nil && j+2*groupPairs <= len(columns); j += 2 * groupPairs {
		active.wideCombine(dst, dst, 1, checkLengths(columns[j:j+2*groupPairs], from, len(dst)), from, weights[j:j+2*groupPairs])
	}
	for ; j < len(columns); j += 4 {
		var w [4]float64
		copy(w[:], weights[j:len(columns)])
		c0, c1, c2, c3 := firstFour(columns[j:], from, from+len(dst))
		active.combine(dst, c0, c1, c2, c3, w[0], w[1], w[2], w[3])
	}
}

// checkLengths returns the columns, having checked that each has n entries from the given one on.
func checkLengths(columns [][]float64, from, n int) [][]float64 {
	for _, column := range columns {
		_ = column[from : from+n]
	}
	return columns
}

// firstFour cuts a range from the first four columns, repeating the last if there are fewer.
func firstFour(columns [][]float64, from, to int) (c0, c1, c2, c3 []float64) {
	last := len(columns) - 1
	return columns[0][from:to], columns[min(1, last)][from:to], columns[min(2, last)][from:to], columns[min(3, last)][from:to]
}
