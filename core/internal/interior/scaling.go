package interior

import (
	"math"

	"corral/core/internal/memory"
	"corral/core/internal/quadratic"
	"corral/core/internal/sparse"
)

// scaled is an equilibrated copy of a problem. Every factor is a power of 2, so nothing is rounded.
type scaled struct {
	quadratic.Problem
	original *quadratic.Problem
	// units are the original quantities for each scaled one: x and Ax are units times theirs, and the
	// multipliers are theirs over units and cost.
	units  []float64
	cost   float64
	prices []float64 // 1/(units·cost)
	norms  []float64
}

func newScaled(arena *memory.Arena, p *quadratic.Problem) scaled {
	n, m := p.Sizes()
	return scaled{
		Problem: quadratic.Problem{
			P: p.P.WithValues(arena), A: p.A.WithValues(arena), Q: arena.Floats(n),
			Lower: arena.Floats(n + m), Upper: arena.Floats(n + m),
		},
		original: p, units: arena.Floats(n + m), prices: arena.Floats(n + m), norms: arena.Floats(n + m),
	}
}

// powerNear returns a power of 2 within a factor of 2 of v, or 1 if v is 0.
func powerNear(v float64) float64 {
	if !(v > 1e-150 && v < 1e150) {
		return 1
	}
	return math.Float64frombits(math.Float64bits(v*math.Sqrt2) &^ (1<<52 - 1))
}

// load scales the original as it now stands. The objective is brought to unit size first, so that
// the result does not depend on its scale.
func (s *scaled) load() {
	p := s.original
	n, _ := p.Sizes()
	copy(s.A.Value, p.A.Value)
	s.cost = 1 / powerNear(sparse.Norm(p.P.Value))
	for k, v := range p.P.Value {
		s.P.Value[k] = s.cost * v
	}
	for i := range s.units {
		s.units[i] = 1
	}
	for range 10 {
		if !s.equilibrate() {
			break
		}
	}
	for i := n; i < len(s.units); i++ {
		s.units[i] = 1 / s.units[i]
	}
	for j, q := range p.Q {
		s.Q[j] = s.cost * s.units[j] * q
	}
	s.normalizeCost()
	for i, unit := range s.units {
		s.Lower[i], s.Upper[i], s.prices[i] = p.Lower[i]/unit, p.Upper[i]/unit, 1/(unit*s.cost)
	}
}

// equilibrate is one pass of Ruiz's method on [P Aᵀ; A 0]. It reports whether anything changed.
func (s *scaled) equilibrate() (changed bool) {
	n, factors := s.A.Columns, s.norms
	s.measureColumns()
	for i := range s.A.Rows {
		index, value := s.A.Row(i)
		factors[n+i] = sparse.Norm(value)
		for k, j := range index {
			if size := math.Abs(value[k]); size > factors[j] {
				factors[j] = size
			}
		}
	}
	for i, norm := range factors {
		factors[i] = 1 / powerNear(math.Sqrt(norm))
		s.units[i] *= factors[i]
		changed = changed || factors[i] != 1
	}
	if changed {
		scaleMatrix(s.P, factors, factors)
		scaleMatrix(s.A, factors[n:], factors)
	}
	return changed
}

func (s *scaled) measureColumns() (mean float64) {
	for j := range s.P.Rows {
		_, value := s.P.Row(j)
		s.norms[j] = sparse.Norm(value)
		mean += s.norms[j] / float64(s.P.Rows)
	}
	return mean
}

func scaleMatrix(a *sparse.Matrix, rows, columns []float64) {
	for i := range a.Rows {
		index, value := a.Row(i)
		for k, j := range index {
			value[k] *= rows[i] * columns[j]
		}
	}
}

func (s *scaled) normalizeCost() {
	factor := 1 / powerNear(max(s.measureColumns(), sparse.Norm(s.Q)))
	s.cost *= factor
	for k := range s.P.Value {
		s.P.Value[k] *= factor
	}
	for j := range s.Q {
		s.Q[j] *= factor
	}
}

// unscale writes a scaled point in the original's units.
func (s *scaled) unscale(point *quadratic.Point, x, w []float64) {
	for j, v := range x {
		point.X[j] = v * s.units[j]
	}
	for i, v := range w {
		point.W[i] = v * s.prices[i]
	}
}
