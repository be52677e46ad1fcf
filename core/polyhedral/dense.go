package polyhedral

import (
	"corral/core/internal/activeset"
	"corral/core/internal/checkpoint"
	"corral/core/internal/hessian"
	"corral/core/internal/memory"
	"corral/core/internal/run"
)

// These values are empirical.
const (
	// minUnitCurvature is the least first estimate of the curvature that is replaced by 1.
	minUnitCurvature = 0.1
	// maxUnitCurvature is the largest.
	maxUnitCurvature = 10
	// flatScaling multiplies the Hessian approximation after a step without positive curvature.
	flatScaling = 0.1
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
// The value is empirical.
const DenseLimit = 200

// NewDenseAuto returns the method, with m curvature pairs.
func NewDenseAuto(arena *memory.Arena, space Space, m int) *ArcSearch {
	limits := len(space.set.Lower)
	d := &denseAuto{hessian: hessian.NewDense(arena, len(space.frame.X), m)}
	d.hessian.Units = &space.frame.Scale
	d.allocate(arena, space, d)
	d.problem = activeset.Problem{
		Gradients: d.gradient, Offsets: []float64{0}, Tilts: []float64{1},
		A: space.set.A, Units: &space.frame.Scale, Lower: arena.Floats(limits), Upper: arena.Floats(limits),
	}
	d.solver = activeset.NewSolver(arena, &d.problem)
	return &d.ArcSearch
}

func (d *denseAuto) begin(warm bool) {
	d.retried = false
	if warm && d.hessian.Count() > 0 {
		return
	}
	d.solver.ColdStart()
	curvature := d.initialCurvature()
	if minUnitCurvature <= curvature && curvature <= maxUnitCurvature { // the caller's own units are as good a guess
		curvature = 1
	}
	d.reset(curvature)
}

func (d *denseAuto) reset(curvature float64) {
	d.hessian.Reset(curvature)
	d.fitScales(d.hessian.Diagonal.Values)
}

func (d *denseAuto) plan(bool) (float64, run.Event) {
	d.problem.Factor = d.hessian.Factor()
	d.set.RelativeLimits(d.problem.Lower, d.problem.Upper, d.origin)
	if !d.solver.Solve() {
		d.solver.ColdStart()
		return 0, 0
	}
	return 1, 0
}

func (d *denseAuto) trialPoint(step float64) (taken, predicted float64) {
	return d.placeOnSegment(d.solver.Step, step)
}

func (d *denseAuto) update() {
	d.retried = false
	d.curvaturePair(d.hessian.Candidate())
	if !d.hessian.Update() { // f is flat or concave here
		d.hessian.ClearAndScale(flatScaling)
	}
}

func (d *denseAuto) fallBack() bool {
	tried := d.retried
	d.reset(d.initialCurvature())
	d.retried = true
	return !tried
}

func (d *denseAuto) persist(a checkpoint.Archive) {
	a.Bool("dense.retried", &d.retried)
	d.hessian.Persist(a)
	d.solver.Persist(a, "subproblem")
}
