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

// Problem is to minimize ½xᵀPx + qᵀx subject to Lower ≤ (x, Ax) ≤ Upper. Throughout the package,
// a vector of length n + m has the bounds first and then the rows.
type Problem struct {
	P            *sparse.Matrix // both triangles; nil if it is known only through products
	Q            []float64
	A            *sparse.Matrix
	Lower, Upper []float64
}

func (p *Problem) Sizes() (n, m int) { return p.A.Columns, p.A.Rows }

// Point is a primal-dual pair. The multipliers W = (z, y) are positive at an upper limit and
// negative at a lower one, and Px + q + z + Aᵀy = 0 at a solution.
type Point struct {
	X, W []float64
	Residuals
}

func NewPoint(arena *memory.Arena, n, m int) Point {
	return Point{X: arena.Floats(n), W: arena.Floats(n + m)}
}

func (p *Point) CopyFrom(other *Point) {
	copy(p.X, other.X)
	copy(p.W, other.W)
	p.Residuals = other.Residuals
}

func (p *Point) Persist(a checkpoint.Archive, name string) {
	a.Floats(name+".x", p.X)
	a.Floats(name+".w", p.W)
	a.Float(name+".value", &p.Value)
	a.Floats(name+".errors", p.Errors[:])
	a.Floats(name+".scales", p.Scales[:])
}

// The three measures of a point.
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
}

// excess is at most 1 for residuals that meet the tolerance. Under a tolerance of 0 it still ranks them.
func (t Tolerance) Ratio(r *Residuals) (worst float64) {
	for i, err := range r.Errors {
		if err != 0 {
			worst = max(worst, err/(t.Absolute[i]+t.Relative*r.Scales[i]+1e-200))
		}
	}
	if math.IsNaN(worst) {
		return math.Inf(1)
	}
	return worst
}

// resolves reports whether the gap's tolerance is above the last place of the sums that define the gap.
// If it is not, those sums can neither confirm nor deny that a point meets it.
func (t Tolerance) Resolves(r *Residuals) bool {
	return t.Absolute[Gap]+t.Relative*r.Scales[Gap] >= run.Epsilon/2*r.Scales[Gap]
}

// NaturalTolerance returns absolute tolerances of the given size, made smaller in step with the
// data if those are small, so that a tiny problem is not solved at once.
func (p *Problem) NaturalTolerance(size float64) [3]float64 {
	length, slope, curvature := 0.0, sparse.Norm(p.Q), 0.0
	for i, lower := range p.Lower {
		steepness := 1.0 // a row's limits are lengths only once they are divided by this
		if i >= len(p.Q) {
			_, row := p.A.Row(i - len(p.Q))
			steepness = sparse.Norm(row)
		}
		for _, limit := range [2]float64{lower / steepness, p.Upper[i] / steepness} {
			if run.Finite(limit) {
				length = max(length, math.Abs(limit))
			}
		}
	}
	if p.P != nil {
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
	return [3]float64{size * length, size * slope, size * min(length*slope, unit(p.depth()))}
}

// depth estimates how far the objective can vary, one variable at a time. Unlike a product of the
// largest length and the largest slope, it is right when the variables differ widely in scale.
func (p *Problem) depth() (depth float64) {
	if p.P == nil {
		return 0
	}
	for j, slope := range p.Q {
		curvature, reach := 0.0, 0.0
		index, value := p.P.Row(j)
		if k, found := slices.BinarySearch(index, int32(j)); found {
			curvature = math.Abs(value[k])
			reach = math.Abs(slope) / curvature
		}
		for _, limit := range [2]float64{p.Lower[j], p.Upper[j]} {
			if run.Finite(limit) {
				reach = max(reach, math.Abs(limit))
			}
		}
		depth = max(depth, reach*(math.Abs(slope)+curvature*reach))
	}
	return depth
}

// meter measures points against a problem.
type Evaluator struct {
	*Problem
	gradient, pull, values []float64 // Px + q, z + Aᵀy and Ax
}

func NewEvaluator(arena *memory.Arena, p *Problem) Evaluator {
	n, m := p.Sizes()
	return Evaluator{p, arena.Floats(n), arena.Floats(n), arena.Floats(m)}
}

// measure moves the point within its bounds, and fills in its residuals.
func (m *Evaluator) Evaluate(point *Point) {
	for j, v := range point.X {
		point.X[j] = simd.Clip(v, m.Lower[j], m.Upper[j])
	}
	m.P.Multiply(m.gradient, point.X)
	simd.AddScaled(m.gradient, m.Q, 1)
	m.EvaluateWith(point, m.gradient)
}

// measureWith is measure for a point within its bounds whose gradient is known.
func (m *Evaluator) EvaluateWith(point *Point, gradient []float64) {
	n, r := len(point.X), &point.Residuals
	m.A.Multiply(m.values, point.X)
	*r = Residuals{Scales: [3]float64{max(sparse.Norm(point.X), sparse.Norm(m.values))}}
	for i, v := range m.values {
		if lower, upper := m.Lower[n+i], m.Upper[n+i]; !(v >= lower && v <= upper) {
			r.Errors[Primal] = max(r.Errors[Primal], lower-v, v-upper)
		}
	}
	boundSupport, boundSlack := press(point.W[:n], point.X, m.Lower, m.Upper)
	rowSupport, rowSlack := press(point.W[n:], m.values, m.Lower[n:], m.Upper[n:])
	r.Scales[Dual] = max(sparse.Norm(gradient), sparse.Norm(m.Q), sparse.Norm(m.pullOf(point.W)))
	simd.AddScaled(m.pull, gradient, 1)
	slope, linear := simd.Dot(gradient, point.X), simd.Dot(m.Q, point.X)
	r.Value, r.Errors[Dual] = (slope+linear)/2, sparse.Norm(m.pull)
	// This is slope + support, in terms that each vanish at a solution, so that nothing large cancels.
	r.Errors[Gap] = math.Abs(simd.Dot(m.pull, point.X) + boundSlack + rowSlack)
	r.Scales[Gap] = max(math.Abs(slope-linear), math.Abs(linear), math.Abs(boundSupport+rowSupport))
}

// press returns the support of the limits at w, and its excess over wᵀv. It first zeroes any
// multiplier that presses on a limit that is not there.
func press(w, v, lower, upper []float64) (support, slack float64) {
	v, lower, upper = v[:len(w)], lower[:len(w)], upper[:len(w)]
	for i, multiplier := range w {
		limit := upper[i]
		if multiplier < 0 {
			limit = lower[i]
		}
		if math.IsInf(limit, 0) {
			w[i] = 0
		} else {
			support += multiplier * limit
			slack += multiplier * (limit - v[i])
		}
	}
	return support, slack
}

// support returns the largest wᵀv for v within the limits, after zeroing multipliers as press does.
func (p *Problem) support(w []float64) float64 {
	support, _ := press(w, w, p.Lower, p.Upper)
	return support
}

// pullOf returns z + Aᵀy.
func (m *Evaluator) pullOf(w []float64) []float64 {
	n := copy(m.pull, w)
	m.A.AddTransposed(m.pull, w[n:])
	return m.pull
}

// IsEquality reports whether the limits of constraint i are equal.
func (p *Problem) IsEquality(i int) bool { return p.Lower[i] == p.Upper[i] }
