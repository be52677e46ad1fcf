package denseqp

import (
	"math"

	"corral/core/internal/run"
	"corral/core/internal/simd"
)

// These values are empirical.
const (
	// targetResidual is the relative residual at which refinement stops, and maxResidual the most that it may leave.
	targetResidual = 1e-14
	maxResidual    = 1e-10
	maxCorrections = 8
	// uncorrectedResidual is the most at which the end of a run of pivots is taken as it is.
	uncorrectedResidual = 4 * run.Epsilon
	// Leniency raises that up to maxUncorrected: where H is nearly singular, each correction moves x by far more.
	maxUncorrected = 1e-13
	// maxRefinements limits those of one round, and so the leniency.
	maxRefinements = 12
)

// refine solves for x and the multipliers on the working set by iterative refinement, from their present values.
// It returns false if the factors are too inaccurate for that.
func (s *Solver) refine() bool {
	if s.refinements == maxRefinements {
		return false
	}
	s.refinements++
	s.refined = true
	for c, side := range s.side {
		weight := (1 - side*side) / s.norm[c]
		s.priced = s.priced && weight == s.weight[c] // a constraint that was waived is priced again
		s.weight[c] = weight
	}
	for _, j := range s.order[s.free:s.n] {
		s.x[j] = s.limit(int(j), s.side[j])
	}
	residual := s.measureResiduals()
	if s.priced && residual <= min(s.leniency()*uncorrectedResidual, maxUncorrected) {
		return true
	}
	s.priced = false
	for range maxCorrections {
		previous := residual
		s.correct()
		residual = s.measureResiduals()
		if residual <= targetResidual || residual <= maxResidual && 2*residual > previous {
			break
		}
	}
	return residual <= maxResidual
}

// measureResiduals sets the multipliers of the bounds. It leaves the dual residual in gradient and the residuals
// of the active rows in values, and returns the larger of the two relative to its terms.
func (s *Solver) measureResiduals() float64 {
	g, rows := s.gradient, s.activeRows()
	s.multiply(g, s.x)
	simd.AddScaled(g, s.Q, 1)
	if s.regularization != none {
		for j, shift := range s.shift {
			g[j] += shift * (s.x[j] - s.centre[j])
		}
	}
	s.matrix.Dots(s.values, rows, s.x)
	primal, rowTerms := 0.0, 0.0
	for p, c := range rows {
		s.values[p] = s.limit(int(c), s.side[c]) - s.values[p]
		s.slopes[p] = s.W[c]
		distance, term := s.values[p]/s.norm[c], s.W[c]*s.norm[c]
		primal += distance * distance
		rowTerms += term * term
	}
	s.matrix.Combine(g, rows, s.slopes)
	for _, j := range s.order[s.free:s.n] {
		s.W[j], g[j] = -g[j], 0
	}
	s.gradientSize = s.dualLength(s.Q) + math.Sqrt(simd.Multiply(s.full, s.x, s.scaledDiagonal)) + math.Sqrt(rowTerms)
	if s.gradientSize == 0 && primal == 0 {
		return 0
	}
	return max(s.dualLength(g)/s.gradientSize, math.Sqrt(primal)/s.pointSize())
}

// Gradient sets dst to Px + q.
func (s *Solver) Gradient(dst, x []float64) {
	s.multiply(s.gradient, x)
	copy(dst, s.Q)
	simd.AddScaled(dst, s.gradient[:s.n], 1)
}

// multiply sets dst to Pv. It reads only the rows of P for which v is not zero.
func (s *Solver) multiply(dst, v []float64) {
	count := 0
	for j, entry := range v[:s.n] {
		s.listed[count], s.compact[count] = int32(j), entry
		if entry != 0 {
			count++
		}
	}
	clear(dst)
	s.matrix.Combine(dst, s.listed[:count], s.compact)
	s.work += count * s.n
}

// correct takes the Newton step for the dual residual g and the primal residual ρ: with u = R⁻ᵀρ,
// x gains Yu − ZZᵀg, and y loses R⁻¹(u + Yᵀg).
func (s *Solver) correct() {
	u, change := s.values[:s.active], s.slopes[:s.active]
	s.solveTransposed(u)
	s.transform(s.gradient)
	for p, entry := range u {
		change[p] = entry + s.coordinates[p]
		s.coordinates[p] = -entry
	}
	s.combine(0)
	s.scatter(s.x, s.direction, -1)
	s.solveTriangle(change)
	for p, c := range s.activeRows() {
		s.W[c] -= change[p]
	}
	s.work += 2 * s.free * s.free
}
