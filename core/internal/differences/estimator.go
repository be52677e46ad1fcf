// Package differences estimates derivatives and noise from values that are taken inside the constraints.
package differences

import (
	"cmp"
	"math"
	"slices"

	"corral/core/internal/checkpoint"
	"corral/core/internal/memory"
	"corral/core/internal/run"
	"corral/core/internal/simd"
	"corral/core/internal/sparse"
)

// Estimator estimates the Jacobian of a block of functions at a frame's point.
//
// It works in rounds. A round has one or two points for each variable that is not yet settled, and
// none of them depends on another's value, so the caller may evaluate them in any grouping.
//
// A joint estimate has guests after the estimator's own functions, which share their points. The intervals suit the
// own functions, except in a variable that those do not depend on.
type Estimator struct {
	Frame  *run.Frame
	Bounds run.Box
	// Interior, if not nil, keeps the points inside the rows and the inequalities.
	Interior *Interior
	// Noise, if not nil, is that of the functions, and is raised if the differences show more.
	Noise *run.NoiseLevel
	// Found receives the derivative of function k in variable j.
	Found func(k, j int, e Estimate)

	// Shortened says that an interval was left too short: by values that were not finite, or for the noise.
	Shortened bool
	// Rough says that, in this solve, a sharp bend has outlasted a shorter interval. It may be noise.
	Rough bool
	// Unsuited says that an interval of the latest estimate was too long for a guest, or that a guest was not finite.
	Unsuited bool

	fixedStep float64    // relative; NaN if the intervals are chosen here
	relative  [2]float64 // the steps of order 1 and 2, as shares of a variable's length
	begun     bool       // a Jacobian has been estimated in this solve
	active    bool
	screening bool // the points of this round are being tested against the inequalities
	crossed   bool // one of them has failed
	screens   int  // how often this round has been placed again for that
	retries   int  // of the test of this point
	slot      int  // of the next point
	taken     int  // the points of that slot that are in hand

	// Slot j+1 is variable j. Slot 0 is the move into the interior that tilted stencils share.
	stencils []stencil
	words    []float64 // their memory
	origin   []float64
	steps    []float64

	own int // the number of functions that are not guests
	// For each function: its values at the origin, at a stencil's points, and at those of slot 0.
	base           []float64
	largest        float64 // of the own functions in base
	values, shared [2][]float64
	first          []float64 // its size at the start
	sensitivity    []float64 // Σ|∂f/∂xⱼ·xⱼ|, which carries the rounding of x into f
	nextSum        []float64
}

// Allocate makes room for a number of functions and of guests, unless there is room already.
func (e *Estimator) Allocate(arena *memory.Arena, count, guests int) {
	if e.nextSum != nil {
		return
	}
	n := len(e.Frame.X)
	e.words = arena.Floats(simd.WordsFor[stencil](n + 1))
	e.stencils, e.origin, e.steps = simd.Records[stencil](e.words, n+1), arena.Floats(n), arena.Floats(n)
	for _, v := range e.perFunction() {
		*v = arena.Floats(count + guests)[:count]
	}
	e.own = count
}

// setCount sets the number of functions, guests included.
func (e *Estimator) setCount(count int) {
	for _, v := range e.perFunction() {
		known := len(*v)
		*v = (*v)[:count]
		clear((*v)[min(known, count):])
	}
}

func (e *Estimator) isObjective(k int) bool { return e.Noise != nil && k < e.own }

func (e *Estimator) joint() bool { return len(e.base) > e.own }

func (e *Estimator) perFunction() [8]*[]float64 {
	return [...]*[]float64{&e.base, &e.values[0], &e.values[1], &e.shared[0], &e.shared[1], &e.first, &e.sensitivity, &e.nextSum}
}

// Reset forgets the last solve. A relative step that is not NaN fixes every interval.
func (e *Estimator) Reset(fixedStep float64) {
	e.fixedStep, e.begun, e.active, e.Shortened = fixedStep, false, false, false
	e.screening, e.Rough, e.Unsuited = false, false, false
	e.setCount(e.own)
	clear(e.stencils)
	clear(e.sensitivity)
}

// Active reports whether an estimate is under way.
func (e *Estimator) Active() bool { return e.active }

