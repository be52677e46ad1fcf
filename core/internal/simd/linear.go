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
