package quadratic

import (
	"math"

	"corral/core/internal/run"
	"corral/core/internal/simd"
	"corral/core/internal/sparse"
)

// The thresholds of certificates. They are empirical.
const (
	// certificateTolerance is the error allowed in a certificate's equations, relative to the terms that they sum.
	certificateTolerance = 1e-9
	// infeasibleRadius is the multiple of the current point's size within which a certificate must exclude every
	// point.
	infeasibleRadius = 1e3
	// negligibleEntry is the size up to which an entry of a unit ray may be rounding error.
	negligibleEntry = 10 * certificateTolerance
	// minDescent is the least slope along a ray, relative to the terms of qᵀd.
	minDescent = 1e3 * certificateTolerance
	// minTermFraction is the least size of those terms, as a fraction of ‖q‖∞.
	minTermFraction = 1e-3
	// violationSafety is the factor by which the slope must exceed the part that violations of the rows explain.
	violationSafety = 100
)

// ProvesInfeasible completes the row multipliers in w to a certificate that no point is feasible, if it
// can: w has largest entry 1, z + Aᵀy = 0, and a negative support (Farkas's lemma). The error in that
// equation must be too small to matter for any x up to infeasibleRadius times the size of near.
func (e *Evaluator) ProvesInfeasible(w, near []float64) bool {
	n := len(near)
	if e.certifyByEmptyRow(w) {
		return true
	}
	clear(w[:n])
	e.support(w)
	size := sparse.Norm(w[n:])
	if !(size > 0 && run.Finite(size)) {
		return false
	}
	simd.Scale(w, w, 1/size)
	simd.Scale(w[:n], e.constraintTermOf(w), -1)
	support, terms := e.support(w), 0.0
	if !(support < 0) {
		return false
	}
	for i, multiplier := range w {
		if multiplier != 0 {
			terms += math.Abs(multiplier) * min(math.Abs(e.Lower[i]), math.Abs(e.Upper[i]))
		}
	}
	residualBound, scale := 0.0, 0.0
	for j, entry := range e.constraintTermOf(w) {
		residualBound += math.Abs(entry) * max(1, math.Abs(near[j]))
	}
	for i, multiplier := range w[n:] {
		_, row := e.A.Row(i)
		scale = max(scale, math.Abs(multiplier)*sparse.Norm(row))
	}
	if -support <= certificateTolerance*terms || -support <= infeasibleRadius*residualBound || sparse.Norm(e.constraintTerm) > certificateTolerance*scale {
		return false
	}
	simd.Scale(w, w, 1/sparse.Norm(w))
	return true
}

// certifyByEmptyRow looks for a row with no entries whose limits exclude 0, and makes w its certificate.
// Such a row has no terms beside which the rounding of other multipliers could be judged small.
func (p *Problem) certifyByEmptyRow(w []float64) bool {
	n, _ := p.Sizes()
	for i := range p.A.Rows {
		if index, _ := p.A.Row(i); len(index) == 0 && (p.Lower[n+i] > 0 || p.Upper[n+i] < 0) {
			clear(w)
			w[n+i] = math.Copysign(1, -p.Lower[n+i])
			return true
		}
	}
	return false
}

// IsRecession scales d to have largest entry 1, drops its parts that would cross a bound, and reports
// whether it is a recession direction of the feasible set.
func (e *Evaluator) IsRecession(d []float64) bool {
	for j, entry := range d {
		if e.approachesLimit(j, entry, 0) {
			d[j] = 0
		}
	}
	size := sparse.Norm(d)
	if !(size > 0 && run.Finite(size)) {
		return false
	}
	simd.Scale(d, d, 1/size)
	for i := range e.A.Rows {
		if !e.respectsRow(i, d, 0) && !e.respectsRow(i, d, negligibleEntry) {
			return false
		}
	}
	return true
}

// respectsRow reports whether d respects row i, relative to the terms that the row sums. A tiny entry of d may be
// rounding error, or may belong to a variable in tiny units; those up to negligible are left out.
func (e *Evaluator) respectsRow(i int, d []float64, negligible float64) bool {
	index, row := e.A.Row(i)
	var v, terms float64
	for k, j := range index {
		if math.Abs(d[j]) > negligible {
			v, terms = v+row[k]*d[j], terms+math.Abs(row[k]*d[j])
		}
	}
	return !e.approachesLimit(len(d)+i, v, certificateTolerance*terms)
}

// approachesLimit reports whether constraint i, changing at a rate beyond the tolerance, approaches a finite limit.
func (e *Evaluator) approachesLimit(i int, rate, tolerance float64) bool {
	return rate > tolerance && run.Finite(e.Upper[i]) || rate < -tolerance && run.Finite(e.Lower[i])
}

// ProvesUnbounded reports whether a convex objective is unbounded below along d: d is a
// recession direction, Pd = 0 and qᵀd < 0.
func (e *Evaluator) ProvesUnbounded(d []float64) bool {
	if !(simd.Dot(e.Q, d) < 0) || !e.IsRecession(d) {
		return false
	}
	for i := range e.P.Rows {
		if _, row := e.P.Row(i); math.Abs(e.P.RowDot(i, d)) > certificateTolerance*sparse.Norm(row) {
			return false
		}
	}
	terms := 0.0
	for j, entry := range d {
		terms += math.Abs(entry * e.Q[j])
	}
	return -simd.Dot(e.Q, d) > max(minDescent*max(terms, minTermFraction*sparse.Norm(e.Q)), violationSafety*e.descentFromViolation(d))
}

// descentFromViolation estimates how much of the descent along d comes from its errors in the rows: the most that it costs
// to correct one of them with a variable of the objective.
func (e *Evaluator) descentFromViolation(d []float64) (most float64) {
	for i := range e.A.Rows {
		index, row := e.A.Row(i)
		v, cost := e.A.RowDot(i, d), math.Inf(1)
		for k, j := range index {
			if e.Q[j] != 0 {
				cost = min(cost, math.Abs(e.Q[j]/row[k]))
			}
		}
		if run.Finite(cost) && e.approachesLimit(len(d)+i, v, 0) {
			most = max(most, math.Abs(v)*cost)
		}
	}
	return most
}
