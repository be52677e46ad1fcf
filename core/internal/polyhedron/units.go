package polyhedron

import (
	"math"

	"corral/core/internal/checkpoint"
	"corral/core/internal/run"
	"corral/core/internal/sparse"
)

const (
	// offsetUlps is the tolerance on a term of a row whose variable is far larger than its unit, in units of ε (empirical).
	offsetUlps = 4
	// unevenRow is the ratio of a row's entries from which the start may suggest units (empirical).
	unevenRow = 1e3
)

// SetUnits measures each variable by its unit in every tolerance. Nil stands for units of 1.
func (p *Polyhedron) SetUnits(units []float64) {
	if units == nil && !p.projector.uneven {
		return
	}
	p.projector.uneven = units != nil
	copy(p.projector.units, p.projector.ones)
	copy(p.projector.units, units)
	p.projector.measureRows()
}

// Metric returns the weights that measure distance in the units, or nil if there are none.
func (p *Polyhedron) Metric() []float64 {
	if !p.projector.uneven {
		return nil
	}
	return p.projector.unitMetric
}

// GuessUnits takes the sizes of x for units, if that makes the entries of the rows far more alike.
// A variable at 0 gets the unit with which it matches the largest term of a row.
func (p *Polyhedron) GuessUnits(x, scratch []float64) {
	spreadOfEntries, spreadOfTerms := 1.0, 1.0
	for j, v := range x {
		scratch[j] = math.Abs(v)
	}
	for i := range p.A.Rows {
		var entries, terms magnitudes
		index, values := p.A.Row(i)
		for k, j := range index {
			entries.add(values[k])
			terms.add(values[k] * x[j])
		}
		spreadOfEntries, spreadOfTerms = max(spreadOfEntries, entries.spread()), max(spreadOfTerms, terms.spread())
		for k, j := range index {
			if scratch[j] == 0 && values[k] != 0 {
				scratch[j] = terms.most / math.Abs(values[k])
			}
		}
	}
	for j, unit := range scratch {
		if !(unit*unit > 0 && run.Finite(unit*unit+1/(unit*unit))) {
			scratch[j] = 1
		}
	}
	if spreadOfEntries > unevenRow*spreadOfTerms {
		p.SetUnits(scratch)
	}
}

// magnitudes is the range of some numbers that are not 0.
type magnitudes struct{ least, most float64 }

func (m *magnitudes) add(v float64) {
	v = math.Abs(v)
	if v > 0 && (m.least == 0 || v < m.least) {
		m.least = v
	}
	m.most = max(m.most, v)
}

func (m *magnitudes) spread() float64 {
	if m.least == 0 {
		return 1
	}
	return m.most / m.least
}

// measureRows sets what depends on the units.
func (p *projector) measureRows() {
	for j, unit := range p.units {
		p.unitMetric[j] = 1 / (unit * unit)
	}
	for i := range p.norms {
		p.norms[i] = 0
		index, values := p.a.Row(i)
		for k, j := range index {
			p.norms[i] = max(p.norms[i], math.Abs(values[k])*p.units[j])
		}
	}
}

// norm returns the largest entry of v, in the units.
func (p *projector) norm(v []float64) (size float64) {
	if !p.uneven {
		return sparse.Norm(v)
	}
	for j, unit := range p.units {
		size = max(size, math.Abs(v[j])/unit)
	}
	return size
}

// rowValue is RowValue, but an offset widens the tolerance only by its rounding error.
func (p *projector) rowValue(i int, x []float64) (value, tolerance float64) {
	if !p.uneven {
		return RowValue(p.a, i, x)
	}
	index, entries := p.a.Row(i)
	for k, j := range index {
		size := math.Abs(x[j])
		value += entries[k] * x[j]
		tolerance += math.Abs(entries[k]) * max(rowTolerance*min(size, p.units[j]), offsetUlps*run.Epsilon*size)
	}
	return value, tolerance
}

// holdsWithoutUnits reports whether x meets the rows to the widest tolerance that it would have with units of 1. Units
// are estimates, and one that is far too small makes x so large that any violation passes for rounding error.
func (p *Polyhedron) holdsWithoutUnits(x []float64) bool {
	if !p.projector.uneven {
		return true
	}
	size := sparse.Norm(x)
	for i := range p.A.Rows {
		_, entries := p.A.Row(i)
		value, tolerance := RowValue(p.A, i, x)
		tolerance = fallbackTolerance * (tolerance + pointRounding*sparse.Norm(entries)*size)
		if !(value >= p.Lower[p.n+i]-tolerance && value <= p.Upper[p.n+i]+tolerance) {
			return false
		}
	}
	return true
}

// mendWithoutUnits is Mend with units of 1, for a point that does not hold without units.
func (p *Polyhedron) mendWithoutUnits(x []float64) bool {
	if p.holdsWithoutUnits(x) {
		return true
	}
	units := p.projector.units
	p.projector.units, p.projector.uneven = p.projector.ones, false
	p.projector.measureRows()
	defer func() {
		p.projector.units, p.projector.uneven = units, true
		p.projector.measureRows()
	}()
	return p.Mend(x)
}

func (p *projector) persistUnits(a checkpoint.Archive) {
	a.Bool("polyhedron.uneven", &p.uneven)
	if p.uneven {
		a.Floats("polyhedron.units", p.units)
		checkpoint.Validate(a, p.measureRows)
	}
}
