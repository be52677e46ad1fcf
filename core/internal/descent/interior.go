package descent

import (
	"math"

	"corral/core/internal/denseqp"
	"corral/core/internal/sparse"
)

// narrowestCone is the least sine of the half-angle of a cone that counts as having an interior. It is well above the
// error of a forward difference.
const narrowestCone = 1e-6

// isActive reports whether a constraint's row is at its limit to within rounding, and can be left by a variable that is not fixed.
func (l *Loop) isActive(row int) bool {
	if l.Offset(row) < -roundingMargin*l.Rounding(row) {
		return false
	}
	for j, slope := range l.Model.Gradient(row) {
		if slope != 0 && l.Set.Lower[j] < l.Set.Upper[j] {
			return true
		}
	}
	return false
}

// hasInterior reports whether some direction from the origin leads strictly inside every active inequality, and keeps to the
// rows. None does if two inequalities are opposite. It looks for the shortest that enters each at unit rate.
func (t *TwoPhase) hasInterior() bool {
	l, active := t.Second, 0
	n, rows := len(l.Origin), l.Model.A.Rows
	for row := l.FirstConstraint(); row < len(l.Trial); row++ {
		if l.isActive(row) {
			active++
		}
	}
	if active == 0 || active+rows == 1 {
		return true
	}
	arena := t.Arena.Beside()
	defer arena.Release()
	s, normals := denseqp.New(arena, n, rows+active), arena.Floats((rows+active)*n)
	s.Q, s.Lower, s.Upper = arena.Floats(n), arena.Floats(n+rows+active), arena.Floats(n+rows+active)
	for i := range s.Lower {
		s.Lower[i], s.Upper[i] = math.Inf(-1), math.Inf(1)
		if i < n+rows && l.Model.Lower[i] == 0 && (i >= n || l.Model.Upper[i] == 0) {
			s.Lower[i] = 0
		}
		if i < n+rows && l.Model.Upper[i] == 0 && (i >= n || l.Model.Lower[i] == 0) {
			s.Upper[i] = 0
		}
	}
	l.Model.A.AddTo(normals, 1)
	for row, i := l.FirstConstraint(), rows; row < len(l.Trial); row++ {
		if l.isActive(row) {
			copy(normals[i*n:], l.Model.Gradient(row))
			s.Upper[n+i] = -1
			i++
		}
	}
	equilibrate(normals, n, rows)
	s.SetSparse(sparse.Identity(arena, n), sparse.NewMatrix(arena, 0, n, 0))
	s.SetRows(normals)
	outcome := s.Solve(denseqp.Cold, nil)
	return outcome != denseqp.Infeasible && (outcome != denseqp.Optimal || sparse.Norm(s.X)*narrowestCone < 1)
}

// equilibrate scales the rows, the columns and again the rows of a matrix with n columns, so that the largest entry of each
// is 1. The columns go by the rows from first on.
func equilibrate(a []float64, n, first int) {
	scaleRows := func() {
		for rest := a; len(rest) > 0; rest = rest[n:] {
			if largest := sparse.Norm(rest[:n]); largest > 0 {
				for j := range n {
					rest[j] /= largest
				}
			}
		}
	}
	scaleRows()
	for j := range n {
		largest := 0.0
		for at := first*n + j; at < len(a); at += n {
			largest = max(largest, math.Abs(a[at]))
		}
		for at := j; largest > narrowestCone && at < len(a); at += n {
			a[at] /= largest
		}
	}
	scaleRows()
}
