package nlp

import (
	"math"

	"corral/core/internal/checkpoint"
	"corral/core/internal/memory"
	"corral/core/internal/run"
	"corral/core/internal/sparse"
)

// These are empirical.
const (
	// roundingSlack is the violation that rounding excuses, in units of its estimate. Since iterates that diverge could excuse
	// any, it is at most roundingShare of the constraint's size at the start.
	roundingSlack, roundingShare = 2, 1e-6
	// weightDrift is the factor by which a constraint may outgrow its weight before all are chosen again.
	weightDrift = 1e3
	// valueDrift is the same for the objective and its unit.
	valueDrift = 30
	// A constraint is weighed as if its size were at least leastSizeShare of the largest, or of 1.
	leastSizeShare = 1e-4
	// Where a gradient vanishes on its constraint, a small violation leaves a large error in x. So a size that has fallen by
	// more than sizeSlack lowers the tolerance, down to leastToleranceShare of itself.
	sizeSlack, leastToleranceShare = 100, 0.1
)

// scaling makes the methods independent of the units of the variables and of each function. Its vectors have an entry for
// each limit.
type scaling struct {
	// sizes has the scale of each variable at the iterate, and the most that each constraint changes over the scale of one variable.
	sizes []float64
	// firstSizes and greatestSizes are those of the constraints at the start, and over all the iterates.
	firstSizes, greatestSizes []float64
	// weights are those of the constraints in the violation θ: the reciprocals of their sizes at some earlier iterate.
	weights []float64
	// roundings estimate the rounding errors of the constraints, and tolerances are the violations that are accepted.
	roundings, tolerances []float64
	// slope is the most that the objective changes over the scale of one variable, and valueUnit is that at some earlier iterate.
	slope, valueUnit float64
}

func (s *scaling) allocate(arena *memory.Arena, limits int) {
	s.sizes, s.weights, s.roundings, s.tolerances = arena.Floats(limits), arena.Floats(limits), arena.Floats(limits), arena.Floats(limits)
	s.firstSizes, s.greatestSizes = arena.Floats(limits), arena.Floats(limits)
}

func (s *scaling) forget() {
	clear(s.sizes)
	clear(s.greatestSizes)
	clear(s.weights)
	clear(s.tolerances)
}

// chooseScale chooses the scales of the variables at the first iterate. One that the objective does not depend on goes by
// its slope in the constraints, each of which is first given as much effect as the objective has.
func (p *program) chooseScale() {
	x, slopes, borrowed := p.iterate.values[:p.n], p.residual[:p.n], p.sizes[:p.n]
	clear(borrowed)
	for j := range slopes {
		slopes[j] = math.Abs(p.gradient[j])
	}
	for i := p.firstTerm; i < p.evaluatedRows(); i++ {
		p.raiseSlopes(slopes, i, 1)
	}
	effect, value := 0.0, 0.0
	for j, slope := range slopes {
		effect = max(effect, slope*math.Abs(x[j]))
	}
	if !p.phaseOne && p.iterate.f != 0 {
		effect, value = min(effect, math.Abs(p.iterate.f)), p.iterate.f
	}
	for i := p.variables; i < p.firstTerm; i++ {
		index, entries := p.row(i)
		own := 0.0
		for k, j := range index {
			own = max(own, math.Abs(entries[k]*x[j]))
		}
		if own > 0 {
			p.raiseSlopes(borrowed, i, effect/own)
		}
	}
	for j, slope := range slopes {
		if slope == 0 && x[j] != 0 {
			slopes[j] = borrowed[j]
		}
	}
	p.Frame.ChooseScale(&p.Problem.Bounds, slopes, value)
}

func (p *program) raiseSlopes(slopes []float64, i int, factor float64) {
	index, entries := p.row(i)
	for k, j := range index {
		if int(j) < p.n {
			slopes[j] = max(slopes[j], factor*math.Abs(entries[k]))
		}
	}
}

