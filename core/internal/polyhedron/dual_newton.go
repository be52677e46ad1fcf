package polyhedron

import (
	"math"
	"slices"

	"corral/core/internal/kkt"
	"corral/core/internal/memory"
	"corral/core/internal/simd"
)

// The constants of the dual Newton method. They are empirical.
const (
	// releaseDivisor divides a row's diagonal entry to regularize it when all its variables are fixed.
	releaseDivisor = 1000
	// convergedResidual is the residual, in tolerances, that needs no further step.
	convergedResidual = 1e-4
	// fastContraction is the reduction of the residual at which iterations go on past their limit.
	fastContraction = 4
	// targetFraction is the fraction of the target's size whose rounding error the tolerance always allows.
	targetFraction = 1e-3
	// minStepLength ends the line search.
	minStepLength = 1e-16
	// maxLossFraction is 1 less the constant of Armijo's test.
	maxLossFraction = 0.9
	// minBacktrack is the least factor by which the search shortens a step.
	minBacktrack = 0.02
	// maxBacktrack is the largest.
	maxBacktrack = 0.5
)

// rowRegularization is the regularization of a row, as a fraction of its diagonal entry in AH⁻¹Aᵀ. It lets
// dependent rows be factored, and further steps remove its effect. It is empirical.
const rowRegularization = 1e-13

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
	rowTerm          []float64 // Aᵀy
	step             []float64 // (Δx, Δy)
	trial, y, change []float64 // x and y at a trial, and the change in Aᵀy
}

func (d *dualNewton) allocate(arena *memory.Arena, p *projector) {
	n, m := p.a.Columns, p.a.Rows
	*d = dualNewton{
		projector: p, shift: arena.Floats(n + m), face: arena.Bytes(n + m), rowTerm: arena.Floats(n), step: arena.Floats(n + m),
		trial: arena.Floats(n), y: arena.Floats(m), change: arena.Floats(n),
	}
}

// limit returns the limit of row i to which a multiplier, or a residual, of this sign belongs.
func (d *dualNewton) limit(i int, sign float64) float64 {
	if sign > 0 {
		return d.upper[len(d.t)+i]
	}
	return d.lower[len(d.t)+i]
}

// primalPoint sets x to x(y).
func (d *dualNewton) primalPoint(x, y []float64) {
	clear(d.rowTerm)
	d.a.AddTransposed(d.rowTerm, y)
	for j, rowTerm := range d.rowTerm {
		x[j] = simd.Clip(d.t[j]-rowTerm/d.metric[j], d.lower[j], d.upper[j])
	}
}

// factor factors the system of a face, unless it is the one already factored.
func (d *dualNewton) factor(face []uint8) {
	n := len(d.t)
	if d.kkt == nil {
		d.kkt = kkt.New(d.arena, nil, d.a)
	}
	for j, weight := range d.metric {
		d.shift[j] = weight
		if face[j] != Inactive {
			d.shift[j] = kkt.Eliminated
		}
	}
	for i := range d.norms {
		d.shift[n+i] = kkt.Eliminated
		if face[n+i] == Inactive {
			continue
		}
		index, value := d.a.Row(i)
		var free, all float64
		for k, j := range index {
			term := value[k] * value[k] / d.metric[j]
			all += term
			if face[j] == Inactive {
				free += term
			}
		}
		if free > 0 {
			d.shift[n+i] = rowRegularization * free
		} else if all > 0 { // a step of this length starts to release its variables
			d.shift[n+i] = all / releaseDivisor
		}
	}
	if !d.factored || !slices.Equal(d.shift, d.kkt.Shift) {
		copy(d.kkt.Shift, d.shift)
		d.kkt.Factor()
		d.factored = true
	}
}

