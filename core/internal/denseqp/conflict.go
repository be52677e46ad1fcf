package denseqp

import (
	"math"

	"corral/core/internal/run"
	"corral/core/internal/simd"
	"corral/core/internal/sparse"
)

// These values are empirical.
const (
	// maxConflict is the largest conflict among dependent limits, relative to their terms, that is put down to rounding.
	maxConflict = 1e-11
	// certificateTolerance is the error allowed in z + Aᵀy = 0, relative to its terms.
	certificateTolerance = 1e-9
	// certificateSafety is the factor by which a conflict must exceed the part that this error explains.
	certificateSafety = 10
)

// waive leaves a constraint out of pricing until the next refinement.
func (s *Solver) waive(c int) { s.weight[c], s.W[c] = 0, 0 }

// isImplied reports whether the limits of the working set satisfy the dependent constraint c, to within rounding.
func (s *Solver) isImplied(c int, sign float64) bool {
	excess := -s.limit(c, sign)
	terms, normals := math.Abs(excess), s.norm[c]
	for p, i := range s.workingSet() {
		rate := s.rate[s.free+p]
		term := rate * s.limit(int(i), s.side[i])
		excess += term
		terms += math.Abs(term)
		normals += math.Abs(rate) * s.norm[i]
	}
	return sign*excess <= s.leniency()*(sumRounding*terms+run.Epsilon*normals*s.pointSize())
}

// judgeConflict follows a dual step that nothing limits, whose direction is a Farkas certificate. The problem is
// infeasible unless the certificate's own error explains the conflict. It returns false if that error is large.
func (s *Solver) judgeConflict(c int, sign float64) bool {
	w, residual := s.slopes, s.residual[:s.n]
	clear(w)
	w[c] = sign
	for p, i := range s.workingSet() {
		if multiplier := -sign * s.rate[s.free+p]; multiplier*s.side[i] > 0 || s.isEquality(int(i)) {
			w[i] = multiplier
		}
	}
	copy(residual, w)
	var conflict, limitTerms, normals, largest float64
	for i, multiplier := range w {
		if multiplier == 0 {
			continue
		}
		term, entry := multiplier*s.limit(i, multiplier), 1.0
		if i >= s.n {
			simd.AddScaled(residual, s.matrix.Row(i, s.n), multiplier)
			entry = sparse.Norm(s.matrix.Row(i, s.n))
		}
		conflict -= term
		limitTerms += math.Abs(term)
		normals += math.Abs(multiplier) * s.norm[i]
		largest = max(largest, math.Abs(multiplier)*entry)
	}
	explained := (certificateSafety*s.dualLength(residual) + sumRounding*normals) * s.pointSize()
	switch {
	case !(sparse.Norm(residual) <= certificateTolerance*largest && run.Finite(largest)):
		return false
	case conflict <= max(explained, maxConflict*limitTerms, s.Feasibility):
		s.waive(c)
	default:
		simd.Scale(s.W, w, 1/sparse.Norm(w))
		s.outcome = Infeasible
	}
	return true
}
