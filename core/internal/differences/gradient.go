package differences

import (
	"math"

	"corral/core/internal/checkpoint"
	"corral/core/internal/run"
)

// Gradient walks the coordinates of a frame's point, asking for values beside it.
type Gradient struct {
	Frame *run.Frame
	Box   run.Box
	// Found receives each partial derivative, with the frame's X as it was.
	Found func(i int, e Estimate)
	// Typical is a size of f to go by where f itself is near 0. +Inf keeps the step as it is given.
	Typical float64
	// Strays says that a probe may be infeasible, and so cannot be the best point.
	Strays bool

	active  bool
	value   float64 // f at the point
	step    float64
	order   int
	index   int
	taken   int // values of this coordinate in hand
	values  [2]float64
	stencil Stencil
}

// Active reports whether a walk is under way, in which case X is off the point.
func (g *Gradient) Active() bool { return g.active }

// Begin starts a walk from the evaluated point of the frame, and reports whether it needs F at X.
func (g *Gradient) Begin(step float64, order int) bool {
	g.active, g.value, g.step, g.order, g.index = true, g.Frame.F, step, order, -1
	return g.nextCoordinate()
}

// Next takes F at X, and reports whether it needs another. At the end the frame has its X and F back.
func (g *Gradient) Next() bool {
	frame := g.Frame
	if !g.Strays {
		frame.Best.OfferProbe(frame.X, frame.F, g.value)
	}
	if run.Finite(frame.F) {
		g.values[g.taken] = frame.F
		g.taken++
	} else {
		if !g.stencil.Refuse(g.taken) {
			return g.finishCoordinate(Estimate{Slope: math.NaN()})
		}
		g.taken = 0
	}
	if g.taken == g.stencil.Size {
		e := g.stencil.Estimate(g.value, g.values, frame.Precision.Epsilon())
		if !g.stencil.Narrow(e, max(math.Abs(g.value), g.Typical), g.step) {
			return g.finishCoordinate(e)
		}
		g.taken = 0
	}
	frame.X[g.index] = g.stencil.Points[g.taken]
	return true
}

// Abandon gives the frame its X and F back.
func (g *Gradient) Abandon() {
	if g.active {
		g.Frame.X[g.index], g.Frame.F, g.active = g.stencil.Origin, g.value, false
	}
}

func (g *Gradient) finishCoordinate(e Estimate) bool {
	g.Frame.X[g.index] = g.stencil.Origin
	g.Found(g.index, e)
	return g.nextCoordinate()
}

func (g *Gradient) nextCoordinate() bool {
	x := g.Frame.X
	for g.index++; g.index < len(x); g.index++ {
		lower, upper := g.Box.Of(g.index)
		g.stencil.Begin(x[g.index], lower, upper, g.step, g.order)
		if g.stencil.Size > 0 {
			x[g.index], g.taken = g.stencil.Points[0], 0
			return true
		}
		g.Found(g.index, Estimate{})
	}
	g.Frame.F, g.active = g.value, false
	return false
}

// Persist visits the walk.
func (g *Gradient) Persist(c checkpoint.Codec) {
	c.Bool("walk.active", &g.active)
	c.Float("walk.value", &g.value)
	c.Float("walk.typical", &g.Typical)
	c.Float("walk.step", &g.step)
	c.Float("walk.first", &g.values[0])
	c.Float("walk.second", &g.values[1])
	c.Int("walk.order", &g.order, checkpoint.Between(0, 2))
	c.Int("walk.index", &g.index, checkpoint.Between(-1, len(g.Frame.X)))
	c.Int("walk.taken", &g.taken, checkpoint.Between(0, 2))
	g.stencil.Persist(c)
}

// Sound reports whether a restored walk can go on.
func (g *Gradient) Sound() bool {
	return !g.active || 0 <= g.index && g.index < len(g.Frame.X) && g.taken < g.stencil.Size
}
