package descent

import (
	"math"
	"slices"

	"corral/core/internal/activeset"
	"corral/core/internal/checkpoint"
	"corral/core/internal/dense"
	"corral/core/internal/memory"
	"corral/core/internal/polyhedron"
	"corral/core/internal/run"
	"corral/core/internal/simd"
	"corral/core/internal/sparse"
)

// stage is what the loop is waiting for. Checkpoints store the values.
type stage int

const (
	atIterate           stage = 0
	constraintValues    stage = 1
	objectiveValues     stage = 2
	constraintGradients stage = 3 // only in checkpoints of format 1; they now come with the objective's
	objectiveGradients  stage = 4
	findingDirection    stage = 5
	extraGradients      stage = 6 // more of the objective's gradients, at the origin
	starting            stage = 7
)

// maxTrials limits the trial points of one search. Empirical.
const maxTrials = 100

// A first step shorter than refutingStep times a scale that was only a guess refutes it. Empirical.
const refutingStep = 1e-6

// Loop is a method's iterate, its linear model, and the order in which a trial point is evaluated: the
// constraints first, the objective only if they hold, and gradients only if the point is accepted.
//
// The rows of the model are the objective's terms, a constant term that bounds their maximum below, and
// the constraints' terms.
type Loop struct {
	Frame                  *run.Frame
	Set                    *polyhedron.Polyhedron
	Objective, Constraints Terms
	// PhaseOne says that the objective is the violation of the constraints. The constant term is then a
	// little below 0, and any trial point that reaches 0 is accepted. Otherwise the constant term is −∞.
	PhaseOne bool
	// Lazy asks only for the gradients of the terms that are nearly the largest.
	Lazy    bool
	Planner Planner
	// ChoosesScale says that the next starting point is to set the scales of the variables, within these bounds.
	ChoosesScale bool
	Bounds       run.Box

	Origin []float64 // the current iterate xᵢ
	Value  float64   // ψ(xᵢ)
	// Model is the direction subproblem. Its offsets are the terms at the origin, minus ψ for the objective's.
	Model  activeset.Problem
	Solver *activeset.Solver
	Trial  []float64 // the terms at the trial point, likewise
	// Weights (μ) and Multipliers are the multiplier estimates for the model's rows, and for the bounds and
	// linear constraints. The objective's weights sum to 1.
	Weights, Multipliers []float64
	WeightedGradient     []float64 // Σ μⱼ∇fⱼ
	// Step and GradientChange are the secant pair (s, y) for Update, with y taken at fixed weights.
	Step, GradientChange []float64

	saved    struct{ objective, constraints []float64 } // the groups' values at the origin
	measured struct{ weights, multipliers []float64 }   // the estimates behind the frame's optimality measure

	first     *Loop                // phase I, if this is phase II and there are constraints
	curvature *constraintCurvature // of both phases, if the planner uses it

	gradientNorms, roundingErrors []float64 // of the rows
	ranking                       []float64 // workspace for sorting terms
	stage                         stage
	trials                        int  // in this search; −1 at the starting point
	restarted                     bool // a search from this origin has failed
	resolving                     bool // the direction is not the first from this origin
	warm                          bool
	lastReading                   run.Reading
}

// Allocate takes the workspace from the arena once the exported description is filled in.
func (l *Loop) Allocate(arena *memory.Arena) {
	n, rows, limits := len(l.Frame.X), l.FirstConstraint()+len(l.Constraints.List), len(l.Set.Lower)
	memory.Demand("the gradients", 8*float64(rows+4*n)*float64(n))
	l.Model = activeset.Problem{
		Gradients: arena.Floats(rows * n), Offsets: arena.Floats(rows), Tilts: arena.Floats(rows),
		A: l.Set.A, Units: &l.Frame.Scale, Lower: arena.Floats(limits), Upper: arena.Floats(limits), Scale: 1,
	}
	for j := range l.FirstConstraint() {
		l.Model.Tilts[j] = 1
	}
	l.Solver = activeset.NewSolver(arena, &l.Model)
	l.Origin, l.WeightedGradient, l.Step, l.GradientChange = arena.Floats(n), arena.Floats(n), arena.Floats(n), arena.Floats(n)
	l.Trial, l.Weights, l.Multipliers, l.ranking = arena.Floats(rows), arena.Floats(rows), arena.Floats(limits), arena.Floats(rows)
	l.saved.objective, l.saved.constraints = arena.Floats(len(l.Objective.Values)), arena.Floats(len(l.Constraints.Values))
	l.gradientNorms, l.roundingErrors = arena.Floats(rows), arena.Floats(rows)
	l.measured.weights, l.measured.multipliers = arena.Floats(rows), arena.Floats(limits)
}

// ConstantRow returns the model's row for the constant term of the objective.
func (l *Loop) ConstantRow() int { return len(l.Objective.List) }

