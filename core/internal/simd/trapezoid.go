package simd

// The kernels of this file work on a supernode of a sparse factor: a block of columns whose length is padded with zeros
// to a multiple of Quad. Most are small, so the kernels have no masked tails, and both vector sets use 256 bits.

// Quad divides the length of every column that these kernels take.
const Quad = 4

// ReduceColumn sets column to factor·(column − Aw). A is stored by columns, and has one for each weight.
func ReduceColumn(column, a []float64, stride int, weights []float64, factor float64) {
	if len(column)%Quad != 0 || stride < len(column) || len(weights) > 0 && len(a) < (len(weights)-1)*stride+len(column) {
		panic("simd: a column of the wrong shape")
	}
	active.reduceColumn(column, a, weights, stride, factor)
}

// SolveTrapezoid replaces x with L⁻¹x. L is unit lower triangular, and differs from the identity in its first width
// columns. Those are stored in a, each as long as x, with zeros on the diagonal and above it.
func SolveTrapezoid(x, a []float64, width int) {
	checkTrapezoid(x, a, width)
	if active.solveTrapezoid != nil {
		active.solveTrapezoid(x, a, width)
		return
	}
	for j := range width {
		AddScaled(x[j+1:], a[j*len(x):][j+1:len(x)], -x[j])
	}
}

// SolveTrapezoidTransposed replaces x with L⁻ᵀx, for the L of SolveTrapezoid.
func SolveTrapezoidTransposed(x, a []float64, width int) {
	checkTrapezoid(x, a, width)
	if active.solveTransposed != nil {
		active.solveTransposed(x, a, width)
		return
	}
	for j := width - 1; j >= 0; j-- {
		x[j] -= Dot(x[j+1:], a[j*len(x)+j+1:])
	}
}

func checkTrapezoid(x, a []float64, width int) {
	if len(x)%Quad != 0 || uint(width) > uint(len(x)) || len(a) < width*len(x) {
		panic("simd: a trapezoid of the wrong shape")
	}
}

func reduceColumnPortable(column, a, weights []float64, stride int, factor float64) {
	for i := 0; i < len(column); i += Quad {
		c := column[i:][:Quad]
		s0, s1, s2, s3 := c[0], c[1], c[2], c[3]
		for k, w := range weights {
			q := a[k*stride+i:][:Quad]
			s0, s1, s2, s3 = s0-w*q[0], s1-w*q[1], s2-w*q[2], s3-w*q[3]
		}
		c[0], c[1], c[2], c[3] = factor*s0, factor*s1, factor*s2, factor*s3
	}
}
