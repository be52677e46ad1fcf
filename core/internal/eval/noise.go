package eval

import (
	"math"
	"slices"

	"corral/core/internal/checkpoint"
	"corral/core/internal/differences"
	"corral/core/internal/run"
	"corral/core/internal/simd"
	"corral/core/internal/sparse"
	"corral/core/problem"
)

// These are empirical.
const (
	noiseSpan      = 1e-4 // the first length of the line, in units of the variables' scales
	noiseRespacing = 100  // the factor by which a second line differs from it
	noiseRetries   = 5    // how often a value that is not finite may be asked for again
	roundings      = 10   // the error in a value that rounding explains, in units of its last place
	// A bend within the line can pass for noise, but shrinks with the line. So an estimate above doubtfulNoise
	// times f stands only if a shorter line finds at least 1/noiseAgreement of it.
	doubtfulNoise, noiseAgreement = 1e-11, 4
	deviations                    = 4 // the error in a change of f, in standard deviations of the noise
)

// noiseLine is an estimate of the noise in the objective that is under way. Its points lie between the
// iterate and a rejected trial or, if there is none, a point of a difference. The inequalities that are kept are tested at each.
type noiseLine struct {
	active, respaced bool
	feasible         bool // the constraints hold at the current point
	aside            bool // the line ends at a point of a difference, which may be off the rows
	end              []float64
	share            float64
	doubted          float64 // the deviation on the line before, or 0
	taken, retries   int
	function         int // the largest at the iterate
	values           [differences.NoisePoints]float64

	// The iterate.
	x, gradient, objectives, constraints []float64
}

func (e *Evaluator) allocateNoiseLine() {
	e.line.x, e.line.objectives, e.line.constraints = e.arena.Floats(e.problem.N), e.arena.Floats(e.Objective.Count()), e.arena.Floats(e.Constraints.Count())
	e.line.end = e.arena.Floats(e.problem.N)
	if e.direct {
		e.line.gradient = e.arena.Floats(e.problem.N)
	}
}

// AskNoise asks for an estimate of the noise at the frame's iterate, and reports whether one can be made.
func (e *Evaluator) AskNoise() bool {
	frame, l := e.frame, &e.line
	l.aside = frame.Trials.Reach == 0
	if frame.NoiseLevel.Given || l.aside && !(e.Objective.Differenced() && e.Objective.Estimator.FarthestPoint(l.end)) {
		return false
	}
	if !l.aside {
		copy(l.end, frame.Trials.Farthest)
	}
	length := frame.Scratch(1)
	for j, x := range frame.X {
		length[0] = max(length[0], math.Abs(l.end[j]-x)/frame.Scale.At(j, x))
	}
	frame.Reduce(nil, length)
	if e.direct {
		e.Objective.Values[0] = frame.F
	}
	copy(l.x, frame.X)
	copy(l.gradient, frame.G)
	copy(l.objectives, e.Objective.Values)
	copy(l.constraints, e.Constraints.Values)
	l.function = slices.Index(l.objectives, slices.Max(l.objectives))
	l.active, l.respaced, l.retries, l.doubted = true, false, 0, 0
	e.beginLine(min(1, noiseSpan/length[0]))
	return true
}

func (e *Evaluator) beginLine(share float64) {
	l := &e.line
	l.share, l.values[0], l.taken, l.feasible = share, l.objectives[l.function], 1, false
}

// nextOnLine asks for the constraints at the next point, and once they hold for the objective.
func (e *Evaluator) nextOnLine() problem.Request {
	l, x := &e.line, e.frame.X
	t := l.share * float64(l.taken) / (differences.NoisePoints - 1)
	for j, from := range l.x {
		lower, upper := e.problem.Bounds.Of(j)
		x[j] = simd.Clip(from+t*(l.end[j]-from), lower, upper)
	}
	if e.guarded && !l.feasible {
		return e.Constraints.needValues
	}
	return e.Objective.valuesRequest()
}

func (e *Evaluator) takeOnLine(b *Block) {
	l := &e.line
	if b == &e.Constraints {
		l.feasible = e.Permitted()
		if !l.feasible {
			e.retryOnLine()
		}
		return
	}
	switch {
	case l.aside:
		e.offerDifferencePoint(e.frame.X, b.Values[0])
	case e.direct:
		e.Best.Offer(e.frame.X, nil, b.Values[0], e.frame.F)
	default:
		e.evaluated(b)
	}
	if !run.Finite(sparse.Norm(b.Values)) {
		e.retryOnLine()
		return
	}
	l.values[l.taken] = b.Values[l.function]
	l.taken, l.feasible, l.retries = l.taken+1, false, 0
	if l.taken == differences.NoisePoints {
		e.judgeLine()
	}
}

func (e *Evaluator) retryOnLine() {
	e.line.retries++
	if e.line.retries > noiseRetries {
		e.endLine()
	}
}

func (e *Evaluator) judgeLine() {
	l := &e.line
	deviation, spacing := differences.Noise(l.values)
	if spacing == differences.SpacingTooShort { // the values are rounded to a grid
		deviation = l.doubted
	}
	confirmed := l.doubted > 0 && l.doubted <= noiseAgreement*deviation
	switch {
	case !confirmed && deviation > doubtfulNoise*math.Abs(e.frame.F):
		l.doubted = deviation
		e.beginLine(l.share / noiseRespacing)
	case spacing == differences.SpacingGood || l.respaced:
		if confirmed {
			deviation = math.Hypot(deviation, l.doubted) / math.Sqrt2
		}
		// A line that is far too long shows the rounding of values much larger than f.
		if deviation > roundings*run.Epsilon*(sparse.Norm(l.values[:])-math.Abs(e.frame.F)) {
			e.frame.NoiseLevel.Raise(deviations*deviation, e.frame.F)
		}
		e.endLine()
	case spacing == differences.SpacingTooLong:
		e.beginLine(l.share / noiseRespacing)
	case l.share < 1:
		e.beginLine(min(1, l.share*noiseRespacing))
	default:
		e.endLine()
	}
	l.respaced = true
}

func (e *Evaluator) endLine() {
	l := &e.line
	copy(e.frame.X, l.x)
	copy(e.frame.G, l.gradient)
	copy(e.Objective.Values, l.objectives)
	copy(e.Constraints.Values, l.constraints)
	l.active = false
}

func (l *noiseLine) persist(a checkpoint.Archive) {
	a.Bool("line.active", &l.active)
	if !l.active {
		return
	}
	a.Bool("line.respaced", &l.respaced)
	a.Bool("line.feasible", &l.feasible)
	a.Bool("line.aside", &l.aside)
	a.Floats("line.end", l.end)
	a.Float("line.doubted", &l.doubted)
	a.Float("line.share", &l.share)
	a.Int("line.taken", &l.taken, checkpoint.Between(1, differences.NoisePoints-1))
	a.Int("line.retries", &l.retries, checkpoint.Count)
	a.Int("line.function", &l.function, checkpoint.Between(0, len(l.objectives)-1))
	a.Floats("line.values", l.values[:])
	a.Floats("line.x", l.x)
	a.Floats("line.gradient", l.gradient)
	a.Floats("line.objectives", l.objectives)
	a.Floats("line.constraints", l.constraints)
	checkpoint.Require(run.Finite(l.share+sparse.Norm(l.x)+sparse.Norm(l.end)), "estimate of the noise")
}
