package core

import (
	"math"

	"corral/core/box"
	"corral/core/internal/memory"
	"corral/core/internal/run"
	"corral/core/internal/state"
	"corral/core/problem"
)

// recipe is what decides a method's memory. While it stays the same, so does the engine.
type recipe struct {
	method string
	pairs  int
}

func recipeFor(options *problem.Options, n int) recipe {
	r := recipe{options.Method, 10}
	if !math.IsNaN(options.Pairs) {
		r.pairs = int(options.Pairs)
	}
	return r
}

// engine is a method with its memory.
type engine struct {
	run.Method
	recipe    recipe
	arena     memory.Arena
	workspace *box.Workspace
	descent   *box.Descent // the method, if it searches along lines
}

func (e *engine) build(frame *run.Frame) {
	n, m := len(frame.X), e.recipe.pairs
	storage := box.NewStorage(&e.arena, n, m)
	e.workspace = box.NewWorkspace(&e.arena, m)
	e.workspace.Bind(frame, box.Bounds{}, storage)
	method := box.NewLBFGSB(e.workspace)
	e.Method, e.descent = method, &method.Descent
}

// configure passes on what may differ between two solves with one engine.
func (e *engine) configure(b *bounds, options *problem.Options) {
	e.workspace.SetBounds(box.Bounds{Lower: b.lower, Upper: b.upper})
	if e.descent != nil {
		e.descent.MaxTrials = int(options.MaxTrials)
	}
}

func (e *engine) persist(a state.Archive) {
	e.Persist(a)
	e.workspace.Persist(a)
}
