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
)

// solve is all of a solver that a checkpoint holds, and the loop that drives its method.
type solve struct {
	exchange  exchange
	options   problem.Options
	bounds    bounds
	rows      rows
	quadratic quadratic
	class     class
	programs  [3]*program // by class
	engine    *engine
	frame     run.Frame
	best      run.Best
	arena     memory.Arena
	spare     [2][]float64

	phase    phase
	request  problem.Request
	result   problem.Result
	warm     bool
	revisits int

	oracle    oracle
	monitor   run.Monitor
	check     gradientCheck
	diagnosis differences.Directional
	clock     clock
}

func newSolve(allocator Allocator, e exchange) *solve {
	s := &solve{options: problem.DefaultOptions(), result: unknownResult()}
	s.arena.Allocator, s.bounds.arena.Allocator = allocator, allocator
	s.rows.arena.Allocator, s.quadratic.arena.Allocator = allocator, allocator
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
	s.exchange, s.frame.X, s.frame.G = e, e.x, e.g
	if p := s.program(); p != nil {
		p.Redirect(e.v, e.product)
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

func (s *solve) release() {
	if s.engine != nil {
		s.engine.arena.Release()
	}
	s.releasePrograms()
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
	if s.engine != nil {
		s.engine.arena.Release()
	}
	s.engine = fresh
	return nil
}

func (s *solve) start(x0 []float64, options problem.Options) error {
	if options.CheckGradient != 0 && options.Gradient == differenced {
		return problem.BadOption.Errorf("option check_gradient needs a gradient to check")
	}
	if err := s.checkMethod(options.Method); err != nil {
		return err
	}
	r := recipeFor(&options, len(x0))
	same := s.engine != nil && s.engine.recipe == r
	if !same {
		if err := s.equip(r); err != nil {
			return err
		}
	}
	s.class = smooth
	s.options, s.warm = options, same && options.WarmStart != 0
	s.engine.configure(s)
	s.resetDiagnosis()
	s.bounds.project(s.frame.X, x0)
	s.phase, s.request, s.result, s.revisits, s.check.done = starting, problem.Done, unknownResult(), 0, false
	s.best.Clear()
	s.oracle.begin()
	s.oracle.ask(run.WantBoth)
	s.clock.start()
	return nil
}

// step takes the answer to the open request and runs to the next.
func (s *solve) step() problem.Request {
	answered := s.request
	s.takeAnswer()
	for s.phase != finished {
		if request := s.oracle.next(answered); request != problem.Done {
			return s.pose(request)
		}
		answered = problem.Done
		if s.advance() {
			s.request = problem.NewIterate
			s.exchange.f[0] = s.frame.F
			return s.request
		}
	}
	return problem.Done
}

func (s *solve) takeAnswer() {
	if s.request&problem.NeedF != 0 {
		s.frame.F = s.exchange.f[0]
		s.result.Evaluations++
	}
	if s.request&problem.NeedG != 0 {
		s.result.Gradients++
	}
}

// pose opens a request, unless a budget has run out. The first is always made.
func (s *solve) pose(request problem.Request) problem.Request {
	if request&problem.NeedF != 0 && s.result.Evaluations > 0 && s.spent() {
		return problem.Done
	}
	s.request = request
	s.exchange.expect(request)
	return request
}

// advance does the work of one phase, and reports whether it reached a new iterate.
func (s *solve) advance() bool {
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
	return false
}

func (s *solve) afterFirstPoint() {
	switch {
	case !run.Finite(s.frame.F):
		s.finish(problem.NotFinite, "f is not finite at the starting point; start where it is")
	case !run.Finite(s.engine.Read().Optimality):
		s.finish(problem.NotFinite, "the gradient is not finite at the starting point; start where it is")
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
	s.frame.HasGradient = true
}

func (s *solve) move() bool {
	switch event := s.engine.Step(); event {
	case run.Advanced:
		s.monitor.Record(&s.frame, s.result.Value)
		s.result.Iterations++
		s.arrive()
		return true
	case run.Stuck:
		s.arrive()
		s.afterFailedSearch()
	default:
		s.oracle.ask(event)
	}
	return false
}
