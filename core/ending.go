package core

import (
	"fmt"
	"math"

	"corral/core/internal/run"
	"corral/core/problem"
)

// maxRevisits limits how often a run turns back to a lower point that it had passed over.
const maxRevisits = 10

const noLowerPoint = "no lower point was found, though the gradient test is not met; f may be noisy, " +
	"undefined nearby or badly scaled: rescale the variables, or raise gtol"

const inexactDifferences = "no lower point was found, though the gradient test is not met; finite differences " +
	"may be too inexact: supply the gradient, rescale the variables, or change eps or gtol"

// test decides at an iterate whether to go on.
func (s *solve) test() {
	frame, options := &s.frame, &s.options
	converged := s.monitor.Converged(frame, options.GradientTol, s.oracle.doubt)
	switch {
	case s.oracle.outgrown() || converged && s.oracle.coarse():
		s.sharpen()
	case converged:
		s.converge()
	case s.monitor.Unbounded(frame):
		s.finish(problem.Unbounded, "f seems to fall without limit; check its sign, or add bounds")
	case s.monitor.Slowed(frame, options.ValueTol):
		s.settle("the decrease in f fell below ftol before the gradient test was met; lower ftol")
	case s.monitor.Idle():
		s.afterFailedSearch()
	case float64(s.result.Iterations) >= options.MaxIterations:
		s.finish(problem.MaxIterations, "the limit on iterations was reached; raise maxiter, or start again from this point")
	default:
		s.phase = moving
	}
}

// spent ends the solve if it may not evaluate f again.
func (s *solve) spent() bool {
	switch options := &s.options; {
	case float64(s.result.Evaluations) >= options.MaxEvaluations:
		s.finish(problem.MaxEvaluations, "the limit on evaluations was reached; raise maxfun, or start again from this point")
	case s.late():
		s.finish(problem.MaxTime, "the limit on time was reached; raise maxtime, or start again from this point")
	}
	return s.phase == finished
}

// sharpen turns to better differences, from this iterate on.
func (s *solve) sharpen() {
	s.oracle.sharpen()
	s.frame.HasGradient = false
	s.revisit()
}

func (s *solve) revisit() {
	s.phase, s.oracle.hasValue = revisiting, true
	s.oracle.ask(run.WantGradient)
}

func (s *solve) afterRevisit() {
	if !run.Finite(s.frame.F + s.engine.Read().Optimality) {
		s.finish(problem.Stalled, "the gradient is not finite at the lowest point found; keep the bounds clear of it")
		return
	}
	s.engine.Begin(!s.frame.Uneven)
	s.monitor.Resume(&s.frame)
	s.arrive()
}

// passedOver reports whether a trial that the method left behind is really lower than the iterate.
func (s *solve) passedOver() bool { return s.best.Merit < s.frame.F-s.frame.Noise(s.frame.F) }

func (s *solve) turnBack() {
	s.revisits++
	s.adoptBest()
	s.revisit()
}

func (s *solve) conclude() {
	switch {
	case !s.passedOver():
		s.finish(problem.Converged, "the projected gradient is small on the scale of the problem")
	case s.revisits < maxRevisits:
		s.turnBack()
	case s.frame.Uneven:
		s.finish(problem.Stalled, "the gradient is small, but f still falls; the variables differ widely in "+
			"scale, or f is noisy: rescale the variables")
	default:
		s.finish(problem.Stalled, "the gradient vanishes, but not at the lowest point found; f may be noisy")
	}
}

// settled applies the test for a run that can go no further.
func (s *solve) settled() bool {
	frame := &s.frame
	if s.oracle.wide && frame.Optimality == 0 && s.oracle.doubt <= s.options.GradientTol*min(1, frame.Steepest) {
		return true // f is level in every free variable, so there is no curvature to go by
	}
	length := frame.Length()
	if !s.monitor.Moved() { // nothing has shown that the scale of x is below 1
		length = max(1, length)
	}
	if s.oracle.blind(s.options.GradientTol * length) {
		return false
	}
	if curvature := s.oracle.curvature; frame.FirstCurvature == 0 && curvature > 0 && run.Finite(curvature) {
		// No step has shown the problem's scale, but the differences have.
		frame.Observe(run.Reading{Optimality: curvature * max(1, frame.Size), Size: 1, Curvature: curvature})
	}
	return s.monitor.Settled(frame, s.options.GradientTol, s.oracle.doubt)
}

