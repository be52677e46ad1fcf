package core

import (
	"math"

	"corral/core/box"
	"corral/core/internal/checkpoint"
	"corral/core/internal/driver"
	"corral/core/internal/eval"
	"corral/core/internal/hessian"
	"corral/core/internal/model"
	"corral/core/internal/run"
	"corral/core/internal/team"
	"corral/core/polyhedral"
	"corral/core/problem"
	"corral/core/qp"
)

// defaultPairs is the number of curvature pairs that L-BFGS-B's callers usually ask for.
const defaultPairs = 10

func configureBox(p *model.Problem, n int, o *problem.Options) (driver.Config, error) {
	return configureDirect(p, o, box.AutoPairs(n), o.Hessian != "none")
}

func configurePolyhedral(p *model.Problem, n int, o *problem.Options) (driver.Config, error) {
	pairs := defaultPairs
	if n <= polyhedral.DenseLimit {
		pairs = hessian.DensePairs(n)
	}
	return configureDirect(p, o, pairs, true)
}

// configureDirect takes the pairs that auto keeps, and whether the method works with sparse matrices.
func configureDirect(p *model.Problem, o *problem.Options, autoPairs int, sparse bool) (c driver.Config, err error) {
	c = driver.Config{Method: o.Method, Hessian: o.Hessian, Pairs: defaultPairs}
	switch {
	case sparse && p.N > problem.MaxOrder:
		err = problem.Unsupported.Errorf("n is %d; with a Hessian or with method %s it may be at most %d", p.N, c.Method, problem.MaxOrder)
	case !math.IsNaN(o.Pairs):
		c.Pairs = int(o.Pairs)
	case c.Method == "auto":
		c.Pairs = autoPairs
	}
	return c, err
}

// newModel returns nil if the caller gives no second derivatives.
func newModel(c eval.Context, config driver.Config) run.Model {
	if !config.HasHessian() {
		return nil
	}
	return qp.NewModel(c.Arena, c.Frame, c.Problem.Rows.Matrix(c.Arena, c.Problem.N), config.Hessian == "products")
}

// boxMethod is a method of package box, with its memory.
type boxMethod struct {
	run.Method
	*box.Workspace
	model run.Model
}

func (m boxMethod) PersistArrays(a checkpoint.Archive) {
	m.Workspace.PersistArrays(a)
	if m.model != nil {
		m.model.Persist(a)
	}
}

// threads leaves a rank with one thread unless the environment asks for more.
func threads(frame *run.Frame) int {
	if frame.Ranks != nil && !team.Chosen {
		return 1
	}
	return team.Size
}

func buildBox(c eval.Context, config driver.Config) run.Procedure {
	n := c.Problem.N
	storage := box.NewStorage(c.Arena, n, config.Pairs)
	m := boxMethod{Workspace: box.NewWorkspace(c.Arena, n, config.Pairs, threads(c.Frame))}
	m.Bind(c.Frame, box.Bounds{}, storage)
	switch {
	case config.Method == "lbfgsb":
		m.Method = &box.NewLBFGSB(m.Workspace).Descent
	case config.Method == "astral" || config.HasHessian():
		m.model = newModel(c, config)
		m.Method = box.NewAstral(m.Workspace, m.model)
	default:
		m.Method = box.NewAuto(m.Workspace)
	}
	prepare := func() {
		m.SetBounds(box.Bounds{Lower: c.Problem.Bounds.Lower, Upper: c.Problem.Bounds.Upper})
		if descent, searches := m.Method.(*box.Descent); searches {
			descent.MaxTrials = int(c.Options.MaxTrials)
		}
	}
	return &driver.Direct{Context: c, Method: m, Prepare: prepare, Scratch: c.Arena.Floats(n), Residual: c.Arena.Floats(n)}
}

func buildPolyhedral(c eval.Context, config driver.Config) run.Procedure {
	set := c.Problem.NewPolyhedron(c.Arena)
	search := newArcSearch(c, config, polyhedral.NewSpace(c.Arena, c.Frame, set))
	procedure := &driver.Direct{
		Context: c, Method: search, Set: set, Scratch: c.Arena.Floats(c.Problem.N), Residual: c.Arena.Floats(c.Problem.N),
		Prepare: func() { c.Problem.StackLimits(set.Lower, set.Upper) },
	}
	if c.Problem.Rows.Count() > 0 {
		procedure.RowMultipliers, procedure.RowResiduals = search.Multipliers(), search.Residuals
	}
	return procedure
}

func newArcSearch(c eval.Context, config driver.Config, space polyhedral.Space) *polyhedral.ArcSearch {
	switch {
	case config.Method == "gradient-projection":
		return polyhedral.NewGradientProjection(c.Arena, space, config.Pairs)
	case config.Method == "least-distance":
		return polyhedral.NewLeastDistance(c.Arena, space)
	case config.Method == "two-metric" || config.HasHessian():
		return polyhedral.NewTwoMetric(c.Arena, space, config.Pairs, newModel(c, config))
	case c.Problem.N <= polyhedral.DenseLimit:
		return polyhedral.NewDenseAuto(c.Arena, space, config.Pairs)
	}
	return polyhedral.NewLargeAuto(c.Arena, space, config.Pairs)
}
