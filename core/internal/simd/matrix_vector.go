package simd

// AddMatrixVector adds factor·Ax to y. A is len(y)×len(x), and stored by rows.
func AddMatrixVector(y, a []float64, stride int, x []float64, factor float64) {
	switch {
	case len(x) == 0 || len(y) == 0:
	case active.addMatrixVector != nil:
		active.addMatrixVector(y, Strided{a, stride, 1}.span(len(y), len(x)), x, stride, factor)
	default:
		for i := range y {
			y[i] += factor * Dot(x, a[i*stride:])
		}
	}
}

// AddVectorMatrix adds factor·Aᵀx to y. A is len(x)×len(y), and stored by rows.
func AddVectorMatrix(y, a []float64, stride int, x []float64, factor float64) {
	switch {
	case len(x) == 0 || len(y) == 0:
	case active.addVectorMatrix != nil:
		active.addVectorMatrix(y, Strided{a, stride, 1}.span(len(x), len(y)), x, stride, factor)
	default:
		for i, v := range x {
			AddScaled(y, a[i*stride:][:len(y)], factor*v)
		}
	}
}
