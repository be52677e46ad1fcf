package differences

import (
	"math"

	"corral/core/internal/checkpoint"
	"corral/core/internal/memory"
	"corral/core/internal/model"
	"corral/core/internal/run"
	"corral/core/internal/simd"
)

// sides says how a variable's stencil can stay inside the constraints.
type sides uint8

const (
	upOpen sides = 1 << iota
	downOpen
	tiltOpen
)

// These are empirical. The first two are shares of the most that one step changes a constraint.
const (
	curvatureMargin = 0.25 // by which a point stays inside a nonlinear constraint, for the terms of second order
	aimMargin       = 0.25 // by which the relaxation aims further, so that it ends in a finite number of sweeps
	relaxation      = 1.9
	maxSweeps       = 500
	maxShortenings  = 12  // of the steps in one round
	shortening      = 4   // the factor of each
	longestTilt     = 300 // in steps; a narrower cone counts as having no inside
)

// Interior finds the points of differences that stay inside the rows and nonlinear inequalities that are
// kept, by the linear model of the latter. Where a variable can move to neither side, as at a vertex, it is moved
// together with a direction into the interior, whose own derivative is then taken off.
type Interior struct {
	problem *model.Problem
	kept    []uint8 // as model.Problem.StackKept writes it
	sides   []sides
	bytes   []uint8 // their memory
	move    []float64
	values  []float64 // of the inequalities at the origin
	// For planBalanced: the length in which each variable's move is measured, and a limit on it.
	units, longest []float64
}

// NewInterior returns nil if the problem has only bounds.
func NewInterior(arena *memory.Arena, p *model.Problem, kept []uint8) *Interior {
	if p.Constraints() == 0 {
		return nil
	}
	in := &Interior{problem: p, kept: kept, move: arena.Floats(p.N), values: arena.Floats(p.Inequalities.Count())}
	in.units, in.longest = arena.Floats(p.N), arena.Floats(p.N)
	words := arena.Floats((p.N + 7) / 8)
	in.sides, in.bytes = simd.Records[sides](words, p.N), simd.View[uint8](words)
	return in
}

// keptInequalities returns the marks of the nonlinear constraints.
func (in *Interior) keptInequalities() []uint8 { return in.kept[in.problem.Rows.Count():] }

// Values returns those of the inequalities at the origin of the differences.
func (in *Interior) Values() []float64 { return in.values }

func (in *Interior) inward(j int) float64 { return in.move[j] }

// dropRounding zeroes the entries of dst in which x is lost in the rounding of a row. A projection leaves such
// values in place of 0.
func (in *Interior) dropRounding(dst, x []float64) {
	rows := &in.problem.Rows
	for i := range rows.Count() {
		index, value := rows.A.Row(i)
		size := 0.0
		for k, j := range index {
			size += math.Abs(value[k] * x[j])
		}
		for k, j := range index {
			if value[k] != 0 && math.Abs(value[k]*x[j]) < leastUlps*run.Epsilon*size {
				dst[j] = 0
			}
		}
	}
}

// halfspace is one side of a constraint, linearized: sign·aᵀd ≤ slack − margin for a move d.
type halfspace struct {
	index         []int32
	value         []float64
	sign, slack   float64
	reach, margin float64 // reach is the most that one variable's step changes aᵀd
}

// halfspace returns side i of the rows and then the inequalities, and whether a difference must respect it.
func (in *Interior) halfspace(i int, x, steps []float64) (h halfspace, limits bool) {
	rows, c, row := &in.problem.Rows, &in.problem.Inequalities, i/2
	if in.kept[row] == 0 {
		return h, false
	}
	var value, lower, upper, share float64
	if k := row - rows.Count(); k >= 0 {
		h.index, h.value = c.Row(k)
		value, lower, upper, share = in.values[k], c.Lower[k], c.Upper[k], curvatureMargin
	} else {
		h.index, h.value = rows.A.Row(row)
		value, lower, upper = rows.A.RowDot(row, x), rows.Lower[row], rows.Upper[row]
	}
	h.sign, h.slack = 1, max(0, upper-value)
	if i%2 == 0 {
		h.sign, h.slack = -1, max(0, value-lower)
	}
	if !(h.slack < math.Inf(1)) {
		return h, false
	}
	for k, j := range h.index {
		h.reach = max(h.reach, math.Abs(h.value[k])*steps[j])
	}
	h.margin = share * h.reach
	return h, h.reach > 0 && h.reach < math.Inf(1)
}

