package qp

import (
	"math"

	"corral/core/internal/kkt"
	"corral/core/internal/memory"
	"corral/core/internal/sparse"
)

// These values are empirical.
const (
	// dominanceRounding is the relative error allowed in the test of diagonal dominance.
	dominanceRounding = 1e-12
	// diagonalShift is the fraction of each diagonal entry that the test of semidefiniteness adds to it.
	diagonalShift = 1e-9
	// normShift is the fraction of P's largest entry that it also adds.
	normShift = 1e-13
)

// isConvexFor is isConvex, by the factorization that the method needs anyway if there is one.
func (s *Solver) isConvexFor(method string) bool {
	if method == ActiveSet && s.convex == 0 {
		s.allocateMethod(ActiveSet)
		s.convex = -1
		if s.active.solver.Convex(diagonalShift, normShift) {
			s.convex = 1
		}
	}
	return s.isConvex()
}

// isConvex reports whether P, which is a matrix, is semidefinite.
func (s *Solver) isConvex() bool {
	if s.convex == 0 {
		s.convex = -1
		if diagonallyDominant(s.P) || semidefinite(s.arena.Beside(), s.P) {
			s.convex = 1
		}
	}
	return s.convex > 0
}

// isCheaplyConvex is isConvex, or false if that might cost more than a solve by gpcg.
func (s *Solver) isCheaplyConvex() bool {
	if s.P == nil {
		return false
	}
	if s.convex == 0 && diagonallyDominant(s.P) {
		s.convex = 1
	}
	k := s.gpcg.face.kkt
	return (s.convex != 0 || k != nil && k.FactorWork()/factorSpeedup <= s.predictedWork(GPCG)) && s.isConvex()
}

// diagonallyDominant reports whether P is so, with no negative diagonal entry.
func diagonallyDominant(p *sparse.Matrix) bool {
	for i := range p.Rows {
		var sum, diagonal float64
		index, row := p.Row(i)
		for k, v := range row {
			sum += math.Abs(v)
			if int(index[k]) == i {
				diagonal = v
			}
		}
		if !(sum <= 2*diagonal*(1+dominanceRounding)) {
			return false
		}
	}
	return true
}

// semidefinite reports whether P is so, to within the rounding of its entries.
func semidefinite(scratch *memory.Arena, p *sparse.Matrix) bool {
	defer scratch.Release()
	k := kkt.Choose(scratch, p, sparse.NewMatrix(scratch, 0, p.Rows, 0))
	p.Diagonal(k.Shift)
	floor := normShift * sparse.Norm(p.Value)
	for i, entry := range k.Shift {
		k.Shift[i] = diagonalShift*math.Abs(entry) + floor
	}
	return k.Factor()
}
