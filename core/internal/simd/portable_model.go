package simd

import "math"

func quadraticFormsPortable(s, y, diagonal []float64) (yHy, sBs float64) {
	for i, b := range diagonal {
		if s[i] != 0 {
			yHy += y[i] / b * y[i]
			sBs += b * s[i] * s[i]
		}
	}
	return yHy, sBs
}

func updateDiagonalPortable(diagonal, s, y []float64, scale, yFactor, sFactor float64) {
	for i, b := range diagonal {
		diagonal[i] = scale * b * max(minDiagonalFraction, 1-sFactor*b*s[i]*s[i])
		if s[i] != 0 {
			diagonal[i] += yFactor * y[i] * y[i]
		}
	}
}

func faceWeightsPortable(inverse, complement, rhs, x, origin, g, diagonal []float64, free []uint8) {
	for i, b := range diagonal {
		if Mask(free).Has(i) {
			inverse[i], complement[i], rhs[i] = 1/b, 0, -g[i]*(1/b)
		} else {
			inverse[i], complement[i], rhs[i] = 0, 1, x[i]-origin[i]
		}
	}
}

func projectStepPortable(x, origin, g, lowRank, diagonal, lower, upper []float64, free []uint8) (
	slope, squares, maxStep, projectionError, normInf float64,
) {
	maxStep = math.Inf(1)
	for i, from := range origin {
		unprojected := from + (lowRank[i]-g[i])/diagonal[i]
		z, assumed := Clip(unprojected, lower[i], upper[i]), x[i]
		if Mask(free).Has(i) {
			assumed = unprojected
		}
		Mask(free).Remove(i)
		if lower[i] < unprojected && unprojected < upper[i] {
			Mask(free).Add(i)
		}
		x[i] = z
		d := z - from
		slope += g[i] * d
		squares += d * d
		projectionError += diagonal[i] * (z - assumed) * (z - assumed)
		normInf = max(normInf, math.Abs(d))
		if limit := distanceToBound(from, -d, lower[i], upper[i]) / math.Abs(d); limit < maxStep {
			maxStep = limit
		}
	}
	return slope, squares, maxStep, projectionError, normInf
}

func trustRegionBoundsPortable(low, high, x, g, lower, upper []float64, radius float64) {
	for i, xi := range x {
		low[i], high[i] = xi, xi
		if isFree(xi, g[i], lower[i], upper[i]) {
			low[i], high[i] = max(lower[i], xi-radius), min(upper[i], xi+radius)
		}
	}
}
