package globalize

import (
	"math"
	"testing"
)

type curve func(step float64) (value, slope float64)

// The test functions of Moré and Thuente, (5.1) to (5.4).

func rational(a float64) (float64, float64) {
	return -a / (a*a + 2), (a*a - 2) / ((a*a + 2) * (a*a + 2))
}

func quintic(a float64) (float64, float64) {
	a += 0.004
	return math.Pow(a, 4) * (a - 2), a * a * a * (5*a - 8)
}

func wavy(a float64) (value, slope float64) {
	const beta, frequency = 0.01, 39 * math.Pi / 2
	value, slope = math.Abs(a-1), math.Copysign(1, a-1)
	if value < beta {
		value, slope = (a-1)*(a-1)/(2*beta)+beta/2, (a-1)/beta
	}
	return value + (1-beta)/frequency*math.Sin(frequency*a), slope + (1-beta)*math.Cos(frequency*a)
}

func nearlyKinked(beta1, beta2 float64) curve {
	gamma1, gamma2 := math.Hypot(1, beta1)-beta1, math.Hypot(1, beta2)-beta2
	return func(a float64) (float64, float64) {
		right, left := math.Hypot(1-a, beta2), math.Hypot(a, beta1)
		return gamma1*right + gamma2*left, gamma1*(a-1)/right + gamma2*a/left
	}
}

func search(t *testing.T, phi curve, first, maxStep float64) (w Wolfe, outcome Outcome) {
	t.Helper()
	value, slope := phi(0)
	w.Begin(value, slope, first, maxStep)
	for range 20 {
		if !(0 <= w.Step && w.Step <= maxStep) {
			t.Fatalf("step %v is out of range", w.Step)
		}
		outcome = w.Next(phi(w.Step))
		if outcome != Continue {
			return w, outcome
		}
	}
	t.Fatalf("no end from %v in 20 trials", first)
	return w, outcome
}

func TestTheFunctionsOfMoreAndThuente(t *testing.T) {
	for i, phi := range []curve{rational, quintic, wavy, nearlyKinked(1e-3, 1e-3), nearlyKinked(1e-2, 1e-3), nearlyKinked(1e-3, 1e-2)} {
		for _, first := range []float64{1e-3, 1e-1, 10, 1e3} {
			w, outcome := search(t, phi, first, 1e10)
			value, slope := phi(w.Step)
			if !(w.Step > 0 && value <= w.Start.Value+1e-3*w.Step*w.Start.Slope) {
				t.Errorf("function %d from %v: step %v has too little decrease", i+1, first, w.Step)
			}
			// The second and third start so flat that the bracket is given up first.
			if flat := math.Abs(slope) <= -0.9*w.Start.Slope; flat != (outcome == Satisfied) || !flat && (outcome != IntervalTooSmall || i != 1 && i != 2) {
				t.Errorf("function %d from %v: outcome %d with slope %v", i+1, first, outcome, slope)
			}
		}
	}
}

func TestTheSearchStepsBackFromAWall(t *testing.T) {
	for _, beyond := range [][2]float64{{math.NaN(), 0}, {math.Inf(1), 1}, {math.Inf(-1), -1}, {-5, math.NaN()}} {
		for _, wall := range []float64{1e-12, 1e-3, 0.7, 3} {
			w, _ := search(t, func(a float64) (float64, float64) {
				if a > wall {
					return beyond[0], beyond[1]
				}
				return a * (a/200 - 1), a/100 - 1
			}, 1, 1e10)
			if !(wall/1e3 < w.Step && w.Step <= wall) {
				t.Errorf("wall of %v at %v: step %v", beyond, wall, w.Step)
			}
		}
	}
}

func TestTheSearchStopsAtTheLongestStep(t *testing.T) {
	if w, outcome := search(t, func(a float64) (float64, float64) { return -a, -1 }, 1, 37); outcome != AtMaxStep || w.Step != 37 {
		t.Errorf("outcome %d at %v", outcome, w.Step)
	}
}

func TestShortenFindsTheMinimumOfAParabolaWithinItsLimits(t *testing.T) {
	for minimum, want := range map[float64]float64{1e-9: 0.1, 0.3: 0.3, 0.5: 0.5} {
		if got := BacktrackFactor(1/(2*minimum)-1, -1); math.Abs(got-want) > 1e-15 {
			t.Errorf("minimum at %v: %v", minimum, got)
		}
	}
	if got := BacktrackFactor(math.NaN(), -1); !(0 < got && got < 1) || SufficientDecrease(math.NaN(), -1) {
		t.Errorf("NaN is shortened by %v", got)
	}
}
