package core

import (
	"math"

	"corral/core/internal/checkpoint"
	"corral/core/internal/descent"
	"corral/core/internal/differences"
	"corral/core/internal/memory"
	"corral/core/internal/polyhedron"
	"corral/core/internal/run"
	"corral/core/problem"
)

// systemStage is what a system is doing. The values are part of the checkpoint format.
type systemStage int

const (
	firstConstraints systemStage = 0 // evaluating them where a loop will begin
	firstObjective   systemStage = 1
	opening          systemStage = 2 // the loop is measuring that point
	deciding         systemStage = 3 // at an iterate
	searching        systemStage = 4
)

// system drives a minimax problem or one with nonlinear inequalities. From an infeasible point it
// runs the seeker, which sees only the constraints, and from a feasible one the main loop.
type system struct {
	plan
	solve *solve
	arena memory.Arena
	set   *polyhedron.Polyhedron

	objective, constraints sampler
	goal, fence            descent.Terms
	main, seeker           *descent.Loop
	best                   bestOfSystem
	multipliers            []float64 // z, and then y for the rows and for the inequalities

	stage    systemStage
	seeking  bool
	central  bool // differences are of second order
	warm     bool
	fresh    bool // the monitor has yet to begin in this phase
	measured bool // the loop has an origin with multipliers
	passed   bool // the iterate before this one passed the test of convergence
	sloping  bool // the least violation found is not at a minimum
	nudges   int
}

func (y *system) loop() *descent.Loop {
	if y.seeking {
		return y.seeker
	}
	return y.main
}

// attach follows the exchange, which for a single objective holds its value and gradient.
func (y *system) attach(e exchange) {
	if y.objective.needValues == problem.NeedF {
		y.objective.Values, y.objective.Jacobian = e.f, e.g
	}
}

func (s *solve) startSystem(x0 []float64, options problem.Options) error {
	p, err := s.planFor(&options)
	if err != nil {
		return err
	}
	warm := s.system != nil && s.system.plan == p && options.WarmStart != 0
	if !warm {
		if err := memory.Catch(func() { s.buildSystem(p) }); err != nil {
			return err
		}
	}
	y := s.system
	s.options, s.class, s.phase, s.request, s.result, s.revisits = options, nonlinear, systemic, problem.Done, unknownResult(), 0
	s.frame.Precision, s.frame.Drift, s.frame.Reading, s.frame.Uneven = run.Precision{}, 0, run.Reading{}, false
	s.clock.start()
	y.objective.walk.Abandon(y.objective.Values)
	y.constraints.walk.Abandon(y.constraints.Values)
	y.objective.walk.Reset(!math.IsNaN(options.DifferenceStep))
	y.constraints.walk.Reset(!math.IsNaN(options.DifferenceStep))
	y.seeking, y.central, y.warm, y.fresh, y.measured, y.nudges = false, false, warm, true, false, 0
	y.best.clear()
	s.stackLimits(y.set.Lower, y.set.Upper)
	y.set.Reset(false)
	return s.guarded(func() { y.enter(x0) })
}

func (y *system) enter(x0 []float64) {
	s := y.solve
	clear(y.multipliers)
	status, message := s.project(y.set, x0, y.multipliers[:len(y.set.Lower)])
	if y.evaluateFirst(); status != problem.Unfinished {
		y.forgetValues()
		s.refuseStart(status, message, y.set)
	}
}

// evaluateFirst asks for the values at X, from which a loop will begin.
func (y *system) evaluateFirst() {
	y.stage, y.measured = firstConstraints, false
	if y.ask(0); len(y.fence.List) > 0 {
		y.ask(run.WantConstraints)
	}
}

func (y *system) ask(event run.Event) {
	for _, group := range [2]*sampler{&y.objective, &y.constraints} {
		if group.wanted = 0; event&(group.WantValues|group.WantGradients) != 0 {
			group.ask(event)
		}
	}
}

// stencil returns the relative step and the order of the differences.
func (y *system) stencil() (step float64, order int) {
	step, order = differences.ForwardStep, 1
	if y.central {
		step, order = differences.CentralStep, 2
	}
	if given := y.solve.options.DifferenceStep; !math.IsNaN(given) {
		step = given
	}
	return step, order
}

func (y *system) step() {
	s := y.solve
	answered := s.request
	for y.takeAnswer(answered); s.phase != finished; answered = problem.Done {
		step, order := y.stencil()
		estimating := y.objective.mode == differenced && y.objective.wanted&run.WantGradient != 0
		request := y.constraints.next(answered, step, order)
		if request == problem.Done {
			request = y.objective.next(answered, step, order)
		}
		if request == problem.Done && estimating {
			s.result.Gradients++
		}
		if request == problem.Done {
			request = y.advance()
		}
		if request != problem.Done {
			y.pose(request)
			return
		}
	}
}

func (y *system) takeAnswer(answered problem.Request) {
	r := &y.solve.result
	if answered&y.objective.needValues != 0 {
		if r.Evaluations++; !y.objective.walk.Active() {
			y.best.offer(y, y.goal.Largest(), true)
		}
	}
	if answered&problem.NeedC != 0 {
		if r.ConstraintEvaluations++; !y.constraints.walk.Active() && (y.seeking || y.stage == firstConstraints) {
			y.best.offer(y, y.fence.Largest(), false)
		}
	}
	if answered&y.objective.needJacobian != 0 {
		r.Gradients++
	}
	if answered == problem.NeedHessian {
		r.Hessians++
	}
}

