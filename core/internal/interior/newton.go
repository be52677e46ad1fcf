package interior

import (
	"math"

	"corral/core/internal/kkt"
	"corral/core/internal/memory"
	"corral/core/internal/quadratic"
	"corral/core/internal/run"
	"corral/core/internal/simd"
	"corral/core/internal/sparse"
)

// farLimit is the size from which a limit is left out of the barrier. Many formats use it for infinity.
const farLimit = 1e20

// side is one inequality, sign·(v − limit) + s = 0, where v is an entry of (x, Ax).
type side struct {
	index       int
	sign, limit float64
	s, z        float64 // the slack and its multiplier
	ds, dz      float64
	miss        float64 // sign·(v − limit) + s
	weight      float64 // 1/(s/z + δ)
	target      float64 // the change wanted in sz
}

// newton is the primal-dual iterate of a scaled problem, and Newton's equations for it.
//
// The equations are those of the proximal method of multipliers centred on the iterate: ρ is added
// to P and δ to each constraint. That leaves the solution where it is, and makes the system
// quasi-definite whatever the rank of A or P (Friedlander and Orban 2012).
type newton struct {
	*quadratic.Problem
	kkt        *kkt.System
	sides      []side
	v, w       []float64 // (x, Ax) and (z, y)
	rho, delta float64

	gradient        []float64 // Px + q
	dual            []float64 // Px + q + z + Aᵀy
	stiffness, push []float64 // Δw = stiffness·Δv + push, over each constraint's sides
	pairs           []float64 // room to save s and z
	rhs, step       []float64 // the step is (Δx, Δy)

	primalNorm, dualNorm float64
	// allowance is what a step's errors are judged against: the present residuals, unless those no
	// longer matter beside μ or rounding. rounding is what no solve can be expected to beat.
	allowance, rounding kkt.Blocks
	// The errors in the last step's equations, as shares of those, before refinement and after.
	noise, left kkt.Blocks
}

func newNewton(arena *memory.Arena, p *quadratic.Problem) newton {
	n, m := p.Sizes()
	vector := func() []float64 { return arena.Floats(n + m) }
	return newton{
		Problem: p, kkt: kkt.New(arena, p.P, p.A), sides: memory.Records[side](arena, 2*(n+m))[:0],
		v: vector(), w: vector(), gradient: arena.Floats(n), dual: arena.Floats(n),
		stiffness: vector(), push: vector(), rhs: vector(), step: vector(), pairs: arena.Floats(4 * (n + m)),
	}
}

func (t *newton) listSides() {
	t.sides = t.sides[:0]
	for i, lower := range t.Lower {
		if lower > -farLimit && !t.IsEquality(i) {
			t.sides = append(t.sides, side{index: i, sign: -1, limit: lower})
		}
		if t.Upper[i] < farLimit && !t.IsEquality(i) {
			t.sides = append(t.sides, side{index: i, sign: 1, limit: t.Upper[i]})
		}
	}
}

// evaluate brings the residuals up to date with x, the sides and the equalities' multipliers, and
// returns the mean of sz.
func (t *newton) evaluate() (mu float64) {
	n := len(t.Q)
	t.A.Multiply(t.v[n:], t.v[:n])
	t.primalNorm = 0
	for i, lower := range t.Lower {
		if i >= n && t.IsEquality(i) {
			t.primalNorm = max(t.primalNorm, math.Abs(t.v[i]-lower))
		} else {
			t.w[i] = 0
		}
	}
	for k := range t.sides {
		c := &t.sides[k]
		c.miss = c.sign*(t.v[c.index]-c.limit) + c.s
		t.w[c.index] += c.sign * c.z
		mu += c.s * c.z
		if size := math.Abs(c.miss); size > t.primalNorm {
			t.primalNorm = size
		}
	}
	t.P.Multiply(t.gradient, t.v[:n])
	simd.AddScaled(t.gradient, t.Q, 1)
	copy(t.dual, t.gradient)
	t.A.AddTransposed(t.dual, t.w[n:])
	for j := range t.dual {
		if t.IsEquality(j) { // a fixed variable's multiplier is whatever balances it
			t.w[j] = -t.dual[j]
		}
		t.dual[j] += t.w[j]
	}
	mu /= float64(max(1, len(t.sides)))
	t.dualNorm = sparse.Norm(t.dual)
	t.setAllowance(mu)
	return mu
}

