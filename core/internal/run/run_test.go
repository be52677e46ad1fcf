package run

import (
	"math"
	"testing"
)

func TestPrecisionIsNotMisledByRoundNumbers(t *testing.T) {
	third := float64(float32(1.0 / 3))
	for i, c := range []struct {
		values []float64
		single bool
	}{
		{[]float64{third, 2 * third, math.NaN(), 0, 4 * third}, true},
		{[]float64{third, 2 * third, 4 * third, 0.1, third, 2 * third, 4 * third}, false},
		{[]float64{third, third, third, third}, false},
		{[]float64{14, 2.5, 1, 0.25, 1000}, false},
	} {
		var p NoiseLevel
		for _, value := range c.values {
			p.Note(value)
		}
		if single := p.At(1) > 0; single != c.single {
			t.Errorf("case %d: single is %v", i, single)
		}
	}
}

func TestSlopesStandInForValuesOnlyWithinRounding(t *testing.T) {
	frame := Frame{F: 1e12}
	if change := frame.Change(1e12, -3e-6, -1e-6); math.Abs(change+2e-6) > 1e-20 {
		t.Errorf("a change that f cannot show is %v", change)
	}
	if change := frame.Change(1e12-1, -3e-6, -1e-6); change != 1 {
		t.Errorf("a rise of 1 is %v", change)
	}
}
