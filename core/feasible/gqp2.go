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

const (
	arcShare = 0.35 // α of section 5.6
	// wildness is how many times longer than x, or than pmt's step, the second-order step may be.
	wildness = 100
)

// gqp2 is Algorithm Model 5.2.1 with the search arc of Algorithm 5.5.1 and the changes of section 5.6.
// The arc has two pieces. The far one ends at an approximate solution of the generalized quadratic
// program, and is tried first. The near one is the direction of pmt, in the metric of the Lagrangian.
type gqp2 struct {
	pmt
	hessians  hessians
	chebyshev chebyshev
	spectral  dense.Spectral
	corrector descent.Corrector

	far    []float64 // x₂ − x₀
	hasFar bool
	onFar  bool // the trial is on the far piece
	aimed  bool // the direction of pmt has been found
	plain  bool // this plan has the near piece only
}

// NewGQP2 returns the method, with exact Hessians or with a secant estimate for each function.
func NewGQP2(arena *memory.Arena, l *descent.Loop, exact bool) descent.Planner {
	g := &gqp2{spectral: dense.NewSpectral(arena, len(l.Origin)), far: arena.Floats(len(l.Origin))}
	g.allocate(arena, l)
	g.Share = arcShare
	g.hessians.allocate(arena, l, exact)
	g.chebyshev.allocate(arena, l, &g.hessians)
	g.corrector.Allocate(arena, l)
	return g
}

func (g *gqp2) Begin(warm bool) {
	l := g.Loop
	g.hessians.begin(warm)
	g.plain = false
	l.Weights[slices.Index(l.Model.Offsets, 0)] = 1
}

func (g *gqp2) Learn() {
	g.hessians.learn()
	g.plain = false
}

func (g *gqp2) FallBack() {
	g.hessians.reset()
	g.plain = true
}

func (g *gqp2) Plan(resumed bool) run.Event {
	g.aimed = g.aimed && resumed
	if request := g.hessians.fetch(); request != 0 {
		return request
	}
	if !g.aimed {
		g.aim()
		if request := g.hessians.fetch(); request != 0 {
			return request
		}
	}
	d := g.chebyshev.solve()
	g.hasFar = d != nil && !g.plain && sparse.Norm(d) <= wildness*max(g.Loop.Frame.Size, sparse.Norm(g.Direction))
	copy(g.far, d)
	return 0
}

// aim is Step 1, in the metric of the last multipliers' Lagrangian. Each constraint is tilted by its
// gradient's size beside the objective's, so that the direction does not depend on its scale.
func (g *gqp2) aim() {
	l, matrix := g.Loop, g.spectral.Matrix
	clear(matrix.Data)
	for row, weight := range l.Weights {
		if weight > 0 && !g.plain {
			hessian, _, sign := g.hessians.of(row)
			dense.AddScaled(matrix.Data, hessian.Data, sign*weight)
		}
	}
	floor := 1e-4 * min(l.FirstCurvature(), max(l.Frame.Optimality/max(1, l.Frame.Size), 1e-6*l.FirstCurvature()))
	if g.plain || sparse.Norm(matrix.Data) == 0 || !(floor > 0) {
		floor = l.FirstCurvature()
	}
	l.Model.Factor = g.spectral.Factor(floor, 1e-10)
	steepness := l.GradientScale() + math.SmallestNonzeroFloat32
	for j := l.FirstConstraint(); j < len(l.Trial); j++ {
		l.Model.Tilts[j] = tiltShare * l.Size(j) / steepness
	}
	g.findDirection()
	g.aimed = true
}

// tiltShare is small so that the working set is that of the quadratic program, and so that the near
// piece runs along the constraints rather than away from them.
const tiltShare = 0.1

func (g *gqp2) Propose() descent.Move {
	l := g.Loop
	g.Reset()
	if g.onFar = g.hasFar && g.Rate < 0; g.onFar {
		for j, from := range l.Origin {
			l.Frame.X[j] = from + g.far[j]
		}
		if g.corrector.Reset(); g.corrector.Enter() && !slices.Equal(l.Frame.X, l.Origin) {
			return descent.Try
		}
	}
	return g.turnNear()
}

func (g *gqp2) turnNear() descent.Move {
	g.onFar = false
	return g.Line.Propose()
}

// Outside takes the steps near 1 of (5.2.2): the corrections are the arc's final direction d₂.
func (g *gqp2) Outside() descent.Move {
	switch {
	case !g.onFar:
		return g.Line.Outside()
	case g.corrector.Correct():
		return descent.Try
	}
	return g.turnNear()
}

// Judge applies (5.2.2b) to the far piece.
func (g *gqp2) Judge(change float64) descent.Move {
	if !g.onFar {
		return g.Line.Judge(change)
	}
	length := sparse.Norm(g.Direction) / max(1, g.Loop.Frame.Size)
	if change < 0 && change <= arcShare*length/(1+length)*g.Rate {
		return descent.Accept
	}
	return g.turnNear()
}

func (g *gqp2) Persist(a checkpoint.Archive) {
	a.Floats("gqp2.far", g.far)
	a.Bool("gqp2.hasFar", &g.hasFar)
	a.Bool("gqp2.onFar", &g.onFar)
	a.Bool("gqp2.aimed", &g.aimed)
	a.Bool("gqp2.plain", &g.plain)
	g.Loop.Model.Factor = g.spectral.Factored()
	a.Floats("gqp2.factor", g.Loop.Model.Factor.Data)
	g.hessians.persist(a)
	g.corrector.Persist(a)
	g.Line.Persist(a)
}
