package nlp

import (
	"math"
	"slices"

	"corral/core/internal/checkpoint"
	secant "corral/core/internal/hessian"
	"corral/core/internal/kkt"
	"corral/core/internal/memory"
	"corral/core/internal/run"
	"corral/core/internal/simd"
	"corral/core/internal/sparse"
)

// The constants of Algorithm IC of Wächter and Biegler, with their values, for a problem without units.
const (
	firstShift, leastShift, mostShift          = 1e-4, 1e-20, 1e40 // of δw
	shiftDecay, shiftGrowth, firstShiftGrowth  = 3, 8, 100
	dualRegularization, dualRegularizationRoot = 1e-8, 0.25 // δc is the first times μ to the power of the second
)

// These are empirical.
const (
	// Refinement aims at a relative residual of wantedResidual. A solution with more than acceptedResidual is refused.
	wantedResidual, acceptedResidual = 1e-9, 1e-5
	maxRefinements                   = 6
	// maxPairings limits how often a solve chooses the partners of the pivots again.
	maxPairings = 5
	// leastRestorationShift is the damping that keeps the Gauss-Newton matrix definite.
	leastRestorationShift = 1e-12
)

// inertia is what a factorization shows of the matrix.
type inertia int

const (
	definite inertia = iota // on the null space of the constraints, whose gradients are independent
	indefinite
	singular
)

// kktSystem is the matrix of the primal-dual equations, with the exact Hessian of the Lagrangian or a limited-memory BFGS
// approximation. That is a diagonal matrix plus a term of low rank, which the solves add by the Sherman-Morrison-Woodbury
// formula. Vectors have an entry for each variable and then for each constraint.
type kktSystem struct {
	*program
	// diagonal is added to the Hessian and subtracted from the zero block. curved says that the matrix has the Hessian.
	diagonal, rhs, solution []float64
	curved                  bool
	// primalShift and dualShift are δw and δc, without units.
	primalShift, dualShift float64
	lastShift              float64 // the latest δw that was needed

	hessian, loaded *sparse.Matrix // with every entry that it has had; the values that the factorization reads
	bfgs            *secant.Compact
	woodbury        secant.Woodbury

	factors          *kkt.Indefinite
	analysed         *sparse.Matrix // the Jacobian that they are for
	factored, paired bool
	partners         []int32
	pairings         int

	hessianArena, factorArena *memory.Arena
	work, correction          []float64
}

func (k *kktSystem) allocate(p *program, exact bool, pairs int) {
	arena, size := p.Arena, len(p.lower)
	*k = kktSystem{program: p, hessianArena: arena.Child(), factorArena: arena.Child(), partners: arena.Int32s(size)}
	for _, v := range [...]*[]float64{&k.diagonal, &k.rhs, &k.solution, &k.work, &k.correction} {
		*v = arena.Floats(size)
	}
	if !exact {
		k.bfgs = secant.NewCompact(arena, p.n, pairs)
		k.woodbury = secant.NewWoodbury(arena, k.bfgs, size)
	}
}

func (k *kktSystem) exact() bool { return k.bfgs == nil }

// begin keeps the symbolic work, and if warm the curvature.
func (k *kktSystem) begin(warm bool) {
	k.lastShift, k.pairings = 0, 0
	if k.bfgs != nil && (!warm || k.bfgs.Count() == 0) {
		common := max(k.Frame.Scale.Shared(), k.Frame.Size)
		for j := range k.bfgs.Shape {
			unit := common
			if k.Frame.Scale.Uneven {
				unit = k.sizes[j]
			}
			k.bfgs.Shape[j] = 1 / unit / unit
		}
		k.bfgs.Reset(k.objectiveUnit())
	}
}

// eliminate leaves a variable or a constraint out of the system.
func (k *kktSystem) eliminate(i int) { k.diagonal[i], k.rhs[i] = kkt.Eliminated, 0 }

