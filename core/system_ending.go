package core

import (
	"math"

	"corral/core/internal/checkpoint"
	"corral/core/internal/dense"
	"corral/core/internal/polyhedron"
	"corral/core/internal/run"
	"corral/core/internal/simd"
	"corral/core/problem"
)

const leastViolation = "no feasible point was found: x locally minimizes the largest violation, and the multipliers " +
	"mark the constraints in conflict; if they are not convex, try another start"

// seekingTol is gtol for the search for a feasible point, which the caller's does not govern.
const seekingTol = 1e-6

// nudgeSizes are the moves, in units of x, that test a least violation. It may be only a saddle
// point, as at the centre of a ball that x must stay out of.
var nudgeSizes = [...]float64{1e-2, 1}

// bestOfSystem is the lowest feasible point seen or, until there is one, the least infeasible.
type bestOfSystem struct {
	x, objectives, constraints []float64
	value                      float64
	feasible                   bool
	iterate                    float64 // the goal at the iterate
}

func (b *bestOfSystem) allocate(y *system) {
	b.x, b.objectives, b.constraints = y.arena.Floats(len(y.solve.frame.X)), y.arena.Floats(len(y.goal.Values)), y.arena.Floats(len(y.fence.Values))
}

func (b *bestOfSystem) clear() { b.value, b.feasible = math.Inf(1), false }

func (b *bestOfSystem) offer(y *system, value float64, feasible bool) {
	if math.IsNaN(value) || b.feasible && !feasible || b.feasible == feasible && value >= b.value {
		return
	}
	b.value, b.feasible = value, feasible
	copy(b.x, y.solve.frame.X)
	copy(b.objectives, y.goal.Values)
	copy(b.constraints, y.fence.Values)
}

func (b *bestOfSystem) persist(a checkpoint.Archive) {
	a.Floats("system.best.x", b.x)
	a.Floats("system.best.objectives", b.objectives)
	a.Floats("system.best.constraints", b.constraints)
	a.Float("system.best.value", &b.value)
	a.Float("system.best.iterate", &b.iterate)
	a.Bool("system.best.feasible", &b.feasible)
}

func (y *system) coarse() bool {
	return !y.central && (y.gradient == differenced && !y.seeking || y.jacobian == differenced && len(y.fence.List) > 0)
}

// doubt is the rounding error that differences leave in the gradient of the Lagrangian, over the
// variables that no bound holds more firmly.
func (y *system) doubt() (doubt float64) {
	if y.seeking {
		return 0
	}
	l, goal, fence := y.main, 0.0, 0.0
	if y.gradient == differenced {
		goal = run.Epsilon * math.Abs(y.solve.frame.F)
	}
	for j, term := range y.fence.List {
		if y.jacobian == differenced {
			fence += run.Epsilon * l.Weights[l.FirstConstraint()+j] * math.Abs(term.Limit)
		}
	}
	for j, gain := range y.objective.walk.Gains {
		if wrong := goal*gain + fence*y.constraints.walk.Gains[j]; wrong > math.Abs(l.Multipliers[j]) {
			doubt = max(doubt, wrong)
		}
	}
	return doubt
}

// passedOver reports whether a trial that was left behind is really lower than the iterate.
func (y *system) passedOver() bool {
	frame := &y.solve.frame
	return y.best.value < frame.F-frame.Noise(frame.F)-y.loop().RoundingError()
}

// decide decides at an iterate whether to go on.
func (y *system) decide() {
	s := y.solve
	frame, options := &s.frame, &s.options
	converged := s.monitor.Converged(frame, options.GradientTol, y.doubt()) && !y.passedOver() && y.loop().OnKink(options.GradientTol) && y.balanced()
	if y.seeking {
		converged = s.monitor.Converged(frame, seekingTol, 0) && -y.seeker.Solver.Epigraph <= seekingTol*frame.F
	}
	confirmed := y.confirm(converged)
	switch {
	case y.seeking && frame.F <= 0:
		y.measured = false
		y.choosePhase()
	case converged && y.coarse():
		y.sharpen()
	case confirmed && y.mayBeUneven():
		y.beginInUnits(true)
	case confirmed:
		y.conclude()
	case !y.seeking && s.monitor.Unbounded(frame):
		y.finish(problem.Unbounded, "the objective seems to fall without limit; check its sign, or add bounds")
	case s.monitor.Idle() || !y.seeking && s.monitor.Slowed(frame, options.ValueTol):
		y.afterFailedSearch()
	case float64(s.result.Iterations) >= options.MaxIterations:
		y.finish(problem.MaxIterations, programEndings[problem.MaxIterations])
	default:
		y.stage = searching
	}
}

