package core

import (
	"math"

	"corral/core/box"
	"corral/core/internal/memory"
	"corral/core/internal/run"
	"corral/core/internal/state"
	"corral/core/polyhedral"
	"corral/core/problem"
)

// recipe is what decides a method's memory. While it stays the same, so does the engine.
type recipe struct {
	method string
	pairs  int
}

func recipeFor(options *problem.Options, n int) recipe {
	r := recipe{options.Method, 10}
	if r.method == "auto" {
		r.pairs = box.AutoPairs(n)
	}
	if !math.IsNaN(options.Pairs) {
		r.pairs = int(options.Pairs)
	}
	return r
}

func (s *solve) checkMethod(method string) error {
	switch {
	case method == "gpcg" || method == "interior-point":
		return problem.Unsupported.Errorf("method %s solves quadratic programs only", method)
	case s.rows.count() > 0:
		return problem.Unsupported.Errorf("rows are supported only in quadratic programs and projections")
	}
	return nil
}

// method is a run.Method with what the driver needs to look after it.
type method interface {
	run.Method
	// Read measures the frame's point.
	Read() run.Reading
	// PersistArrays visits what Persist, which must come first, leaves out.
	PersistArrays(a state.Archive)
	// configure passes on what may differ between two solves with one engine.
	configure(s *solve)
}

// engine is a method with its memory.
type engine struct {
	method
	recipe recipe
	arena  memory.Arena
}

func (e *engine) build(s *solve) {
	if e.recipe.method == "gradient-projection" {
		set := polyhedral.NewBox(&e.arena, len(s.frame.X))
		e.method = clipMethod{polyhedral.NewGradientProjection(&e.arena, &s.frame, set, e.recipe.pairs), set}
		return
	}
	e.method = newBoxMethod(&e.arena, &s.frame, e.recipe)
}

// boxMethod is a method of package box.
type boxMethod struct {
	run.Method
	*box.Workspace
	descent *box.Descent // the method, if it searches along lines
}

func newBoxMethod(arena *memory.Arena, frame *run.Frame, r recipe) boxMethod {
	n := len(frame.X)
	storage := box.NewStorage(arena, n, r.pairs)
	m := boxMethod{Workspace: box.NewWorkspace(arena, n, r.pairs)}
	m.Bind(frame, box.Bounds{}, storage)
	switch r.method {
	case "astral":
		m.Method = box.NewAstral(m.Workspace)
		return m
	case "lbfgsb":
		m.descent = &box.NewLBFGSB(m.Workspace).Descent
	default:
		m.descent = box.NewAuto(m.Workspace)
	}
	m.Method = m.descent
	return m
}

func (m boxMethod) configure(s *solve) {
	m.SetBounds(box.Bounds{Lower: s.bounds.lower, Upper: s.bounds.upper})
	if m.descent != nil {
		m.descent.MaxTrials = int(s.options.MaxTrials)
	}
}

// clipMethod is gradient projection on bounds alone.
type clipMethod struct {
	*polyhedral.ArcSearch
	set *polyhedral.Box
}

func (m clipMethod) configure(s *solve) { m.set.SetBounds(&s.bounds) }
