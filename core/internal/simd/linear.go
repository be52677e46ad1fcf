package simd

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

// Eliminate is Gaussian elimination without pivoting, in the upper triangle of a symmetric matrix of order 2·pairs
// that is stored by rows whose stride is a multiple of 8. It leaves the reciprocals of the pivots on the diagonal, whether
// they are finite or not. Entries outside that triangle are overwritten.
func Eliminate(a []float64, stride, pairs int) {
	order := 2 * pairs
	if stride%8 != 0 || order > stride {
		panic("simd: a matrix of the wrong shape")
	}
	a = a[:order*stride]
	if active.eliminate != nil && pairs > 0 {
		active.eliminate(a, stride, pairs)
		return
	}
	for i := range order {
		row := a[i*stride:][:order]
		row[i] = 1 / row[i]
		for j := i + 1; j < order; j++ {
			if row[j] != 0 {
				AddScaled(a[j*stride+j:], row[j:], -(row[j] * row[i]))
			}
		}
	}
}
