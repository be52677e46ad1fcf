package box

import (
	"math"

	"corral/core/internal/simd"
)

const (
	interiorTolerance     = 1e-9  // on the duality gap, relative to the model's decrease (empirical)
	maxInteriorIterations = 100   // empirical
	fractionToBoundary    = 0.995 // τ of the fraction-to-the-boundary rule (empirical)

	// The range of the centring parameter σ = (1 − α)², for the last step length α (empirical).
	minCentring, maxCentring = 0.005, 0.5
	// initialStepLength stands for the last step length in the first iteration (empirical).
	initialStepLength = 0.5
	// The starting point is at least 1/startMargin of each interval from its ends (empirical).
	startMargin = 10

	// InteriorVectors is the number of vectors of length n in Storage.Interior.
	InteriorVectors = 6
)

// interior minimizes the model over its region, which must be bounded, by the primal-dual
// interior-point method of Xu and Burke's section 5. simd.Interior gives Newton's equation for (10)-(12).
type interior struct {
	m          *model
	mu, length float64 // the barrier parameter (the paper's t), and the step length

	weights                    weightFunc
	directionPass, advancePass pass
}

func (p *interior) setUp(m *model) {
	p.m, p.weights, p.directionPass, p.advancePass = m, p.computeWeights, p.directionBlock, p.advanceBlock
}

// of returns a block of the iterate, and of the change in s.
func (p *interior) of(b *block) (point simd.Interior, change []float64) {
	n, buffer := p.m.w.n, p.m.w.storage.Interior
	vector := func(i int) []float64 { return b.of(buffer[i*n:]) }
	return simd.Interior{W: vector(0), U: vector(1), Z: vector(2), V: vector(3), S: vector(4)}, vector(5)
}

func (p *interior) gradient(b *block) []float64 { return b.of(p.m.w.storage.OriginGradient) }

// solveInterior writes the minimizer to X. It also returns the model's value there.
func (m *model) solveInterior() (step simd.ProjectedStep, value float64) {
	p := &m.interior
	gap, count := p.begin()
	residual := 1.0 // the dual residual, relative to the initial one
	p.length = initialStepLength
	for range maxInteriorIterations {
		p.mu = gap / count * min(maxCentring, max(minCentring, (1-p.length)*(1-p.length)))
		if !m.solve(p.weights) {
			m.dropOldestQuarter()
			residual = 1
			continue
		}
		_, worst := m.w.parallelSweep(readsHistory, 0, 1, p.directionPass)
		p.length = fractionToBoundary / max(fractionToBoundary, worst[0])
		sums, _ := m.w.parallelSweep(readsHistory, 2, 0, p.advancePass)
		gap, residual = sums[0], residual*(1-p.length)
		if slope := sums[1]; !(gap > interiorTolerance*-slope || residual > interiorTolerance) || !(gap > 0) {
			break
		}
	}
	return p.finish()
}

// begin starts well inside the region, with multipliers that balance the gradient. It returns the
// duality gap and the number of bounds.
func (p *interior) begin() (gap, count float64) {
	m := p.m
	sums, _ := m.w.sweep(2, 0, func(b *block) {
		lower, upper := m.region(b)
		point, _ := p.of(b)
		g, diagonal := p.gradient(b), b.of(m.diagonal())
		var work, bounds float64
		for i, x := range b.of(m.w.storage.Origin) {
			low, high := lower[i]-x, upper[i]-x
			s := simd.Clip(0, low+(high-low)/startMargin, high-(high-low)/startMargin)
			point.W[i], point.U[i], point.S[i] = 0, 0, 0
			if low < s && s < high {
				point.W[i], point.U[i], point.S[i] = s-low, high-s, s
				work, bounds = work+(high-low)*(math.Abs(g[i])+diagonal[i]*math.Abs(s)), bounds+2
			}
		}
		b.sums[0] += work
		b.sums[1] += bounds
	})
	count = sums[1]
	centring := sums[0] / count / 2
	sums, _ = m.w.sweep(1, 0, func(b *block) {
		point, _ := p.of(b)
		for i, g := range p.gradient(b) {
			point.Z[i], point.V[i] = 0, 0
			if point.W[i] > 0 {
				point.Z[i], point.V[i] = centring/point.W[i]+(math.Abs(g)+g)/2, centring/point.U[i]+(math.Abs(g)-g)/2
			}
		}
		b.sums[0] += simd.Dot(point.Z, point.W) + simd.Dot(point.V, point.U)
	})
	return sums[0], count
}

func (p *interior) computeWeights(b *block) (simd.Weights, weightPattern) {
	point, _ := p.of(b)
	weights, diagonal := b.weights(), b.of(p.m.diagonal())
	point.SetWeights(weights.Inverse, weights.Complement, weights.RHS, p.gradient(b), diagonal, p.mu)
	weights.Complete(diagonal)
	return weights, generalWeights
}

func (p *interior) directionBlock(b *block) {
	point, change := p.of(b)
	b.updateMax(0, point.Direction(change, p.m.lowRankTerm(b), p.gradient(b), b.of(p.m.diagonal()), p.mu))
}

func (p *interior) advanceBlock(b *block) {
	point, change := p.of(b)
	gap, slope := point.Advance(change, p.gradient(b), p.mu, p.length)
	b.sums[0] += gap
	b.sums[1] += slope
}

// finish puts each variable whose multiplier outweighs its slack exactly on its bound. At a
// solution Bs = z − v − g, which gives the model's value without a product with B.
func (p *interior) finish() (step simd.ProjectedStep, value float64) {
	m := p.m
	sums, maxima := m.w.sweep(3, 1, func(b *block) {
		x, diagonal := b.of(m.w.frame.X), b.of(m.diagonal())
		lower, upper := m.region(b)
		point, d := p.of(b)
		for i, from := range b.of(m.w.storage.Origin) {
			switch w, u := point.W[i], point.U[i]; {
			case w < u && point.Z[i] > diagonal[i]*w:
				x[i] = lower[i]
			case u < w && point.V[i] > diagonal[i]*u:
				x[i] = upper[i]
			default:
				x[i] = simd.Clip(from+point.S[i], lower[i], upper[i])
			}
			d[i] = x[i] - from
			b.updateMax(0, math.Abs(d[i]))
		}
		b.sums[0] += simd.Dot(p.gradient(b), d)
		b.sums[1] += simd.Dot(d, d)
		b.sums[2] += simd.Dot(point.Z, d) - simd.Dot(point.V, d)
	})
	return simd.ProjectedStep{Slope: sums[0], Squares: sums[1], MaxStep: 1, NormInf: max(0, maxima[0])}, (sums[0] + sums[2]) / 2
}
