// Package simd holds the vector kernels.
//
// Each kernel has a portable form and, on amd64, AVX2 and AVX-512 forms that agree with it up to
// rounding. The exported functions check the lengths, so a caller cannot make a kernel go out of bounds.
package simd

import "os"

//go:generate go run ./gen -out kernels_amd64.s -stubs stubs_amd64.go -pkg simd

// dotsKernel sets out[4i+j] to the inner product of vector i and column j.
type dotsKernel = func(out *[12]float64, c0, c1, c2, c3, v0, v1, v2 []float64)

// wideDotsKernel is Dots for up to ten of the first columns. It returns their number, which is 0 if there are
// fewer than four.
type wideDotsKernel = func(out []float64, stride int, columns [][]float64, from int, v0, v1, v2 []float64) (width int)

// triangleKernel is Gram for a few columns. It returns the sum of what it adds to the diagonal.
type triangleKernel = func(out, border []float64, stride int, rows [][]float64, from int, weights, v0, v1 []float64) (trace float64)

// kernels is one implementation of every kernel.
type kernels struct {
	name              string
	dots              [3]dotsKernel
	combine           func(dst, c0, c1, c2, c3 []float64, w0, w1, w2, w3 float64)
	scale             func(dst, src []float64, factor float64)
	subtract          func(dst, a, b []float64, nonzero []uint8) float64
	keep              func(dst, src []float64, mask []uint8) float64
	multiply          func(dst, a, b []float64) float64
	quadraticForms    func(s, y, diagonal []float64) (yHy, sBs float64)
	updateDiagonal    func(diagonal, s, y []float64, scale, yFactor, sFactor float64)
	faceWeights       func(inverse, complement, rhs, x, origin, g, diagonal []float64, free []uint8)
	projectStep       func(x, origin, g, lowRank, diagonal, lower, upper []float64, free []uint8) (slope, squares, maxStep, projectionError, normInf float64)
	trustRegionBounds func(low, high, x, g, lower, upper []float64, radius float64)
	dot               func(a, b []float64) float64
	addScaled         func(dst, src []float64, factor float64)
	panel             func(out, a, b []float64, rows, depth, outStride, aStride int)
	reduceColumn      func(column, a, weights []float64, stride int, factor float64)
	barrierWeights    func(inverse, complement, rhs, w, u, z, v, s, g, diagonal []float64, target float64)
	newtonDirection   func(change, lowRank, w, u, z, v, s, g, diagonal []float64, target float64) float64
	interiorStep      func(w, u, z, v, s, change, g []float64, target, length float64) (gap, slope float64)
	support           func(w, v, lower, upper []float64) (support, slack, violation float64)
	magnitudes        func(v []float64) (largest, sum float64)
	slackResiduals    func(residual, w, v, limit, s, z []float64, sign float64) (gap, largest float64)
	slackWeights      func(weight, diagonal, s, z []float64, delta float64)
	slackTargets      func(target, s, z, ds, dz []float64, centre, secondOrder float64)
	slackRecentre     func(target, s, z, ds, dz []float64, primal, dual, least, most float64)
	slackRightSide    func(rhs, z, residual, weight, target []float64, sign float64)
	slackSteps        func(ds, dz, dv, s, z, residual, weight, target []float64, sign float64) (primal, dual float64)
	slackGap          func(s, z, ds, dz []float64, primal, dual float64) (gap float64)
	boundResiduals    func(residual, x, g, lower, upper, units []float64, margin float64) (gap float64)
	variableScales    func(scales, x, lower, upper, units []float64, factor, offset float64)
	stepSums          func(x, lastX, g, lastG, scales []float64) (sy, squares, trapezoid float64)
	raiseDiagonal     func(diagonal, g, lastG []float64, kept, sy float64)
	stationarity      func(x, g, lower, upper, diagonal, scales []float64, farthest float64) (largest, sum, decrease float64)
	expandBounds      func(lower, upper, l, u []float64, kinds []int32)
	classify          func(free, near []uint8, slope, x, g, lower, upper []float64, horizon float64) float64
	advance           func(target, x, g, step, lower, upper []float64, free []uint8) (slope, squares, maxStep, atBound float64)
	interpolate       func(x, origin, target, lower, upper []float64, step float64)
	measure           func(x, g, origin, target, lower, upper []float64) (slope, tangentNorm, projectedNorm, size float64)

	panelWidth      int // the columns in a panel, for the next three
	packPanel       func(panel, b, weights []float64, stride, weightStep, depth, columns int)
	addPanelProduct func(c, a, panel []float64, cStride, aStride, aStep, rows, columns, growth int, factor float64)
	solvePanel      func(panel, l []float64, stride, step, order int)
	transposeStrip  func(dst, src []float64, dstStride, srcStride, columns int)

	// Fused kernels. Where one is nil, several calls of those above replace it.
	listedDots, listedCombine, listedOuter listedKernel
	rotate                                 func(a, b []float64, cosine, sine float64)

	wideDots     [3]wideDotsKernel
	tileOrder    int // the most rows, and the most columns, that square and triangle take
	square       func(out []float64, stride int, rows, columns, ahead [][]float64, from int, weights []float64)
	triangle     [2]triangleKernel
	wideCombine  func(dst, src []float64, factor float64, columns [][]float64, from int, weights []float64)
	lowRank      func(dst, diagonal []float64, y, s [][]float64, from int, yWeights, sWeights []float64)
	advanceFused func(target, x, g, step, lower, upper []float64, free []uint8, factor float64,
		y, s [][]float64, from int, yWeights, sWeights []float64) (slope, squares, maxStep, atBound float64)
	projectStepFused func(x, origin, g, lowRank, diagonal, lower, upper []float64, free []uint8,
		y, s [][]float64, from int, yWeights, sWeights []float64) (slope, squares, maxStep, projectionError, normInf float64)
	storeAndClassify func(y, s, origin, originGradient, x, g, freeY []float64, face, moved, free, near []uint8,
		slope, lower, upper []float64, horizon float64) (yy, squares float64)
	storeAndUpdate func(y, s, origin, originGradient, x, g, diagonal, lower, upper []float64, free, moved []uint8,
		inverse, complement, rhs, scaledComplement, scaledRHS []float64, scale, yFactor, sFactor float64)
	measureWithForms func(x, g, origin, target, lower, upper, originGradient, diagonal []float64) (slope, tangentNorm, projectedNorm, size, yHy, sBs float64)
	solveTrapezoid   func(x, a []float64, width int)
	solveTransposed  func(x, a []float64, width int)
	eliminate        func(a []float64, stride, pairs int)
	addMatrixVector  func(y, a, x []float64, stride int, factor float64)
	addVectorMatrix  func(y, a, x []float64, stride int, factor float64)
}

var active = choose(os.Getenv("CORRAL_KERNELS"))

// choose returns the named kernels if this processor runs them, and otherwise the fastest it does.
func choose(name string) *kernels {
	sets := supported()
	for _, set := range sets {
		if set.name == name {
			return set
		}
	}
	return sets[0]
}

// Name says which kernels are in use: "avx512", "avx2", "neon" or "portable".
func Name() string { return active.name }
