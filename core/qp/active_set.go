package qp

import (
	"math"

	"corral/core/internal/checkpoint"
	"corral/core/internal/denseqp"
	"corral/core/internal/memory"
	"corral/core/internal/quadratic"
	"corral/core/internal/simd"
	"corral/core/problem"
)

// activeSet holds the dense active-set solver to the residual test and the certificates of the other methods.
type activeSet struct {
	solver    *denseqp.Solver
	evaluator quadratic.Evaluator
	point     Point
	gradient  []float64 // at the point
	stale     bool      // the solver has moved on from the point, which is measured only when someone looks
	loaded    bool      // the solver has the present values of P and A
}

func newActiveSet(arena *memory.Arena, p *Problem) *activeSet {
	n, m := p.Sizes()
	a := &activeSet{
		solver: denseqp.New(arena, n, m), evaluator: quadratic.NewEvaluator(arena, p),
		point: quadratic.NewPoint(arena, n, m), gradient: arena.Floats(n),
	}
	a.solver.Q, a.solver.Lower, a.solver.Upper = p.Q, p.Lower, p.Upper
	return a
}

func (a *activeSet) load() {
	if !a.loaded {
		a.solver.SetSparse(a.evaluator.P, a.evaluator.A)
		a.loaded = true
	}
}

// showStart makes the point the origin, within the bounds, until there is an iterate.
func (a *activeSet) showStart() {
	for j := range a.point.X {
		a.point.X[j] = simd.Clip(0, a.evaluator.Lower[j], a.evaluator.Upper[j])
	}
	clear(a.point.W)
	a.point.Residuals, a.stale = unknownResiduals(), false
}

func (a *activeSet) current() *Point {
	if a.stale {
		a.measure()
	}
	return &a.point
}

// measure makes the solver's iterate the point, unless it is not finite.
func (a *activeSet) measure() {
	e, point := &a.evaluator, &a.point
	for j, v := range a.solver.X {
		point.X[j] = simd.Clip(v, e.Lower[j], e.Upper[j])
	}
	copy(point.W, a.solver.W)
	if math.IsNaN(0 * simd.Dot(point.X, a.solver.X)) {
		a.showStart()
	}
	a.solver.Gradient(a.gradient, point.X)
	e.EvaluateWith(point, a.gradient)
	a.stale = false
}

// verdict returns the status of a solve that has ended. It is Stalled unless the solver's claim is confirmed.
func (a *activeSet) verdict(t Tolerance) problem.Status {
	e, point := &a.evaluator, a.current()
	switch a.solver.Outcome() {
	case denseqp.Infeasible:
		if e.ProvesInfeasible(point.W, point.X) {
			return problem.Infeasible
		}
		copy(point.W, a.solver.W)
	case denseqp.Unbounded:
		clear(point.W)
		e.EvaluateWith(point, a.gradient)
		feasible := point.Errors[Primal] <= t.Absolute[Primal]+t.Relative*point.Scales[Primal]
		if feasible && e.ProvesUnbounded(a.solver.Ray) {
			return problem.Unbounded
		}
	}
	if t.Ratio(&point.Residuals) <= 1 && t.Resolves(&point.Residuals) || e.WithinRounding(point, t, 0) {
		return problem.Converged
	}
	return problem.Stalled
}

func (a *activeSet) persist(archive checkpoint.Archive) {
	a.current().Persist(archive, "active.point")
	a.solver.Persist(archive)
	archive.Floats("active.gradient", a.gradient)
}

// beginActiveSet starts from the last working set and its factors if warm, or from the last method's solution.
func (s *Solver) beginActiveSet(warm, maySwitch bool) {
	switch {
	case warm && s.method != ActiveSet:
		s.active.solver.BeginFrom(s.Point().X, s.Point().W)
	case warm:
		s.active.solver.Begin(denseqp.Warm)
	default:
		s.active.solver.Begin(denseqp.Cold)
	}
	s.enterActiveSet(maySwitch)
}

// isPivoting reports whether active-set is under way and has an iterate.
func (s *Solver) isPivoting() bool {
	return s.method == ActiveSet && s.active.solver.Outcome() == denseqp.Unfinished && (s.active.stale || !math.IsNaN(s.active.point.Value))
}

func (s *Solver) enterActiveSet(maySwitch bool) {
	s.method, s.maySwitch, s.status = ActiveSet, maySwitch, problem.Unfinished
	s.active.showStart()
}

// stepActiveSet makes one iteration, or judges the result of the last.
func (s *Solver) stepActiveSet(timedOut func() bool) problem.Request {
	a := s.active
	if a.solver.Outcome() == denseqp.Unfinished {
		a.solver.Feasibility = s.Tolerance.Absolute[Primal]
		a.solver.Pivot(timedOut)
		a.stale = true
		return problem.NewIterate
	}
	s.status = a.verdict(s.Tolerance)
	if s.status == problem.Stalled && s.maySwitch {
		s.allocateMethod(InteriorPoint)
		s.Begin(InteriorPoint, nil, false, false)
		return s.stepInterior(timedOut)
	}
	return problem.Done
}
