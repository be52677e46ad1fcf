package interior

import (
	"math"

	"corral/core/internal/memory"
	"corral/core/internal/quadratic"
	"corral/core/internal/simd"
	"corral/core/internal/sparse"
)

// The limits of equilibration.
const (
	// maxRuizPasses is empirical.
	maxRuizPasses = 10
	// minScale is the least magnitude that is scaled: its square is still a normal number.
	minScale = 1e-150
	// maxScale is the largest: its square is still finite.
	maxScale = 1e150
)

// scaled is an equilibrated copy of a problem. Every factor is a power of 2, so nothing is rounded.
type scaled struct {
	quadratic.Problem
	original *quadratic.Problem
	// scale are the original quantities for each scaled one: x and Ax are units times theirs, and the
	// multipliers are theirs over units and cost.
	scale     []float64
	costScale float64
	dualScale []float64 // 1/(units·cost)
	norms     []float64
}

func newScaled(arena *memory.Arena, p *quadratic.Problem) scaled {
	n, m := p.Sizes()
	return scaled{
		Problem: quadratic.Problem{
			P: p.P.WithValues(arena), A: p.A.WithValues(arena), Q: arena.Floats(n),
			Lower: arena.Floats(n + m), Upper: arena.Floats(n + m),
		},
		original: p, scale: arena.Floats(n + m), dualScale: arena.Floats(n + m), norms: arena.Floats(n + m),
	}
}

// nearestPowerOfTwo returns a power of 2 within a factor of 2 of v, or 1 if v is 0.
func nearestPowerOfTwo(v float64) float64 {
	if !(v > minScale && v < maxScale) {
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
	s.costScale = 1 / nearestPowerOfTwo(sparse.Norm(p.P.Value))
	for k, v := range p.P.Value {
		s.P.Value[k] = s.costScale * v
	}
	for i := range s.scale {
		s.scale[i] = 1
	}
	for range maxRuizPasses {
		if !s.equilibrate() {
			break
		}
	}
	for i := n; i < len(s.scale); i++ {
		s.scale[i] = 1 / s.scale[i]
	}
	for j, q := range p.Q {
		s.Q[j] = s.costScale * s.scale[j] * q
	}
	s.scaleObjective()
	for i, unit := range s.scale {
		s.Lower[i], s.Upper[i], s.dualScale[i] = p.Lower[i]/unit, p.Upper[i]/unit, 1/(unit*s.costScale)
	}
}

// equilibrate is one pass of Ruiz's method on [P Aᵀ; A 0]. It reports whether anything changed.
func (s *scaled) equilibrate() (changed bool) {
	n, factors := s.A.Columns, s.norms
	s.columnNorms()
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
		factors[i] = 1 / nearestPowerOfTwo(math.Sqrt(norm))
		s.scale[i] *= factors[i]
		changed = changed || factors[i] != 1
	}
	if changed {
		scaleMatrix(s.P, factors, factors)
		scaleMatrix(s.A, factors[n:], factors)
	}
	return changed
}

func (s *scaled) columnNorms() (mean float64) {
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

func (s *scaled) scaleObjective() {
	factor := 1 / nearestPowerOfTwo(max(s.columnNorms(), sparse.Norm(s.Q)))
	s.costScale *= factor
	for k := range s.P.Value {
		s.P.Value[k] *= factor
	}
	for j := range s.Q {
		s.Q[j] *= factor
	}
}

// unscale writes a scaled point in the original's units.
func (s *scaled) unscale(point *quadratic.Point, x, w []float64) {
	simd.Multiply(point.X, x, s.scale)
	simd.Multiply(point.W, w, s.dualScale)
}
