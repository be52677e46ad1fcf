package driver

import (
	"math"
	"slices"

	"corral/core/internal/checkpoint"
	"corral/core/internal/eval"
	"corral/core/internal/polyhedron"
	"corral/core/internal/run"
	"corral/core/internal/simd"
	"corral/core/internal/sparse"
	"corral/core/problem"
)

// DirectMethod is a method for one function under bounds and rows.
type DirectMethod interface {
	run.Method
	// Read measures the frame's point.
	Read() run.Reading
	// PersistArrays visits what Persist, which must come first, leaves out.
	PersistArrays(a checkpoint.Archive)
}

// directStage is what a Direct is waiting for. The values are stored.
type directStage int

const (
	firstPoint directStage = 1
	atIterate  directStage = 3
	searching  directStage = 4
	restarting directStage = 5 // the gradient at the point from which the method will begin again
)

// inwardShares are how far a start is moved off its bounds, as shares of its size. They are empirical.
var inwardShares = [...]float64{1e-2, 1e-6}

// activeMargin is the distance, in units of the scale, within which a constraint is given a multiplier. A minimum
// can lie closer to a bound than that, as a trace species does, where f is too steep to settle it. It is empirical.
const activeMargin = 1e-8

// Direct is the run.Procedure of a DirectMethod: its first iterate is the projection of the start.
type Direct struct {
	eval.Context
	Method DirectMethod
	// Prepare passes on what may differ between two solves with one method.
	Prepare func()
	// Set is nil for a method that takes bounds only. RowMultipliers are those of the point that the
	// method last read, and nil unless there are rows.
	Set            *polyhedron.Polyhedron
	RowMultipliers []float64
	// RowResiduals, if there are rows, returns the gradient of the Lagrangian and the complementarity gap at
	// that point. It gives multipliers to the constraints within a margin.
	RowResiduals func(margin float64) ([]float64, float64)
	// Scratch and Residual have an entry for each variable.
	Scratch, Residual []float64

	ending    run.Ending
	stage     directStage
	warm      bool
	projected bool // the projection on the rows has moved the start
}

// PhaseOne implements run.Procedure.
func (d *Direct) PhaseOne() bool { return false }

// Ending implements run.Procedure.
func (d *Direct) Ending() run.Ending { return d.ending }

func (d *Direct) end(status problem.Status, message string) run.Event {
	d.ending = run.Ending{Status: status, Message: message}
	return run.Ended
}

// Start implements run.Procedure.
func (d *Direct) Start(x0 []float64, warm bool) run.Event {
	d.stage, d.warm, d.projected = firstPoint, warm, false
	d.Prepare()
	if d.Set != nil {
		d.Set.Reset(warm)
	}
	if d.RowMultipliers == nil {
		d.Problem.Bounds.Project(d.Frame.X, x0)
		return run.WantBoth
	}
	if ending, failed := d.Problem.ProjectStart(d.Set, x0, d.RowMultipliers, d.Scratch); failed {
		d.Result.Violation, d.ending = d.violation(), ending
		return run.Refused
	}
	d.projected = !slices.Equal(d.Frame.X, x0)
	return run.WantBoth
}

// Step implements run.Procedure.
func (d *Direct) Step() run.Event {
	switch d.stage {
	case firstPoint:
		return d.afterFirstPoint()
	case restarting:
		return d.afterRestart()
	}
	d.stage = searching
	event := d.Method.Step()
	if event == run.Advanced || event == run.Stuck {
		d.showIterate()
	}
	return event
}

func (d *Direct) finite() bool {
	return run.Finite(d.Frame.F) && run.Finite(d.Method.Read().Optimality)
}

func (d *Direct) afterFirstPoint() run.Event {
	if d.finite() {
		d.Frame.ChooseScale(&d.Problem.Bounds, d.Frame.G, d.Frame.F)
		d.Method.Begin(d.warm)
		d.showIterate()
		return run.Began
	}
	if d.projected {
		d.projected = false
		if ending, spent := d.Exhausted(); spent {
			return d.end(ending.Status, ending.Message)
		}
		if d.moveInward() {
			return run.WantBoth
		}
	}
	culprit := "the gradient"
	if !run.Finite(d.Frame.F) {
		culprit = "f"
	}
	return d.end(problem.NotFinite, culprit+" is not finite at the starting point, once projected on the constraints; start where it is")
}

// moveInward moves a start that the projection has pushed against its bounds a little way off them, where
// a logarithm or a root is finite. It reports whether it could.
func (d *Direct) moveInward() bool {
	set, x, inner := d.Set, d.Frame.X, d.Scratch
	defer d.Problem.StackLimits(set.Lower, set.Upper)
	size := sparse.Norm(x)
	if size == 0 { // only rounding would move it, and that would pass for the scale of x
		return false
	}
	for _, share := range inwardShares {
		for j := range x {
			lower, upper := d.Problem.Bounds.Of(j)
			margin := share * min(upper-lower, size) / 2
			set.Lower[j], set.Upper[j] = lower+margin, upper-margin
		}
		if set.Project(inner, x, polyhedron.Projection{Metric: set.Metric()}).Feasible() && !slices.Equal(inner, x) {
			d.Frame.Best.Offer(x, nil, d.Frame.F, math.Inf(1))
			copy(x, inner)
			return true
		}
	}
	return false
}

