package polyhedron

import (
	"math"

	"corral/core/internal/interior"
	"corral/core/internal/kkt"
	"corral/core/internal/memory"
	"corral/core/internal/quadratic"
	"corral/core/internal/run"
	"corral/core/internal/simd"
	"corral/core/internal/sparse"
	"corral/core/problem"
)

// The constants of a projection. They are empirical.
const (
	// The dual Newton iterations for an exact projection, for an inexact one, and after the fallback.
	exactIterations, inexactIterations, cleanupIterations = 20, 3, 10
	// maxInteriorSteps limits the interior-point iterations.
	maxInteriorSteps = 200
	// interiorAbsolute is their absolute tolerance, for data of unit size.
	interiorAbsolute = 1e-14
	// interiorRelative is their relative tolerance.
	interiorRelative = 1e-11
	// centreDivisor divides the step towards the centre that makes a feasible start interior.
	centreDivisor = 100
	// fallbackTolerance is the multiple of the rows' tolerance that the last interior iterate must meet.
	fallbackTolerance = 100
	// earlyStopTolerance is the multiple that an earlier one must meet.
	earlyStopTolerance = 0.01
	// maxRestrictSteps limits the iterative refinement of a projection on a face.
	maxRestrictSteps = 8
	// restrictContraction is the factor by which a step of it must reduce the residual for another to follow.
	restrictContraction = 2
)

// projector finds the nearest point to t under limits on (x, Ax), in a diagonal metric H.
//
// For row multipliers y, the nearest point within the bounds is x(y) = clip(t − H⁻¹Aᵀy). What remains
// is to find y: by selection if the rows are disjoint, and otherwise by Newton's method on the dual,
// which from a good guess takes a factorization or two. The interior-point method is the fallback.
type projector struct {
	a        *sparse.Matrix
	norms    []float64 // of the rows
	coupled  []int32   // the variables that are in some row
	disjoint bool
	// If uneven, sizes and norms measure each variable by its unit. Otherwise the units are 1.
	uneven            bool
	units, unitMetric []float64
	arena             *memory.Arena

	// The projection in progress.
	t, lower, upper []float64
	metric, ones    []float64
	size            float64 // of t

	dual      dualNewton
	knapsack  knapsack
	fallback  *fallback
	hasCentre bool
	coldY     []float64
}

// fallback is the projection as a quadratic program. It is built when first needed.
type fallback struct {
	quadratic.Problem
	*interior.Solver
	centre, start []float64
}

func (p *projector) allocate(arena *memory.Arena, a *sparse.Matrix) {
	n, m := a.Columns, a.Rows
	*p = projector{a: a, norms: arena.Floats(m), disjoint: true, arena: arena, t: arena.Floats(n), ones: arena.Floats(n), coldY: arena.Floats(m)}
	for i := range m {
		index, value := a.Row(i)
		p.norms[i] = sparse.Norm(value)
		for _, j := range index {
			p.disjoint = p.disjoint && p.ones[j] == 0
			p.ones[j] = 1
		}
	}
	p.coupled, p.units, p.unitMetric = arena.Int32s(n)[:0], arena.Floats(n), arena.Floats(n)
	for j, inRow := range p.ones {
		p.ones[j], p.units[j] = 1, 1
		if inRow != 0 {
			p.coupled = append(p.coupled, int32(j))
		}
	}
	p.dual.allocate(arena, p)
	if p.disjoint {
		p.knapsack.allocate(arena, a)
	}
}

// sizeOf returns the largest entry of v that is in some row. The others add no rounding error to Ax.
func (p *projector) sizeOf(v []float64) (size float64) {
	if len(p.coupled) == len(v) {
		return p.norm(v)
	}
	for _, j := range p.coupled {
		size = max(size, math.Abs(v[j])/p.units[j])
	}
	return size
}

func (p *projector) setMetric(metric []float64) {
	p.metric = metric
	if metric == nil {
		p.metric = p.ones
	}
}

