// Package terminate decides when a nonlinear solve ends, and with what status.
package terminate

import (
	"corral/core/internal/checkpoint"
	"corral/core/internal/run"
	"corral/core/problem"
)

// Verdict is what the driver is to do next. The zero value means to go on with the method.
type Verdict struct {
	Evaluate run.Event   // at the frame's point, and then call AfterProbe
	Restart  run.Restart // the method
	Ending   run.Ending  // if it has a message
}

// Terminator is a stopping test.
type Terminator interface {
	// Reset forgets the last solve.
	Reset()
	// Arrive takes note of an iterate. The event is Began, Resumed or Advanced.
	Arrive(event run.Event)
	// AtIterate decides whether to go on from the iterate.
	AtIterate() Verdict
	// AfterFailedSearch decides what to do when the method finds no step.
	AfterFailedSearch() Verdict
	// AfterProbe takes the evaluation that a verdict asked for.
	AfterProbe() Verdict
	// Abandon drops a probe in progress, and puts the iterate back in the frame.
	Abandon()
	Persist(a checkpoint.Archive)
}

// maxRevisits limits how often a run turns back to a lower point that it had passed over.
const maxRevisits = 10

// The endings at a limit that the caller has set.
var (
	IterationLimit  = run.Ending{Status: problem.MaxIterations, Message: "the limit on iterations was reached; raise maxiter, or start again from this point"}
	EvaluationLimit = run.Ending{Status: problem.MaxEvaluations, Message: "the limit on evaluations was reached; raise maxfun, or start again from this point"}
	TimeLimit       = run.Ending{Status: problem.MaxTime, Message: "the limit on time was reached; raise maxtime, or start again from this point"}
)

func end(status problem.Status, message string) Verdict {
	return Verdict{Ending: run.Ending{Status: status, Message: message}}
}
