// Package polyhedron projects on a polyhedron, its tangent cones and its faces.
package polyhedron

import (
	"math"
	"slices"

	"corral/core/internal/checkpoint"
	"corral/core/internal/memory"
	"corral/core/internal/run"
	"corral/core/internal/simd"
	"corral/core/internal/sparse"
)

// Estimates of rounding error. They are empirical.
const (
	// activeTolerance is the multiple of a row's tolerance within which it counts as active.
	activeTolerance = 10
	// feasibleTolerance is the multiple within which it counts as satisfied.
	feasibleTolerance = 4
	// activeRounding widens the test of activity by this fraction of ‖x‖∞ times the row's norm.
	activeRounding = 1e-13
	// pointRounding is the error in a projected point, relative to the numbers that it was computed from.
	pointRounding = 1e-14
	// maxCancellation is the ratio of a target's size to its projection's above which the projection is repeated.
	maxCancellation = 4
	// parallelTolerance is the relative rate, or slack, up to which a direction runs along a constraint.
	parallelTolerance = 1e-12
	// stepUlps is the error in a step, in units of ε.
	stepUlps = 4
)

// The state of a constraint in a face. The values are stored.
const (
	Inactive uint8 = 0
	AtLower  uint8 = 1
	AtUpper  uint8 = 2
)

// rowTolerance is how far a row may be from its limit and count as on it, as a fraction of the sum of
// the magnitudes of its terms. It is empirical.
const rowTolerance = 1e-11

// Polyhedron is the set Lower ≤ (x, Ax) ≤ Upper, with the geometry that methods need: projection on
// it, on the tangent cone of a point, and on the subspace of a face.
type Polyhedron struct {
	A            *sparse.Matrix
	Lower, Upper []float64

	n         int
	projector projector
	face      []uint8
	free      simd.Mask // the variables that are free in the face

	projectionY, coneY   []float64 // the row multipliers of the last projection, and of the last on a cone
	coneLower, coneUpper []float64
	candidate            []uint8 // the face last classified
}

// New does the symbolic work for A. It reads the limits afresh at every use.
func New(arena *memory.Arena, a *sparse.Matrix, lower, upper []float64) *Polyhedron {
	n, m := a.Columns, a.Rows
	p := &Polyhedron{
		A: a, Lower: lower, Upper: upper, n: n, face: arena.Bytes(n + m), free: arena.Bytes(simd.MaskBytes(n)),
		projectionY: arena.Floats(m), coneY: arena.Floats(m), coneLower: arena.Floats(n + m), coneUpper: arena.Floats(n + m),
		candidate: arena.Bytes(n + m),
	}
	p.projector.allocate(arena, a)
	return p
}

// Reset forgets what depends on the limits and, unless warm, the multipliers that start each projection.
func (p *Polyhedron) Reset(warm bool) {
	p.projector.hasCentre = false
	p.SetUnits(nil)
	if !warm {
		clear(p.projectionY)
		clear(p.coneY)
	}
}

// WarmStart makes y the row multipliers from which the next projection starts.
func (p *Polyhedron) WarmStart(y []float64) { copy(p.projectionY, y) }

// RowNorm returns the largest magnitude in row i.
func (p *Polyhedron) RowNorm(i int) float64 { return p.projector.norms[i] }

// Face returns the state of each constraint in the current face. The caller must not change it.
func (p *Polyhedron) Face() []uint8 { return p.face }

func never() bool { return false }

// Simple reports whether a projection takes linear time: no two rows share a variable.
func (p *Polyhedron) Simple() bool { return p.projector.disjoint }

// Projection is a request for a projection, and its outcome.
type Projection struct {
	// Metric, if not nil, weighs the distance: Σ metric·(x − t)².
	Metric []float64
	// Enough, if not nil, may accept a feasible x that is not the nearest, given a bound on how far
	// half its squared distance exceeds the least: Wright's duality gap γ. From is then a feasible
	// point from which to start.
	Enough func(x []float64, gap float64) bool
	From   []float64
	// Multipliers, if not nil, receives (z, y), with metric·(x − t) + z + Aᵀy = 0, or the
	// certificate of an empty polyhedron.
	Multipliers []float64
}

