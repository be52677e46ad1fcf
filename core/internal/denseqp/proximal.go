package denseqp

import (
	"math"

	"corral/core/internal/simd"
)

// These values are empirical.
const (
	maxRounds = 200
	// maxConjugateSteps limits the steps on one face.
	maxConjugateSteps = 20
	// A ray is looked for along a direction whose curvature in P is below flatShare of that in the proximal term.
	flatShare = 1e-2
	// rayIterations is the number of inverse iterations that take the curved part out of such a direction.
	rayIterations = 4
	// maxRayProduct is the largest ‖Pd‖ for a ray d of unit length, both scaled.
	maxRayProduct = 1e-12
)

// endRound follows the solution of the problem with the proximal term ½(x − centre)ᵀS(x − centre). That
// term's gradient is the dual residual of the true problem. Unless it is rounding error, the centre moves.
func (s *Solver) endRound() bool {
	if s.regularization == none {
		s.conclude(Optimal)
		return true
	}
	for j, shift := range s.shift {
		s.residual[j] = shift * (s.x[j] - s.centre[j])
	}
	s.round++
	tolerance := targetResidual * s.gradientSize * float64(s.round) // it widens, in case rounding is worse than that
	if s.dualLength(s.residual) <= tolerance {
		s.conclude(Optimal)
		return true
	}
	if s.descendOnFace(tolerance) {
		s.conclude(Unbounded)
		return true
	}
	copy(s.centre, s.x)
	s.stage = refining
	s.beginRound()
	return s.round < maxRounds
}

// precondition sets dst to ZZᵀv, which is the step on the face that the gradient −v would cause.
func (s *Solver) precondition(dst, v []float64) {
	s.transform(v)
	s.combine(s.active)
	clear(dst)
	s.scatter(dst, s.direction, 1)
	s.work += 2 * s.free * s.free
}

// descendOnFace minimizes the true objective on the working set by conjugate gradients, and adds the constraints that
// are in the way. Proximal steps alone would crawl wherever P is small beside S. It reports whether it found a ray.
func (s *Solver) descendOnFace(tolerance float64) (unbounded bool) {
	d, product, previous := s.search, s.gradient, math.Inf(1)
	clear(d)
	for steps := 0; steps < maxConjugateSteps; steps++ {
		s.precondition(product, s.residual)
		slope := simd.Dot(s.residual, product)
		if !(slope > tolerance*s.length(product)) {
			break
		}
		simd.Scale(d, d, slope/previous)
		simd.AddScaled(d, product, 1)
		previous = slope
		s.multiply(product, d)
		curvature, length := simd.Dot(d, product), s.length(d)
		if curvature < flatShare*proximalWeight*length*length && s.findRay(d, tolerance) {
			return true
		}
		// Curvature that rounding could explain must not set the length of the step.
		first := s.primalRatioTest(d, slope/max(curvature, sumRounding*length*length))
		simd.AddScaled(s.x, d, first.step)
		simd.AddScaled(s.residual, product, -first.step)
		if first.constraint < 0 {
			continue
		}
		if !s.holdBlocking(first) {
			break
		}
		s.Pivots++
		steps, previous = 0, math.Inf(1)
	}
	return false
}

// findRay reports whether the part of d in the null space of P is a feasible ray of descent, and keeps it in Ray.
func (s *Solver) findRay(d []float64, tolerance float64) bool {
	ray, product := s.Ray[:len(d)], s.centre // the round is over, and the centre is about to move
	copy(ray, d)
	for range rayIterations {
		simd.Multiply(ray, ray, s.shift)
		s.precondition(ray, ray)
	}
	length := s.length(ray)
	s.multiply(product, ray)
	return s.dualLength(product) <= maxRayProduct*length && -simd.Dot(s.Q, ray) > tolerance*length &&
		s.primalRatioTest(ray, math.Inf(1)).constraint < 0
}
