package nlp

import (
	"math"

	"corral/core/internal/checkpoint"
	"corral/core/internal/dense"
	"corral/core/internal/denseqp"
	"corral/core/internal/polyhedron"
	"corral/core/internal/run"
	"corral/core/internal/simd"
)

// These are empirical.
const (
	// The step that lowers the violation has normalShare of the trust region, so that the objective has room too.
	normalShare = 0.8
	// Multipliers whose terms exceed the objective's gradient by maxCancellation show gradients that are nearly dependent.
	// Each limit is then widened by wideningShare of its tolerance, so that error in a gradient does not pass for a constraint.
	maxCancellation, wideningShare = 100, 0.1
	// A constraint that is kept is tightened by keptRoundings of its rounding errors, and in a correction also by
	// keptMargin of its second-order term, which doubles with each.
	keptRoundings, keptMargin = 8.0, 0.1
	// epigraphCurvature keeps the subproblem definite in t. It changes the slope in t by this much across the trust region.
	epigraphCurvature = 1e-3
)

// subproblem is the quadratic program of an SQP iteration,
//
//	minimize gᵀd + ½dᵀBd  subject to  lower ≤ (d, Jd + shifts) ≤ upper.
//
// Each solve starts from the working set of the last, and keeps nothing else from it.
type subproblem struct {
	*program
	solver       *denseqp.Solver
	lower, upper []float64 // without the trust region
	radius       float64
	shifts       []float64 // the second-order terms of the constraints
	// w are the multipliers of the last solve, which mark its working set.
	w       []float64
	relaxed bool

	matrix  dense.Square
	squares leastSquares
}

func (q *subproblem) allocate(p *program) {
	arena, n, limits := p.Arena, p.variables, len(p.lower)
	*q = subproblem{
		program: p, solver: denseqp.New(arena, n, p.constraints()), matrix: dense.Square{Data: arena.Floats(n * n), Stride: n},
		lower: arena.Floats(limits), upper: arena.Floats(limits), shifts: arena.Floats(limits), w: arena.Floats(limits),
	}
	q.solver.Q, q.solver.Lower, q.solver.Upper = arena.Floats(n), arena.Floats(limits), arena.Floats(limits)
	q.squares.allocate(arena, n, limits)
}

// load linearizes the constraints at the iterate.
func (q *subproblem) load(set *polyhedron.Polyhedron, radius float64) {
	p, values := q.program, q.iterate.values
	q.radius, q.relaxed = radius, false
	for i, value := range values {
		q.lower[i], q.upper[i] = p.lower[i]-value, p.upper[i]-value
		if i >= q.firstNonlinear && q.isKept(i) {
			q.tighten(i)
		}
	}
	lower, upper := q.solver.Lower[:len(set.Lower)], q.solver.Upper[:len(set.Lower)]
	set.RelativeLimits(lower, upper, values[:q.n])
	copy(q.lower[q.variables:], lower[q.n:])
	copy(q.upper[q.variables:], upper[q.n:])
	clear(q.shifts)
}

// tighten keeps a constraint inside its limits by more than rounding. In phase I it aims beyond a limit that is violated.
func (q *subproblem) tighten(i int) {
	margin := keptRoundings*q.roundings[i] + keptMargin*math.Abs(q.excess(i, q.iterate.values[i]))
	margin = min(margin, (q.upper[i]-q.lower[i])/4)
	q.lower[i], q.upper[i] = q.lower[i]+margin, q.upper[i]-margin
	if !q.phaseOne { // d = 0 must still do
		q.lower[i], q.upper[i] = min(0, q.lower[i]), max(0, q.upper[i])
	}
}

// setLimits gives the solver the shifted limits, with a share of the trust region.
func (q *subproblem) setLimits(share float64) {
	for i, shift := range q.shifts {
		lower, upper := q.lower[i]-shift, q.upper[i]-shift
		if i < q.n {
			reach := share * q.radius * q.sizes[i]
			lower, upper = max(lower, -reach), min(upper, reach)
		}
		q.solver.Lower[i], q.solver.Upper[i] = lower, upper
	}
}

// run solves from the working set that some multipliers mark, and leaves its own in them.
func (q *subproblem) run(step, w []float64) (solved bool) {
	s := q.solver
	for i, multiplier := range w { // so large that it outweighs any slack
		if multiplier != 0 {
			multiplier = math.Copysign(math.Inf(1), multiplier)
		}
		q.squares.marks[i] = multiplier
	}
	clear(q.squares.origin)
	s.BeginFrom(q.squares.origin, q.squares.marks)
	return q.finish(step, w)
}

func (q *subproblem) finish(step, w []float64) (solved bool) {
	s := q.solver
	for s.Advance(q.Late) == denseqp.Unfinished && !q.Late() {
		continue
	}
	if s.Outcome() != denseqp.Optimal || !run.Finite(simd.NormInf(s.X)+simd.NormInf(s.W)) {
		return false
	}
	copy(step, s.X)
	copy(w, s.W)
	return true
}

// setObjective gives the solver g, J and B, which is known by its Cholesky factor.
func (q *subproblem) setObjective(factor dense.Square) {
	if q.minimax() {
		for i := range q.n {
			copy(q.matrix.Row(i, i+1), factor.Row(i, i+1))
		}
		clear(q.matrix.Row(q.n, q.n))
		*q.matrix.At(q.n, q.n) = math.Sqrt(max(1, q.radius) * float64(q.n) * q.sizes[q.n] / epigraphCurvature)
		factor = q.matrix
	}
	q.solver.SetFactor(factor)
	q.solver.SetSparseRows(q.jacobian)
	copy(q.solver.Q, q.gradient)
}

