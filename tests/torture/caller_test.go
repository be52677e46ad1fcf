package torture

import (
	"math"
	"math/rand/v2"
	"slices"

	"corral/core"
	"corral/core/problem"
	"corral/tests/solvetest"
)

// sample is a point at which the objective was asked for, with the value given.
type sample struct {
	x []float64
	f float64
}

// caller answers a solver's requests, sometimes badly, and remembers what it said.
type caller struct {
	*trial
	dice     dice
	samples  []sample
	trace    uint64 // a hash of every request and its point
	spoilt   int
	underWay bool // an iteration has ended since the objective was first evaluated
}

func newCaller(t *trial) *caller {
	return &caller{trial: t, dice: dice{rand.New(rand.NewPCG(t.seed, 2))}}
}

func (c *caller) absorb(values ...float64) {
	for _, v := range values {
		c.trace = (c.trace ^ math.Float64bits(v)) * 0x9e3779b97f4a7c15
		c.trace ^= c.trace >> 29
	}
}

func (c *caller) spoil(values []float64) {
	if c.dice.Float64() < c.spoilRate {
		values[c.dice.IntN(len(values))] = pick(c.dice, math.NaN(), math.NaN(), math.Inf(1), math.Inf(-1))
		c.spoilt++
	}
}

func (c *caller) answer(s *core.Solver, request problem.Request) error {
	x := s.X()
	c.absorb(float64(request))
	c.absorb(x...)
	if request&problem.NeedF != 0 {
		*s.F() = c.giveObjective(make([]float64, 1), x)[0]
	}
	if request&problem.NeedG != 0 {
		c.giveJacobian(s.G(), c.objectives, x)
	}
	if request&problem.NeedValues != 0 {
		c.giveObjective(s.Objectives().Values, x)
	}
	if request&problem.NeedJacobian != 0 {
		c.giveJacobian(s.Objectives().Jacobian, c.objectives, x)
		c.putInPatternOrder(s.Objectives().Jacobian)
	}
	switch request {
	case problem.NewIterate:
		c.underWay = len(c.samples) > 0
	case problem.NeedC:
		c.giveValues(s.Inequalities().Values, c.constraints, x, 0)
	case problem.NeedCJacobian:
		c.giveJacobian(s.Inequalities().Jacobian, c.constraints, x)
		c.putInPatternOrder(s.Inequalities().Jacobian)
	case problem.NeedBatch, problem.NeedCBatch:
		c.giveBatch(s.Batch(), request)
	case problem.NeedProduct:
		c.giveProduct(s)
	case problem.NeedHessian:
		h := c.hessian(s)
		if c.putInPatternOrder(h) {
			return s.GiveHessianValues(h)
		}
		return s.GiveHessian(solvetest.DenseMatrix(h, c.n))
	}
	return nil
}

// putInPatternOrder reports whether the trial has patterns.
func (c *caller) putInPatternOrder(matrix []float64) bool {
	if c.class == "sparse" {
		slices.Reverse(matrix)
	}
	return c.class == "sparse"
}

func (c *caller) giveBatch(batch core.Batch, request problem.Request) {
	c.absorb(batch.Points...)
	count := len(batch.Values) / batch.Count
	for i := range batch.Count {
		x, values := batch.Points[i*c.n:][:c.n], batch.Values[i*count:][:count]
		if request == problem.NeedBatch {
			c.giveObjective(values, x)
		} else {
			c.giveValues(values, c.constraints, x, 0)
		}
	}
}

func (c *caller) giveValues(values []float64, of []function, x []float64, noise float64) {
	for k := range values {
		values[k] = of[k].value(x) + noise*c.scale*c.dice.between(-1, 1)
	}
	c.spoil(values)
}

func (c *caller) giveObjective(values, x []float64) []float64 {
	c.giveValues(values, c.objectives, x, c.noise)
	for k, value := range values {
		if c.single {
			values[k] = float64(float32(value))
		}
	}
	f := slices.Max(values)
	if !finite(norm(values)) {
		f = math.NaN()
	}
	c.samples = append(c.samples, sample{slices.Clone(x), f})
	return values
}

func (c *caller) giveJacobian(jacobian []float64, of []function, x []float64) {
	clear(jacobian)
	for k := range len(jacobian) / c.n {
		of[k].addGradient(jacobian[k*c.n:], x, 1)
	}
	c.spoil(jacobian)
}

func (c *caller) hessian(s *core.Solver) []float64 {
	h, weights := make([]float64, c.n*c.n), s.ObjectiveWeights()
	if len(weights) == 0 {
		weights = []float64{1}
	}
	for k, weight := range weights {
		c.objectives[k].addHessian(h, s.X(), weight)
	}
	for k, weight := range s.Inequalities().Weights {
		c.constraints[k].addHessian(h, s.X(), weight)
	}
	c.spoil(h)
	return h
}

func (c *caller) giveProduct(s *core.Solver) {
	h := c.hessian(s)
	for i := range c.n {
		s.Product()[i] = dot(h[i*c.n:][:c.n], s.V())
	}
}
