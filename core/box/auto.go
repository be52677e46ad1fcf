package box

import (
	"math"

	"corral/core/internal/simd"
	"corral/core/internal/state"
)

const (
	// Up to smallSize variables, algebra costs little beside a call of f, so the subproblem is
	// solved exactly. Above it, an extra pass is made only for a step that the projection has spoilt.
	smallSize = 1000
	maxRounds = 12
)

// AutoPairs is the number of curvature pairs that auto keeps for n variables by default.
func AutoPairs(n int) int {
	if n > smallSize {
		return 10
	}
	return 30
}

// auto plans a step to the minimizer, over the box, of a model with an adaptive diagonal.
type auto struct{ model }

// NewAuto returns the default method for bounds.
func NewAuto(w *Workspace) *Descent {
	d, a := &Descent{}, &auto{}
	a.setUp(w, true)
	d.setUp(w, a)
	return d
}

func (a *auto) begin(warm bool) {
	if !warm || a.w.pairs.count == 0 {
		a.restart()
	}
}

// restart makes the next step one of steepest descent that moves no variable by more than its size or 1,
// whatever the scale of f.
func (a *auto) restart() {
	frame := a.w.frame
	_, steepest := a.w.sweep(0, 1, func(b *block) {
		slope := b.vector(0)
		simd.Classify(b.mask(0), b.mask(1), slope, b.of(frame.X), b.of(frame.G), b.lower, b.upper, 0)
		for i, x := range b.of(frame.X) {
			b.raise(0, math.Abs(slope[i])/max(1, math.Abs(x)))
		}
	})
	a.reset(steepest[0])
	if frame.Uneven {
		a.fitUnits()
	}
}

// fitUnits makes the next step one of steepest descent with each variable in its own unit.
func (a *auto) fitUnits() {
	frame := a.w.frame
	_, leverage := a.w.sweep(0, 1, func(b *block) {
		g := b.of(frame.G)
		for i, x := range b.of(frame.X) {
			b.raise(0, frame.Leverage(x, g[i], b.lower[i], b.upper[i]))
		}
	})
	greatest := leverage[0]
	a.w.sweep(0, 0, func(b *block) {
		diagonal := b.of(a.diagonal())
		for i, x := range b.of(frame.X) {
			diagonal[i] = greatest / frame.Unit(x) / frame.Unit(x)
		}
	})
}

func (a *auto) forget() bool {
	had := a.w.pairs.count > 0
	if had {
		a.restart()
	}
	return had
}

func (a *auto) plan(learnt lesson) line {
	if learnt.flatStep > 0 { // f is flat or concave here, and the pairs would keep the steps short
		a.w.pairs.clear()
		a.rescale(0.1 / max(1, learnt.flatStep))
	}
	a.centre(learnt.curvature, true)
	step := a.minimize()
	return line{simd.Segment{Slope: step.Slope, Squares: step.Squares}, 1, min(farthest, max(1, step.Reach))}
}

// minimize repeats face steps, which is the primal-dual active-set method. That is quick but can
// cycle, in which case the interior-point method takes over.
func (m *model) minimize() (step simd.Settling) {
	tolerance := 1e-10
	if m.w.frame.Variables() > smallSize {
		tolerance = 0.1
	}
	longest := 0.0
	for range maxRounds {
		step = m.faceStep()
		if !(step.Defect > tolerance*max(0, -step.Slope)) {
			return step
		}
		longest = max(longest, step.Longest)
	}
	m.radius = 10 * longest
	step, _ = m.solveInterior()
	m.radius = 0
	return step
}

func (a *auto) persist(state.Codec) {}
