package differences

import (
	"math"

	"corral/core/internal/run"
	"corral/core/internal/simd"
)

// An interval balances noise against truncation. If a function has the magnitude M, changes by that much
// over a length ℓ, and has the noise ϵM, the best forward interval is about √ϵ·ℓ and the best central one
// ∛ϵ·ℓ, whose second difference is then ϵ^⅔·M. As Gill, Murray, Saunders and Wright (1983) and Shi, Xie,
// Xuan and Nocedal (2022) do, an interval is kept while its differences lie in a range above the noise.
// The ends of the range are empirical.
const (
	leastBend   = 50  // a second difference, in units of the noise, that has two correct digits
	leastChange = 1e5 // a first difference that is accurate enough without one
	mostBend    = 1e3 // a second difference, in units of the best, that shows too long an interval
	mostChange  = 1e4 // a forward difference, in units of √ϵ·M, that casts doubt on its interval

	bestChangeShare = 0.1   // of the best forward difference, which is also enough
	mostSignal      = 5     // how far into the range a lengthened interval may lie
	noiseChange     = 100.0 // the factor in the noise that voids it
	// The more noise, the less excess is borne: bendShare over ∛ϵ, but at least leastExcess.
	bendShare, leastExcess = 0.1, 10
	aimedSignal            = 2 // how far into the range an interval is grown
	// The more noise, the less a flat difference shows, and the further an interval may grow: by this times ϵ^⅔.
	noisyShare                 = 1e8
	visibleChange, visibleBend = 30, 10 // the least first and second differences, in units of the noise, that tell anything
	noiseOnly                  = 4      // the first difference, in those units, that noise alone can give to one side
	leastShrink                = 20     // of an interval, over which a smooth second difference falls by far more than 10
	mostGrowth                 = 1e3    // of an interval in one round
	mostShare                  = 0.1    // of the variable's size, or of 1, that an interval may grow to
	leastCommon                = 1e-3   // of the scale that the variables share, that a central interval starts from
	mostNoise                  = 1e-2   // relative to M
	leastUlps                  = 100    // the shortest interval, in rounding errors of the variable
)

// setFloors takes from the start the size that each variable counts as having when it later passes near 0.
func (e *Estimator) setFloors() {
	start := e.steps
	copy(start, e.origin)
	if e.Interior != nil {
		e.Interior.dropRounding(start, e.origin)
	}
	for j, x := range start {
		e.stencils[j+1].floor = min(1, math.Abs(x))
		if x == 0 {
			e.stencils[j+1].floor = 1
		}
	}
}

// magnitude is a size of function k that stays away from 0 at a root.
func (e *Estimator) magnitude(k int) float64 {
	return max(e.size(k), min(1, e.first[k]), e.noiseIn(k)/mostNoise)
}

// relativeStep returns an interval of the given order as a share of its variable's length.
func (e *Estimator) relativeStep(order int) float64 {
	noise := mostNoise
	for k := range e.own {
		if magnitude := e.magnitude(k); magnitude > 0 {
			noise = min(noise, e.ErrorIn(k)/magnitude)
		} else {
			noise = 0
		}
	}
	if order == 1 {
		return math.Sqrt(max(noise, run.Epsilon))
	}
	return math.Cbrt(max(noise, run.Epsilon))
}

// nominalLength is the distance over which the functions are first taken to change by their own size.
func (e *Estimator) nominalLength(j int) float64 {
	x, scale := e.origin[j], &e.Frame.Scale
	lower, upper := e.Bounds.Of(j)
	switch {
	case !math.IsNaN(e.fixedStep) && !scale.Given:
		return max(math.Abs(x), min(1, upper-lower))
	case scale.Uneven:
		return scale.At(j, x)
	}
	return min(max(math.Abs(x), e.stencils[j+1].floor), upper-lower)
}

// interval returns the step with which to begin in variable j.
func (e *Estimator) interval(j, order int) float64 {
	s, length := &e.stencils[j+1], e.nominalLength(j)
	if scale := &e.Frame.Scale; order == 2 && !scale.Uneven { // x may be near 0 by chance; too long an interval will show
		lower, upper := e.Bounds.Of(j)
		length = max(length, min(leastCommon*scale.Common, upper-lower))
	}
	// A fitted length is void once there is far more noise, which may have passed for a bend. One that was
	// lengthened to stand above the noise is also void once that has gone.
	ratio := e.ErrorIn(0) / s.noise
	shorter := s.length < length && e.noiseIn(0) < noiseChange*s.noise
	if s.length > 0 && (shorter || 1/noiseChange < ratio && ratio < noiseChange) {
		length = s.length
	}
	step := e.fixedStep
	if math.IsNaN(step) {
		step = e.relative[order-1]
	}
	return max(step*length, leastUlps*run.Epsilon*math.Abs(e.origin[j]))
}

