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

// Move is a planner's answer to a trial.
type Move int

// The moves.
const (
	Try    Move = iota // the next trial is in X
	Accept             // the trial is the next iterate
	GiveUp
)

// Planner is the part in which the methods differ.
type Planner interface {
	// Begin starts at the loop's origin.
	Begin(warm bool)
	// Plan chooses a step, and leaves its multipliers with the loop. It may first return requests for
	// Hessians, and is then called again with resumed set.
	Plan(resumed bool) run.Event
	// Propose makes the first trial.
	Propose() Move
	// Outside answers a trial that crossed the fence, or at which it was not finite.
	Outside() Move
	// Judge answers a trial inside the fence, at which the goal changed so, or by NaN.
	Judge(change float64) Move
	// Learn takes note of an accepted trial, whose gradients are in the groups, before the origin moves.
	Learn()
	// FallBack makes the next plan a safer one.
	FallBack()
	Persist(a checkpoint.Archive)
}

// stage is what the loop is waiting for. The values are stored.
type stage int

const (
	atIterate      stage = 0
	fenceValues    stage = 1
	goalValues     stage = 2
	fenceGradients stage = 3
	goalGradients  stage = 4
	planning       stage = 5
	widening       stage = 6 // more of the goal's gradients, at the origin
	beginning      stage = 7
)

const maxTrials = 100

// Loop is a method's iterate, its linear model, and the order in which a trial is evaluated: the
// fence first, the goal only inside it, and gradients only at a point that is accepted.
//
// The rows of the model are the goal's terms, a floor under them, and the fence's terms.
type Loop struct {
	Frame                  *run.Frame
	Set                    *polyhedron.Polyhedron
	Objective, Constraints Terms
	// PhaseOne says that the goal is the violation of the constraints. The floor is then a little
	// below 0, and any trial that gets to 0 is accepted. Otherwise there is no floor.
	PhaseOne bool
	// Lazy asks only for the gradients of the terms that are nearly the largest.
	Lazy    bool
	Planner Planner

	Origin []float64
	Value  float64 // ψ, the goal at the origin
	// Model has the terms at the origin, those of the goal less ψ.
	Model  activeset.Problem
	Solver *activeset.Solver
	Trial  []float64 // the terms at the trial, likewise
	// Weights and Multipliers are the plan's estimates, for the rows and for the limits. The goal's
	// weights sum to 1.
	Weights, Multipliers []float64
	Slope                []float64 // the weighted sum of the rows' gradients
	Step, Change         []float64 // for Learn: s, and the change in Slope at the same weights

	saved            [2][]float64 // the groups' values at the origin
	measured         [2][]float64 // the Weights and Multipliers that the frame's Reading rests on
	sizes, roundings []float64    // of the rows
	ranking          []float64
	stage            stage
	trials           int
	retried          bool
	replans          bool // the plan is not the first at this origin
	warm             bool
	lastRead         run.Reading
}

// Allocate makes room once the exported description is filled in.
func (l *Loop) Allocate(arena *memory.Arena) {
	n, rows, limits := len(l.Frame.X), l.FirstConstraint()+len(l.Constraints.List), len(l.Set.Lower)
	memory.Demand("the gradients", 8*float64(rows+4*n)*float64(n))
	l.Model = activeset.Problem{
		Gradients: arena.Floats(rows * n), Offsets: arena.Floats(rows), Tilts: arena.Floats(rows),
		A: l.Set.A, Lower: arena.Floats(limits), Upper: arena.Floats(limits), Scale: 1,
	}
	for j := range l.FirstConstraint() {
		l.Model.Tilts[j] = 1
	}
	l.Solver = activeset.NewSolver(arena, &l.Model)
	l.Origin, l.Slope, l.Step, l.Change = arena.Floats(n), arena.Floats(n), arena.Floats(n), arena.Floats(n)
	l.Trial, l.Weights, l.Multipliers, l.ranking = arena.Floats(rows), arena.Floats(rows), arena.Floats(limits), arena.Floats(rows)
	l.saved = [2][]float64{arena.Floats(len(l.Objective.Values)), arena.Floats(len(l.Constraints.Values))}
	l.sizes, l.roundings = arena.Floats(rows), arena.Floats(rows)
	l.measured = [2][]float64{arena.Floats(rows), arena.Floats(limits)}
}

// FirstConstraint returns the first row of the fence.
func (l *Loop) FirstConstraint() int { return len(l.Objective.List) + 1 }

