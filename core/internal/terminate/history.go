package terminate

import (
	"math"

	"corral/core/internal/checkpoint"
	"corral/core/internal/memory"
	"corral/core/internal/run"
	"corral/core/internal/simd"
)

// These are empirical.
const (
	// window is the number of recent steps whose curvature is remembered.
	window = 8
	// With more than alwaysMeasured variables, the residuals are measured only once a step gains less
	// than nearEnd times what the tolerances allow, since a pass over them is not free.
	alwaysMeasured, nearEnd = 1000, 1e3
	// The curvature of the last step counts in full only if its squared length is within longStep times gtol.
	longStep = 100
	// curvatureMemory is the share of a variable's curvature that outlasts a step.
	curvatureMemory = 0.5
	// flattest is the most scales that a variable with no curvature is taken to be able to move.
	flattest = 1e9
	// A run neglects a variable if, at more than neglectSteps iterates, that variable's decrease is all that matters.
	neglectSteps = 3
	// leastShare is how far a common scale may fall below the size of the start.
	leastShare = 1e-3
	// A step has come off a wall, whose curvature says nothing of its foot, if it gained less than its slopes
	// imply by wallShare of sᵀy. For a convex f the most is 0.5, and for a quadratic it is 0.
	wallShare = 0.4
	// Estimated slopes were mostly noise if that proves to be drowned times what was known of it.
	drowned = 100
	// mostGrowth limits how much a rescaling raises a scale.
	mostGrowth = 100
	// The steps of a variable that is within unmovedShare of its interval from 0 may all have been too short to show a curvature.
	unmovedShare = 1e-4
	// Forward differences no longer resolve the residual once it is within forwardMargin times their error.
	forwardMargin = 10
)

// history is what the steps have shown of the problem, and the residuals at the iterate.
type history struct {
	x, residual []float64 // at the last iterate that was measured
	// diagonal bounds each variable's curvature from below. For a convex quadratic, yⱼ² ≤ Hⱼⱼ·sᵀy.
	diagonal   []float64
	curvatures [window]float64 // sᵀy/‖s‖², with s in units of the scales
	length     float64         // the last ‖s‖
	steps      int             // that were measured
	shortSteps int             // the latest in a row that were shorter than gtol
	firstScale []float64       // the scales before the first rescaling
	rescaled   bool
	// slopeMiss is by how much the slopes of f along the last step missed its change, for each scale of the step's length.
	// It is measured only where the constraints are differenced too.
	slopeMiss float64
	gradient  []float64 // of f, for that
	scales    []float64 // room for those of a block

	current               bool    // the iterate has been measured, and these describe it
	stationarity          float64 // max (|rⱼ| + its error)·scaleⱼ, for the gradient r of the Lagrangian
	firstOrder            float64 // max (|rⱼ| − its error)·scaleⱼ
	decrease              float64 // the most that one variable can lower f, by the diagonal
	bend                  float64 // the least curvature·scale² that second differences have measured, or Residuals.Slope if that is more
	gap                   float64
	rounding              float64 // the change in f from the rounding of x and of the constraints
	infeasible            bool    // as in run.Residuals
	variation, totalSlope float64 // likewise
	unresolved            bool    // forward differences have become too inexact

	value, lastDecrease   float64
	lowValue, lowResidual float64 // as they were at the last real progress
	progressed            int     // the step that made it
	idle                  int     // the steps since, whether or not they showed a curvature
	neglected             int
	noise                 float64 // as it was known at the first of the steps
}

// forget drops what the steps have shown.
func (h *history) forget() {
	*h = history{
		value: h.value, x: h.x, residual: h.residual, diagonal: h.diagonal, firstScale: h.firstScale, scales: h.scales,
		rescaled: h.rescaled, lastDecrease: math.Inf(1), gradient: h.gradient, slopeMiss: math.Inf(1),
	}
}

func (h *history) allocate(arena *memory.Arena, n int) {
	h.x, h.residual, h.diagonal, h.firstScale = arena.Floats(n), arena.Floats(n), arena.Floats(n), arena.Floats(n)
	h.scales = arena.Floats(min(n, simd.BlockSize))
}

// leastCurvature is how much f would rise along the flattest of the recent steps, were it one scale
// long. The curvature of a long step says little of its end, so the last counts for less unless it is short.
func (h *history) leastCurvature(gtol float64) float64 {
	if h.steps == 0 {
		return 0
	}
	least := h.curvatures[(h.steps-1)%window] * min(1, longStep*gtol/(h.length*h.length))
	for _, curvature := range h.curvatures[:min(h.steps, window)] {
		least = min(least, curvature)
	}
	return least
}