// measureSizes takes the sizes at the iterate, and reports whether a function has outgrown its weight.
func (p *program) measureSizes() (outgrown bool) {
	x, scale := p.iterate.values, &p.Frame.Scale
	for j := range p.n {
		p.sizes[j] = scale.At(j, x[j])
		if width := p.upper[j] - p.lower[j]; width > 0 && !scale.Given {
			p.sizes[j] = min(p.sizes[j], width)
		}
	}
	clear(p.sizes[p.n:p.variables])
	p.slope = p.slopeNorm(p.gradient)
	for i := p.variables; i < p.evaluatedRows(); i++ {
		size := p.measureRow(i)
		if i < p.firstTerm {
			if p.greatestSizes[i] == 0 {
				p.firstSizes[i] = size
			}
			p.sizes[i], p.greatestSizes[i] = size, max(p.greatestSizes[i], size)
			outgrown = outgrown || p.weights[i]*size > weightDrift
		} else if x[i] == 0 {
			p.slope = max(p.slope, size)
		}
	}
	p.setTolerances()
	outgrown = outgrown || p.slope > valueDrift*p.valueUnit
	if p.minimax() {
		p.sizes[p.n] = p.objectiveUnit()
		for i := p.firstTerm; i < len(p.sizes); i++ {
			p.sizes[i] = p.sizes[p.n]
		}
	}
	return outgrown
}

// measureRow sets the rounding error of a constraint, and returns its size at the iterate.
func (p *program) measureRow(i int) (size float64) {
	index, entries := p.row(i)
	x, terms := p.iterate.values, math.Abs(p.iterate.values[i])
	entries, sizes := entries[:len(index)], p.sizes[:len(x)]
	for k, j := range index {
		slope := math.Abs(entries[k])
		terms += slope * math.Abs(x[j])
		if change := slope * sizes[j]; change > size && p.lower[j] < p.upper[j] {
			size = change
		}
	}
	p.roundings[i] = run.Epsilon * terms
	return size
}

// setTolerances allows each constraint ctol times the larger of 1 and its limit, or times its size if that is less.
func (p *program) setTolerances() {
	ctol := p.Options.ConstraintTolerance()
	for i := p.variables; i < p.firstTerm; i++ {
		unit, size := 1.0, min(p.greatestSizes[i], max(sizeSlack*p.sizes[i], leastToleranceShare*p.greatestSizes[i]))
		if limit := math.Abs(p.nearerLimit(i, p.iterate.values[i])); 1 < limit && limit < math.Inf(1) {
			unit = limit
		}
		if !(0 < size && size < unit) {
			size = unit
		}
		rounding := min(roundingSlack*p.roundings[i], roundingShare*max(unit, p.firstSizes[i]))
		p.tolerances[i] = max(ctol*size, rounding)
	}
}

// totalSlope returns the most that the objective's gradient changes it if every variable moves by its scale.
func (p *program) totalSlope() (sum float64) {
	for j, slope := range p.gradient {
		if p.lower[j] < p.upper[j] {
			sum += math.Abs(slope) * p.sizes[j]
		}
	}
	return sum
}

// objectiveUnit returns the slope, or a substitute where that vanishes.
func (p *program) objectiveUnit() float64 {
	switch {
	case p.slope > 0:
		return p.slope
	case math.Abs(p.iterate.f) > 0:
		return math.Abs(p.iterate.f)
	}
	return 1
}

// chooseWeights measures each violation against the size of its constraint or, if plain, all of them against the largest.
// A constraint whose gradient vanishes is measured against its violation.
func (p *program) chooseWeights(plain bool) {
	largest := sparse.Norm(p.sizes[p.variables:p.firstTerm])
	for i := p.variables; i < len(p.lower); i++ {
		size := max(p.sizes[i], leastSizeShare*min(1, largest), math.Abs(p.excess(i, p.iterate.values[i]))/weightDrift)
		switch {
		case p.phaseOne && !p.isKept(i):
			p.weights[i] = 0
		case p.sizes[i] > 0:
			p.weights[i] = 1 / size
		default:
			p.weights[i] = 1 / max(1, weightDrift*size)
		}
	}
	if plain && largest > 0 {
		for i := p.variables; i < p.firstTerm; i++ {
			if p.weights[i] > 0 {
				p.weights[i] = 1 / largest
			}
		}
	}
	p.valueUnit, p.iterate.violation = p.objectiveUnit(), p.violationOf(p.iterate.values)
}

func (s *scaling) persist(a checkpoint.Archive) {
	a.Floats("sizes", s.sizes)
	a.Floats("firstSizes", s.firstSizes)
	a.Floats("greatestSizes", s.greatestSizes)
	a.Floats("weights", s.weights)
	a.Floats("roundings", s.roundings)
	a.Floats("tolerances", s.tolerances)
	a.Float("slope", &s.slope)
	a.Float("valueUnit", &s.valueUnit)
}
