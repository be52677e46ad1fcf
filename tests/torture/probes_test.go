package torture

import (
	"cmp"
	"math"
	"slices"

	"corral/core/problem"
)

const (
	// probeReach bounds a finite difference, as a share of the largest of 1, the variable's size and its unit.
	// In noise, one grows until it shows a change.
	probeReach = 0.5
	// A cone has no inside to step to if the largest ball about a point at distance 1 has less than this radius.
	narrowCone = 0.02
)

// isProbe reports whether x may be a point of a finite difference: a step in one variable from one that was evaluated.
func (c *caller) isProbe(x []float64) bool {
	differences := c.words["gradient"] == "differences" || c.numbers["check_gradient"] != 0
	return differences && slices.ContainsFunc(c.samples, func(base sample) bool { return c.oneStepApart(base.x, x) })
}

// beganProbes reports whether sample i may be one of the two points inside the constraints from which a difference
// at a vertex steps, in a run that was cut off before those steps.
func (c *caller) beganProbes(i int, status problem.Status) bool {
	differences := c.words["gradient"] == "differences" || c.numbers["check_gradient"] != 0
	cutOff := status == problem.Stopped || status == problem.MaxEvaluations
	return differences && cutOff && len(c.rows)+len(c.constraints) > 0 && i >= len(c.samples)-2*c.n-2
}

func (t *trial) oneStepApart(base, x []float64) bool {
	moved := 0
	for j, v := range base {
		if t.noise == 0 && math.Abs(x[j]-v) > probeReach*max(1, math.Abs(v), t.unit[j]) {
			return false
		} else if x[j] != v {
			moved++
		}
	}
	return moved == 1
}

// mayCross reports whether promise 1 lets the objective be evaluated at an infeasible point. A difference may
// leave an equality, and other constraints only if they have no inside.
func (c *caller) mayCross(x []float64) bool {
	if c.words["gradient"] != "differences" && c.numbers["check_gradient"] == 0 {
		return false
	}
	inside := c.inInequalities(x)
	for i := range c.rows {
		inside = inside && (c.rowLower[i] == c.rowUpper[i] || c.onRow(i, x, rowSlack))
	}
	return inside || c.isProbe(x) && !c.hasInside()
}

// normalsAtAnchor returns the outward unit normals, in u, of the bounds and rows that are active at the anchor,
// other than equalities. The anchor is strictly inside every other constraint.
func (t *trial) normalsAtAnchor() (normals [][]float64) {
	add := func(row []float64, lower, upper float64) {
		normal := vector(t.n, func(j int) float64 {
			if t.lower[j] == t.upper[j] {
				return 0
			}
			return row[j] * t.unit[j]
		})
		length, value := math.Sqrt(dot(normal, normal)), dot(row, t.anchor)
		if value == lower {
			length = -length
		}
		if length != 0 && (value == lower) != (value == upper) {
			normals = append(normals, vector(t.n, func(j int) float64 { return normal[j] / length }))
		}
	}
	for i, row := range t.rows {
		add(row, t.rowLower[i], t.rowUpper[i])
	}
	for j := range t.n {
		row := make([]float64, t.n)
		row[j] = 1
		add(row, t.lower[j], t.upper[j])
	}
	return normals
}

// hasInside applies Gordan's theorem: the cone at the anchor has an inside unless 0 is in the convex hull of
// the normals. The distance to the hull, which Gilbert's iteration finds, is the radius of the ball that fits.
func (t *trial) hasInside() bool {
	normals := t.normalsAtAnchor()
	if len(normals) == 0 {
		return true
	}
	nearest := slices.Clone(normals[0])
	for dot(nearest, nearest) > narrowCone*narrowCone {
		vertex := slices.MinFunc(normals, func(a, b []float64) int { return cmp.Compare(dot(a, nearest), dot(b, nearest)) })
		if dot(vertex, nearest) > 0.99*narrowCone*math.Sqrt(dot(nearest, nearest)) {
			return true
		}
		edge := vector(t.n, func(j int) float64 { return vertex[j] - nearest[j] })
		addScaled(nearest, edge, min(1, -dot(nearest, edge)/dot(edge, edge)))
	}
	return false
}
