package differences

import "math"

// NoisePoints is the number of equally spaced values from which noise is estimated.
const NoisePoints = 8

// Spacing says whether values were spaced well for an estimate of their noise.
type Spacing int

// The findings.
const (
	SpacingGood Spacing = iota
	SpacingTooShort
	SpacingTooLong
)

// agreement is the factor within which the estimates from three orders of differences must lie.
const agreement = 4

// Noise estimates the standard deviation of the noise in equally spaced values, by the method of Moré and
// Wild, "Estimating computational noise" (2011). The kth differences of a smooth function vanish as k grows,
// while those of independent noise have the variance (2k)!/(k!)² times its own.
func Noise(values [NoisePoints]float64) (deviation float64, spacing Spacing) {
	var estimates [NoisePoints]float64
	var alternates [NoisePoints]bool
	gamma := 1.0
	for k := 1; k < NoisePoints; k++ {
		column, zeros := values[:NoisePoints-k], 0
		least, most, norm := math.Inf(1), math.Inf(-1), 0.0
		for i := range column {
			column[i] = values[i+1] - values[i]
			least, most, norm = min(least, column[i]), max(most, column[i]), math.Hypot(norm, column[i])
			if column[i] == 0 {
				zeros++
			}
		}
		if k == 1 && 2*zeros >= NoisePoints {
			return 0, SpacingTooShort
		}
		gamma *= float64(k) / float64(2*(2*k-1))
		estimates[k], alternates[k] = norm*math.Sqrt(gamma/float64(len(column))), least < 0 && 0 < most || norm == 0
	}
	for k := 1; k+2 < NoisePoints; k++ {
		a, b, c := estimates[k], estimates[k+1], estimates[k+2]
		if alternates[k] && max(a, b, c) <= agreement*min(a, b, c) {
			return a, SpacingGood
		}
	}
	return 0, SpacingTooLong
}
