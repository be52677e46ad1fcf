package descent

import (
	"math"

	"corral/core/internal/checkpoint"
	"corral/core/internal/dense"
	"corral/core/internal/memory"
	"corral/core/internal/run"
)

// These are empirical.
const (
	// A trial aims inside each constraint by formMargin times its second-order term, and by guessMargin times the part
	// of that which is a guess.
	formMargin, guessMargin = 0.2, 0.5
	// By the multipliers, the margins may cost marginShare of the predicted decrease.
	marginShare = 0.2
	// predictedRounds limits the chord steps on the quadratic models.
	predictedRounds = 8
	// Chord steps converge from outside, so each after the first overshoots by this share of the violation.
	chordOvershoot = 0.3
)

// predictor is a Corrector that takes its chord steps on quadratic models of the constraints, before they are
// evaluated. So most trial points are feasible at once, and a step that is far too long is cut at no cost.
type predictor struct {
	Corrector
	metric []float64 // the diagonal by which steps are compared
	// The models are made to agree with the constraints at the last infeasible trial of this search.
	anchor, errors []float64
	margins        []float64
	kept           []float64 // the Corrector's own point
}

func (p *predictor) allocate(arena *memory.Arena, l *Loop, metric []float64) {
	n, terms := len(l.Origin), len(l.Constraints.List)
	p.Allocate(arena, l)
	p.metric, p.anchor, p.kept = metric, arena.Floats(n), arena.Floats(n)
	p.errors, p.margins = arena.Floats(terms), arena.Floats(terms)
	l.curvature = newConstraintCurvature(arena, n, terms)
	l.first.curvature = l.curvature
}

// dropAnchor forgets the last infeasible trial.
func (p *predictor) dropAnchor() {
	clear(p.anchor)
	clear(p.errors)
}

// predict returns the models' values at X, in the offsets of the correction's subproblem.
func (p *predictor) predict() []float64 {
	l, values := p.loop, p.problem.Offsets[1:]
	l.formStep()
	l.curvature.estimate(l.Step, p.metric)
	along := 0.0
	if squares := weightedDot(p.anchor, p.anchor, p.metric); squares > 0 {
		along = weightedDot(l.Step, p.anchor, p.metric) / squares
	}
	for j := range values {
		row := l.FirstConstraint() + j
		l.curvature.forms[j] += along * along * p.errors[j]
		values[j] = l.Offset(row) + dense.Dot(l.Model.Gradient(row), l.Step) + l.curvature.forms[j]
	}
	return values
}

// bend moves a new trial point inside the models, and reports whether it could. The step predicts the given decrease.
func (p *predictor) bend(decrease float64) bool {
	l := p.loop
	p.predict()
	for j, form := range l.curvature.forms {
		p.margins[j] = formMargin*math.Abs(form) + guessMargin*l.curvature.guessed[j]
	}
	p.limitMargins(p.margins, marginShare*decrease)
	return p.settle(true)
}

// correct moves an infeasible trial point, and reports whether to evaluate it.
func (p *predictor) correct(decrease float64) bool {
	l := p.loop
	trial := l.Trial[l.FirstConstraint():]
	if math.IsNaN(trial[0]) {
		return false
	}
	p.dropAnchor()
	for j, value := range p.predict() {
		p.errors[j] = trial[j] - value
	}
	copy(p.anchor, l.Step)
	if !p.correctWithin(marginShare * decrease) {
		return false
	}
	for j, value := range trial {
		p.margins[j] = p.problem.Offsets[j+1] - value
	}
	copy(p.kept, l.Frame.X)
	if !p.settle(false) {
		copy(l.Frame.X, p.kept)
	}
	return true
}

// settle takes chord steps until the models hold with half of their margins, and reports whether they do.
func (p *predictor) settle(first bool) bool {
	l, last := p.loop, math.Inf(1)
	for round := range predictedRounds {
		values, length, worst := p.predict(), l.Frame.Scale.StepNorm(l.Step), 0.0
		for j, value := range values {
			row := l.FirstConstraint() + j
			rounding := l.Rounding(row) + run.Epsilon*length*l.scaledNorm(row)
			if excess := value + p.margins[j]/2; !(excess <= constraintBackoff*rounding) {
				worst = max(worst, excess/(l.scaledNorm(row)+math.SmallestNonzeroFloat32))
			}
			values[j] += p.margins[j] + 2*l.Rounding(row)
			if round > 0 {
				values[j] += chordOvershoot * max(0, value)
			}
		}
		if worst == 0 {
			return true
		}
		if !(worst < last) || !p.correctBy(length, first && round == 0) {
			return false
		}
		last = worst
	}
	return false
}

func (p *predictor) persist(a checkpoint.Archive) {
	p.Persist(a)
	a.Floats("predictor.anchor", p.anchor)
	a.Floats("predictor.errors", p.errors)
	p.loop.curvature.persist(a)
}