// record takes note of the iterate, which a step has led to if the event is Advanced.
func (t *Terminator) record(event run.Event) {
	h, frame := &t.history, t.Frame
	if event == run.Began {
		h.forget()
		h.rescaled = false
	}
	if t.differenced() && frame.NoiseLevel.At(frame.F) > drowned*h.noise && h.steps > 0 {
		h.forget()
	}
	stepped := event == run.Advanced && h.current
	if event == run.Advanced {
		h.lastDecrease = math.Abs(h.value - frame.F)
	}
	t.compareSlopes(stepped)
	h.value, h.current = frame.F, event == run.Resumed || t.worthMeasuring()
	if !h.current {
		h.steps, h.progressed, h.idle, h.rounding = 0, 0, 0, 0
		return
	}
	r := t.method.Residuals()
	h.infeasible, h.variation, h.totalSlope = r.Infeasible, r.Variation, r.TotalSlope
	if stepped {
		t.learnStep(r)
	} else if h.steps == 0 {
		clear(h.diagonal)
	}
	t.measure(r)
	if h.steps == 0 && !stepped {
		h.noise = t.noise()
	}
	residual := h.stationarity + h.gap
	h.idle++
	if !stepped || h.infeasible || frame.F < h.lowValue-t.noise() || residual < 0.9*h.lowResidual {
		h.lowValue, h.lowResidual, h.progressed, h.idle = frame.F, residual, h.steps, 0
	}
}

// compareSlopes sets slopeMiss by the trapezoid rule. Noise in the values that the slopes came from shows in it.
func (t *Terminator) compareSlopes(stepped bool) {
	h, frame := &t.history, t.Frame
	if !t.Evaluator.Constraints.Differenced() {
		return
	}
	if stepped {
		miss, length := frame.F-h.value, 0.0
		for j, x := range frame.X {
			miss -= (x - h.x[j]) * (frame.G[j] + h.gradient[j]) / 2
			length = max(length, math.Abs(x-h.x[j])/t.scaleOf(j))
		}
		h.slopeMiss = max(0, math.Abs(miss)-t.noise()) / length
	}
	copy(h.gradient, frame.G)
}

func (t *Terminator) worthMeasuring() bool {
	n := float64(t.Frame.Variables())
	gtol, ftol := t.tolerances()
	return n <= alwaysMeasured || t.Evaluator.Relaxed() || t.differenced() || t.Frame.Optimality == 0 ||
		t.history.lastDecrease <= nearEnd*max(max(gtol*gtol, ftol)*t.valueScale(), t.noise())
}

// learnStep takes the curvature from the last step s, and the change y in the residual along it.
func (t *Terminator) learnStep(r run.Residuals) {
	h, frame, scale := &t.history, t.Frame, &t.Frame.Scale
	// A common scale follows the size of x towards 1, unless x is tending to 0 from afar.
	scale.Common = max(min(scale.Common, max(1, frame.Size, leastShare*t.firstSize)), min(1, frame.Size))
	for j := 0; scale.Uneven && !scale.Given && j < len(frame.X); j++ {
		if step := math.Abs(frame.X[j] - h.x[j]); step > scale.Values[j] {
			scale.Values[j] = max(scale.Values[j], min(step, math.Abs(frame.X[j])))
		}
	}
	sums := frame.Scratch(3)
	for from := 0; from < len(frame.X); from += simd.BlockSize {
		block, scales := t.scaledBlock(from)
		sy, squares, trapezoid := block.StepSums(h.x, r.Gradient, h.residual, scales)
		sums[0], sums[1], sums[2] = sums[0]+sy, sums[1]+squares, sums[2]+trapezoid
	}
	frame.Reduce(sums, nil)
	sy, squares, trapezoid := math.Abs(sums[0]), sums[1], sums[2]
	if !(squares > 0) || t.differenced() && max(sy, h.lastDecrease, h.gap) <= t.noise() { // y is all error
		return
	}
	if trapezoid-h.lastDecrease > wallShare*sy+t.noise() && h.lastDecrease > t.valueScale() {
		h.steps, h.progressed, h.shortSteps = 0, 0, 0
		clear(h.diagonal)
		return
	}
	h.length = math.Sqrt(squares)
	h.shortSteps++
	if gtol, _ := t.tolerances(); h.length > gtol {
		h.shortSteps = 0
	}
	// At a vertex there is no curvature, and yet the gap falls in proportion to the distance.
	curvature := max(sy/squares, (h.gap-r.Gap)/h.length)
	kept := curvatureMemory
	if before := h.curvatures[(h.steps+window-1)%window]; curvature < kept*before {
		kept = curvature / before
	}
	h.curvatures[h.steps%window] = curvature
	h.steps++
	if sy > 0 {
		simd.RaiseDiagonal(h.diagonal, r.Gradient, h.residual, kept, sy)
	} else {
		simd.Scale(h.diagonal, h.diagonal, kept)
	}
}

