package differences

import (
	"math"

	"corral/core/internal/memory"
	"corral/core/internal/run"
	"corral/core/internal/sparse"
	"corral/core/internal/state"
)

// Jacobian walks the coordinates of a frame's point, asking for the values of some functions beside it.
type Jacobian struct {
	Frame *run.Frame
	Box   run.Box

	active  bool
	step    float64
	order   int
	index   int
	taken   int
	base    []float64
	probes  [2][]float64
	stencil Stencil
}

// Allocate makes room for a number of functions.
func (j *Jacobian) Allocate(arena *memory.Arena, count int) {
	j.base, j.probes = arena.Floats(count), [2][]float64{arena.Floats(count), arena.Floats(count)}
}

// Active reports whether a walk is under way, in which case X is off the point.
func (j *Jacobian) Active() bool { return j.active }

// Begin starts a walk from a point with the given values, and reports whether it needs those at X.
func (j *Jacobian) Begin(values, jacobian []float64, step float64, order int) bool {
	copy(j.base, values)
	j.active, j.step, j.order, j.index = true, step, order, -1
	return j.nextCoordinate(values, jacobian)
}

// Next takes the values at X, and reports whether it needs more. At the end X and the values are as they were.
func (j *Jacobian) Next(values, jacobian []float64) bool {
	switch {
	case run.Finite(sparse.Norm(values)):
		copy(j.probes[j.taken], values)
		j.taken++
	case j.stencil.Refuse(j.taken):
		j.taken = 0
	default:
		j.probes[0][0], j.taken, j.stencil.Size = math.NaN(), 1, 1
	}
	if j.taken < j.stencil.Size {
		j.Frame.X[j.index] = j.stencil.Points[j.taken]
		return true
	}
	j.finishCoordinate(jacobian)
	return j.nextCoordinate(values, jacobian)
}

func (j *Jacobian) finishCoordinate(jacobian []float64) {
	x := j.Frame.X
	x[j.index] = j.stencil.Origin
	for k, value := range j.base {
		jacobian[k*len(x)+j.index] = j.stencil.Estimate(value, [2]float64{j.probes[0][k], j.probes[1][k]}, run.Epsilon).Slope
	}
}

func (j *Jacobian) nextCoordinate(values, jacobian []float64) bool {
	x := j.Frame.X
	for j.index++; j.index < len(x); j.index++ {
		lower, upper := j.Box.Of(j.index)
		if j.stencil.Begin(x[j.index], lower, upper, j.step, j.order); j.stencil.Size > 0 {
			x[j.index], j.taken = j.stencil.Points[0], 0
			return true
		}
		j.finishCoordinate(jacobian)
	}
	copy(values, j.base)
	j.active = false
	return false
}

// Abandon puts X and the values back.
func (j *Jacobian) Abandon(values []float64) {
	if j.active {
		j.Frame.X[j.index], j.active = j.stencil.Origin, false
		copy(values, j.base)
	}
}

// Persist visits the walk if it is under way. Only one walk is at any time, so they share their names.
func (j *Jacobian) Persist(a state.Archive, name string) {
	if a.Bool(name+".walking", &j.active); !j.active {
		return
	}
	a.Float("jacobian.step", &j.step)
	a.Int("jacobian.order", &j.order)
	a.Int("jacobian.index", &j.index)
	a.Int("jacobian.taken", &j.taken)
	a.Floats("jacobian.base", j.base)
	a.Floats("jacobian.first", j.probes[0])
	a.Floats("jacobian.second", j.probes[1])
	j.stencil.Persist(a)
	state.Vet(a, func() {
		state.Require(0 <= j.index && j.index < len(j.Frame.X) && j.taken < j.stencil.Size, "differences")
	})
}
