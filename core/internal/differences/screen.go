package differences

import (
	"math"
	"slices"

	"corral/core/internal/run"
	"corral/core/internal/sparse"
)

// linearStep is the relative step up to which the linear model of an inequality is trusted (empirical).
const linearStep = 1e-7

// maxScreens is how often a round may be shortened to fit the inequalities, which spans 15 decades.
const maxScreens = 25

// maxRetries is how often inequalities that were not finite are asked for again, before the point counts as outside (empirical).
const maxRetries = 3

// shortened divides the step of a variable at x by a factor, as far as rounding allows.
func shortened(step, factor, x float64) float64 {
	return max(step/factor, min(step, leastUlps*run.Epsilon*math.Abs(x)))
}

// needsScreening reports whether a point of this round may lie beyond the linear model of the inequalities.
// Only forward differences of a precise function, at intervals that an earlier estimate has tried, do not.
func (e *Estimator) needsScreening() bool {
	if e.joint() || !slices.Contains(e.Interior.keptInequalities(), 1) || e.slot == len(e.stencils) || e.screens >= maxScreens {
		return false
	}
	for _, s := range e.stencils[1:] {
		if s.pending && s.order == 2 {
			return true
		}
	}
	return !e.begun || e.relative[0] > linearStep || e.fixedStep > linearStep || !run.Finite(sparse.Norm(e.Interior.problem.Inequalities.Stored()))
}

// Screening reports whether the next point is to be tested against the inequalities. A round's points
// are all tested before a value is taken at any.
func (e *Estimator) Screening() bool { return e.screening }

// Screen takes the values of the inequalities at that point.
func (e *Estimator) Screen() {
	c := &e.Interior.problem.Inequalities
	if !run.Finite(sparse.Norm(c.Values)) && e.retries < maxRetries {
		e.retries++
		return
	}
	satisfied := c.Meets(e.Interior.keptInequalities())
	e.taken, e.retries = e.taken+1, 0
	if satisfied && e.taken < int(e.stencils[e.slot].size) {
		return
	}
	if !satisfied {
		e.confine()
	}
	e.slot, e.taken = e.pendingFrom(e.slot+1), 0
	switch {
	case e.slot < len(e.stencils):
	case e.crossed:
		e.screens++
		e.beginRound()
	default:
		e.slot, e.screening = e.pendingFrom(0), false
	}
}

// confine shortens the step of the current stencil. If that is tilted, so are those that set the shared move.
func (e *Estimator) confine() {
	e.crossed = true
	tilted := e.stencils[e.slot].tilted
	for j, x := range e.origin {
		if s := &e.stencils[j+1]; j+1 == e.slot || tilted {
			s.step, s.confined = shortened(min(s.step, s.upper-s.lower), shortening, x), true
		}
	}
	if tilted {
		e.slot = len(e.stencils) - 1
	}
}
