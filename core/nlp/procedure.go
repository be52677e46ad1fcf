package nlp

import (
	"math"

	"corral/core/internal/checkpoint"
	"corral/core/internal/run"
	"corral/core/internal/simd"
	"corral/core/internal/sparse"
	"corral/core/internal/terminate"
	"corral/core/problem"
)

// decision is what a method has come to.
type decision int

const (
	measured    decision = iota // the program has the multipliers of its iterate
	wantHessian                 // that of the Lagrangian, with the weights that have been published
	try                         // the next trial point is in X
	accept                      // the trial point is the next iterate
	fail                        // no step was found
)

// origin says what a method may take from before the point at which it begins.
type origin int

const (
	forFeasibility origin = iota // nothing, and it is to meet the constraints before it attends to the objective
	afresh                       // nothing
	fromGuess                    // the program's multipliers
	fromHistory                  // those, and what it has learnt of the curvature
	inPlace                      // all of its state: only the derivatives at the iterate are new
)

// method is the part in which SQP and the interior-point method differ.
type method interface {
	// place writes to X the point at which to begin from x0. If there is none, it returns the ending that says so.
	place(x0 []float64, from origin) (ending run.Ending, failed bool)
	// begin starts at the program's iterate.
	begin(from origin) decision
	// search begins to look for the next iterate.
	search() decision
	// takeHessian goes on once the frame has the Hessian.
	takeHessian() decision
	// judge responds to the program's trial point.
	judge() decision
	// leave is called for a trial point that has been accepted, and arrive once it is the iterate.
	leave()
	arrive() decision
	// reweigh responds to new weights in the violation, and to a unit of f that has grown by a factor.
	reweigh(growth float64)
	// restoring reports whether the steps lower only the violation.
	restoring() bool
	persist(a checkpoint.Archive)
}

// stage is what a Procedure is waiting for. The values are stored.
type stage int

const (
	keptValues  stage = 0 // those of the constraints, which decide whether the objective may be evaluated
	allValues   stage = 1
	derivatives stage = 2
	hessian     stage = 3
	atIterate   stage = 4
)

// maxTrials limits the trial points of one search (empirical).
const maxTrials = 60

// Procedure is the run.Procedure of both methods. It evaluates their points, and keeps the best.
type Procedure struct {
	*program
	method method
	// first is the method that each solve begins with. Unless nil, newFallback makes one to try if that finds no feasible point.
	first, fallback method
	newFallback     func() method
	exact           bool // they ask for Hessians

	stage     stage
	beginning bool   // the point that is being evaluated is one at which the method is to begin
	from      origin // for that
	fresh     bool   // this phase has had no iterate yet
	underWay  bool   // there has been one with a value of the objective
	hasOrigin bool   // the iterate has multipliers
	arrival   run.Event
	trials    int

	lowest, highest float64 // the range of f over the iterates
	remedies        remedies
	start           []float64 // the first point
	gap             float64   // of the iterate, while the program's residual is too; otherwise NaN
	returned        []float64 // z, and then y for the rows and the nonlinear constraints
	ending          run.Ending
}

func newProcedure(p *program, m method, exact bool) *Procedure {
	return &Procedure{
		program: p, method: m, first: m, exact: exact,
		start: p.Arena.Floats(p.n), returned: p.Arena.Floats(p.n + p.Problem.Constraints()),
	}
}

// PhaseOne implements run.Procedure.
func (p *Procedure) PhaseOne() bool { return p.phaseOne }

// Ending implements run.Procedure.
func (p *Procedure) Ending() run.Ending { return p.ending }

// Multipliers implements run.Procedure.
func (p *Procedure) Multipliers() []float64 { return p.returned }

func (p *Procedure) end(status problem.Status, message string) run.Event {
	p.ending = run.Ending{Status: status, Message: message}
	return run.Ended
}

// Start implements run.Procedure.
func (p *Procedure) Start(x0 []float64, warm bool) run.Event {
	p.stackLimits()
	p.forget()
	p.Frame.Reading, p.remedies, p.phaseOne, p.fresh, p.hasOrigin = run.Reading{}, remedies{}, false, true, false
	p.method, p.lastResort, p.underWay = p.first, false, false
	from := p.takeGuess(warm)
	if ending, failed := p.method.place(x0, from); failed {
		run.FillNaN(p.Evaluator.Objective.Values)
		run.FillNaN(p.Evaluator.Constraints.Values)
		p.collectMultipliers()
		p.ending = ending
		return run.Refused
	}
	copy(p.start, p.Frame.X)
	return p.beginAtX(from)
}