// Base returns the values at the point of the estimate.
func (e *Estimator) Base() []float64 { return e.base }

// Origin returns that point.
func (e *Estimator) Origin() []float64 { return e.origin }

// Abandon drops the estimate that is under way.
func (e *Estimator) Abandon() { e.active, e.screening = false, false }

// Begin starts an estimate of order 1 or 2 at the frame's point, which has the given values. Any beyond the
// estimator's own are those of guests.
func (e *Estimator) Begin(values []float64, order int) {
	again := e.begun && slices.Equal(e.origin, e.Frame.X)
	known := len(e.base)
	e.setCount(len(values))
	copy(e.base, values)
	e.largest = slices.Max(values[:e.own])
	copy(e.origin, e.Frame.X)
	clear(e.nextSum)
	if e.Interior != nil {
		copy(e.Interior.values, e.Interior.problem.Inequalities.Values)
	}
	for k, value := range values {
		if !e.begun || k >= known {
			e.first[k] = cmp.Or(math.Abs(value), 1) // a value of 0 shows no size
		}
	}
	e.measureSteps()
	if !e.begun {
		e.setFloors()
	}
	for j := range e.origin {
		s := &e.stencils[j+1]
		lower, upper := e.Bounds.Of(j)
		if !again {
			s.forwardStep = 0
		}
		*s = stencil{
			floor: s.floor, length: s.length, noise: s.noise, forwardSlope: s.forwardSlope, forwardStep: s.forwardStep,
			lower: lower, upper: upper, order: int8(order), pending: true,
		}
		s.step = e.interval(j, order)
	}
	e.active, e.Shortened, e.Unsuited, e.screens, e.retries = true, false, false, 0, 0
	e.beginRound()
}

// beginRound places the stencils that are pending, or ends the estimate if there are none.
func (e *Estimator) beginRound() {
	planned, inside := e.planInterior()
	inward := &e.stencils[0]
	*inward = stencil{}
	for j, x := range e.origin {
		s := &e.stencils[j+1]
		if !s.pending {
			continue
		}
		if planned {
			s.placeInside(x, e.Interior.sides[j], e.Interior.inward(j))
		} else {
			s.place(x, s.lower, s.upper)
		}
		if s.size == 0 {
			e.settle(j, 0)
		} else if s.tilted {
			inward.size, inward.pending, inward.tilted = max(inward.size, s.size), true, true
		}
	}
	e.slot, e.taken = e.pendingFrom(0), 0
	e.screening, e.crossed = inside && e.needsScreening(), false
	if e.slot == len(e.stencils) {
		copy(e.sensitivity, e.nextSum)
		e.active, e.begun = false, true
	}
}

// planInterior fits the steps to the rows and inequalities, and reports whether they leave an inside.
func (e *Estimator) planInterior() (planned, inside bool) {
	if e.Interior == nil || e.pendingFrom(1) == len(e.stencils) {
		return false, false
	}
	e.gatherSteps()
	if !e.Interior.plan(e.origin, e.steps) && !e.planBalanced() {
		e.gatherSteps()
		return e.Interior.closeSides(e.origin, e.steps), false
	}
	for j, step := range e.steps {
		if s := &e.stencils[j+1]; s.pending && step < min(s.step, s.upper-s.lower) {
			s.step, s.confined = step, true
		}
	}
	return true, true
}

// planBalanced plans again for a cone that is narrow only when measured in steps. The move may take a
// variable as far as if it had started at 0, since its own step may be short by chance.
func (e *Estimator) planBalanced() bool {
	e.gatherSteps()
	for j, x := range e.origin {
		order := max(1, e.stencils[j+1].order)
		e.Interior.longest[j] = e.relative[order-1] * max(1, math.Abs(x), e.Frame.Scale.Of(j))
	}
	return e.Interior.planBalanced(e.origin, e.steps)
}

func (e *Estimator) gatherSteps() {
	for j := range e.steps {
		s := &e.stencils[j+1]
		e.steps[j] = min(s.step, s.upper-s.lower)
	}
}

func (e *Estimator) pendingFrom(slot int) int {
	for slot < len(e.stencils) && !e.stencils[slot].pending {
		slot++
	}
	return slot
}

