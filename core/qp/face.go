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

const (
	// slowdown is Moré and Toraldo's test: conjugate gradients have done their best work once a step
	// gains this share of the best gain. From then on they stop if the face looks wrong.
	slowdown = 0.1
	// analyseAfter is the number of iterations on one face that makes a factorization worth considering.
	analyseAfter = 150
	smallOrder   = 400
)

// faceSolver minimizes the quadratic over the current face by conjugate gradients.
//
// Its preconditioner is the diagonal of P. Once the iterations have cost as much as a factorization
// would, it is the factor of the face's own system, which makes the solve a direct one.
type faceSolver struct {
	*gpcg
	arena *memory.Arena

	direction []float64 // the step so far; the conjugate direction is the request v
	slope     []float64 // the gradient at the end of that step
	scaled    []float64 // the preconditioned gradient, and room for multipliers
	weights   []float64 // the diagonal preconditioner

	rho, goal, bestStep float64
	stiffest            float64 // the largest curvature seen
	iterations          int
	credit              float64 // multiplications spent since the last factorization
	direct              bool

	kkt      *kkt.System
	refused  bool // the factor does not fit
	factored bool
}

func (f *faceSolver) allocate(arena *memory.Arena, g *gpcg) {
	n, m := g.Sizes()
	*f = faceSolver{gpcg: g, arena: arena, direction: arena.Floats(n), slope: arena.Floats(n), scaled: arena.Floats(n + m)}
	if g.P == nil {
		return
	}
	f.weights, f.stiffest = arena.Floats(n), sparse.Norm(g.P.Value)
	g.P.Diagonal(f.weights)
	for j, entry := range f.weights {
		if f.weights[j] = 1; entry > 1e-12*f.stiffest {
			f.weights[j] = f.stiffest / entry
		}
	}
}

// begin starts from the iterate, and reports whether that is not yet stationary on its face.
func (f *faceSolver) begin(excess float64) bool {
	clear(f.direction)
	copy(f.slope, f.gradient)
	f.iterations, f.bestStep, f.direct, f.factored = 0, 0, false, false
	f.restrict()
	size := sparse.Norm(f.scaled[:len(f.slope)])
	f.goal = max(0.3/excess*f.point.Errors[Dual], 1e-16*f.point.Scales[Dual])
	if f.considerFactoring(); size <= f.goal {
		return false
	}
	return f.restart()
}

// restrict sets scaled to the slope's part along the face. With rows it also drops the rest from
// the slope, where it would swamp that part (Gould, Hribar and Nocedal 2001).
func (f *faceSolver) restrict() []float64 {
	along := f.scaled[:len(f.slope)]
	copy(along, f.slope)
	if f.set.Restrict(along, nil); f.A.Rows > 0 {
		copy(f.slope, along)
	}
	return along
}

// precondition turns the restricted slope into a direction, and returns their product.
func (f *faceSolver) precondition() float64 {
	along := f.scaled[:len(f.slope)]
	switch {
	case f.direct && (f.factored || f.factor()):
		clear(f.scaled[len(along):])
		f.kkt.Solve(f.scaled, f.scaled)
		f.set.Restrict(along, nil)
	case f.weights != nil && f.A.Rows == 0:
		simd.Multiply(along, along, f.weights)
	}
	return simd.Dot(along, f.slope)
}

func (f *faceSolver) restart() bool {
	if f.rho = f.precondition(); !(f.rho > 0) && f.direct {
		f.direct = false
		f.restrict()
		f.rho = f.precondition()
	}
	simd.Scale(f.v, f.scaled, -1)
	return f.rho > 0
}

// considerFactoring turns to a direct solve if one is due, and reports whether it did.
func (f *faceSolver) considerFactoring() bool {
	if f.P == nil || f.direct || f.refused {
		return false
	}
	if f.kkt == nil && (f.iterations >= analyseAfter || len(f.Lower) <= smallOrder || f.A.Rows > 0) {
		f.analyse()
	}
	if f.kkt == nil || f.credit < f.kkt.FactorWork()/4+20*f.kkt.FactorEntries() && len(f.Lower) > smallOrder {
		return false
	}
	f.credit, f.direct = 0, f.factor()
	return f.direct
}

func (f *faceSolver) analyse() {
	f.refused = memory.Catch(func() { f.kkt = kkt.New(f.arena, f.P, f.A) }) != nil
}

