package qp

import (
	"math"

	"corral/core/internal/checkpoint"
	"corral/core/internal/kkt"
	"corral/core/internal/memory"
	"corral/core/internal/polyhedron"
	"corral/core/internal/simd"
	"corral/core/internal/sparse"
	"corral/core/problem"
)

// The termination of conjugate gradients. These values are empirical.
const (
	// toleranceFraction is the fraction of the solve's tolerance that they aim at.
	toleranceFraction = 0.3
	// gradientRounding is the least residual that they aim at, relative to the terms of the gradient.
	gradientRounding = 1e-16
	// testInterval is the number of iterations between two tests on a large problem.
	testInterval = 8
	// iterationsPerVariable times n, plus extraIterations, limits the iterations on one face.
	iterationsPerVariable = 10
	// extraIterations is the part of that limit that does not grow with n.
	extraIterations = 100
	// overshoot lengthens a step to a constraint, so that rounding does not leave it short.
	overshoot = 1e-12
)

// The preconditioners. These values are empirical.
const (
	// minDiagonal is the least diagonal entry of P that is used, relative to P's largest entry.
	minDiagonal = 1e-12
	// vectorWork is the multiplications that an iteration spends on each entry of A and of a vector.
	vectorWork = 4
	// factorSpeedup is how much faster a multiplication is in a factorization than in an iteration.
	factorSpeedup = 4
	// workPerFactorEntry is the further cost of a factorization for each entry of its factor.
	workPerFactorEntry = 20
	// rowRegularization shifts an active row's diagonal, relative to its squared norm over P's.
	rowRegularization = 1e-6
	// primalRegularization shifts a free variable's diagonal, relative to P's norm, if there are rows.
	primalRegularization = 1e-8
	// boxRegularization shifts it, relative to its own entry, if there are none.
	boxRegularization = 1e-13
)

// These values are empirical.
const (
	// cgSlowdown is Moré and Toraldo's test: conjugate gradients have done their best work once a step
	// gives this fraction of the largest decrease. From then on they stop if the face looks wrong.
	cgSlowdown = 0.1
	// analyseAfter is the number of iterations on one face that makes a factorization worth considering.
	analyseAfter = 150
	// smallOrder is the largest n + m for which a factorization always pays.
	smallOrder = 400
)

// faceSolver minimizes the quadratic over the current face by conjugate gradients.
//
// Its preconditioner is the diagonal of P. Once the iterations have cost as much as a factorization
// would, it is the factor of the face's own system, which makes the solve a direct one.
type faceSolver struct {
	*gpcg
	arena *memory.Arena

	direction      []float64 // the step so far; the conjugate direction is the request v
	residual       []float64 // the gradient at the end of that step
	preconditioned []float64 // the preconditioned gradient, and room for multipliers
	weights        []float64 // the diagonal preconditioner

	rho, targetResidual, largestDecrease float64
	maxCurvature                         float64 // the largest curvature seen
	iterations                           int
	workSinceFactor                      float64 // multiplications spent since the last factorization
	direct                               bool

	kkt         *kkt.System
	outOfMemory bool // the factor does not fit
	factored    bool
}

func (f *faceSolver) allocate(arena *memory.Arena, g *gpcg) {
	n, m := g.Sizes()
	*f = faceSolver{gpcg: g, arena: arena, direction: arena.Floats(n), residual: arena.Floats(n), preconditioned: arena.Floats(n + m)}
	if g.P == nil {
		return
	}
	f.weights, f.maxCurvature = arena.Floats(n), sparse.Norm(g.P.Value)
	g.P.Diagonal(f.weights)
	for j, entry := range f.weights {
		f.weights[j] = 1
		if entry > minDiagonal*f.maxCurvature {
			f.weights[j] = f.maxCurvature / entry
		}
	}
}

// begin starts from the iterate, and reports whether that is not yet stationary on its face.
func (f *faceSolver) begin(ratio float64) bool {
	clear(f.direction)
	copy(f.residual, f.gradient)
	f.iterations, f.largestDecrease, f.direct, f.factored = 0, 0, false, false
	f.restrict()
	size := sparse.Norm(f.preconditioned[:len(f.residual)])
	f.targetResidual = max(toleranceFraction/ratio*f.point.Errors[Dual], gradientRounding*f.point.Scales[Dual])
	f.considerFactoring()
	if size <= f.targetResidual {
		return false
	}
	return f.restart()
}

// restrict sets preconditioned to the residual's part along the face. With rows it also drops the rest
// from the residual, where it would swamp that part (Gould, Hribar and Nocedal 2001).
func (f *faceSolver) restrict() []float64 {
	reduced := f.preconditioned[:len(f.residual)]
	copy(reduced, f.residual)
	f.set.Restrict(reduced, nil)
	if f.A.Rows > 0 {
		copy(f.residual, reduced)
	}
	return reduced
}

// precondition turns the restricted residual into a direction, and returns their product.
func (f *faceSolver) precondition() float64 {
	reduced := f.preconditioned[:len(f.residual)]
	switch {
	case f.direct && (f.factored || f.factor()):
		clear(f.preconditioned[len(reduced):])
		f.kkt.Solve(f.preconditioned, f.preconditioned)
		f.set.Restrict(reduced, nil)
	case f.weights != nil && f.A.Rows == 0:
		simd.Multiply(reduced, reduced, f.weights)
	}
	return simd.Dot(reduced, f.residual)
}

func (f *faceSolver) restart() bool {
	f.rho = f.precondition()
	if !(f.rho > 0) && f.direct {
		f.direct = false
		f.restrict()
		f.rho = f.precondition()
	}
	simd.Scale(f.v, f.preconditioned, -1)
	return f.rho > 0
}

