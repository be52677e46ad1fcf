package polyhedral

import (
	"math"

	"corral/core/internal/memory"
	"corral/core/internal/run"
	"corral/core/internal/simd"
	"corral/core/internal/state"
)

// Box is the Set of a problem with bounds alone, whose projection is a clip.
type Box struct {
	lower, upper []float64
	free         simd.Mask
}

// NewBox makes a box of n variables.
func NewBox(arena *memory.Arena, n int) *Box {
	return &Box{arena.Floats(n), arena.Floats(n), arena.Bytes(simd.MaskBytes(n))}
}

// SetBounds copies the bounds.
func (b *Box) SetBounds(bounds run.Box) {
	for i := range b.lower {
		b.lower[i], b.upper[i] = bounds.Of(i)
	}
}

// Project implements Set.
func (b *Box) Project(x []float64) {
	for i, v := range x {
		x[i] = simd.Clip(v, b.lower[i], b.upper[i])
	}
}

// Read implements Set.
func (b *Box) Read(x, g []float64) run.Reading {
	r := simd.Measure(x, g, x, x, b.lower, b.upper)
	if math.IsNaN(r.Slope) {
		r.Tangent, r.Clipped = r.Slope, r.Slope
	}
	return run.Reading{Optimality: r.Tangent, Clipped: r.Clipped, Size: r.Size}
}

// Anchor implements Set.
func (b *Box) Anchor(x []float64) (changed bool) {
	for i, v := range x {
		free := b.lower[i] < v && v < b.upper[i]
		changed = changed || free != b.free.Has(i)
		if b.free.Remove(i); free {
			b.free.Add(i)
		}
	}
	return changed
}

// Restrict implements Set.
func (b *Box) Restrict(v []float64) { simd.Keep(v, v, b.free) }

// Slide implements Set. It bends at the bounds, and so is never cut short.
func (b *Box) Slide(x, origin, direction []float64, step float64) float64 {
	for i, from := range origin {
		x[i] = simd.Clip(from+step*direction[i], b.lower[i], b.upper[i])
	}
	return step
}

// Persist implements Set.
func (b *Box) Persist(a state.Archive) { a.Bytes("face.free", b.free) }
