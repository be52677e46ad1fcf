package descent

import (
	"math"

	"corral/core/internal/checkpoint"
	"corral/core/internal/dense"
	"corral/core/internal/eval"
	"corral/core/internal/memory"
	"corral/core/internal/model"
	"corral/core/internal/polyhedron"
	"corral/core/internal/run"
	"corral/core/problem"
)

// phaseStage is what a TwoPhase is waiting for. The values are stored.
type phaseStage int

const (
	firstConstraints phaseStage = 0 // their values where a loop will begin
	firstObjective   phaseStage = 1
	opening          phaseStage = 2 // the loop is measuring that point
	paused           phaseStage = 3 // at an iterate
	searching        phaseStage = 4
)

// TwoPhase is the run.Procedure of the minimax and feasible-descent methods. From an infeasible point
// it runs phase I, which sees only the constraints, and from a feasible one phase II.
type TwoPhase struct {
	eval.Context
	// First is nil if there are no constraints. Whoever builds the method gives each loop its planner.
	First, Second *Loop

	set         *polyhedron.Polyhedron
	multipliers []float64 // z, and then y for the rows and for the inequalities
	ending      run.Ending

	stage         phaseStage
	phaseOne      bool
	warm          bool
	fresh         bool // this phase has had no iterate yet
	measured      bool // the loop has an origin with multipliers
	nonstationary bool // the least violation found is not at a minimum
	perturbations int
}

// NewTwoPhase returns the procedure. If absolute, the objective is the largest absolute value.
func NewTwoPhase(c eval.Context, absolute, lazy bool) *TwoPhase {
	p, e := c.Problem, c.Evaluator
	t := &TwoPhase{Context: c, set: p.NewPolyhedron(c.Arena), multipliers: c.Arena.Floats(p.Limits() + p.Inequalities.Count())}
	objective := Terms{groupOf(&e.Objective), objectiveTerms(c.Arena, e.Objective.Count(), absolute)}
	constraints := Terms{groupOf(&e.Constraints), constraintTerms(c.Arena, &p.Inequalities)}
	t.Second = &Loop{Frame: c.Frame, Set: t.set, Bounds: &p.Bounds, Objective: objective, Constraints: constraints, Lazy: lazy}
	t.Second.Allocate(c.Arena)
	if len(constraints.List) > 0 {
		t.First = &Loop{Frame: c.Frame, Set: t.set, Bounds: &p.Bounds, Objective: constraints, Constraints: Terms{Group: &Group{}}, PhaseOne: true}
		t.First.Allocate(c.Arena)
		t.Second.first = t.First
	}
	e.Evaluated = t.record
	return t
}

func groupOf(b *eval.Block) *Group {
	return &Group{
		Values: b.Values, Jacobian: b.Jacobian, Wanted: b.Wanted, Weights: b.Weights,
		WantValues: b.WantValues, WantGradients: b.WantGradients,
	}
}

// objectiveTerms lists the functions in order and then, for the largest absolute value, their negatives.
func objectiveTerms(arena *memory.Arena, count int, absolute bool) []Term {
	signs := []float64{1}
	if absolute {
		signs = []float64{1, -1}
	}
	terms := memory.Records[Term](arena, count*len(signs))
	for j := range terms {
		terms[j] = Term{Index: j % count, Sign: signs[j/count]}
	}
	return terms
}

// constraintTerms returns a term for each finite limit.
func constraintTerms(arena *memory.Arena, b *model.Block) []Term {
	terms := memory.Records[Term](arena, 2*b.Count())[:0]
	for i, lower := range b.Lower {
		if run.Finite(lower) {
			terms = append(terms, Term{Index: i, Sign: -1, Limit: lower})
		}
		if run.Finite(b.Upper[i]) {
			terms = append(terms, Term{Index: i, Sign: 1, Limit: b.Upper[i]})
		}
	}
	return terms
}

// Loop returns the loop of the current phase.
func (t *TwoPhase) Loop() *Loop {
	if t.phaseOne {
		return t.First
	}
	return t.Second
}

// PhaseOne implements run.Procedure.
func (t *TwoPhase) PhaseOne() bool { return t.phaseOne }

// Ending implements run.Procedure.
func (t *TwoPhase) Ending() run.Ending { return t.ending }

// Multipliers implements run.Procedure.
func (t *TwoPhase) Multipliers() []float64 { return t.multipliers }

func (t *TwoPhase) end(status problem.Status, message string) run.Event {
	t.ending = run.Ending{Status: status, Message: message}
	return run.Ended
}

