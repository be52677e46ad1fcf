package globalize

import (
	"math"

	"corral/core/internal/checkpoint"
)

// The constants of Wächter and Biegler (2006), section 2.3, with their values.
const (
	violationMargin = 1e-5 // γθ
	valueMargin     = 1e-8 // γφ
	slopeExponent   = 2.3  // sφ
	violationPower  = 1.1  // sθ
	stepSafety      = 0.05 // γα
	smallViolation  = 1e-4 // θmin, as a share of the larger of 1 and the first violation
)

// filterEntries is the most pairs that a filter holds. Beyond that, the one of greatest violation becomes the ceiling
// (Fletcher and Leyffer 2002, section 3.2).
const filterEntries = 64

// Pair is a constraint violation θ and a value φ of the objective, both without units.
type Pair struct{ Violation, Value float64 }

// Filter accepts a trial point that lowers the violation or the objective, and that no earlier iterate dominates. It is
// that of the line search of Wächter and Biegler (2006).
type Filter struct {
	// The entries are in the order of increasing violation, and so of decreasing value.
	violations, values [filterEntries + 1]float64
	count              int
	ceiling, small     float64 // θmax and θmin
}

// Reset empties the filter. No violation above growth times the larger of 1 and the given one will be accepted.
func (f *Filter) Reset(violation, growth float64) {
	f.count, f.ceiling, f.small = 0, growth*max(1, violation), smallViolation*max(1, violation)
}

// Clear drops the entries, and keeps the ceiling.
func (f *Filter) Clear() { f.count = 0 }

// Allows reports whether no entry dominates a pair.
func (f *Filter) Allows(p Pair) bool {
	for k, violation := range f.violations[:f.count] {
		if p.Violation >= violation && p.Value >= f.values[k] {
			return false
		}
	}
	return p.Violation < f.ceiling
}

// Add forbids the pairs that are no better than an iterate by a margin (22).
func (f *Filter) Add(p Pair) {
	violation, value, kept := (1-violationMargin)*p.Violation, p.Value-valueMargin*p.Violation, 0
	for k := range f.count {
		if f.violations[k] < violation || f.values[k] < value {
			f.violations[kept], f.values[kept] = f.violations[k], f.values[k]
			kept++
		}
	}
	at := kept
	for ; at > 0 && f.violations[at-1] > violation; at-- {
		f.violations[at], f.values[at] = f.violations[at-1], f.values[at-1]
	}
	f.violations[at], f.values[at], f.count = violation, value, kept+1
	if f.count > filterEntries {
		f.count, f.ceiling = filterEntries, f.violations[filterEntries]
	}
}

// Search is a line search from an iterate.
type Search struct {
	From  Pair
	Slope float64 // of the value along the direction
	Noise float64 // the error in a change of the value
}

// promisesDecrease is the switching condition (19): the step is to lower the objective, not the violation.
func (f *Filter) promisesDecrease(s Search, step float64) bool {
	return s.Slope < 0 && step*math.Pow(-s.Slope, slopeExponent) > math.Pow(s.From.Violation, violationPower)
}

// Accepts judges the trial point of a step (Step ).
func (f *Filter) Accepts(s Search, step float64, trial Pair) bool {
	trial.Value -= s.Noise
	change := trial.Value - s.From.Value
	switch {
	case !f.Allows(trial):
		return false
	case s.From.Violation <= f.small && f.promisesDecrease(s, step):
		return SufficientDecrease(change, step*s.Slope)
	}
	return trial.Violation < (1-violationMargin)*s.From.Violation || change <= -valueMargin*s.From.Violation
}

// Advance takes note of a step that has been accepted (Step A-7).
func (f *Filter) Advance(s Search, step float64, trial Pair) {
	lowered := f.promisesDecrease(s, step) && SufficientDecrease(trial.Value-s.Noise-s.From.Value, step*s.Slope)
	if !lowered && s.From.Violation > 0 {
		f.Add(s.From)
	}
}

// LeastStep returns the step below which no trial point will be accepted, by the linear models (23).
func (f *Filter) LeastStep(s Search) float64 {
	least := violationMargin
	if s.Slope < 0 {
		least = min(least, valueMargin*s.From.Violation/-s.Slope)
	}
	if s.Slope < 0 && s.From.Violation <= f.small {
		least = min(least, math.Pow(s.From.Violation, violationPower)/math.Pow(-s.Slope, slopeExponent))
	}
	return stepSafety * least
}

// Persist visits the filter.
func (f *Filter) Persist(a checkpoint.Archive) {
	a.Int("filter.count", &f.count, checkpoint.Between(0, filterEntries))
	a.Floats("filter.violations", f.violations[:f.count])
	a.Floats("filter.values", f.values[:f.count])
	a.Float("filter.ceiling", &f.ceiling)
	a.Float("filter.small", &f.small)
}
