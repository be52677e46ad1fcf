package box

import (
	"math"
	"slices"

	"corral/core/internal/simd"
)

// Bounds are the lower and upper bounds on the variables. Without Kinds, a missing bound is infinite and a slice may be nil
// if all its bounds are missing. With Kinds, they are coded as in L-BFGS-B.
type Bounds struct {
	Lower, Upper []float64
	Kinds        []int32
}

// SetBounds replaces the bounds between two solves. Unlike those given to Bind they may not change
// afterwards, so a bound that is constant over a block is not read there again.
func (w *Workspace) SetBounds(bounds Bounds) {
	w.bounds = bounds
	for i, side := range [...][]float64{bounds.Lower, bounds.Upper} {
		w.constantBounds[i] = slices.Grow(w.constantBounds[i][:0], (len(side)+blockSize-1)/blockSize)
		for part := range slices.Chunk(side, blockSize) {
			w.constantBounds[i] = append(w.constantBounds[i], constantValue(part))
		}
	}
}

// constantValue returns the value that all the entries have, or NaN.
func constantValue(v []float64) float64 {
	if slices.ContainsFunc(v, func(entry float64) bool { return !identical(entry, v[0]) }) {
		return math.NaN()
	}
	return v[0]
}

// identical tells −0 from 0, since a variable takes its bound's sign.
func identical(a, b float64) bool { return math.Float64bits(a) == math.Float64bits(b) }

// loadBounds sets the block's bounds.
func (w *Workspace) loadBounds(b *block) {
	if bounds := &w.bounds; bounds.Kinds != nil {
		b.lower, b.upper = b.decoded[0][:b.to-b.from], b.decoded[1][:b.to-b.from]
		simd.ExpandBounds(b.lower, b.upper, b.of(bounds.Lower), b.of(bounds.Upper), bounds.Kinds[b.from:b.to])
		return
	}
	b.lower, b.upper = w.boundBlock(b, 0, w.bounds.Lower, math.Inf(-1)), w.boundBlock(b, 1, w.bounds.Upper, math.Inf(1))
}

// boundBlock returns a block of the lower bounds (which = 0) or the upper ones. If given is nil, they all equal
// constant.
func (w *Workspace) boundBlock(b *block, which int, given []float64, constant float64) []float64 {
	if constantBounds := w.constantBounds[which]; len(constantBounds) > 0 {
		constant = constantBounds[b.from/blockSize]
	} else if given != nil {
		return b.of(given)
	}
	if math.IsNaN(constant) {
		return b.of(given)
	}
	constants := b.constants[which]
	if !identical(constants[0], constant) {
		fill(constants, constant)
	}
	return constants[:b.to-b.from]
}