// Begin starts at X, where the groups have their values.
func (l *Loop) Begin(warm bool) {
	l.stage, l.warm, l.retried, l.replans = beginning, warm, false, false
	if clear(l.Weights); !warm {
		l.Solver.Forget()
	}
}

// Advance runs to the next event. The first Advanced after Begin is for the starting point, and a Stuck
// before it means that a gradient there is not finite.
func (l *Loop) Advance() run.Event {
	switch l.stage {
	case beginning:
		copy(l.Origin, l.Frame.X)
		l.Frame.F, l.trials = l.Objective.read(l.Trial, 0), -1
		l.save()
		return l.carryOut(Accept)
	case fenceValues:
		return l.judgeFence()
	case goalValues:
		return l.judgeGoal()
	case fenceGradients:
		return l.askGoalGradients()
	case goalGradients:
		return l.arrive()
	case widening:
		return l.afterWidening()
	case planning:
		return l.plan(true)
	}
	l.trials = 0
	return l.carryOut(l.Planner.Propose())
}

func (l *Loop) save() {
	l.Value = l.Frame.F
	copy(l.saved[0], l.Objective.Values)
	copy(l.saved[1], l.Constraints.Values)
}

// Retreat puts the origin back in the frame, its values in the groups, and the multipliers that measured it.
func (l *Loop) Retreat() {
	if l.stage == beginning {
		return
	}
	copy(l.Frame.X, l.Origin)
	copy(l.Objective.Values, l.saved[0])
	copy(l.Constraints.Values, l.saved[1])
	copy(l.Weights, l.measured[0])
	copy(l.Multipliers, l.measured[1])
	l.Frame.F = l.Value
}

func (l *Loop) carryOut(move Move) run.Event {
	fenced := len(l.Constraints.List) > 0
	if move == Try {
		if l.trials++; l.trials > maxTrials || !l.displaced() {
			move = GiveUp
		}
	}
	switch {
	case move == GiveUp:
		return l.giveUp()
	case move == Try && fenced:
		l.stage = fenceValues
		return l.Constraints.WantValues
	case move == Try:
		l.stage = goalValues
		return l.Objective.WantValues
	case fenced:
		l.stage = fenceGradients
		want(l.Constraints, func(int) bool { return true })
		return l.Constraints.WantGradients
	}
	return l.askGoalGradients()
}

// displaced reports whether X is finite and not the origin.
func (l *Loop) displaced() bool {
	for j, x := range l.Frame.X {
		l.Step[j] = x - l.Origin[j]
	}
	size := sparse.Norm(l.Step)
	return size > 0 && run.Finite(size)
}

func (l *Loop) giveUp() run.Event {
	if l.Retreat(); l.retried {
		l.stage = atIterate
		l.remeasure()
		return run.Stuck
	}
	l.retried, l.replans = true, true
	l.Solver.Forget()
	l.Planner.FallBack()
	return l.plan(false)
}

func (l *Loop) judgeFence() run.Event {
	fence := l.Trial[l.FirstConstraint():]
	switch largest := l.Constraints.read(fence, 0); {
	case largest <= 0:
		l.stage = goalValues
		return l.Objective.WantValues
	case math.IsNaN(largest):
		fence[0] = largest
	}
	return l.carryOut(l.Planner.Outside())
}

func (l *Loop) judgeGoal() run.Event {
	l.Frame.F = l.Objective.read(l.Trial, l.Value)
	l.Trial[l.FirstConstraint()-1] = math.Inf(-1)
	switch change := l.Frame.F - l.Value; {
	case l.PhaseOne && l.Frame.F <= 0:
		return l.carryOut(Accept)
	case l.Lazy && change >= 0 && l.widen(change):
		l.Retreat()
		l.stage = widening
		return l.Objective.WantGradients
	default:
		l.observeRise(change)
		return l.carryOut(l.Planner.Judge(change))
	}
}

// observeRise lets a failed trial show the scale of a smooth goal, which at a start that cannot be
// bettered nothing else does. A kink would add a rise that is not curvature.
func (l *Loop) observeRise(change float64) {
	if l.retried && len(l.Objective.List) == 1 && !l.PhaseOne && l.Frame.FirstCurvature == 0 {
		l.Frame.ObserveValue(change, dense.Dot(l.Model.Gradient(0), l.Step), dense.Dot(l.Step, l.Step))
	}
}

func (l *Loop) askGoalGradients() run.Event {
	l.stage = goalGradients
	if l.Lazy {
		l.wantNearlyActive()
	} else {
		want(l.Objective, func(int) bool { return true })
	}
	return l.Objective.WantGradients
}

