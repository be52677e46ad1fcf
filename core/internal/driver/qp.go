package driver

import (
	"math"
	"slices"

	"corral/core/internal/checkpoint"
	"corral/core/internal/memory"
	"corral/core/internal/quadratic"
	"corral/core/internal/run"
	"corral/core/internal/simd"
	"corral/core/internal/sparse"
	"corral/core/internal/terminate"
	"corral/core/problem"
)

// QPSolver solves one quadratic program, again and again as its q and its limits change.
type QPSolver interface {
	// Choose returns the method that will solve the problem, and does its symbolic work.
	Choose(method string, projection, warm bool) (string, error)
	// Begin starts a solve. If flexible, a method that stalls may hand over to another.
	Begin(method string, x0 []float64, flexible, warm bool)
	// BeginFrom is Begin from a caller's guess at the solution x0 and at its multipliers w = (z, y). The
	// guess is finite, and may be infeasible or have wrong signs. Nothing of the last solve may be used.
	BeginFrom(method string, x0, w []float64, flexible bool)
	// Reload says that the values of P or A have changed in place, and their patterns have not. The next
	// calls are Choose, and then BeginFrom or a Begin that is not warm.
	Reload()
	SetTolerance(t quadratic.Tolerance)
	// Step runs to the next iterate, the next request for a product, or the end.
	Step(late func() bool) problem.Request
	Method() string
	Status() problem.Status
	// Measured reports whether the point has residuals yet, and Solved whether they meet the tolerance.
	Measured() bool
	Solved() bool
	Point() *quadratic.Point
	// Deferred reports whether the residuals of the latest iterate are left for Point to compute, at a cost that
	// rivals the iteration's.
	Deferred() bool
	Gradient(dst []float64)
	Ray() []float64
	Persist(a checkpoint.Archive, restoring bool)
}

// defaultAbsoluteTol is the default of option atol, for data of size 1.
const defaultAbsoluteTol = 1e-8

var qpMessages = map[problem.Status]string{
	problem.Converged:     "the residuals and the duality gap are within their tolerances",
	problem.Infeasible:    "no point satisfies the constraints; the multipliers that are not zero mark those in conflict",
	problem.Unbounded:     "the objective falls without limit along a feasible ray; check its sign, or add bounds",
	problem.NotFinite:     "a product with P is not finite; rescale the problem",
	problem.Stalled:       "rounding ended progress before the tolerances were met; rescale the problem, or raise atol or rtol",
	problem.MaxIterations: terminate.IterationLimit.Message,
	problem.MaxTime:       terminate.TimeLimit.Message,
}

// qpDriver is the loop of a quadratic program or a projection.
type qpDriver struct {
	*Solve
	solver     QPSolver
	data       quadratic.Problem // shares its vectors with the solver
	origin     []float64         // zeros
	arena      memory.Arena
	projection bool
	restoring  bool
	hasLimits  bool        // data has the problem's present limits, which have been checked
	isLate     func() bool // late, bound once so that a step does not allocate
	absolute   [3]float64  // the default absolute tolerances
}

// StartQP begins to solve a quadratic program or a projection. For the first, x0 may be nil.
// Unless watched, X and G may not be written until Run returns.
func (s *Solve) StartQP(class *Class, x0 []float64, watched bool) (err error) {
	if err := s.checkQP(class); err != nil {
		return err
	}
	var began clock
	began.start()
	warm := s.Options.WarmStart != 0 && s.class == class && s.phase == finished && s.Result.Status == problem.Converged
	guessed := s.Problem.Guess.Serves(s.Options.WarmStart != 0 && !class.Projection)
	var d *qpDriver
	var method string
	if refusal := memory.Catch(func() {
		d = s.buildQP(class)
		method, err = d.solver.Choose(s.Options.Method, class.Projection, warm || guessed)
	}); refusal != nil {
		return refusal
	}
	if err != nil {
		return err
	}
	s.class, s.phase, s.Request, s.Result, s.clock = class, programming, problem.Done, unknownResult(), began
	return s.guarded(func() {
		d.begin(method, x0, warm, guessed)
		if watched || d.data.P == nil {
			d.showPoint()
		}
	})
}

func (s *Solve) checkQP(class *Class) error {
	switch p := &s.Problem; {
	case !slices.Contains(class.Methods, s.Options.Method):
		return class.refuse(s.Options.Method)
	case s.frame.Ranks != nil:
		return problem.Unsupported.Errorf("a quadratic program or a projection cannot be spread over ranks")
	case p.Inequalities.Count() > 0:
		return problem.Unsupported.Errorf("a quadratic program or a projection takes bounds and rows, and this solver has nonlinear inequalities")
	case p.N > problem.MaxOrder:
		return problem.BadArgument.Errorf("n is %d; a quadratic program may have at most %d variables", p.N, problem.MaxOrder)
	}
	if d, built := s.drivers[class.Tag].(*qpDriver); built && d.hasLimits {
		return nil
	}
	return s.Problem.CheckQPLimits()
}