// takeGuess sets the first multipliers: the caller's, or at a warm start those that the last solve ended with.
func (p *Procedure) takeGuess(warm bool) origin {
	guess, from := &p.Problem.Guess, afresh
	if warm && run.Finite(sparse.Norm(p.multipliers)) {
		from = fromHistory
	} else {
		clear(p.multipliers)
	}
	if guess.Serves(false) {
		copy(p.multipliers, guess.W[:p.n])
		copy(p.multipliers[p.variables:], guess.W[p.n:])
		from = max(from, fromGuess)
	}
	return from
}

// beginAtX evaluates the point at which the method is to begin.
func (p *Procedure) beginAtX(from origin) run.Event {
	p.beginning, p.from = true, from
	return p.evaluate()
}

func (p *Procedure) evaluate() run.Event {
	e := p.Evaluator
	if e.Guarded() || p.phaseOne || !p.keptRowsHold() {
		p.stage = keptValues
		if e.Constraints.Count() == 0 {
			return p.takeKeptValues()
		}
		return run.WantConstraints
	}
	p.stage = allValues
	if e.Constraints.Count() == 0 {
		return run.WantValue
	}
	return run.WantValue | run.WantConstraints
}

// Step implements run.Procedure.
func (p *Procedure) Step() run.Event {
	p.gap = math.NaN()
	switch p.stage {
	case keptValues:
		return p.takeKeptValues()
	case allValues:
		return p.takeValues(true)
	case derivatives:
		return p.takeDerivatives()
	case hessian:
		return p.act(p.method.takeHessian())
	}
	p.trials = 0
	switch lost := p.isLostInRounding(); {
	case (lost || p.method.restoring()) && p.hasDiverged(lost):
		p.ending = terminate.Unbounded
		return run.Ended
	case lost:
		return p.act(fail)
	}
	return p.act(p.method.search())
}

func (p *Procedure) takeKeptValues() run.Event {
	permitted := p.Evaluator.Permitted() && p.keptRowsHold()
	if p.phaseOne == permitted && (permitted || p.beginning) {
		p.phaseOne, p.fresh, p.hasOrigin, p.beginning = !permitted, true, false, true
		p.from = min(p.from, fromGuess)
	}
	if !permitted {
		return p.takeValues(false)
	}
	p.stage = allValues
	return run.WantValue
}

func (p *Procedure) takeValues(withObjective bool) run.Event {
	p.readTrial(withObjective)
	p.offer(&p.trial)
	switch {
	case !p.beginning:
		return p.act(p.method.judge())
	case math.IsNaN(p.trial.violation):
		return p.cannotBegin("a function")
	}
	return p.act(accept)
}

// cannotBegin responds to a value or a derivative that is not finite at a point where the method is to begin.
func (p *Procedure) cannotBegin(subject string) run.Event {
	switch {
	case p.remedies.tried > 0:
		return p.tryNextRemedy()
	case p.fresh && !p.underWay:
		return p.end(problem.NotFinite, subject+" is not finite at the starting point; start where they all are")
	}
	return p.end(problem.Stalled, subject+" is not finite at the lowest point found; keep the bounds clear of it")
}

// offer records a point if it is the best so far.
func (p *Procedure) offer(pt *point) {
	if math.IsNaN(pt.violation) {
		return
	}
	merit := p.measureViolation(pt)
	feasible := pt.feasible && !math.IsNaN(pt.f)
	if feasible {
		merit = pt.f
	}
	p.Frame.Best.Record(pt.values[:p.n], pt.objectives, pt.values[p.firstNonlinear:p.firstTerm], merit, feasible)
}

// act returns the event that a decision calls for.
func (p *Procedure) act(d decision) run.Event {
	if d == try {
		p.trials++
	}
	switch {
	case d == measured:
		p.stage, p.hasOrigin = atIterate, true
		p.showIterate()
		return p.arrival
	case d == wantHessian:
		p.stage = hessian
		p.retreat()
		return run.WantHessian
	case d == accept:
		p.stage = derivatives
		if event := p.Evaluator.WantAllGradients(!p.phaseOne); event != 0 {
			return event
		}
		return p.takeDerivatives()
	case p.Late():
		p.ending = terminate.TimeLimit
		return run.Ended
	case d == try && p.trials <= maxTrials:
		return p.evaluate()
	}
	p.stage = atIterate
	p.retreat()
	p.showIterate()
	return run.Stuck
}

// retreat puts the iterate back in the frame, and its values in the evaluator.
func (p *Procedure) retreat() {
	copy(p.Frame.X, p.iterate.values)
	copy(p.Evaluator.Objective.Values, p.iterate.objectives)
	copy(p.Evaluator.Constraints.Values, p.iterate.values[p.firstNonlinear:])
}

