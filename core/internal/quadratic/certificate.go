package quadratic

import (
	"math"

	"corral/core/internal/run"
	"corral/core/internal/simd"
	"corral/core/internal/sparse"
)

// certainty is how nearly the equations of a certificate must hold, beside the terms that they sum.
const certainty = 1e-9

// provesEmpty completes the row multipliers in w to a certificate that no point is feasible, if it
// can: w has largest entry 1, z + Aᵀy = 0, and a negative support (Farkas's lemma). The error in that
// equation must be too small to matter for any x up to a thousand times the size of near.
func (m *Evaluator) ProvesInfeasible(w, near []float64) bool {
	n := len(near)
	if m.blameEmptyRow(w) {
		return true
	}
	clear(w[:n])
	m.support(w)
	size := sparse.Norm(w[n:])
	if !(size > 0 && run.Finite(size)) {
		return false
	}
	simd.Scale(w, w, 1/size)
	simd.Scale(w[:n], m.pullOf(w), -1)
	support, terms := m.support(w), 0.0
	if !(support < 0) {
		return false
	}
	for i, multiplier := range w {
		if multiplier != 0 {
			terms += math.Abs(multiplier) * min(math.Abs(m.Lower[i]), math.Abs(m.Upper[i]))
		}
	}
	leak, scale := 0.0, 0.0
	for j, entry := range m.pullOf(w) {
		leak += math.Abs(entry) * max(1, math.Abs(near[j]))
	}
	for i, multiplier := range w[n:] {
		_, row := m.A.Row(i)
		scale = max(scale, math.Abs(multiplier)*sparse.Norm(row))
	}
	if -support <= certainty*terms || -support <= 1e3*leak || sparse.Norm(m.pull) > certainty*scale {
		return false
	}
	simd.Scale(w, w, 1/sparse.Norm(w))
	return true
}

// blameEmptyRow looks for a row with no entries whose limits exclude 0, and makes w its certificate.
// Such a row has no terms beside which the rounding of other multipliers could be judged small.
func (p *Problem) blameEmptyRow(w []float64) bool {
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

// isRecession scales d to have largest entry 1, drops its parts that would cross a bound, and reports
// whether a feasible point stays feasible along it for ever.
func (m *Evaluator) IsRecession(d []float64) bool {
	for j, entry := range d {
		if m.meetsLimit(j, entry, 0) {
			d[j] = 0
		}
	}
	size := sparse.Norm(d)
	if !(size > 0 && run.Finite(size)) {
		return false
	}
	simd.Scale(d, d, 1/size)
	for i := range m.A.Rows {
		if !m.keepsTo(i, d, 0) && !m.keepsTo(i, d, 10*certainty) {
			return false
		}
	}
	return true
}

// keepsTo reports whether d respects row i, beside the terms that the row sums. A tiny entry of d may be
// rounding error, or may belong to a variable in tiny units; those up to negligible are left out.
func (m *Evaluator) keepsTo(i int, d []float64, negligible float64) bool {
	index, row := m.A.Row(i)
	var v, terms float64
	for k, j := range index {
		if math.Abs(d[j]) > negligible {
			v, terms = v+row[k]*d[j], terms+math.Abs(row[k]*d[j])
		}
	}
	return !m.meetsLimit(len(d)+i, v, certainty*terms)
}

// meetsLimit reports whether constraint i, changing at a rate beyond the slack, heads for a limit that is there.
func (m *Evaluator) meetsLimit(i int, rate, slack float64) bool {
	return rate > slack && run.Finite(m.Upper[i]) || rate < -slack && run.Finite(m.Lower[i])
}

// provesUnbounded reports whether a convex objective falls for ever along the recession d: Pd = 0 and qᵀd < 0.
func (m *Evaluator) ProvesUnbounded(d []float64) bool {
	if !(simd.Dot(m.Q, d) < 0) || !m.IsRecession(d) {
		return false
	}
	for i := range m.P.Rows {
		if _, row := m.P.Row(i); math.Abs(m.P.RowDot(i, d)) > certainty*sparse.Norm(row) {
			return false
		}
	}
	terms := 0.0
	for j, entry := range d {
		terms += math.Abs(entry * m.Q[j])
	}
	return -simd.Dot(m.Q, d) > max(1e3*certainty*max(terms, 1e-3*sparse.Norm(m.Q)), 100*m.owed(d))
}

// owed estimates how much of the descent along d comes from its errors in the rows: the most that it costs
// to mend one of them with a variable of the objective.
func (m *Evaluator) owed(d []float64) (most float64) {
	for i := range m.A.Rows {
		index, row := m.A.Row(i)
		v, price := m.A.RowDot(i, d), math.Inf(1)
		for k, j := range index {
			if m.Q[j] != 0 {
				price = min(price, math.Abs(m.Q[j]/row[k]))
			}
		}
		if run.Finite(price) && m.meetsLimit(len(d)+i, v, 0) {
			most = max(most, math.Abs(v)*price)
		}
	}
	return most
}
