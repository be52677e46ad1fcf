package qp

import (
	"math"

	"corral/core/internal/checkpoint"
	"corral/core/internal/interior"
	"corral/core/internal/memory"
	"corral/core/internal/simd"
	"corral/core/problem"
)

// These values are empirical.
const (
	// reportInterval is the number of conjugate gradient iterations between two reports of an iterate.
	reportInterval = 256
	// raySearchResidual is the relative dual residual above which a stalled solve looks for a ray.
	raySearchResidual = 1e-6
)

// The methods.
const (
	Auto          = "auto"
	GPCG          = "gpcg"
	InteriorPoint = "interior-point"
	ActiveSet     = "active-set"
)

// Solver solves one quadratic program, again and again as its q and its limits change.
type Solver struct {
	Problem
	Tolerance Tolerance

	v, product  []float64 // the open request for a product
	arena       *memory.Arena
	setArena    *memory.Arena // of set, gpcg and secondOrder
	set         *Polyhedron
	interior    *interior.Solver
	gpcg        *gpcg
	secondOrder *secondOrder
	active      *activeSet
	convex      int // 1 if P is known to be semidefinite, −1 if it is known not to be

	method    string
	maySwitch bool // auto chose the method, and may switch to the other
	status    problem.Status
}

// NewSolver returns a solver that allocates from the arena as it needs to. If P is nil, it asks for
// P times v to be written to product.
func NewSolver(arena *memory.Arena, p Problem, v, product []float64) *Solver {
	return &Solver{Problem: p, v: v, product: product, arena: arena, setArena: arena.Child()}
}

func unknownResiduals() Residuals {
	return Residuals{Value: math.NaN(), Errors: [3]float64{math.NaN(), math.NaN(), math.NaN()}}
}

// Method returns the name of the method in use.
func (s *Solver) Method() string { return s.method }

// SetTolerance sets the tolerance of the next steps.
func (s *Solver) SetTolerance(t Tolerance) { s.Tolerance = t }

// Status is Unfinished until a solve has ended.
func (s *Solver) Status() problem.Status { return s.status }

// Point returns the best point so far. If the problem is infeasible, its multipliers prove that.
func (s *Solver) Point() *Point {
	switch s.method {
	case GPCG:
		return &s.gpcg.point
	case ActiveSet:
		return s.active.current()
	}
	return &s.interior.Best
}

// Measured reports whether the point has residuals yet.
func (s *Solver) Measured() bool { return s.isPivoting() || !math.IsNaN(s.Point().Value) }

// Deferred reports whether the residuals of the latest iterate are left for Point to compute.
func (s *Solver) Deferred() bool { return s.isPivoting() && s.active.stale }

// Solved reports whether the point meets the tolerance, so that the next steps only confirm it.
func (s *Solver) Solved() bool {
	return !s.isPivoting() && !s.isTesting() && s.Tolerance.Ratio(&s.Point().Residuals) <= 1
}

// Gradient writes the gradient at the point.
func (s *Solver) Gradient(dst []float64) {
	if s.P == nil {
		simd.Scale(dst, s.gpcg.gradient, 1+0*s.Point().Value) // NaN until it is known
		return
	}
	if s.method == ActiveSet && !math.IsNaN(s.Point().Value) {
		copy(dst, s.active.gradient)
		return
	}
	s.P.Multiply(dst, s.Point().X)
	simd.AddScaled(dst, s.Q, 1)
}

// Ray returns the direction along which the objective is unbounded below.
func (s *Solver) Ray() []float64 {
	switch s.method {
	case GPCG:
		return s.gpcg.ray
	case ActiveSet:
		return s.active.solver.Ray
	}
	return s.interior.Ray
}

// Choose returns the method that will solve the problem, and does its symbolic work. A projection
// that takes linear time, or that can start from the last one, is the first step of gpcg.
func (s *Solver) Choose(method string, projection, warm bool) (string, error) {
	switch {
	case method == Auto:
		method = s.chooseForAuto(projection, warm)
	case method == GPCG:
	case s.P == nil:
		return "", problem.Unsupported.Errorf("method %s needs P as a matrix; gpcg takes products", method)
	case !s.isConvexFor(method):
		return "", problem.Unsupported.Errorf("P is not positive semidefinite, which method %s needs; gpcg finds a local solution", method)
	}
	s.allocateMethod(method)
	return method, nil
}

