package simd

import "math"

func bendPortable(s, y, diagonal []float64) (yHy, sBs float64) {
	for i, b := range diagonal {
		if s[i] != 0 {
			yHy += y[i] / b * y[i]
			sBs += b * s[i] * s[i]
		}
	}
	return yHy, sBs
}

func reshapePortable(diagonal, s, y []float64, scale, gain, loss float64) {
	for i, b := range diagonal {
		diagonal[i] = scale * b * max(leastShare, 1-loss*b*s[i]*s[i])
		if s[i] != 0 {
			diagonal[i] += gain * y[i] * y[i]
		}
	}
}

func weighPortable(inverse, held, pull, x, origin, g, diagonal []float64, free []uint8) {
	for i, b := range diagonal {
		if Mask(free).Has(i) {
			inverse[i], held[i], pull[i] = 1/b, 0, -g[i]*(1/b)
		} else {
			inverse[i], held[i], pull[i] = 0, 1, x[i]-origin[i]
		}
	}
}

func settlePortable(x, origin, g, push, diagonal, lower, upper []float64, free []uint8) (slope, squares, reach, defect, longest float64) {
	reach = math.Inf(1)
	for i, from := range origin {
		wish := from + (push[i]-g[i])/diagonal[i]
		z, assumed := Clip(wish, lower[i], upper[i]), x[i]
		if Mask(free).Has(i) {
			assumed = wish
		}
		Mask(free).Remove(i)
		if lower[i] < wish && wish < upper[i] {
			Mask(free).Add(i)
		}
		x[i] = z
		d := z - from
		slope += g[i] * d
		squares += d * d
		defect += diagonal[i] * (z - assumed) * (z - assumed)
		longest = max(longest, math.Abs(d))
		if limit := room(from, -d, lower[i], upper[i]) / math.Abs(d); limit < reach {
			reach = limit
		}
	}
	return slope, squares, reach, defect, longest
}

func confinePortable(low, high, x, g, lower, upper []float64, radius float64) {
	for i, xi := range x {
		low[i], high[i] = xi, xi
		if isFree(xi, g[i], lower[i], upper[i]) {
			low[i], high[i] = max(lower[i], xi-radius), min(upper[i], xi+radius)
		}
	}
}
