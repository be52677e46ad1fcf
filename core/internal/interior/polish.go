package interior

import (
	"math"

	"corral/core/internal/kkt"
	"corral/core/internal/quadratic"
	"corral/core/internal/run"
	"corral/core/internal/simd"
	"corral/core/internal/sparse"
)

// The constants of polishing. They are empirical.
const (
	// minPolishRegularization is the least diagonal shift of the active set's system.
	minPolishRegularization = 1e-10
	// maxPolishSteps limits the proximal steps.
	maxPolishSteps = 10
	// polishContraction is the factor by which a step must reduce the residual for another to follow.
	polishContraction = 2
)

// When polishing is tried before the tolerance is met. A try costs about two thirds of an iteration. These values are
// empirical, from the Maros-Mészáros problems.
const (
	// firstPolishDigits is the number of correct digits in the objective at the first try. Each further one needs another.
	firstPolishDigits = 1
	// maxDigits stands for a gap of 0.
	maxDigits = 100
	// minPolishStep is the least length of the step before a try.
	minPolishStep = 0.75
	// The two guesses at the active set may differ in fewConstraints and doubtfulFraction of the inequalities.
	fewConstraints, doubtfulFraction = 3, 0.02
	// A guess is corrected if it is wrong in no more than fewConstraints and this fraction of them.
	mistakeFraction = 0.01
	// maxFaceCorrections limits the corrections of one guess, each of which must halve its mistakes.
	maxFaceCorrections = 3
)

// face is a guess at the active set, and a point of the scaled problem on it. It borrows the storage that the
// iteration does not need between steps.
type face struct {
	*newton
	limits []float64 // the limit at which each constraint is held, or NaN
	x, w   []float64
}

// guessFace takes as active the equalities, and the inequalities that isActive picks by their places.
func (t *newton) guessFace(isActive func(k int) bool) face {
	f := face{newton: t, limits: t.barrierRHS, x: t.barrierDiagonal[:len(t.Q)], w: t.spareStep}
	for i, lower := range t.Lower {
		f.limits[i] = math.NaN()
		if t.IsEquality(i) {
			f.limits[i] = lower
		}
	}
	t.inequalities.each(func(k, i, side int) {
		if isActive(k) && signs[side]*t.w[i] > 0 {
			f.limits[i] = t.inequalities.Limit[k]
		}
	})
	copy(f.x, t.v)
	copy(f.w, t.w)
	return f
}

// Polish guesses the active set from the iterate, and solves the problem with those constraints as
// equalities and without the others. If that gives a better point it becomes the best, and it is
// then on its face to rounding. Polish reports whether the best point meets the tolerance.
func (ip *Solver) Polish() bool {
	if !ip.polished || !ip.solved() {
		c := &ip.newton.inequalities
		f := ip.newton.guessFace(func(k int) bool { return c.Z[k] > c.S[k] })
		f.factorFace()
		ip.finishOn(&f, math.Inf(1))
	}
	return ip.solved()
}

// polishEarly tries to end the solve on the face that the last step points to. Of a slack and its multiplier, the
// one that is falling faster is taken to vanish (El-Bakry, Tapia and Zhang 1994). Unlike their sizes, that does not
// depend on scale, and it is right some iterations sooner.
//
// A guess with a few mistakes is corrected, as in a primal-dual active-set method.
func (ip *Solver) polishEarly() {
	t, c := &ip.newton, &ip.newton.inequalities
	digits := -math.Log10(ip.Best.Errors[quadratic.Gap] / ip.Best.Scales[quadratic.Gap])
	solved := ip.solved()
	if !solved && !(digits >= float64(ip.polishDigits) && t.shorterStep() >= minPolishStep && c.count > 0) {
		return
	}
	vanishes := func(k int) bool { return c.Ds[k]*c.Z[k] < c.Dz[k]*c.S[k] }
	doubtful := 0
	for k, z := range c.Z {
		if vanishes(k) != (z > c.S[k]) {
			doubtful++
		}
	}
	if !solved && float64(doubtful) > fewConstraints+doubtfulFraction*float64(c.count) {
		return
	}
	f := t.guessFace(vanishes)
	ip.polished = solved
	if !solved {
		ip.polishDigits = int(min(digits, maxDigits)) + 1
	}
	most := fewConstraints + int(mistakeFraction*float64(c.count))
	for round := 0; ; round++ {
		f.factorFace()
		size := f.setResidual()
		f.proximalStep()
		mistakes := ip.correct(&f)
		if mistakes == 0 {
			ip.finishOn(&f, size)
			ip.polished = ip.solved()
			return
		}
		if solved || mistakes > most || round >= maxFaceCorrections {
			return
		}
		most = mistakes / 2
	}
}

