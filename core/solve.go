package core

import (
	"math"

	"corral/core/internal/differences"
	"corral/core/internal/memory"
	"corral/core/internal/run"
	"corral/core/problem"
)

// phase is what a solve is doing. The values are part of the checkpoint format.
type phase int

const (
	unstarted   phase = 0
	starting    phase = 1 // evaluating the first point
	checking    phase = 2 // comparing its gradient with differences
	testing     phase = 3 // at an iterate
	moving      phase = 4 // the method is looking for the next
	revisiting  phase = 5 // evaluating the gradient at a point from which the method will begin again
	diagnosing  phase = 6 // testing the gradient after a failed search
	finished    phase = 7
	programming phase = 8 // solving a quadratic program
	systemic    phase = 9 // the system is at work
)

// solve is all of a solver that a checkpoint holds, and the loop that drives its method.
type solve struct {
	exchange                 exchange
	options                  problem.Options
	bounds                   bounds
	rows                     rows
	quadratic                quadratic
	class                    class
	programs                 [4]*program // by class
	objectives, inequalities functions
	maps                     maps
	system                   *system
	engine                   *engine
	frame                    run.Frame
	best                     run.Best
	arena                    memory.Arena
	spare                    [2][]float64
	hessian                  givenHessian

	marks      []float64 // of the active set
	marksArena memory.Arena

	phase    phase
	request  problem.Request
	result   problem.Result
	warm     bool
	pushed   bool // the projection on the rows has moved the start
	revisits int

	oracle    oracle
	monitor   run.Monitor
	check     gradientCheck
	diagnosis differences.Directional
	clock     clock
	vote      vote
}

func newSolve(allocator Allocator, e exchange) *solve {
	s := &solve{options: problem.DefaultOptions(), result: unknownResult()}
	s.arena.Allocator, s.bounds.arena.Allocator = allocator, allocator
	s.rows.arena.Allocator, s.quadratic.arena.Allocator = allocator, allocator
	s.hessian.arena.Allocator, s.marksArena.Allocator = allocator, allocator
	s.objectives.arena.Allocator, s.inequalities.arena.Allocator, s.maps.arena.Allocator = allocator, allocator, allocator
	s.attach(e)
	s.frame.Best = &s.best
	s.best.Clear()
	s.oracle = oracle{frame: &s.frame, bounds: &s.bounds, options: &s.options, result: &s.result, found: s.takeDerivative}
	s.oracle.begin()
	return s
}

func unknownResult() problem.Result {
	return problem.Result{Status: problem.Unfinished, Message: "the solve has not ended", Value: math.NaN(), Optimality: math.NaN()}
}

func (s *solve) attach(e exchange) {
	s.exchange, s.frame.X, s.frame.G, s.frame.V, s.frame.Product = e, e.x, e.g, e.v, e.product
	if p := s.program(); p != nil {
		p.Redirect(e.v, e.product)
	}
	if s.system != nil {
		s.system.attach(e)
	}
}

// allocate reserves vectors that most runs never touch, and that then cost no memory.
func (s *solve) allocate() {
	vector := func() []float64 { return s.arena.Floats(len(s.frame.X)) }
	s.best.X, s.best.G, s.spare = vector(), vector(), [2][]float64{vector(), vector()}
	s.quadratic.q = vector()
	s.check.given, s.check.estimate = s.spare[0], vector()
	s.resetDiagnosis()
}

func (s *solve) resetDiagnosis() {
	s.diagnosis = differences.Directional{Frame: &s.frame, Box: &s.bounds, X: s.spare[0], G: s.spare[1]}
}

// connect tells the tests of the gradient whether there is more to the feasible set than bounds.
func (s *solve) connect() {
	s.engine.configure(s)
	if s.oracle.walk.Strays = s.engine.space != nil; s.engine.space != nil {
		s.diagnosis.Region = s.engine.space
	}
}

func (s *solve) release() {
	s.releaseEngine()
	s.releasePrograms()
	s.releaseSystem()
	s.objectives.arena.Release()
	s.inequalities.arena.Release()
	s.maps.release()
	s.hessian.arena.Release()
	s.marksArena.Release()
	s.bounds.arena.Release()
	s.rows.arena.Release()
	s.quadratic.arena.Release()
	s.arena.Release()
}

func (s *solve) running() bool { return s.phase != unstarted && s.phase != finished }

// equip replaces the engine.
func (s *solve) equip(r recipe) error {
	fresh := &engine{recipe: r, arena: memory.Arena{Allocator: s.arena.Allocator}}
	if err := memory.Catch(func() { fresh.build(s) }); err != nil {
		fresh.arena.Release()
		return err
	}
	s.releaseEngine()
	s.engine = fresh
	return nil
}

func (s *solve) releaseEngine() {
	if s.engine != nil {
		s.engine.arena.Release()
		s.engine = nil
	}
}