// Outcome is how a projection ended. Only Exact and Inexact leave a feasible point.
type Outcome int

// The outcomes.
const (
	Exact Outcome = iota
	Inexact
	Empty
	Failed
)

// Feasible reports whether the projection found a feasible point.
func (o Outcome) Feasible() bool { return o <= Inexact }

// Project sets x to the point of the polyhedron nearest to t, which may be x. It starts from the
// multipliers of the last projection.
func (p *Polyhedron) Project(x, t []float64, options Projection) Outcome {
	return p.ProjectUntil(never, x, t, options)
}

// ProjectUntil is Project, but fails if timedOut returns true between two interior-point steps.
func (p *Polyhedron) ProjectUntil(timedOut func() bool, x, t []float64, options Projection) Outcome {
	outcome := p.projector.project(x, t, p.Lower, p.Upper, p.projectionY, &options, timedOut)
	if outcome.Feasible() && p.projector.size > maxCancellation*p.projector.sizeOf(x) && !p.Mend(x) {
		return Failed // x bears the rounding error of a far larger t
	}
	if outcome.Feasible() && !p.mendWithoutUnits(x) {
		return Failed
	}
	return outcome
}

// Mend projects a point that rounding has taken off the rows, and reports whether it is now on them.
func (p *Polyhedron) Mend(x []float64) bool {
	if p.Contains(x) {
		return true
	}
	y := p.projector.coldY
	clear(y)
	if !p.projector.project(x, x, p.Lower, p.Upper, y, &Projection{Metric: p.Metric()}, never).Feasible() {
		return false
	}
	// A point from far away bears the rounding error of where it was. Each round shrinks that.
	if p.projector.size > maxCancellation*p.projector.sizeOf(x) {
		return p.Mend(x)
	}
	return p.mendWithoutUnits(x)
}

// RowValue returns row i at x, and the tolerance on it.
func RowValue(a *sparse.Matrix, i int, x []float64) (value, tolerance float64) {
	index, entries := a.Row(i)
	for k, j := range index {
		term := entries[k] * x[j]
		value += term
		tolerance += math.Abs(term)
	}
	return value, rowTolerance * tolerance
}

// classify writes the state of each constraint at x. One within margin of a limit counts as on it.
func (p *Polyhedron) classify(state []uint8, x []float64, margin float64) {
	size := p.projector.sizeOf(x)
	for i, lower := range p.Lower {
		var value, tolerance float64
		if i < p.n {
			value, tolerance = x[i], margin*p.projector.units[i]
		} else {
			value, tolerance = p.projector.rowValue(i-p.n, x)
			tolerance = activeTolerance*tolerance + (margin+activeRounding*size)*p.projector.norms[i-p.n]
		}
		state[i] = Inactive
		if value <= lower+tolerance || lower == p.Upper[i] {
			state[i] = AtLower
		}
		if value >= p.Upper[i]-tolerance || lower == p.Upper[i] {
			state[i] |= AtUpper
		}
	}
}

// RowSlack returns the distance of row i from a limit, or 0 if it counts as active there: no step would close that distance.
func (p *Polyhedron) RowSlack(i int, x []float64, limit float64) float64 {
	value, tolerance := p.projector.rowValue(i, x)
	if slack := math.Abs(value - limit); slack > activeTolerance*tolerance {
		return slack
	}
	return 0
}

// Anchor makes the face of the constraints within margin of x the current one, and reports whether
// that is a change.
func (p *Polyhedron) Anchor(x []float64, margin float64) (changed bool) {
	p.classify(p.candidate, x, margin)
	return p.adopt()
}

