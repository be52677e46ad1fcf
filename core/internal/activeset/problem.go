// Package activeset solves the direction subproblem of minimax and feasible-descent methods,
//
//	minimize t + ½dᵀBd  subject to  bⱼ + aⱼᵀd ≤ eⱼt  and  lower ≤ (d, Ad) ≤ upper,
//
// through its dual, a semidefinite quadratic program on the simplex Σ eⱼμⱼ = 1 (Wiest, 2.2.3).
// Here t is the epigraph variable, and eⱼ ≥ 0 is the tilt of function j, as in feasible SQP: 1 for a term
// of a maximum, 0 for a linearized constraint, and otherwise how far the step is turned into the
// constraint's interior. A limit is a bound on an entry of d or of Ad.
package activeset

import (
	"math"

	"corral/core/internal/dense"
	"corral/core/internal/run"
	"corral/core/internal/sparse"
)

// Problem is a subproblem. At least one function has a positive tilt.
type Problem struct {
	Gradients []float64 // the aⱼ, one after another
	Offsets   []float64 // the bⱼ; −Inf leaves a function out
	Tilts     []float64 // the eⱼ

	A            *sparse.Matrix
	Lower, Upper []float64 // the bounds on d and then the limits of Ad

	// Factor is the Cholesky factor of B. If it has no data, B is Scale times the identity.
	Factor dense.Square
	Scale  float64
	// Units, if not nil and uneven, measures each entry of d in the estimates of rounding error.
	Units *run.Scale
}

// The constraints are numbered: the functions, and then a lower and an upper side for each limit.

func (p *Problem) side(c int) (index int, sign float64) {
	c -= len(p.Offsets)
	return c / 2, float64(2*(c%2) - 1)
}

// Offset returns a constraint's value at d = 0.
func (p *Problem) Offset(c int) float64 {
	if c < len(p.Offsets) {
		return p.Offsets[c]
	}
	i, sign := p.side(c)
	if sign < 0 {
		return p.Lower[i]
	}
	return -p.Upper[i]
}

func (p *Problem) tilt(c int) float64 {
	if c < len(p.Offsets) {
		return p.Tilts[c]
	}
	return 0
}

// Gradient returns that of function j.
func (p *Problem) Gradient(j int) []float64 {
	return p.Gradients[j*p.A.Columns:][:p.A.Columns]
}

// Normal writes a constraint's gradient.
func (p *Problem) Normal(dst []float64, c int) {
	if c < len(p.Offsets) {
		copy(dst, p.Gradient(c))
		return
	}
	clear(dst)
	i, sign := p.side(c)
	if i < len(dst) {
		dst[i] = sign
		return
	}
	index, value := p.A.Row(i - len(dst))
	for k, j := range index {
		dst[j] = sign * value[k]
	}
}

// value returns b + aᵀd for a constraint.
func (p *Problem) value(c int, d []float64) float64 {
	if c < len(p.Offsets) {
		return p.Offsets[c] + dense.Dot(p.Gradient(c), d)
	}
	i, sign := p.side(c)
	if i < len(d) {
		return p.Offset(c) + sign*d[i]
	}
	return p.Offset(c) + sign*p.A.RowDot(i-len(d), d)
}

// Length returns the Euclidean norm of a step, or in uneven units a bound on it.
func (p *Problem) Length(d []float64) float64 {
	if p.Units.Units() == nil {
		return math.Sqrt(dense.Dot(d, d))
	}
	return math.Sqrt(float64(len(d))) * p.Units.StepNorm(d)
}

// forwardSolve and backSolve apply L⁻¹ and L⁻ᵀ, for B = LLᵀ.
func (p *Problem) forwardSolve(v []float64) { p.triangularSolve(v, dense.Square.Forward) }
func (p *Problem) backSolve(v []float64)    { p.triangularSolve(v, dense.Square.Backward) }

func (p *Problem) triangularSolve(v []float64, solve func(dense.Square, []float64)) {
	if p.Factor.Data != nil {
		solve(p.Factor, v)
		return
	}
	factor := 1 / math.Sqrt(p.Scale)
	for i := range v {
		v[i] *= factor
	}
}