// project sets x to the projection of t. It takes y as a guess, and leaves the row multipliers there.
func (p *projector) project(x, t, lower, upper, y []float64, options *Projection, timedOut func() bool) Outcome {
	copy(p.t, t)
	p.lower, p.upper, p.size = lower, upper, p.sizeOf(t)
	p.setMetric(options.Metric)
	iterations := exactIterations
	if options.Enough != nil {
		iterations = inexactIterations
	}
	if !run.Finite(sparse.Norm(t)) {
		return Failed
	}
	if p.disjoint {
		p.knapsack.solveAll(p, y)
	}
	if !p.dual.solve(x, y, iterations) {
		outcome := p.projectByInterior(x, y, options, timedOut)
		if outcome.Feasible() {
			p.snapToBounds(x)
		}
		return outcome
	}
	p.writeMultipliers(x, y, options.Multipliers)
	return Exact
}

// writeMultipliers writes (z, y), if multipliers is not nil.
func (p *projector) writeMultipliers(x, y, multipliers []float64) {
	if multipliers == nil {
		return
	}
	n := len(x)
	copy(multipliers[n:], y)
	for j, rowTerm := range p.dual.rowTerm {
		multipliers[j] = 0
		if z := p.metric[j]*(p.t[j]-x[j]) - rowTerm; z < 0 && x[j] == p.lower[j] || z > 0 && x[j] == p.upper[j] {
			multipliers[j] = z
		}
	}
}

// absoluteTolerance is the part of row i's tolerance that does not shrink with its terms.
func (p *projector) absoluteTolerance(i int, size float64) float64 {
	return pointRounding * p.norms[i] * size
}

// satisfies reports whether x meets the rows to within a multiple of their tolerance, given the size
// of the numbers that x was computed from.
func (p *projector) satisfies(x, lower, upper []float64, size, multiple float64) bool {
	n := len(x)
	for i := range p.norms {
		value, tolerance := p.rowValue(i, x)
		tolerance = multiple * (tolerance + p.absoluteTolerance(i, size))
		if !(value >= lower[n+i]-tolerance && value <= upper[n+i]+tolerance) {
			return false
		}
	}
	return true
}

func (p *projector) prepareFallback() *fallback {
	n, size := len(p.t), len(p.lower)
	if p.fallback == nil {
		f := &fallback{centre: p.arena.Floats(n), start: p.arena.Floats(n)}
		f.Problem = quadratic.Problem{
			P: sparse.Identity(p.arena, n), Q: p.arena.Floats(n), A: p.a, Lower: p.arena.Floats(size), Upper: p.arena.Floats(size),
		}
		f.Solver = interior.NewWith(p.arena, &f.Problem, kkt.ChooseSparse)
		p.fallback = f
	}
	copy(p.fallback.Lower, p.lower)
	copy(p.fallback.Upper, p.upper)
	return p.fallback
}

// startInside begins a little way from a feasible point towards the centre of the polyhedron.
func (p *projector) startInside(f *fallback, from, y []float64) {
	gap := 0.0
	for j, v := range from {
		f.start[j] = v + (f.centre[j]-v)/centreDivisor
		gap += p.metric[j] * (f.start[j] - p.t[j]) * (f.start[j] - p.t[j])
	}
	f.BeginInside(f.start, y, gap+math.SmallestNonzeroFloat32)
}

func (p *projector) projectByInterior(x, y []float64, options *Projection, timedOut func() bool) Outcome {
	f, n := p.prepareFallback(), len(x)
	if options.Enough != nil && !p.hasCentre {
		copy(f.P.Value, p.ones)
		clear(f.Q)
		f.FindCentre(f.centre)
		p.hasCentre = true
	}
	copy(f.P.Value, p.metric)
	for j, t := range p.t {
		f.Q[j] = -p.metric[j] * t
	}
	f.Tolerance = quadratic.Tolerance{Absolute: f.NaturalTolerance(interiorAbsolute), Relative: interiorRelative}
	if options.Enough != nil {
		p.startInside(f, options.From, y)
	} else {
		f.Begin()
	}
	status := problem.Unfinished
	for steps := 0; status == problem.Unfinished && steps < maxInteriorSteps; steps++ {
		if timedOut() {
			return p.takeBest(x, y, options, Failed)
		}
		status = f.Step()
		if options.Enough != nil && status == problem.Unfinished && p.meetsGapTest(&f.Best, options) {
			return p.takeBest(x, y, options, Inexact)
		}
	}
	if status == problem.Infeasible {
		clear(y)
		copy(x, f.Best.X)
		copy(options.Multipliers, f.Best.W)
		return Empty
	}
	f.Polish()
	copy(y, f.Best.W[n:])
	if p.dual.solve(x, y, cleanupIterations) {
		p.writeMultipliers(x, y, options.Multipliers)
		return Exact
	}
	size := max(p.size, p.sizeOf(f.Best.X))
	p.snap(f.Best.X, f.Best.X, pointRounding*size)
	if !p.satisfies(f.Best.X, p.lower, p.upper, max(size, f.NaturalTolerance(1)[quadratic.Primal]), fallbackTolerance) {
		return p.takeBest(x, y, options, Failed)
	}
	return p.takeBest(x, y, options, Inexact)
}