// refit changes the stencil of variable j if its differences are out of range, and reports whether it did.
func (e *Estimator) refit(j int) bool {
	s := &e.stencils[j+1]
	e.measureSteps() // the values may have shown more noise
	switch {
	case s.order == 2:
		return s.size == 2 && e.refitCentral(j)
	case e.begun || e.forwardInRange(j):
		return false
	}
	s.order, s.step = 2, e.interval(j, 2) // only a second difference can tell
	return true
}

// enoughChange is a first difference of function k that is accurate enough, or nearly as accurate as its noise allows.
func (e *Estimator) enoughChange(k int) float64 {
	return simd.Clip(bestChangeShare/e.relative[0], visibleChange, leastChange) * e.ErrorIn(k)
}

// deciding returns the range of the functions that the interval of variable j is to suit.
func (e *Estimator) deciding(j int) (from, to int) {
	for k := range e.own {
		if found := e.estimate(k, j); found.Slope != 0 || found.Curvature != 0 {
			return 0, e.own
		}
	}
	if !e.joint() {
		return 0, e.own
	}
	return e.own, len(e.base)
}

// suitsGuest reports whether the stencil of variable j has given a sound estimate for function k.
func (e *Estimator) suitsGuest(k, j int, found Estimate) bool {
	bend, best, _ := e.bendOf(&e.stencils[j+1], k, found)
	return run.Finite(found.Slope) && !(bend > mostBend*best)
}

func (e *Estimator) forwardInRange(j int) (resolved bool) {
	for k, end := e.deciding(j); k < end; k++ {
		change := math.Abs(e.estimate(k, j).Slope * e.stencils[j+1].offsets[0])
		// A constraint is often near 0 by design, so its value is no measure of its changes.
		if change > mostChange*e.relative[0]*e.magnitude(k) && (e.isObjective(k) || change < e.magnitude(k)) {
			return false
		}
		resolved = resolved || change > e.enoughChange(k)
	}
	return resolved
}

// bendOf returns the second difference of function k, and the one that the best interval would give.
func (e *Estimator) bendOf(s *stencil, k int, found Estimate) (bend, best, magnitude float64) {
	bend, magnitude = found.Curvature*s.offsets[0]*s.offsets[0], e.magnitude(k)
	if bend > 0 { // a function that passes through 0 has the size of the parabola that it follows
		magnitude = max(magnitude, found.Slope/found.Curvature*found.Slope)
	}
	noise := max(e.ErrorIn(k), run.Epsilon*magnitude)
	share := math.Cbrt(min(mostNoise, noise/magnitude))
	return bend, share * share * magnitude, magnitude
}

func (e *Estimator) refitCentral(j int) bool {
	s := &e.stencils[j+1]
	step := math.Abs(s.offsets[0])
	var excess, worstBend, worstMagnitude, signal, bendSignal float64
	for k, end := e.deciding(j); k < end; k++ {
		found, noise := e.estimate(k, j), e.ErrorIn(k)
		bend, best, magnitude := e.bendOf(s, k, found)
		if bend > excess*best {
			excess, worstBend, worstMagnitude = bend/best, bend, magnitude
		}
		if change := math.Abs(found.Slope) * step; change+bend > 0 {
			bendSignal = max(bendSignal, math.Sqrt(bend/(leastBend*noise)))
			signal = max(signal, bendSignal, change/e.enoughChange(k))
		}
	}
	shrunk, grown := step < s.lastStep, 0 < s.lastStep && s.lastStep < step
	seen := e.forwardNoise(j)
	if step < s.lastStep/leastShrink && worstBend > s.lastBend/10 && worstBend < mostNoise*worstMagnitude {
		seen = max(seen, worstBend) // a second difference that does not shrink with its step is noise
	}
	switch {
	case seen > 0 && e.Noise != nil && !e.Noise.Given:
		s.tries = maxTries - 1
		if seen > leastBend*e.ErrorIn(0) { // the tries so far were spent on noise
			s.tries = 1
		}
		e.Noise.Raise(seen, e.largest)
		e.measureSteps()
		s.length, s.forwardStep = 0, 0
		s.step, s.lastStep = e.interval(j, 2), 0
		return true
	case excess > simd.Clip(bendShare/e.relative[1], leastExcess, mostBend):
		resized := e.resize(j, step/math.Sqrt(excess), worstBend)
		e.Rough = e.Rough || !resized || shrunk
		return resized
	case bendSignal > mostSignal && step > mostSignal*e.relative[1]*e.nominalLength(j):
		return e.resize(j, step*aimedSignal/bendSignal, worstBend)
	case signal >= 1 || shrunk || s.confined && s.lastStep > 0:
		return false
	case e.resize(j, step*e.growth(j, signal), worstBend):
		return true
	case grown && signal == 0: // nothing depends on the variable here, which may change
		s.length = 0
	}
	return false
}

