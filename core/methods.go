package core

import (
	"math"
	"slices"

	"corral/core/box"
	"corral/core/internal/checkpoint"
	"corral/core/internal/hessian"
	"corral/core/internal/memory"
	"corral/core/internal/polyhedron"
	"corral/core/internal/run"
	"corral/core/polyhedral"
	"corral/core/problem"
	"corral/core/qp"
)

// recipe is what decides a method and its memory. While it stays the same, so does the engine.
type recipe struct {
	method  string
	hessian string
	pairs   int
}

func (r *recipe) persist(a checkpoint.Archive) {
	a.Text("engine.method", &r.method)
	a.Text("engine.hessian", &r.hessian)
	a.Int("engine.pairs", &r.pairs, checkpoint.Between(1, problem.MaxPairs))
	checkpoint.Require(checkpoint.Lacks(a, "box.products") || checkpoint.Words(a, "box.products") >= r.pairs*r.pairs, "field engine.pairs")
}

func (r recipe) hasHessian() bool { return r.hessian == "matrix" || r.hessian == "products" }

var (
	boxMethods        = []string{"auto", "lbfgsb", "astral"}
	polyhedralMethods = []string{"auto", "gradient-projection", "two-metric", "least-distance"}
)

// recipeFor refuses a method that does not suit the problem.
func (s *solve) recipeFor(options *problem.Options) (r recipe, err error) {
	n, hasRows := len(s.frame.X), s.rows.count() > 0
	r = recipe{options.Method, options.Hessian, 10}
	switch inBox := slices.Contains(boxMethods, r.method); {
	case !inBox && !slices.Contains(polyhedralMethods, r.method):
		return r, problem.Unsupported.Errorf("method %s does not minimize a smooth function under bounds and rows; auto does", r.method)
	case inBox && hasRows && r.method != "auto":
		return r, problem.Unsupported.Errorf("method %s takes bounds only; for rows use auto, gradient-projection, two-metric or least-distance", r.method)
	case n > problem.MaxOrder && (!inBox || r.hasHessian()):
		return r, problem.Unsupported.Errorf("n is %d; with a Hessian or with method %s it may be at most %d", n, r.method, problem.MaxOrder)
	case !math.IsNaN(options.Pairs):
		r.pairs = int(options.Pairs)
	case r.method != "auto":
	case !hasRows:
		r.pairs = box.AutoPairs(s.frame.Variables())
	case n <= polyhedral.DenseLimit:
		r.pairs = hessian.DensePairs(n)
	}
	return r, nil
}

// method is a run.Method with what the driver needs to look after it.
type method interface {
	run.Method
	// Read measures the frame's point.
	Read() run.Reading
	// PersistArrays visits what Persist, which must come first, leaves out.
	PersistArrays(a checkpoint.Archive)
	// configure passes on what may differ between two solves with one engine.
	configure(s *solve)
}

// engine is a method with its memory.
type engine struct {
	method
	recipe recipe
	arena  memory.Arena
	set    *polyhedron.Polyhedron // nil for a method of package box
	space  *polyhedral.Space      // nil unless there are rows
}

func (e *engine) build(s *solve) {
	if s.rows.count() == 0 && slices.Contains(boxMethods, e.recipe.method) {
		e.method = e.buildBox(s)
		return
	}
	n, limits := len(s.frame.X), len(s.frame.X)+s.rows.count()
	e.set = polyhedron.New(&e.arena, s.rows.matrix(&e.arena, n), e.arena.Floats(limits), e.arena.Floats(limits))
	search := e.buildPolyhedral(s, polyhedral.NewSpace(&e.arena, &s.frame, e.set))
	if e.method = (polyhedralMethod{search}); s.rows.count() > 0 {
		e.space = &search.Space
	}
}

// newModel returns nil if the caller gives no second derivatives.
func (e *engine) newModel(s *solve) run.Model {
	if !e.recipe.hasHessian() {
		return nil
	}
	return qp.NewModel(&e.arena, &s.frame, s.rows.matrix(&e.arena, len(s.frame.X)), e.recipe.hessian == "products")
}

// boxMethod is a method of package box.
type boxMethod struct {
	run.Method
	*box.Workspace
	descent *box.Descent // the method, if it searches along lines
	model   run.Model
}

func (e *engine) buildBox(s *solve) boxMethod {
	n, r := len(s.frame.X), e.recipe
	storage := box.NewStorage(&e.arena, n, r.pairs)
	m := boxMethod{Workspace: box.NewWorkspace(&e.arena, n, r.pairs, s.threads())}
	m.Bind(&s.frame, box.Bounds{}, storage)
	switch {
	case r.method == "lbfgsb":
		m.descent = &box.NewLBFGSB(m.Workspace).Descent
	case r.method == "astral" || r.hasHessian():
		m.model = e.newModel(s)
		m.Method = box.NewAstral(m.Workspace, m.model)
		return m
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

func (m boxMethod) PersistArrays(a checkpoint.Archive) {
	if m.Workspace.PersistArrays(a); m.model != nil {
		m.model.Persist(a)
	}
}

// polyhedralMethod is a method of package polyhedral.
type polyhedralMethod struct{ *polyhedral.ArcSearch }

func (e *engine) buildPolyhedral(s *solve, space polyhedral.Space) *polyhedral.ArcSearch {
	switch r := e.recipe; {
	case r.method == "gradient-projection":
		return polyhedral.NewGradientProjection(&e.arena, space, r.pairs)
	case r.method == "least-distance":
		return polyhedral.NewLeastDistance(&e.arena, space)
	case r.method == "two-metric" || r.hasHessian():
		return polyhedral.NewTwoMetric(&e.arena, space, r.pairs, e.newModel(s))
	case len(s.frame.X) <= polyhedral.DenseLimit:
		return polyhedral.NewDenseAuto(&e.arena, space, r.pairs)
	}
	return polyhedral.NewLargeAuto(&e.arena, space, e.recipe.pairs)
}

func (m polyhedralMethod) configure(s *solve) { s.stackLimits(s.engine.set.Lower, s.engine.set.Upper) }