func (s *solve) start(x0 []float64, options problem.Options) error {
	if s.needsSystem(options.Method) {
		return s.startSystem(x0, options)
	}
	if options.CheckGradient != 0 && options.Gradient == differenced {
		return problem.BadOption.Errorf("option check_gradient needs a gradient to check")
	}
	r, err := s.recipeFor(&options)
	if err != nil {
		return err
	}
	same := s.engine != nil && s.engine.recipe == r
	if !same {
		if err := s.equip(r); err != nil {
			return err
		}
	}
	s.class = smooth
	s.options, s.warm = options, same && options.WarmStart != 0
	s.resetDiagnosis()
	s.phase, s.request, s.result, s.revisits, s.check.done = starting, problem.Done, unknownResult(), 0, false
	s.best.Clear()
	s.oracle.begin()
	s.oracle.ask(run.WantBoth)
	s.clock.start()
	s.frame.Drift = 0
	if s.connect(); s.engine.set != nil {
		s.engine.set.Reset(s.warm)
	}
	return s.guarded(func() { s.enter(x0) })
}

// step takes the answer to the open request and runs to the next.
func (s *solve) step() {
	switch s.phase {
	case programming:
		s.stepProgram()
	case systemic:
		s.system.step()
	default:
		s.stepSmooth()
	}
}

func (s *solve) stepSmooth() {
	answered := s.request
	for s.takeAnswer(); s.phase != finished; answered = problem.Done {
		request := s.oracle.next(answered)
		if request == problem.Done {
			request = s.advance()
		}
		if request != problem.Done {
			s.pose(request)
			return
		}
	}
}

func (s *solve) takeAnswer() {
	if s.request&problem.NeedF != 0 {
		// A value that came again, for the sake of its gradient, may not spoil the one in hand.
		f, again := s.exchange.f[0], s.oracle.hasValue && !s.oracle.walk.Active()
		if !again || run.Finite(f) && f < s.frame.F {
			s.frame.F = f
		}
		s.result.Evaluations++
	}
	if s.request&problem.NeedG != 0 {
		s.result.Gradients++
	}
	if s.request&(problem.NeedHessian|problem.NeedProduct) != 0 {
		s.result.Hessians++
	}
}

// pose opens a request, unless a budget has run out. The first is always made.
func (s *solve) pose(request problem.Request) {
	switch {
	case request == problem.NewIterate:
		s.exchange.f[0] = s.frame.F
	case request&problem.NeedF != 0 && s.result.Evaluations > 0 && s.spent():
		return
	case request&(problem.NeedHessian|problem.NeedProduct) != 0 && s.late():
		s.finish(problem.MaxTime, programEndings[problem.MaxTime])
		return
	}
	s.request, s.hessian.given = request, false
	s.exchange.expect(request)
}

// advance does the work of one phase. It returns Done unless that ends in a request that is not the oracle's.
func (s *solve) advance() problem.Request {
	switch s.phase {
	case starting:
		s.afterFirstPoint()
	case checking:
		s.afterCheck()
	case revisiting:
		s.afterRevisit()
	case testing:
		s.test()
	case moving:
		return s.move()
	case diagnosing:
		s.diagnose()
	}
	return problem.Done
}

func (s *solve) afterFirstPoint() {
	switch finite := run.Finite(s.frame.F) && run.Finite(s.engine.Read().Optimality); {
	case !finite && s.stepInside():
	case !run.Finite(s.frame.F):
		s.finish(problem.NotFinite, "f is not finite at the starting point, once projected on the constraints; start where it is")
	case !finite:
		s.finish(problem.NotFinite, "the gradient is not finite at the starting point, once projected on the constraints; start where it is")
	case s.options.CheckGradient != 0:
		s.phase = checking
		s.check.begin(s.frame.G)
		s.oracle.askCheck()
	default:
		s.beginMethod()
	}
}

func (s *solve) takeDerivative(i int, e differences.Estimate) {
	if s.phase != checking {
		s.oracle.takeDerivative(i, e)
		return
	}
	lower, upper := s.bounds.Of(i)
	s.check.compare(i, e, lower == upper)
}

func (s *solve) afterCheck() {
	copy(s.frame.G, s.check.given)
	s.frame.HasGradient, s.oracle.checking, s.check.done = true, false, true
	if s.check.wrong > 0 {
		s.finish(problem.BadGradient, s.check.message())
		return
	}
	s.beginMethod()
}

func (s *solve) beginMethod() {
	s.engine.Begin(s.warm)
	s.monitor.Begin(&s.frame)
	s.arrive()
}

// arrive makes the frame's point the iterate.
func (s *solve) arrive() {
	s.phase, s.result.Value, s.result.Optimality = testing, s.frame.F, s.frame.Optimality
	s.frame.HasGradient, s.result.Violation = true, s.violation()
}

func (s *solve) move() problem.Request {
	switch event := s.engine.Step(); event {
	case run.Advanced:
		s.monitor.Record(&s.frame, s.result.Value)
		s.result.Iterations++
		s.arrive()
		return problem.NewIterate
	case run.WantHessian:
		return problem.NeedHessian
	case run.WantProduct:
		return problem.NeedProduct
	case run.Stuck:
		s.arrive()
		s.afterFailedSearch()
	default:
		s.oracle.ask(event)
	}
	return problem.Done
}
