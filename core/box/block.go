package box

import (
	"corral/core/internal/memory"
	"corral/core/internal/run"
	"corral/core/internal/simd"
)

// blockSize keeps a block's vectors in the second-level cache, and is long enough to pay for the calls of
// the kernels and for starting their streams from memory. A block owns whole bytes of a mask.
const blockSize = 2048

// block is a range of the variables, with its bounds and with room to work on it.
type block struct {
	from, to     int
	first, last  int       // the span that the block is part of, and whose totals it adds to
	lower, upper []float64 // infinite where absent
	sums, maxima []float64 // the sweep's totals so far

	decoded [2][]float64 // room for lower and upper, when they come with kinds
	flat    [2][]float64 // and when they are level; each holds one value throughout
	vectors [8][]float64
	masks   [3][blockSize / 8]uint8
	room    simd.Room
	rows    rowBatch
}

func (b *block) allocate(arena *memory.Arena, n, m int) {
	size := min(n, blockSize)
	stride := (size+7)/8*8 | 8 // keeps loads from aliasing with stores 4096 bytes away
	room := arena.Floats((len(b.decoded) + len(b.flat) + len(b.vectors)) * stride)
	for _, group := range [][][]float64{b.decoded[:], b.flat[:], b.vectors[:]} {
		for i := range group {
			group[i], room = room[:size], room[stride:]
		}
	}
	copy(b.room.Vectors[:], b.vectors[3:])
	b.rows.allocate(arena, m)
}

// of cuts the block from a vector of length n.
func (b *block) of(v []float64) []float64 { return v[b.from:b.to] }

// bits cuts the block from a mask.
func (b *block) bits(m simd.Mask) simd.Mask { return m[b.from/8 : simd.MaskBytes(b.to)] }

// vector and mask lend scratch of the block's length.
func (b *block) vector(i int) []float64 { return b.vectors[i][:b.to-b.from] }
func (b *block) mask(i int) simd.Mask   { return b.masks[i][:simd.MaskBytes(b.to-b.from)] }

func (b *block) raise(i int, v float64) {
	if v > b.maxima[i] {
		b.maxima[i] = v
	}
}

// dots adds to the sums from offset on the products of each vector with the columns, in rows of
// the given stride.
func (b *block) dots(offset, stride int, columns [][]float64, vectors ...[]float64) {
	simd.Dots(b.sums[offset:], stride, columns, b.from, &b.room.Tile, vectors...)
}

// gram is simd.Gram, on the sums from offset on.
func (b *block) gram(offset int, columns, next [][]float64, weights []float64, vectors ...[]float64) (reach int) {
	return simd.Gram(b.sums[offset:], columns, next, b.from, weights, &b.room, vectors...)
}

// weighing lends the scratch that the products with the history leave alone.
func (b *block) weighing() simd.Weighing {
	return simd.Weighing{Inverse: b.vector(0), Held: b.vector(1), Pull: b.vector(2), HeldB: b.vector(6), PullB: b.vector(7)}
}

// blend returns the block's part of a weighted sum of the columns.
func (b *block) blend(columns [][]float64, weights []float64) *simd.Blend {
	return &simd.Blend{Columns: columns, Weights: weights, From: b.from}
}

// addSegment adds a block's part of a segment to the first three sums and the first maximum.
func (b *block) addSegment(s simd.Segment) {
	b.sums[0] += s.Slope
	b.sums[1] += s.Squares
	b.sums[2] += s.Touched
	b.raise(0, -s.Reach)
}

// segmentOf reads the totals of a sweep whose blocks called addSegment.
func segmentOf(sums, maxima []float64) simd.Segment {
	return simd.Segment{Slope: sums[0], Squares: sums[1], Touched: sums[2], Reach: -maxima[0]}
}

// addReading adds a block's part of a reading to the first sum and the first three maxima.
func (b *block) addReading(r simd.Reading) {
	b.sums[0] += r.Slope
	b.raise(0, r.Tangent)
	b.raise(1, r.Clipped)
	b.raise(2, r.Size)
}

// readingOf reads the totals of a sweep whose blocks called addReading.
func readingOf(sums, maxima []float64) (reading run.Reading, slope float64) {
	slope = sums[0]
	poison := slope - slope // NaN if the gradient is not finite, and otherwise 0
	return run.Reading{Optimality: maxima[0] + poison, Clipped: maxima[1] + poison, Size: maxima[2]}, slope
}