func (s *Solver) chooseForAuto(projection, warm bool) string {
	switch {
	case s.P == nil || projection && s.feasibleSet().Simple():
		return GPCG
	case s.prefersActiveSet(warm) && s.isConvexFor(ActiveSet):
		return ActiveSet
	case s.A.Rows > 0 && !(projection && warm) && s.isConvex():
		return InteriorPoint
	}
	return GPCG
}

func (s *Solver) allocateMethod(method string) {
	if method == GPCG && s.gpcg == nil {
		s.gpcg = newGPCG(s.setArena, &s.Problem, s.feasibleSet(), s.v, s.product)
	}
	if method == InteriorPoint && s.interior == nil {
		s.interior = interior.New(s.arena, &s.Problem)
		s.interior.PolishesEarly = true
	}
	if method == ActiveSet {
		if s.active == nil {
			s.active = newActiveSet(s.arena, &s.Problem)
		}
		s.active.load()
	}
}

func (s *Solver) feasibleSet() *Polyhedron {
	if s.set == nil {
		s.set = NewPolyhedron(s.setArena, s.A, s.Lower, s.Upper)
	}
	return s.set
}

// Begin starts a solve with a method that Choose returned. gpcg starts from x0, and if warm from the
// multipliers of the last solve. If maySwitch, a method that stalls may hand over to the other.
func (s *Solver) Begin(method string, x0 []float64, maySwitch, warm bool) {
	if method == ActiveSet {
		s.beginActiveSet(warm, maySwitch)
		return
	}
	if warm && method == GPCG && s.method != GPCG {
		s.set.WarmStart(s.Point().W[len(s.Q):])
	}
	s.method, s.maySwitch, s.status = method, maySwitch, problem.Unfinished
	if method == InteriorPoint {
		s.interior.Tolerance = s.Tolerance
		s.interior.Begin()
		return
	}
	if s.secondOrder != nil {
		s.secondOrder.running, s.secondOrder.testedAt = false, math.Inf(1)
	}
	s.set.Reset(warm)
	s.gpcg.tolerance = s.Tolerance
	s.status = s.gpcg.begin(x0)
}

// Step runs to the next iterate, the next request for a product, or the end. It calls timedOut now
// and then, and ends the iteration if that returns true.
func (s *Solver) Step(timedOut func() bool) problem.Request {
	if s.status == problem.Unfinished && s.method == InteriorPoint {
		return s.stepInterior(timedOut)
	}
	if s.status == problem.Unfinished && s.method == ActiveSet {
		return s.stepActiveSet(timedOut)
	}
	for s.status == problem.Unfinished {
		s.status = s.stepGPCG()
		switch g := s.gpcg; {
		case s.status == problem.Stalled && s.maySwitch && s.P != nil && s.isConvex():
			s.allocateMethod(InteriorPoint)
			s.Begin(InteriorPoint, nil, false, false)
			return s.stepInterior(timedOut)
		case s.status == problem.Unbounded && s.P != nil:
			g.refineRay(s.arena.Beside())
		case s.status != problem.Unfinished:
		case s.isTesting():
			if s.P == nil && s.secondOrder.search.stage != atIterate {
				return problem.NeedProduct
			}
			if timedOut() {
				s.status = problem.MaxTime
			}
		case g.stage == atIterate:
			return problem.NewIterate
		case s.P == nil:
			return problem.NeedProduct
		case g.stage == conjugateProduct && g.face.iterations%reportInterval == reportInterval-1 || timedOut():
			return problem.NewIterate // so that a long solve on one face can be watched and stopped
		}
	}
	return problem.Done
}

// stepGPCG gives gpcg, or the second-order test of its result, the product that it waits for.
func (s *Solver) stepGPCG() problem.Status {
	g := s.gpcg
	g.tolerance = s.Tolerance
	if s.isTesting() {
		g = s.secondOrder.search
	}
	if s.P != nil && g.stage != atIterate {
		s.P.Multiply(s.product, s.v)
	}
	if s.isTesting() {
		return s.secondOrder.step()
	}
	status := g.step()
	if status == problem.Converged || status == problem.Stalled && g.evaluator.WithinRounding(&g.point, s.Tolerance, g.face.maxCurvature) {
		return s.confirmMinimum()
	}
	return status
}

