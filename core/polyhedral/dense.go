package polyhedral

import (
	"corral/core/internal/activeset"
	"corral/core/internal/checkpoint"
	"corral/core/internal/hessian"
	"corral/core/internal/memory"
	"corral/core/internal/run"
)

// denseAuto is auto for few variables. It steps to the minimizer, over the polyhedron, of a model
// with a dense BFGS matrix.
type denseAuto struct {
	ArcSearch
	hessian *hessian.Dense
	problem activeset.Problem
	solver  *activeset.Solver
	retried bool
}

// DenseLimit is the most variables for which auto is NewDenseAuto. Its work grows as their cube.
const DenseLimit = 200

// NewDenseAuto returns the method, with m curvature pairs.
func NewDenseAuto(arena *memory.Arena, space Space, m int) *ArcSearch {
	limits := len(space.set.Lower)
	d := &denseAuto{hessian: hessian.NewDense(arena, len(space.frame.X), m)}
	d.allocate(arena, space, d)
	d.problem = activeset.Problem{
		Gradients: d.gradient, Offsets: []float64{0}, Tilts: []float64{1},
		A: space.set.A, Lower: arena.Floats(limits), Upper: arena.Floats(limits),
	}
	d.solver = activeset.NewSolver(arena, &d.problem)
	return &d.ArcSearch
}

func (d *denseAuto) begin(warm bool) {
	if d.retried = false; warm && d.hessian.Count() > 0 {
		return
	}
	d.solver.Forget()
	curvature := d.firstCurvature()
	if 0.1 <= curvature && curvature <= 10 { // the caller's own units are as good a guess
		curvature = 1
	}
	d.reset(curvature)
}

func (d *denseAuto) reset(curvature float64) {
	if d.hessian.Reset(curvature); d.frame.Uneven {
		d.hessian.FitUnits(d.frame, d.frame.X, d.frame.G)
	}
}

func (d *denseAuto) plan(bool) (float64, run.Event) {
	d.problem.Factor = d.hessian.Factor()
	d.set.RelativeLimits(d.problem.Lower, d.problem.Upper, d.origin)
	if !d.solver.Solve() {
		d.solver.Forget()
		return 0, 0
	}
	if d.hessian.Count() > 0 {
		d.frame.Promised = -d.solver.Epigraph
	}
	return 1, 0
}

func (d *denseAuto) place(step float64) (taken, predicted float64) {
	return d.slide(d.solver.Step, step)
}

func (d *denseAuto) learn() {
	d.retried, d.frame.Promised = false, 0
	if d.pair(d.hessian.Offered()); !d.hessian.Learn() { // f is flat or concave here
		d.hessian.Soften(0.1)
	}
}

func (d *denseAuto) fallBack() bool {
	tried := d.retried
	d.reset(d.firstCurvature())
	d.retried = true
	return !tried
}

func (d *denseAuto) persist(a checkpoint.Archive) {
	a.Bool("dense.retried", &d.retried)
	d.hessian.Persist(a)
	d.solver.Persist(a, "subproblem")
}