// growth is the factor by which to lengthen an interval whose differences are a share of enough. If they
// are all noise they only bound the true ones, so each factor is the square of the last.
func (e *Estimator) growth(j int, share float64) float64 {
	s, factor := &e.stencils[j+1], aimedSignal/share
	if last := math.Abs(s.offsets[0]) / s.lastStep; s.lastStep > 0 && e.within(j, noiseOnly, 2*noiseOnly) {
		factor = max(factor, last*last)
	}
	return min(mostGrowth, factor)
}

// within reports whether the first and second differences in variable j are all within multiples of the noise.
func (e *Estimator) within(j int, change, bend float64) bool {
	step := math.Abs(e.stencils[j+1].offsets[0])
	for k := range e.own {
		found, noise := e.estimate(k, j), e.ErrorIn(k)
		if math.Abs(found.Slope)*step > change*noise || found.Curvature*step*step > bend*noise {
			return false
		}
	}
	return true
}

// forwardNoise returns the error in the forward difference at this point, as the second-order one shows it, if
// neither the curvature nor the known noise comes near to explaining it. Otherwise it returns 0.
func (e *Estimator) forwardNoise(j int) float64 {
	s, found := &e.stencils[j+1], e.estimate(0, j)
	miss := math.Abs(s.forwardSlope - found.Slope)
	if s.forwardStep < math.Abs(s.offsets[0]) && miss > 10*found.Spread && miss*s.forwardStep > leastBend*e.ErrorIn(0) {
		return miss * s.forwardStep
	}
	return 0
}

// longestStep is what the interval of variable j may grow to.
func (e *Estimator) longestStep(j int) float64 {
	x := e.origin[j]
	share := max(mostShare, noisyShare*e.relative[1]*e.relative[1])
	return share * max(1, math.Abs(x), e.Frame.Scale.Of(j))
}

// drowned reports that the differences in variable j show little but noise, though a longer interval might show more.
func (e *Estimator) drowned(j int) bool {
	s := &e.stencils[j+1]
	lower, upper := e.Bounds.Of(j)
	if s.size < 2 || e.Noise == nil || e.Noise.At(e.largest) == 0 || 2*math.Abs(s.offsets[0]) > (upper-lower)/4 {
		return false
	}
	// At the longest interval, only values that do not change at all show that the variable has no effect.
	if 2*math.Abs(s.offsets[0]) > e.longestStep(j) && e.within(j, 0, 0) {
		return false
	}
	return e.within(j, visibleChange, visibleBend)
}

// resize gives a stencil another step, as far as its variable allows. It reports whether that differs enough to try.
func (e *Estimator) resize(j int, step, bend float64) bool {
	s, x := &e.stencils[j+1], e.origin[j]
	now := math.Abs(s.offsets[0])
	longest := min(e.longestStep(j), max(s.upper-x, x-s.lower)/2)
	step = max(min(step, max(now, longest)), leastUlps*run.Epsilon*math.Abs(x))
	if !(step > 0) || now/2 <= step && step <= 2*now || step > now && now < s.step/2 {
		return false
	}
	s.lastStep, s.lastBend, s.step, s.length = now, bend, step, step/e.relative[1]
	s.confined = false
	s.noise = max(e.ErrorIn(0), math.SmallestNonzeroFloat64)
	return true
}

func (e *Estimator) measureSteps() { e.relative = [2]float64{e.relativeStep(1), e.relativeStep(2)} }

// noteCurvature keeps the second derivative of function k if it stands above the noise, and the truncation
// error that follows if it changes by itself over the variable's nominal length.
func (e *Estimator) noteCurvature(k, j int, found Estimate) {
	s := &e.stencils[j+1]
	bend, _, _ := e.bendOf(s, k, found)
	s.mostCurvature = max(s.mostCurvature, found.Curvature+leastBend/10*e.ErrorIn(k)/s.offsets[0]/s.offsets[0])
	if bend <= leastBend/10*e.ErrorIn(k) {
		return
	}
	if !s.tilted {
		s.curvature = max(s.curvature, found.Curvature)
	}
	s.truncation = max(s.truncation, found.Spread*min(1, math.Abs(s.offsets[0])/e.nominalLength(j))/6)
}