// confirmMinimum begins the second-order test of a stationary point, unless convexity makes it needless.
func (s *Solver) confirmMinimum() problem.Status {
	if s.isCheaplyConvex() {
		return problem.Converged
	}
	if s.secondOrder == nil {
		s.secondOrder = newSecondOrder(s.setArena, s.gpcg)
	}
	return s.secondOrder.begin()
}

func (s *Solver) isTesting() bool {
	return s.method == GPCG && s.secondOrder != nil && s.secondOrder.running
}

func (s *Solver) stepInterior(timedOut func() bool) problem.Request {
	ip := s.interior
	ip.Tolerance = s.Tolerance
	if s.Tolerance.Ratio(&ip.Best.Residuals) > 1 {
		s.status = ip.Step()
		if s.status == problem.Unfinished || s.status == problem.Converged {
			s.status = problem.Unfinished
			return problem.NewIterate
		}
	}
	switch {
	case s.status == problem.Unbounded:
		s.confirmFeasible(timedOut)
	case s.status == problem.Infeasible:
	case ip.Polish():
		s.status = problem.Converged
		if !s.Tolerance.Resolves(&ip.Best.Residuals) {
			s.status = problem.Stalled
		}
	case ip.Evaluator.WithinRounding(&ip.Best, s.Tolerance, 0):
		s.status = problem.Converged
	case ip.Best.Errors[Dual] > raySearchResidual*ip.Best.Scales[Dual] && findRay(&ip.Evaluator, s.arena.Beside(), ip.Ray, timedOut):
		s.status = problem.Unbounded // there are many rays, and the iterates converged to none
		s.confirmFeasible(timedOut)
	case ip.Best.Errors[Primal] > s.Tolerance.Absolute[Primal]:
		s.confirmFeasible(timedOut)
	}
	if s.status == problem.Stalled && !s.Solved() && timedOut() {
		s.status = problem.MaxTime // the search for a certificate may have been cut short
	}
	return problem.Done
}

// confirmFeasible settles by projection whether there is a feasible point: a ray means nothing
// without one, and an objective can hide a certificate that there is none.
func (s *Solver) confirmFeasible(timedOut func() bool) {
	ip := s.interior
	trial := &ip.Trial
	s.feasibleSet().Reset(false)
	clear(trial.X)
	switch outcome := s.set.ProjectUntil(timedOut, trial.X, trial.X, Projection{Multipliers: trial.W}); {
	case outcome == Empty:
		s.status = problem.Infeasible
		copy(ip.Best.W, trial.W)
	case s.status != problem.Unbounded:
	case outcome == Failed:
		s.status = problem.Stalled
	default:
		clear(trial.W)
		ip.Evaluator.Evaluate(trial)
		ip.Best.CopyFrom(trial)
	}
}

// Redirect moves the requests for products to other vectors.
func (s *Solver) Redirect(v, product []float64) {
	s.v, s.product = v, product
	if s.gpcg != nil {
		s.gpcg.v, s.gpcg.product = v, product
	}
	if s.secondOrder != nil {
		s.secondOrder.search.v, s.secondOrder.search.product = v, product
	}
}

// Persist visits the state of a solve that has begun.
func (s *Solver) Persist(a checkpoint.Archive, restoring bool) {
	a.Text("qp.method", &s.method)
	checkpoint.Require(s.method == GPCG || s.method == InteriorPoint || s.method == ActiveSet && s.P != nil, "field qp.method")
	a.Bool("qp.flexible", &s.maySwitch)
	a.Int("qp.status", (*int)(&s.status), checkpoint.Between(problem.Unfinished, problem.Infeasible))
	s.allocateMethod(s.method)
	if s.method == InteriorPoint {
		s.interior.Persist(a, restoring)
		return
	}
	if s.method == ActiveSet {
		s.active.persist(a)
		return
	}
	s.set.Persist(a)
	s.gpcg.persist(a)
	tested := s.secondOrder != nil
	a.Bool("qp.secondOrder", &tested)
	if tested {
		if s.secondOrder == nil {
			s.secondOrder = newSecondOrder(s.setArena, s.gpcg)
		}
		s.secondOrder.persist(a)
	}
}