// record offers an evaluated point as the best. The objective is evaluated only at feasible ones.
func (t *TwoPhase) record(b *eval.Block) {
	objective, constraints, best := t.Second.Objective, t.Second.Constraints, t.Frame.Best
	switch {
	case b == &t.Evaluator.Objective:
		best.Record(t.Frame.X, objective.Values, constraints.Values, objective.Largest(), true)
	case t.phaseOne || t.stage == firstConstraints:
		best.Record(t.Frame.X, objective.Values, constraints.Values, constraints.Largest(), false)
	}
}

// Start implements run.Procedure.
func (t *TwoPhase) Start(x0 []float64, warm bool) run.Event {
	t.phaseOne, t.warm, t.fresh, t.measured, t.perturbations = false, warm, true, false, 0
	t.Frame.Reading = run.Reading{}
	if curvature := t.Second.curvature; curvature != nil {
		curvature.count = 0
	}
	t.Problem.StackLimits(t.set.Lower, t.set.Upper)
	t.set.Reset(false)
	clear(t.multipliers)
	if ending, failed := t.Problem.ProjectStart(t.set, x0, t.multipliers[:len(t.set.Lower)], t.Second.GradientChange); failed {
		t.forgetValues()
		t.Result.Violation, t.ending = t.set.Violation(t.Frame.X), ending
		return run.Refused
	}
	return t.evaluateFirst()
}

// evaluateFirst asks for the values at X, from which a loop will begin.
func (t *TwoPhase) evaluateFirst() run.Event {
	t.stage, t.measured = firstConstraints, false
	if t.First != nil {
		return run.WantConstraints
	}
	return t.choosePhase()
}

// Step implements run.Procedure.
func (t *TwoPhase) Step() run.Event {
	switch {
	case t.stage == firstConstraints:
		return t.choosePhase()
	case t.stage == firstObjective && math.IsNaN(t.Second.Objective.Largest()):
		return t.end(problem.NotFinite, "the objective is not finite at the first feasible point; start where it is")
	case t.stage == firstObjective:
		return t.open()
	case t.stage == paused && t.phaseOne && t.Frame.F <= 0:
		t.measured = false
		return t.choosePhase()
	case t.stage == paused:
		t.stage = searching
	}
	return t.advance()
}

func (t *TwoPhase) choosePhase() run.Event {
	violation := t.Second.Constraints.Largest()
	switch {
	case math.IsNaN(violation) && t.perturbations > 0:
		return t.perturbOrEnd()
	case math.IsNaN(violation):
		return t.end(problem.NotFinite, "a constraint is not finite at the starting point; start where they all are")
	case violation > 0:
		t.phaseOne = true
		return t.open()
	}
	t.fresh, t.phaseOne, t.stage = t.fresh || t.phaseOne, false, firstObjective
	return run.WantValue
}

// open begins the loop at X.
func (t *TwoPhase) open() run.Event {
	if t.fresh {
		t.Frame.Reading, t.Frame.Steepest = run.Reading{}, 0
	}
	t.stage = opening
	t.Loop().Begin(t.warm && !t.phaseOne)
	return t.advance()
}

func (t *TwoPhase) advance() run.Event {
	t.Loop().ChoosesScale = t.fresh
	first, event := t.stage == opening, t.Loop().Advance()
	switch {
	case event == run.Stuck && first && t.fresh:
		return t.end(problem.NotFinite, "a gradient is not finite at the starting point; start where they all are")
	case event == run.Stuck && first:
		return t.end(problem.Stalled, "a gradient is not finite at the lowest point found; keep the bounds clear of it")
	case t.phaseOne && event == run.WantConstraintGradients && t.Frame.F <= 0 && t.Evaluator.Constraints.Differenced():
		t.measured = false // phase II will estimate them in any case
		return t.choosePhase()
	case event != run.Advanced:
		return event
	case t.fresh && !t.phaseOne && t.Options.Method == "auto" && !t.hasInterior():
		return run.NoInterior
	case t.fresh:
		event = run.Began
	case first:
		event = run.Resumed
	}
	t.stage, t.fresh, t.measured = paused, false, true
	t.showIterate()
	return event
}

// Restart implements run.Procedure.
func (t *TwoPhase) Restart(why run.Restart) run.Event {
	switch why {
	case run.Stationary, run.Blocked:
		return t.leavePhaseOne(why == run.Stationary)
	case run.Refined:
		t.warm = t.warm || !t.phaseOne
	case run.Revisited:
		t.adoptBest()
		t.warm, t.measured = true, false
	case run.Rescaled:
		t.warm = false
	}
	t.Evaluator.Recall(false)
	return t.open()
}

func (t *TwoPhase) adoptBest() {
	best := t.Frame.Best
	copy(t.Frame.X, best.X)
	copy(t.Second.Objective.Values, best.Objectives)
	copy(t.Second.Constraints.Values, best.Constraints)
}

func (t *TwoPhase) forgetValues() {
	run.FillNaN(t.Second.Objective.Values)
	run.FillNaN(t.Second.Constraints.Values)
}

