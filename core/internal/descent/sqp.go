package descent

import (
	"math"

	"corral/core/internal/checkpoint"
	"corral/core/internal/dense"
	"corral/core/internal/globalize"
	"corral/core/internal/memory"
	"corral/core/internal/run"
)

const (
	// constraintBackoff tightens each linearized constraint by this many times its rounding error, so that
	// rounding does not make a linear constraint violated. Empirical.
	constraintBackoff = 8
	// infeasibleCut divides the step when the Corrector cannot restore feasibility. Empirical.
	infeasibleCut = 2
	// predictedCuts is the most such cuts that are made without an evaluation. Empirical.
	predictedCuts = 6
)

// SQP is the method auto, for minimax and for inequalities alike. Its subproblem has the constraints
// linearized, and a quasi-Newton or exact Hessian of the Lagrangian. Two second-order corrections avoid the Maratos effect, so that
// convergence is superlinear: the predictor's for the curvature of the constraints, and a curved search
// arc for that of the objective's kinks.
type SQP struct {
	Metric
	loop      *Loop
	predictor predictor

	direction, correction, path []float64 // the arc is t·direction + t²·correction
	offsets                     []float64
	predicted, step             float64
	corrected                   bool
}

// NewSQP returns the method, with m curvature pairs. If exact, it asks for Hessians.
func NewSQP(arena *memory.Arena, l *Loop, m int, exact bool) *SQP {
	n := len(l.Origin)
	secant := NewSecant(arena, l, m)
	s := &SQP{
		Metric: secant, loop: l, offsets: arena.Floats(len(l.Trial)),
		direction: arena.Floats(n), correction: arena.Floats(n), path: arena.Floats(n),
	}
	secant.hessian.Conjugates = len(l.Constraints.Values) > 0 // it gains nothing on a maximum alone (empirical)
	if exact {
		s.Metric = newNewton(arena, secant)
	}
	if len(l.Constraints.List) > 0 {
		s.predictor.allocate(arena, l, secant.hessian.Diagonal.Values)
	}
	return s
}

// FindDirection implements Planner.
func (s *SQP) FindDirection(resumed bool) run.Event {
	l := s.loop
	if request := s.Factorize(resumed); request != 0 {
		return request
	}
	for j := l.FirstConstraint(); j < len(l.Trial); j++ {
		l.Model.Offsets[j] = min(0, l.Offset(j)+constraintBackoff*l.Rounding(j))
	}
	l.Solve()
	copy(s.direction, l.Solver.Step)
	s.predicted = l.Solver.Epigraph
	return 0
}

// FirstTrial implements Planner.
func (s *SQP) FirstTrial() Decision {
	clear(s.correction)
	s.predictor.dropAnchor()
	s.corrected = false
	if l := s.loop; l.restarted && s.predicted < 0 {
		return s.try(max(1, min(l.measurableStep(s.predicted), l.Set.Reach(l.Origin, s.direction))))
	}
	return s.try(1)
}

// try proposes the step, or else the longest of a few shorter ones that the predictor can make feasible.
func (s *SQP) try(step float64) Decision {
	if len(s.loop.Constraints.List) > 0 {
		for cuts, shorter := 0, step; cuts <= predictedCuts && s.setTrial(shorter) == Try; cuts++ {
			if s.predictor.bend(-shorter * s.predicted) {
				return Try
			}
			shorter /= infeasibleCut
		}
	}
	return s.setTrial(step)
}

func (s *SQP) setTrial(step float64) Decision {
	s.step = step
	if s.loop.Negligible(step * s.predicted) {
		return Fail
	}
	for j, d := range s.direction {
		s.path[j] = d + step*s.correction[j]
	}
	s.predictor.Reset()
	return s.loop.SetTrial(s.path, step)
}

// JudgeInfeasible implements Planner.
func (s *SQP) JudgeInfeasible() Decision {
	if s.predictor.correct(-s.step * s.predicted) {
		return Try
	}
	return s.try(s.step / infeasibleCut)
}

// JudgeFeasible implements Planner.
func (s *SQP) JudgeFeasible(change float64) Decision {
	switch {
	case change < 0 && globalize.SufficientDecrease(change, s.step*s.predicted):
		return Accept
	case !s.corrected && s.step == 1 && !math.IsNaN(change):
		if s.findCorrection() {
			return s.try(1)
		}
	}
	return s.try(s.step * globalize.BacktrackFactor(change, s.step*s.predicted))
}

// findCorrection solves the model again with each term's linearization error at the trial point added
// to it. It reports whether the corrected full step is worth a trial.
func (s *SQP) findCorrection() bool {
	l := s.loop
	s.corrected = true
	if len(l.Objective.List) == 1 {
		return false
	}
	copy(s.offsets, l.Model.Offsets)
	defer copy(l.Model.Offsets, s.offsets)
	for j, offset := range s.offsets {
		if !math.IsInf(offset, -1) && j != l.ConstantRow() {
			l.Model.Offsets[j] = l.Trial[j] - dense.Dot(l.Model.Gradient(j), l.Step)
		}
	}
	solved := l.Solver.Solve()
	if !solved || !(l.Solver.Epigraph < 0) {
		return false
	}
	for j, d := range l.Solver.Step {
		s.correction[j] = d - s.direction[j]
	}
	if l.Model.Length(s.correction) > l.Model.Length(s.direction) {
		clear(s.correction)
		return false
	}
	return true
}

// Restart implements Planner.
func (s *SQP) Restart() { s.Reset() }

// Persist implements Planner.
func (s *SQP) Persist(a checkpoint.Archive) {
	a.Floats("sqp.direction", s.direction)
	a.Floats("sqp.bend", s.correction)
	a.Float("sqp.rate", &s.predicted)
	a.Float("sqp.length", &s.step)
	a.Bool("sqp.bent", &s.corrected)
	s.Metric.Persist(a)
	if len(s.loop.Constraints.List) > 0 {
		s.predictor.persist(a)
	}
}