// Bind makes the current face that of the equalities and the constraints with a multiplier.
func (p *Polyhedron) Bind(multipliers []float64) (changed bool) {
	for i, w := range multipliers {
		p.candidate[i] = Inactive
		switch {
		case p.Lower[i] == p.Upper[i]:
			p.candidate[i] = AtLower | AtUpper
		case w < 0:
			p.candidate[i] = AtLower
		case w > 0:
			p.candidate[i] = AtUpper
		}
	}
	return p.adopt()
}

// adopt makes the candidate face the current one.
func (p *Polyhedron) adopt() (changed bool) {
	changed = !slices.Equal(p.face, p.candidate)
	p.face, p.candidate = p.candidate, p.face
	clear(p.free)
	for j, state := range p.face[:p.n] {
		if state == Inactive {
			p.free.Add(j)
		}
	}
	return changed
}

// Active reports whether a constraint is in the current face.
func (p *Polyhedron) Active(i int) bool { return p.face[i] != Inactive }

// Restrict projects v on the directions that keep every constraint of the current face active. With
// a metric H, it finds the d among them that minimizes ½dᵀHd − vᵀd.
func (p *Polyhedron) Restrict(v, metric []float64) {
	simd.Keep(v, v, p.free)
	for j, weight := range metric {
		v[j] /= weight
	}
	if p.A.Rows > 0 {
		p.projector.restrict(v, p.face, metric)
	}
}

// Tangent sets d to the projection of −g on the cone of the directions that respect the constraints
// within margin of x. With no margin it is Calamai and Moré's projected gradient, and the multipliers,
// which may be nil, are those that make ‖g + z + Aᵀy‖ least.
func (p *Polyhedron) Tangent(d, x, g []float64, margin float64, multipliers []float64) Outcome {
	if p.projector.uneven {
		margin /= slices.Max(p.projector.units)
	}
	return p.TangentIn(nil, d, x, g, margin, multipliers)
}

// TangentIn is Tangent with −g − z − Aᵀy, which it writes to d, made least in the inverse of a metric.
// The margin is in the units.
func (p *Polyhedron) TangentIn(metric, d, x, g []float64, margin float64, multipliers []float64) Outcome {
	p.classify(p.candidate, x, margin)
	for i, state := range p.candidate {
		p.coneLower[i], p.coneUpper[i] = math.Inf(-1), math.Inf(1)
		if state&AtLower != 0 {
			p.coneLower[i] = 0
		}
		if state&AtUpper != 0 {
			p.coneUpper[i] = 0
		}
	}
	// A cone has no scale, and the projection's interior-point fallback has absolute floors. A power of 2 changes no digit.
	const maxExponent = 1000 // keeps the scale and its inverse normal numbers
	copy(d, g)
	for j, weight := range metric {
		d[j] /= weight
	}
	_, exponent := math.Frexp(p.projector.norm(d))
	unit := math.Ldexp(1, max(-maxExponent, min(maxExponent, exponent)))
	simd.Scale(d, d, -1/unit)
	simd.Scale(p.coneY, p.coneY, 1/unit)
	outcome := p.projector.project(d, d, p.coneLower, p.coneUpper, p.coneY, &Projection{Metric: metric, Multipliers: multipliers}, never)
	for j, weight := range metric {
		d[j] *= weight
	}
	for _, v := range [...][]float64{d, p.coneY, multipliers} {
		simd.Scale(v, v, unit)
	}
	return outcome
}

// Reach returns the largest step from x along d that stays inside. It ignores a bound or a row that d, to
// within rounding, runs along.
func (p *Polyhedron) Reach(x, d []float64) float64 {
	maxStep, size, stepNorm := math.Inf(1), p.projector.sizeOf(d), p.projector.norm(d)
	limit := func(i int, value, rate, norm float64) {
		distance := p.Upper[i] - value
		if rate < 0 {
			distance, rate = value-p.Lower[i], -rate
		}
		if parallel := rate <= parallelTolerance*norm*stepNorm && distance <= parallelTolerance*math.Abs(value); !parallel && distance < maxStep*rate {
			maxStep = max(0, distance/rate)
		}
	}
	for j, rate := range d {
		limit(j, x[j], rate, p.projector.units[j])
	}
	for i, norm := range p.projector.norms {
		if rate := p.A.RowDot(i, d); math.Abs(rate) > parallelTolerance*norm*size && p.Lower[p.n+i] < p.Upper[p.n+i] {
			limit(p.n+i, p.A.RowDot(i, x), rate, norm)
		}
	}
	return maxStep
}

