package polyhedron

import (
	"math"

	"corral/core/internal/interior"
	"corral/core/internal/memory"
	"corral/core/internal/quadratic"
	"corral/core/internal/run"
	"corral/core/internal/simd"
	"corral/core/internal/sparse"
	"corral/core/problem"
)

// projector finds the nearest point to t under limits on (x, Ax), in a diagonal metric H.
//
// For row multipliers y, the nearest point within the bounds is x(y) = clip(t − H⁻¹Aᵀy). What remains
// is to find y: by selection if the rows are disjoint, and otherwise by Newton's method on the dual,
// which from a good guess takes a factorization or two. The interior-point method stands behind it.
type projector struct {
	a        *sparse.Matrix
	norms    []float64 // of the rows
	coupled  []int32   // the variables that are in some row
	disjoint bool
	arena    *memory.Arena

	// The projection in hand.
	t, lower, upper []float64
	metric, ones    []float64
	size            float64 // of t

	dual      dualNewton
	knapsack  knapsack
	fallback  *fallback
	hasCentre bool
	noGuess   []float64
}

// fallback is the projection as a quadratic program. It is built when first needed.
type fallback struct {
	quadratic.Problem
	*interior.Solver
	centre, start []float64
}

func (p *projector) allocate(arena *memory.Arena, a *sparse.Matrix) {
	n, m := a.Columns, a.Rows
	*p = projector{a: a, norms: arena.Floats(m), disjoint: true, arena: arena, t: arena.Floats(n), ones: arena.Floats(n), noGuess: arena.Floats(m)}
	for i := range m {
		index, value := a.Row(i)
		p.norms[i] = sparse.Norm(value)
		for _, j := range index {
			p.disjoint = p.disjoint && p.ones[j] == 0
			p.ones[j] = 1
		}
	}
	p.coupled = arena.Int32s(n)[:0]
	for j, inRow := range p.ones {
		if p.ones[j] = 1; inRow != 0 {
			p.coupled = append(p.coupled, int32(j))
		}
	}
	p.dual.allocate(arena, p)
	if p.disjoint {
		p.knapsack.allocate(arena, a)
	}
}

// sizeOf returns the largest entry of v that a row can see. The others bring it no rounding error.
func (p *projector) sizeOf(v []float64) (size float64) {
	if len(p.coupled) == len(v) {
		return sparse.Norm(v)
	}
	for _, j := range p.coupled {
		size = max(size, math.Abs(v[j]))
	}
	return size
}

func (p *projector) setMetric(metric []float64) {
	if p.metric = metric; metric == nil {
		p.metric = p.ones
	}
}

// project sets x to the projection of t. It takes y as a guess, and leaves the row multipliers there.
func (p *projector) project(x, t, lower, upper, y []float64, how *Projection, late func() bool) Outcome {
	const quickRounds, fullRounds = 3, 20
	copy(p.t, t)
	p.lower, p.upper, p.size = lower, upper, p.sizeOf(t)
	p.setMetric(how.Metric)
	rounds := fullRounds
	if how.Enough != nil {
		rounds = quickRounds
	}
	if !run.Finite(sparse.Norm(t)) {
		return Failed
	}
	if p.disjoint {
		p.knapsack.solveAll(p, y)
	}
	if !p.dual.solve(x, y, rounds) {
		outcome := p.projectByInterior(x, y, how, late)
		if outcome.Feasible() {
			p.closeGaps(x)
		}
		return outcome
	}
	p.report(x, y, how.Multipliers)
	return Exact
}

func (p *projector) report(x, y, multipliers []float64) {
	if multipliers == nil {
		return
	}
	n := len(x)
	copy(multipliers[n:], y)
	for j, pull := range p.dual.pull {
		multipliers[j] = 0
		if z := p.metric[j]*(p.t[j]-x[j]) - pull; z < 0 && x[j] == p.lower[j] || z > 0 && x[j] == p.upper[j] {
			multipliers[j] = z
		}
	}
}

// floor is the part of row i's tolerance that does not shrink with its terms.
func (p *projector) floor(i int, size float64) float64 { return 1e-14 * p.norms[i] * size }

// satisfies reports whether x meets the rows to within a multiple of their tolerance, given the size
// of the numbers that x was computed from.
func (p *projector) satisfies(x, lower, upper []float64, size, multiple float64) bool {
	n := len(x)
	for i := range p.norms {
		value, tolerance := RowValue(p.a, i, x)
		tolerance = multiple * (tolerance + p.floor(i, size))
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
		f.Solver = interior.New(p.arena, &f.Problem)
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
		f.start[j] = v + (f.centre[j]-v)/100
		gap += p.metric[j] * (f.start[j] - p.t[j]) * (f.start[j] - p.t[j])
	}
	f.BeginInside(f.start, y, gap+math.SmallestNonzeroFloat32)
}

