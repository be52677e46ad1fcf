package run

import (
	"math"

	"corral/core/internal/checkpoint"
	"corral/core/internal/simd"
	"corral/core/internal/sparse"
)

// The thresholds by which scales are chosen. They are empirical, from the CUTEst problems and from fits in SI units.
const (
	// unevenSpread is the ratio of two variables' sizes from which one scale may not serve for both.
	unevenSpread = 1e3
	// A variable is an offset if moving it by 1/offsetRatio of itself would change f by all of f.
	offsetRatio = 1e3
	// leastShare is the least scale of a variable, as a share of its offset.
	leastShare = 1e-8
	// A start stands for 0 if, by the gradient, it has less than 1/negligibleRatio of another variable's effect on f.
	negligibleRatio = 1e3
	// f is 0 by chance if it is below chanceShare of the effect of x on it, which is less than any offset explains.
	chanceShare = 1e-11
	// A variable that is more than sizeRange times its scale has an offset, so that its size does not count.
	sizeRange = 10
)

// FirstStep is the share of its scale by which a first step may move a variable, if the scales are uneven.
// It keeps a variable whose scale is its size away from 0.
const FirstStep = 0.5

// Scale has, for each variable, a distance over which the functions change appreciably.
type Scale struct {
	Values []float64 // if Uneven
	Common float64   // otherwise; 0 until the scale is chosen
	Uneven bool
	Given  bool // by the caller, so that it never changes
}

// Of returns the scale of variable j.
func (s *Scale) Of(j int) float64 {
	if s.Uneven {
		return s.Values[j]
	}
	return s.Shared()
}

// Shared returns the scale for a method that has one for all the variables.
func (s *Scale) Shared() float64 {
	if s.Common > 0 {
		return s.Common
	}
	return 1
}

// At returns the scale of variable j where it has the value x. That grows with |x|, unless x is an offset.
func (s *Scale) At(j int, x float64) float64 {
	if s.Given || s.Uneven && math.Abs(x) > sizeRange*s.Values[j] {
		return s.Values[j]
	}
	return max(s.Of(j), math.Abs(x))
}

// Factored returns the scales as a factor times units, which are nil if they are all 1.
func (s *Scale) Factored() (units []float64, factor float64) {
	if s.Uneven {
		return s.Values, 1
	}
	return nil, s.Shared()
}

// InBlock is At for each variable of a block, limited by the width of its bounds unless the scales are given. It may use the room.
func (s *Scale) InBlock(block *simd.Block, room []float64) []float64 {
	switch {
	case s.Given:
		return room[:copy(room, block.Part(s.Values))]
	case s.Uneven:
		return block.Scales(room, s.Values, 1, sizeRange)
	}
	return block.Scales(room, nil, s.Shared(), math.Inf(1))
}

// FitDiagonal sets the diagonal of a model so that its step along a gradient is FirstStep in uneven scales.
func (s *Scale) FitDiagonal(diagonal, gradient []float64) {
	largest := 0.0
	for j, slope := range gradient {
		largest = max(largest, math.Abs(slope)*s.Values[j]/FirstStep)
	}
	for j := 0; j < len(diagonal) && largest > 0; j++ {
		diagonal[j] = largest / s.Values[j] / s.Values[j]
	}
}

// Reset forgets the last solve. The caller's scales may be nil.
func (s *Scale) Reset(given []float64) {
	copy(s.Values, given)
	s.Common, s.Uneven, s.Given = 0, given != nil, given != nil
}

// Persist visits the scale.
func (s *Scale) Persist(a checkpoint.Archive) {
	a.Float("scale.common", &s.Common)
	a.Bool("scale.uneven", &s.Uneven)
	a.Bool("scale.given", &s.Given)
	if s.Uneven {
		a.Floats("scale.values", s.Values)
	}
}

// scaleGuess holds what the start shows of the scales.
type scaleGuess struct {
	value  float64 // |f|, or 0 if it says nothing
	effect float64 // the most that moving one variable by itself changes f, by the gradient, but at most |f|
}

// reach is the move that would change f by all of f, as far as x can resolve it.
func (g scaleGuess) reach(x, slope float64) float64 {
	return max(g.value/math.Abs(slope), leastShare*math.Abs(x))
}

// of guesses the scale of a variable from its start, its slope and the width of its bounds.
func (g scaleGuess) of(x, slope, width float64) (scale float64, offset bool) {
	size, slope := math.Abs(x), math.Abs(slope)
	switch reach := g.value / slope; { // the move that would change f by all of f
	case size == 0 && reach > 0:
		scale = 1
		if offsetRatio*reach < 1 {
			scale = reach
		}
	case size == 0:
		scale = 1
	case reach > 0 && size > offsetRatio*reach:
		scale, offset = g.reach(x, slope), true
	case slope > 0:
		scale = max(size, min(1, g.effect/(negligibleRatio*slope)))
	default:
		scale = size
	}
	return min(scale, width), offset || size > offsetRatio*width
}

