package polyhedral

import (
	"math"
	"testing"

	"corral/core/internal/memory"
	"corral/core/internal/polyhedron"
	"corral/core/internal/run"
	"corral/core/internal/sparse"
)

// Off a row but within its tolerance, f is lower than it is nearby on the row, so every search would fail.
func TestWhatAViolationGainsCountsAsNoise(t *testing.T) {
	arena, free := &memory.Arena{}, math.Inf(1)
	row := &sparse.Matrix{Rows: 1, Columns: 2, Start: []int{0, 2}, Index: []int32{0, 1}, Value: []float64{1, 1}}
	frame := &run.Frame{X: []float64{1, 1 + 1e-11}, G: []float64{-1e3, -1e3}}
	space := NewSpace(arena, frame, polyhedron.New(arena, row, []float64{-free, -free, 2}, []float64{free, free, 2}))
	space.Read()
	if frame.Noise(0) < 1e-8 || frame.Noise(0) > 1e-7 {
		t.Errorf("the noise is %.2g, where the violation is worth 1e-8", frame.Noise(0))
	}
}
