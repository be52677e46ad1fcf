package qp

import (
	"math"
	"math/rand/v2"

	"corral/core/internal/checkpoint"
	"corral/core/internal/memory"
	"corral/core/internal/polyhedron"
	"corral/core/internal/simd"
	"corral/core/problem"
)

// These values are empirical.
const (
	// curvatureReduction is the factor by which a search reduces its residual before it gives up. It is about the
	// least negative eigenvalue that is found, relative to the largest in size.
	curvatureReduction = 1e-7
	// negativeCurvature is the least that is acted on, relative to the largest curvature seen.
	negativeCurvature = 1e-9
	// maxEdgeSearches limits the searches that start from an edge of the critical cone.
	maxEdgeSearches = 64
	// randomSearches is the number that start anywhere in it.
	randomSearches = 16
)

// secondOrder tests a stationary point of a program that may not be convex. The point is a local minimum if and only
// if dᵀPd ≥ 0 on the critical cone (Contesse 1980), so gpcg minimizes ½dᵀPd there until it finds a negative value.
//
// The first search leaves out the weakly active constraints. If it finds nothing, or if there are none, that settles
// the question. Otherwise the question is NP-hard, and the cone is searched from a limited number of starts.
type secondOrder struct {
	of     *gpcg // at the point under test
	cone   Problem
	search *gpcg

	running  bool
	searches int     // that have ended
	weak     int     // the number of weakly active constraints
	testedAt float64 // the objective at the last point that was tested
}

func newSecondOrder(arena *memory.Arena, g *gpcg) *secondOrder {
	n, m := g.Sizes()
	t := &secondOrder{of: g, testedAt: math.Inf(1)}
	t.cone = Problem{P: g.P, A: g.A, Q: arena.Floats(n), Lower: arena.Floats(n + m), Upper: arena.Floats(n + m)}
	t.search = newGPCG(arena, &t.cone, NewPolyhedron(arena, g.A, t.cone.Lower, t.cone.Upper), g.v, g.product)
	return t
}

// begin starts a test, and returns Converged if none is needed: rounding has swallowed the last one's descent.
func (t *secondOrder) begin() problem.Status {
	if !(t.of.point.Value < t.testedAt) {
		return problem.Converged
	}
	t.testedAt, t.searches = t.of.point.Value, 0
	return t.beginSearch()
}

// beginSearch starts the next search that has a direction to start from, or returns Converged.
func (t *secondOrder) beginSearch() problem.Status {
	for ; t.searches == 0 || t.weak > 0 && t.searches <= min(t.weak, maxEdgeSearches)+randomSearches; t.searches++ {
		start := t.search.ray
		var random rand.PCG
		random.Seed(uint64(t.searches), 0)
		for j := range start {
			start[j] = float64(int64(random.Uint64())) / math.MaxInt64
		}
		t.setCone(start)
		t.search.set.Reset(false)
		t.search.tolerance = Tolerance{}
		if t.running = t.search.begin(start) == problem.Unfinished; t.running {
			t.search.requestGradient()
			return problem.Unfinished
		}
	}
	t.running = false
	return problem.Converged
}

// setCone writes the limits of the present search. For the search that belongs to a weakly active constraint, it
// replaces start with that constraint's inward normal.
func (t *secondOrder) setCone(start []float64) {
	g, n := t.of, len(start)
	primal, dual := g.tolerance.Bound(&g.point.Residuals, Primal), g.tolerance.Bound(&g.point.Residuals, Dual)
	t.weak = 0
	for i, multiplier := range g.point.W {
		value, norm := 0.0, 1.0
		if i < n {
			value = g.point.X[i]
		} else {
			value, norm = g.A.RowDot(i-n, g.point.X), g.set.RowNorm(i-n)
		}
		state := g.set.Face()[i]
		atLower := state&polyhedron.AtLower != 0 || value-g.Lower[i] <= primal
		atUpper := state&polyhedron.AtUpper != 0 || g.Upper[i]-value <= primal
		t.cone.Lower[i], t.cone.Upper[i] = math.Inf(-1), math.Inf(1)
		switch {
		case !atLower && !atUpper:
		case atLower && atUpper || math.Abs(multiplier)*norm > dual:
			t.cone.Lower[i], t.cone.Upper[i] = 0, 0
		case atLower:
			t.addWeak(i, t.cone.Lower, 1, start)
		default:
			t.addWeak(i, t.cone.Upper, -1, start)
		}
	}
}

