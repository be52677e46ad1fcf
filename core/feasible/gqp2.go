package feasible

import (
	"math"
	"slices"

	"corral/core/internal/checkpoint"
	"corral/core/internal/dense"
	"corral/core/internal/descent"
	"corral/core/internal/memory"
	"corral/core/internal/run"
	"corral/core/internal/sparse"
)

// arcAlpha is the α of (5.2.2b), with its value in section 5.6.
const arcAlpha = 0.35

// Safeguards that the thesis does not have. All are empirical.
const (
	// maxStepRatio is how many times longer than x, or than pmt's step, the second-order step may be.
	maxStepRatio = 100
	// tiltFactor is small so that the working set is that of the quadratic program, and so that the
	// first-order direction runs along the constraints rather than away from them.
	tiltFactor = 0.1
	// The metric's eigenvalues are at least eigenvalueFactor times a curvature that falls with the
	// optimality measure, from the initial curvature to minCurvatureRatio times that.
	eigenvalueFactor  = 1e-4
	minCurvatureRatio = 1e-6
	// leastEigenvalueRatio is the reciprocal of the metric's largest condition number.
	leastEigenvalueRatio = 1e-10
)

// gqp2 is Algorithm Model 5.2.1 with the search arc of Algorithm 5.5.1 and the changes of section 5.6.
// The arc (5.5.11) has two pieces. The second-order piece, for s > ½, ends at an approximate solution x₂ of
// the generalized quadratic program, and is tried first. The first-order piece follows d₀, the direction
// of pmt in the metric of the Lagrangian.
type gqp2 struct {
	pmt
	hessians  hessians
	chebyshev chebyshev
	modifier  dense.EigenModifier
	corrector descent.Corrector

	secondOrder    []float64 // x₂ − x₀
	hasSecondOrder bool
	onSecondOrder  bool // the trial is on the second-order piece
	hasFirstOrder  bool // d₀ has been found
	fallback       bool // the arc has only the first-order piece, after a failed search
}

// NewGQP2 returns the method, with exact Hessians or with a secant estimate for each function.
func NewGQP2(arena *memory.Arena, l *descent.Loop, exact bool) descent.Planner {
	g := &gqp2{modifier: dense.NewEigenModifier(arena, len(l.Origin)), secondOrder: arena.Floats(len(l.Origin))}
	g.allocate(arena, l)
	g.Alpha = arcAlpha
	g.hessians.allocate(arena, l, exact)
	g.chebyshev.allocate(arena, l, &g.hessians)
	g.corrector.Allocate(arena, l)
	return g
}

func (g *gqp2) Begin(warm bool) {
	l := g.Loop
	g.hessians.begin(warm)
	g.fallback = false
	l.Weights[slices.Index(l.Model.Offsets, 0)] = 1
}

func (g *gqp2) Update() {
	g.hessians.updateAll()
	g.fallback = false
}

func (g *gqp2) Restart() {
	g.hessians.reset()
	g.fallback = true
}

func (g *gqp2) FindDirection(resumed bool) run.Event {
	g.hasFirstOrder = g.hasFirstOrder && resumed
	if request := g.hessians.fetch(); request != 0 {
		return request
	}
	if !g.hasFirstOrder {
		g.findFirstOrder()
		if request := g.hessians.fetch(); request != 0 {
			return request
		}
	}
	d := g.chebyshev.solve()
	g.hasSecondOrder = d != nil && !g.fallback && sparse.Norm(d) <= maxStepRatio*max(g.Loop.Frame.Size, sparse.Norm(g.Direction))
	copy(g.secondOrder, d)
	return 0
}

// findFirstOrder is Step 1, in the metric of the last multipliers' Lagrangian. Each constraint is tilted by its
// gradient's norm relative to the objective's, so that the direction does not depend on its scale.
func (g *gqp2) findFirstOrder() {
	l, matrix := g.Loop, g.modifier.Matrix
	clear(matrix.Data)
	for row, weight := range l.Weights {
		if weight > 0 && !g.fallback {
			hessian, _, sign := g.hessians.of(row)
			dense.AddScaled(matrix.Data, hessian.Data, sign*weight)
		}
	}
	least := eigenvalueFactor * min(l.FirstCurvature(), max(l.Frame.Optimality/max(1, l.Frame.Size), minCurvatureRatio*l.FirstCurvature()))
	if g.fallback || sparse.Norm(matrix.Data) == 0 || !(least > 0) {
		least = l.FirstCurvature()
	}
	l.Model.Factor = g.modifier.Factor(least, leastEigenvalueRatio)
	gradientScale := l.GradientScale() + math.SmallestNonzeroFloat32
	for j := l.FirstConstraint(); j < len(l.Trial); j++ {
		l.Model.Tilts[j] = tiltFactor * l.GradientNorm(j) / gradientScale
	}
	g.solveSubproblem()
	g.hasFirstOrder = true
}

func (g *gqp2) FirstTrial() descent.Decision {
	l := g.Loop
	g.Reset()
	g.onSecondOrder = g.hasSecondOrder && g.Predicted < 0
	if g.onSecondOrder {
		for j, from := range l.Origin {
			l.Frame.X[j] = from + g.secondOrder[j]
		}
		g.corrector.Reset()
		projected := g.corrector.Project()
		if projected && !slices.Equal(l.Frame.X, l.Origin) {
			return descent.Try
		}
	}
	return g.searchFirstOrder()
}

func (g *gqp2) searchFirstOrder() descent.Decision {
	g.onSecondOrder = false
	return g.LineSearch.FirstTrial()
}

// JudgeInfeasible takes the steps near 1 of (5.2.2): the corrections are the arc's final direction d₂.
func (g *gqp2) JudgeInfeasible() descent.Decision {
	switch {
	case !g.onSecondOrder:
		return g.LineSearch.JudgeInfeasible()
	case g.corrector.Correct():
		return descent.Try
	}
	return g.searchFirstOrder()
}

// JudgeFeasible applies (5.2.2b) to the second-order piece.
func (g *gqp2) JudgeFeasible(change float64) descent.Decision {
	if !g.onSecondOrder {
		return g.LineSearch.JudgeFeasible(change)
	}
	length := sparse.Norm(g.Direction) / max(1, g.Loop.Frame.Size)
	if change < 0 && change <= arcAlpha*length/(1+length)*g.Predicted {
		return descent.Accept
	}
	return g.searchFirstOrder()
}

func (g *gqp2) Persist(a checkpoint.Archive) {
	a.Floats("gqp2.far", g.secondOrder)
	a.Bool("gqp2.hasFar", &g.hasSecondOrder)
	a.Bool("gqp2.onFar", &g.onSecondOrder)
	a.Bool("gqp2.aimed", &g.hasFirstOrder)
	a.Bool("gqp2.plain", &g.fallback)
	g.Loop.Model.Factor = g.modifier.Factored()
	a.Floats("gqp2.factor", g.Loop.Model.Factor.Data)
	g.hessians.persist(a)
	g.corrector.Persist(a)
	g.LineSearch.Persist(a)
}
