package descent

import (
	"corral/core/internal/checkpoint"
	"corral/core/internal/run"
)

// Decision is a method's response to a trial point.
type Decision int

// The decisions.
const (
	Try    Decision = iota // the next trial point is in X
	Accept                 // the trial point is the next iterate
	Fail                   // the search has failed
)

// Planner is the part in which the methods differ: the search direction and the step size rule.
type Planner interface {
	// Begin starts at the loop's origin.
	Begin(warm bool)
	// FindDirection computes a search direction, and leaves its multipliers with the loop. It may first
	// return requests for Hessians, and is then called again with resumed set.
	FindDirection(resumed bool) run.Event
	// FirstTrial begins the search along that direction.
	FirstTrial() Decision
	// JudgeInfeasible responds to a trial point at which a constraint is violated or not finite.
	JudgeInfeasible() Decision
	// JudgeFeasible responds to a feasible trial point, given the change in the objective, which may be NaN.
	JudgeFeasible(change float64) Decision
	// Update is called for an accepted point, whose gradients are in the groups, before the origin moves.
	Update()
	// Restart makes the next direction a safer one, after a search has failed.
	Restart()
	Persist(a checkpoint.Archive)
}
