package denseqp

import (
	"cmp"
	"math"

	"corral/core/internal/dense"
	"corral/core/internal/run"
	"corral/core/internal/simd"
	"corral/core/internal/sparse"
)

// These values are empirical.
const (
	// minPivot is the least fraction of its diagonal entry that a pivot of P may be without a proximal term.
	minPivot = 1e-10
	// proximalWeight is the proximal term's share of each diagonal entry.
	proximalWeight = 1e-6
	// A Cholesky factorization of order n takes as long as n³/blockedSpeedup multiplications of a pivot.
	blockedSpeedup = 20
)

// regularization is the kind of proximal term.
type regularization int

const (
	none         regularization = iota
	proportional                // to the diagonal of P
	uniform
)

// convexity is what a Cholesky factorization of the whole of P has shown.
type convexity int

const (
	untested convexity = iota
	definite
	singular     // or indefinite, or nearly singular
	semidefinite // singular, and Convex has accepted it
)

// metric makes the tolerances independent of the units: they apply to the problem in which P has a unit
// diagonal and the rows have unit length.
type metric struct {
	convexity         convexity
	regularization    regularization
	root, inverseRoot []float64 // √Pⱼⱼ, or a substitute for it, and its reciprocal
	norm              []float64 // of the normal of each constraint
	scaledDiagonal    []float64 // Hⱼⱼ divided by root
	shift             []float64 // the diagonal of the proximal term's Hessian; H is P plus this
}

// SetHessian copies P, of which both triangles are given.
func (s *Solver) SetHessian(p dense.Square) {
	for j := range s.n {
		copy(s.matrix.Row(j, s.n), p.Row(j, s.n))
	}
	s.convexity, s.holds = untested, nothing
}

// SetFactor sets P to LLᵀ, for a factor as dense.Square.Cholesky leaves it.
func (s *Solver) SetFactor(l dense.Square) {
	for i := range s.n {
		row, product := s.basis.Row(i, s.basis.Stride), s.matrix.Row(i, i+1)
		clear(row[copy(row, l.Row(i, i+1)):])
		row[i] = 1 / row[i]
		for from := 0; from <= i; from += triangleBlock {
			to := min(from+triangleBlock, i+1)
			s.basis.Dots(product[from:], s.counting[from:to], row[:padded(to)])
		}
		for j, entry := range product {
			s.matrix.Row(j, s.n)[i] = entry
		}
	}
	s.convexity, s.holds = definite, wholeFactor
	for i := range s.n {
		s.basis.Row(i, s.n)[i] = *l.At(i, i)
		if !s.isSafePivot(i, i) {
			s.convexity, s.holds = singular, nothing
		}
	}
}

// SetRows copies A, which is given row after row.
func (s *Solver) SetRows(a []float64) {
	for i := range s.m {
		copy(s.matrix.Row(s.n+i, s.n), a[i*s.n:][:s.n])
	}
	if s.holds == workingFactors {
		s.holds = nothing
	}
}

// SetSparse copies P, with both its triangles, and A.
func (s *Solver) SetSparse(p, a *sparse.Matrix) {
	s.expand(0, p)
	s.expand(s.n, a)
	s.convexity, s.holds = untested, nothing
}

// SetSparseRows copies A.
func (s *Solver) SetSparseRows(a *sparse.Matrix) {
	s.expand(s.n, a)
	if s.holds == workingFactors {
		s.holds = nothing
	}
}

func (s *Solver) expand(first int, a *sparse.Matrix) {
	for i := range a.Rows {
		row := s.matrix.Row(first+i, s.n)
		index, value := a.Row(i)
		if len(index) == s.n {
			copy(row, value)
			continue
		}
		clear(row)
		for k, j := range index {
			row[j] = value[k]
		}
	}
}

func (s *Solver) diagonal(j int) float64 { return s.matrix.Data[j*s.matrix.Stride+j] }

// factorBasis replaces the leading block of the basis with its Cholesky factor.
func (s *Solver) factorBasis(order int) bool {
	s.work += order * order * order / blockedSpeedup
	s.workspace.Interrupted = s.interrupted
	factored := s.workspace.Cholesky(leading(&s.basis, order, order), nil)
	s.workspace.Interrupted = nil
	return factored
}

