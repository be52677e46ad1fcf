package qp

import (
	"math"

	"corral/core/internal/checkpoint"
	"corral/core/internal/memory"
	"corral/core/internal/run"
	"corral/core/internal/simd"
	"corral/core/internal/sparse"
)

// modelUnits poses a Model in the variables dⱼ/unitⱼ, if the scales are uneven. The units are powers of 2,
// so that the change of variables rounds nothing.
type modelUnits struct {
	uneven  bool
	lent    bool // the solver's vector is with the caller, in the caller's units
	units   []float64
	problem Problem // its Q, Lower and Upper
	step    []float64
}

func (u *modelUnits) allocate(arena *memory.Arena, n, limits int) {
	u.units, u.step = arena.Floats(n), arena.Floats(n)
	u.problem = Problem{Q: arena.Floats(n), Lower: arena.Floats(limits), Upper: arena.Floats(limits)}
}

func (u *modelUnits) choose(scale *run.Scale) {
	u.uneven = scale.Uneven
	for j, value := range scale.Units() {
		_, exponent := math.Frexp(value)
		u.units[j] = math.Ldexp(1, exponent)
	}
}

// load converts the gradient and the limits. It returns the factor by which that changes the norm of the projected gradient.
func (u *modelUnits) load(m *Model) (factor float64) {
	if !u.uneven {
		return 1
	}
	p, before, after := &u.problem, 0.0, 0.0
	copy(p.Lower, m.Lower)
	copy(p.Upper, m.Upper)
	for j, unit := range u.units {
		slope := m.Gradient[j]
		p.Q[j], p.Lower[j], p.Upper[j] = slope*unit, m.Lower[j]/unit, m.Upper[j]/unit
		if slope > 0 && m.Lower[j] < 0 || slope < 0 && m.Upper[j] > 0 {
			before, after = max(before, math.Abs(slope)), max(after, math.Abs(p.Q[j]))
		}
	}
	if before == 0 {
		return 1
	}
	return after / before
}

// convert returns a problem in the units.
func (u *modelUnits) convert(arena *memory.Arena, p Problem) Problem {
	if !u.uneven {
		return p
	}
	scaled := u.problem
	scaled.A = u.scaleColumns(arena, p.A)
	if p.P != nil {
		scaled.P = u.scaleColumns(arena, p.P)
		for i, unit := range u.units {
			_, row := scaled.P.Row(i)
			simd.Scale(row, row, unit)
		}
	}
	return scaled
}

func (u *modelUnits) scaleColumns(arena *memory.Arena, a *sparse.Matrix) *sparse.Matrix {
	scaled := *a
	scaled.Value = arena.Floats(len(a.Value))
	copy(scaled.Value, a.Value)
	for i := range a.Rows {
		index, row := scaled.Row(i)
		for k, j := range index {
			row[k] *= u.units[j]
		}
	}
	return &scaled
}

// lend converts a vector for the caller to multiply.
func (u *modelUnits) lend(v []float64) {
	u.lent = u.uneven
	if u.lent {
		simd.Multiply(v, v, u.units)
	}
}

// takeBack converts that vector and its product for the solver.
func (u *modelUnits) takeBack(v, product []float64) {
	for j := 0; u.lent && j < len(v); j++ {
		v[j], product[j] = v[j]/u.units[j], product[j]*u.units[j]
	}
	u.lent = false
}

// restore returns a step in the caller's units.
func (u *modelUnits) restore(step []float64) []float64 {
	if !u.uneven {
		return step
	}
	simd.Multiply(u.step, step, u.units)
	return u.step
}

func (u *modelUnits) persist(a checkpoint.Archive, m *Model) {
	a.Bool("model.uneven", &u.uneven)
	if u.uneven {
		a.Bool("model.lent", &u.lent)
		a.Floats("model.units", u.units)
		u.load(m)
	}
}