// FirstConstraint returns the model's first row for a constraint.
func (l *Loop) FirstConstraint() int { return len(l.Objective.List) + 1 }

// Begin starts at X, where the groups have their values.
func (l *Loop) Begin(warm bool) {
	l.stage, l.warm, l.restarted, l.resolving = starting, warm, false, false
	clear(l.Weights)
	if !warm {
		l.Solver.ColdStart()
	}
}

// Advance runs to the next event. The first Advanced after Begin is for the starting point, and a Stuck
// before it means that a gradient there is not finite.
func (l *Loop) Advance() run.Event {
	switch l.stage {
	case starting:
		copy(l.Origin, l.Frame.X)
		l.Frame.F, l.trials = l.Objective.read(l.Trial, 0), -1
		l.save()
		return l.apply(Accept)
	case constraintValues:
		return l.judgeConstraints()
	case objectiveValues:
		return l.judgeObjective()
	case constraintGradients:
		return l.requestObjectiveGradients()
	case objectiveGradients:
		return l.acceptTrial()
	case extraGradients:
		return l.addGradients()
	case findingDirection:
		return l.findDirection(true)
	}
	l.trials = 0
	return l.apply(l.Planner.FirstTrial())
}

func (l *Loop) save() {
	l.Value = l.Frame.F
	copy(l.saved.objective, l.Objective.Values)
	copy(l.saved.constraints, l.Constraints.Values)
}

// Retreat restores the origin: X and F in the frame, the values in the groups, and the multiplier estimates.
func (l *Loop) Retreat() {
	if l.stage == starting {
		return
	}
	copy(l.Frame.X, l.Origin)
	copy(l.Objective.Values, l.saved.objective)
	copy(l.Constraints.Values, l.saved.constraints)
	copy(l.Weights, l.measured.weights)
	copy(l.Multipliers, l.measured.multipliers)
	l.Frame.F = l.Value
}

// apply returns the request that a decision calls for.
func (l *Loop) apply(decision Decision) run.Event {
	constrained := len(l.Constraints.List) > 0
	if decision == Try {
		l.trials++
		if l.trials > maxTrials {
			return l.fail()
		}
		l.formStep()
		if norm := sparse.Norm(l.Step); norm == 0 || !run.Finite(norm) {
			return l.fail()
		}
	}
	switch {
	case decision == Fail:
		return l.fail()
	case decision == Try && constrained:
		l.stage = constraintValues
		return l.Constraints.WantValues
	case decision == Try:
		l.stage = objectiveValues
		return l.Objective.WantValues
	case constrained:
		want(l.Constraints, func(int) bool { return true })
		return l.Constraints.WantGradients | l.requestObjectiveGradients()
	}
	return l.requestObjectiveGradients()
}

// formStep sets Step to the trial point minus the origin.
func (l *Loop) formStep() {
	for j, x := range l.Frame.X {
		l.Step[j] = x - l.Origin[j]
	}
}

// fail restarts the method after the first failed search from an origin, and ends it after the second.
func (l *Loop) fail() run.Event {
	l.Retreat()
	if l.restarted {
		l.stage = atIterate
		l.remeasure()
		return run.Stuck
	}
	l.restarted, l.resolving = true, true
	l.Solver.ColdStart()
	l.Planner.Restart()
	return l.findDirection(false)
}

func (l *Loop) judgeConstraints() run.Event {
	values := l.Trial[l.FirstConstraint():]
	switch largest := l.Constraints.read(values, 0); {
	case largest <= 0:
		l.stage = objectiveValues
		return l.Objective.WantValues
	case math.IsNaN(largest):
		values[0] = largest
	default:
		l.fitLagrangian(l.FirstConstraint())
	}
	return l.apply(l.Planner.JudgeInfeasible())
}

func (l *Loop) judgeObjective() run.Event {
	l.Frame.F = l.Objective.read(l.Trial, l.Value)
	l.Trial[l.ConstantRow()] = math.Inf(-1)
	switch change := l.Frame.F - l.Value; {
	case l.PhaseOne && l.Frame.F <= 0:
		return l.apply(Accept)
	case l.Lazy && change >= 0 && l.wantOmitted(change):
		l.Retreat()
		l.stage = extraGradients
		return l.Objective.WantGradients
	default:
		if !(change < 0) {
			l.Frame.CompareChange(l.linearChange(), change)
			l.fitLagrangian(0)
		}
		return l.apply(l.Planner.JudgeFeasible(change))
	}
}

func (l *Loop) requestObjectiveGradients() run.Event {
	l.stage = objectiveGradients
	if l.Lazy {
		l.wantNearlyActive()
	} else {
		want(l.Objective, func(int) bool { return true })
	}
	return l.Objective.WantGradients
}