func (t *newton) setAllowance(mu float64) {
	const tiny = 1e-100
	xSize, wSize := sparse.Norm(t.v)+tiny, sparse.Norm(t.w)+tiny
	t.allowance = kkt.Blocks{
		Dual:   max(t.dualNorm, 0.01*mu/xSize, 0.1*run.Epsilon*wSize),
		Primal: max(t.primalNorm, 0.01*mu/wSize, 0.1*run.Epsilon*xSize),
	}
	t.rounding = kkt.Blocks{Dual: 100 * run.Epsilon * wSize, Primal: 100 * run.Epsilon * xSize}
}

// factor factors the system that is left when the sides' unknowns are eliminated.
func (t *newton) factor() bool {
	clear(t.stiffness)
	for k := range t.sides {
		c := &t.sides[k]
		c.weight = c.z / (c.s + t.delta*c.z)
		t.stiffness[c.index] += c.weight
	}
	return t.factorStiffness()
}

func (t *newton) factorStiffness() bool {
	n, shift := len(t.Q), t.kkt.Shift
	for i, stiffness := range t.stiffness {
		switch {
		case i < n && t.IsEquality(i):
			shift[i] = kkt.Pinned
		case i < n:
			shift[i] = stiffness + t.rho
		case t.IsEquality(i):
			shift[i] = t.delta
		default:
			shift[i] = min(kkt.Pinned, 1/stiffness)
		}
	}
	return t.kkt.Factor()
}

// aimAt sets the targets that would take every sz to mu.
func (t *newton) aimAt(mu float64) {
	for k := range t.sides {
		t.sides[k].target = mu - t.sides[k].s*t.sides[k].z
	}
}

// direct finds the step that removes the residuals and changes each sz by its target.
func (t *newton) direct() {
	t.setRightSide()
	units := kkt.Blocks{Dual: max(t.allowance.Dual, t.rounding.Dual), Primal: max(t.allowance.Primal, t.rounding.Primal)}
	t.noise, t.left = t.kkt.Refine(t.step, t.rhs, units, wantedAccuracy)
	t.completeStep()
}

// predict is direct without refinement, for a step that will not be taken.
func (t *newton) predict() {
	t.setRightSide()
	t.kkt.Solve(t.step, t.rhs)
	t.completeStep()
}

func (t *newton) setRightSide() {
	n := len(t.Q)
	clear(t.push)
	for k := range t.sides {
		c := &t.sides[k]
		t.push[c.index] += c.sign * c.weight * (c.miss + c.target/c.z)
	}
	for i, push := range t.push {
		switch shift := t.kkt.Shift[i]; {
		case shift >= kkt.Pinned:
			t.rhs[i] = 0
		case i < n:
			t.rhs[i] = -t.dual[i] - push
		case t.IsEquality(i):
			t.rhs[i] = t.Lower[i] - t.v[i]
		default:
			t.rhs[i] = -push * shift
		}
	}
}

// completeStep finds the sides' unknowns from (Δx, Δy).
func (t *newton) completeStep() {
	n := len(t.Q)
	for k := range t.sides {
		c := &t.sides[k]
		dv := t.step[c.index]
		if c.index >= n {
			dv = (dv - t.push[c.index]) * t.kkt.Shift[c.index]
		}
		c.dz = c.weight * (c.sign*dv + c.miss + c.target/c.z)
		c.ds = (c.target - c.s*c.dz) / c.z
	}
}

// reach returns the longest steps that keep the slacks and the multipliers positive.
func (t *newton) reach() (primal, dual float64) {
	primal, dual = math.MaxFloat32, math.MaxFloat32
	for k := range t.sides {
		c := &t.sides[k]
		if c.s+primal*c.ds < 0 {
			primal = -c.s / c.ds
		}
		if c.z+dual*c.dz < 0 {
			dual = -c.z / c.dz
		}
	}
	return primal, dual
}

// meanAfter returns the mean of sz after steps of the given lengths.
func (t *newton) meanAfter(primal, dual float64) (mu float64) {
	for k := range t.sides {
		c := &t.sides[k]
		mu += (c.s + primal*c.ds) * (c.z + dual*c.dz)
	}
	return mu / float64(max(1, len(t.sides)))
}

func (t *newton) advance(primal, dual float64) {
	n := len(t.Q)
	simd.AddScaled(t.v, t.step[:n], primal)
	simd.AddScaled(t.w[n:], t.step[n:], dual)
	for k := range t.sides {
		c := &t.sides[k]
		c.s, c.z = c.s+primal*c.ds, c.z+dual*c.dz
	}
}
