package box

import (
	"math"

	"corral/core/internal/simd"
)

const (
	interiorTolerance = 1e-9 // on the duality gap, as a share of the model's decrease
	interiorLimit     = 100
	toBoundary        = 0.995
)

// interior minimizes the model over its region, which must be bounded, by the primal-dual
// interior-point method of Xu and Burke's section 5. With w = s − l and u = h − s the slacks of the
// step s, and z and v their multipliers, Newton's method on (10)-(12) gives
//
//	(B + E) s₊ = −(g − Es − t/w + t/u),  E = z/w + v/u.
type interior struct {
	*model
	step, change []float64 // s and Δs
	below, above []float64 // z and v
	target       float64   // t
}

// coordinate is one variable of the interior-point iterate.
type coordinate struct{ s, w, u, z, v float64 }

// each visits the block's variables that have room to move.
func (p *interior) each(b *block, visit func(i int, c coordinate)) {
	lower, upper := p.region(b)
	origin, step, below, above := b.of(p.w.storage.Origin), b.of(p.step), b.of(p.below), b.of(p.above)
	for i, x := range origin {
		if lower[i] < upper[i] {
			s := step[i]
			visit(i, coordinate{s, s - (lower[i] - x), (upper[i] - x) - s, below[i], above[i]})
		}
	}
}

// newton returns the changes in z and v that go with a change in s.
func (c coordinate) newton(ds, target float64) (dz, dv float64) {
	return (target-c.z*ds)/c.w - c.z, (target+c.v*ds)/c.u - c.v
}

// barrier returns E, and the term that the barrier adds to the gradient.
func (c coordinate) barrier(target float64) (stiffness, slope float64) {
	overW, overU := 1/c.w, 1/c.u
	stiffness = c.z*overW + c.v*overU
	return stiffness, target*(overU-overW) - stiffness*c.s
}

// solveInterior writes the minimizer to X. It also returns the model's value there.
func (m *model) solveInterior() (step simd.Settling, value float64) {
	n, room := m.w.n, m.w.storage.Interior
	p := interior{model: m, step: room[:n], change: room[n : 2*n], below: room[2*n : 3*n], above: room[3*n : 4*n]}
	gap, count := p.begin()
	residual, length := 1.0, 0.5 // the dual residual, as a share of the first
	for range interiorLimit {
		p.target = gap / count * min(0.5, max(0.005, (1-length)*(1-length)))
		omega, ok := m.solve(p.weigh)
		if !ok {
			m.shorten()
			residual = 1
			continue
		}
		length = p.direct(omega)
		var slope float64
		gap, slope = p.advance(length)
		residual *= 1 - length
		if !(gap > interiorTolerance*-slope || residual > interiorTolerance) || !(gap > 0) {
			break
		}
	}
	return p.finish()
}

// begin starts well inside the region, with multipliers that balance the gradient. It returns the
// duality gap and the number of bounds.
func (p *interior) begin() (gap, count float64) {
	w := p.w
	sums, _ := w.sweep(2, 0, func(b *block) {
		lower, upper := p.region(b)
		g := b.of(w.storage.OriginGradient)
		for i, x := range b.of(w.storage.Origin) {
			width := upper[i] - lower[i]
			p.step[b.from+i] = simd.Clip(0, lower[i]-x+width/10, upper[i]-x-width/10)
			if width > 0 {
				b.sums[0] += width * (math.Abs(g[i]) + p.diagonal()[b.from+i]*math.Abs(p.step[b.from+i]))
				b.sums[1] += 2
			}
		}
	})
	count = sums[1]
	centring := sums[0] / count / 2
	sums, _ = w.sweep(1, 0, func(b *block) {
		g := b.of(w.storage.OriginGradient)
		p.each(b, func(i int, c coordinate) {
			z, v := centring/c.w+max(g[i], 0), centring/c.u+max(-g[i], 0)
			p.below[b.from+i], p.above[b.from+i] = z, v
			b.sums[0] += z*c.w + v*c.u
		})
	})
	return sums[0], count
}

