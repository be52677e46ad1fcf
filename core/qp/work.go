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

	// With bounds alone, gpcg takes so many products, and does this much for each variable beside each.
	gpcgProducts    = 200
	gpcgPerVariable = 100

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
	work, rival := s.predictedWork(ActiveSet), InteriorPoint
	if m == 0 {
		rival = GPCG
	}
	if warm {
		work /= warmGain
	}
	return work <= s.predictedWork(rival)
}

// predictedWork is that of a cold solve.
func (s *Solver) predictedWork(method string) float64 {
	n, m := s.Sizes()
	switch method {
	case ActiveSet:
		return activeSetWork(float64(n), float64(m))
	case GPCG:
		return gpcgProducts * float64(s.P.Entries()+gpcgPerVariable*n)
	}
	return interiorWork(s.P, s.A)
}

// activeSetWork takes each row that can be active to enter twice. With few rows, the free variables are few
// or the first working set is a good guess.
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
