package terminate

import (
	"math"

	"corral/core/internal/checkpoint"
	"corral/core/internal/run"
)

// window is the number of recent steps whose curvature is remembered.
const window = 8

// shortStep is a relative change in x that is of no interest.
const shortStep = 1e-6

// hidden is the multiple of its last digit that the cancellation inside an ordinary f can hide.
const hidden = 1e4

// overshoot is how far beyond the iterates a trial may set the scale of x. A first trial has length 1,
// and on a problem in small units it would make every later step look short.
const overshoot = 10

// Monitor decides when a run has converged, and when it is going nowhere.
//
// A small gradient means nothing until it is compared with something. The monitor compares it with
// the largest gradient seen, and with the least curvature κ of the recent steps: ‖g‖/κ estimates the
// distance to the solution. Both tests are blind to the scale of f and to a constant added to it.
type Monitor struct {
	curvatures [window]float64
	steps      int
	stride     float64 // of the last step; the frame forgets it when a method begins again
	short      int     // the latest steps in a row that moved x by less than shortStep

	firstSize               float64
	widest                  float64 // the greatest Size of an iterate
	previous                float64 // f before the last step
	lowValue, lowOptimality float64 // as they were at the last real progress
	doubted                 int     // no test passes before this step
	passed                  bool    // one had passed when the doubt began
	passedValue             float64
	progressed              int // the step that made it
}

// Begin starts a run at the frame's iterate.
func (m *Monitor) Begin(f *run.Frame) {
	*m = Monitor{firstSize: f.Size, widest: f.Size, lowValue: f.F, lowOptimality: f.Optimality}
	f.FirstValue = f.F
	f.Steepest, f.Largest, f.FirstCurvature, f.PredictedDecrease = f.Optimality, f.Size, 0, 0
}

// Resume goes on from an iterate that no step led to.
func (m *Monitor) Resume(f *run.Frame) {
	m.previous, m.lowOptimality, m.progressed = math.Inf(1), f.Optimality, m.steps
	f.Observe(f.Reading)
}

// Distrust forgets the scale that the run has shown so far, once a test that rested on it has
// proved wrong.
func (m *Monitor) Distrust(f *run.Frame) {
	m.steps, m.short, m.progressed, m.doubted, m.passed = 0, 0, 0, 0, false
	f.Steepest, f.FirstCurvature = f.Optimality, 0
}

// Doubt keeps what the run has shown, but lets no test pass before a few more steps. If one has just
// passed, it stands as long as those steps find nothing.
func (m *Monitor) Doubt(f *run.Frame, passed bool) {
	m.doubted, m.passed, m.passedValue = m.steps+4, passed, f.F
}

// Upheld reports that a pass was doubted, and that f has not really fallen since.
func (m *Monitor) Upheld(f *run.Frame) bool {
	return m.passed && m.passedValue-f.F <= hidden*f.Noise(f.F)
}

// Record takes note of a step from a point with the given value to the frame's iterate.
func (m *Monitor) Record(f *run.Frame, from float64) {
	m.curvatures[m.steps%window] = math.Abs(f.Curvature)
	m.steps++
	m.previous, m.stride = from, f.StepNorm
	if m.widest = max(m.widest, f.Size); !f.NearNoise(from, from-f.F) {
		f.Largest = min(f.Largest, overshoot*m.widest)
	}
	if m.short++; f.StepNorm > shortStep*f.Length() {
		m.short = 0
	}
	if f.F < m.lowValue-f.Noise(m.lowValue) || f.Optimality < 0.9*m.lowOptimality {
		m.lowValue, m.lowOptimality, m.progressed = min(m.lowValue, f.F), min(m.lowOptimality, f.Optimality), m.steps
	}
}

// LatestCurvature returns that of the last step, or 0 if there was none.
func (m *Monitor) LatestCurvature() float64 { return m.curvatures[(m.steps+window-1)%window] }

// still reports that x has come to rest. At a singular minimum that has to stand in for ‖g‖/κ,
// which sets the gradient of the stiff directions against the curvature of the flat ones.
func (m *Monitor) still() bool { return m.short >= window }

// floor is the gradient that the rounding of x alone would cause.
func floor(f *run.Frame, curvature float64) float64 {
	return 100 * run.Epsilon * curvature * f.Length()
}

