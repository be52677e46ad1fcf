package simd

import "math"

var portable = kernels{
	name:              "portable",
	dots:              [3]dotsKernel{dotsPortable(1), dotsPortable(2), dotsPortable(3)},
	combine:           combinePortable,
	scale:             scalePortable,
	subtract:          subtractPortable,
	keep:              keepPortable,
	multiply:          multiplyPortable,
	quadraticForms:    quadraticFormsPortable,
	updateDiagonal:    updateDiagonalPortable,
	faceWeights:       faceWeightsPortable,
	projectStep:       projectStepPortable,
	trustRegionBounds: trustRegionBoundsPortable,
	dot:               dotPortable,
	addScaled:         addScaledPortable,
	panel:             panelPortable,
	panelWidth:        portablePanelWidth,
	addPanelProduct:   addPanelProductPortable,
	solvePanel:        solvePanelPortable,
	packPanel:         packPanelPortable,
	transposeStrip:    transposeStripPortable,
	reduceColumn:      reduceColumnPortable,
	barrierWeights:    barrierWeightsPortable,
	newtonDirection:   newtonDirectionPortable,
	interiorStep:      interiorStepPortable,
	support:           supportPortable,
	magnitudes:        magnitudesPortable,
	slackResiduals:    slackResidualsPortable,
	slackWeights:      slackWeightsPortable,
	slackTargets:      slackTargetsPortable,
	slackRecentre:     slackRecentrePortable,
	slackRightSide:    slackRightSidePortable,
	slackSteps:        slackStepsPortable,
	slackGap:          slackGapPortable,
	boundResiduals:    boundResidualsPortable,
	variableScales:    variableScalesPortable,
	stepSums:          stepSumsPortable,
	raiseDiagonal:     raiseDiagonalPortable,
	stationarity:      stationarityPortable,
	expandBounds:      expandBoundsPortable,
	classify:          classifyPortable,
	advance:           advancePortable,
	interpolate:       interpolatePortable,
	measure:           measurePortable,
}

func dotsPortable(count int) dotsKernel {
	return func(out *Tile, c0, c1, c2, c3, v0, v1, v2 []float64) {
		vectors := [3][]float64{v0, v1, v2}
		for k, v := range vectors[:count] {
			c0, c1, c2, c3 := c0[:len(v)], c1[:len(v)], c2[:len(v)], c3[:len(v)]
			var s0, s1, s2, s3 float64
			for i, vi := range v {
				s0 += c0[i] * vi
				s1 += c1[i] * vi
				s2 += c2[i] * vi
				s3 += c3[i] * vi
			}
			out[4*k], out[4*k+1], out[4*k+2], out[4*k+3] = s0, s1, s2, s3
		}
	}
}

func combinePortable(dst, c0, c1, c2, c3 []float64, w0, w1, w2, w3 float64) {
	c0, c1, c2, c3 = c0[:len(dst)], c1[:len(dst)], c2[:len(dst)], c3[:len(dst)]
	for i := range dst {
		dst[i] = dst[i] + w0*c0[i] + w1*c1[i] + w2*c2[i] + w3*c3[i]
	}
}

func scalePortable(dst, src []float64, factor float64) {
	for i, v := range src {
		dst[i] = factor * v
	}
}

func subtractPortable(dst, a, b []float64, nonzero []uint8) (squares float64) {
	clear(nonzero)
	for i := range dst {
		d := a[i] - b[i]
		dst[i] = d
		squares += d * d
		if d < 0 || d > 0 {
			Mask(nonzero).Add(i)
		}
	}
	return squares
}

func keepPortable(dst, src []float64, mask []uint8) (squares float64) {
	for i, v := range src {
		if !Mask(mask).Has(i) {
			v = 0
		}
		dst[i] = v
		squares += v * v
	}
	return squares
}

func multiplyPortable(dst, a, b []float64) (squares float64) {
	for i := range dst {
		dst[i] = a[i] * b[i]
		squares += dst[i] * dst[i]
	}
	return squares
}

func dotPortable(a, b []float64) (sum float64) {
	for i, v := range a {
		sum += v * b[i]
	}
	return sum
}

func addScaledPortable(dst, src []float64, factor float64) {
	for i, v := range src {
		dst[i] += factor * v
	}
}

func expandBoundsPortable(lower, upper, l, u []float64, kinds []int32) {
	for i, kind := range kinds {
		lower[i], upper[i] = math.Inf(-1), math.Inf(1)
		if kind == 1 || kind == 2 {
			lower[i] = l[i]
		}
		if kind >= 2 {
			upper[i] = u[i]
		}
	}
}

// distanceToBound is the distance from x to its bound in the direction of −g.
func distanceToBound(x, g, lower, upper float64) float64 {
	if g > 0 {
		return x - lower
	}
	return upper - x
}

func isFree(x, g, lower, upper float64) bool { return (x > lower || g < 0) && (x < upper || g > 0) }

func classifyPortable(free, near []uint8, slope, x, g, lower, upper []float64, horizon float64) (squares float64) {
	clear(free)
	clear(near)
	for i, gi := range g {
		slope[i] = 0
		if isFree(x[i], gi, lower[i], upper[i]) {
			Mask(free).Add(i)
			slope[i] = gi
			squares += gi * gi
			if distanceToBound(x[i], gi, lower[i], upper[i]) <= horizon*math.Abs(gi) {
				Mask(near).Add(i)
			}
		}
	}
	return squares
}

func advancePortable(target, x, g, step, lower, upper []float64, free []uint8) (slope, squares, maxStep, atBound float64) {
	maxStep = math.Inf(1)
	for i, xi := range x {
		z := xi
		switch {
		case Mask(free).Has(i):
			z = Clip(xi+step[i], lower[i], upper[i])
			if z == lower[i] || z == upper[i] {
				atBound++
			}
		case g[i] > 0:
			z = lower[i]
		case g[i] < 0:
			z = upper[i]
		}
		target[i] = z
		d := z - xi
		slope += g[i] * d
		squares += d * d
		if limit := distanceToBound(xi, -d, lower[i], upper[i]) / math.Abs(d); limit < maxStep {
			maxStep = limit
		}
	}
	return slope, squares, maxStep, atBound
}

func interpolatePortable(x, origin, target, lower, upper []float64, step float64) {
	for i, from := range origin {
		x[i] = Clip(from+step*(target[i]-from), lower[i], upper[i])
	}
}

func measurePortable(x, g, origin, target, lower, upper []float64) (slope, tangentNorm, projectedNorm, size float64) {
	for i, gi := range g {
		slope += gi * (target[i] - origin[i])
		gap, absGradient := distanceToBound(x[i], gi, lower[i], upper[i]), math.Abs(gi)
		if gap > 0 && absGradient > tangentNorm {
			tangentNorm = absGradient
		}
		if gap > projectedNorm && absGradient > projectedNorm {
			projectedNorm = min(gap, absGradient)
		}
		if magnitude := math.Abs(x[i]); magnitude > size {
			size = magnitude
		}
	}
	return slope, tangentNorm, projectedNorm, size
}
