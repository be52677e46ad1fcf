package terminate

import (
	"math"
	"os"
	"strconv"

	"corral/core/problem"
)

func knob(name string, v float64) float64 {
	if s := os.Getenv(name); s != "" {
		v, _ = strconv.ParseFloat(s, 64)
	}
	return v
}

// The constants of the test are empirical, from the CUTEst problems and the torture suite.
var (
	// phaseOneTol is gtol for the search for a feasible point, which the caller's does not govern.
	phaseOneTol = 1e-6
	// curvatureSlack multiplies the least curvature in the scale of f, since few directions are that flat.
	curvatureSlack = knob("K_SLACK", 10)
	// An error in x costs its square in a smooth f, but across a kink it costs in proportion, so the
	// complementarity gap is held to gapShare of the tolerance on f itself.
	gapShare = knob("K_GAP", 0.01)
	// estimateSlack allows for the curvature of each variable being known only from below.
	estimateSlack          = knob("K_EST", 300)
	flatShare              = knob("K_FLAT", 1e-3)
	residualSlack          = knob("K_RES", 10)
	steepShare, steepSlack = 1e-2, knob("K_COLL", 1e2)
	failSlack              = knob("K_FAIL", 10)
	// levelSlack replaces estimateSlack for noise that was measured or given, which is not an underestimate.
	levelSlack    = 4.0
	progressSlack = knob("K_PROGRESS", 1)
)

// valueScale is the size of f or, where f tends to 0, the progress made, but at most 1.
func (t *Terminator) valueScale() float64 {
	return max(math.Abs(t.Frame.F), min(1, t.Frame.FirstValue-t.Frame.F))
}

// fScale is the scale of f in the test: its rise along the flattest recent step, were that one scale long.
// A minimum may be singular, so it also has a floor that the progress made can justify.
// A constant in f is no scale, so the progress is also its limit.
func (t *Terminator) fScale(gtol float64) float64 {
	progress := max(0, t.Frame.FirstValue-t.Frame.F)
	floor := flatShare * min(progress, math.Abs(t.Frame.F), 1)
	if t.history.shortSteps >= window {
		floor = max(floor, gtol*min(progress, 1))
	}
	return min(t.valueScale(), progressSlack*progress, max(floor, curvatureSlack*t.history.leastCurvature(gtol)))
}

func (t *Terminator) noise() float64 { return t.Frame.Noise(t.Frame.F) + t.history.rounding }

// nearlyStationary reports whether the last test came near to passing by its residuals. Any other pass rests on the noise.
func (t *Terminator) nearlyStationary() bool {
	gtol, _ := t.tolerances()
	return t.Result.Test.Stationarity <= residualSlack*gtol*t.Result.Test.FScale
}

// smallResidual reports whether the residual is near what gtol, or else the noise, allows a function of this size.
func (t *Terminator) smallResidual() bool {
	gtol, _ := t.tolerances()
	size := t.valueScale()
	if own := min(t.Frame.FirstValue-t.Frame.F, curvatureSlack*t.history.leastCurvature(gtol)); math.Abs(t.Frame.F) <= gtol*gtol*own {
		size = max(size, own) // f has all but vanished, so 1 is no longer a cautious guess of its size
	}
	return t.history.stationarity <= residualSlack*max(gtol*size, math.Sqrt(t.noise()*max(size, min(1, t.Frame.Trials.Rise))))
}

func (t *Terminator) tolerances() (gtol, ftol float64) {
	if t.method.PhaseOne() {
		return phaseOneTol, 0
	}
	return t.Options.GradientTol, t.Options.ValueTol
}

// test applies the stopping test at the iterate, and reports its terms in the result. The run is stuck if
// a search has failed, or if it is idle.
func (t *Terminator) test(stuck bool) problem.Rule {
	h, n := &t.history, float64(t.Frame.Variables())
	if !h.current {
		return problem.NoRule
	}
	gtol, ftol := t.tolerances()
	scale, noise := t.fScale(gtol), t.noise()
	gapScale := max(gtol*scale, gapShare*min(scale, math.Abs(t.Frame.F)))
	level := t.Frame.NoiseLevel.At(t.Frame.F)
	estimated := h.decrease <= max(estimateSlack*max(n*gtol*gtol*scale, noise-level), levelSlack*level)
	t.Result.Test = problem.Test{Stationarity: h.stationarity, Complementarity: h.gap, Decrease: h.decrease + h.gap, FScale: scale, Noise: noise}
	if h.stationarity <= gtol*scale && h.gap <= gtol*gapScale+noise {
		if estimated || stuck && t.Frame.Overshot() && !t.mayRescale() { // the trials are then the better estimate
			return problem.ByResiduals
		}
		h.neglected++
	}

	decrease, tolerance := t.remainingDecrease(stuck)+h.gap, ftol*t.valueScale()
	// In a narrow valley the steps and the trials may have seen only the walls, so a residual that is not
	// small must first outlast a change of scales.
	small := t.smallResidual()
	rescaled := t.Frame.Scale.Given || !t.hasFallenFrom(t.rescaledAt) || !t.mayRescale() && h.steps > 0 && t.Frame.Overshot()
	settled := small || rescaled && !t.steep() && (stuck || h.firstOrder == 0)
	if stuck && (small || settled && t.Frame.Overshot()) {
		if h.steps == 0 { // only the trials have shown the scale of f
			scale = min(t.valueScale(), t.Frame.Trials.Rise)
			t.Result.Test.FScale = scale
		}
		tolerance = max(tolerance, failSlack*n*gtol*gtol*scale)
	}
	t.Result.Test.Decrease = decrease
	switch {
	case (h.steps > 0 || t.differenced() || level > 0 && !t.Frame.Overshot()) && !estimated && h.decrease > tolerance:
	case decrease <= tolerance:
		return problem.ByDecrease
	case decrease <= 2*noise && settled && (stuck || t.differenced() && (level > 0 || t.nearlyStationary())) && !t.Evaluator.Objective.Estimator.Shortened:
		// A gradient that the caller gives may be better than the values, and is followed as far as it leads.
		return problem.ByNoise
	}
	return problem.NoRule
}

// steep reports that the residual is as large as f itself, and more than noise can explain on a slope like the one
// that the run has come down. Short steps then fail at a singularity or in a valley, and not at a stationary point.
func (t *Terminator) steep() bool {
	progress := t.Frame.FirstValue - t.Frame.F
	return progress > math.Abs(t.Frame.F) &&
		t.history.firstOrder > max(steepShare*t.valueScale(), steepSlack*math.Sqrt(t.noise())*math.Sqrt(progress))
}

// remainingDecrease estimates how much lower f can go near the iterate.
func (t *Terminator) remainingDecrease(stuck bool) float64 {
	h, trials := &t.history, &t.Frame.Trials
	switch {
	case h.firstOrder == 0:
		return min(h.stationarity, t.noise())
	case stuck && t.Frame.Overshot():
		return min(h.firstOrder, trials.Decrease)
	case h.steps == 0 || trials.Undefined || trials.WasUndefined: // a wall, not curvature, has kept the steps short
		return h.firstOrder
	}
	return min(h.firstOrder, max(h.decrease, h.lastDecrease))
}
