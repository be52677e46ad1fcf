package eval

import (
	"math"
	"slices"

	"corral/core/internal/differences"
	"corral/core/internal/run"
	"corral/core/internal/sparse"
	"corral/core/problem"
)

// points is an estimate of a Jacobian, as a source of points that takes the values at them.
type points interface {
	Begin(values []float64, order int)
	Active() bool
	Points(dst []float64) (count int)
	Take(values []float64)
	Origin() []float64
	Base() []float64
	Abandon()
	Gain(j int) float64
	ErrorIn(k int) float64
}

func (b *Block) points() points {
	if b.coloured != nil && b.Differenced() {
		return b.coloured
	}
	return &b.Estimator
}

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
	// Variables that move together could leave a constraint that is kept.
	if !b.Differenced() || !b.IsSparse() || b == &e.Objective && slices.Contains(e.Kept, 1) {
		b.coloured = nil
		return
	}
	if b.coloured == nil {
		b.coloured = differences.NewColoured(e.arena, e.frame, &e.problem.Bounds, b.Pattern.Matrix)
	}
	b.coloured.Reset(e.options.DifferenceStep)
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
		run.FillNaN(b.Stored())
		b.wanted, *b.hasJacobian = 0, true
		return problem.Done
	}
	b.differencing, e.joint.served = true, false
	b.points().Begin(b.Values, e.order(b))
	return e.nextPoints(b)
}

// spoiltJacobian reports whether a gradient that was wanted at the frame's point is not finite.
func (b *Block) spoiltJacobian() bool {
	for k := range b.Count() {
		if _, gradient := b.Row(k); *b.hasJacobian && b.Wanted[k] != 0 && !run.Finite(sparse.Norm(gradient)) {
			return true
		}
	}
	return false
}

// nextPoints asks for the next points of the differences, or ends them.
func (e *Evaluator) nextPoints(b *Block) problem.Request {
	switch {
	case !b.points().Active():
		e.restore(b)
		if b.coloured != nil {
			b.Expand()
		}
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
	b.points().Points(e.frame.X)
	return b.valuesRequest()
}

// restore puts back the point of the differences, and its values.
func (e *Evaluator) restore(b *Block) {
	copy(e.frame.X, b.points().Origin())
	copy(b.Values, b.points().Base())
	if interior := b.Estimator.Interior; interior != nil && b.coloured == nil {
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
	b.points().Take(values)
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
	at, stored := b.Find(k, j)
	if !b.check.active {
		if stored {
			b.Stored()[at] = found.Slope
		}
		return
	}
	if lower, upper := e.problem.Bounds.Of(j); lower == upper || b.Wanted[k] == 0 && !e.direct {
		found.Slope = math.NaN()
	}
	b.check.compare(k, j, at, stored, found)
}

// ErrorIn estimates the error in a value of function k of a block that is differenced.
func (e *Evaluator) ErrorIn(b *Block, k int) float64 {
	if b == &e.Constraints && e.joint.served {
		return e.Objective.Estimator.ErrorIn(e.Objective.Count() + k)
	}
	return b.points().ErrorIn(k)
}

// ConstraintGain is the error of the constraints' latest slopes in variable j for each unit of error in their values.
func (e *Evaluator) ConstraintGain(j int) float64 {
	if e.joint.served {
		return e.Objective.Estimator.Gain(j)
	}
	return e.Constraints.points().Gain(j)
}