// confirm asks that two iterates in a row pass. The steps so far may have seen only stiff directions,
// and one more, along what is left of the gradient, shows whether that lies on a plateau.
func (y *system) confirm(passes bool) bool {
	s, before := y.solve, y.passed
	y.passed = passes
	last := float64(s.result.Iterations) >= s.options.MaxIterations
	return passes && (before || last || y.seeking || len(y.fence.List) == 0 || s.frame.Optimality == 0)
}

// sharpen turns to central differences, from this iterate on.
func (y *system) sharpen() {
	y.central, y.warm, y.objective.hasJacobian = true, y.warm || !y.seeking, false
	y.open()
}

func (y *system) afterFailedSearch() {
	s := y.solve
	switch {
	case y.coarse():
		y.sharpen()
	case y.passedOver() && s.revisits < maxRevisits && !y.seeking:
		s.revisits++
		y.adoptBest()
		y.warm, y.measured, y.objective.hasJacobian = true, false, false
		y.open()
	case y.mayBeUneven():
		y.beginInUnits(y.settled())
	case y.seeking || !y.passedOver() && y.settled():
		y.conclude()
	default:
		y.finish(problem.Stalled, "progress ended before the optimality test was met; a gradient may be wrong, a function noisy, "+
			"the variables badly scaled, or the constraints degenerate here: check and rescale them, or raise gtol")
	}
}

func (y *system) mayBeUneven() bool { return !y.seeking && y.solve.mayBeUneven(y.main.Residual()) }

// beginInUnits is the driver's own, for a system.
func (y *system) beginInUnits(passed bool) {
	y.solve.frame.Uneven, y.warm, y.objective.hasJacobian = true, false, false
	y.solve.monitor.Doubt(&y.solve.frame, passed)
	y.open()
}

// settled is the test for a run that can go no further. Where the Lagrangian is flat in some
// direction, curvature gives no scale; but the gradients that the multipliers cancel do.
func (y *system) settled() bool {
	s := y.solve
	tol := s.options.GradientTol
	small := s.monitor.Settled(&s.frame, tol, y.doubt()) || s.frame.Optimality+y.doubt() <= tol*y.main.MultiplierScale()
	return y.passed || y.upheld() || small && y.balanced()
}

// upheld reports that an earlier pass stands. The result will carry the latest multipliers, which a new
// metric has changed, so they too must balance the gradients.
func (y *system) upheld() bool {
	s := y.solve
	return s.monitor.Upheld(&s.frame) && s.frame.Optimality <= 10*s.options.GradientTol*s.frame.Steepest
}

// balanced guards the other tests, which take one scale for all the variables.
func (y *system) balanced() bool {
	s := y.solve
	return s.frame.Optimality == 0 || y.loop().Balanced(s.options.GradientTol, s.monitor.FirstValue()-s.frame.F)
}

func (y *system) conclude() {
	s, frame := y.solve, &y.solve.frame
	if y.seeking && (y.nudges == 0 || frame.F <= y.best.value) {
		y.collectMultipliers()
		y.sloping = frame.Optimality > 1e-3*frame.Steepest || !y.seeker.Balanced(1e-4, frame.F)
	}
	switch {
	case !y.seeking:
		y.finish(problem.Converged, "the gradient of the Lagrangian and the complementarity gap are small on the scale of the problem")
	case y.nudges < len(nudgeSizes):
		y.nudge()
	case y.best.value <= 1e-8*min(1, s.monitor.FirstValue())+1e3*y.seeker.RoundingError():
		y.finish(problem.Stalled, "the constraints are nearly met, but no point was found that meets them exactly; the feasible "+
			"set may have no interior: give equalities as rows, or relax the limits a little")
	case y.sloping:
		y.finish(problem.Stalled, "the violation of the constraints could not be lowered, though it is not at a minimum; "+
			"their Jacobian may be wrong, or they may be noisy or badly scaled")
	default:
		y.finish(problem.Infeasible, leastViolation)
	}
}