// scaleOf returns the scale of variable j in the test. A variable cannot move further than its bounds are wide.
// A rescaling may shorten the method's steps, but never makes the test easier.
func (t *Terminator) scaleOf(j int) float64 {
	scale := t.Frame.Scale.At(j, t.Frame.X[j])
	if b := &t.Evaluator.Objective; b.Differenced() && !t.Frame.Scale.Given { // it took that distance to show a change
		scale = max(scale, b.Estimator.Interval(j))
	}
	if lower, upper := t.Problem.Bounds.Of(j); lower < upper && !t.Frame.Scale.Given {
		scale = min(scale, upper-lower)
	}
	if t.history.rescaled {
		return max(scale, t.history.firstScale[j])
	}
	return scale
}

// scaledBlock returns the block that begins at a variable, and scaleOf each of its variables.
func (t *Terminator) scaledBlock(from int) (simd.Block, []float64) {
	h, block := &t.history, t.Problem.Bounds.Block(from, t.Frame.X)
	if !h.rescaled && !t.Evaluator.Objective.Differenced() {
		return block, t.Frame.Scale.InBlock(&block, h.scales)
	}
	scales := h.scales[:len(block.Part(t.Frame.X))]
	for k := range scales {
		scales[k] = t.scaleOf(from + k)
	}
	return block, scales
}

// WriteScales writes the scale of each variable at the frame's point.
func (t *Terminator) WriteScales(dst []float64) {
	for j := range dst {
		dst[j] = t.scaleOf(j)
	}
}

func (t *Terminator) measuredCurvature(j int) float64 {
	if b := &t.Evaluator.Objective; b.Differenced() && !t.method.PhaseOne() {
		return b.Estimator.Curvature(j)
	}
	return 0
}

// slopeError bounds the error that differences leave in entry j of the residual.
func (t *Terminator) slopeError(r run.Residuals, j int) (bound float64) {
	if b := &t.Evaluator.Objective; b.Differenced() && !t.method.PhaseOne() {
		bound = b.Estimator.Gain(j)*r.ObjectiveError + b.Estimator.Truncation(j)
		t.history.diagonal[j] = max(t.history.diagonal[j], b.Estimator.Curvature(j))
		if t.Frame.NoiseLevel.At(t.Frame.F) > 0 { // noise in the slopes looks like curvature
			t.history.diagonal[j] = min(t.history.diagonal[j], b.Estimator.MostCurvature(j))
		}
		if t.forward() {
			bound += b.Estimator.Interval(j) * t.history.diagonal[j] / 2
		} else if math.Abs(t.Frame.X[j]) < unmovedShare*b.Estimator.Interval(j) {
			t.history.diagonal[j] = b.Estimator.Curvature(j)
		}
	}
	if b := &t.Evaluator.Constraints; b.Differenced() && r.ConstraintError > 0 {
		bound += t.Evaluator.ConstraintGain(j) * r.ConstraintError
	}
	return max(0, bound-math.Abs(r.Bound[j])) // a bound's multiplier takes up what it can
}

// measurements are sums and maxima over this rank's variables.
type measurements struct {
	rounding, stationarity, firstOrder, decrease float64
	resolved                                     float64 // the most by which a slope exceeds what its error could hide
	unmoved                                      float64 // the decrease that a variable still near 0 promises
}

// measure sets the residuals at the iterate.
func (t *Terminator) measure(r run.Residuals) {
	h, frame, differenced := &t.history, t.Frame, t.differenced()
	h.bend = 0
	var m measurements
	if differenced {
		m = t.measureEstimates(r)
	} else {
		m = t.measureGradient(r)
	}
	copy(h.x, frame.X)
	copy(h.residual, r.Gradient)
	shared := frame.Scratch(5)
	shared[0], shared[1], shared[2], shared[3], shared[4] = m.rounding, m.stationarity, m.firstOrder, m.decrease, m.unmoved
	frame.Reduce(shared[:1], shared[1:])
	h.rounding, h.stationarity, h.firstOrder, h.decrease = run.Epsilon*shared[0]+r.Rounding, shared[1], shared[2], shared[3]
	h.gap, h.bend = max(0, r.Gap), max(h.bend, r.Slope)
	if h.steps > 0 && shared[4] > mostGrowth*h.lastDecrease { // it promises far more than the step gained
		h.neglected++
	}
	h.unresolved = differenced && (m.resolved == 0 && h.gap <= h.stationarity || h.lastDecrease <= forwardMargin*t.noise())
}

func (t *Terminator) measureGradient(r run.Residuals) (m measurements) {
	for from := 0; from < len(t.Frame.X); from += simd.BlockSize {
		block, scales := t.scaledBlock(from)
		largest, sum, decrease := block.Stationarity(r.Gradient, t.history.diagonal, scales, flattest)
		m.stationarity, m.rounding, m.decrease = max(m.stationarity, largest), m.rounding+sum, max(m.decrease, decrease)
	}
	m.firstOrder = m.stationarity
	return m
}

