package nlp

import (
	"math"

	"corral/core/internal/checkpoint"
	"corral/core/internal/memory"
)

// The constants of Wächter and Biegler, with their values.
const (
	// multiplierSpread is κΣ of (16): the most by which a multiplier may differ from μ over its slack.
	multiplierSpread = 1e10
	// linearDamping is κd of section 3.7. It keeps the barrier of a limit on one side from pushing a variable away for ever.
	linearDamping = 1e-5
)

// barrier is a point strictly within limits, and the multipliers of those. An entry whose limits coincide is fixed.
type barrier struct {
	v                                  []float64
	below, above                       []float64
	lowerMultipliers, upperMultipliers []float64 // 0 where there is no limit
	hasFixed                           bool      // among the variables
}

func (b *barrier) vectors() [5]*[]float64 {
	return [...]*[]float64{&b.v, &b.below, &b.above, &b.lowerMultipliers, &b.upperMultipliers}
}

func (b *barrier) allocate(arena *memory.Arena, size int) {
	for _, v := range b.vectors() {
		*v = arena.Floats(size)
	}
}

func (b *barrier) isFixed(i int) bool { return b.below[i] == b.above[i] }

// pairs returns the number of limits that have multipliers, and the sum of those times their slacks.
func (b *barrier) pairs() (count, gap float64) {
	for i, v := range b.v {
		if z := b.lowerMultipliers[i]; z > 0 {
			count, gap = count+1, gap+z*(v-b.below[i])
		}
		if z := b.upperMultipliers[i]; z > 0 {
			count, gap = count+1, gap+z*(b.above[i]-v)
		}
	}
	return count, gap
}

// logarithms returns the barrier term at a point for μ = 1, up to a constant. It multiplies the ratios of the slacks to the
// sizes together, since a logarithm of each would take longer than the factorization of a banded matrix.
func (b *barrier) logarithms(v, sizes []float64) (sum float64) {
	const tiny, huge = 1e-100, 1e100
	product := 1.0
	include := func(slack float64) {
		if next := product * slack; tiny < next && next < huge {
			product = next
		} else {
			sum, product = sum-math.Log(product)-math.Log(slack), 1
		}
	}
	for i, value := range v {
		hasLower, hasUpper := b.lowerMultipliers[i] > 0, b.upperMultipliers[i] > 0
		if hasLower {
			include(value - b.below[i])
		}
		if hasUpper {
			include(b.above[i] - value)
		}
		if hasLower != hasUpper {
			sum += b.dampingSlope(i, sizes) * (value - b.v[i])
		}
	}
	return sum - math.Log(product)
}

// dampingSlope returns that of the linear term of an entry with one limit, for μ = 1.
func (b *barrier) dampingSlope(i int, sizes []float64) float64 {
	switch {
	case !(sizes[i] > 0):
		return 0
	case b.lowerMultipliers[i] > 0:
		return linearDamping / sizes[i]
	}
	return -linearDamping / sizes[i]
}

// derivatives returns the slope of the barrier term in entry i, and its primal-dual curvature Σ.
func (b *barrier) derivatives(i int, mu float64, sizes []float64) (slope, curvature float64) {
	zl, zu := b.lowerMultipliers[i], b.upperMultipliers[i]
	if zl > 0 {
		inverse := 1 / (b.v[i] - b.below[i])
		slope, curvature = -mu*inverse, zl*inverse
	}
	if zu > 0 {
		inverse := 1 / (b.above[i] - b.v[i])
		slope, curvature = slope+mu*inverse, curvature+zu*inverse
	}
	if (zl > 0) != (zu > 0) {
		slope += mu * b.dampingSlope(i, sizes)
	}
	return slope, curvature
}

// barrierSlope returns that of the barrier term along a direction.
func (b *barrier) barrierSlope(direction []float64, mu float64, sizes []float64) (sum float64) {
	for i, d := range direction {
		slope, _ := b.derivatives(i, mu, sizes)
		sum += slope * d
	}
	return sum
}

// stepToBoundary returns the longest step up to 1 that uses at most a fraction of each slack (15a).
func (b *barrier) stepToBoundary(direction []float64, fraction float64) float64 {
	step := 1 / fraction
	for i, d := range direction {
		if d < 0 && b.v[i]+step*d < b.below[i] {
			step = (b.below[i] - b.v[i]) / d
		} else if d > 0 && b.v[i]+step*d > b.above[i] {
			step = (b.above[i] - b.v[i]) / d
		}
	}
	if step == 1/fraction {
		return 1
	}
	return fraction * step
}