// arrive makes the trial the origin.
func (l *Loop) arrive() run.Event {
	first := l.trials < 0
	if first { // a caller who gives gradients only with values has just given these again, perhaps with noise
		l.Frame.F = l.Objective.read(l.Trial, 0)
	}
	if math.IsNaN(l.Frame.F) || !finiteGradients(l.Objective) || !finiteGradients(l.Constraints) {
		if first {
			return run.Stuck
		}
		return l.carryOut(l.Planner.Judge(math.NaN()))
	}
	l.lastRead = run.Reading{Optimality: l.Frame.Optimality}
	if !first {
		l.measureStep()
		l.Planner.Learn()
	}
	copy(l.Origin, l.Frame.X)
	l.save()
	l.retried, l.replans = false, false
	l.load(false)
	if l.Frame.Size = sparse.Norm(l.Origin); first {
		l.Planner.Begin(l.warm)
	}
	return l.plan(false)
}

func (l *Loop) measureStep() {
	l.displaced()
	simd.Scale(l.Change, l.Slope, -1)
	l.eachRow(func(j int, terms Terms, term Term) {
		if l.Weights[j] != 0 {
			simd.AddScaled(l.Change, l.GradientOf(terms, term), term.Sign*l.Weights[j])
		}
	})
	squares := dense.Dot(l.Step, l.Step)
	l.lastRead.Stride, l.lastRead.Curvature = math.Sqrt(squares), dense.Dot(l.Step, l.Change)/squares
}

func (l *Loop) plan(resumed bool) run.Event {
	l.stage = planning
	if request := l.Planner.Plan(resumed); request != 0 {
		return request
	}
	if l.replans {
		l.weigh()
		l.trials = 0
		return l.carryOut(l.Planner.Propose())
	}
	l.stage, l.Frame.Reading, l.Frame.Promised = atIterate, l.read(), -l.Solver.Epigraph
	copy(l.measured[0], l.Weights)
	copy(l.measured[1], l.Multipliers)
	return run.Advanced
}

// Place sets X to origin + step·direction, within the polyhedron.
func (l *Loop) Place(direction []float64, step float64) Move {
	if !l.Set.Move(l.Frame.X, l.Origin, direction, step) {
		return GiveUp
	}
	return Try
}

// Lost reports whether a predicted change is too small for the goal to show.
func (l *Loop) Lost(predicted float64) bool { return !(predicted < -run.Epsilon*math.Abs(l.Value)) }

// Persist visits the loop and its planner.
func (l *Loop) Persist(a checkpoint.Archive) {
	a.Floats("loop.origin", l.Origin)
	a.Float("loop.value", &l.Value)
	a.Floats("loop.gradients", l.Model.Gradients)
	a.Floats("loop.offsets", l.Model.Offsets)
	a.Floats("loop.sizes", l.sizes)
	a.Floats("loop.roundings", l.roundings)
	a.Floats("loop.tilts", l.Model.Tilts)
	checkpoint.Validate(a, func() {
		checkpoint.Require(!slices.ContainsFunc(l.Model.Tilts[:l.FirstConstraint()], func(tilt float64) bool { return tilt != 1 }), "tilts")
	})
	a.Floats("loop.lower", l.Model.Lower)
	a.Floats("loop.upper", l.Model.Upper)
	a.Floats("loop.trial", l.Trial)
	a.Floats("loop.weights", l.Weights)
	a.Floats("loop.multipliers", l.Multipliers)
	a.Floats("loop.measuredWeights", l.measured[0])
	a.Floats("loop.measuredMultipliers", l.measured[1])
	a.Floats("loop.step", l.Step)
	a.Floats("loop.slope", l.Slope)
	a.Floats("loop.goal", l.saved[0])
	a.Floats("loop.fence", l.saved[1])
	a.Int("loop.stage", (*int)(&l.stage), checkpoint.Between(atIterate, beginning))
	a.Int("loop.trials", &l.trials, checkpoint.Between(-1, checkpoint.MaxCount))
	a.Bool("loop.retried", &l.retried)
	a.Bool("loop.replans", &l.replans)
	a.Bool("loop.warm", &l.warm)
	a.Float("loop.optimality", &l.lastRead.Optimality)
	a.Float("loop.stride", &l.lastRead.Stride)
	a.Float("loop.curvature", &l.lastRead.Curvature)
	l.Solver.Persist(a, "subproblem")
	l.Planner.Persist(a)
}
