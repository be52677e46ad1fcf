package box

import (
	"math"

	"corral/core/internal/checkpoint"
	"corral/core/internal/globalize"
	"corral/core/internal/run"
	"corral/core/internal/simd"
)

const (
	// minRelativeStep is the least length of a first step relative to ‖x‖∞, so that it is not lost in rounding
	// (empirical).
	minRelativeStep = 1e-6
	// overshootTrials is how many trials may increase f before the step is cut faster than by interpolation
	// (empirical).
	overshootTrials = 2
)

// maxStepLength caps the step length α, as L-BFGS-B does.
const maxStepLength = 1e10

// searchLine is a search direction, with the first and the largest step length to try.
type searchLine struct {
	simd.Segment
	first, maxStep float64
}

// curvatureInfo describes the pair of the last line search, from the origin to the frame's point.
type curvatureInfo struct {
	curvature float64 // sᵀy if the pair should be kept, and otherwise 0
	flatStep  float64 // the step length if the pair showed no curvature, and otherwise 0
}

// directionFinder is a quadratic model of f that gives search directions.
type directionFinder interface {
	// begin starts at the frame's point.
	begin(warm bool)
	// findDirection updates the model, makes the iterate the origin, and writes the feasible point x + d to X.
	findDirection(curvatureInfo) searchLine
	// measure returns the norms at the frame's point, and the directional derivative along target − origin.
	measure(target []float64) (reading run.Reading, slope float64)
	// clearMemory drops the curvature pairs, and reports whether there were any.
	clearMemory() bool
	persist(c checkpoint.Codec)
}

// Descent is a line-search method: it finds a direction at each iterate and then searches along it.
type Descent struct {
	w               *Workspace
	directionFinder directionFinder
	trialPointPass  pass
	// MaxTrials limits the evaluations in one search.
	MaxTrials int
	// literal follows L-BFGS-B exactly: it makes no allowance for rounding error in f, and accepts the last trial
	// of a line search that ends with a warning.
	literal bool
	trace   Trace

	Search
	wolfe       globalize.Wolfe
	searching   bool
	hasPair     bool // the last search ended in a step whose pair is not yet stored
	targetSaved bool // x + d has been moved from X to the workspace
}

// Search describes the latest line search.
type Search struct {
	OriginValue float64
	Squares     float64 // dᵀd, for the direction d
	Longest     float64 // the largest step length allowed
	Slope       float64 // gᵀd at the latest trial
	Trials      int
	Skipped     int // pairs not kept, in all searches
	Outcome     globalize.Outcome
}

func (d *Descent) setUp(w *Workspace, p directionFinder) {
	d.w, d.directionFinder, d.trialPointPass = w, p, d.trialPointBlock
}

// Begin implements run.Method.
func (d *Descent) Begin(warm bool) {
	d.Search, d.wolfe = Search{}, globalize.Wolfe{}
	d.searching, d.hasPair, d.targetSaved = false, false, false
	d.w.frame.Reading = d.w.Read()
	d.directionFinder.begin(warm)
}

// Step implements run.Method.
func (d *Descent) Step() run.Event {
	if d.searching {
		return d.checkTrial()
	}
	return d.beginSearch()
}

// Retreat implements run.Method.
func (d *Descent) Retreat() {
	if d.searching {
		d.w.restore(d.OriginValue)
		d.searching = false
	}
}

// StepLength returns the length of the latest trial, and the slope where its search began.
func (d *Descent) StepLength() (step, initialSlope float64) { return d.wolfe.Step, d.wolfe.Start.Slope }

func (d *Descent) beginSearch() run.Event {
	direction := d.directionFinder.findDirection(d.lastCurvature())
	d.searching, d.hasPair, d.targetSaved = true, false, false
	d.OriginValue, d.Squares, d.Longest, d.Slope, d.Trials = d.w.frame.F, direction.Squares, direction.maxStep, direction.Slope, 0
	d.Outcome = globalize.Continue
	if !(direction.Slope < 0 && run.Finite(direction.Slope+direction.Squares) && direction.first > 0) {
		return d.restartOrStop()
	}
	start := 0.0 // the search sees changes in f, which can be finer than f itself
	if d.literal {
		start = d.OriginValue
	}
	d.wolfe.Begin(start, direction.Slope, direction.first, direction.maxStep)
	return d.requestTrial()
}

// lastCurvature keeps a pair only if its curvature is positive beyond rounding (Byrd, Lu, Nocedal and Zhu,
// equation 3.9), which a search cut short by a bound does not ensure.
func (d *Descent) lastCurvature() curvatureInfo {
	if !d.hasPair {
		return curvatureInfo{}
	}
	step, start := d.StepLength()
	curvature, descent := (d.Slope-start)*step, -start*step
	if curvature > run.Epsilon*descent {
		return curvatureInfo{curvature: curvature}
	}
	d.Skipped++
	if d.trace != nil {
		d.trace.Skipped(curvature, descent)
	}
	return curvatureInfo{flatStep: step}
}

func (d *Descent) requestTrial() run.Event {
	if d.targetSaved || d.wolfe.Step != 1 {
		d.w.parallelSweep(vectorsOnly, 0, 0, d.trialPointPass)
		d.targetSaved = true
	}
	d.Trials++
	if d.w.frame.CostlyGradient && !d.literal {
		return run.WantValue
	}
	return run.WantBoth
}

func (d *Descent) trialPointBlock(b *block) {
	w := d.w
	x, target := b.of(w.frame.X), b.of(w.target())
	if !d.targetSaved {
		copy(target, x)
	}
	simd.Interpolate(x, b.of(w.storage.Origin), target, b.lower, b.upper, d.wolfe.Step)
}

