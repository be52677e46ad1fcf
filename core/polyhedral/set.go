// Package polyhedral holds the methods that keep their iterates in a polyhedron by projection.
package polyhedral

import (
	"corral/core/internal/run"
	"corral/core/internal/state"
)

// Set is a polyhedron Ω, as the gradient projection method sees it.
type Set interface {
	// Project replaces x with the nearest point of Ω.
	Project(x []float64)
	// Read measures a feasible point with its gradient.
	Read(x, g []float64) run.Reading
	// Anchor makes the face of x the current one, and reports whether that is a change.
	Anchor(x []float64) (changed bool)
	// Restrict projects v on the directions that keep every constraint of the current face active.
	Restrict(v []float64)
	// Slide sets x to a point of the current face near origin + step·direction, where the direction
	// is restricted. It returns the step that it took, which a boundary of the face may cut short.
	Slide(x, origin, direction []float64, step float64) float64
	// Persist visits the current face.
	Persist(a state.Archive)
}
