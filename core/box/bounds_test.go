package box

import (
	"math"
	"slices"
	"testing"

	"corral/core/internal/memory"
	"corral/core/internal/run"
)

func TestBlocksSeeTheBoundsThatWereSetWhetherConstantOrNot(t *testing.T) {
	const n = 6*blockSize + 5
	arena := &memory.Arena{}
	w := NewWorkspace(arena, n, 1, 1)
	w.Bind(&run.Frame{X: make([]float64, n)}, Bounds{}, Storage{})
	stairs, dented, zeros := make([]float64, n), make([]float64, n), make([]float64, n)
	for i := range n {
		stairs[i] = []float64{0, math.Copysign(0, -1), 3, math.Inf(1), -2}[i/(blockSize+blockSize/4)]
	}
	dented[blockSize-1], dented[2*blockSize], dented[n-1] = 1, math.Copysign(0, -1), 2
	for round, bounds := range []Bounds{{Lower: stairs, Upper: dented}, {Upper: zeros}, {Lower: dented}, {}} {
		w.SetBounds(bounds)
		var lower, upper []float64
		w.sweep(0, 0, func(b *block) { lower, upper = append(lower, b.lower...), append(upper, b.upper...) })
		if bounds.Lower == nil {
			bounds.Lower = slices.Repeat([]float64{math.Inf(-1)}, n)
		}
		if bounds.Upper == nil {
			bounds.Upper = slices.Repeat([]float64{math.Inf(1)}, n)
		}
		if !slices.EqualFunc(lower, bounds.Lower, identical) || !slices.EqualFunc(upper, bounds.Upper, identical) {
			t.Errorf("round %d: the blocks saw other bounds", round)
		}
	}
}

func TestAConstantBoundIsNotReadAgain(t *testing.T) {
	w, lower := NewWorkspace(&memory.Arena{}, 9, 1, 1), make([]float64, 9)
	w.Bind(&run.Frame{X: make([]float64, 9)}, Bounds{}, Storage{})
	w.SetBounds(Bounds{Lower: lower})
	lower[4] = 1
	w.sweep(0, 0, func(b *block) {
		if b.lower[4] != 0 {
			t.Error("the side was read")
		}
	})
}
