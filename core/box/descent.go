package box

import (
	"math"

	"corral/core/internal/checkpoint"
	"corral/core/internal/globalize"
	"corral/core/internal/run"
	"corral/core/internal/simd"
)

// farthest caps the step length, as a multiple of the planned step.
const farthest = 1e10

// line is a planned step, and the range of step lengths to search along it.
type line struct {
	simd.Segment
	first, longest float64
}

// lesson is what the last search showed. Its pair is the frame's point less the origin.
type lesson struct {
	curvature float64 // sᵀy if the pair should be kept, and otherwise 0
	flatStep  float64 // the step length if the pair showed no curvature, and otherwise 0
}

// planner is a quadratic model of f that proposes steps.
type planner interface {
	// begin starts at the frame's point.
	begin(warm bool)
	// plan learns the lesson, makes the iterate the origin, and writes the end of a feasible step to X.
	plan(lesson) line
	// measure reads the frame's point, and its slope along the step from the origin to the target.
	measure(target []float64) (reading run.Reading, slope float64)
	// forget drops the curvature pairs, and reports whether there were any.
	forget() bool
	persist(c checkpoint.Codec)
}

// Descent is a method that plans a step at each iterate and then searches along it.
type Descent struct {
	w         *Workspace
	planner   planner
	placePass pass
	// MaxTrials limits the evaluations in one search.
	MaxTrials int
	// literal takes every value of f at its word and every ending of a search as a step, as
	// L-BFGS-B does.
	literal bool
	trace   Trace

	Search
	wolfe       globalize.Wolfe
	searching   bool
	hasPair     bool // the last search ended in a step that has not been learnt from
	targetSaved bool // X has left the end of the planned step, which is now in the workspace
}

// Search describes the latest line search.
type Search struct {
	OriginValue float64
	Squares     float64 // dᵀd, for the planned step d
	Longest     float64
	Slope       float64 // gᵀd at the latest trial
	Trials      int
	Skipped     int // pairs not kept, in all searches
	Outcome     globalize.Outcome
}

func (d *Descent) setUp(w *Workspace, p planner) { d.w, d.planner, d.placePass = w, p, d.placeBlock }

// Begin implements run.Method.
func (d *Descent) Begin(warm bool) {
	d.Search, d.wolfe = Search{}, globalize.Wolfe{}
	d.searching, d.hasPair, d.targetSaved = false, false, false
	d.w.frame.Reading = d.w.Read()
	d.planner.begin(warm)
}

// Step implements run.Method.
func (d *Descent) Step() run.Event {
	if d.searching {
		return d.judgeTrial()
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
	first := d.hasPair
	planned := d.planner.plan(d.lesson())
	if first {
		d.w.frame.Promised = -planned.Slope * float64(min(1, d.w.pairs.count))
	}
	d.searching, d.hasPair, d.targetSaved = true, false, false
	d.OriginValue, d.Squares, d.Longest, d.Slope, d.Trials = d.w.frame.F, planned.Squares, planned.longest, planned.Slope, 0
	d.Outcome = globalize.Continue
	if !(planned.Slope < 0 && run.Finite(planned.Slope+planned.Squares) && planned.first > 0) {
		return d.giveUpSearch()
	}
	start := 0.0 // the search sees changes in f, which can be finer than f itself
	if d.literal {
		start = d.OriginValue
	}
	d.wolfe.Begin(start, planned.Slope, planned.first, planned.longest)
	return d.requestTrial()
}

// lesson keeps a pair only if its curvature is positive beyond rounding (Byrd, Lu, Nocedal and Zhu,
// equation 3.9), which a search cut short by a bound does not ensure.
func (d *Descent) lesson() lesson {
	if !d.hasPair {
		return lesson{}
	}
	step, start := d.StepLength()
	curvature, descent := (d.Slope-start)*step, -start*step
	if curvature > run.Epsilon*descent {
		return lesson{curvature: curvature}
	}
	d.Skipped++
	if d.trace != nil {
		d.trace.Skipped(curvature, descent)
	}
	return lesson{flatStep: step}
}

func (d *Descent) requestTrial() run.Event {
	if d.targetSaved || d.wolfe.Step != 1 {
		d.w.share(light, 0, 0, d.placePass)
		d.targetSaved = true
	}
	d.Trials++
	return run.WantBoth
}

func (d *Descent) placeBlock(b *block) {
	w := d.w
	x, target := b.of(w.frame.X), b.of(w.target())
	if !d.targetSaved {
		copy(target, x)
	}
	simd.Interpolate(x, b.of(w.storage.Origin), target, b.lower, b.upper, d.wolfe.Step)
}

func (d *Descent) judgeTrial() run.Event {
	frame := d.w.frame
	reading := d.readTrial()
	value := d.valueForSearch()
	lastChance := d.Trials >= d.MaxTrials
	if !d.literal && lastChance && run.Finite(value+d.Slope) && d.wolfe.Sufficient(value) {
		return d.accept(reading)
	}
	tried := d.wolfe.Step
	if d.Outcome = d.wolfe.Next(value, d.Slope); !d.literal && d.Outcome == globalize.Continue && d.overshoots(value) {
		d.wolfe.Step = min(d.wolfe.Step, math.Ldexp(tried, -d.Trials))
	}
	if d.Outcome != globalize.Continue && (d.literal || value < 0) {
		return d.accept(reading)
	}
	frame.Best.Offer(frame.X, frame.G, frame.F, d.OriginValue)
	if d.Outcome != globalize.Continue || lastChance || !d.literal && d.wolfe.Step == 0 {
		return d.giveUpSearch()
	}
	return d.requestTrial()
}

// overshoots reports that trial after trial has been far too long. On a plateau, interpolation would take
// only a third off the next.
func (d *Descent) overshoots(value float64) bool {
	return d.Trials > 2 && d.wolfe.Best() == 0 && value > 0
}

// readTrial measures the trial point and its slope.
func (d *Descent) readTrial() (reading run.Reading) {
	w, target := d.w, d.w.frame.X
	if !run.Finite(w.frame.F) {
		d.Slope = math.NaN()
		return reading
	}
	if d.targetSaved {
		target = w.target()
	}
	reading, d.Slope = d.planner.measure(target)
	step, start := d.StepLength()
	reading.Stride, reading.Curvature = step*math.Sqrt(d.Squares), (d.Slope-start)/(step*d.Squares)
	if d.Slope > start/2 { // where the slope has hardly changed, a rise is noise
		w.frame.ObserveValue(w.frame.F-d.OriginValue, step*start, step*step*d.Squares)
	}
	w.frame.Observe(reading)
	return reading
}

func (d *Descent) valueForSearch() float64 {
	frame := d.w.frame
	step, start := d.StepLength()
	switch {
	case d.literal:
		return frame.F
	case frame.NearFloor(d.OriginValue, start):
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

// giveUpSearch returns to the iterate, and tries once more without the pairs.
func (d *Descent) giveUpSearch() run.Event {
	d.Retreat()
	if !d.planner.forget() {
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
	d.planner.persist(c)
}
