package box

import (
	"math"

	"corral/core/internal/checkpoint"
	"corral/core/internal/run"
	"corral/core/internal/simd"
)

const (
	// While ‖g‖∞/max(1, ‖x‖∞) is in this range, about √ε to 1/√ε, the initial θ is 1 as in L-BFGS-B.
	minUnscaledTheta, maxUnscaledTheta = 1e-8, 1e8
	// flatStepGrowth lengthens the steepest-descent step after one without positive curvature (empirical).
	flatStepGrowth = 2
)

// LBFGSB is the method of Byrd, Lu, Nocedal and Zhu, "A limited memory algorithm for bound
// constrained optimization" (1995), with the projection of Morales and Nocedal's remark (2011).
//
// The model's Hessian is B = θI − WMWᵀ with W = [Y θS]. An iteration reads the history twice:
// updateProducts forms every product with it, the Cauchy point and the subspace step are then found in 2k
// dimensions, and formStep expands the step.
type LBFGSB struct {
	Descent
	Summary
	horizon  float64 // updateProducts collects the breakpoints up to here
	detailed bool

	productsPass, horizonPass, stepPass pass
	storingPair                         bool      // updateProducts stores a pair
	weights                             []float64 // of the columns in the step
}

// Summary describes the problem and the latest search direction.
type Summary struct {
	Constrained, Boxed bool // some variable has a bound; every variable has two
	Theta              float64
	Updates            int  // pairs kept since the last restart
	Updated            bool // the latest pair was kept
	Moved              bool // some search has ended in a step
	Segments           int  // of the path to the Cauchy point
	TotalSegments      int
	Subspace           int // −1 if there was no subspace step, 1 if it met a bound, and otherwise 0
}

// NewLBFGSB returns the method, made safe against extreme scales and the rounding error of f.
func NewLBFGSB(w *Workspace) *LBFGSB {
	l := &LBFGSB{}
	l.setUp(w, l)
	l.productsPass, l.horizonPass, l.stepPass = l.productsBlock, l.horizonBlock, l.stepBlock
	return l
}

// NewLiteralLBFGSB returns the method as it takes the steps of L-BFGS-B 3.0.
func NewLiteralLBFGSB(w *Workspace) *LBFGSB {
	l := NewLBFGSB(w)
	l.literal = true
	return l
}

// SetTrace sets an observer, and says whether it wants the details.
func (l *LBFGSB) SetTrace(trace Trace, detailed bool) { l.trace, l.detailed = trace, detailed }

func (l *LBFGSB) begin(warm bool) {
	constrained, boxed := l.Constrained, l.Boxed // a legacy caller declares its bounds, even infinite ones
	if !l.literal {
		constrained, boxed = l.w.sides()
	}
	if !warm || l.w.pairs.count == 0 || constrained && !l.Constrained { // see storePairBlock
		l.Summary, l.horizon = Summary{Theta: l.initialTheta()}, 0
		l.w.pairs.clear()
		l.w.mask(0).Fill(l.w.n)
	}
	l.Constrained, l.Boxed = constrained, boxed
}

// initialTheta is 1, unless a step of −g would then be lost in rounding or be absurdly long.
func (l *LBFGSB) initialTheta() float64 {
	theta := l.w.frame.Optimality / max(1, l.w.frame.Size)
	if l.literal || minUnscaledTheta <= theta && theta <= maxUnscaledTheta || !(theta > 0) {
		return 1
	}
	return theta
}

func (l *LBFGSB) measure(target []float64) (run.Reading, float64) {
	return l.w.measure(l.w.storage.Origin, target)
}

func (l *LBFGSB) clearMemory() bool {
	had := l.w.pairs.count > 0
	if had {
		l.w.pairs.clear()
		l.Updates, l.Updated, l.Theta = 0, false, l.initialTheta()
		l.Moved = l.literal // otherwise search as cautiously as at the start
	}
	return had
}

func (l *LBFGSB) findDirection(info curvatureInfo) searchLine {
	l.Updated, l.Moved = info.curvature > 0, l.Moved || l.hasPair
	if info.flatStep > 0 && !l.literal && l.w.pairs.count == 0 {
		l.Theta /= flatStepGrowth * max(1, info.flatStep) // nothing else would lengthen the steps
	}
	copy(l.w.mask(1), l.w.mask(0))
	for {
		if l.trace != nil {
			l.trace.Planning()
		}
		l.updateProducts(info.curvature)
		failure := BadMiddle
		if l.findCauchyPoint() {
			if l.trace != nil {
				l.trace.CauchyFound()
			}
			if weights, ok := l.solveSubspace(); ok {
				return l.searchRange(l.formStep(weights))
			}
			failure = BadReducedForm
		}
		if !l.clearMemory() { // the gradient is too large to square
			return searchLine{}
		}
		if l.trace != nil {
			l.trace.Restarted(failure)
		}
		info = curvatureInfo{}
	}
}

// searchRange starts at the unit step, except in the first iteration, when the direction has no natural scale.
func (l *LBFGSB) searchRange(segment simd.Segment) searchLine {
	direction := searchLine{segment, 1, min(maxStepLength, max(1, segment.MaxStep))}
	if l.Moved {
		return direction
	}
	if l.Constrained {
		direction.maxStep = 1
	}
	if !l.Boxed {
		length := 1.0
		if !l.literal {
			length = max(1, minRelativeStep*l.w.frame.Size)
		}
		direction.first = min(length/math.Sqrt(segment.Squares), direction.maxStep)
	}
	return direction
}

func (l *LBFGSB) persist(c checkpoint.Codec) {
	c.Float("lbfgsb.theta", &l.Theta)
	c.Float("lbfgsb.horizon", &l.horizon)
	c.Int("lbfgsb.updates", &l.Updates, checkpoint.Count)
	c.Int("lbfgsb.segments", &l.Segments, checkpoint.Count)
	c.Int("lbfgsb.totalSegments", &l.TotalSegments, checkpoint.Count)
	c.Int("lbfgsb.subspace", &l.Subspace, checkpoint.Between(-1, checkpoint.MaxCount))
	c.Bool("lbfgsb.constrained", &l.Constrained)
	c.Bool("lbfgsb.boxed", &l.Boxed)
	c.Bool("lbfgsb.updated", &l.Updated)
	c.Bool("lbfgsb.moved", &l.Moved)
}
