package descent

import (
	"math"
	"slices"

	"corral/core/internal/checkpoint"
	"corral/core/internal/hessian"
	"corral/core/internal/memory"
	"corral/core/internal/run"
	"corral/core/internal/simd"
)

// Thresholds for the initial matrix. All are empirical.
const (
	// columnSpread is the ratio of the Jacobian's column norms above which they scale the variables.
	columnSpread = 1e3
	// phaseOneReach is how many times the violation the first step of phase I may remove, by the linear model.
	phaseOneReach = 10
	// An initial curvature in this range is replaced by 1: the caller's own units are as good a guess.
	minUnitCurvature, maxUnitCurvature = 0.1, 10
)

// Metric is the matrix B of a loop's model.
type Metric interface {
	Begin(warm bool)
	// Factorize gives the model its matrix. It may first return a request, and is then called again with resumed set.
	Factorize(resumed bool) run.Event
	// Update uses the loop's secant pair.
	Update()
	// Reset discards the updates.
	Reset()
	Persist(a checkpoint.Archive)
}

// Secant is a BFGS approximation of the Hessian of the Lagrangian.
type Secant struct {
	loop    *Loop
	hessian *hessian.Dense
}

// NewSecant returns the metric, with m curvature pairs.
func NewSecant(arena *memory.Arena, l *Loop, m int) *Secant {
	s := &Secant{l, hessian.NewDense(arena, len(l.Origin), m)}
	s.hessian.Units = &l.Frame.Scale
	return s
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
	l := s.loop
	if l.Frame.Scale.Uneven {
		s.fitScales()
	} else if !l.PhaseOne && len(l.Objective.Values) > len(l.Origin) {
		s.scaleByColumns()
	}
}

// fitScales measures each variable by its scale. In phase I, it also lets the step reach 0 by the linear model.
func (s *Secant) fitScales() {
	l, diagonal := s.loop, s.hessian.Diagonal.Values
	gradient := l.Model.Gradient(l.largestRow())
	l.Frame.Scale.FitDiagonal(diagonal, gradient)
	decrease := 0.0
	for j, slope := range gradient {
		decrease = max(decrease, slope/diagonal[j]*slope)
	}
	if l.PhaseOne && 0 < decrease && decrease < phaseOneReach*l.Value {
		simd.Scale(diagonal, diagonal, decrease/(phaseOneReach*l.Value))
	}
}

// scaleByColumns scales each variable by the norm of its column of the Jacobian, if those differ widely. With more
// functions than variables, as in a fit, a column is not small by chance.
func (s *Secant) scaleByColumns() {
	l, norms := s.loop, s.loop.largestSlopes()
	if least := slices.Min(norms); !(least > 0 && slices.Max(norms) > columnSpread*least && l.Value != 0) {
		return
	}
	length := math.Abs(l.Value) // in the scaled variables, of x or of a step that would change ψ by |ψ|
	for j, size := range norms {
		length = max(length, size*math.Abs(l.Origin[j]))
	}
	for j, size := range norms {
		s.hessian.Diagonal.Values[j] = size * (size / length)
	}
}

// FirstCurvature makes the first step as long as x, whatever the scale of the objective. In phase I, it
// lets the step reach 0 by the linear model.
func (l *Loop) FirstCurvature() float64 {
	slope := l.EffectiveSlope()
	curvature := slope / max(l.Frame.Scale.Shared(), l.Frame.Size)
	switch {
	case !(curvature > 0):
		return 1
	case l.PhaseOne:
		return min(curvature, slope/(phaseOneReach*l.Value)*slope)
	case minUnitCurvature <= curvature && curvature <= maxUnitCurvature:
		return 1
	}
	return curvature
}

// Factorize implements Metric.
func (s *Secant) Factorize(bool) run.Event {
	s.loop.Model.Factor = s.hessian.Factor()
	return 0
}

// Update implements Metric.
func (s *Secant) Update() {
	step, change := s.hessian.Candidate()
	copy(step, s.loop.Step)
	copy(change, s.loop.GradientChange)
	s.hessian.UpdateDamped()
}

// Persist implements Metric.
func (s *Secant) Persist(a checkpoint.Archive) {
	s.hessian.Persist(a)
	s.loop.Model.Factor = s.hessian.Factored()
}