// isSafePivot tests pivot i of the Cholesky factor, which belongs to variable j.
func (s *Solver) isSafePivot(i, j int) bool {
	reciprocal := s.basis.Row(i, i+1)[i]
	return minPivot*s.diagonal(j)*reciprocal*reciprocal <= 1
}

// factorWhole factors P after adding relative·|Pⱼⱼ| + absolute to its diagonal.
func (s *Solver) factorWhole(relative, absolute float64) bool {
	s.holds = nothing
	for j := range s.n {
		row := s.basis.Row(j, j+1)
		copy(row, s.matrix.Row(j, j+1))
		row[j] += relative*math.Abs(row[j]) + absolute
	}
	return s.factorBasis(s.n)
}

// testDefinite factors P for a cold start, and reports whether every pivot is positive.
func (s *Solver) testDefinite() bool {
	if !s.factorWhole(0, 0) {
		if !s.abandoned() {
			s.convexity = singular
		}
		return false
	}
	s.convexity = singular
	for j := range s.n {
		if !s.isSafePivot(j, j) {
			return true
		}
	}
	s.convexity, s.holds = definite, wholeFactor
	return true
}

// Convex reports whether P is positive definite once its diagonal has grown by the given fractions of itself
// and of its largest entry. If P is definite as it is, the next cold start uses the factor. A solve makes
// no such test: for a P that is not convex it fails, or ends at a stationary point.
func (s *Solver) Convex(ofEntry, ofLargest float64) bool {
	if s.convexity == definite || s.convexity == semidefinite {
		return true
	}
	if !s.testDefinite() {
		largest := sparse.Norm(s.matrix.Data[:s.n*s.matrix.Stride])
		if largest != 0 && !s.factorWhole(ofEntry, ofLargest*largest) {
			return false
		}
	}
	if s.convexity == singular {
		s.convexity = semidefinite
	}
	return true
}

// measure sets the metric and the proximal term.
func (s *Solver) measure(kind regularization) {
	s.regularization = kind
	substitute := 0.0
	if kind != none {
		substitute = s.typicalCurvature()
	}
	for j := range s.n {
		curvature := s.diagonal(j)
		if kind == uniform || !(curvature > 0) {
			curvature = substitute
		}
		s.root[j] = math.Sqrt(curvature)
		s.inverseRoot[j] = 1 / s.root[j]
		s.norm[j], s.shift[j] = s.inverseRoot[j], 0
		if kind != none {
			s.shift[j] = proximalWeight * curvature
		}
		s.scaledDiagonal[j] = (s.diagonal(j) + s.shift[j]) * s.inverseRoot[j]
	}
	for c := s.n; c < s.n+s.m; c++ {
		s.norm[c] = math.Sqrt(simd.Multiply(s.full, s.matrix.Row(c, len(s.full)), s.inverseRoot))
		if s.norm[c] == 0 {
			s.norm[c] = math.SmallestNonzeroFloat64 / run.Epsilon // an empty row's violation is never rounding error
		}
	}
}

// typicalCurvature is the largest in P, or that which would balance q over the extent of the limits if that is more.
func (s *Solver) typicalCurvature() float64 {
	curvature := 0.0
	for j := range s.n {
		curvature = max(curvature, s.diagonal(j))
	}
	if extent := s.extent(); extent > 0 {
		curvature = max(curvature, sparse.Norm(s.Q)/extent)
	}
	return cmp.Or(curvature, sparse.Norm(s.Q), 1)
}

// extent returns the largest finite limit, as a length.
func (s *Solver) extent() (extent float64) {
	for c := range s.n + s.m {
		length := 1.0
		if c >= s.n {
			length = sparse.Norm(s.matrix.Row(c, s.n))
		}
		for _, limit := range [2]float64{s.Lower[c] / length, s.Upper[c] / length} {
			if run.Finite(limit) {
				extent = max(extent, math.Abs(limit))
			}
		}
	}
	return extent
}

// length returns the scaled norm of a point or a step.
func (s *Solver) length(v []float64) float64 {
	return math.Sqrt(simd.Multiply(s.full, v, s.root))
}

// dualLength returns the scaled norm of a gradient.
func (s *Solver) dualLength(v []float64) float64 {
	return math.Sqrt(simd.Multiply(s.full[:len(v)], v, s.inverseRoot))
}
