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

// The errors allowed in Newton's equations. These values are empirical.
const (
	// muFraction makes an error negligible if it adds this fraction of μ to the gap.
	muFraction = 0.01
	// minErrorUlps is the least allowed error, in units of ε times the iterate.
	minErrorUlps = 0.1
	// roundingUlps is the error that no solve is expected to beat, in the same units.
	roundingUlps = 100
)

// infiniteLimit is the size from which a limit is left out of the barrier. Many formats use it for infinity.
const infiniteLimit = 1e20

// inequality is one finite limit: sign·(v − limit) + s = 0, where v is an entry of (x, Ax).
type inequality struct {
	index       int
	sign, limit float64
	s, z        float64 // the slack and its multiplier
	ds, dz      float64
	residual    float64 // sign·(v − limit) + s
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
	kkt          *kkt.Solver
	inequalities []inequality
	v, w         []float64 // (x, Ax) and (z, y)
	rho, delta   float64

	gradient                    []float64 // Px + q
	dual                        []float64 // Px + q + z + Aᵀy
	barrierDiagonal, barrierRHS []float64 // Δw = barrierDiagonal·Δv + barrierRHS, summed over each constraint's inequalities
	pairs                       []float64 // room to save s and z
	rhs, step                   []float64 // the step is (Δx, Δy)

	primalNorm, dualNorm float64
	// allowedError is what a step's errors are judged against: the present residuals, unless those no
	// longer matter beside μ or rounding. rounding is what no solve can be expected to beat.
	allowedError, rounding kkt.Norms
	// The errors in the last step's equations, as fractions of those, before refinement and after.
	initialError, finalError kkt.Norms
}

func newNewton(arena *memory.Arena, p *quadratic.Problem, choose kkt.Choice) newton {
	n, m := p.Sizes()
	vector := func() []float64 { return arena.Floats(n + m) }
	return newton{
		Problem: p, kkt: choose(arena, p.P, p.A), inequalities: memory.Records[inequality](arena, 2*(n+m))[:0],
		v: vector(), w: vector(), gradient: arena.Floats(n), dual: arena.Floats(n),
		barrierDiagonal: vector(), barrierRHS: vector(), rhs: vector(), step: vector(), pairs: arena.Floats(4 * (n + m)),
	}
}

func (t *newton) listInequalities() {
	t.inequalities = t.inequalities[:0]
	for i, lower := range t.Lower {
		if lower > -infiniteLimit && !t.IsEquality(i) {
			t.inequalities = append(t.inequalities, inequality{index: i, sign: -1, limit: lower})
		}
		if t.Upper[i] < infiniteLimit && !t.IsEquality(i) {
			t.inequalities = append(t.inequalities, inequality{index: i, sign: 1, limit: t.Upper[i]})
		}
	}
}