func (p *Procedure) takeDerivatives() run.Event {
	switch {
	case p.derivativesAreFinite():
	case p.beginning:
		return p.cannotBegin("a gradient")
	default:
		p.trial.f, p.trial.violation = math.NaN(), math.NaN()
		return p.act(p.method.judge())
	}
	if p.beginning {
		return p.begin()
	}
	p.method.leave()
	p.Frame.Barrier.Trials = p.trials
	step := p.residual[:p.n]
	p.writeMove(step)
	p.Frame.StepNorm, p.arrival = math.Sqrt(simd.Dot(step, step)), run.Advanced
	p.moveToTrial()
	if p.measureSizes() {
		unit := p.valueUnit
		p.chooseWeights(false)
		p.method.reweigh(p.valueUnit / unit)
	}
	p.offer(&p.iterate)
	return p.act(p.method.arrive())
}

func (p *Procedure) moveToTrial() {
	p.iterate.copyFrom(&p.trial)
	p.loadDerivatives()
	p.Frame.Size = sparse.Norm(p.Frame.X)
	if !p.phaseOne {
		p.lowest, p.highest, p.underWay = min(p.lowest, p.iterate.f), max(p.highest, p.iterate.f), true
	}
}

func (p *Procedure) begin() run.Event {
	p.arrival, p.beginning = run.Resumed, false
	if p.fresh {
		p.arrival, p.lowest, p.highest = run.Began, math.Inf(1), math.Inf(-1)
	}
	p.moveToTrial()
	if p.fresh {
		p.chooseScale()
	}
	p.measureSizes()
	if p.fresh || p.from != inPlace {
		p.chooseWeights(p.from == forFeasibility && (p.remedies.tried == 1 || p.lastResort))
	}
	if p.fresh && !p.phaseOne { // the way to the constraints is a variation of f, even if that happens to stay level
		p.highest += p.slope * min(1, p.iterate.violation)
	}
	p.fresh = false
	p.offer(&p.iterate)
	return p.act(p.method.begin(p.from))
}

// Restart implements run.Procedure. The values are asked for again, since a caller may compute its derivatives from the
// state that they leave.
func (p *Procedure) Restart(why run.Restart) run.Event {
	switch why {
	case run.Refined:
		return p.beginAtX(inPlace)
	case run.Rescaled:
		return p.beginAgain(p.iterate.values[:p.n], fromGuess)
	case run.Revisited:
		return p.beginAgain(p.Frame.Best.X, afresh)
	}
	return p.leaveLeastViolation()
}

func (p *Procedure) beginAgain(x []float64, from origin) run.Event {
	if ending, failed := p.method.place(x, from); failed {
		return p.end(problem.Stalled, ending.Message)
	}
	p.hasOrigin = false
	return p.beginAtX(from)
}

// Persist implements run.Procedure.
func (p *Procedure) Persist(a checkpoint.Archive) {
	a = checkpoint.Within(a, "nlp.")
	a.Int("stage", (*int)(&p.stage), checkpoint.Between(keptValues, atIterate))
	checkpoint.Require(p.stage != hessian || p.exact, "stage")
	a.Int("from", (*int)(&p.from), checkpoint.Between(forFeasibility, inPlace))
	a.Int("arrival", (*int)(&p.arrival), checkpoint.Count)
	checkpoint.Require(p.arrival == 0 || p.arrival == run.Began || p.arrival == run.Resumed || p.arrival == run.Advanced, "stage")
	a.Int("trials", &p.trials, checkpoint.Count)
	a.Bool("beginning", &p.beginning)
	a.Bool("fresh", &p.fresh)
	a.Bool("underWay", &p.underWay)
	a.Bool("hasOrigin", &p.hasOrigin)
	a.Float("lowest", &p.lowest)
	a.Float("highest", &p.highest)
	a.Floats("start", p.start)
	a.Floats("returned", p.returned)
	checkpoint.Validate(a, func() { p.gap = math.NaN() })
	p.remedies.persist(a)
	p.persist(a)
	checkpoint.Validate(a, func() { checkpoint.Require(!p.hasOrigin || p.Problem.Bounds.Contains(p.iterate.values[:p.n]), "point") })
	fellBack := p.method != p.first
	a.Bool("fellBack", &fellBack)
	checkpoint.Validate(a, func() {
		checkpoint.Require(!fellBack || p.newFallback != nil, "method")
		if fellBack {
			p.fallBack()
		}
	})
	p.first.persist(a)
	if fellBack {
		p.fallback.persist(checkpoint.Within(a, "fallback."))
	}
}