// Restart implements run.Procedure.
func (d *Direct) Restart(why run.Restart) run.Event {
	if why == run.Revisited {
		d.adoptBest()
	}
	d.stage, d.warm = restarting, why != run.Rescaled
	d.Evaluator.Recall(d.Frame.HasGradient && why != run.Refined)
	return run.WantGradient
}

func (d *Direct) afterRestart() run.Event {
	if !d.finite() {
		return d.end(problem.Stalled, "the gradient is not finite at the lowest point found; keep the bounds clear of it")
	}
	d.Method.Begin(d.warm)
	d.showIterate()
	return run.Resumed
}

// showIterate describes the frame's point to the caller.
func (d *Direct) showIterate() {
	d.stage, d.Frame.HasGradient, d.Problem.Exchange.F[0] = atIterate, true, d.Frame.F
	d.Result.Value, d.Result.Optimality, d.Result.Violation = d.Frame.F, d.Frame.Optimality, d.violation()
}

func (d *Direct) violation() float64 {
	if d.RowMultipliers == nil {
		return 0
	}
	return d.Set.Violation(d.Frame.X)
}

func (d *Direct) adoptBest() {
	frame, best := d.Frame, d.Frame.Best
	copy(frame.X, best.X)
	copy(frame.G, best.G)
	frame.F, frame.HasGradient = best.F, best.HasGradient
	best.Clear()
}

// retreat drops the trial in progress, and leaves an evaluated point in the frame if there is one.
func (d *Direct) retreat() {
	frame := d.Frame
	switch d.stage {
	case firstPoint:
		if !d.Evaluator.HasValue() {
			frame.F = math.NaN()
		}
		frame.HasGradient = frame.HasGradient && run.Finite(frame.F)
	case searching:
		if d.Evaluator.HasValue() {
			frame.Best.Offer(frame.X, frame.Gradient(), frame.F, d.Result.Value)
		}
		d.Method.Retreat()
		frame.HasGradient = true
	}
}

// Conclude implements run.Procedure.
func (d *Direct) Conclude(status problem.Status) {
	frame, best := d.Frame, d.Frame.Best
	d.retreat()
	if status != problem.Converged && (best.F < frame.F || run.Finite(best.F) && !run.Finite(frame.F)) {
		d.adoptBest()
	}
	if !frame.HasGradient {
		run.FillNaN(frame.G)
	}
	d.Result.Value, d.Result.Optimality, d.Result.Violation = frame.F, d.Method.Read().Optimality, d.violation()
	if status == problem.Converged && d.RowMultipliers != nil {
		d.Residuals() // for the multipliers that passed the test
	}
}

// Residuals implements run.Procedure.
func (d *Direct) Residuals() (r run.Residuals) {
	if d.RowMultipliers != nil {
		r.Gradient, r.Gap = d.RowResiduals(d.rowMargin())
	} else {
		r.Gradient, r.Gap = d.boundResiduals()
	}
	if objective := &d.Evaluator.Objective; objective.Differenced() {
		r.Bound, r.ObjectiveError = d.Multipliers(), objective.Estimator.ErrorIn(0)
	}
	return r
}

func (d *Direct) rowMargin() float64 {
	if d.Frame.Scale.Uneven {
		return activeMargin
	}
	return activeMargin * d.Frame.Scale.Shared()
}

func (d *Direct) boundResiduals() (gradient []float64, gap float64) {
	total := d.Frame.Scratch(1)
	total[0] = d.dropActiveSlopes(d.Residual)
	d.Frame.Reduce(total, nil)
	return d.Residual, total[0]
}

// dropActiveSlopes writes the gradient with 0 where it presses a variable against a bound, and returns this rank's part of the gap.
func (d *Direct) dropActiveSlopes(dst []float64) (gap float64) {
	frame := d.Frame
	units, factor := frame.Scale.Factored()
	for from := 0; from < len(frame.X); from += simd.BlockSize {
		block := d.Problem.Bounds.Block(from, frame.X)
		gap += block.BoundResiduals(dst, frame.G, units, activeMargin*factor)
	}
	return gap
}

// Multipliers implements run.Procedure.
func (d *Direct) Multipliers() []float64 {
	if d.RowMultipliers != nil {
		return d.RowMultipliers
	}
	z := d.Scratch
	d.dropActiveSlopes(z)
	for i, slope := range d.Frame.G {
		if z[i] == slope { // it is neither dropped nor NaN
			z[i] = 0
		} else {
			z[i] = -slope
		}
	}
	return z
}

// Persist implements run.Procedure.
func (d *Direct) Persist(a checkpoint.Archive) {
	checkpoint.Validate(a, d.Prepare)
	a.Int("direct.stage", (*int)(&d.stage), checkpoint.Between(firstPoint, restarting))
	a.Bool("warm", &d.warm)
	a.Bool("pushed", &d.projected)
	checkpoint.Require(!d.projected || d.RowMultipliers != nil, "start")
	d.Method.Persist(a)
	d.Method.PersistArrays(a)
}