// pose opens a request, unless a budget has run out. The first of each kind is always made.
func (y *system) pose(request problem.Request) {
	s := y.solve
	switch {
	case request&y.objective.needValues != 0 && s.result.Evaluations > 0 && s.spent():
	case (request == problem.NeedC && y.stage != firstConstraints || request == problem.NeedHessian) && s.late():
		y.finish(problem.MaxTime, programEndings[problem.MaxTime])
	default:
		s.request, s.hessian.given = request, false
		y.objective.expect(request)
		y.constraints.expect(request)
	}
}

func (y *system) checkAnswered(request problem.Request) error {
	if err := y.objective.checkAnswered(request, "objective"); err != nil {
		return err
	}
	return y.constraints.checkAnswered(request, "constraints")
}

// advance does the work of one stage. It returns Done unless that ends in a request that is not a sampler's.
func (y *system) advance() problem.Request {
	switch y.stage {
	case firstConstraints:
		y.choosePhase()
	case firstObjective:
		if math.IsNaN(y.goal.Largest()) {
			y.finish(problem.NotFinite, "the objective is not finite at the first feasible point; start where it is")
			break
		}
		y.open()
	case deciding:
		y.decide()
	default:
		return y.move()
	}
	return problem.Done
}

func (y *system) choosePhase() {
	violation := y.fence.Largest()
	switch {
	case math.IsNaN(violation) && y.nudges > 0:
		y.conclude()
	case math.IsNaN(violation):
		y.finish(problem.NotFinite, "a constraint is not finite at the starting point; start where they all are")
	case violation > 0:
		y.seeking = true
		y.open()
	default:
		y.fresh, y.seeking, y.stage = y.fresh || y.seeking, false, firstObjective
		y.ask(run.WantValue)
	}
}

func (y *system) open() {
	if frame := &y.solve.frame; y.fresh {
		frame.Reading, frame.Steepest, frame.Largest = run.Reading{}, 0, 1
	}
	y.stage, y.passed = opening, false
	y.loop().Begin(y.warm && !y.seeking)
}

func (y *system) move() problem.Request {
	s, first := y.solve, y.stage == opening
	switch event := y.loop().Advance(); {
	case event == run.WantHessian:
		return problem.NeedHessian
	case event == run.Stuck && first && !y.fresh:
		y.finish(problem.Stalled, "a gradient is not finite at the lowest point found; keep the bounds clear of it")
	case event == run.Stuck && first:
		y.finish(problem.NotFinite, "a gradient is not finite at the starting point; start where they all are")
	case event == run.Stuck:
		y.afterFailedSearch()
	case event != run.Advanced:
		y.ask(event)
	case first:
		y.arriveFirst()
	default:
		if step, _ := y.stencil(); y.coarse() && s.frame.Stride <= step*s.frame.Size {
			s.frame.Curvature = s.monitor.LatestCurvature() // differences cannot see any over so short a step
		}
		s.frame.Observe(s.frame.Reading)
		s.monitor.Record(&s.frame, y.best.iterate)
		s.result.Iterations++
		y.arrive()
		return problem.NewIterate
	}
	return problem.Done
}

func (y *system) arriveFirst() {
	frame := &y.solve.frame
	if y.fresh {
		y.solve.monitor.Begin(frame)
		// At a degenerate point the multipliers blow up, and with them a reading that would dwarf all later ones.
		steepness := y.loop().GradientScale()
		frame.Steepest = min(max(frame.Steepest, steepness), 1e3*steepness)
	} else {
		y.solve.monitor.Resume(frame)
	}
	y.fresh = false
	y.arrive()
}

// arrive shows the loop's origin to the caller.
func (y *system) arrive() {
	y.stage, y.measured, y.best.iterate = deciding, true, y.solve.frame.F
	y.show()
}

func (y *system) persist(a checkpoint.Archive) {
	a.Int("system.stage", (*int)(&y.stage), checkpoint.Between(firstConstraints, searching))
	a.Bool("system.seeking", &y.seeking)
	a.Bool("system.central", &y.central)
	a.Bool("system.warm", &y.warm)
	a.Bool("system.fresh", &y.fresh)
	a.Bool("system.measured", &y.measured)
	a.Bool("system.passed", &y.passed)
	a.Bool("system.sloping", &y.sloping)
	a.Int("system.nudges", &y.nudges, checkpoint.Between(0, len(nudgeSizes)))
	a.Floats("system.lower", y.set.Lower)
	a.Floats("system.upper", y.set.Upper)
	a.Floats("system.multipliers", y.multipliers)
	a.Floats("system.wanted", y.objective.Wanted)
	a.Floats("system.weights", y.objective.Weights)
	y.objective.persist(checkpoint.Within(a, "objective."))
	y.constraints.persist(checkpoint.Within(a, "constraints."))
	y.set.Persist(a)
	y.best.persist(a)
	if y.main.Persist(checkpoint.Within(a, "main.")); y.seeker != nil {
		y.seeker.Persist(checkpoint.Within(a, "seeker."))
	}
}
