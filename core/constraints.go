package core

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"corral/core/internal/memory"
	"corral/core/internal/polyhedron"
	"corral/core/internal/run"
	"corral/core/internal/sparse"
	"corral/core/problem"
)

// enter moves the starting point into the polyhedron, or ends the solve if there is no such point.
func (s *solve) enter(x0 []float64) {
	space := s.engine.space
	if s.pushed = false; space == nil {
		s.bounds.project(s.frame.X, x0)
		return
	}
	if status, message := s.project(s.engine.set, x0, space.Multipliers()); status != problem.Unfinished {
		s.refuseStart(status, message, s.engine.set)
	}
	s.pushed = s.rows.count() > 0 && !slices.Equal(s.frame.X, x0)
}

// project sets X to the projection of x0, or says why it cannot.
func (s *solve) project(set *polyhedron.Polyhedron, x0, multipliers []float64) (problem.Status, string) {
	switch set.Project(s.frame.X, x0, polyhedron.Projection{Multipliers: multipliers}) {
	case polyhedron.Empty:
		return problem.Infeasible, "no point satisfies the constraints; " + s.blame(multipliers)
	case polyhedron.Failed:
		return problem.Stalled, "no point was found that satisfies the rows to rounding; they may be " +
			"inconsistent by a little, or badly scaled"
	}
	s.dropResidue(set, x0)
	return problem.Unfinished, ""
}

// stepInside moves a start that the projection has pushed against its bounds a little way off them, where
// a logarithm or a root is finite. It does so at most once, and reports whether it moved or ran out of budget.
func (s *solve) stepInside() bool {
	if !s.pushed || s.spent() {
		return s.phase == finished
	}
	s.pushed = false
	set, x, inner := s.engine.set, s.frame.X, s.spare[1]
	defer s.stackLimits(set.Lower, set.Upper)
	for _, share := range [...]float64{1e-2, 1e-6} {
		size := sparse.Norm(x)
		for j := range x {
			lower, upper := s.bounds.Of(j)
			margin := share * min(upper-lower, size) / 2
			set.Lower[j], set.Upper[j] = lower+margin, upper-margin
		}
		if set.Project(inner, x, polyhedron.Projection{}).Feasible() && !slices.Equal(inner, x) {
			s.best.Offer(x, nil, s.frame.F, math.Inf(1))
			copy(x, inner)
			s.oracle.ask(run.WantBoth)
			return true
		}
	}
	return false
}

// dropResidue zeroes an entry that is only what rounding has left of x0's. It would pass for the scale of x.
func (s *solve) dropResidue(set *polyhedron.Polyhedron, x0 []float64) {
	x, trial, dropped := s.frame.X, s.spare[1], false
	for j, v := range x {
		if trial[j] = v; v != 0 && math.Abs(v) < run.Epsilon*math.Abs(x0[j]) && set.Lower[j] <= 0 && 0 <= set.Upper[j] {
			trial[j], dropped = 0, true
		}
	}
	if dropped && set.Violation(trial) <= set.Violation(x) {
		copy(x, trial)
	}
}

// refuseStart ends a solve without evaluating anything.
func (s *solve) refuseStart(status problem.Status, message string, set *polyhedron.Polyhedron) {
	s.bounds.project(s.frame.X, s.frame.X)
	fillNaN(s.frame.G)
	s.result.Status, s.result.Message, s.result.Violation = status, message, set.Violation(s.frame.X)
	s.phase, s.frame.F, s.exchange.f[0] = finished, math.NaN(), math.NaN()
	s.clock.stop()
}

// blame names the rows that weigh most in a certificate of infeasibility.
func (s *solve) blame(certificate []float64) string {
	const named = 8
	n := len(s.frame.X)
	y := certificate[n:]
	var rows []string
	count, least := 0, 1e-6*sparse.Norm(y)
	for i, weight := range y {
		if math.Abs(weight) > least {
			if count++; count <= named {
				rows = append(rows, fmt.Sprint(i))
			}
		}
	}
	text := "row " + strings.Join(rows, ", ")
	if count > 1 {
		text = "rows " + strings.Join(rows, ", ")
	}
	if count > named {
		text += fmt.Sprintf(" and %d more", count-named)
	}
	if sparse.Norm(certificate[:n]) > least {
		text += " with the bounds"
	}
	return "the conflict is in " + text + " (counting from 0), and the multipliers prove it"
}

