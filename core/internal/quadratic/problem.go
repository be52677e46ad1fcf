// Package quadratic holds the data of a quadratic program, its residuals, and its certificates of
// infeasibility and unboundedness.
package quadratic

import (
	"math"
	"slices"

	"corral/core/internal/checkpoint"
	"corral/core/internal/memory"
	"corral/core/internal/run"
	"corral/core/internal/simd"
	"corral/core/internal/sparse"
)

// minTolerance stands in for a tolerance of 0. It leaves room for errors up to 10¹⁰⁸.
const minTolerance = 1e-200

// Problem is to minimize ½xᵀPx + qᵀx subject to Lower ≤ (x, Ax) ≤ Upper. Throughout the package,
// a vector of length n + m has the bounds first and then the rows.
type Problem struct {
	P            *sparse.Matrix // both triangles; nil if it is known only through products
	Q            []float64
	A            *sparse.Matrix
	Lower, Upper []float64
}

// Sizes returns the numbers of variables and of rows.
func (p *Problem) Sizes() (n, m int) { return p.A.Columns, p.A.Rows }

// Point is a primal-dual pair. The multipliers W = (z, y) are positive at an upper limit and
// negative at a lower one, and Px + q + z + Aᵀy = 0 at a solution.
type Point struct {
	X, W []float64
	Residuals
}

// NewPoint returns the origin, for n variables and m rows.
func NewPoint(arena *memory.Arena, n, m int) Point {
	return Point{X: arena.Floats(n), W: arena.Floats(n + m)}
}

// CopyFrom copies another point and its residuals.
func (p *Point) CopyFrom(other *Point) {
	copy(p.X, other.X)
	copy(p.W, other.W)
	p.Residuals = other.Residuals
}

// Persist visits the point, under keys that begin with name.
func (p *Point) Persist(a checkpoint.Archive, name string) {
	a.Floats(name+".x", p.X)
	a.Floats(name+".w", p.W)
	a.Float(name+".value", &p.Value)
	a.Floats(name+".errors", p.Errors[:])
	a.Floats(name+".scales", p.Scales[:])
}

// The indices of a point's residuals.
const (
	Primal = iota // the largest violation
	Dual          // ‖Px + q + z + Aᵀy‖∞
	Gap           // the duality gap, xᵀPx + qᵀx + the support function of the limits at W
)

// Residuals say how far a point is from a solution.
type Residuals struct {
	Value  float64 // the objective
	Errors [3]float64
	Scales [3]float64 // the largest of the terms that each error is the sum of
}

// Tolerance bounds each error by its absolute part plus the relative part of its scale.
type Tolerance struct {
	Absolute [3]float64
	Relative float64
	// AllowsRounding adds the error of computing the residuals, once a method can reduce them no further.
	AllowsRounding bool
}

// Bound returns the tolerance on error i.
func (t Tolerance) Bound(r *Residuals, i int) float64 { return t.Absolute[i] + t.Relative*r.Scales[i] }

// Ratio returns the largest ratio of a residual to its tolerance. Under a tolerance of 0 it still ranks points.
func (t Tolerance) Ratio(r *Residuals) (worst float64) {
	for i, err := range r.Errors {
		if err != 0 {
			worst = max(worst, err/(t.Bound(r, i)+minTolerance))
		}
	}
	if math.IsNaN(worst) {
		return math.Inf(1)
	}
	return worst
}

// Resolves reports whether the gap's tolerance is above the last place of the sums that define the gap.
// If it is not, those sums can neither confirm nor deny that a point meets it.
func (t Tolerance) Resolves(r *Residuals) bool {
	return t.Bound(r, Gap) >= run.Epsilon/2*r.Scales[Gap]
}

// NaturalTolerance returns absolute tolerances of the given size, made smaller in step with the
// data if those are small, so that a tiny problem is not solved at once.
func (p *Problem) NaturalTolerance(size float64) [3]float64 {
	length, slope, curvature := 0.0, sparse.Norm(p.Q), 0.0
	for i, lower := range p.Lower {
		if length >= 1 { // only sizes below 1 matter
			break
		}
		rowNorm := 1.0 // a row's limits are lengths only once they are divided by this
		if i >= len(p.Q) {
			_, row := p.A.Row(i - len(p.Q))
			rowNorm = sparse.Norm(row)
		}
		for _, limit := range [2]float64{lower / rowNorm, p.Upper[i] / rowNorm} {
			if run.Finite(limit) {
				length = max(length, math.Abs(limit))
			}
		}
	}
	if p.P != nil && min(length, slope) < 1 {
		curvature = sparse.Norm(p.P.Value)
	}
	if curvature > 0 && (length == 0 || slope < length*curvature) {
		length = max(length, slope/curvature)
	}
	unit := func(v float64) float64 {
		if v > 0 && v < 1 {
			return v
		}
		return 1
	}
	length = unit(length)
	slope = unit(max(slope, curvature*length))
	return [3]float64{size * length, size * slope, size * min(length*slope, unit(p.objectiveRange()))}
}