// solveShifted solves with the limits as they are.
func (q *subproblem) solveShifted(step []float64, factor dense.Square) (solved bool) {
	q.setObjective(factor)
	q.setLimits(1)
	return q.run(step, q.w)
}

// solve finds the direction. If the limits cannot be met, it relaxes them to the least violation that a step can reach
// (Burke and Han 1989).
func (q *subproblem) solve(step []float64, factor dense.Square, damping float64) {
	solved := q.solveAndEstimate(step, factor)
	if q.firstTerm > q.firstNonlinear && (!solved || q.cancels()) {
		q.widen()
		solved = q.solveAndEstimate(step, factor) || solved
	}
	if solved {
		return
	}
	q.findLeastViolation(step, damping, normalShare)
	q.relaxed = true
	for i := q.firstNonlinear; i < q.firstTerm; i++ {
		if reached, slack := q.rowDot(i, step), wideningShare*q.tolerances[i]; !q.isKept(i) {
			q.lower[i], q.upper[i] = min(q.lower[i], reached-slack), max(q.upper[i], reached+slack)
		}
	}
	if !q.solveAndEstimate(step, factor) {
		clear(q.multipliers)
	}
}

// solveAndEstimate is solveShifted, and also sets the program's multipliers. They are those of the same subproblem with
// its working set moved to pass through 0, so that they balance the gradient alone. The subproblem's own also balance the
// product of B with the step towards the constraints; B grows with them, and the two can feed each other without limit.
func (q *subproblem) solveAndEstimate(step []float64, factor dense.Square) (solved bool) {
	if !q.solveShifted(step, factor) {
		return false
	}
	s := q.solver
	q.dropTrustRegion(q.multipliers, q.w)
	for i, multiplier := range q.w {
		lower, upper := s.Lower[i], s.Upper[i]
		switch {
		case i >= q.firstTerm, multiplier != 0 && q.multipliers[i] == 0: // a term, or the trust region
		case lower == upper:
			s.Lower[i], s.Upper[i] = 0, 0
		case multiplier > 0:
			s.Lower[i], s.Upper[i] = lower-upper, 0
		case multiplier < 0:
			s.Lower[i], s.Upper[i] = 0, upper-lower
		default:
			s.Lower[i], s.Upper[i] = min(0, lower), max(0, upper)
		}
	}
	s.Begin(denseqp.Warm)
	if !q.finish(q.squares.next, q.squares.w) {
		return true
	}
	for i, multiplier := range q.squares.w {
		if i < q.n && q.multipliers[i]*multiplier <= 0 && q.program.lower[i] < q.program.upper[i] { // that of the trust region
			multiplier = 0
		}
		q.multipliers[i] = multiplier
	}
	q.normalizeTerms(q.multipliers)
	return true
}

func (q *subproblem) cancels() bool {
	for i := q.firstNonlinear; i < q.firstTerm; i++ {
		if math.Abs(q.multipliers[i])*q.sizes[i] > maxCancellation*q.slope {
			return true
		}
	}
	return false
}

func (q *subproblem) widen() {
	for i := q.firstNonlinear; i < q.firstTerm; i++ {
		if !q.isKept(i) {
			q.lower[i] -= wideningShare * q.tolerances[i]
			q.upper[i] += wideningShare * q.tolerances[i]
		}
	}
}

// dropTrustRegion copies the multipliers of the last solve, without those of the trust region.
func (q *subproblem) dropTrustRegion(dst, w []float64) {
	copy(dst, w)
	for j, z := range dst[:q.n] {
		if z > 0 && q.solver.Upper[j] < q.upper[j] || z < 0 && q.solver.Lower[j] > q.lower[j] {
			dst[j] = 0
		}
	}
	q.normalizeTerms(dst)
}

// shiftBy takes the second-order terms from the trial point, which a move has reached at some step along the arc. It
// reports whether any is more than rounding.
func (q *subproblem) shiftBy(move []float64, step float64, round int) (curved bool) {
	end := len(q.shifts)
	if math.IsNaN(q.trial.f) {
		end = q.firstTerm
	}
	for i := q.firstNonlinear; i < end; i++ {
		term := q.trial.values[i] - q.iterate.values[i] - q.rowDot(i, move)
		if excess := q.excess(i, q.trial.values[i]); q.isKept(i) {
			margin := math.Ldexp(keptMargin*math.Abs(term)+keptRoundings*q.roundings[i], round-1)
			if q.nearerLimit(i, q.trial.values[i]) == q.program.lower[i] {
				margin = -margin
			}
			term += margin
			curved = curved || excess != 0
		}
		q.shifts[i] = term / (step * step)
		curved = curved || math.Abs(term) > roundingSlack*q.roundings[i]
	}
	return curved
}

// linearViolation returns θ after a step along a direction, by the linear model.
func (q *subproblem) linearViolation(direction []float64, step float64) float64 {
	values := q.squares.values
	for i := q.variables; i < q.firstTerm; i++ {
		values[i] = q.iterate.values[i] + step*q.rowDot(i, direction)
	}
	return q.violationOf(values)
}

func (q *subproblem) persist(a checkpoint.Archive) {
	a.Floats("subproblem.lower", q.lower)
	a.Floats("subproblem.upper", q.upper)
	a.Floats("subproblem.shifts", q.shifts)
	a.Floats("subproblem.w", q.w)
	a.Bool("subproblem.relaxed", &q.relaxed)
	a.Float("subproblem.radius", &q.radius)
}
