package differences

import (
	"math"

	"corral/core/internal/checkpoint"
	"corral/core/internal/memory"
	"corral/core/internal/run"
	"corral/core/internal/sparse"
)

// Coloured estimates a sparse Jacobian. Variables that share no row have one colour, and move together (Curtis, Powell
// and Reid 1974), so that a banded matrix takes as many points as its band is wide. The intervals suit functions that are
// accurate to rounding.
type Coloured struct {
	frame  *run.Frame
	bounds run.Box
	matrix *sparse.Matrix // receives the estimate

	columns *sparse.Matrix // its transpose, whose values are the places of the entries
	members *sparse.Matrix // has a row of variables for each colour

	origin, base []float64
	values       [2][]float64
	fixedStep    float64
	order        int
	next         int // the points that have been taken
	active       bool
}

// NewColoured colours the columns of a matrix.
func NewColoured(arena *memory.Arena, frame *run.Frame, bounds run.Box, matrix *sparse.Matrix) *Coloured {
	scratch := arena.Beside()
	defer scratch.Release()
	places := matrix.WithValues(scratch)
	for k := range places.Value {
		places.Value[k] = float64(k)
	}
	c := &Coloured{frame: frame, bounds: bounds, matrix: matrix, columns: places.Transpose(arena), origin: arena.Floats(matrix.Columns), order: 1}
	c.base, c.values = arena.Floats(matrix.Rows), [2][]float64{arena.Floats(matrix.Rows), arena.Floats(matrix.Rows)}
	c.members = c.colour(scratch).Transpose(arena)
	return c
}

// colour gives each column in turn the first colour that none of its rows has. It returns a matrix with a row for each
// variable, whose one entry is in the column of its colour; a variable that is in no row has none.
func (c *Coloured) colour(scratch *memory.Arena) *sparse.Matrix {
	n := c.matrix.Columns
	chosen, colourOf, takenFor := sparse.NewMatrix(scratch, n, 0, n), scratch.Int32s(n), scratch.Int32s(n+1)
	for j := range int32(n) {
		rows, _ := c.columns.Row(int(j))
		for _, i := range rows {
			others, _ := c.matrix.Row(int(i))
			for k := 0; others[k] < j; k++ {
				takenFor[colourOf[others[k]]] = j + 1
			}
		}
		for takenFor[colourOf[j]] == j+1 {
			colourOf[j]++
		}
		chosen.Start[j+1] = chosen.Start[j]
		if len(rows) > 0 {
			chosen.Index[chosen.Start[j]], chosen.Columns = colourOf[j], max(chosen.Columns, int(colourOf[j])+1)
			chosen.Start[j+1]++
		}
	}
	return chosen
}

// Reset forgets the last solve. A relative step that is not NaN fixes every interval.
func (c *Coloured) Reset(fixedStep float64) { c.fixedStep, c.active = fixedStep, false }

// Begin starts an estimate of order 1 or 2 at the frame's point, which has the given values.
func (c *Coloured) Begin(values []float64, order int) {
	copy(c.origin, c.frame.X)
	copy(c.base, values)
	c.order, c.next, c.active = order, 0, c.members.Rows > 0
}

// Active reports whether an estimate is under way.
func (c *Coloured) Active() bool { return c.active }

// Base returns the values at the point of the estimate.
func (c *Coloured) Base() []float64 { return c.base }

// Origin returns that point.
func (c *Coloured) Origin() []float64 { return c.origin }

// Abandon drops the estimate that is under way.
func (c *Coloured) Abandon() { c.active = false }

func (c *Coloured) stencil(j int) stencil {
	x, s := c.origin[j], stencil{order: int8(c.order), step: c.fixedStep}
	if math.IsNaN(s.step) {
		s.step = [...]float64{math.Sqrt(run.Epsilon), math.Cbrt(run.Epsilon)}[c.order-1]
	}
	lower, upper := c.bounds.Of(j)
	s.step = max(s.step*min(c.frame.Scale.At(j, x), upper-lower), leastUlps*run.Epsilon*math.Abs(x))
	s.place(x, lower, upper)
	return s
}

// Points writes the next points to dst, as many as fit, and returns their number.
func (c *Coloured) Points(dst []float64) (count int) {
	n := len(c.origin)
	for at := c.next; at < c.order*c.members.Rows && len(dst) >= n; at, dst = at+1, dst[n:] {
		copy(dst, c.origin)
		variables, _ := c.members.Row(at / c.order)
		for _, j := range variables {
			if s := c.stencil(int(j)); at%c.order < int(s.size) {
				dst[j] = s.points[at%c.order]
			}
		}
		count++
	}
	return count
}

// Take takes the values at the next point.
func (c *Coloured) Take(values []float64) {
	copy(c.values[c.next%c.order], values)
	c.next++
	c.active = c.next < c.order*c.members.Rows
	if c.next%c.order != 0 {
		return
	}
	variables, _ := c.members.Row(c.next/c.order - 1)
	for _, j := range variables {
		s := c.stencil(int(j))
		rows, places := c.columns.Row(int(j))
		for k, i := range rows {
			slope := 0.0
			if s.size > 0 {
				slope = s.estimate([2]float64{c.values[0][i] - c.base[i], c.values[1][i] - c.base[i]}, 0).Slope
			}
			c.matrix.Value[int(places[k])] = slope
		}
	}
}

// Gain is the error of the latest slopes in variable j for each unit of error in the values.
func (c *Coloured) Gain(j int) float64 {
	s := c.stencil(j)
	return s.gain()
}

// ErrorIn estimates the rounding error in a value of function k.
func (c *Coloured) ErrorIn(k int) float64 {
	sum := math.Abs(c.base[k])
	index, value := c.matrix.Row(k)
	for at, j := range index {
		sum += math.Abs(value[at] * c.origin[j])
	}
	return run.Epsilon * sum
}

// Persist visits the estimator.
func (c *Coloured) Persist(a checkpoint.Archive) {
	a.Bool("active", &c.active)
	a.Int("order", &c.order, checkpoint.Between(1, 2))
	a.Int("next", &c.next, checkpoint.Between(0, c.order*c.members.Rows))
	a.Floats("origin", c.origin)
	a.Floats("base", c.base)
	a.Floats("near", c.values[0])
	checkpoint.Require(!c.active || c.next < c.order*c.members.Rows, "differences")
	for j := 0; c.active && j < len(c.origin); j++ {
		lower, upper := c.bounds.Of(j)
		checkpoint.Require(lower <= c.origin[j] && c.origin[j] <= upper && run.Finite(c.origin[j]), "differences")
	}
}
