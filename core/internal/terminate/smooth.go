package terminate

import (
	"fmt"
	"math"

	"corral/core/internal/checkpoint"
	"corral/core/internal/differences"
	"corral/core/internal/eval"
	"corral/core/internal/run"
	"corral/core/problem"
)

const noLowerPoint = "no lower point was found, though the gradient test is not met; f may be noisy, " +
	"undefined nearby or badly scaled: rescale the variables, or raise gtol"

const inexactDifferences = "no lower point was found, though the gradient test is not met; finite differences " +
	"may be too inexact: supply the gradient, rescale the variables, or change eps or gtol"

// Smooth is the stopping test for one function under bounds and rows.
type Smooth struct {
	common
	probe differences.Directional
}

// NewSmooth returns the test. The region is nil for bounds alone.
func NewSmooth(c eval.Context, region run.Region) *Smooth {
	n := c.Problem.N
	return &Smooth{
		common{Context: c},
		differences.Directional{Frame: c.Frame, Box: &c.Problem.Bounds, Region: region, X: c.Arena.Floats(n), G: c.Arena.Floats(n)},
	}
}

// Arrive implements Terminator.
func (s *Smooth) Arrive(event run.Event) { s.arrive(event) }

// Abandon implements Terminator.
func (s *Smooth) Abandon() {
	s.probe.Abandon()
	s.Frame.HasGradient = true
}

// Persist implements Terminator.
func (s *Smooth) Persist(a checkpoint.Archive) {
	s.persist(a)
	s.probe.Persist(a)
}

func (s *Smooth) differenced() bool { return s.Options.Gradient == eval.Differenced }
func (s *Smooth) forward() bool     { return s.differenced() && !s.Evaluator.Central() }

// outgrown reports whether the error of forward differences has begun to matter.
func (s *Smooth) outgrown() bool {
	step, _ := s.Evaluator.Stencil()
	f := s.Frame
	truncation := step * max(1, f.Size) * math.Abs(f.Curvature)
	return s.forward() && (f.Optimality <= 30*(s.Evaluator.GradientError+truncation) || 0 < f.StepNorm && f.StepNorm <= 10*step*f.Size)
}

// swamped reports whether the rounding of f hides a gradient that a longer step could measure.
func (s *Smooth) swamped() bool {
	e := s.Evaluator
	return e.Central() && !e.Wide() && math.IsNaN(s.Options.DifferenceStep) && s.Frame.Optimality <= 1e3*e.GradientError
}

// blind reports that, by the curvature which they measure themselves, central differences cannot
// place a minimum to within the distance.
func (s *Smooth) blind(distance float64) bool {
	e := s.Evaluator
	return e.Central() && e.GradientError > 0 && (math.IsInf(e.LeastCurvature, 1) || e.GradientError > distance*e.LeastCurvature)
}

func (s *Smooth) converged() bool {
	return s.monitor.Converged(s.Frame, s.Options.GradientTol, s.Evaluator.GradientError)
}

// AtIterate implements Terminator.
func (s *Smooth) AtIterate() Verdict {
	converged := s.converged()
	switch {
	case s.outgrown() || converged && s.forward():
		return s.refine()
	case converged:
		return s.confirm()
	case s.monitor.Unbounded(s.Frame):
		return end(problem.Unbounded, "f seems to fall without limit; check its sign, or add bounds")
	case s.monitor.Slowed(s.Frame, s.Options.ValueTol):
		return s.afterSmallDecrease()
	case s.monitor.Idle():
		return s.AfterFailedSearch()
	case s.outOfIterations():
		return Verdict{Ending: IterationLimit}
	}
	return Verdict{}
}

// passedOver reports whether a trial that the method left behind is really lower than the iterate.
func (s *Smooth) passedOver() bool { return s.Frame.Best.Merit < s.Frame.F-s.Frame.Noise(s.Frame.F) }

func (s *Smooth) conclude() Verdict {
	switch {
	case !s.passedOver():
		return end(problem.Converged, "the projected gradient is small on the scale of the problem")
	case s.revisits < maxRevisits:
		return s.revisit()
	case s.Frame.Uneven:
		return end(problem.Stalled, "the gradient is small, but f still falls; the variables differ widely in "+
			"scale, or f is noisy: rescale the variables")
	}
	return end(problem.Stalled, "the gradient vanishes, but not at the lowest point found; f may be noisy")
}

// settled applies the test for a run that can go no further.
func (s *Smooth) settled() bool {
	frame, e, tol := s.Frame, s.Evaluator, s.Options.GradientTol
	if e.Wide() && frame.Optimality == 0 && e.GradientError <= tol*min(1, frame.Steepest) {
		return true // f is level in every free variable, so there is no curvature to go by
	}
	length := frame.Length()
	if !s.monitor.Moved() { // nothing has shown that the scale of x is below 1
		length = max(1, length)
	}
	if s.blind(tol * length) {
		return false
	}
	if curvature := e.LeastCurvature; frame.FirstCurvature == 0 && curvature > 0 && run.Finite(curvature) {
		// No step has shown the problem's scale, but the differences have.
		frame.Observe(run.Reading{Optimality: curvature * max(1, frame.Size), Size: 1, Curvature: curvature})
	}
	return s.monitor.Settled(frame, tol, e.GradientError)
}

