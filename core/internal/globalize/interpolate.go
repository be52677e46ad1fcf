package globalize

import "math"

func (s Sample) shifted(slope float64) Sample {
	return Sample{s.Step, s.Value - s.Step*slope, s.Slope - slope}
}

// interpolate proposes a step by the four cases of Moré and Thuente's section 4, and updates the
// interval. It works on φ(α) − slopeShift·α.
func (w *Wolfe) interpolate(sample Sample, slopeShift float64) (step float64) {
	best, trial := w.best.shifted(slopeShift), sample.shifted(slopeShift)
	switch {
	case trial.Value > best.Value:
		w.bracketed, w.other = true, sample
		return stepForHigherValue(best, trial)
	case trial.Slope*math.Copysign(1, best.Slope) < 0:
		w.bracketed, w.other = true, w.best
		step = farther(trial.Step, cubic(trial, best), secant(trial, best))
	case math.Abs(trial.Slope) < math.Abs(best.Slope):
		step = w.stepForSmallerSlope(best, trial)
	case w.bracketed:
		step = cubic(trial, w.other.shifted(slopeShift))
	default:
		step = w.limitBeyond(best, trial)
	}
	w.best = sample
	return step
}

// stepForHigherValue is case 1: the trial is higher, so stay near the best step.
func stepForHigherValue(best, trial Sample) float64 {
	byCubic, byQuadratic := cubic(best, trial), quadratic(best, trial)
	if math.Abs(byCubic-best.Step) < math.Abs(byQuadratic-best.Step) {
		return byCubic
	}
	return byCubic + (byQuadratic-byCubic)/2
}

// stepForSmallerSlope is case 3: the trial is lower and less steep, so the minimizer lies beyond it.
func (w *Wolfe) stepForSmallerSlope(best, trial Sample) float64 {
	byCubic, bySecant := w.limitBeyond(best, trial), secant(trial, best)
	if fraction, hasMinimizer := cubicFraction(trial, best); hasMinimizer && fraction < 0 {
		byCubic = trial.Step + fraction*(best.Step-trial.Step)
	}
	if !w.bracketed {
		return max(w.low, min(w.high, farther(trial.Step, byCubic, bySecant)))
	}
	step := bySecant
	if math.Abs(byCubic-trial.Step) < math.Abs(bySecant-trial.Step) {
		step = byCubic
	}
	limit := trial.Step + bisectionThreshold*(w.other.Step-trial.Step)
	if trial.Step > best.Step {
		return min(limit, step)
	}
	return max(limit, step)
}

// limitBeyond returns the end of the allowed range that lies past the trial.
func (w *Wolfe) limitBeyond(best, trial Sample) float64 {
	if trial.Step > best.Step {
		return w.high
	}
	return w.low
}

func farther(from, a, b float64) float64 {
	if math.Abs(a-from) > math.Abs(b-from) {
		return a
	}
	return b
}

// cubicFraction locates the local minimizer of the cubic through a and b, as a fraction of the way from
// a to b, and reports whether there is one (Nocedal and Wright, equation 3.59).
func cubicFraction(a, b Sample) (fraction float64, hasMinimizer bool) {
	d1 := 3*(a.Value-b.Value)/(b.Step-a.Step) + a.Slope + b.Slope
	scale := max(math.Abs(d1), math.Abs(a.Slope), math.Abs(b.Slope)) // keeps the squares from overflowing
	discriminant := (d1/scale)*(d1/scale) - (a.Slope/scale)*(b.Slope/scale)
	d2 := math.Copysign(scale*math.Sqrt(max(0, discriminant)), b.Step-a.Step)
	return (d2 - a.Slope + d1) / (d2 - a.Slope + d2 + b.Slope), discriminant > 0
}

func cubic(a, b Sample) float64 {
	fraction, _ := cubicFraction(a, b)
	return a.Step + fraction*(b.Step-a.Step)
}

// quadratic minimizes the parabola with a's value and slope and b's value.
func quadratic(a, b Sample) float64 {
	span := b.Step - a.Step
	return a.Step + a.Slope/((a.Value-b.Value)/span+a.Slope)/2*span
}

// secant minimizes the parabola with both slopes.
func secant(a, b Sample) float64 { return a.Step + a.Slope/(a.Slope-b.Slope)*(b.Step-a.Step) }