func (d *Descent) checkTrial() run.Event {
	frame := d.w.frame
	if run.Finite(frame.F) && !frame.HasGradient && d.mayAccept() {
		return run.WantGradient
	}
	reading := d.measureTrial()
	value := d.valueForSearch()
	lastChance := d.Trials >= d.MaxTrials
	if !d.literal && lastChance && run.Finite(value+d.Slope) && d.wolfe.Sufficient(value) {
		return d.accept(reading)
	}
	tried := d.wolfe.Step
	d.Outcome = d.wolfe.Next(value, d.Slope)
	if !d.literal && d.Outcome == globalize.Continue && d.overshoots(value) {
		d.wolfe.Step = min(d.wolfe.Step, math.Ldexp(tried, -d.Trials))
	}
	if best := d.wolfe.Best(); !d.literal && d.Outcome == globalize.Continue && value > 0 && !d.likePolynomial(tried, value) {
		d.wolfe.Step = max(d.wolfe.Step, best+leastBacktrack*(tried-best))
	}
	if d.Outcome != globalize.Continue && (d.literal || value < 0 && frame.HasGradient) {
		return d.accept(reading)
	}
	frame.Best.Offer(frame.X, frame.Gradient(), frame.F, d.OriginValue)
	frame.Reject(tried*d.wolfe.Start.Slope, frame.F-d.OriginValue)
	if d.Outcome != globalize.Continue || lastChance || !d.literal && d.exhausted() {
		return d.restartOrStop()
	}
	return d.requestTrial()
}

// mayAccept reports whether the trial's value is low enough, or too close to the origin's to tell.
func (d *Descent) mayAccept() bool {
	frame := d.w.frame
	change := frame.F - d.OriginValue
	return d.wolfe.Sufficient(change) || max(change, -d.wolfe.Start.Slope) <= frame.Noise(d.OriginValue)
}

// exhausted reports that the next trial could show nothing. Estimated slopes are no finer than the values.
func (d *Descent) exhausted() bool {
	frame := d.w.frame
	return d.wolfe.Step == 0 || frame.CostlyGradient && -d.wolfe.Step*d.wolfe.Start.Slope <= frame.Noise(d.OriginValue)
}

// After a rise that is not like a power of the step below steepestPower, the next trial is at least leastBacktrack
// of the way. Both are empirical.
const steepestPower, leastBacktrack = 5, 0.1

// likePolynomial reports that f has risen to a trial as a low power of the step. At an exponential or a pole,
// interpolation would put the minimum far too close. Without a slope it cannot tell.
func (d *Descent) likePolynomial(step, rise float64) bool {
	power := step * d.Slope / rise
	return d.w.frame.HasGradient && 0 < power && power < steepestPower || rise < -step*d.wolfe.Start.Slope
}

// overshoots reports that every trial so far has increased f. On a plateau, interpolation would shorten the next
// by only a third.
func (d *Descent) overshoots(value float64) bool {
	return d.Trials > overshootTrials && d.wolfe.Best() == 0 && value > 0
}

// measureTrial measures the trial point and its slope.
func (d *Descent) measureTrial() (reading run.Reading) {
	w, target := d.w, d.w.frame.X
	if !run.Finite(w.frame.F) {
		d.Slope = math.NaN()
		return reading
	}
	step, start := d.StepLength()
	if !w.frame.HasGradient { // the parabola through the two values stands in for it
		d.Slope = 2*(w.frame.F-d.OriginValue)/step - start
		return reading
	}
	if d.targetSaved {
		target = w.target()
	}
	reading, d.Slope = d.directionFinder.measure(target)
	reading.StepNorm, reading.Curvature = step*math.Sqrt(d.Squares), (d.Slope-start)/(step*d.Squares)
	if d.Trials == 1 && !d.literal {
		w.frame.Reconcile(d.OriginValue, step*start, step*d.Slope)
	}
	return reading
}

func (d *Descent) valueForSearch() float64 {
	frame := d.w.frame
	step, start := d.StepLength()
	switch {
	case d.literal:
		return frame.F
	case frame.NearNoise(d.OriginValue, start):
		return frame.Change(d.OriginValue, step*start, step*d.Slope)
	}
	return frame.F - d.OriginValue
}

func (d *Descent) accept(reading run.Reading) run.Event {
	frame := d.w.frame
	frame.Best.Offer(d.w.storage.Origin, d.w.storage.OriginGradient, d.OriginValue, frame.F)
	frame.Reading = reading
	d.searching, d.hasPair = false, true
	return run.Advanced
}

// restartOrStop returns to the iterate, and tries once more with the memory cleared.
func (d *Descent) restartOrStop() run.Event {
	d.Retreat()
	if !d.directionFinder.clearMemory() {
		return run.Stuck
	}
	if d.trace != nil {
		d.trace.Restarted(BadDirection)
	}
	return d.beginSearch()
}

// Persist implements run.Method.
func (d *Descent) Persist(c checkpoint.Codec) {
	d.wolfe.Persist(c)
	c.Float("descent.originValue", &d.OriginValue)
	c.Float("descent.squares", &d.Squares)
	c.Float("descent.longest", &d.Longest)
	c.Float("descent.slope", &d.Slope)
	c.Int("descent.trials", &d.Trials, checkpoint.Count)
	c.Int("descent.skipped", &d.Skipped, checkpoint.Count)
	c.Bool("descent.searching", &d.searching)
	c.Bool("descent.hasPair", &d.hasPair)
	c.Bool("descent.targetSaved", &d.targetSaved)
	d.w.pairs.persist(c)
	d.directionFinder.persist(c)
}
