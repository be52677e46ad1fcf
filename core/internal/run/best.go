package run

import (
	"math"

	"corral/core/internal/checkpoint"
)

// Best keeps the lowest feasible point seen or, until there is one, the least infeasible.
//
// A method for one function under bounds and rows offers only the points that it leaves behind, so a
// run that accepts every trial never touches this memory. Other methods record every point.
type Best struct {
	X, G                    []float64 // G is nil if points are recorded
	Objectives, Constraints []float64 // the values of a recorded point
	F                       float64   // its violation if it is infeasible; +Inf while there is no point
	Feasible, HasGradient   bool
	// Merit is F, except for a probe of a finite difference, which takes the value of the point it
	// probes: a probe beside a solution is often lower, and is no reason to go on. Nor is a point
	// that is lower only by its violation of the rows, so that is added.
	Merit float64
}

// Clear forgets the point.
func (b *Best) Clear() {
	b.F, b.Merit, b.Feasible, b.HasGradient = math.Inf(1), math.Inf(1), false, false
}

// Record keeps a copy of a point and its values if it is the best so far.
func (b *Best) Record(x, objectives, constraints []float64, f float64, feasible bool) {
	if math.IsNaN(f) || b.Feasible && !feasible || b.Feasible == feasible && f >= b.F {
		return
	}
	b.F, b.Merit, b.Feasible = f, f, feasible
	copy(b.X, x)
	copy(b.Objectives, objectives)
	copy(b.Constraints, constraints)
}

// Offer keeps a copy of a point if it is lower than the iterate and than the one held, and reports
// whether it did. The gradient may be nil.
func (b *Best) Offer(x, g []float64, f, iterate float64) bool {
	if b == nil || !Finite(f) || f >= iterate {
		return false
	}
	if b.Merit = min(b.Merit, f); f >= b.F { // a lower probe must not hide that the iterate was bettered
		return false
	}
	copy(b.X, x)
	copy(b.G, g)
	b.F, b.Merit, b.HasGradient = f, f, g != nil
	return true
}

// OfferDrifted is Offer for a point whose value may be too low by drift, through its violation of the rows.
func (b *Best) OfferDrifted(x, g []float64, f, drift, iterate float64) {
	if b == nil || !(f < iterate) {
		return
	}
	merit := b.Merit
	b.Offer(x, g, f, iterate)
	b.Merit = min(merit, f+drift)
}

// OfferProbe is Offer for a probe of a finite difference at a point with the given value.
func (b *Best) OfferProbe(x []float64, f, value float64) {
	if b == nil || !(f < b.F) {
		return
	}
	if merit := b.Merit; b.Offer(x, nil, f, value) {
		b.Merit = min(merit, value)
	}
}

// Persist visits the point.
func (b *Best) Persist(a checkpoint.Archive) {
	if b.G == nil {
		a.Floats("system.best.x", b.X)
		a.Floats("system.best.objectives", b.Objectives)
		a.Floats("system.best.constraints", b.Constraints)
		a.Float("system.best.value", &b.F)
		a.Bool("system.best.feasible", &b.Feasible)
		if checkpoint.Lacks(a, "system.best.merit") {
			b.Merit = b.F
		} else {
			a.Float("system.best.merit", &b.Merit)
		}
		return
	}
	a.Float("best.f", &b.F)
	a.Float("best.merit", &b.Merit)
	a.Bool("best.hasGradient", &b.HasGradient)
	if Finite(b.F) {
		a.Floats("best.x", b.X)
		a.Floats("best.g", b.G)
	}
}
