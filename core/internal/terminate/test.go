package terminate

import (
	"math"

	"corral/core/internal/simd"
	"corral/core/problem"
)

// The constants of the test are empirical, from the CUTEst problems and the torture suite.
const (
	// phaseOneTol is gtol for the search for a feasible point, which the caller's does not govern.
	phaseOneTol = 1e-6
	// curvatureSlack multiplies the least curvature in the scale of f, since few directions are that flat.
	curvatureSlack = 10
	// flatShare of a small f is a floor under its scale, for a minimum that is singular.
	flatShare = 1e-3
	// So is slopeShare of the slope that the multipliers cancel, for a method whose residuals do not show the curvature.
	slopeShare = 1e-2
	// An error in x costs its square in a smooth f, but across a kink it costs in proportion, so the
	// complementarity gap is held to gapShare of the tolerance on f itself.
	gapShare = 0.01
	// From manyVariables on, that share grows with their number, as the sum does, up to mostGapShare.
	manyVariables, mostGapShare = 100, 0.1
	// decreaseSlack times n·gtol² times the scale of f is the decrease that residuals within gtol could leave.
	decreaseSlack = 10
	// A variable's own decrease is an overestimate, since its curvature is known only from below. It may be
	// estimateSlack times the rounding error or n·gtol² of the scale, and levelSlack times any other noise.
	estimateSlack, levelSlack = 300, 4
	// A residual is small within residualSlack of what gtol or the noise allows.
	residualSlack = 10
	// It is steep above steepShare of f, and steepSlack times what the noise allows.
	steepShare, steepSlack = 1e-2, 1e2
)

// test applies the stopping test at the iterate, and reports its terms in the result. The run is stuck if
// a search has failed, or if it is idle.
func (t *Terminator) test(stuck bool) problem.Rule {
	h := &t.history
	if !h.current {
		return problem.NoRule
	}
	gtol, ftol := t.tolerances()
	scale, noise, decrease := t.fScale(stuck), t.noise(), t.remainingDecrease(stuck)+h.gap
	t.Result.Test = problem.Test{Stationarity: h.stationarity, Complementarity: h.gap, Decrease: decrease, FScale: scale, Noise: noise}

	quadratic := float64(t.Frame.Variables()) * gtol * gtol * scale
	wanted := ftol * t.valueScale()
	gapScale := max(gtol*scale, gapShare*min(scale, math.Abs(t.Frame.F)))
	if h.totalSlope > 0 { // the gap is a sum over all the constraints, and the scale of f that of one variable
		share := simd.Clip(gapShare*float64(t.Frame.Variables())/manyVariables, gapShare, mostGapShare)
		gapScale = max(gapScale, share*min(h.totalSlope, t.valueScale(), t.progress()))
	}
	t.Frame.GapTolerance = gtol*gapScale + noise
	stationary := h.stationarity <= gtol*scale && h.gap <= t.Frame.GapTolerance
	switch {
	case h.infeasible:
	case t.neglects(max(wanted, estimateSlack*quadratic), stationary):
		if stationary {
			h.neglected++
		}
	case t.shortened && t.noisy(): // the slopes are mostly noise, and may all point out of a corner
	case stationary:
		return problem.ByResiduals
	case decrease <= wanted:
		return problem.ByDecrease
	case !t.exhausted(stuck) || t.unexplained():
	case stuck && decrease <= decreaseSlack*quadratic && (!t.noisy() || t.noiseExplainsSlopes(stuck)):
		return problem.ByDecrease
	case decrease <= 2*noise && t.noiseExplainsSlopes(stuck):
		return problem.ByNoise
	}
	return problem.NoRule
}

func (t *Terminator) tolerances() (gtol, ftol float64) {
	if t.method.PhaseOne() {
		return phaseOneTol, 0
	}
	return t.Options.GradientTol, t.Options.ValueTol
}

func (t *Terminator) noise() float64 { return t.Frame.Noise(t.Frame.F) + t.history.rounding }

func (t *Terminator) progress() float64 {
	return max(0, t.Frame.FirstValue-t.Frame.F, t.history.variation)
}

// variation is how much f has been seen to vary: the progress made or, before any step, its rise nearby.
// Noise can defeat the first search anywhere, so there the rise does not count.
func (t *Terminator) variation() float64 {
	if t.history.steps == 0 && !t.noisy() {
		return max(t.progress(), t.localRise())
	}
	return t.progress()
}

// valueScale is the size of f or, where f tends to 0, its variation, but at most 1.
func (t *Terminator) valueScale() float64 { return max(math.Abs(t.Frame.F), min(1, t.variation())) }

