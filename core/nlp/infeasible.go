package nlp

import (
	"math"

	"corral/core/internal/checkpoint"
	"corral/core/internal/model"
	"corral/core/internal/run"
	"corral/core/internal/simd"
	"corral/core/internal/sparse"
	"corral/core/problem"
)

// remedy is a point from which a method begins again, by lowering the violation alone, after that has failed elsewhere.
type remedy struct {
	fromStart bool    // it is beside the start, and not beside the least infeasible point
	move      float64 // how far, in units of the variables' scales
}

// The objective may have led the iterates astray. And a least violation may be only a saddle point, as at the centre of a
// sphere that x must lie on.
var remedyList = [...]remedy{{false, 0}, {true, 0}, {false, 1e-2}, {false, 1}, {false, 0}}

// These are empirical.
const (
	// nearlyMet is the violation, in units of the tolerances, that noise or a cusp in the constraints may explain. One below ctol
	// itself is never called infeasible.
	nearlyMet = 100
	// After lostIterates in a row whose violation is all rounding, and yet too large, no step can be expected to lower it.
	lostIterates = 10
	// The violation is stationary if no variable, moved by its scale, changes it by more than this share of itself.
	stationaryViolation = 1e-2
)

// remedies is what has been tried since the violation could first be lowered no further.
type remedies struct {
	tried int
	lost  int // the latest iterates in a row that are infeasible, but only by rounding
	// These describe the point of least violation at which a method has stopped.
	least           float64
	nearly, sloping bool
}

// leaveLeastViolation takes note of an infeasible iterate from which the method finds no step.
func (p *Procedure) leaveLeastViolation() run.Event {
	r := &p.remedies
	r.lost = 0
	if norm := p.measureViolation(&p.iterate); r.tried == 0 || norm < r.least {
		r.least, r.nearly = norm, p.isNearlyFeasible()
		p.lagrangianGradient(p.residual, p.multipliers)
		simd.AddScaled(p.residual, p.gradient, -1)
		r.sloping = p.slopeNorm(p.residual) > stationaryViolation*max(1, p.iterate.violation)*p.iterate.violation
		if largest := sparse.Norm(p.multipliers[p.variables:]); largest > 0 {
			p.collectMultipliers()
			simd.Scale(p.returned, p.returned, 1/largest)
		}
	}
	return p.tryNextRemedy()
}

// hasDiverged reports whether the constraints have been followed downhill until the start is lost in the rounding of x.
// The iterate stands for a feasible point if its violation is all rounding.
func (p *Procedure) hasDiverged(lost bool) bool {
	x := p.Frame.Best.X
	if lost {
		x = p.iterate.values[:p.n]
	}
	return p.Frame.Best.Feasible && run.Epsilon*sparse.Norm(x) > max(1, sparse.Norm(p.start))
}

// isLostInRounding takes note of an iterate, and reports whether to give it up.
func (p *Procedure) isLostInRounding() bool {
	p.remedies.lost++
	for i := p.variables; i < p.firstTerm; i++ {
		if p.iterate.feasible || math.Abs(p.excess(i, p.iterate.values[i])) > max(p.tolerances[i], nearlyMet*p.roundings[i]) {
			p.remedies.lost = 0
			break
		}
	}
	return p.remedies.lost >= lostIterates && !p.iterate.feasible
}

func (p *Procedure) isNearlyFeasible() bool {
	for i := p.variables; i < p.firstTerm; i++ {
		if p.weights[i] > 0 && math.Abs(p.excess(i, p.iterate.values[i])) > max(nearlyMet*p.tolerances[i], p.Options.ConstraintTolerance()) {
			return false
		}
	}
	return true
}

func (p *Procedure) fallBack() {
	if p.fallback == nil {
		p.fallback = p.newFallback()
	}
	p.method = p.fallback
}

// tryNextRemedy begins again beside the best point, or else says why no solution was found.
func (p *Procedure) tryNextRemedy() run.Event {
	r, frame := &p.remedies, p.Frame
	switch {
	case r.tried == len(remedyList)-1 && p.method == p.first && p.newFallback != nil && p.Options.Method == "auto":
		p.fallBack()
		return p.beginAgain(p.start, afresh)
	case r.tried < len(remedyList):
		next, from := remedyList[r.tried], frame.Best.X
		if next.fromStart {
			from = p.start
		}
		r.tried++
		frame.Perturb(from, next.move, r.tried)
		for j, x := range frame.X { // a variable on a bound leaves it
			if x < p.lower[j] || x > p.upper[j] {
				frame.X[j] = 2*from[j] - x
			}
		}
		p.lastResort = r.tried == len(remedyList)
		return p.beginAgain(frame.X, forFeasibility)
	case frame.Best.Feasible:
		return p.end(problem.Stalled, "the steps left the constraints and could not return to them; they may be degenerate or "+
			"badly scaled here, or their Jacobian wrong: try check_gradient, or another start")
	case r.nearly:
		return p.end(problem.Stalled, "the constraints are nearly met, but not to ctol; they may be noisy or inconsistent by a "+
			"little, or those marked keep_feasible may leave no interior: raise ctol, or relax the limits")
	case r.sloping:
		return p.end(problem.Stalled, "the violation of the constraints could not be lowered, though it is not at a minimum; "+
			"their Jacobian may be wrong, or they may be noisy or badly scaled: try check_gradient")
	}
	return p.end(problem.Infeasible, "no feasible point was found: x locally minimizes the violation, and "+
		model.Blame("constraint", p.returned[p.n:], p.returned[:p.n])+"; if they are not convex, try another start")
}

func (r *remedies) persist(a checkpoint.Archive) {
	a.Int("remedies.tried", &r.tried, checkpoint.Between(0, len(remedyList)))
	a.Int("remedies.lost", &r.lost, checkpoint.Count)
	a.Float("remedies.least", &r.least)
	a.Bool("remedies.nearly", &r.nearly)
	a.Bool("remedies.sloping", &r.sloping)
}
