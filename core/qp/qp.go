// Package qp minimizes quadratics over polyhedra.
package qp

import (
	"corral/core/internal/memory"
	"corral/core/internal/polyhedron"
	"corral/core/internal/quadratic"
	"corral/core/internal/sparse"
)

type (
	// Problem is to minimize ½xᵀPx + qᵀx subject to Lower ≤ (x, Ax) ≤ Upper.
	Problem = quadratic.Problem
	// Point is a primal-dual pair.
	Point = quadratic.Point
	// Residuals say how far a point is from a solution.
	Residuals = quadratic.Residuals
	// Tolerance bounds the residuals of a solution.
	Tolerance = quadratic.Tolerance

	// Polyhedron is the set Lower ≤ (x, Ax) ≤ Upper.
	Polyhedron = polyhedron.Polyhedron
	// Projection holds the options of a projection.
	Projection = polyhedron.Projection
	// Outcome is how a projection ended.
	Outcome = polyhedron.Outcome
)

// The indices of a point's residuals.
const (
	Primal = quadratic.Primal
	Dual   = quadratic.Dual
	Gap    = quadratic.Gap
)

// The outcomes of a projection.
const (
	Exact   = polyhedron.Exact
	Inexact = polyhedron.Inexact
	Empty   = polyhedron.Empty
	Failed  = polyhedron.Failed
)

// NewPolyhedron does the symbolic work for A. It reads the limits afresh at every use.
func NewPolyhedron(arena *memory.Arena, a *sparse.Matrix, lower, upper []float64) *Polyhedron {
	return polyhedron.New(arena, a, lower, upper)
}
