package polyhedron

import (
	"math"
	"slices"

	"corral/core/internal/kkt"
	"corral/core/internal/memory"
	"corral/core/internal/simd"
)

// dependence is the regularization of a row, as a share of its diagonal entry in AH⁻¹Aᵀ. It lets
// dependent rows be factored, and further steps remove its effect.
const dependence = 1e-13

// dualNewton maximizes the dual function of a projection, which is concave and piecewise quadratic:
//
//	θ(y) = ½‖x(y) − t‖² + Σ yᵢ(aᵢᵀx(y) − limitᵢ),
//
// where limitᵢ is the upper limit if yᵢ is positive and the lower if it is negative.
type dualNewton struct {
	*projector
	kkt      *kkt.System // nil until a face is factored
	shift    []float64
	factored bool

	face             []uint8
	pull             []float64 // Aᵀy
	step             []float64 // (Δx, Δy)
	trial, y, change []float64 // x and y at a trial, and the change in Aᵀy
}

func (d *dualNewton) allocate(arena *memory.Arena, p *projector) {
	n, m := p.a.Columns, p.a.Rows
	*d = dualNewton{
		projector: p, shift: arena.Floats(n + m), face: arena.Bytes(n + m), pull: arena.Floats(n), step: arena.Floats(n + m),
		trial: arena.Floats(n), y: arena.Floats(m), change: arena.Floats(n),
	}
}

// limit returns the limit of row i on which a multiplier, or a residual, of this sign presses.
func (d *dualNewton) limit(i int, sign float64) float64 {
	if sign > 0 {
		return d.upper[len(d.t)+i]
	}
	return d.lower[len(d.t)+i]
}

// respond sets x to x(y).
func (d *dualNewton) respond(x, y []float64) {
	clear(d.pull)
	d.a.AddTransposed(d.pull, y)
	for j, pull := range d.pull {
		x[j] = simd.Clip(d.t[j]-pull/d.metric[j], d.lower[j], d.upper[j])
	}
}

// factor factors the system of a face, unless it is the one already factored.
func (d *dualNewton) factor(face []uint8) {
	n := len(d.t)
	if d.kkt == nil {
		d.kkt = kkt.New(d.arena, nil, d.a)
	}
	for j, weight := range d.metric {
		if d.shift[j] = weight; face[j] != Inactive {
			d.shift[j] = kkt.Pinned
		}
	}
	for i := range d.norms {
		if d.shift[n+i] = kkt.Pinned; face[n+i] == Inactive {
			continue
		}
		index, value := d.a.Row(i)
		var free, all float64
		for k, j := range index {
			term := value[k] * value[k] / d.metric[j]
			if all += term; face[j] == Inactive {
				free += term
			}
		}
		if free > 0 {
			d.shift[n+i] = dependence * free
		} else if all > 0 { // a step of this length starts to release its variables
			d.shift[n+i] = all / 1000
		}
	}
	if !d.factored || !slices.Equal(d.shift, d.kkt.Shift) {
		copy(d.kkt.Shift, d.shift)
		d.kkt.Factor()
		d.factored = true
	}
}

// solve improves y for some rounds, and for more while it converges fast. It sets x, and reports
// whether that is the projection.
func (d *dualNewton) solve(x, y []float64, rounds int) bool {
	n := len(x)
	for i, v := range y {
		if math.IsInf(d.limit(i, v), 0) || v-v != 0 {
			y[i] = 0
		}
	}
	d.respond(x, y)
	polished, last := false, math.Inf(1)
	for round := 0; ; round++ {
		excess := d.survey(x, y)
		if excess <= 1e-4 || excess <= 1 && polished || round >= rounds && !(excess <= 1 || excess < last/4) {
			return excess <= 1
		}
		// One more step takes the rows from their tolerance to rounding. Otherwise their drift would
		// show in f as noise.
		polished, last = polished || excess <= 1, excess
		d.factor(d.face)
		d.kkt.Solve(d.step, d.step)
		if !d.search(x, y, d.step[n:]) {
			return excess <= 1
		}
	}
}

// survey finds the face that (x, y) suggests, and puts the right-hand side of its Newton system in
// step. It returns how many tolerances the worst row of the face is from its limit.
func (d *dualNewton) survey(x, y []float64) (excess float64) {
	n, size := len(x), d.sizeOf(x)
	for j, v := range x {
		if d.face[j], d.step[j] = Inactive, 0; v == d.lower[j] || v == d.upper[j] {
			if d.lower[j] == d.upper[j] || d.t[j]-d.pull[j]/d.metric[j] != v {
				d.face[j] = AtLower
			}
		}
	}
	for i, sign := range y {
		value, tolerance := RowValue(d.a, i, x)
		tolerance += d.floor(i, max(size, 1e-3*d.size))
		lower, upper := d.lower[n+i], d.upper[n+i]
		if sign == 0 {
			sign = value - simd.Clip(value, lower-tolerance, upper+tolerance)
		}
		if d.face[n+i], d.step[n+i] = Inactive, 0; sign != 0 || lower == upper {
			d.face[n+i], d.step[n+i] = AtLower, d.limit(i, sign)-value
			if miss := math.Abs(d.step[n+i]); !(miss <= excess*tolerance) {
				excess = miss / tolerance
			}
		}
		d.y[i] = sign
	}
	return excess
}

// search takes the longest of a few steps along dy that raises θ. A multiplier stops at 0 rather
// than change sides. x moves by differences, so that later steps mend the rounding of t − H⁻¹Aᵀy.
func (d *dualNewton) search(x, y, dy []float64) bool {
	n := len(x)
	signs, taken := d.shift[n:], d.y
	copy(signs, d.y)
	for length := 1.0; length > 1e-16; {
		for i, from := range y {
			if taken[i] = length * dy[i]; (from+taken[i])*signs[i] < 0 && d.lower[n+i] < d.upper[n+i] {
				taken[i] = -from
			}
		}
		slope, loss := d.try(x, taken, signs)
		if slope > 0 && loss <= 0.9*slope {
			copy(x, d.trial)
			simd.AddScaled(y, taken, 1)
			simd.AddScaled(d.pull, d.change, 1)
			return true
		}
		length *= simd.Clip(slope/(2*loss), 0.02, 0.5)
	}
	return false
}

// try sets trial to x(y + taken), and returns the change in θ as a first-order gain less a loss.
func (d *dualNewton) try(x, taken, signs []float64) (slope, loss float64) {
	clear(d.change)
	d.a.AddTransposed(d.change, taken)
	for i, dy := range taken {
		if dy != 0 {
			slope += dy * (d.a.RowDot(i, x) - d.limit(i, signs[i]))
		}
	}
	for j, v := range x {
		weight, wish := d.metric[j], v
		if d.face[j] != Inactive {
			wish = d.t[j] - d.pull[j]/weight
		}
		shifted := wish - d.change[j]/weight
		d.trial[j] = simd.Clip(shifted, d.lower[j], d.upper[j])
		loss -= weight * (d.trial[j] - v) * ((d.trial[j]+v)/2 - shifted)
	}
	return slope, loss
}