// Converged is the test made at every iterate. The gradient may be wrong by up to doubt.
func (m *Monitor) Converged(f *run.Frame, tol, doubt float64) bool {
	measure := f.Optimality + doubt
	if measure == 0 || m.steps == 0 || m.steps < m.doubted {
		return measure == 0
	}
	least := math.Inf(1)
	for _, curvature := range m.curvatures[:min(m.steps, window)] {
		least = min(least, curvature)
	}
	// The curvature of a long step says little of its end.
	local := m.stride <= math.Sqrt(tol)*f.Length() || m.steps > 1 && measure <= floor(f, least)
	return local && measure <= tol*min(1, f.Steepest, least*f.Length()) || m.still() && measure <= tol*tol*min(1, f.Steepest)
}

// Settled is the test made once no further progress is to be had. It waives the absolute
// tolerance, which the rounding error of a large f can put out of reach.
func (m *Monitor) Settled(f *run.Frame, tol, doubt float64) bool {
	least, latest := math.Inf(1), f.FirstCurvature
	for step := max(0, m.steps-window); step < m.steps; step++ {
		if curvature := m.curvatures[step%window]; curvature > 0 {
			least, latest = min(least, curvature), curvature
		}
	}
	measure := f.Optimality + doubt
	near := measure <= max(tol*min(least, latest)*f.Length(), floor(f, latest))
	return (near || m.exhausted(f)) && measure <= tol*f.Steepest ||
		m.still() && measure <= tol*tol*f.Steepest ||
		m.collapsed(f, tol) && measure <= run.Epsilon*f.Steepest
}

// collapsed reports that x has all but reached 0 from far away. Its steps are then measured against 1, which
// is tiny in such units, and at a singular minimum rounding ends the run before they count as rest.
func (m *Monitor) collapsed(f *run.Frame, tol float64) bool {
	return f.Size <= min(math.Sqrt(tol), tol*tol*m.widest)
}

// exhausted reports that the model has nothing left to promise but what f would hide.
// Unlike ‖g‖/κ, the model sets each direction's slope against its own curvature.
func (m *Monitor) exhausted(f *run.Frame) bool {
	return 0 < f.PredictedDecrease && f.PredictedDecrease <= min(hidden*f.Noise(f.F), 1e-10*(f.FirstValue-f.F))
}

// Moved reports whether the run has taken a step.
func (m *Monitor) Moved() bool { return m.steps > 0 }

// Idle reports that neither f nor the gradient has improved for a long time.
func (m *Monitor) Idle() bool { return m.steps-m.progressed > 30+m.progressed/2 }

// Slowed reports that the last step lowered f by no more than the share tol.
func (m *Monitor) Slowed(f *run.Frame, tol float64) bool {
	return tol > 0 && m.steps > 0 && run.Finite(m.previous) && m.previous-f.F <= tol*max(math.Abs(m.previous), math.Abs(f.F))
}

// Unbounded reports that f has fallen, or x grown as it fell, beyond any plausible answer.
func (m *Monitor) Unbounded(f *run.Frame) bool {
	return f.F < f.FirstValue && (f.F < -1e100*max(1, math.Abs(f.FirstValue)) || f.Size > 1e20*max(1, m.firstSize))
}

// Persist visits the monitor.
func (m *Monitor) Persist(a checkpoint.Archive, f *run.Frame) {
	a.Floats("monitor.curvatures", m.curvatures[:])
	a.Int("monitor.steps", &m.steps, checkpoint.Count)
	a.Int("monitor.doubted", &m.doubted, checkpoint.Count)
	a.Bool("monitor.passed", &m.passed)
	a.Float("monitor.passedValue", &m.passedValue)
	a.Int("monitor.short", &m.short, checkpoint.Count)
	a.Float("monitor.stride", &m.stride)
	a.Int("monitor.progressed", &m.progressed, checkpoint.Count)
	a.Float("monitor.firstValue", &f.FirstValue)
	a.Float("monitor.firstSize", &m.firstSize)
	a.Float("monitor.widest", &m.widest)
	a.Float("monitor.previous", &m.previous)
	a.Float("monitor.lowValue", &m.lowValue)
	a.Float("monitor.lowOptimality", &m.lowOptimality)
}