// nudge seeks again from a point beside the least infeasible.
func (y *system) nudge() {
	frame := &y.solve.frame
	size := nudgeSizes[y.nudges] * max(1, frame.Size)
	y.nudges++
	for j, x := range y.best.x {
		_, wobble := math.Modf(float64(j+y.nudges) * math.Phi)
		frame.X[j] = x + size*(2*wobble-1)
	}
	if !y.set.Project(frame.X, frame.X, polyhedron.Projection{}).Feasible() {
		copy(frame.X, y.best.x)
	}
	y.evaluateFirst()
}

func (y *system) adoptBest() {
	copy(y.solve.frame.X, y.best.x)
	copy(y.goal.Values, y.best.objectives)
	copy(y.fence.Values, y.best.constraints)
}

func fillNaN(v []float64) {
	for i := range v {
		v[i] = math.NaN()
	}
}

func (y *system) forgetValues() {
	fillNaN(y.goal.Values)
	fillNaN(y.fence.Values)
}

// show describes the loop's origin.
func (y *system) show() {
	s, l := y.solve, y.loop()
	r := &s.result
	r.Value, r.Optimality, r.Violation = l.Value, s.frame.Optimality, y.set.Violation(s.frame.X)
	if y.seeking {
		r.Value, r.Optimality, r.Violation = math.NaN(), math.NaN(), max(r.Violation, l.Value)
		fillNaN(s.frame.G)
	} else {
		clear(s.frame.G)
		for j, weight := range l.Weights[:len(y.goal.List)] {
			if weight != 0 {
				dense.AddScaled(s.frame.G, l.Model.Gradient(j), weight)
			}
		}
	}
	s.exchange.f[0] = r.Value
}

func (y *system) collectMultipliers() {
	l := y.loop()
	inequalities := y.multipliers[copy(y.multipliers, l.Multipliers):]
	if y.seeking {
		y.fence.Collect(inequalities, l.Weights)
		return
	}
	y.goal.Collect(y.goal.Weights, l.Weights)
	y.fence.Collect(inequalities, l.Weights[l.FirstConstraint():])
}

// finish ends the solve at the best point seen.
func (y *system) finish(status problem.Status, message string) {
	s := y.solve
	y.objective.walk.Abandon(y.goal.Values)
	y.constraints.walk.Abandon(y.fence.Values)
	fillNaN(y.goal.Weights)
	atBest := y.measured && y.best.feasible != y.seeking && (status == problem.Converged || y.loop().Value <= y.best.value)
	if atBest {
		y.loop().Retreat()
		y.show()
		y.collectMultipliers()
	} else {
		y.showBest(status)
	}
	if !y.best.feasible {
		fillNaN(y.goal.Values)
	}
	copy(y.fence.Weights, y.multipliers[len(y.set.Lower):])
	s.result.Status, s.result.Message, s.phase, s.request = status, message, finished, problem.Done
	s.clock.stop()
}

// showBest describes a point that has no plan, and so no gradients or multipliers of its own. A least
// violation keeps those of the point where the search for it ended.
func (y *system) showBest(status problem.Status) {
	s := y.solve
	if !math.IsInf(y.best.value, 1) {
		y.adoptBest()
	} else if status != problem.NotFinite {
		y.forgetValues()
	}
	r := &s.result
	r.Value, r.Optimality, r.Violation = math.NaN(), math.NaN(), max(y.set.Violation(s.frame.X), y.fence.Largest())
	if y.best.feasible {
		r.Value = y.best.value
	}
	if fillNaN(s.frame.G); status != problem.Infeasible {
		simd.Scale(y.multipliers, y.multipliers, math.NaN())
	}
	s.exchange.f[0] = r.Value
}