// ChooseScale chooses the scales at the start, from the point, the bounds, the gradient and the value
// of f. A value of 0 says nothing. The variables keep one scale unless their own differ widely, and
// would make the entries of the gradient more alike.
func (f *Frame) ChooseScale(bounds Box, gradient []float64, value float64) {
	s := &f.Scale
	if s.Given {
		return
	}
	guess := f.guessScale(gradient, value)
	extremes := f.Scratch(3) // the least scale, negated; the largest; whether there is an offset
	extremes[0] = math.Inf(-1)
	for j, x := range f.X {
		if lower, upper := bounds.Of(j); lower < upper {
			scale, offset := guess.of(x, gradient[j], upper-lower)
			extremes[0], extremes[1] = max(extremes[0], -scale), max(extremes[1], scale)
			if offset {
				extremes[2] = 1
			}
		}
	}
	f.Reduce(nil, extremes)
	least, largest, offset := -extremes[0], extremes[1], extremes[2] > 0
	s.Common = min(max(1, least), largest)
	s.Uneven = offset || largest > unevenSpread*least && f.evensGradient(bounds, gradient, guess)
	for j := 0; s.Uneven && j < len(f.X); j++ {
		s.Values[j] = s.Common
		if lower, upper := bounds.Of(j); lower < upper {
			s.Values[j], _ = guess.of(f.X[j], gradient[j], upper-lower)
			if offset && guess.value > 0 { // where one variable has a large offset, others may have modest ones
				s.Values[j] = min(s.Values[j], guess.reach(f.X[j], gradient[j]))
			}
		}
	}
}

func (f *Frame) guessScale(gradient []float64, value float64) scaleGuess {
	effect := f.Scratch(1)
	for j, x := range f.X {
		effect[0] = max(effect[0], math.Abs(x*gradient[j]))
	}
	f.Reduce(nil, effect)
	value = math.Abs(value)
	if value < chanceShare*effect[0] {
		return scaleGuess{0, effect[0]}
	}
	return scaleGuess{value, min(value, effect[0])}
}

// evensGradient reports whether the guessed scales leave the variance of log |gⱼ| no greater.
func (f *Frame) evensGradient(bounds Box, gradient []float64, guess scaleGuess) bool {
	sums := f.Scratch(5)
	for j, slope := range gradient {
		if lower, upper := bounds.Of(j); lower < upper && slope != 0 {
			scale, _ := guess.of(f.X[j], slope, upper-lower)
			_, plain := math.Frexp(slope)
			_, scaled := math.Frexp(slope * scale)
			for i, term := range [...]int{1, plain, plain * plain, scaled, scaled * scaled} {
				sums[i] += float64(term)
			}
		}
	}
	f.Reduce(sums, nil)
	return sums[0]*sums[4]-sums[3]*sums[3] <= sums[0]*sums[2]-sums[1]*sums[1]
}

// Perturb sets X to a point moved by up to a size, in units of the scales. Each index gives another move, from a
// low-discrepancy sequence.
func (f *Frame) Perturb(from []float64, size float64, index int) {
	for j, x := range from {
		_, fraction := math.Modf(float64(j+index) * math.Phi)
		f.X[j] = x + size*(2*fraction-1)*f.Scale.At(j, x)
	}
}

// Units returns the scales if they are uneven, and otherwise nil.
func (s *Scale) Units() []float64 {
	if s == nil || !s.Uneven {
		return nil
	}
	return s.Values
}

// Unit returns the scale of variable j if the scales are uneven, and otherwise 1.
func (s *Scale) Unit(j int) float64 {
	if s.Uneven {
		return s.Values[j]
	}
	return 1
}

// StepNorm returns the largest entry of a step, in units of the scales if those are uneven.
func (s *Scale) StepNorm(step []float64) (norm float64) {
	if s.Units() == nil {
		return sparse.Norm(step)
	}
	for j, scale := range s.Values {
		norm = max(norm, math.Abs(step[j])/scale)
	}
	return norm
}

// SlopeNorm returns the largest entry of a gradient, likewise.
func (s *Scale) SlopeNorm(gradient []float64) (norm float64) {
	if s.Units() == nil {
		return sparse.Norm(gradient)
	}
	for j, scale := range s.Values {
		norm = max(norm, math.Abs(gradient[j])*scale)
	}
	return norm
}