// considerFactoring turns to a direct solve if one is due, and reports whether it did.
func (f *faceSolver) considerFactoring() bool {
	if f.P == nil || f.direct || f.outOfMemory {
		return false
	}
	if f.kkt == nil && (f.iterations >= analyseAfter || len(f.Lower) <= smallOrder || f.A.Rows > 0) {
		f.analyse()
	}
	if f.kkt == nil {
		return false
	}
	factorCost := f.kkt.FactorWork()/factorSpeedup + workPerFactorEntry*f.kkt.FactorEntries()
	if f.workSinceFactor < factorCost && len(f.Lower) > smallOrder {
		return false
	}
	f.workSinceFactor, f.direct = 0, f.factor()
	return f.direct
}

func (f *faceSolver) analyse() {
	f.outOfMemory = memory.Catch(func() { f.kkt = kkt.New(f.arena, f.P, f.A) }) != nil
}

// factor reports whether P is semidefinite on the face, so that the factor can precondition.
func (f *faceSolver) factor() bool {
	n, scale := len(f.residual), max(sparse.Norm(f.P.Value), math.SmallestNonzeroFloat32)
	for i, state := range f.set.Face() {
		switch {
		case (i < n) != (state == polyhedron.Inactive):
			f.kkt.Shift[i] = kkt.Eliminated
		case i >= n:
			norm := f.set.RowNorm(i - n)
			f.kkt.Shift[i] = max(rowRegularization*norm*norm, math.SmallestNonzeroFloat32) / scale
		case f.A.Rows > 0:
			f.kkt.Shift[i] = primalRegularization * scale
		default:
			f.kkt.Shift[i] = boxRegularization * scale / f.weights[i]
		}
	}
	f.factored = f.kkt.Factor()
	return f.factored
}

// advance takes the product with the conjugate direction, and makes one iteration.
func (f *faceSolver) advance() problem.Status {
	curvature, squares := simd.Dot(f.v, f.product), simd.Dot(f.v, f.v)
	if curvature <= zeroCurvature*f.maxCurvature*squares {
		return f.followNonpositiveCurvature(curvature)
	}
	f.maxCurvature = max(f.maxCurvature, curvature/squares)
	length := f.rho / curvature
	simd.AddScaled(f.direction, f.v, length)
	simd.AddScaled(f.residual, f.product, length)
	f.iterations++
	if f.P != nil {
		f.workSinceFactor += float64(f.P.Entries() + vectorWork*f.A.Entries() + vectorWork*len(f.Lower))
	}
	decrease := length * f.rho
	f.largestDecrease = max(f.largestDecrease, decrease)
	if f.done(f.restrict(), decrease <= cgSlowdown*f.largestDecrease) {
		return f.finish()
	}
	if f.considerFactoring() {
		if !f.restart() {
			return f.finish()
		}
		return problem.Unfinished
	}
	before := f.rho
	f.rho = f.precondition()
	if !(f.rho > 0) {
		return f.finish()
	}
	simd.Scale(f.v, f.v, f.rho/before)
	simd.AddScaled(f.v, f.preconditioned[:len(f.v)], -1)
	return problem.Unfinished
}

// done applies the tests that take a pass of their own only now and then on a large problem.
func (f *faceSolver) done(reduced []float64, slowed bool) bool {
	n := len(reduced)
	if !f.direct && f.iterations%testInterval != 0 && n > smallOrder && f.A.Rows == 0 {
		return false
	}
	switch {
	case sparse.Norm(reduced) <= f.targetResidual || f.iterations > iterationsPerVariable*n+extraIterations:
		return true
	case !slowed && !f.direct && f.A.Rows == 0:
		return false
	}
	return f.set.Reach(f.point.X, f.direction) < 1 || !f.leavesOnlyAtStationary() && f.shouldLeaveFace(f.residual)
}

// followNonpositiveCurvature deals with a direction along which the objective is linear or concave. It goes first
// to the end of the step so far, and from there as far as it can.
func (f *faceSolver) followNonpositiveCurvature(curvature float64) problem.Status {
	if f.isUnboundedAlong(f.v, curvature) {
		return problem.Unbounded
	}
	if f.set.Reach(f.point.X, f.direction) >= 1 {
		copy(f.trial, f.point.X)
		simd.AddScaled(f.trial, f.direction, 1)
		maxStep := f.set.Reach(f.trial, f.v)
		if curvature > 0 {
			maxStep = min(maxStep, f.rho/curvature)
		}
		if !math.IsInf(maxStep, 1) {
			simd.AddScaled(f.direction, f.v, maxStep*(1+overshoot))
		}
	}
	return f.finish()
}

func (f *faceSolver) finish() problem.Status {
	length := 1.0
	f.trials = 0
	if f.A.Rows > 0 {
		f.set.Restrict(f.direction, nil)
		length = min(length, f.set.Reach(f.point.X, f.direction))
	}
	return f.tryFaceStep(length)
}

func (f *faceSolver) persist(a checkpoint.Archive) {
	analysed := f.kkt != nil
	a.Bool("face.analysed", &analysed)
	if analysed && f.kkt == nil {
		f.analyse()
	}
	a.Floats("face.direction", f.direction)
	a.Floats("face.slope", f.residual)
	a.Float("face.rho", &f.rho)
	a.Float("face.goal", &f.targetResidual)
	a.Float("face.bestStep", &f.largestDecrease)
	a.Float("face.stiffest", &f.maxCurvature)
	a.Float("face.credit", &f.workSinceFactor)
	a.Int("face.iterations", &f.iterations, checkpoint.Count)
	a.Bool("face.direct", &f.direct)
	checkpoint.Validate(a, func() { checkpoint.Require(analysed || !f.direct, "solve on a face") })
}
