package descent

import (
	"math"
	"slices"

	"corral/core/internal/checkpoint"
	"corral/core/internal/dense"
	"corral/core/internal/hessian"
	"corral/core/internal/memory"
	"corral/core/internal/run"
)

// Metric is the matrix B of a loop's model.
type Metric interface {
	Begin(warm bool)
	// Set gives the model its matrix. It may first return a request, and is then called again with resumed set.
	Set(resumed bool) run.Event
	// Learn takes note of a step.
	Learn()
	// Reset drops what has been learnt.
	Reset()
	Persist(a checkpoint.Archive)
}

// Secant is a BFGS approximation of the Hessian of the Lagrangian.
type Secant struct {
	loop    *Loop
	hessian *hessian.Dense
	product []float64
}

// NewSecant returns the metric, with m curvature pairs.
func NewSecant(arena *memory.Arena, l *Loop, m int) *Secant {
	return &Secant{l, hessian.NewDense(arena, len(l.Origin), m), arena.Floats(len(l.Origin))}
}

// Begin implements Metric.
func (s *Secant) Begin(warm bool) {
	if !warm || s.hessian.Count() == 0 {
		s.Reset()
	}
}

// Reset implements Metric.
func (s *Secant) Reset() {
	s.hessian.Reset(s.loop.FirstCurvature())
	switch l := s.loop; {
	case l.PhaseOne:
	case len(l.Objective.Values) > len(l.Origin):
		s.fitColumns()
	case l.Frame.Uneven:
		s.hessian.FitUnits(l.Frame, l.Origin, l.Model.Gradient(l.highestRow()))
	}
}

// fitColumns measures each variable by its column of the Jacobian, if those differ widely. With more
// functions than variables, as in a fit, a column is not small by chance.
func (s *Secant) fitColumns() {
	l, sizes := s.loop, s.product
	clear(sizes)
	for row, offset := range l.Model.Offsets[:len(l.Objective.List)] {
		if !math.IsInf(offset, -1) {
			for j, slope := range l.Model.Gradient(row) {
				sizes[j] = max(sizes[j], math.Abs(slope))
			}
		}
	}
	if least := slices.Min(sizes); !(least > 0 && slices.Max(sizes) > 1e3*least && l.Value != 0) {
		return
	}
	length := math.Abs(l.Value) // in those measures, of x or of a step that would change the goal by itself
	for j, size := range sizes {
		length = max(length, size*math.Abs(l.Origin[j]))
	}
	for j, size := range sizes {
		s.hessian.Diagonal.Values[j] = size * (size / length)
	}
}

// FirstCurvature makes the first step as long as x, whatever the scale of the goal. When seeking, it
// lets the step reach 0 by the linear model.
func (l *Loop) FirstCurvature() float64 {
	slope := l.Pull()
	curvature := slope / max(1, l.Frame.Size)
	switch {
	case !(curvature > 0):
		return 1
	case l.PhaseOne:
		return min(curvature, slope/(10*l.Value)*slope)
	case 0.1 <= curvature && curvature <= 10: // the caller's own units are as good a guess
		return 1
	}
	return curvature
}

// Set implements Metric.
func (s *Secant) Set(bool) run.Event {
	s.loop.Model.Factor = s.hessian.Factor()
	return 0
}

// Learn implements Metric. The Lagrangian need not be convex, so a pair with too little curvature is
// mixed with what B predicts (Powell 1978).
func (s *Secant) Learn() {
	step, change := s.hessian.Offered()
	copy(step, s.loop.Step)
	copy(change, s.loop.Change)
	s.hessian.Multiply(s.product, step)
	if sy, sBs := dense.Dot(step, change), dense.Dot(step, s.product); sy < sBs/50 {
		const kept = 0.2
		share := (1 - kept) * sBs / (sBs - sy)
		for j := range change {
			change[j] = share*change[j] + (1-share)*s.product[j]
		}
	}
	s.hessian.Learn()
}

// Persist implements Metric.
func (s *Secant) Persist(a checkpoint.Archive) {
	s.hessian.Persist(a)
	s.loop.Model.Factor = s.hessian.Factored()
}
