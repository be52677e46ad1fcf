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

// newton is the primal-dual iterate of a scaled problem, and Newton's equations for it.
//
// The equations are those of the proximal method of multipliers centred on the iterate: ρ is added
// to P and δ to each constraint. That leaves the solution where it is, and makes the system
// quasi-definite whatever the rank of A or P (Friedlander and Orban 2012).
type newton struct {
	*quadratic.Problem
	kkt          *kkt.Solver
	inequalities inequalities
	v, w         []float64 // (x, Ax) and (z, y)
	rho, delta   float64

	fixed      []int32   // the variables whose bounds are equal
	equalities simd.Mask // the rows whose limits are

	gradient, rowTerm           []float64 // Px + q and Aᵀy
	residual                    []float64 // Px + q + z + Aᵀy, and then Ax − b on the equalities
	barrierDiagonal, barrierRHS []float64 // Δw = barrierDiagonal·Δv + barrierRHS, summed over each constraint's inequalities
	pairs                       []float64 // room to save s and z
	rhs, step                   []float64 // the step is (Δx, Δy)
	change                      []float64 // Δv
	spareStep, spareTarget      []float64 // those from before a centrality corrector

	primalStep, dualStep float64 // the longest steps that keep the slacks and the multipliers positive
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
		Problem: p, kkt: choose(arena, p.P, p.A), inequalities: newInequalities(arena, n+m),
		fixed: arena.Int32s(n), equalities: arena.Bytes(simd.MaskBytes(m)),
		v: vector(), w: vector(), gradient: arena.Floats(n), rowTerm: arena.Floats(n), residual: vector(),
		barrierDiagonal: vector(), barrierRHS: vector(), rhs: vector(), step: vector(), change: vector(),
		spareStep: vector(), spareTarget: arena.Floats(2 * (n + m)), pairs: arena.Floats(4 * (n + m)),
	}
}

// classify sorts the constraints into fixed variables, equalities and inequalities.
func (t *newton) classify() {
	n := len(t.Q)
	t.inequalities.list(t.Problem)
	t.fixed = t.fixed[:0]
	clear(t.equalities)
	for i := range t.Lower {
		switch {
		case !t.IsEquality(i):
		case i < n:
			t.fixed = append(t.fixed, int32(i))
		default:
			t.equalities.Add(i - n)
		}
	}
}

// evaluate brings the residuals up to date with x, the inequalities and the equalities' multipliers, and
// returns the mean of sz.
func (t *newton) evaluate() (mu float64) {
	n, c := len(t.Q), &t.inequalities
	dual, primal := t.residual[:n], t.residual[n:]
	t.A.Multiply(t.v[n:], t.v[:n])
	copy(primal, t.v[n:])
	simd.AddScaled(primal, t.Lower[n:], -1)
	simd.Keep(primal, primal, t.equalities)
	t.primalNorm = sparse.Norm(primal)
	clear(t.w[:n])
	simd.Keep(t.w[n:], t.w[n:], t.equalities)
	for _, b := range c.blocks {
		slacks := c.view(b)
		gap, largest := slacks.Evaluate(t.v[b.first:], t.w[b.first:])
		mu += gap
		t.primalNorm = max(t.primalNorm, largest)
	}
	t.P.Multiply(t.gradient, t.v[:n])
	simd.AddScaled(t.gradient, t.Q, 1)
	clear(t.rowTerm)
	t.A.AddTransposed(t.rowTerm, t.w[n:])
	copy(dual, t.gradient)
	simd.AddScaled(dual, t.rowTerm, 1)
	for _, j := range t.fixed { // its multiplier is whatever balances it
		t.w[j] = -dual[j]
	}
	simd.AddScaled(dual, t.w[:n], 1)
	mu = c.mean(mu)
	t.dualNorm = sparse.Norm(dual)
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
	for _, b := range t.inequalities.blocks {
		slacks := t.inequalities.view(b)
		slacks.Weigh(t.barrierDiagonal[b.first:], t.delta)
	}
	return t.factorReduced()
}

func (t *newton) factorReduced() bool {
	n, shift := len(t.Q), t.kkt.Shift
	for j, barrierDiagonal := range t.barrierDiagonal[:n] {
		shift[j] = barrierDiagonal + t.rho
	}
	for _, j := range t.fixed {
		shift[j] = kkt.Eliminated
	}
	for i, barrierDiagonal := range t.barrierDiagonal[n:] {
		switch {
		case barrierDiagonal > 1/kkt.Eliminated:
			shift[n+i] = 1 / barrierDiagonal
		case t.IsEquality(n + i):
			shift[n+i] = t.delta
		default:
			shift[n+i] = kkt.Eliminated
		}
	}
	return t.kkt.Factor()
}

// solve finds the step that removes the residuals and changes each sz by its target.
func (t *newton) solve() {
	t.setRightSide()
	t.kkt.Solve(t.step, t.rhs)
	t.completeStep()
}

// refine measures the error in the step that solve found, and reduces it if it is too large.
func (t *newton) refine() {
	scale := kkt.Norms{Dual: max(t.allowedError.Dual, t.rounding.Dual), Primal: max(t.allowedError.Primal, t.rounding.Primal)}
	t.initialError, t.finalError = t.kkt.Improve(t.step, t.rhs, scale, refinementTolerance)
	if t.finalError != t.initialError {
		t.completeStep()
	}
}

func (t *newton) setRightSide() {
	n, c := len(t.Q), &t.inequalities
	clear(t.barrierRHS)
	for _, b := range c.blocks {
		slacks := c.view(b)
		slacks.AddRightSide(t.barrierRHS[b.first:])
	}
	simd.Scale(t.rhs, t.residual, -1)
	simd.AddScaled(t.rhs, t.barrierRHS[:n], -1)
	if c.onRows {
		simd.Multiply(t.change[n:], t.barrierRHS[n:], t.kkt.Shift[n:])
		simd.AddScaled(t.rhs[n:], t.change[n:], -1)
	}
}

// completeStep finds the steps in the slacks and their multipliers from (Δx, Δy), and how long they may be.
func (t *newton) completeStep() {
	n, c, change := len(t.Q), &t.inequalities, t.step
	if c.onRows {
		change = t.change
		copy(change, t.step)
		simd.AddScaled(change[n:], t.barrierRHS[n:], -1)
		simd.Multiply(change[n:], change[n:], t.kkt.Shift[n:])
	}
	primalDecrease, dualDecrease := 1/math.MaxFloat32, 1/math.MaxFloat32
	for _, b := range c.blocks {
		slacks := c.view(b)
		primal, dual := slacks.Complete(change[b.first:])
		primalDecrease, dualDecrease = max(primalDecrease, primal), max(dualDecrease, dual)
	}
	t.primalStep, t.dualStep = 1/primalDecrease, 1/dualDecrease
}

func (t *newton) advance(primal, dual float64) {
	n, c := len(t.Q), &t.inequalities
	simd.AddScaled(t.v, t.step[:n], primal)
	simd.AddScaled(t.w[n:], t.step[n:], dual)
	simd.AddScaled(c.S, c.Ds, primal)
	simd.AddScaled(c.Z, c.Dz, dual)
}