// snapToBounds puts on their bounds the variables that interior iterates left as near to them as a row
// that counts as active, if the rows allow. At a degenerate vertex no later step could close such a gap.
func (p *projector) snapToBounds(x []float64) {
	size, snapped := p.sizeOf(x), p.fallback.start
	p.snap(snapped, x, activeTolerance*rowTolerance*size)
	if p.satisfies(snapped, p.lower, p.upper, size, feasibleTolerance) {
		copy(x, snapped)
	}
}

// snap copies x to dst, with each variable that is within tolerance of its nearer bound put on it.
func (p *projector) snap(dst, x []float64, tolerance float64) {
	for j, v := range x {
		dst[j] = onNearBound(v, p.lower[j], p.upper[j], tolerance*p.units[j])
	}
}

func onNearBound(v, lower, upper, tolerance float64) float64 {
	switch below, above := v-lower, upper-v; {
	case below <= min(above, tolerance):
		return lower
	case above <= tolerance:
		return upper
	}
	return v
}

// meetsGapTest measures the gap against the dual function at the point's multipliers, which is a
// bound whether or not they balance its gradient.
func (p *projector) meetsGapTest(point *quadratic.Point, options *Projection) bool {
	// A point that used the whole tolerance could be lower in f than the solution, and end the descent.
	if !p.satisfies(point.X, p.lower, p.upper, p.sizeOf(point.X), earlyStopTolerance) {
		return false
	}
	n, gap := len(point.X), 0.0
	p.dual.primalPoint(p.fallback.start, point.W[n:])
	for j, best := range p.fallback.start {
		x := point.X[j]
		gap += (x - best) * (p.metric[j]*((x+best)/2-p.t[j]) + p.dual.rowTerm[j])
	}
	for i, y := range point.W[n:] {
		if y != 0 {
			gap += y * (p.dual.limit(i, y) - p.a.RowDot(i, point.X))
		}
	}
	return options.Enough(point.X, max(0, gap))
}

func (p *projector) takeBest(x, y []float64, options *Projection, outcome Outcome) Outcome {
	best := &p.fallback.Best
	copy(x, best.X)
	copy(y, best.W[len(x):])
	copy(options.Multipliers, best.W)
	if !outcome.Feasible() {
		clear(y)
	}
	return outcome
}

// restrict removes from v, which is zero on the fixed variables, its part normal to the face's rows.
func (p *projector) restrict(v []float64, face []uint8, metric []float64) {
	p.setMetric(metric)
	d, n := &p.dual, len(v)
	d.factor(face)
	last := math.Inf(1)
	for range maxRestrictSteps {
		clear(d.step[:n])
		size, worst := p.sizeOf(v), 0.0
		for i, norm := range p.norms {
			d.step[n+i] = 0
			if face[n+i] != Inactive && norm > 0 {
				d.step[n+i] = -p.a.RowDot(i, v)
				worst = max(worst, math.Abs(d.step[n+i])/norm)
			}
		}
		if worst <= pointRounding*size || !(worst < last/restrictContraction) {
			return
		}
		last = worst
		d.kkt.Solve(d.step, d.step)
		simd.AddScaled(v, d.step[:n], 1)
	}
}