// Move sets x to origin + step·d, clipped to the bounds. A variable that ends within rounding of a
// bound is put on it. If rounding has taken x off the rows, it is projected back, and Move reports
// whether that worked.
func (p *Polyhedron) Move(x, origin, d []float64, step float64) bool {
	for j, from := range origin {
		change := step * d[j]
		to, slack := from+change, stepUlps*run.Epsilon*math.Abs(change)
		if to <= p.Lower[j]+slack && change <= 0 {
			to = p.Lower[j]
		} else if to >= p.Upper[j]-slack && change >= 0 {
			to = p.Upper[j]
		}
		x[j] = to
	}
	return p.Mend(x)
}

// Settle puts on its bound each variable that is nearer to it than the rows can resolve, and reports
// whether x is still on them. At a degenerate vertex they can hold it there, and no step closes the gap.
func (p *Polyhedron) Settle(x []float64) bool {
	rounding := pointRounding * p.projector.sizeOf(x)
	for _, j := range p.projector.coupled {
		x[j] = onNearBound(x[j], p.Lower[j], p.Upper[j], rounding*p.projector.units[j])
	}
	return p.Mend(x)
}

// Contains reports whether x, which is within its bounds, satisfies the rows to their tolerance.
func (p *Polyhedron) Contains(x []float64) bool {
	return p.projector.satisfies(x, p.Lower, p.Upper, p.projector.sizeOf(x), feasibleTolerance) && p.holdsWithoutUnits(x)
}

// RelativeLimits writes the limits on (d, Ad) for a step d from x, which is feasible. They take in
// the rounding of x, so that d = 0 satisfies them.
func (p *Polyhedron) RelativeLimits(lower, upper, x []float64) {
	p.classify(p.candidate, x, 0)
	for i, state := range p.candidate {
		var value float64
		if i < p.n {
			value = x[i]
		} else {
			value = p.A.RowDot(i-p.n, x)
		}
		lower[i] = p.Lower[i] - value
		if state&AtLower != 0 {
			lower[i] = 0
		}
		upper[i] = p.Upper[i] - value
		if state&AtUpper != 0 {
			upper[i] = 0
		}
	}
}

// Straying returns yᵀA(to − from), over the rows that the step keeps to but for rounding. Added to
// gᵀ(to − from), it takes that rounding out of the slope.
func (p *Polyhedron) Straying(multipliers, from, to []float64) (sum float64) {
	for i, y := range multipliers[p.n:] {
		if y == 0 {
			continue
		}
		var change, size float64
		index, value := p.A.Row(i)
		for k, j := range index {
			change, size = change+value[k]*(to[j]-from[j]), size+math.Abs(value[k]*from[j])
		}
		if math.Abs(change) <= activeTolerance*rowTolerance*size {
			sum += y * change
		}
	}
	return sum
}

// Violation returns the most by which a row at x passes a limit.
func (p *Polyhedron) Violation(x []float64) (worst float64) {
	for i := range p.A.Rows {
		value := p.A.RowDot(i, x)
		worst = max(worst, p.Lower[p.n+i]-value, value-p.Upper[p.n+i])
	}
	return worst
}

// Persist visits the current face and the starting multipliers.
func (p *Polyhedron) Persist(a checkpoint.Archive) {
	a.Bytes("polyhedron.face", p.face)
	a.Bytes("polyhedron.free", p.free)
	a.Floats("polyhedron.projection", p.projectionY)
	a.Floats("polyhedron.cone", p.coneY)
	p.projector.persistUnits(a)
}
