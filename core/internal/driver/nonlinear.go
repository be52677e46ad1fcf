package driver

import (
	"math"

	"corral/core/internal/checkpoint"
	"corral/core/internal/eval"
	"corral/core/internal/memory"
	"corral/core/internal/run"
	"corral/core/internal/terminate"
	"corral/core/problem"
)

// nonlinear is the loop of every problem whose functions the caller evaluates. The method moves, the
// evaluator gets it values and derivatives, and the terminator says when to stop.
type nonlinear struct {
	*Solve
	builtFor *Class
	config   Config
	arena    memory.Arena

	evaluator  *eval.Evaluator
	method     run.Procedure
	terminator *terminate.Terminator
	scales     []float64 // for the caller
	recheck    recheck
}

// Start begins a nonlinear solve with the options. Over ranks, failure is this rank's reason not to.
func (s *Solve) Start(x0 []float64, options problem.Options, failure error) error {
	switch {
	case s.frame.Ranks != nil:
		return s.startTogether(x0, options, failure)
	case failure != nil:
		return failure
	}
	return s.start(x0, options)
}

func (s *Solve) start(x0 []float64, options problem.Options) error {
	class, config, err := s.configure(&options)
	if err != nil {
		return err
	}
	d, _ := s.drivers[class.Tag].(*nonlinear)
	same := d != nil && d.builtFor == class && d.config == config
	warm := same && options.WarmStart != 0
	if !warm && !(same && class.Direct) {
		if err := memory.Catch(func() { d = s.buildNonlinear(class, config) }); err != nil {
			return err
		}
	}
	s.class, s.Options, s.phase, s.Request, s.Result = class, options, moving, problem.Done, unknownResult()
	s.frame.Drift = 0
	s.clock.start()
	return s.guarded(func() { d.begin(x0, warm) })
}

func (d *nonlinear) begin(x0 []float64, warm bool) {
	d.evaluator.Begin()
	clear(d.Problem.Inequalities.Stored()) // it guides the first differences
	d.terminator.Reset()
	event := d.method.Start(x0, warm)
	d.Problem.Guess.Drop()
	d.handle(event)
}

// handOver lets SQP go on from X. The counts and the clock run on.
func (d *nonlinear) handOver() {
	options := d.Options
	options.Method = "sqp"
	class, config, err := d.configure(&options)
	if err != nil {
		panic(err)
	}
	next := d.buildNonlinear(class, config)
	d.class, d.phase = class, moving
	copy(d.scales, d.frame.X)
	next.begin(d.scales, false)
}

func (s *Solve) configure(options *problem.Options) (*Class, Config, error) {
	class, err := s.classes.nonlinear(&s.Problem, options.Method)
	hasJacobian := s.Problem.Inequalities.Count() > 0 && options.Jacobian != eval.Differenced
	if options.CheckGradient != 0 && options.Gradient == eval.Differenced && !hasJacobian {
		err = problem.BadOption.Errorf("option check_gradient needs a gradient to check")
	}
	if err != nil {
		return nil, Config{}, err
	}
	config, err := class.Configure(&s.Problem, s.frame.Variables(), options)
	return class, config, err
}

// buildNonlinear replaces the driver of a class, unless it cannot allocate.
func (s *Solve) buildNonlinear(class *Class, config Config) *nonlinear {
	d := &nonlinear{Solve: s, builtFor: class, config: config, arena: s.Problem.NewArena()}
	defer func() {
		if s.drivers[class.Tag] != d {
			d.release()
		}
	}()
	d.evaluator = eval.New(&d.arena, &s.Problem, &s.frame, &s.Options, &s.Result, class.Kind)
	context := eval.Context{
		Arena: &d.arena, Problem: &s.Problem, Options: &s.Options, Result: &s.Result, Frame: &s.frame,
		Evaluator: d.evaluator, Exhausted: d.exhausted, Late: s.late,
	}
	d.method = class.Build(context, config)
	d.terminator, d.scales = terminate.New(context, d.method), d.arena.Floats(s.Problem.N)
	d.recheck.values = d.arena.Floats(s.Problem.Inequalities.Count())
	if old := s.drivers[class.Tag]; old != nil {
		old.release()
	}
	s.drivers[class.Tag] = d
	return d
}

func (d *nonlinear) release()               { d.arena.Release() }
func (d *nonlinear) multipliers() []float64 { return d.method.Multipliers() }

