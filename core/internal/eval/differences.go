package eval

import (
	"math"

	"corral/core/internal/differences"
	"corral/core/internal/run"
	"corral/core/internal/sparse"
	"corral/core/problem"
)

// Central reports whether differences are of second order.
func (e *Evaluator) Central() bool { return e.central }

// Refine turns to differences of second order.
func (e *Evaluator) Refine() { e.central = true }

// Differenced reports whether a block's derivatives are estimated.
func (b *Block) Differenced() bool { return b.Mode == Differenced && b.Count() > 0 }

// prepareDifferences makes room for the differences that the options call for.
func (e *Evaluator) prepareDifferences(b *Block) {
	b.estimates = b.Count() > 0 && (b.Mode == Differenced || e.options.CheckGradient != 0)
	if b.estimates {
		b.Estimator.Allocate(e.arena, b.Count(), e.guests(b))
	}
	if b.estimates && b == &e.Objective && b.Estimator.Interior == nil {
		b.Estimator.Interior = differences.NewInterior(e.arena, e.problem, e.Kept)
	}
	b.Estimator.Reset(e.options.DifferenceStep)
}

func (e *Evaluator) order(b *Block) int {
	if e.central || b.check.active {
		return 2
	}
	return 1
}

func (e *Evaluator) beginDifferences(b *Block) problem.Request {
	if e.direct {
		b.Values[0] = e.frame.F
	}
	if b == &e.Objective && !b.check.active && e.guarded && e.Constraints.spoiltJacobian() { // there is no knowing where the inside is
		run.FillNaN(b.Jacobian)
		b.wanted, *b.hasJacobian = 0, true
		return problem.Done
	}
	b.differencing, e.joint.served = true, false
	b.Estimator.Begin(b.Values, e.order(b))
	return e.nextPoints(b)
}

// spoiltJacobian reports whether a gradient that was wanted at the frame's point is not finite.
func (b *Block) spoiltJacobian() bool {
	for k := range b.Count() {
		if *b.hasJacobian && b.Wanted[k] != 0 && !run.Finite(sparse.Norm(b.Gradient(k))) {
			return true
		}
	}
	return false
}

// nextPoints asks for the next points of the differences, or ends them.
func (e *Evaluator) nextPoints(b *Block) problem.Request {
	switch {
	case !b.Estimator.Active():
		e.restore(b)
		if b == &e.Objective && !b.check.active {
			e.counts.Gradients++
		}
		b.wanted, *b.hasJacobian = 0, true
		return problem.Done
	case b.Estimator.Screening():
		b.Estimator.Points(e.frame.X)
		return e.Constraints.needValues
	case e.batches(b):
		return e.nextBatch(b)
	}
	b.Estimator.Points(e.frame.X)
	return b.valuesRequest()
}

// restore puts back the point of the differences, and its values.
func (e *Evaluator) restore(b *Block) {
	copy(e.frame.X, b.Estimator.Origin())
	copy(b.Values, b.Estimator.Base())
	if interior := b.Estimator.Interior; interior != nil {
		copy(e.Constraints.Values, interior.Values())
	}
	b.differencing = false
}

// takePoint takes the values at a point of the differences.
func (e *Evaluator) takePoint(b *Block, x, values []float64) {
	if b == &e.Objective {
		e.frame.NoiseLevel.Note(values[0])
	}
	e.offerDifferencePoint(x, values[0])
	b.Estimator.Take(values)
}

func (e *Evaluator) offerDifferencePoint(x []float64, value float64) {
	if e.direct && e.problem.Rows.Count() == 0 { // otherwise the point may be infeasible
		e.Best.OfferProbe(x, value, e.frame.F)
	}
}

func (e *Evaluator) takeDerivative(b *Block, k, j int, found differences.Estimate) {
	if k >= b.Count() {
		b, k = &e.Constraints, k-b.Count()
	}
	if !b.check.active {
		b.Gradient(k)[j] = found.Slope
		return
	}
	if lower, upper := e.problem.Bounds.Of(j); lower == upper || b.Wanted[k] == 0 && !e.direct {
		found.Slope = math.NaN()
	}
	b.check.compare(k, j, found)
}

// ErrorIn estimates the error in a value of function k of a block that is differenced.
func (e *Evaluator) ErrorIn(b *Block, k int) float64 {
	if b == &e.Constraints && e.joint.served {
		return e.Objective.Estimator.ErrorIn(e.Objective.Count() + k)
	}
	return b.Estimator.ErrorIn(k)
}

// ConstraintGain is the error of the constraints' latest slopes in variable j for each unit of error in their values.
func (e *Evaluator) ConstraintGain(j int) float64 {
	if e.joint.served {
		return e.Objective.Estimator.Gain(j)
	}
	return e.Constraints.Estimator.Gain(j)
}