// objectiveRange estimates how far the objective can vary, one variable at a time. Unlike a product of the
// largest length and the largest slope, it is right when the variables differ widely in scale.
func (p *Problem) objectiveRange() (objectiveRange float64) {
	if p.P == nil {
		return 0
	}
	for j, slope := range p.Q {
		curvature, extent := 0.0, 0.0
		index, value := p.P.Row(j)
		if k, found := slices.BinarySearch(index, int32(j)); found {
			curvature = math.Abs(value[k])
			extent = math.Abs(slope) / curvature
		}
		for _, limit := range [2]float64{p.Lower[j], p.Upper[j]} {
			if run.Finite(limit) {
				extent = max(extent, math.Abs(limit))
			}
		}
		objectiveRange = max(objectiveRange, extent*(math.Abs(slope)+curvature*extent))
	}
	return objectiveRange
}

// Evaluator computes the KKT residuals of points, and checks certificates.
type Evaluator struct {
	*Problem
	gradient, constraintTerm, rowValues []float64 // Px + q, z + Aᵀy and Ax
}

// NewEvaluator returns an evaluator that reads the problem afresh at every use.
func NewEvaluator(arena *memory.Arena, p *Problem) Evaluator {
	n, m := p.Sizes()
	return Evaluator{p, arena.Floats(n), arena.Floats(n), arena.Floats(m)}
}

// Evaluate clips the point to its bounds, and fills in its residuals.
func (e *Evaluator) Evaluate(point *Point) {
	e.clip(point.X)
	e.setGradient(point.X)
	e.EvaluateWith(point, e.gradient)
}

// clip moves x within its bounds, and reports whether it was outside.
func (e *Evaluator) clip(x []float64) (moved bool) {
	lower, upper := e.Lower[:len(x)], e.Upper[:len(x)]
	for j, v := range x {
		if v < lower[j] || v > upper[j] {
			x[j], moved = simd.Clip(v, lower[j], upper[j]), true
		}
	}
	return moved
}

func (e *Evaluator) setGradient(x []float64) {
	e.P.Multiply(e.gradient, x)
	simd.AddScaled(e.gradient, e.Q, 1)
}

// Products returns the places for Px + q, Aᵀy and Ax that EvaluateFromProducts reads.
func (e *Evaluator) Products() (gradient, rowTerm, rowValues []float64) {
	return e.gradient, e.constraintTerm, e.rowValues
}

// EvaluateFromProducts is Evaluate for a caller that has written the Products, and whose point has no multiplier
// of an infinite limit.
func (e *Evaluator) EvaluateFromProducts(point *Point) {
	if e.clip(point.X) {
		e.setGradient(point.X)
		e.A.Multiply(e.rowValues, point.X)
	}
	simd.AddScaled(e.constraintTerm, point.W[:len(point.X)], 1)
	e.measure(point, e.gradient, true)
}

// EvaluateWith is Evaluate for a point within its bounds whose gradient is known.
func (e *Evaluator) EvaluateWith(point *Point, gradient []float64) {
	e.A.Multiply(e.rowValues, point.X)
	e.measure(point, gradient, false)
}

// measure fills in the residuals, given Ax and perhaps z + Aᵀy.
func (e *Evaluator) measure(point *Point, gradient []float64, hasConstraintTerm bool) {
	n, r := len(point.X), &point.Residuals
	*r = Residuals{Scales: [3]float64{max(sparse.Norm(point.X), sparse.Norm(e.rowValues))}}
	boundSupport, boundSlack, _ := simd.Support(point.W[:n], point.X, e.Lower, e.Upper)
	rowSupport, rowSlack, violation := simd.Support(point.W[n:], e.rowValues, e.Lower[n:], e.Upper[n:])
	r.Errors[Primal] = violation
	if math.IsNaN(r.Scales[Primal]) {
		r.Errors[Primal] = math.NaN()
	}
	if !hasConstraintTerm {
		e.constraintTermOf(point.W)
	}
	r.Scales[Dual] = max(sparse.Norm(gradient), sparse.Norm(e.Q), sparse.Norm(e.constraintTerm))
	simd.AddScaled(e.constraintTerm, gradient, 1)
	slope, linear := simd.Dot(gradient, point.X), simd.Dot(e.Q, point.X)
	r.Value, r.Errors[Dual] = (slope+linear)/2, sparse.Norm(e.constraintTerm)
	// This is slope + support, in terms that each vanish at a solution, so that nothing large cancels.
	r.Errors[Gap] = math.Abs(simd.Dot(e.constraintTerm, point.X) + boundSlack + rowSlack)
	r.Scales[Gap] = max(math.Abs(slope-linear), math.Abs(linear), math.Abs(boundSupport+rowSupport))
}

// support returns the largest wᵀv for v within the limits, after zeroing the multipliers of infinite limits.
func (p *Problem) support(w []float64) float64 {
	support, _, _ := simd.Support(w, w, p.Lower, p.Upper)
	return support
}

// constraintTermOf returns z + Aᵀy.
func (e *Evaluator) constraintTermOf(w []float64) []float64 {
	n := copy(e.constraintTerm, w)
	e.A.AddTransposed(e.constraintTerm, w[n:])
	return e.constraintTerm
}

// IsEquality reports whether the limits of constraint i are equal.
func (p *Problem) IsEquality(i int) bool { return p.Lower[i] == p.Upper[i] }