// inside returns a value for entry i, moved to the nearest one strictly within the limits if rounding has put it on one.
func (b *barrier) inside(i int, value float64) float64 {
	switch lower, upper := b.below[i], b.above[i]; {
	case lower == upper:
		return lower
	case value <= lower:
		return math.Nextafter(lower, upper)
	case value >= upper:
		return math.Nextafter(upper, lower)
	}
	return value
}

// multiplierSteps returns the changes in the multipliers of entry i that go with its change d (12).
func (b *barrier) multiplierSteps(i int, d, mu float64) (lower, upper float64) {
	if z := b.lowerMultipliers[i]; z > 0 {
		lower = (mu-z*d)/(b.v[i]-b.below[i]) - z
	}
	if z := b.upperMultipliers[i]; z > 0 {
		upper = (mu+z*d)/(b.above[i]-b.v[i]) - z
	}
	return lower, upper
}

// dualStepToBoundary is stepToBoundary for the multipliers (15b).
func (b *barrier) dualStepToBoundary(direction []float64, mu, fraction float64) float64 {
	step := 1.0
	for i, d := range direction {
		lower, upper := b.multiplierSteps(i, d, mu)
		if step*lower < -fraction*b.lowerMultipliers[i] {
			step = -fraction * b.lowerMultipliers[i] / lower
		}
		if step*upper < -fraction*b.upperMultipliers[i] {
			step = -fraction * b.upperMultipliers[i] / upper
		}
	}
	return step
}

// advance moves to a point along a direction, and takes the multipliers' own step, which it returns.
func (b *barrier) advance(next, direction []float64, mu, fraction float64) (dualStep float64) {
	dualStep = b.dualStepToBoundary(direction, mu, fraction)
	for i, d := range direction {
		lower, upper := b.multiplierSteps(i, d, mu)
		b.v[i] = next[i]
		if z := b.lowerMultipliers[i]; z > 0 {
			b.lowerMultipliers[i] = nearCentre(z+dualStep*lower, b.v[i]-b.below[i], mu)
		}
		if z := b.upperMultipliers[i]; z > 0 {
			b.upperMultipliers[i] = nearCentre(z+dualStep*upper, b.above[i]-b.v[i], mu)
		}
	}
	return dualStep
}

// nearCentre is the safeguard (16).
func nearCentre(z, slack, mu float64) float64 {
	switch product := z * slack; {
	case product > multiplierSpread*mu:
		z = multiplierSpread * mu / slack
	case !(product > mu/multiplierSpread):
		z = mu / multiplierSpread / slack
	}
	if z < math.SmallestNonzeroFloat64 {
		return math.SmallestNonzeroFloat64
	}
	return z
}

// setMultipliers gives each finite limit the multiplier that a rule finds from its slack. The side is −1 for a lower limit.
func (b *barrier) setMultipliers(rule func(i int, side, slack float64) float64) {
	for i, v := range b.v {
		b.lowerMultipliers[i], b.upperMultipliers[i] = 0, 0
		if slack := v - b.below[i]; 0 < slack && slack < math.Inf(1) {
			b.lowerMultipliers[i] = max(rule(i, -1, slack), math.SmallestNonzeroFloat64)
		}
		if slack := b.above[i] - v; 0 < slack && slack < math.Inf(1) {
			b.upperMultipliers[i] = max(rule(i, 1, slack), math.SmallestNonzeroFloat64)
		}
	}
}

// centrality returns the largest difference between μ and a multiplier times its slack.
func (b *barrier) centrality(mu float64) (worst float64) {
	for i, v := range b.v {
		if z := b.lowerMultipliers[i]; z > 0 && math.Abs(z*(v-b.below[i])-mu) > worst {
			worst = math.Abs(z*(v-b.below[i]) - mu)
		}
		if z := b.upperMultipliers[i]; z > 0 && math.Abs(z*(b.above[i]-v)-mu) > worst {
			worst = math.Abs(z*(b.above[i]-v) - mu)
		}
	}
	return worst
}

func (b *barrier) persist(a checkpoint.Archive) {
	for k, name := range [...]string{"v", "below", "above", "lowerMultipliers", "upperMultipliers"} {
		a.Floats("barrier."+name, *b.vectors()[k])
	}
	a.Bool("barrier.hasFixed", &b.hasFixed)
}