// takeHessian copies the frame's. The pattern grows to hold it.
func (k *kktSystem) takeHessian() {
	given := k.Frame.Hessian
	if k.hessian != nil && k.hessian.TakeValues(given) {
		return
	}
	scratch, entries := k.Arena.Beside(), 0
	defer scratch.Release()
	for _, m := range [...]*sparse.Matrix{k.hessian, given} {
		if m != nil {
			entries += m.Entries()
		}
	}
	assembly := sparse.NewAssembly(scratch, k.n, k.n, entries)
	assembly.AddMatrix(k.hessian)
	assembly.AddMatrix(given)
	k.hessian, k.factors, k.paired = nil, nil, false
	k.hessianArena.Release()
	k.hessian = assembly.Build(k.hessianArena, nil)
	k.hessian.TakeValues(given)
}

// analyse does the symbolic work. The equalities are paired, and so are the variables with neither bounds nor curvature.
func (k *kktSystem) analyse() {
	k.factors, k.loaded, k.analysed = nil, nil, k.jacobian
	k.factorArena.Release()
	scratch := k.Arena.Beside()
	defer scratch.Release()
	weak := memory.Records[bool](scratch, len(k.lower))
	for i := range weak {
		weak[i] = k.lower[i] == k.upper[i] && i >= k.variables
		if i < k.variables && math.IsInf(k.lower[i], -1) && math.IsInf(k.upper[i], 1) {
			weak[i] = i == k.n || k.hessian != nil && !hasDiagonal(k.hessian, i)
		}
	}
	if h := k.hessian; h != nil { // with a row for t
		k.loaded = &sparse.Matrix{Rows: k.variables, Columns: k.variables, Start: k.factorArena.Ints(k.variables + 1), Index: h.Index, Value: h.Value}
		copy(k.loaded.Start, h.Start)
		k.loaded.Start[k.variables] = h.Entries()
	}
	k.factors = kkt.NewIndefinite(k.factorArena, k.loaded, k.jacobian, sparse.Options{Weak: weak, Partner: k.partners, Paired: k.paired, Interrupted: k.Late})
	k.paired = k.factors != nil
}

func hasDiagonal(h *sparse.Matrix, j int) bool {
	_, stored := h.Find(j, j)
	return stored
}

// factor factors the matrix as it is described.
func (k *kktSystem) factor() inertia {
	if k.analysed != k.jacobian {
		k.factors, k.paired = nil, false
	}
	if k.factors == nil {
		k.analyse()
	}
	k.factored = false
	if k.factors == nil {
		return singular
	}
	k.factors.Reload()
	if !k.curved {
		k.factors.DropHessian()
	}
	copy(k.factors.Shift, k.diagonal)
	lowRank := k.curved && k.bfgs != nil
	if lowRank {
		k.bfgs.AddDiagonal(k.factors.Shift)
	}
	switch found := k.factors.Factor(); {
	case k.factors.Interrupted() || found.Zero > 0 || found.Negative < k.constraints():
		return singular
	case found.Negative > k.constraints():
		return indefinite
	}
	k.factored = !lowRank || k.woodbury.Factor(k.factors.Solve)
	if !k.factored {
		return singular
	}
	return definite
}

// solve finds the solution by iterative refinement, and reports whether that is accurate.
func (k *kktSystem) solve() bool {
	k.apply(k.solution, k.rhs)
	size, last := k.factors.ScaledNorm(k.rhs), math.Inf(1)
	for round := 0; ; round++ {
		residual := k.residualOf(k.correction) / size
		if !(residual > wantedResidual) || round == maxRefinements || residual > last/2 {
			return size == 0 || residual <= acceptedResidual
		}
		k.apply(k.correction, k.correction)
		simd.AddScaled(k.solution, k.correction, 1)
		last = residual
	}
}

func (k *kktSystem) apply(x, b []float64) {
	k.factors.Solve(x, b)
	if k.curved && k.bfgs != nil {
		k.woodbury.Correct(x)
	}
}

// residualOf writes the residual of the solution, and returns its norm.
func (k *kktSystem) residualOf(residual []float64) float64 {
	k.factors.Multiply(residual, k.solution)
	if k.curved && k.bfgs != nil {
		k.bfgs.AddLowRankProduct(residual, k.solution)
	}
	for i, b := range k.rhs {
		residual[i] = b - residual[i]
		if k.diagonal[i] >= kkt.Eliminated {
			residual[i] = 0
		}
	}
	return k.factors.ScaledNorm(residual)
}