func (p *projector) projectByInterior(x, y []float64, how *Projection, late func() bool) Outcome {
	f, n := p.prepareFallback(), len(x)
	if how.Enough != nil && !p.hasCentre {
		copy(f.P.Value, p.ones)
		clear(f.Q)
		f.FindCentre(f.centre)
		p.hasCentre = true
	}
	copy(f.P.Value, p.metric)
	for j, t := range p.t {
		f.Q[j] = -p.metric[j] * t
	}
	f.Tolerance = quadratic.Tolerance{Absolute: f.NaturalTolerance(1e-14), Relative: 1e-11}
	if how.Enough != nil {
		p.startInside(f, how.From, y)
	} else {
		f.Begin()
	}
	status := problem.Unfinished
	for steps := 0; status == problem.Unfinished && steps < 200; steps++ {
		if late() {
			return p.takeBest(x, y, how, Failed)
		}
		if status = f.Step(); how.Enough != nil && status == problem.Unfinished && p.goodEnough(&f.Best, how) {
			return p.takeBest(x, y, how, Inexact)
		}
	}
	if status == problem.Infeasible {
		clear(y)
		copy(x, f.Best.X)
		copy(how.Multipliers, f.Best.W)
		return Empty
	}
	f.Polish()
	if copy(y, f.Best.W[n:]); p.dual.solve(x, y, 10) {
		p.report(x, y, how.Multipliers)
		return Exact
	}
	size := max(p.size, p.sizeOf(f.Best.X))
	p.snap(f.Best.X, f.Best.X, 1e-14*size)
	if !p.satisfies(f.Best.X, p.lower, p.upper, max(size, f.NaturalTolerance(1)[quadratic.Primal]), 100) {
		return p.takeBest(x, y, how, Failed)
	}
	return p.takeBest(x, y, how, Inexact)
}

// closeGaps puts on their bounds the variables that interior iterates left as near to them as a row
// that counts as active, if the rows allow. At a degenerate vertex no later step could close such a gap.
func (p *projector) closeGaps(x []float64) {
	size, snapped := p.sizeOf(x), p.fallback.start
	if p.snap(snapped, x, 10*rowTolerance*size); p.satisfies(snapped, p.lower, p.upper, size, 4) {
		copy(x, snapped)
	}
}

// snap copies x to dst, with each variable that is within blur of its nearer bound put on it.
func (p *projector) snap(dst, x []float64, blur float64) {
	for j, v := range x {
		dst[j] = onNearBound(v, p.lower[j], p.upper[j], blur)
	}
}

func onNearBound(v, lower, upper, blur float64) float64 {
	switch below, above := v-lower, upper-v; {
	case below <= min(above, blur):
		return lower
	case above <= blur:
		return upper
	}
	return v
}

// goodEnough measures the gap against the dual function at the point's multipliers, which is a
// bound whether or not they balance its gradient.
func (p *projector) goodEnough(point *quadratic.Point, how *Projection) bool {
	// A point that used the whole tolerance could be lower in f than the solution, and end the descent.
	if !p.satisfies(point.X, p.lower, p.upper, p.sizeOf(point.X), 0.01) {
		return false
	}
	n, gap := len(point.X), 0.0
	p.dual.respond(p.fallback.start, point.W[n:])
	for j, best := range p.fallback.start {
		x := point.X[j]
		gap += (x - best) * (p.metric[j]*((x+best)/2-p.t[j]) + p.dual.pull[j])
	}
	for i, y := range point.W[n:] {
		if y != 0 {
			gap += y * (p.dual.limit(i, y) - p.a.RowDot(i, point.X))
		}
	}
	return how.Enough(point.X, max(0, gap))
}

func (p *projector) takeBest(x, y []float64, how *Projection, outcome Outcome) Outcome {
	best := &p.fallback.Best
	copy(x, best.X)
	copy(y, best.W[len(x):])
	copy(how.Multipliers, best.W)
	if !outcome.Feasible() {
		clear(y)
	}
	return outcome
}

// restrict removes from v, which is zero on the pinned variables, its part across the face's rows.
func (p *projector) restrict(v []float64, face []uint8, metric []float64) {
	p.setMetric(metric)
	d, n := &p.dual, len(v)
	d.factor(face)
	last := math.Inf(1)
	for range 8 {
		clear(d.step[:n])
		size, worst := p.sizeOf(v), 0.0
		for i, norm := range p.norms {
			if d.step[n+i] = 0; face[n+i] != Inactive && norm > 0 {
				d.step[n+i] = -p.a.RowDot(i, v)
				worst = max(worst, math.Abs(d.step[n+i])/norm)
			}
		}
		if worst <= 1e-14*size || !(worst < last/2) {
			return
		}
		last = worst
		d.kkt.Solve(d.step, d.step)
		simd.AddScaled(v, d.step[:n], 1)
	}
}