// buildQP returns the driver of a class, which it builds if there is none.
func (s *Solve) buildQP(class *Class) *qpDriver {
	if d, built := s.drivers[class.Tag].(*qpDriver); built {
		return d
	}
	p := &s.Problem
	d := &qpDriver{Solve: s, arena: p.NewArena(), projection: class.Projection, isLate: s.late}
	defer func() {
		if s.drivers[class.Tag] != d {
			d.release()
		}
	}()
	d.data = quadratic.Problem{
		P: p.Quadratic.P, Q: d.arena.Floats(p.N), A: p.Rows.Matrix(&d.arena, p.N),
		Lower: d.arena.Floats(p.Limits()), Upper: d.arena.Floats(p.Limits()),
	}
	if class.Projection {
		d.data.P = sparse.Identity(&d.arena, p.N)
	}
	d.origin = d.arena.Floats(p.N)
	d.solver = class.NewQP(&d.arena, d.data, p.Exchange.V, p.Exchange.Product)
	s.drivers[class.Tag] = d
	return d
}

func (d *qpDriver) begin(method string, x0 []float64, warm, guessed bool) {
	guess := &d.Problem.Guess
	if !d.hasLimits {
		d.Problem.StackQPLimits(d.data.Lower, d.data.Upper)
		d.hasLimits = true
	}
	copy(d.data.Q, d.Problem.Quadratic.Q)
	switch {
	case d.projection:
		simd.Scale(d.data.Q, x0, -1)
	case x0 == nil && guessed:
		x0 = guess.X
	case x0 == nil && warm:
		x0 = d.frame.X
	case x0 == nil:
		x0 = d.origin
	}
	d.absolute = [3]float64{}
	if math.IsNaN(d.Options.AbsoluteTol) { // once set, the option stays so
		d.absolute = d.data.NaturalTolerance(defaultAbsoluteTol)
	}
	d.setTolerance()
	if flexible := d.Options.Method == "auto"; guessed {
		d.solver.BeginFrom(method, x0, guess.W, flexible)
	} else {
		d.solver.Begin(method, x0, flexible, warm)
	}
	guess.Drop()
}

func (d *qpDriver) setTolerance() {
	t := quadratic.Tolerance{Absolute: d.absolute, Relative: d.Options.RelativeTol, AllowsRounding: true}
	if given := d.Options.AbsoluteTol; !math.IsNaN(given) {
		t.Absolute, t.AllowsRounding = [3]float64{given, given, given}, false
	}
	d.solver.SetTolerance(t)
}

func (d *qpDriver) step() {
	d.advance()
	if d.Request == problem.NewIterate {
		d.showPoint()
	}
}

// advance is step, and does not show a new iterate.
func (d *qpDriver) advance() {
	d.setTolerance()
	status, request := d.status(), problem.Done
	if status == problem.Unfinished {
		request = d.solver.Step(d.isLate)
		status = d.solver.Status()
	}
	if status != problem.Unfinished {
		d.finish(run.Ending{Status: status, Message: qpMessages[status]})
		return
	}
	if request == problem.NewIterate {
		d.Result.Iterations++
	}
	d.open(request)
}

// status is the solver's, or that of a budget that has run out.
func (d *qpDriver) status() problem.Status {
	switch status := d.solver.Status(); {
	case status != problem.Unfinished || d.solver.Solved() || !d.solver.Measured():
		return status
	case d.Request != problem.NeedProduct && float64(d.Result.Iterations) >= d.Options.MaxIterations:
		return problem.MaxIterations
	case d.late():
		return problem.MaxTime
	}
	return problem.Unfinished
}

// showPoint puts the best point where the caller can see it.
func (d *qpDriver) showPoint() {
	point, r, g := d.solver.Point(), &d.Result, d.frame.G
	copy(d.frame.X, point.X)
	d.solver.Gradient(g)
	r.Value, r.Violation, r.Optimality, r.Gap = point.Value, point.Errors[quadratic.Primal], point.Errors[quadratic.Dual], point.Errors[quadratic.Gap]
	if d.projection {
		r.Value = simd.Dot(g, g) / 2
	}
	d.Problem.Exchange.F[0] = r.Value
}

func (d *qpDriver) conclude(problem.Status) { d.showPoint() }
func (d *qpDriver) multipliers() []float64  { return d.solver.Point().W }
func (d *qpDriver) release()                { d.arena.Release() }

func (d *qpDriver) mayRequest(request problem.Request) bool {
	return request == problem.NeedProduct && d.data.P == nil
}

func (d *qpDriver) persist(a checkpoint.Archive) {
	a.Floats("program.q", d.data.Q)
	a.Floats("program.lower", d.data.Lower)
	a.Floats("program.upper", d.data.Upper)
	a.Floats("program.natural", d.absolute[:])
	d.solver.Persist(a, d.restoring)
	d.restoring = false
}
