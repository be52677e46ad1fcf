package run

import (
	"math"

	"corral/core/internal/checkpoint"
)

const (
	singleEpsilon = 0x1p-23
	// Round numbers fit a float32 too, so it takes this many values that need nearly all of one.
	enoughWitnesses = 3
	// A change of less than measurable times the noise has few correct digits (empirical).
	measurable = 1e3
	// A disagreement between values and slopes is taken for noise only below this share of f, as in
	// Hager and Zhang's approximate Wolfe conditions (2005).
	plausibleNoise = 1e-6
)

// NoiseLevel is what is known of the error in the values of f, beyond the rounding of a float64.
type NoiseLevel struct {
	Given bool // by the caller; the level then holds everywhere
	Idle  bool // the violation of the constraints is being minimized, which does not have this noise

	level     float64 // a bound on the error in the difference of two values
	value     float64 // |f| where that was found
	witnesses int     // values that fit a float32; −1 once one has not
	latest    float64
}

// GivenNoise returns the level of values that are each in error by up to a bound.
func GivenNoise(bound float64) NoiseLevel { return NoiseLevel{Given: true, level: 2 * bound} }

// Note takes note of a value. Values that all fit a float32 have at least its rounding error.
func (n *NoiseLevel) Note(value float64) {
	single := float32(value)
	switch {
	case n.witnesses < 0 || !Finite(value) || value == n.latest:
	case float64(single) != value:
		n.witnesses = -1
	case math.Float32bits(single)&0xf != 0:
		n.witnesses, n.latest = min(n.witnesses+1, enoughWitnesses), value
	}
}

// Raise takes note of an error that has been seen near a value.
func (n *NoiseLevel) Raise(level, value float64) {
	if !n.Given && Finite(level) && level > n.At(value) {
		n.level, n.value = level, math.Abs(value)
	}
}

// At returns the level near a value. One that was estimated is taken to fall in proportion to |f|,
// which errs on the side of going on.
func (n *NoiseLevel) At(value float64) float64 {
	if n.Idle {
		return 0
	}
	level, size := n.level, math.Abs(value)
	if size < n.value {
		level *= size / n.value
	}
	if n.witnesses == enoughWitnesses {
		return max(level, 2*singleEpsilon*size)
	}
	return level
}

// Likely is At, but already counts a single precision of which there has been only one sign.
func (n *NoiseLevel) Likely(value float64) float64 {
	if n.witnesses > 0 && !n.Idle {
		return max(n.At(value), 2*singleEpsilon*math.Abs(value))
	}
	return n.At(value)
}

// Persist visits the level.
func (n *NoiseLevel) Persist(c checkpoint.Codec) {
	c.Bool("noise.given", &n.Given)
	c.Bool("noise.idle", &n.Idle)
	c.Float("noise.level", &n.level)
	c.Float("noise.value", &n.value)
	c.Int("precision.witnesses", &n.witnesses, checkpoint.Between(-1, enoughWitnesses))
	c.Float("precision.latest", &n.latest)
}

// Noise bounds the error in a change of f near a value. It allows for the rounding of a sum of n terms.
func (f *Frame) Noise(value float64) float64 {
	return max(f.NoiseLevel.At(value), Epsilon*math.Abs(value)*max(8, math.Sqrt(float64(f.Variables())))) + f.Drift
}

// NearNoise reports whether a predicted change in value is too small for f to measure well.
func (f *Frame) NearNoise(value, predicted float64) bool {
	return math.Abs(predicted) <= measurable*f.Noise(value)
}

// Reconcile compares the change in f along the first trial of a search with the slopes gᵀs at its ends.
// A smooth convex f changes by something between them. Late in a run, what lies outside is noise, unless the slopes are estimates.
func (f *Frame) Reconcile(from, slopeBefore, slopeAfter float64) {
	excess := f.F - from - max(slopeBefore, slopeAfter)
	limit := plausibleNoise * min(math.Abs(from), f.FirstValue-from)
	if !f.CostlyGradient && excess > 0 && max(f.F-from, -slopeBefore) < limit {
		f.NoiseLevel.Raise(2*(f.F-from-(slopeBefore+slopeAfter)/2), from)
	}
}

// Change returns the change in f along a step, given the slopes gᵀs at its ends. The trapezoid rule
// on the slopes has none of the cancellation of F − from, and is preferred where the two agree to
// within the noise.
func (f *Frame) Change(from, slopeBefore, slopeAfter float64) float64 {
	measured, estimate := f.F-from, (slopeBefore+slopeAfter)/2
	if math.Abs(measured-estimate) <= f.Noise(from) {
		return estimate
	}
	return measured
}