func (s *Smooth) afterSmallDecrease() Verdict {
	switch {
	case !s.settled():
		return end(problem.Stalled, "the decrease in f fell below ftol before the gradient test was met; lower ftol")
	case s.forward():
		return s.refine()
	}
	return s.confirm()
}

// AfterFailedSearch implements Terminator.
func (s *Smooth) AfterFailedSearch() Verdict {
	switch {
	case s.forward():
		return s.refine()
	case s.monitor.Upheld(s.Frame):
		return s.conclude()
	case s.settled():
		return s.confirm()
	case s.swamped():
		return s.refine()
	case s.passedOver() && s.revisits < maxRevisits:
		return s.revisit()
	case s.mayBeUneven(s.slopes()):
		return s.rescale(false)
	case s.differenced():
		return end(problem.Stalled, inexactDifferences)
	}
	return s.diagnose()
}

func (s *Smooth) diagnose() Verdict {
	s.probe.Begin()
	return s.askProbe()
}

// askProbe takes the gradient at a scaled probe too, if the caller has one: noise in f does not reach it.
func (s *Smooth) askProbe() Verdict {
	if s.probe.Scaled() && !s.differenced() {
		return Verdict{Evaluate: run.WantBoth}
	}
	return Verdict{Evaluate: run.WantValue}
}

// AfterProbe implements Terminator.
func (s *Smooth) AfterProbe() Verdict {
	if s.probe.Next() {
		return s.askProbe()
	}
	s.Frame.HasGradient = true
	if s.probe.Scaled() {
		return s.afterScaledProbe()
	}
	if ratio, wrong := s.probe.Verdict(); wrong {
		return end(problem.BadGradient, fmt.Sprintf("the gradient looks wrong, or f has a kink here: downhill, f changes "+
			"by %.3g times what the gradient predicts; option check_gradient finds the entry", ratio))
	}
	if s.settled() && !s.probe.Sloping() { // only the scaled probe had cast doubt on the gradient
		return s.conclude()
	}
	return end(problem.Stalled, noLowerPoint)
}

// confirm follows a test that has passed. Those tests take one scale for all the variables, so
// a slope that is small only because its variable is large must first survive a probe.
func (s *Smooth) confirm() Verdict {
	length, doubtful := s.scaledProbe()
	if !doubtful || s.passedOver() {
		return s.conclude()
	}
	s.probe.BeginScaled(length)
	return s.askProbe()
}

// scaledProbe reports whether some variable promises a decrease that matters. If so, it returns the
// length of a probe that changes that variable by a share of itself too large to be called converged.
func (s *Smooth) scaledProbe() (length float64, doubtful bool) {
	frame, tol := s.Frame, s.Options.GradientTol
	leverage, unit := s.greatestLeverage()
	share := max(1e-4, 10*tol, 10*frame.Noise(frame.F)/leverage)
	if ample := 1e4 * frame.Noise(frame.F) / leverage; ample <= 1e-2 { // far above rounding, if that is still a short step
		share = max(share, ample)
	}
	besideProgress := leverage > tol*min(1, frame.FirstValue-frame.F)
	// A start high on a wall dwarfs all later progress, and leaves only f itself to go by. Where f
	// tends to 0 it says nothing: the variable then tends to 0 too, or promises more than all of f.
	besideValue := unit >= min(1, frame.Length())/10 && tol*math.Abs(frame.F) < leverage && share*leverage < math.Abs(frame.F)
	return share / leverage, (besideProgress || besideValue) && share <= 0.1
}

// slopes returns the gradient, less what any rows hold.
func (s *Smooth) slopes() []float64 {
	if s.probe.Region != nil {
		return s.probe.Region.Reduced()
	}
	return s.Frame.G
}

// greatestLeverage also returns the unit of the variable that has it.
func (s *Smooth) greatestLeverage() (greatest, unit float64) {
	frame, slopes := s.Frame, s.slopes()
	for i, x := range frame.X {
		lower, upper := s.Problem.Bounds.Of(i)
		if leverage := frame.Leverage(x, slopes[i], lower, upper); leverage > greatest {
			greatest, unit = leverage, frame.Unit(x)
		}
	}
	shared := s.shared[:1]
	shared[0] = greatest
	frame.Reduce(nil, shared)
	if shared[0] > greatest {
		greatest, unit = shared[0], 0
	}
	shared[0] = unit
	frame.Reduce(nil, shared)
	return greatest, shared[0]
}

func (s *Smooth) afterScaledProbe() Verdict {
	switch {
	case s.passedOver():
		s.Frame.Uneven = true
		s.monitor.Distrust(s.Frame)
		return s.conclude()
	case s.probe.Mirrored() && !s.differenced():
		return s.diagnose()
	case s.probe.Sloping():
		return end(problem.Stalled, noLowerPoint)
	case s.probe.Mirrored() && !s.converged():
		return end(problem.Stalled, inexactDifferences) // the curvature that they showed was noise
	case s.mayBeUneven(s.slopes()):
		return s.rescale(true)
	}
	return s.conclude()
}
