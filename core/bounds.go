package core

import (
	"math"
	"slices"

	"corral/core/internal/checkpoint"
	"corral/core/internal/memory"
	"corral/core/internal/simd"
)

// bounds are the solver's copy of the bounds on x. A side with no finite bound is nil.
type bounds struct {
	lower, upper []float64
	given        bool
	arena        memory.Arena
}

func newBounds(allocator Allocator, lower, upper []float64) (b bounds, err error) {
	b = bounds{given: true, arena: memory.Arena{Allocator: allocator}}
	err = memory.Catch(func() { b.lower, b.upper = b.copyOf(lower), b.copyOf(upper) })
	if err != nil {
		b.arena.Release()
	}
	return b, err
}

func (b *bounds) copyOf(side []float64) []float64 {
	if !slices.ContainsFunc(side, func(bound float64) bool { return !math.IsInf(bound, 0) }) {
		return nil
	}
	own := b.arena.Floats(len(side))
	copy(own, side)
	return own
}

// Of returns the bounds of variable i.
func (b *bounds) Of(i int) (lower, upper float64) {
	lower, upper = math.Inf(-1), math.Inf(1)
	if b.lower != nil {
		lower = b.lower[i]
	}
	if b.upper != nil {
		upper = b.upper[i]
	}
	return lower, upper
}

func (b *bounds) project(dst, x []float64) {
	for i, v := range x {
		lower, upper := b.Of(i)
		dst[i] = simd.Clip(v, lower, upper)
	}
}

// holds reports whether a bound keeps variable i, at x, from moving against the slope.
func (b *bounds) holds(i int, x, slope float64) bool {
	lower, upper := b.Of(i)
	return x == lower && slope > 0 || x == upper && slope < 0
}

func (b *bounds) equal(other *bounds) bool {
	return slices.Equal(b.lower, other.lower) && slices.Equal(b.upper, other.upper)
}

func (b *bounds) persist(a checkpoint.Archive, n int) {
	a.Bool("bounds.given", &b.given)
	b.persistSide(a, "bounds.lower", &b.lower, n)
	b.persistSide(a, "bounds.upper", &b.upper, n)
}

func (b *bounds) persistSide(a checkpoint.Archive, name string, side *[]float64, n int) {
	present := *side != nil
	a.Bool(name+".present", &present)
	if present && *side == nil {
		*side = b.arena.Floats(n)
	}
	a.Floats(name, *side)
}