// acceptTrial makes the trial point the origin.
func (l *Loop) acceptTrial() run.Event {
	first := l.trials < 0
	if first { // a caller who gives gradients only with values has just given these again, perhaps with noise
		l.Frame.F = l.Objective.read(l.Trial, 0)
	}
	if math.IsNaN(l.Frame.F) || !finiteGradients(l.Objective) || !finiteGradients(l.Constraints) {
		if first {
			return run.Stuck
		}
		return l.apply(l.Planner.JudgeFeasible(math.NaN()))
	}
	l.lastReading = run.Reading{}
	if !first {
		l.formSecantPair()
		l.Planner.Update()
		if l.curvature != nil {
			l.curvature.update(l)
		}
	}
	guessed := !first && l.Value == 0 && l.Frame.Size == 0 // a start at 0 with f = 0 shows no scale
	copy(l.Origin, l.Frame.X)
	l.save()
	l.restarted, l.resolving = false, false
	l.load(false)
	l.Frame.Size = sparse.Norm(l.Origin)
	if first && l.ChoosesScale || guessed && l.Frame.Size < refutingStep*l.Frame.Scale.Shared() {
		l.chooseScale()
	}
	if first {
		l.Planner.Begin(l.warm)
	}
	return l.findDirection(false)
}

func (l *Loop) formSecantPair() {
	l.formStep()
	simd.Scale(l.GradientChange, l.WeightedGradient, -1)
	l.eachRow(func(j int, terms Terms, term Term) {
		if l.Weights[j] != 0 {
			simd.AddScaled(l.GradientChange, l.GradientOf(terms, term), term.Sign*l.Weights[j])
		}
	})
	squares := dense.Dot(l.Step, l.Step)
	l.lastReading.StepNorm, l.lastReading.Curvature = math.Sqrt(squares), dense.Dot(l.Step, l.GradientChange)/squares
}

func (l *Loop) findDirection(resumed bool) run.Event {
	l.stage = findingDirection
	if request := l.Planner.FindDirection(resumed); request != 0 {
		return request
	}
	if l.resolving {
		l.sumGradients()
		l.trials = 0
		return l.apply(l.Planner.FirstTrial())
	}
	l.stage, l.Frame.Reading = atIterate, l.measureOptimality()
	copy(l.measured.weights, l.Weights)
	copy(l.measured.multipliers, l.Multipliers)
	return run.Advanced
}

// SetTrial sets X to origin + step·direction, within the polyhedron.
func (l *Loop) SetTrial(direction []float64, step float64) Decision {
	if !l.Set.Move(l.Frame.X, l.Origin, direction, step) {
		return Fail
	}
	return Try
}

// Negligible reports whether a predicted decrease is within the objective's rounding error.
func (l *Loop) Negligible(predicted float64) bool {
	return !(predicted < -run.Epsilon*math.Abs(l.Value))
}

// measurableStep returns the multiple of a step at which the values can judge its predicted change. The last
// search from an origin begins no shorter, since only such a trial shows whether any decrease is left.
func (l *Loop) measurableStep(predicted float64) float64 {
	return negligibleMargin * run.Epsilon * math.Abs(l.Value) / -predicted
}

// Persist visits the loop and its planner.
func (l *Loop) Persist(a checkpoint.Archive) {
	a.Floats("loop.origin", l.Origin)
	a.Float("loop.value", &l.Value)
	a.Floats("loop.gradients", l.Model.Gradients)
	a.Floats("loop.offsets", l.Model.Offsets)
	a.Floats("loop.sizes", l.gradientNorms)
	a.Floats("loop.roundings", l.roundingErrors)
	a.Floats("loop.tilts", l.Model.Tilts)
	checkpoint.Validate(a, func() {
		checkpoint.Require(!slices.ContainsFunc(l.Model.Tilts[:l.FirstConstraint()], func(tilt float64) bool { return tilt != 1 }), "tilts")
	})
	a.Floats("loop.lower", l.Model.Lower)
	a.Floats("loop.upper", l.Model.Upper)
	a.Floats("loop.trial", l.Trial)
	a.Floats("loop.weights", l.Weights)
	a.Floats("loop.multipliers", l.Multipliers)
	a.Floats("loop.measuredWeights", l.measured.weights)
	a.Floats("loop.measuredMultipliers", l.measured.multipliers)
	a.Floats("loop.step", l.Step)
	a.Floats("loop.slope", l.WeightedGradient)
	a.Floats("loop.goal", l.saved.objective)
	a.Floats("loop.fence", l.saved.constraints)
	a.Int("loop.stage", (*int)(&l.stage), checkpoint.Between(atIterate, starting))
	a.Int("loop.trials", &l.trials, checkpoint.Between(-1, checkpoint.MaxCount))
	a.Bool("loop.retried", &l.restarted)
	a.Bool("loop.replans", &l.resolving)
	a.Bool("loop.warm", &l.warm)
	a.Float("loop.stride", &l.lastReading.StepNorm)
	a.Float("loop.curvature", &l.lastReading.Curvature)
	l.Solver.Persist(a, "subproblem")
	l.Planner.Persist(a)
}
