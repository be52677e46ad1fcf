package differences_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"corral/core/internal/differences"
)

func tabulate(f func(t float64) float64, spacing float64) (values [differences.NoisePoints]float64) {
	for i := range values {
		values[i] = f(spacing * float64(i))
	}
	return values
}

// Moré and Wild ask for a factor of 4. The squared estimate of one order is unbiased but for the smooth part
// of its differences, so the mean square is held to a factor of 2.
func TestNoiseOfAKnownSizeIsFound(t *testing.T) {
	const samples = 1000
	for _, size := range []float64{1e-13, 1e-9, 1e-4} {
		for _, unit := range []float64{1e-200, 1, 1e200} {
			random, found, near, squares := rand.New(rand.NewPCG(1, 2)), 0, 0, 0.0
			for range samples {
				deviation, spacing := differences.Noise(tabulate(func(t float64) float64 {
					return unit * (math.Exp(t) + size*random.NormFloat64())
				}, 1e-4))
				if spacing != differences.SpacingGood {
					continue
				}
				ratio := deviation / unit / size
				found, squares = found+1, squares+ratio*ratio
				if 0.25 < ratio && ratio < 4 {
					near++
				}
			}
			if mean := squares / float64(found); near < 0.95*samples || !(0.5 < mean && mean < 2) {
				t.Errorf("noise %g in units of %g: %d of %d estimates are near, with the mean square %v", size, unit, near, samples, mean)
			}
		}
	}
}

// Rounding to a grid of width h is an error that is uniform, with the deviation h/√12.
func TestSinglePrecisionIsNoise(t *testing.T) {
	deviation, spacing := differences.Noise(tabulate(func(t float64) float64 { return float64(float32(math.Exp(0.1 + t))) }, 1e-3))
	if ratio := deviation / (0x1p-23 / math.Sqrt(12)); spacing != differences.SpacingGood || ratio < 0.25 || ratio > 4 {
		t.Errorf("%v times the true deviation, with the finding %v", ratio, spacing)
	}
}

func TestPoorSpacingIsReported(t *testing.T) {
	if _, spacing := differences.Noise(tabulate(math.Exp, 1e-17)); spacing != differences.SpacingTooShort {
		t.Errorf("equal values give the finding %v", spacing)
	}
	if _, spacing := differences.Noise(tabulate(math.Exp, 1)); spacing != differences.SpacingTooLong {
		t.Errorf("differences that never change sign give the finding %v", spacing)
	}
}