// Points writes the next points of this round to dst, as many as fit, and returns their number.
func (e *Estimator) Points(dst []float64) (count int) {
	n, slot, i := len(e.origin), e.slot, e.taken
	for ; slot < len(e.stencils) && len(dst) >= n; dst = dst[n:] {
		e.point(dst[:n], slot, i)
		count++
		i++
		if i >= int(e.stencils[slot].size) {
			slot, i = e.pendingFrom(slot+1), 0
		}
	}
	return count
}

func (e *Estimator) point(dst []float64, slot, i int) {
	s := &e.stencils[slot]
	copy(dst, e.origin)
	for j := 0; s.tilted && j < len(dst); j++ {
		dst[j] = e.clip(j, dst[j]+float64(i+1)*e.Interior.inward(j))
	}
	if slot > 0 {
		dst[slot-1] = e.clip(slot-1, s.points[i])
	}
}

// FarthestPoint writes the point of the latest estimate that moves one variable furthest, in its scale. It reports
// whether there is one beside the frame's point.
func (e *Estimator) FarthestPoint(dst []float64) bool {
	farthest := 0.0
	for j, x := range e.origin {
		s := &e.stencils[j+1]
		if move := math.Abs(s.offsets[0]) / e.Frame.Scale.At(j, x); s.size > 0 && !s.tilted && move > farthest {
			farthest = move
			copy(dst, e.Frame.X)
			dst[j] = e.clip(j, s.points[0])
		}
	}
	return farthest > 0 && slices.Equal(e.origin, e.Frame.X)
}

func (e *Estimator) clip(j int, x float64) float64 {
	if !run.Finite(x) {
		return e.origin[j]
	}
	lower, upper := e.Bounds.Of(j)
	return simd.Clip(x, lower, upper)
}

// Take takes the values at the next point.
func (e *Estimator) Take(values []float64) {
	s := &e.stencils[e.slot]
	if e.slot == 0 {
		copy(e.shared[e.taken], values)
	} else {
		copy(e.values[e.taken], values)
	}
	e.taken++
	if e.taken < int(s.size) {
		return
	}
	if e.slot > 0 {
		e.judge(e.slot - 1)
	}
	e.slot, e.taken = e.pendingFrom(e.slot+1), 0
	if e.slot == len(e.stencils) {
		e.screens = 0
		e.beginRound()
	}
}

// judge settles a variable whose values are in hand, or leaves it pending with a better stencil.
func (e *Estimator) judge(j int) {
	s := &e.stencils[j+1]
	finite := true
	for i := range int(s.size) {
		if !run.Finite(sparse.Norm(e.values[i][:e.own])) || s.tilted && !run.Finite(sparse.Norm(e.shared[i][:e.own])) {
			finite = false
			e.Shortened = s.avoid(e.origin[j], i) || e.Shortened
		}
	}
	s.tries++
	switch {
	case !finite && s.tries > maxTries:
		s.size = 0
		e.settle(j, math.NaN())
	case !finite:
	case s.tries > maxTries || !math.IsNaN(e.fixedStep) || !e.refit(j):
		e.settle(j, 0)
	}
}

// estimate differentiates function k in variable j.
func (e *Estimator) estimate(k, j int) Estimate {
	s := &e.stencils[j+1]
	changes := [2]float64{e.values[0][k] - e.base[k], e.values[1][k] - e.base[k]}
	if s.tilted {
		changes = [2]float64{e.values[0][k] - e.shared[0][k], e.values[1][k] - e.shared[1][k]}
	}
	return s.estimate(changes, e.ErrorIn(k))
}

// settle reports the derivatives in variable j. They are all `otherwise` if its stencil has no points.
func (e *Estimator) settle(j int, otherwise float64) {
	s := &e.stencils[j+1]
	e.Shortened = e.Shortened || e.drowned(j)
	s.pending, s.curvature, s.mostCurvature, s.truncation = false, 0, 0, 0
	for k := range e.base {
		found := Estimate{Slope: otherwise}
		if s.size > 0 {
			found = e.estimate(k, j)
			e.nextSum[k] += math.Abs(found.Slope * e.origin[j])
		}
		if k >= e.own {
			e.Unsuited = e.Unsuited || !e.suitsGuest(k, j, found)
		} else if s.size > 0 {
			e.noteCurvature(k, j, found)
		}
		if k == 0 && s.size == 1 {
			s.forwardSlope, s.forwardStep = found.Slope, math.Abs(s.offsets[0])
		}
		e.Found(k, j, found)
	}
}

