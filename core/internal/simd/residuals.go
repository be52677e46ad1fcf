package simd

import (
	"math"
	"slices"
)

// BlockSize is the most variables in a Block.
const BlockSize = 512

var (
	noLower = slices.Repeat([]float64{math.Inf(-1)}, BlockSize)
	noUpper = slices.Repeat([]float64{math.Inf(1)}, BlockSize)
	ones    = slices.Repeat([]float64{1}, BlockSize)
)

// Block is a run of variables with their bounds, for the kernels of the stopping test.
type Block struct {
	from            int
	x, lower, upper []float64
}

// BlockAt returns the block that begins at a variable. A nil side has no bounds.
func BlockAt(from int, x, lower, upper []float64) Block {
	b := Block{from: from, x: x[from:min(from+BlockSize, len(x))]}
	b.lower, b.upper = b.partOr(lower, noLower), b.partOr(upper, noUpper)
	return b
}

// Part returns the block's entries of a vector.
func (b *Block) Part(v []float64) []float64 { return v[b.from:][:len(b.x)] }

func (b *Block) partOr(v, otherwise []float64) []float64 {
	if v == nil {
		return otherwise[:len(b.x)]
	}
	return b.Part(v)
}

// BoundResiduals copies the block's part of g to that of residual, with 0 where −g points to a bound within
// margin·units. It returns the sum of |g| times the distance over those. Nil units are 1.
func (b *Block) BoundResiduals(residual, g, units []float64, margin float64) (gap float64) {
	return active.boundResiduals(b.Part(residual), b.x, b.Part(g), b.lower, b.upper, b.partOr(units, ones), margin)
}

func boundResidualsPortable(residual, x, g, lower, upper, units []float64, margin float64) (gap float64) {
	for j, slope := range g {
		if slack := RoomAgainst(slope, x[j], lower[j], upper[j]); slope != 0 && slack <= margin*units[j] {
			gap, slope = gap+math.Abs(slope)*slack, 0
		}
		residual[j] = slope
	}
	return gap
}

// RoomAgainst returns the distance from x to the bound that lies downhill.
func RoomAgainst(slope, x, lower, upper float64) float64 {
	if slope < 0 {
		return upper - x
	}
	return x - lower
}

// Scales returns, at the start of room, the larger of |x| and factor·units, or the latter if |x| is more than
// offset times it. None exceeds the width of its bounds, unless that is 0. Nil units are 1.
func (b *Block) Scales(room, units []float64, factor, offset float64) []float64 {
	room = room[:len(b.x)]
	active.variableScales(room, b.x, b.lower, b.upper, b.partOr(units, ones), factor, offset)
	return room
}

func variableScalesPortable(scales, x, lower, upper, units []float64, factor, offset float64) {
	for j := range scales {
		scale := factor * units[j]
		if size := math.Abs(x[j]); size > scale && size <= offset*scale {
			scale = size
		}
		if width := upper[j] - lower[j]; 0 < width && width < scale {
			scale = width
		}
		scales[j] = scale
	}
}

// StepSums returns sᵀ(g − lastG), ‖s/scales‖² and −sᵀ(g + lastG)/2 over the block, where s = x − lastX. The
// scales are those of the block alone.
func (b *Block) StepSums(lastX, g, lastG, scales []float64) (sy, squares, trapezoid float64) {
	return active.stepSums(b.x, b.Part(lastX), b.Part(g), b.Part(lastG), scales[:len(b.x)])
}

func stepSumsPortable(x, lastX, g, lastG, scales []float64) (sy, squares, trapezoid float64) {
	for j := range x {
		s := x[j] - lastX[j]
		scaled := s / scales[j]
		sy += s * (g[j] - lastG[j])
		squares += scaled * scaled
		trapezoid -= s * (g[j] + lastG[j]) / 2
	}
	return sy, squares, trapezoid
}

// RaiseDiagonal sets each entry to the larger of kept times itself and (g − lastG)²/sy.
func RaiseDiagonal(diagonal, g, lastG []float64, kept, sy float64) {
	active.raiseDiagonal(diagonal, g[:len(diagonal)], lastG[:len(diagonal)], kept, sy)
}

func raiseDiagonalPortable(diagonal, g, lastG []float64, kept, sy float64) {
	for j := range diagonal {
		y := g[j] - lastG[j]
		diagonal[j] = max(diagonal[j]*kept, y/sy*y)
	}
}

// Stationarity returns the largest |g|·scale over the block, the sum of |g·x|, and the largest decrease along one
// variable. That is |g| times the least of half the diagonal's Newton step, farthest·scale and the room to the bound.
func (b *Block) Stationarity(g, diagonal, scales []float64, farthest float64) (largest, sum, decrease float64) {
	largest, sum, decrease = active.stationarity(b.x, b.Part(g), b.lower, b.upper, b.Part(diagonal), scales[:len(b.x)], farthest)
	if math.IsNaN(sum) {
		largest = sum
	}
	return largest, sum, decrease
}

func stationarityPortable(x, g, lower, upper, diagonal, scales []float64, farthest float64) (largest, sum, decrease float64) {
	for j := range x {
		size := math.Abs(g[j])
		sum += size * math.Abs(x[j])
		if size > 0 {
			reach := min(size/(2*diagonal[j]), farthest*scales[j], RoomAgainst(g[j], x[j], lower[j], upper[j]))
			largest, decrease = max(largest, size*scales[j]), max(decrease, size*reach)
		}
	}
	return largest, sum, decrease
}