func (t *secondOrder) addWeak(i int, limits []float64, inward float64, start []float64) {
	t.weak++
	if t.searches > 0 {
		limits[i] = 0
	}
	if t.weak != t.searches || t.searches > maxEdgeSearches {
		return
	}
	clear(start)
	if i < len(start) {
		start[i] = inward
		return
	}
	index, row := t.cone.A.Row(i - len(start))
	for k, j := range index {
		start[j] = inward * row[k] / t.of.set.RowNorm(i-len(start))
	}
}

// step takes a product, as gpcg's does. Once running is false, the status is that of the whole solve: Converged if
// the point has passed, or Unfinished if it is being left.
func (t *secondOrder) step() problem.Status {
	s := t.search
	status := s.step()
	if s.tolerance.Absolute[Dual] == 0 && s.point.Errors[Dual] > 0 {
		s.tolerance.Absolute = [3]float64{math.Inf(1), curvatureReduction * s.point.Errors[Dual], math.Inf(1)}
	}
	var direction []float64
	switch floor := -negativeCurvature * s.face.maxCurvature; {
	case status == problem.NotFinite:
		t.running = false
		return status
	case s.stage == atIterate && 2*s.point.Value < floor*max(1, simd.Dot(s.point.X, s.point.X)):
		// The value is updated step by step, so it carries the rounding of the start, whose size is about 1.
		direction = s.point.X
	case status == problem.Unbounded && simd.Dot(s.v, s.product) < floor*simd.Dot(s.v, s.v):
		direction = s.ray
	case status == problem.Unfinished:
		return status
	case t.searches == 0:
		t.running = false
		return problem.Converged
	}
	if direction != nil && (t.searches > 0 || t.weak == 0) {
		t.running = false
		return t.of.descendAlong(direction, t.searches == 0)
	}
	t.searches++
	return t.beginSearch()
}

// descendAlong leaves a stationary point along a direction of negative curvature, as far as the constraints allow.
// If eitherWay, the opposite direction is feasible too, and the one with more room is taken.
func (g *gpcg) descendAlong(d []float64, eitherWay bool) problem.Status {
	direction := g.face.direction
	simd.Scale(direction, d, -1)
	reach := g.set.Reach(g.point.X, d)
	if opposite := g.set.Reach(g.point.X, direction); eitherWay && opposite > reach {
		reach = opposite
	} else {
		copy(direction, d)
	}
	if math.IsInf(reach, 1) {
		copy(g.ray, direction)
		if g.evaluator.IsRecession(g.ray) {
			return problem.Unbounded
		}
		return problem.Stalled
	}
	g.trials, g.stagnant, g.alpha, g.bestRatio = 0, 0, 0, math.Inf(1)
	return g.tryFaceStep(reach)
}

func (t *secondOrder) persist(a checkpoint.Archive) {
	a = checkpoint.Within(a, "secondOrder.")
	a.Bool("running", &t.running)
	a.Float("testedAt", &t.testedAt)
	if !t.running {
		return
	}
	a.Int("searches", &t.searches, checkpoint.Count)
	a.Int("weak", &t.weak, checkpoint.Count)
	a.Floats("lower", t.cone.Lower)
	a.Floats("upper", t.cone.Upper)
	a.Floats("tolerance", t.search.tolerance.Absolute[:])
	t.search.set.Persist(a)
	t.search.persist(a)
}