// solve improves y for the given iterations, and for more while it converges fast. It sets x, and reports
// whether that is the projection.
func (d *dualNewton) solve(x, y []float64, iterations int) bool {
	n := len(x)
	for i, v := range y {
		if math.IsInf(d.limit(i, v), 0) || v-v != 0 {
			y[i] = 0
		}
	}
	d.primalPoint(x, y)
	polished, last := false, math.Inf(1)
	for iteration := 0; ; iteration++ {
		residual := d.identifyFace(x, y)
		if residual <= convergedResidual || residual <= 1 && polished || iteration >= iterations && !(residual <= 1 || residual < last/fastContraction) {
			return residual <= 1
		}
		// One more step takes the rows from their tolerance to rounding. Otherwise their drift would
		// show in f as noise.
		polished, last = polished || residual <= 1, residual
		d.factor(d.face)
		d.kkt.Solve(d.step, d.step)
		if !d.lineSearch(x, y, d.step[n:]) {
			return residual <= 1
		}
	}
}

// identifyFace finds the face that (x, y) suggests, and puts the right-hand side of its Newton system in
// step. It returns how many tolerances the worst row of the face is from its limit.
func (d *dualNewton) identifyFace(x, y []float64) (residual float64) {
	n, size := len(x), d.sizeOf(x)
	for j, v := range x {
		d.face[j], d.step[j] = Inactive, 0
		if v == d.lower[j] || v == d.upper[j] {
			if d.lower[j] == d.upper[j] || d.t[j]-d.rowTerm[j]/d.metric[j] != v {
				d.face[j] = AtLower
			}
		}
	}
	for i, sign := range y {
		value, tolerance := d.rowValue(i, x)
		tolerance += d.absoluteTolerance(i, max(size, targetFraction*d.size))
		lower, upper := d.lower[n+i], d.upper[n+i]
		if sign == 0 {
			sign = value - simd.Clip(value, lower-tolerance, upper+tolerance)
		}
		d.face[n+i], d.step[n+i] = Inactive, 0
		if sign != 0 || lower == upper {
			d.face[n+i], d.step[n+i] = AtLower, d.limit(i, sign)-value
			if violation := math.Abs(d.step[n+i]); !(violation <= residual*tolerance) {
				residual = violation / tolerance
			}
		}
		d.y[i] = sign
	}
	return residual
}

// lineSearch takes the longest of a few steps along dy that raises θ. A multiplier stops at 0 rather
// than change sides. x moves by differences, so that later steps correct the rounding of t − H⁻¹Aᵀy.
func (d *dualNewton) lineSearch(x, y, dy []float64) bool {
	n := len(x)
	signs, taken := d.shift[n:], d.y
	copy(signs, d.y)
	for length := 1.0; length > minStepLength; {
		for i, from := range y {
			taken[i] = length * dy[i]
			if (from+taken[i])*signs[i] < 0 && d.lower[n+i] < d.upper[n+i] {
				taken[i] = -from
			}
		}
		slope, loss := d.evaluateTrial(x, taken, signs)
		if slope > 0 && loss <= maxLossFraction*slope {
			copy(x, d.trial)
			simd.AddScaled(y, taken, 1)
			simd.AddScaled(d.rowTerm, d.change, 1)
			return true
		}
		length *= simd.Clip(slope/(2*loss), minBacktrack, maxBacktrack)
	}
	return false
}

// evaluateTrial sets trial to x(y + taken), and returns the change in θ as a first-order gain less a loss.
func (d *dualNewton) evaluateTrial(x, taken, signs []float64) (slope, loss float64) {
	clear(d.change)
	d.a.AddTransposed(d.change, taken)
	for i, dy := range taken {
		if dy != 0 {
			slope += dy * (d.a.RowDot(i, x) - d.limit(i, signs[i]))
		}
	}
	for j, v := range x {
		weight, unclipped := d.metric[j], v
		if d.face[j] != Inactive {
			unclipped = d.t[j] - d.rowTerm[j]/weight
		}
		shifted := unclipped - d.change[j]/weight
		d.trial[j] = simd.Clip(shifted, d.lower[j], d.upper[j])
		loss -= weight * (d.trial[j] - v) * ((d.trial[j]+v)/2 - shifted)
	}
	return slope, loss
}