// evaluate brings the residuals up to date with x, the inequalities and the equalities' multipliers, and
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
	for k := range t.inequalities {
		c := &t.inequalities[k]
		c.residual = c.sign*(t.v[c.index]-c.limit) + c.s
		t.w[c.index] += c.sign * c.z
		mu += c.s * c.z
		if size := math.Abs(c.residual); size > t.primalNorm {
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
	mu /= float64(max(1, len(t.inequalities)))
	t.dualNorm = sparse.Norm(t.dual)
	t.setAllowedError(mu)
	return mu
}

func (t *newton) setAllowedError(mu float64) {
	const tiny = 1e-100 // keeps the quotients finite at the origin
	xSize, wSize := sparse.Norm(t.v)+tiny, sparse.Norm(t.w)+tiny
	t.allowedError = kkt.Norms{
		Dual:   max(t.dualNorm, muFraction*mu/xSize, minErrorUlps*run.Epsilon*wSize),
		Primal: max(t.primalNorm, muFraction*mu/wSize, minErrorUlps*run.Epsilon*xSize),
	}
	t.rounding = kkt.Norms{Dual: roundingUlps * run.Epsilon * wSize, Primal: roundingUlps * run.Epsilon * xSize}
}

// factor factors the system that is left when the slacks and their multipliers are eliminated.
func (t *newton) factor() bool {
	clear(t.barrierDiagonal)
	for k := range t.inequalities {
		c := &t.inequalities[k]
		c.weight = c.z / (c.s + t.delta*c.z)
		t.barrierDiagonal[c.index] += c.weight
	}
	return t.factorReduced()
}

func (t *newton) factorReduced() bool {
	n, shift := len(t.Q), t.kkt.Shift
	for i, barrierDiagonal := range t.barrierDiagonal {
		switch {
		case i < n && t.IsEquality(i):
			shift[i] = kkt.Eliminated
		case i < n:
			shift[i] = barrierDiagonal + t.rho
		case t.IsEquality(i):
			shift[i] = t.delta
		default:
			shift[i] = min(kkt.Eliminated, 1/barrierDiagonal)
		}
	}
	return t.kkt.Factor()
}

// setTargets sets the targets that would take every sz to mu.
func (t *newton) setTargets(mu float64) {
	for k := range t.inequalities {
		t.inequalities[k].target = mu - t.inequalities[k].s*t.inequalities[k].z
	}
}

// solveRefined finds the step that removes the residuals and changes each sz by its target.
func (t *newton) solveRefined() {
	t.setRightSide()
	scale := kkt.Norms{Dual: max(t.allowedError.Dual, t.rounding.Dual), Primal: max(t.allowedError.Primal, t.rounding.Primal)}
	t.initialError, t.finalError = t.kkt.Refine(t.step, t.rhs, scale, refinementTolerance)
	t.completeStep()
}

// solveUnrefined is solveRefined without refinement, for a step that will not be taken.
func (t *newton) solveUnrefined() {
	t.setRightSide()
	t.kkt.Solve(t.step, t.rhs)
	t.completeStep()
}

func (t *newton) setRightSide() {
	n := len(t.Q)
	clear(t.barrierRHS)
	for k := range t.inequalities {
		c := &t.inequalities[k]
		t.barrierRHS[c.index] += c.sign * c.weight * (c.residual + c.target/c.z)
	}
	for i, barrierRHS := range t.barrierRHS {
		switch shift := t.kkt.Shift[i]; {
		case shift >= kkt.Eliminated:
			t.rhs[i] = 0
		case i < n:
			t.rhs[i] = -t.dual[i] - barrierRHS
		case t.IsEquality(i):
			t.rhs[i] = t.Lower[i] - t.v[i]
		default:
			t.rhs[i] = -barrierRHS * shift
		}
	}
}

// completeStep finds the steps in the slacks and their multipliers from (Δx, Δy).
func (t *newton) completeStep() {
	n := len(t.Q)
	for k := range t.inequalities {
		c := &t.inequalities[k]
		dv := t.step[c.index]
		if c.index >= n {
			dv = (dv - t.barrierRHS[c.index]) * t.kkt.Shift[c.index]
		}
		c.dz = c.weight * (c.sign*dv + c.residual + c.target/c.z)
		c.ds = (c.target - c.s*c.dz) / c.z
	}
}

// maxSteps returns the longest steps that keep the slacks and the multipliers positive.
func (t *newton) maxSteps() (primal, dual float64) {
	primal, dual = math.MaxFloat32, math.MaxFloat32
	for k := range t.inequalities {
		c := &t.inequalities[k]
		if c.s+primal*c.ds < 0 {
			primal = -c.s / c.ds
		}
		if c.z+dual*c.dz < 0 {
			dual = -c.z / c.dz
		}
	}
	return primal, dual
}

// muAfter returns the mean of sz after steps of the given lengths.
func (t *newton) muAfter(primal, dual float64) (mu float64) {
	for k := range t.inequalities {
		c := &t.inequalities[k]
		mu += (c.s + primal*c.ds) * (c.z + dual*c.dz)
	}
	return mu / float64(max(1, len(t.inequalities)))
}

func (t *newton) advance(primal, dual float64) {
	n := len(t.Q)
	simd.AddScaled(t.v, t.step[:n], primal)
	simd.AddScaled(t.w[n:], t.step[n:], dual)
	for k := range t.inequalities {
		c := &t.inequalities[k]
		c.s, c.z = c.s+primal*c.ds, c.z+dual*c.dz
	}
}
