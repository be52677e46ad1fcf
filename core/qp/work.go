package qp

import (
	"corral/core/internal/denseqp"
	"corral/core/internal/sparse"
)

// The model of work by which auto chooses. Its unit is a multiplication in a product of a dense matrix with a
// vector. The values are fitted to BenchmarkChoice.
const (
	// maxActiveSetBytes bounds the memory of the dense method when auto chooses it.
	maxActiveSetBytes = 1 << 28
	// pivotOverhead is the work of a pivot for each constraint, apart from its products.
	pivotOverhead = 20
	// warmGain is the factor by which a warm start cuts the work of the active-set method.
	warmGain = 8

	interiorIterations = 12
	// An interior-point iteration does this much for each entry of P and A, and for each constraint.
	interiorPerEntry      = 20
	interiorPerConstraint = 1000
	// blockedSpeed is the number of multiplications that a factorization does in a unit of work.
	blockedSpeed = 3
)

// prefersActiveSet reports whether the active-set method is predicted to take less work than the sparse methods.
func (s *Solver) prefersActiveSet(warm bool) bool {
	variables, rows := s.Sizes()
	n, m := float64(variables), float64(rows)
	if s.P == nil || 8*n*(3*n+m) > maxActiveSetBytes {
		return false
	}
	work := activeSetWork(n, m)
	if warm {
		work /= warmGain
	}
	return work <= interiorWork(s.P, s.A)
}

// activeSetWork is that of a cold solve. With few rows the first working set is a good guess. Otherwise
// each row that can be active enters about twice.
func activeSetWork(n, m float64) float64 {
	pivots, products := 2*min(n, m)+n/4, 2*n*n+m*n
	if m*denseqp.FewRows <= n {
		products /= 4
	}
	return n*n*n/5 + pivots*(products+pivotOverhead*(n+m))
}

// interiorWork counts no fill in the factorization, since an ordering would cost as much as a small solve.
func interiorWork(p, a *sparse.Matrix) float64 {
	n, m := float64(a.Columns), float64(a.Rows)
	inP, inA := float64(p.Entries()), float64(a.Entries())
	factorization := inP*inP/(6*n) + inA*inA/(2*max(n, m))
	return interiorIterations * (factorization/blockedSpeed + interiorPerEntry*(inP+inA) + interiorPerConstraint*(n+m))
}
