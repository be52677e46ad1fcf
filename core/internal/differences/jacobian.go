package differences

import (
	"math"

	"corral/core/internal/checkpoint"
	"corral/core/internal/memory"
	"corral/core/internal/run"
	"corral/core/internal/sparse"
)

// Jacobian walks the coordinates of a frame's point, asking for the values of some functions beside it.
type Jacobian struct {
	Frame *run.Frame
	Box   run.Box
	// Gains has, for each variable, the error of its slopes for each unit of rounding in the values.
	Gains []float64

	typical float64 // a size of the functions to go by where they are near 0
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
	j.Gains = arena.Floats(len(j.Frame.X))
}

// Reset forgets the last solve. A step that is fixed is never narrowed.
func (j *Jacobian) Reset(fixed bool) {
	if j.typical = 0; fixed {
		j.typical = math.Inf(1)
	}
}

// Active reports whether a walk is under way, in which case X is off the point.
func (j *Jacobian) Active() bool { return j.active }

// Begin starts a walk from a point with the given values, and reports whether it needs those at X.
func (j *Jacobian) Begin(values, jacobian []float64, step float64, order int) bool {
	if copy(j.base, values); j.typical == 0 {
		j.typical = min(1, sparse.Norm(values))
	}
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
	if j.taken == 2 && j.narrow() {
		j.taken = 0
	}
	if j.taken < j.stencil.Size {
		j.Frame.X[j.index] = j.stencil.Points[j.taken]
		return true
	}
	j.finishCoordinate(jacobian)
	return j.nextCoordinate(values, jacobian)
}

func (j *Jacobian) estimate(k int) Estimate {
	return j.stencil.Estimate(j.base[k], [2]float64{j.probes[0][k], j.probes[1][k]}, run.Epsilon)
}

// narrow fits the step to the function that bends most for its size. One that passes through 0 has the
// size of the parabola that it follows.
func (j *Jacobian) narrow() bool {
	worst, size := Estimate{}, 1.0
	for k, value := range j.base {
		if e := j.estimate(k); e.Curvature > 0 {
			if magnitude := max(math.Abs(value), j.typical, e.Slope*e.Slope/e.Curvature); e.Curvature/magnitude > worst.Curvature/size {
				worst, size = e, magnitude
			}
		}
	}
	return j.stencil.Narrow(worst, size, j.step)
}

func (j *Jacobian) finishCoordinate(jacobian []float64) {
	x := j.Frame.X
	x[j.index] = j.stencil.Origin
	for k := range j.base {
		jacobian[k*len(x)+j.index] = j.estimate(k).Slope
	}
	if j.Gains[j.index] = j.stencil.Gain(); j.stencil.noise > 0 {
		j.Gains[j.index] *= max(1, j.stencil.noise/(run.Epsilon*max(j.typical, sparse.Norm(j.base))))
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

// Persist visits the walk. Only one is under way at any time, so they share the names for that.
func (j *Jacobian) Persist(a checkpoint.Archive, name string) {
	a.Floats(name+".gains", j.Gains)
	a.Float(name+".typical", &j.typical)
	if a.Bool(name+".walking", &j.active); !j.active {
		return
	}
	a.Float("jacobian.step", &j.step)
	a.Int("jacobian.order", &j.order, checkpoint.Between(0, 2))
	a.Int("jacobian.index", &j.index, checkpoint.Between(0, len(j.Frame.X)-1))
	a.Int("jacobian.taken", &j.taken, checkpoint.Between(0, 2))
	a.Floats("jacobian.base", j.base)
	a.Floats("jacobian.first", j.probes[0])
	a.Floats("jacobian.second", j.probes[1])
	j.stencil.Persist(a)
	checkpoint.Validate(a, func() {
		checkpoint.Require(0 <= j.index && j.index < len(j.Frame.X) && j.taken < j.stencil.Size, "differences")
	})
}
