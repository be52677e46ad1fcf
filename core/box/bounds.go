package box

import (
	"math"
	"slices"

	"corral/core/internal/simd"
)

// Bounds are the sides of the box. Without Kinds, a missing bound is infinite and a side that is
// missing altogether is nil. With Kinds, they are coded as in L-BFGS-B.
type Bounds struct {
	Lower, Upper []float64
	Kinds        []int32
}

// SetBounds replaces the bounds between two solves. Unlike those given to Bind they may not change
// afterwards, so a side that is level throughout a block is not read there again.
func (w *Workspace) SetBounds(bounds Bounds) {
	w.bounds = bounds
	for i, side := range [...][]float64{bounds.Lower, bounds.Upper} {
		w.levels[i] = slices.Grow(w.levels[i][:0], (len(side)+blockSize-1)/blockSize)
		for part := range slices.Chunk(side, blockSize) {
			w.levels[i] = append(w.levels[i], levelOf(part))
		}
	}
}

// levelOf returns the value that all the entries have, or NaN.
func levelOf(v []float64) float64 {
	if slices.ContainsFunc(v, func(entry float64) bool { return !identical(entry, v[0]) }) {
		return math.NaN()
	}
	return v[0]
}

// identical tells −0 from 0, since a variable takes its bound's sign.
func identical(a, b float64) bool { return math.Float64bits(a) == math.Float64bits(b) }

// stage sets the block's bounds.
func (w *Workspace) stage(b *block) {
	if bounds := &w.bounds; bounds.Kinds != nil {
		b.lower, b.upper = b.decoded[0][:b.to-b.from], b.decoded[1][:b.to-b.from]
		simd.ExpandBounds(b.lower, b.upper, b.of(bounds.Lower), b.of(bounds.Upper), bounds.Kinds[b.from:b.to])
		return
	}
	b.lower, b.upper = w.side(b, 0, w.bounds.Lower, math.Inf(-1)), w.side(b, 1, w.bounds.Upper, math.Inf(1))
}

// side returns a block of the lower side, 0, or the upper one. If none is given it lies at level.
func (w *Workspace) side(b *block, which int, given []float64, level float64) []float64 {
	if levels := w.levels[which]; len(levels) > 0 {
		level = levels[b.from/blockSize]
	} else if given != nil {
		return b.of(given)
	}
	if math.IsNaN(level) {
		return b.of(given)
	}
	flat := b.flat[which]
	if !identical(flat[0], level) {
		fill(flat, level)
	}
	return flat[:b.to-b.from]
}