// ErrorIn estimates the error in a value of function k.
func (e *Estimator) ErrorIn(k int) float64 { return max(e.RoundingIn(k), e.noiseIn(k)) }

// RoundingIn is the part of that error that the rounding of f and of x explains.
func (e *Estimator) RoundingIn(k int) float64 {
	return run.Epsilon * (math.Abs(e.base[k]) + e.sensitivity[k])
}

func (e *Estimator) noiseIn(k int) float64 {
	if !e.isObjective(k) {
		return 0
	}
	return e.Noise.Likely(e.size(k)) / 2
}

// size is |f| for function k. The functions of a minimax objective share the noise of their maximum, and
// need be no more accurate than it is, so none counts as smaller.
func (e *Estimator) size(k int) float64 {
	if !e.isObjective(k) {
		return math.Abs(e.base[k])
	}
	return max(math.Abs(e.base[k]), math.Abs(e.largest))
}

// Gain is the error of the latest slopes in variable j for each unit of error in the values.
func (e *Estimator) Gain(j int) float64 { return e.stencils[j+1].gain() }

// Truncation estimates their truncation error, if they are of second order.
func (e *Estimator) Truncation(j int) float64 { return e.stencils[j+1].truncation }

// Curvature returns the largest second derivative in variable j that the latest estimate measured, or 0.
func (e *Estimator) Curvature(j int) float64 { return e.stencils[j+1].curvature }

// MostCurvature bounds that second derivative from above, allowing for the noise. It is +Inf if none was measured.
func (e *Estimator) MostCurvature(j int) float64 {
	s := &e.stencils[j+1]
	if s.size < 2 {
		return math.Inf(1)
	}
	return s.mostCurvature
}

// Interval returns the latest interval of variable j.
func (e *Estimator) Interval(j int) float64 { return e.stencils[j+1].step }

// Persist visits the estimator.
func (e *Estimator) Persist(a checkpoint.Archive) {
	a.Bool("begun", &e.begun)
	a.Bool("active", &e.active)
	a.Bool("screening", &e.screening)
	a.Int("retries", &e.retries, checkpoint.Count)
	a.Bool("crossed", &e.crossed)
	a.Int("screens", &e.screens, checkpoint.Count)
	a.Bool("shortened", &e.Shortened)
	a.Bool("rough", &e.Rough)
	a.Int("slot", &e.slot, checkpoint.Between(0, len(e.stencils)))
	a.Int("taken", &e.taken, checkpoint.Between(0, 1))
	a.Floats("relative", e.relative[:])
	a.Floats("stencils", e.words)
	a.Floats("origin", e.origin)
	if count := len(e.base); !checkpoint.Lacks(a, "count") {
		a.Int("count", &count, checkpoint.Between(e.own, cap(e.base)))
		a.Bool("unsuited", &e.Unsuited)
		e.setCount(count)
	}
	names := [...]string{"base", "near", "far", "sharedNear", "sharedFar", "first", "sensitivity", "nextSum"}
	for i, v := range e.perFunction() {
		a.Floats(names[i], *v)
	}
	e.largest = slices.Max(e.base[:e.own])
	if e.Interior != nil {
		e.Interior.persist(a)
	}
	checkpoint.Validate(a, func() { checkpoint.Require(e.valid(), "differences") })
}

func (e *Estimator) valid() bool {
	for _, s := range e.stencils {
		if s.size < 0 || s.size > 2 || s.order < 0 || s.order > 2 || s.tries < 0 || s.tilted && e.Interior == nil {
			return false
		}
	}
	for j := 0; e.active && j < len(e.origin); j++ {
		if x := e.origin[j]; !run.Finite(x) || e.clip(j, x) != x {
			return false
		}
	}
	return (!e.active || e.slot < len(e.stencils)) && (!e.screening || e.active && e.Interior != nil)
}