// stabilization times the violation regularizes a singular Jacobian, if that is more than Algorithm IC asks (empirical).
const stabilization = 1e-3

// beginCorrection sets the first regularization to try (Step IC-1).
func (k *kktSystem) beginCorrection(restoring bool, damping float64) {
	k.primalShift, k.dualShift = 0, 0
	if restoring {
		k.primalShift, k.dualShift = max(damping, leastRestorationShift), dualRegularization
	}
}

// correct raises the regularization after a factorization or a solve has failed (Steps IC-2 to IC-6). The barrier parameter
// is without units. It reports whether there is more to try.
func (k *kktSystem) correct(found inertia, mu, violation float64) bool {
	switch {
	case found != indefinite && k.dualShift == 0 && k.constraints() > 0:
		k.dualShift = max(dualRegularization*math.Pow(max(mu, run.Epsilon), dualRegularizationRoot), stabilization*min(1, violation))
	case found == definite && k.pairings < maxPairings && k.primalShift > 0: // the pivots were chosen for other values
		k.factors, k.paired, k.pairings = nil, false, k.pairings+1
	case k.primalShift == 0 && k.lastShift == 0:
		k.primalShift = firstShift
	case k.primalShift == 0:
		k.primalShift = max(leastShift, k.lastShift/shiftDecay)
	case k.lastShift == 0:
		k.primalShift *= firstShiftGrowth
	default:
		k.primalShift *= shiftGrowth
	}
	return k.primalShift <= mostShift
}

func (k *kktSystem) endCorrection(restoring bool) {
	if !restoring && k.primalShift > 0 {
		k.lastShift = k.primalShift
	}
}

// leave begins the secant pair of the step to the trial point, with the gradient of the Lagrangian before it. The
// multipliers y are those after it.
func (k *kktSystem) leave(y []float64) {
	step, change := k.bfgs.Candidate()
	copy(step, k.trial.values)
	simd.AddScaled(step, k.iterate.values[:k.n], -1)
	clear(change)
	k.addSmoothGradient(change, y, -1)
}

// arrive ends the pair, and updates the approximation.
func (k *kktSystem) arrive(y []float64) {
	_, change := k.bfgs.Candidate()
	k.addSmoothGradient(change, y, 1)
	k.bfgs.Update()
}

func (k *kktSystem) addSmoothGradient(sum, y []float64, factor float64) {
	copy(k.residual, k.gradient)
	k.jacobian.AddTransposed(k.residual, y[k.variables:])
	simd.AddScaled(sum, k.residual[:k.n], factor)
}

func (k *kktSystem) persist(a checkpoint.Archive) {
	a.Float("system.primalShift", &k.primalShift)
	a.Float("system.dualShift", &k.dualShift)
	a.Float("system.lastShift", &k.lastShift)
	a.Int("system.pairings", &k.pairings, checkpoint.Between(0, maxPairings))
	paired := k.paired && k.analysed == k.jacobian
	a.Bool("system.paired", &paired)
	a.Bytes("system.partners", simd.View[uint8](k.partners))
	sparse.Persist(a, "system.hessian", &k.hessian, k.hessianArena)
	sparse.Validate(a, "Hessian", k.hessian, k.n, k.n)
	checkpoint.Validate(a, func() {
		k.paired, k.analysed = paired, k.jacobian
		checkpoint.Require(k.hessian == nil || k.hessian.HasSymmetricPattern(), "Hessian")
		inRange := !slices.ContainsFunc(k.partners, func(j int32) bool { return j < 0 || int(j) >= len(k.partners) })
		for i := 0; paired && i < len(k.partners); i++ {
			checkpoint.Require(inRange && int(k.partners[k.partners[i]]) == i, "pivots")
		}
	})
	if k.bfgs != nil {
		k.bfgs.Persist(a)
	}
}
