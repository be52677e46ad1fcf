package descent

import (
	"math"

	"corral/core/internal/checkpoint"
	"corral/core/internal/dense"
	"corral/core/internal/memory"
)

// curvaturePairs is the most steps that a constraintCurvature remembers. Empirical.
const curvaturePairs = 5

// constraintCurvature estimates dᵀ∇²cⱼd for each constraint, from the last few steps s and the changes yⱼ in its
// gradient. With d = as + r, that is a²sᵀyⱼ + 2a·rᵀyⱼ + rᵀ∇²cⱼr, and the last term is left to the older steps. This is
// the quadratic form of Powell's symmetric Broyden update in scaled variables, which needs no convexity.
type constraintCurvature struct {
	n, terms      int
	steps         []float64 // by slot
	changes       []float64 // by slot, and then by term
	count, newest int

	remainder []float64
	forms     []float64 // the estimates of ½dᵀ∇²cⱼd
	guessed   []float64 // the size of the part of each that no step accounts for
}

func newConstraintCurvature(arena *memory.Arena, n, terms int) *constraintCurvature {
	memory.Demand("the constraints' curvature", 8*curvaturePairs*float64(terms)*float64(n))
	return &constraintCurvature{
		n: n, terms: terms, steps: arena.Floats(curvaturePairs * n), changes: arena.Floats(curvaturePairs * terms * n),
		remainder: arena.Floats(n), forms: arena.Floats(terms), guessed: arena.Floats(terms),
	}
}

func (c *constraintCurvature) step(slot int) []float64 { return c.steps[slot*c.n:][:c.n] }

func (c *constraintCurvature) change(slot, term int) []float64 {
	return c.changes[(slot*c.terms+term)*c.n:][:c.n]
}

// update takes the pair of a loop that has accepted a step, and has not yet loaded its model.
func (c *constraintCurvature) update(l *Loop) {
	terms, first := l.Constraints, l.FirstConstraint()
	if l.PhaseOne {
		terms, first = l.Objective, 0
	}
	c.count, c.newest = min(c.count+1, curvaturePairs), (c.newest+1)%curvaturePairs
	copy(c.step(c.newest), l.Step)
	for j, term := range terms.List {
		change, before := c.change(c.newest, j), l.Model.Gradient(first+j)
		for i, slope := range l.GradientOf(terms, term) {
			change[i] = term.Sign*slope - before[i]
		}
	}
}

// estimate sets forms and guessed for a step. Lengths are measured with the given diagonal metric.
func (c *constraintCurvature) estimate(d, metric []float64) {
	clear(c.forms)
	clear(c.guessed)
	r := c.remainder
	copy(r, d)
	for age := range c.count {
		slot := (c.newest - age + curvaturePairs) % curvaturePairs
		s := c.step(slot)
		squares := weightedDot(s, s, metric)
		if !(squares > 0) {
			continue
		}
		a := weightedDot(s, r, metric) / squares
		dense.AddScaled(r, s, -a)
		for j := range c.forms {
			y := c.change(slot, j)
			sy := dense.Dot(s, y)
			c.forms[j] += a * (a*sy/2 + dense.Dot(r, y))
			c.guessed[j] += sy / squares / float64(c.count)
		}
	}
	rest := weightedDot(r, r, metric) / 2
	for j, mean := range c.guessed { // what is left of d is given the mean curvature of the steps
		c.forms[j] += mean * rest
		c.guessed[j] = math.Abs(mean * rest)
	}
}

func weightedDot(u, v, weights []float64) (sum float64) {
	for i, weight := range weights {
		sum += u[i] * weight * v[i]
	}
	return sum
}

func (c *constraintCurvature) persist(a checkpoint.Archive) {
	a.Int("curvature.count", &c.count, checkpoint.Between(0, curvaturePairs))
	a.Int("curvature.newest", &c.newest, checkpoint.Between(0, curvaturePairs-1))
	a.Floats("curvature.steps", c.steps)
	a.Floats("curvature.changes", c.changes)
}