func (d *nonlinear) step() {
	if d.phase == rechecking {
		d.takeRecheck()
		return
	}
	d.evaluator.Take(d.Request)
	for ; d.phase != finished && d.phase != rechecking; d, _ = d.driver().(*nonlinear) { // a method may hand over to another
		request := d.evaluator.Next()
		if request == problem.Done {
			request = d.advance()
		}
		if request != problem.Done {
			d.ask(request)
			return
		}
	}
}

// advance does the work of one phase. It returns Done unless that ends in a request that is not the evaluator's.
func (d *nonlinear) advance() problem.Request {
	switch d.phase {
	case checking:
		return d.afterCheck()
	case testing:
		return d.obey(d.terminator.AtIterate())
	case probing:
		return d.obey(d.terminator.AfterProbe())
	}
	return d.handle(d.method.Step())
}

// handle acts on an event of the method.
func (d *nonlinear) handle(event run.Event) problem.Request {
	switch event {
	case run.Began, run.Resumed, run.Advanced:
		return d.arrive(event)
	case run.Stuck:
		return d.obey(d.terminator.AfterFailedSearch())
	case run.WantHessian:
		return problem.NeedHessian
	case run.WantProduct:
		return problem.NeedProduct
	case run.Ended:
		d.finish(d.method.Ending())
	case run.NoInterior:
		d.handOver()
	case run.Refused:
		run.FillNaN(d.frame.G)
		d.frame.F = math.NaN()
		d.close(d.method.Ending())
	default:
		d.evaluator.Ask(event)
	}
	return problem.Done
}

func (d *nonlinear) arrive(event run.Event) problem.Request {
	d.terminator.Arrive(event)
	d.phase = testing
	switch {
	case event == run.Advanced:
		d.Result.Iterations++
		return problem.NewIterate
	case event == run.Began && d.evaluator.AskCheck(!d.method.PhaseOne()):
		d.phase = checking
	}
	return problem.Done
}

func (d *nonlinear) afterCheck() problem.Request {
	d.phase = testing
	if message, wrong := d.evaluator.CheckResult(); wrong {
		if d.builtFor.Direct {
			d.frame.Best.Clear() // a failed check returns the point that it checked
		}
		d.finish(run.Ending{Status: problem.BadGradient, Message: message})
	}
	return problem.Done
}

// obey acts on a verdict of the terminator.
func (d *nonlinear) obey(v terminate.Verdict) problem.Request {
	d.phase = moving
	switch {
	case v.Ending.Message != "":
		d.finish(v.Ending)
	case v.Restart != 0:
		return d.handle(d.method.Restart(v.Restart))
	case v.Probe:
		d.phase = probing
	}
	return problem.Done
}

// ask opens a request, unless a budget has run out. The first for each block of functions is always made.
func (d *nonlinear) ask(request problem.Request) {
	if d.evaluator.NeedsObjective(request) && d.Result.Evaluations > 0 {
		if ending, spent := d.exhausted(); spent {
			d.finish(ending)
			return
		}
	}
	timed := request&(problem.NeedHessian|problem.NeedProduct) != 0 || request&(problem.NeedC|problem.NeedCBatch) != 0 && d.Result.ConstraintEvaluations > 0
	if timed && d.late() {
		d.finish(terminate.TimeLimit)
		return
	}
	d.open(request)
}

// exhausted reports whether the budget forbids another evaluation of the objective.
func (d *nonlinear) exhausted() (run.Ending, bool) {
	if float64(d.Result.Evaluations) >= d.Options.MaxEvaluations {
		return terminate.EvaluationLimit, true
	}
	return terminate.TimeLimit, d.late()
}

func (d *nonlinear) conclude(status problem.Status) {
	if d.phase == rechecking {
		copy(d.Problem.Inequalities.Values, d.recheck.values)
		return
	}
	d.evaluator.Abandon()
	d.method.Conclude(status)
	d.terminator.Conclude()
}

func (d *nonlinear) mayRequest(request problem.Request) bool {
	switch request {
	case problem.NeedHessian:
		return d.config.Hessian == "matrix"
	case problem.NeedProduct:
		return d.config.Hessian == "products"
	}
	return d.evaluator.MayRequest(request)
}

func (d *nonlinear) persist(a checkpoint.Archive) {
	checkpoint.Validate(a, d.evaluator.Begin)
	d.config.persist(a)
	d.frame.Persist(a)
	d.persistHessian(a)
	d.evaluator.Persist(a)
	d.terminator.Persist(a)
	d.method.Persist(a)
	d.persistRecheck(a)
	if d.Running() && !d.builtFor.Direct {
		checkpoint.Require(d.config.Gradient == d.Options.Gradient && d.config.Jacobian == d.Options.Jacobian, "method")
	}
}