// correct makes active the inequalities that the face's point violates, and releases those whose multipliers have the
// wrong sign. It ignores what is within the tolerance, and returns the number of changes. A violation must also be
// small in the scaled problem, since otherwise one large row would excuse that of any small one.
func (ip *Solver) correct(f *face) (changes int) {
	n, c, s := len(f.x), &f.inequalities, &ip.scaled
	values, gradient := f.change, f.rhs[:n]
	f.setGradient(gradient)
	copy(values, f.x)
	if c.onRows {
		f.A.Multiply(values[n:], f.x)
	}
	primal, dual := ip.Tolerance.Bound(&ip.Best.Residuals, quadratic.Primal), ip.Tolerance.Bound(&ip.Best.Residuals, quadratic.Dual)
	scaledPrimal := ip.Tolerance.Relative * sparse.Norm(values)
	c.each(func(k, i, side int) {
		switch held := f.limits[i]; {
		case held == c.Limit[k]:
			multiplier := f.w[i]
			if i < n {
				multiplier = -gradient[i]
			}
			if signs[side]*multiplier*s.dualScale[i] < -dual {
				f.limits[i] = math.NaN()
				changes++
			}
		case math.IsNaN(held) && signs[side]*(values[i]-c.Limit[k])*s.scale[i] > min(primal, ip.Tolerance.Absolute[quadratic.Primal]+scaledPrimal*s.scale[i]):
			f.limits[i] = c.Limit[k]
			changes++
		}
	})
	return changes
}

// finishOn takes proximal steps to the minimizer on a factored face, while they reduce the residual, which was last
// of the given size. It keeps the result if that is the best point.
func (ip *Solver) finishOn(f *face, last float64) {
	for range maxPolishSteps {
		size := f.setResidual()
		if size <= run.Epsilon*sparse.Norm(f.x) || !(size < last/polishContraction) {
			break
		}
		last = size
		f.proximalStep()
	}
	ip.scaled.unscale(&ip.Trial, f.x, f.w)
	ip.Evaluator.Evaluate(&ip.Trial)
	ip.keepIfBest()
}

// factorFace puts the point on the face's bounds, drops the other multipliers, and factors the face's system.
func (f *face) factorFace() {
	n, shift, regularization := len(f.x), f.kkt.Shift, max(f.rho, f.delta, minPolishRegularization)
	for i, limit := range f.limits {
		active := !math.IsNaN(limit)
		shift[i] = regularization
		if active == (i < n) {
			shift[i] = kkt.Eliminated
		}
		if active && i < n {
			f.x[i] = limit
		} else if !active {
			f.w[i] = 0
		}
	}
	f.kkt.Factor()
}

// setGradient writes Px + q + Aᵀy.
func (f *face) setGradient(dst []float64) {
	f.P.Multiply(dst, f.x)
	simd.AddScaled(dst, f.Q, 1)
	f.A.AddTransposed(dst, f.w[len(f.x):])
}

// setResidual sets rhs to the residual of the face's equations, and returns its norm. It gives the variables
// on bounds their multipliers.
func (f *face) setResidual() float64 {
	n, residual := len(f.x), f.rhs
	f.setGradient(residual)
	f.A.Multiply(residual[n:], f.x)
	for i, shift := range f.kkt.Shift {
		switch {
		case shift >= kkt.Eliminated && i < n:
			f.w[i], residual[i] = -residual[i], 0
		case shift >= kkt.Eliminated:
			residual[i] = 0
		case i >= n:
			residual[i] -= f.limits[i]
		}
	}
	return sparse.Norm(residual)
}

// proximalStep removes the residual that setResidual found, but for the effect of the regularization.
func (f *face) proximalStep() {
	n := len(f.x)
	f.kkt.Solve(f.rhs, f.rhs)
	simd.AddScaled(f.x, f.rhs[:n], -1)
	simd.AddScaled(f.w[n:], f.rhs[n:], -1)
}