// factor reports whether P is semidefinite on the face, so that the factor can precondition.
func (f *faceSolver) factor() bool {
	n, scale := len(f.slope), max(sparse.Norm(f.P.Value), math.SmallestNonzeroFloat32)
	for i, place := range f.set.Face() {
		switch {
		case (i < n) != (place == polyhedron.Inactive):
			f.kkt.Shift[i] = kkt.Pinned
		case i >= n:
			norm := f.set.RowNorm(i - n)
			f.kkt.Shift[i] = max(1e-6*norm*norm, math.SmallestNonzeroFloat32) / scale
		case f.A.Rows > 0:
			f.kkt.Shift[i] = 1e-8 * scale
		default:
			f.kkt.Shift[i] = 1e-13 * scale / f.weights[i]
		}
	}
	f.factored = f.kkt.Factor()
	return f.factored
}

// advance takes the product with the conjugate direction, and makes one iteration.
func (f *faceSolver) advance() problem.Status {
	curvature, squares := simd.Dot(f.v, f.product), simd.Dot(f.v, f.v)
	if curvature <= 1e-14*f.stiffest*squares {
		return f.followFlat(curvature)
	}
	f.stiffest = max(f.stiffest, curvature/squares)
	length := f.rho / curvature
	simd.AddScaled(f.direction, f.v, length)
	simd.AddScaled(f.slope, f.product, length)
	f.iterations++
	if f.P != nil {
		f.credit += float64(f.P.Entries() + 4*f.A.Entries() + 4*len(f.Lower))
	}
	gain := length * f.rho
	f.bestStep = max(f.bestStep, gain)
	if f.done(f.restrict(), gain <= slowdown*f.bestStep) {
		return f.finish()
	}
	if f.considerFactoring() {
		if !f.restart() {
			return f.finish()
		}
		return problem.Unfinished
	}
	before := f.rho
	if f.rho = f.precondition(); !(f.rho > 0) {
		return f.finish()
	}
	simd.Scale(f.v, f.v, f.rho/before)
	simd.AddScaled(f.v, f.scaled[:len(f.v)], -1)
	return problem.Unfinished
}

// done applies the tests that take a pass of their own only now and then on a large problem.
func (f *faceSolver) done(along []float64, slowed bool) bool {
	n := len(along)
	if !f.direct && f.iterations%8 != 0 && n > smallOrder && f.A.Rows == 0 {
		return false
	}
	switch {
	case sparse.Norm(along) <= f.goal || f.iterations > 10*n+100:
		return true
	case !slowed && !f.direct && f.A.Rows == 0:
		return false
	}
	return f.set.Reach(f.point.X, f.direction) < 1 || !f.strict() && f.wantsRelease(f.slope)
}

// followFlat deals with a direction along which the objective is straight or concave. It goes first
// to the end of the step so far, and from there as far as it can.
func (f *faceSolver) followFlat(curvature float64) problem.Status {
	if f.fallsForEver(f.v, curvature) {
		return problem.Unbounded
	}
	if f.set.Reach(f.point.X, f.direction) >= 1 {
		copy(f.trial, f.point.X)
		simd.AddScaled(f.trial, f.direction, 1)
		reach := f.set.Reach(f.trial, f.v)
		if curvature > 0 {
			reach = min(reach, f.rho/curvature)
		}
		if !math.IsInf(reach, 1) {
			simd.AddScaled(f.direction, f.v, reach*(1+1e-12))
		}
	}
	return f.finish()
}

func (f *faceSolver) finish() problem.Status {
	length := 1.0
	if f.trials = 0; f.A.Rows > 0 {
		f.set.Restrict(f.direction, nil)
		length = min(length, f.set.Reach(f.point.X, f.direction))
	}
	return f.trySlide(length)
}

func (f *faceSolver) persist(a checkpoint.Archive) {
	analysed := f.kkt != nil
	a.Bool("face.analysed", &analysed)
	if analysed && f.kkt == nil {
		f.analyse()
	}
	a.Floats("face.direction", f.direction)
	a.Floats("face.slope", f.slope)
	a.Float("face.rho", &f.rho)
	a.Float("face.goal", &f.goal)
	a.Float("face.bestStep", &f.bestStep)
	a.Float("face.stiffest", &f.stiffest)
	a.Float("face.credit", &f.credit)
	a.Int("face.iterations", &f.iterations, checkpoint.Count)
	a.Bool("face.direct", &f.direct)
	checkpoint.Validate(a, func() { checkpoint.Require(analysed || !f.direct, "solve on a face") })
}