// curvatureScale is how much f would rise over one scale of x: along the flattest recent step or, if there
// has been none, by localRise.
func (t *Terminator) curvatureScale() float64 {
	if t.history.steps == 0 {
		return t.localRise()
	}
	gtol, _ := t.tolerances()
	rise := curvatureSlack * t.history.leastCurvature(gtol)
	if t.Evaluator.Objective.Differenced() { // over a short step, the error in the slopes looks like curvature
		return min(rise, max(t.progress(), curvatureSlack*t.history.bend))
	}
	return rise
}

// localRise is how much f rises near the iterate: at a rejected trial, or over one scale by its derivatives.
func (t *Terminator) localRise() float64 { return max(t.Frame.Trials.Rise, t.history.bend) }

// fScale is the scale of f in the test. The curvature of a singular minimum tends to 0, so there is a floor,
// which is higher once x has stopped moving. A constant in f is no scale, so while the run can go on, its
// progress is a limit.
func (t *Terminator) fScale(stuck bool) float64 {
	floor := flatShare * min(t.progress(), math.Abs(t.Frame.F), 1)
	if gtol, _ := t.tolerances(); t.history.shortSteps >= window || t.Evaluator.Relaxed() {
		floor = max(floor, gtol*min(t.progress(), 1))
	}
	if t.Evaluator.Relaxed() {
		floor = max(floor, slopeShare*t.history.bend)
	}
	scale := min(t.valueScale(), max(floor, t.curvatureScale()))
	if stuck {
		return scale
	}
	return min(scale, t.progress())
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
	case stuck && t.smallResidual(): // the failed search is then the last step, and it gained nothing
		return min(h.firstOrder, h.decrease)
	}
	return min(h.firstOrder, max(h.decrease, h.lastDecrease))
}

// neglects reports whether one variable, moved alone, promises more than a tolerance and the noise. The steps
// have then passed it over, as they do if its scale is far too small.
func (t *Terminator) neglects(tolerance float64, stationary bool) bool {
	h, level := &t.history, t.Frame.NoiseLevel.At(t.Frame.F)
	// The trials are the better witness if no step has shown any curvature, or if nothing is left to try.
	overruled := h.steps == 0 && !t.differenced() && (stationary || t.Frame.Overshot()) || stationary && t.Frame.Overshot() && !t.mayRescale()
	return !overruled && h.decrease > max(tolerance, estimateSlack*(t.noise()-level), levelSlack*level)
}

// exhausted reports that more work can buy nothing. A gradient that the caller gives may be better than the
// values, and is followed until a search fails. In a narrow valley the steps and the trials may have seen
// only the walls, so a residual that is not small must also have outlasted a change of scales.
func (t *Terminator) exhausted(stuck bool) bool {
	if !stuck && !(t.differenced() && (t.Frame.NoiseLevel.At(t.Frame.F) > 0 || t.nearlyStationary())) {
		return false
	}
	return t.smallResidual() || !t.mayRescale() && !t.steep() && (t.Frame.Overshot() || t.history.firstOrder == 0)
}

// nearlyStationary reports whether the last test came near to passing by its residuals. Any other pass rests on the noise.
func (t *Terminator) nearlyStationary() bool {
	gtol, _ := t.tolerances()
	return t.Result.Test.Stationarity <= residualSlack*gtol*t.Result.Test.FScale
}

// smallResidual reports whether the residual is near what gtol, or else the noise, allows a function of this size.
func (t *Terminator) smallResidual() bool {
	gtol, _ := t.tolerances()
	size := t.valueScale()
	if own := min(t.curvatureScale(), t.variation()); math.Abs(t.Frame.F) <= gtol*gtol*own {
		size = max(size, own) // f has all but vanished, so 1 is no longer a cautious guess of its size
	}
	tolerated := gtol * size
	if t.named() { // no rescaling will put the residual to the test, so a constant in f may not excuse it
		tolerated = gtol * min(size, max(t.variation(), t.curvatureScale()))
	}
	return t.history.stationarity <= residualSlack*max(tolerated, math.Sqrt(t.noise()*max(size, min(1, t.localRise()))))
}

// steep reports that the residual is as large as f itself, and more than noise can explain on a slope like the one
// that the run has come down. Short steps then fail at a singularity or in a valley, and not at a stationary point.
func (t *Terminator) steep() bool {
	return t.history.stationarity > max(steepShare*t.valueScale(), steepSlack*math.Sqrt(t.noise())*math.Sqrt(t.progress()))
}
