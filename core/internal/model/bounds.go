package model

import (
	"math"
	"slices"

	"corral/core/internal/checkpoint"
	"corral/core/internal/memory"
	"corral/core/internal/simd"
	"corral/core/problem"
)

// Bounds are lower ≤ x ≤ upper. A side with no finite bound is nil.
type Bounds struct {
	Lower, Upper []float64
	given        bool
	arena        memory.Arena
}

// SetBounds copies the bounds. A nil side is absent.
func (p *Problem) SetBounds(lower, upper []float64) error {
	if err := problem.CheckBounds("lower", "upper", lower, upper, p.N); err != nil {
		return err
	}
	fresh := Bounds{given: true, arena: p.NewArena()}
	if err := build(&fresh.arena, func() error {
		fresh.Lower, fresh.Upper = fresh.copyOf(lower), fresh.copyOf(upper)
		return nil
	}); err != nil {
		return err
	}
	p.Bounds.arena.Release()
	p.Bounds = fresh
	return nil
}

func (b *Bounds) copyOf(side []float64) []float64 {
	if !slices.ContainsFunc(side, func(bound float64) bool { return !math.IsInf(bound, 0) }) {
		return nil
	}
	own := b.arena.Floats(len(side))
	copy(own, side)
	return own
}

// Of returns the bounds of variable i.
func (b *Bounds) Of(i int) (lower, upper float64) {
	lower, upper = math.Inf(-1), math.Inf(1)
	if b.Lower != nil {
		lower = b.Lower[i]
	}
	if b.Upper != nil {
		upper = b.Upper[i]
	}
	return lower, upper
}

// Block returns the block of x that begins at a variable.
func (b *Bounds) Block(from int, x []float64) simd.Block {
	return simd.BlockAt(from, x, b.Lower, b.Upper)
}

// Project writes the nearest point to x that is within the bounds.
func (b *Bounds) Project(dst, x []float64) {
	for i, v := range x {
		lower, upper := b.Of(i)
		dst[i] = simd.Clip(v, lower, upper)
	}
}

// Contains reports whether x is within the bounds.
func (b *Bounds) Contains(x []float64) bool {
	for i, v := range x {
		if lower, upper := b.Of(i); !(lower <= v && v <= upper) {
			return false
		}
	}
	return true
}

// Binding reports whether a bound keeps variable i, at x, from moving against the slope.
func (b *Bounds) Binding(i int, x, slope float64) bool {
	lower, upper := b.Of(i)
	return x == lower && slope > 0 || x == upper && slope < 0
}

func (b *Bounds) equal(other *Bounds) bool {
	return slices.Equal(b.Lower, other.Lower) && slices.Equal(b.Upper, other.Upper)
}

func (b *Bounds) persist(a checkpoint.Archive, n int) {
	a.Bool("bounds.given", &b.given)
	b.persistSide(a, "bounds.lower", &b.Lower, n)
	b.persistSide(a, "bounds.upper", &b.Upper, n)
	validateLimits(a, "bounds", b.Lower, b.Upper, n)
}

func (b *Bounds) persistSide(a checkpoint.Archive, name string, side *[]float64, n int) {
	present := *side != nil
	a.Bool(name+".present", &present)
	if present && *side == nil {
		*side = b.arena.Floats(n)
	}
	a.Floats(name, *side)
}