func (s *solve) violation() float64 {
	if s.engine.space == nil {
		return 0
	}
	return s.engine.set.Violation(s.frame.X)
}

// Multipliers returns those of the constraints and of the bounds after a solve, signed so that
// ∇f + Jᵀy + z = 0. They last until the solver next changes.
func (s *Solver) Multipliers() (y, z []float64, err error) {
	solve, n := s.solve, len(s.X())
	switch {
	case solve.phase != finished:
		return nil, nil, problem.OutOfOrder.Errorf("there are no multipliers until a solve has ended")
	case !s.Smooth():
		w := solve.program().Point().W
		return w[n:], w[:n], nil
	case solve.class == nonlinear:
		return solve.system.multipliers[n:], solve.system.multipliers[:n], nil
	case solve.engine.space != nil:
		w := solve.engine.space.Multipliers()
		return w[n:], w[:n], nil
	}
	z = solve.spare[0]
	for i, slope := range s.G() {
		z[i] = 0
		if math.IsNaN(slope) || solve.bounds.holds(i, s.X()[i], slope) {
			z[i] = -slope
		}
	}
	return nil, z, nil
}

// The marks of Active.
const (
	atLower  = -1
	atUpper  = 1
	equality = 2
)

// Marks say which constraints, bounds and minimax functions the result lies on: −1 for a lower limit,
// 1 for an upper, 2 for an equality and 0 for neither. A function is at its upper limit if it is the
// largest, and at its lower if its negative is.
type Marks struct{ Constraints, Bounds, Functions []float64 }

// Active returns the marks of the result. They last until the solver next changes.
func (s *Solver) Active() (m Marks, err error) {
	y, z, err := s.Multipliers()
	if err != nil {
		return m, problem.OutOfOrder.Errorf("there is no active set until a solve has ended")
	}
	solve, x := s.solve, s.X()
	if count := len(x) + len(y) + len(solve.objectives.Values); len(solve.marks) != count {
		solve.marksArena.Release()
		solve.marks = nil
		if err := memory.Catch(func() { solve.marks = solve.marksArena.Floats(count) }); err != nil {
			return m, err
		}
	}
	m = Marks{solve.marks[:len(y)], solve.marks[len(y):][:len(x)], solve.marks[len(y)+len(x):]}
	size := sparse.Norm(x)
	for j, v := range x {
		lower, upper := solve.bounds.Of(j)
		m.Bounds[j] = mark(v, lower, upper, z[j], 0, size)
	}
	for i := range s.Rows() {
		_, row := solve.rows.a.Row(i)
		m.Constraints[i] = mark(solve.rows.a.RowDot(i, x), solve.rows.lower[i], solve.rows.upper[i], y[i], 1e-10, size*sparse.Norm(row))
	}
	if solve.class == nonlinear {
		solve.system.mark(m, max(1, size))
	}
	return m, nil
}

// mark marks the nonlinear constraints and the minimax functions.
func (y *system) mark(m Marks, size float64) {
	s, n := y.solve, len(m.Bounds)
	scale := func(f *functions, i int) float64 {
		return math.Abs(f.Values[i]) + size*sparse.Norm(f.Jacobian[i*n:][:n])
	}
	c := &s.inequalities
	for i, value := range c.Values {
		m.Constraints[s.rows.count()+i] = mark(value, c.lower[i], c.upper[i], c.Weights[i], 1e-10, scale(c, i))
	}
	f, top, bottom := &s.objectives, s.result.Value, math.Inf(-1)
	if y.absolute {
		bottom = math.Nextafter(-top, math.Inf(-1))
	}
	for j, value := range f.Values {
		m.Functions[j] = mark(value, bottom, top, f.Weights[j], 1e-10, scale(f, j))
	}
}

// mark takes a value to be on a limit if it is within the tolerance of it, as a share of its scale,
// or if it is close and the multiplier presses on that limit. An interior-point method ends so.
func mark(value, lower, upper, multiplier, tolerance, scale float64) float64 {
	on := func(slack, pressure float64) bool {
		return slack <= tolerance*scale || slack <= 1e-5*scale && slack < pressure
	}
	switch {
	case lower == upper:
		return equality
	case on(value-lower, -multiplier):
		return atLower
	case on(upper-value, multiplier):
		return atUpper
	}
	return 0
}
