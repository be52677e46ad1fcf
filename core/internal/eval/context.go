package eval

import (
	"corral/core/internal/memory"
	"corral/core/internal/model"
	"corral/core/internal/run"
	"corral/core/problem"
)

// Context is what a method and its stopping test are built on. It stays in one place while they live.
type Context struct {
	Arena     *memory.Arena
	Problem   *model.Problem
	Options   *problem.Options
	Result    *problem.Result
	Frame     *run.Frame
	Evaluator *Evaluator
	// Exhausted reports whether the budget forbids another evaluation of the objective.
	Exhausted func() (run.Ending, bool)
	// Late reports whether the time is up, so that a long computation should give way.
	Late func() bool
}