func (in *Interior) count() int { return 2 * len(in.kept) }

// plan finds the open sides of each variable, and shortens the steps if that gives every variable a way to
// stay inside. It reports whether every variable has one.
func (in *Interior) plan(x, steps []float64) (inside bool) {
	for shortenings := 0; in.closeSides(x, steps); shortenings++ {
		if in.findMove(x, steps, steps) {
			return true
		}
		if shortenings == maxShortenings {
			return false
		}
		in.shorten(x, steps)
	}
	return true
}

// shorten cuts the steps that change a near constraint the most. That fits them into a thin region, and widens
// a cone that is narrow only because they are uneven.
func (in *Interior) shorten(x, steps []float64) {
	factors := in.move
	clear(factors)
	for i := range in.count() {
		h, limits := in.halfspace(i, x, steps)
		for k := 0; limits && h.slack < shortening*(h.reach+h.margin) && k < len(h.index); k++ {
			if j := h.index[k]; shortening*math.Abs(h.value[k])*steps[j] > h.reach {
				factors[j] = shortening
			}
		}
	}
	for j, factor := range factors {
		steps[j] = shortened(steps[j], max(1, factor), x[j])
	}
}

// closeSides finds the open sides of each variable for points up to two steps away, and reports whether any is closed.
func (in *Interior) closeSides(x, steps []float64) (closed bool) {
	for j := range in.sides {
		in.sides[j] = upOpen | downOpen
	}
	for i := range in.count() {
		h, limits := in.halfspace(i, x, steps)
		if !limits || h.slack >= 2*h.reach+h.margin {
			continue
		}
		closed = true
		for k, j := range h.index {
			change := h.sign * h.value[k] * steps[j]
			if max(change, 2*change) > h.slack-h.margin {
				in.sides[j] &^= upOpen
			}
			if max(-change, -2*change) > h.slack-h.margin {
				in.sides[j] &^= downOpen
			}
		}
	}
	return closed
}

// findMove looks for a move from which any one variable can take its step, and from twice which it can take
// two. It uses the relaxation method of Agmon, Motzkin and Schoenberg (1954), with each variable measured in its unit.
func (in *Interior) findMove(x, steps, units []float64) bool {
	clear(in.move)
	for range maxSweeps {
		moved := false
		for i := range in.count() {
			if h, limits := in.halfspace(i, x, steps); limits {
				moved = in.relax(h, x, units) || moved
			}
		}
		for j, move := range in.move {
			if !(math.Abs(move) <= longestTilt*units[j]) {
				return false
			}
		}
		if !moved {
			for j := range in.sides {
				in.sides[j] |= tiltOpen
			}
			return true
		}
	}
	return false
}

// room returns the limits that the bounds set on the move of variable j.
func (in *Interior) room(j int, x []float64) (least, most float64) {
	lower, upper := in.problem.Bounds.Of(j)
	return (lower - x[j]) / 4, (upper - x[j]) / 4
}

// relax moves towards a halfspace that is violated, and reports whether it is.
func (in *Interior) relax(h halfspace, x, units []float64) bool {
	excess, squares := h.reach+h.margin-h.slack/2, 0.0
	for k, j := range h.index {
		excess += h.sign * h.value[k] * in.move[j]
		least, most := in.room(int(j), x)
		if push := -h.sign * h.value[k]; push < 0 && in.move[j] > least || push > 0 && in.move[j] < most {
			squares += (h.value[k] * units[j] / h.reach) * (h.value[k] * units[j] / h.reach)
		}
	}
	if !(excess > 0) || squares == 0 {
		return excess > 0
	}
	factor := relaxation * (excess/h.reach + aimMargin) / squares
	for k, j := range h.index {
		least, most := in.room(int(j), x)
		move := in.move[j] - factor*h.sign*(h.value[k]*units[j]/h.reach)*units[j]
		in.move[j] = simd.Clip(move, least, most)
	}
	return true
}

func (in *Interior) persist(a checkpoint.Archive) {
	a.Bytes("interior.sides", in.bytes)
	a.Floats("interior.move", in.move)
	a.Floats("interior.values", in.values)
}