// showIterate describes the loop's origin to the caller.
func (t *TwoPhase) showIterate() {
	l, r, g := t.Loop(), t.Result, t.Frame.G
	r.Value, r.Optimality, r.Violation = l.Value, t.Frame.Optimality, t.set.Violation(t.Frame.X)
	if t.phaseOne {
		r.Value, r.Optimality, r.Violation = math.NaN(), math.NaN(), max(r.Violation, l.Value)
		run.FillNaN(g)
	} else {
		clear(g)
		for j, weight := range l.Weights[:len(l.Objective.List)] {
			if weight != 0 {
				dense.AddScaled(g, l.Model.Gradient(j), weight)
			}
		}
	}
	t.Problem.Exchange.F[0] = r.Value
}

// Residuals implements run.Procedure.
func (t *TwoPhase) Residuals() run.Residuals {
	l := t.Loop()
	gradient, size, gap := l.lagrangian()
	if l.isRounding(t.Frame.Scale.SlopeNorm(gradient), size) {
		clear(gradient)
	}
	r := run.Residuals{Gradient: gradient, Bound: l.Multipliers[:len(gradient)], Gap: gap, Rounding: l.RoundingError()}
	for j, slope := range l.Model.Gradient(l.largestRow()) {
		if l.Multipliers[j] == 0 {
			r.Slope = max(r.Slope, math.Abs(slope)*t.Frame.Scale.At(j, l.Origin[j]))
		}
	}
	l.eachRow(func(row int, terms Terms, term Term) {
		block, sum := &t.Evaluator.Constraints, &r.ConstraintError
		if terms.WantValues == run.WantValue {
			block, sum = &t.Evaluator.Objective, &r.ObjectiveError
		}
		if block.Differenced() {
			*sum += l.Weights[row] * t.Evaluator.ErrorIn(block, term.Index)
		}
	})
	return r
}

func (t *TwoPhase) collectMultipliers() {
	l := t.Loop()
	limits := copy(t.multipliers, l.Multipliers)
	if t.phaseOne {
		l.Objective.Collect(t.multipliers[limits:], l.Weights)
		return
	}
	l.Objective.Collect(l.Objective.Weights, l.Weights)
	l.Constraints.Collect(t.multipliers[limits:], l.Weights[l.FirstConstraint():])
}

// Conclude implements run.Procedure.
func (t *TwoPhase) Conclude(status problem.Status) {
	best, objective := t.Frame.Best, t.Second.Objective
	run.FillNaN(objective.Weights)
	if t.measured && best.Feasible != t.phaseOne && (status == problem.Converged || t.Loop().Value <= best.F) {
		t.Loop().Retreat()
		t.showIterate()
		t.collectMultipliers()
	} else {
		t.showBest(status)
	}
	if !best.Feasible {
		run.FillNaN(objective.Values)
	}
	copy(t.Second.Constraints.Weights, t.multipliers[len(t.set.Lower):])
}

// showBest describes a point that has no subproblem, and so no gradients or multipliers of its own. A
// least violation keeps those of the point where phase I ended.
func (t *TwoPhase) showBest(status problem.Status) {
	best, r := t.Frame.Best, t.Result
	if !math.IsInf(best.F, 1) {
		t.adoptBest()
	} else if status != problem.NotFinite {
		t.forgetValues()
	}
	r.Value, r.Optimality, r.Violation = math.NaN(), math.NaN(), max(t.set.Violation(t.Frame.X), t.Second.Constraints.Largest())
	if best.Feasible {
		r.Value = best.F
	}
	run.FillNaN(t.Frame.G)
	if status != problem.Infeasible {
		run.FillNaN(t.multipliers)
	}
}

// Persist implements run.Procedure.
func (t *TwoPhase) Persist(a checkpoint.Archive) {
	a.Int("system.stage", (*int)(&t.stage), checkpoint.Between(firstConstraints, searching))
	a.Bool("system.seeking", &t.phaseOne)
	a.Bool("system.warm", &t.warm)
	a.Bool("system.fresh", &t.fresh)
	a.Bool("system.measured", &t.measured)
	a.Bool("system.sloping", &t.nonstationary)
	a.Int("system.nudges", &t.perturbations, checkpoint.Between(0, len(perturbationSizes)))
	checkpoint.Require(!t.phaseOne || t.First != nil, "phase")
	a.Floats("system.lower", t.set.Lower)
	a.Floats("system.upper", t.set.Upper)
	a.Floats("system.multipliers", t.multipliers)
	t.set.Persist(a)
	t.Second.Persist(checkpoint.Within(a, "main."))
	if t.First != nil {
		t.First.Persist(checkpoint.Within(a, "seeker."))
	}
}