func (p *interior) weigh(b *block) weighing {
	inverse, held, pull := b.vector(0), b.vector(1), b.vector(2)
	g, diagonal := b.of(p.w.storage.OriginGradient), b.of(p.diagonal())
	clear(inverse)
	clear(pull)
	fill(held, 1)
	p.each(b, func(i int, c coordinate) {
		stiffness, slope := c.barrier(p.target)
		theta := 1 / (diagonal[i] + stiffness)
		inverse[i], held[i], pull[i] = theta, stiffness*theta, -(g[i]+slope)*theta
	})
	return weighing{inverse, held, pull}
}

// direct forms the Newton step, and returns the length of it that keeps the iterate inside.
func (p *interior) direct(omega []float64) float64 {
	columns := p.w.columns()
	_, maxima := p.w.sweep(0, 1, func(b *block) {
		push, change := p.push(b, columns, omega), b.of(p.change)
		g, diagonal := b.of(p.w.storage.OriginGradient), b.of(p.diagonal())
		worst := toBoundary // the greatest share of a slack or multiplier that the full step uses up
		limit := func(loss, room float64) {
			if loss > worst*room {
				worst = loss / room
			}
		}
		p.each(b, func(i int, c coordinate) {
			stiffness, slope := c.barrier(p.target)
			ds := (push[i]-g[i]-slope)/(diagonal[i]+stiffness) - c.s
			dz, dv := c.newton(ds, p.target)
			change[i] = ds
			limit(-ds, c.w)
			limit(ds, c.u)
			limit(-dz, c.z)
			limit(-dv, c.v)
		})
		b.raise(0, worst)
	})
	return toBoundary / maxima[0]
}

// advance takes the step, and returns the duality gap and gᵀs.
func (p *interior) advance(length float64) (gap, slope float64) {
	sums, _ := p.w.sweep(2, 0, func(b *block) {
		step, change, below, above, g := b.of(p.step), b.of(p.change), b.of(p.below), b.of(p.above), b.of(p.w.storage.OriginGradient)
		var gap, slope float64
		p.each(b, func(i int, c coordinate) {
			dz, dv := c.newton(change[i], p.target)
			ds := length * change[i]
			if s := c.s + ds; c.w+(s-c.s) > 0x1p-50*math.Abs(s) && c.u-(s-c.s) > 0x1p-50*math.Abs(s) {
				step[i] = s // otherwise a slack would be lost in rounding
			}
			below[i], above[i] = c.z+length*dz, c.v+length*dv
			gap += below[i]*(c.w+ds) + above[i]*(c.u-ds)
			slope += g[i] * step[i]
		})
		b.sums[0] += gap
		b.sums[1] += slope
	})
	return sums[0], sums[1]
}

// finish puts each variable whose multiplier outweighs its slack exactly on its bound. At a
// solution Bs = z − v − g, which gives the model's value without a product with B.
func (p *interior) finish() (step simd.Settling, value float64) {
	w := p.w
	sums, maxima := w.sweep(3, 1, func(b *block) {
		x, origin, g, diagonal := b.of(w.frame.X), b.of(w.storage.Origin), b.of(w.storage.OriginGradient), b.of(p.diagonal())
		lower, upper := p.region(b)
		copy(x, origin)
		p.each(b, func(i int, c coordinate) {
			x[i] = simd.Clip(origin[i]+c.s, lower[i], upper[i])
			if c.w < c.u && c.z > diagonal[i]*c.w {
				x[i] = lower[i]
			} else if c.u < c.w && c.v > diagonal[i]*c.u {
				x[i] = upper[i]
			}
			d := x[i] - origin[i]
			b.sums[0] += g[i] * d
			b.sums[1] += d * d
			b.sums[2] += (c.z - c.v) * d
			b.raise(0, math.Abs(d))
		})
	})
	return simd.Settling{Slope: sums[0], Squares: sums[1], Reach: 1, Longest: max(0, maxima[0])}, (sums[0] + sums[2]) / 2
}
