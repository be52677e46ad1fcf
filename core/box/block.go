package box

import (
	"corral/core/internal/memory"
	"corral/core/internal/run"
	"corral/core/internal/simd"
)

// blockSize keeps a block's vectors in the second-level cache, and is long enough to amortize the kernel calls and
// the start of hardware prefetching (empirical). It is a multiple of 8, so a block owns whole bytes of a mask.
const blockSize = 2048

// block is a range of the variables, with its bounds and scratch memory.
type block struct {
	from, to     int
	first, last  int       // the chunk that the block is part of, and whose totals it adds to
	lower, upper []float64 // infinite where absent
	sums, maxima []float64 // the sweep's totals so far

	decoded   [2][]float64 // storage for lower and upper, when they are coded by Kinds
	constants [2][]float64 // and when they are constant over the block
	vectors   [8][]float64
	masks     [3][blockSize / 8]uint8
	scratch   simd.Scratch
	rows      rowBatch
}

func (b *block) allocate(arena *memory.Arena, n, m int) {
	size := min(n, blockSize)
	stride := (size+7)/8*8 | 8 // keeps loads from aliasing with stores 4096 bytes away
	buffer := arena.Floats((len(b.decoded) + len(b.constants) + len(b.vectors)) * stride)
	for _, group := range [][][]float64{b.decoded[:], b.constants[:], b.vectors[:]} {
		for i := range group {
			group[i], buffer = buffer[:size], buffer[stride:]
		}
	}
	copy(b.scratch.Vectors[:], b.vectors[3:])
	b.rows.allocate(arena, m)
}

// of cuts the block from a vector of length n.
func (b *block) of(v []float64) []float64 { return v[b.from:b.to] }

// bits cuts the block from a mask.
func (b *block) bits(m simd.Mask) simd.Mask { return m[b.from/8 : simd.MaskBytes(b.to)] }

// vector and mask return scratch of the block's length.
func (b *block) vector(i int) []float64 { return b.vectors[i][:b.to-b.from] }
func (b *block) mask(i int) simd.Mask   { return b.masks[i][:simd.MaskBytes(b.to-b.from)] }

func (b *block) updateMax(i int, v float64) {
	if v > b.maxima[i] {
		b.maxima[i] = v
	}
}

// dots adds to the sums from offset on the products of each vector with the columns, in rows of
// the given stride.
func (b *block) dots(offset, stride int, columns [][]float64, vectors ...[]float64) {
	simd.Dots(b.sums[offset:], stride, columns, b.from, &b.scratch.Tile, vectors...)
}

// gram is simd.Gram, on the sums from offset on.
func (b *block) gram(offset int, columns, next [][]float64, weights []float64, vectors ...[]float64) (nonzeroColumns int) {
	return simd.Gram(b.sums[offset:], columns, next, b.from, weights, &b.scratch, vectors...)
}

// weights returns scratch vectors that the products with the history do not overwrite.
func (b *block) weights() simd.Weights {
	return simd.Weights{Inverse: b.vector(0), Complement: b.vector(1), RHS: b.vector(2), ScaledComplement: b.vector(6), ScaledRHS: b.vector(7)}
}

// combination returns the block's part of a linear combination of the columns.
func (b *block) combination(columns [][]float64, weights []float64) *simd.Combination {
	return &simd.Combination{Columns: columns, Weights: weights, From: b.from}
}

// addSegment adds a block's part of a segment to the first three sums and the first maximum.
func (b *block) addSegment(s simd.Segment) {
	b.sums[0] += s.Slope
	b.sums[1] += s.Squares
	b.sums[2] += s.AtBound
	b.updateMax(0, -s.MaxStep)
}

// segmentOf reads the totals of a sweep whose blocks called addSegment.
func segmentOf(sums, maxima []float64) simd.Segment {
	return simd.Segment{Slope: sums[0], Squares: sums[1], AtBound: sums[2], MaxStep: -maxima[0]}
}

// addMeasurement adds a block's part of a measurement to the first sum and the first three maxima.
func (b *block) addMeasurement(r simd.Measurement) {
	b.sums[0] += r.Slope
	b.updateMax(0, r.TangentNorm)
	b.updateMax(1, r.ProjectedNorm)
	b.updateMax(2, r.XNorm)
}

// measurementOf reads the totals of a sweep whose blocks called addMeasurement.
func measurementOf(sums, maxima []float64) (reading run.Reading, slope float64) {
	slope = sums[0]
	nanIfNotFinite := slope - slope // NaN if the gradient is not finite, and otherwise 0
	return run.Reading{Optimality: maxima[0] + nanIfNotFinite, ProjectedStep: maxima[1] + nanIfNotFinite, Size: maxima[2]}, slope
}