func (s *solve) settle(otherwise string) {
	switch {
	case !s.settled():
		s.finish(problem.Stalled, otherwise)
	case s.oracle.coarse():
		s.sharpen()
	default:
		s.converge()
	}
}

func (s *solve) afterFailedSearch() {
	switch {
	case s.oracle.coarse():
		s.sharpen()
	case s.monitor.Upheld(&s.frame):
		s.conclude()
	case s.settled():
		s.converge()
	case s.oracle.swamped():
		s.sharpen()
	case s.passedOver() && s.revisits < maxRevisits:
		s.turnBack()
	case s.mayBeUneven(s.slopes()):
		s.beginInUnits(false)
	case s.options.Gradient == differenced:
		s.finish(problem.Stalled, inexactDifferences)
	default:
		s.beginDiagnosis()
	}
}

func (s *solve) beginDiagnosis() {
	s.phase = diagnosing
	s.diagnosis.Begin()
	s.oracle.ask(run.WantValue)
}

func (s *solve) diagnose() {
	if s.diagnosis.Next() {
		s.askProbe()
		return
	}
	s.arrive()
	if s.diagnosis.Scaled() {
		s.afterScaledProbe()
		return
	}
	if ratio, wrong := s.diagnosis.Verdict(); wrong {
		s.finish(problem.BadGradient, fmt.Sprintf("the gradient looks wrong, or f has a kink here: downhill, f changes "+
			"by %.3g times what the gradient predicts; option check_gradient finds the entry", ratio))
		return
	}
	if s.settled() && !s.diagnosis.Sloping() { // only the scaled probe had cast doubt on the gradient
		s.conclude()
		return
	}
	s.finish(problem.Stalled, noLowerPoint)
}

func (s *solve) adoptBest() {
	copy(s.frame.X, s.best.X)
	copy(s.frame.G, s.best.G)
	s.frame.F, s.frame.HasGradient = s.best.F, s.best.HasGradient
	s.best.Clear()
}

// retreat drops whatever is in progress, and leaves an evaluated point in the frame if there is one.
func (s *solve) retreat() {
	frame := &s.frame
	s.oracle.walk.Abandon()
	switch s.phase {
	case starting:
		if !s.oracle.hasValue {
			frame.F = math.NaN()
		}
		frame.HasGradient = frame.HasGradient && run.Finite(frame.F)
	case checking:
		copy(frame.G, s.check.given)
		frame.HasGradient = true
	case moving:
		if s.oracle.hasValue {
			s.best.Offer(frame.X, frame.Gradient(), frame.F, s.result.Value)
		}
		s.engine.Retreat()
		frame.HasGradient = true
	case diagnosing:
		s.diagnosis.Abandon()
		frame.HasGradient = true
	}
}

// finish ends the solve at the best point seen.
func (s *solve) finish(status problem.Status, message string) {
	switch s.phase {
	case programming:
		s.finishProgram(status, message)
	case systemic:
		s.system.finish(status, message)
	default:
		s.finishSmooth(status, message)
	}
}

func (s *solve) finishSmooth(status problem.Status, message string) {
	frame := &s.frame
	s.retreat()
	// A failed check returns the point that it checked.
	if status != problem.Converged && (s.best.F < frame.F || run.Finite(s.best.F) && !run.Finite(frame.F)) && !(s.phase == checking && s.check.done) {
		s.adoptBest()
	}
	if !frame.HasGradient {
		fillNaN(frame.G)
	}
	s.result.Status, s.result.Message = status, message
	s.result.Value, s.result.Optimality = frame.F, s.engine.Read().Optimality
	s.result.Violation = s.violation()
	s.phase, s.request, s.exchange.f[0] = finished, problem.Done, frame.F
	s.clock.stop()
}
