package terminate

import (
	"math"

	"corral/core/internal/run"
)

// These are empirical, from the torture suite.
const (
	hiddenDecrease = 4   // what the slopes may still promise at a pass by the noise, in units of it
	leastSteps     = 3   // that must have shown the curvature, for such a pass before a search has failed
	kinkSlack      = 100 // the residual, in units of gtol, at which a named method may stop on a kink
	roundingSlack  = 1e3 // the error that rounding may explain, in units of its estimate
)

// askNoise asks for an estimate of the noise, unless there has been one at about this value.
func (t *Terminator) askNoise() bool {
	if !t.hasFallenFrom(t.noiseAt) || t.method.PhaseOne() || !t.Evaluator.AskNoise() {
		return false
	}
	t.noiseAt, t.noiseBefore = t.Frame.F, t.noise()
	return true
}

// doubtsDifferences reports that the error bounds of the differences rest on a noise that may be far too low:
// only a few values have shown it, a short interval magnifies it, or no fall in f has borne out the slopes and the scale of f.
func (t *Terminator) doubtsDifferences() bool {
	gtol, _ := t.tolerances()
	untried := t.progress() <= gtol*gtol*math.Abs(t.Frame.F) || t.progress() < t.Result.Test.FScale
	b := &t.Evaluator.Objective
	return b.Differenced() && (t.Frame.NoiseLevel.At(t.Frame.F) > 0 || b.Estimator.Rough || t.shortened || untried)
}

// slopesAreBorneOut reports that the last step has confirmed the estimated slopes, nearly to the accuracy that the test
// needs. That spares the central differences, and the estimate of the noise, that would confirm them otherwise.
func (t *Terminator) slopesAreBorneOut() bool {
	gtol, _ := t.tolerances()
	b := &t.Evaluator.Objective
	clean := t.Frame.NoiseLevel.Likely(t.Frame.F) == 0 && !b.Estimator.Rough && !t.shortened
	return clean && t.Evaluator.Constraints.Differenced() && t.history.slopeMiss <= residualSlack*gtol*t.Result.Test.FScale
}

// noisy reports whether f has digits left, and far more error than rounding explains.
func (t *Terminator) noisy() bool {
	level, size := t.Frame.NoiseLevel.At(t.Frame.F), math.Abs(t.Frame.F)
	rounding := t.history.rounding + run.Epsilon*size
	if b := &t.Evaluator.Objective; b.Differenced() {
		rounding = max(rounding, b.Estimator.RoundingIn(0))
	}
	return roundingSlack*rounding < level && level < size
}

// noiseExplainsSlopes reports whether the slopes allow a pass by the noise. If that is coarser than gtol,
// the steps and trials say little of the curvature, so the slopes must themselves promise little.
func (t *Terminator) noiseExplainsSlopes(stuck bool) bool {
	h, scale := &t.history, t.Result.Test.FScale
	if t.shortened || t.noisy() && !stuck && h.firstOrder > 0 && h.steps < leastSteps {
		return false
	}
	if gtol, _ := t.tolerances(); !t.noisy() || t.noise() <= gtol*min(scale, t.variation()) {
		return true
	}
	linear := hiddenDecrease * t.noise()
	if (t.kinked() || t.named() && !t.differenced()) && h.firstOrder > linear {
		return false
	}
	allowed := math.Sqrt(linear * scale)
	if t.differenced() { // a slope that changes f by less cannot be estimated, while an exact one may still lead far
		allowed = max(allowed, linear)
	}
	return h.stationarity <= allowed
}

// kinked reports that there are several functions, so that a trial may rise with no curvature.
func (t *Terminator) kinked() bool {
	return t.Evaluator.Objective.Count()+t.Evaluator.Constraints.Count() > 1
}

// named reports a method that keeps its paper's steps. It cannot rescale, so its search may fail in any valley.
func (t *Terminator) named() bool { return t.Options.Method != "auto" && !t.Evaluator.Relaxed() }

// unexplained reports a residual for which a failed search is no excuse: one that shortened differences
// cannot resolve, or a large one at which a named method has stopped on a kink.
func (t *Terminator) unexplained() bool {
	h := &t.history
	if h.firstOrder == 0 {
		return t.shortened && !t.nearlyStationary()
	}
	gtol, _ := t.tolerances()
	allowed := max(kinkSlack*gtol*min(t.Result.Test.FScale, t.variation()), math.Sqrt(t.noise())*math.Sqrt(t.valueScale()))
	return t.kinked() && t.named() && !t.method.PhaseOne() && h.firstOrder > allowed
}