// measureEstimates is measureGradient for slopes that have errors from finite differences.
func (t *Terminator) measureEstimates(r run.Residuals) (m measurements) {
	h := &t.history
	for j, x := range t.Frame.X {
		slope, scale, doubt := math.Abs(r.Gradient[j]), t.scaleOf(j), t.slopeError(r, j)
		if bend := t.measuredCurvature(j) * scale * scale; bend > 0 && (h.bend == 0 || bend < h.bend) {
			h.bend = bend
		}
		m.resolved = max(m.resolved, slope-forwardMargin*doubt)
		m.stationarity, m.rounding = max(m.stationarity, (slope+doubt)*scale), m.rounding+slope*math.Abs(x)
		if sure := slope - doubt; sure > 0 {
			reach := t.reach(j, sure, r.Gradient[j], scale)
			m.firstOrder, m.decrease = max(m.firstOrder, sure*scale), max(m.decrease, sure*reach)
			if math.Abs(x) < scale/mostGrowth && reach > mostGrowth*scale {
				m.unmoved = max(m.unmoved, sure*reach)
			}
		}
	}
	return m
}

// reach is half the Newton step of variable j against a slope, or the room that it has if that is less.
func (t *Terminator) reach(j int, slope, sign, scale float64) float64 {
	lower, upper := t.Problem.Bounds.Of(j)
	return min(slope/(2*t.history.diagonal[j]), flattest*scale, simd.RoomAgainst(sign, t.Frame.X[j], lower, upper))
}

// rescale begins the method again with each variable's scale taken from its curvature: the distance over
// which it changes f by the scale of f. A variable that has shown none keeps its scale, or if the steps
// have left it with a slope that matters, gets a larger one.
func (t *Terminator) rescale() Verdict {
	h, scale, size := &t.history, &t.Frame.Scale, t.valueScale()
	for j, curvature := range h.diagonal {
		if !h.rescaled {
			h.firstScale[j] = t.scaleOf(j)
		}
		now := min(t.scaleOf(j), scale.At(j, t.Frame.X[j]))
		most := now
		if slope := math.Abs(h.residual[j]); h.steps > 0 && slope*t.reach(j, slope, h.residual[j], now) >= h.decrease/mostGrowth {
			most *= mostGrowth
			if math.Abs(t.Frame.X[j]) < now/mostGrowth { // neither its start nor its steps have shown its scale
				most = max(most, size/(mostGrowth*slope))
			}
		}
		scale.Values[j] = min(math.Sqrt(size/curvature), most)
		if !(scale.Values[j] > 0) {
			scale.Values[j] = now
		}
	}
	scale.Uneven, h.rescaled, t.rescaledAt, h.neglected = true, true, t.Frame.F, 0
	return Verdict{Restart: run.Rescaled}
}

func (h *history) persist(a checkpoint.Archive) {
	a.Bool("history.current", &h.current)
	a.Bool("history.unresolved", &h.unresolved)
	a.Int("history.steps", &h.steps, checkpoint.Count)
	a.Int("history.shortSteps", &h.shortSteps, checkpoint.Count)
	a.Int("history.progressed", &h.progressed, checkpoint.Count)
	a.Int("history.idle", &h.idle, checkpoint.Count)
	a.Int("history.neglected", &h.neglected, checkpoint.Count)
	a.Floats("history.curvatures", h.curvatures[:])
	scalars := [...]*float64{
		&h.length, &h.stationarity, &h.firstOrder, &h.decrease, &h.gap, &h.rounding, &h.value, &h.lastDecrease, &h.lowValue, &h.lowResidual, &h.noise, &h.bend,
	}
	names := [...]string{"length", "stationarity", "firstOrder", "decrease", "gap", "rounding", "value", "lastDecrease", "lowValue", "lowResidual", "noise", "bend"}
	for i, v := range scalars {
		a.Float("history."+names[i], v)
	}
	if !checkpoint.Lacks(a, "history.infeasible") {
		a.Bool("history.infeasible", &h.infeasible)
		a.Float("history.variation", &h.variation)
		a.Float("history.totalSlope", &h.totalSlope)
		a.Float("history.slopeMiss", &h.slopeMiss)
		a.Floats("history.gradient", h.gradient)
	}
	a.Bool("history.rescaled", &h.rescaled)
	if h.rescaled {
		a.Floats("history.firstScale", h.firstScale)
	}
	if h.current {
		a.Floats("history.x", h.x)
		a.Floats("history.residual", h.residual)
		a.Floats("history.diagonal", h.diagonal)
	}
}
