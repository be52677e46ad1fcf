package nlp

import (
	"math"
	"slices"

	"corral/core/internal/checkpoint"
	"corral/core/internal/eval"
	"corral/core/internal/globalize"
	"corral/core/internal/polyhedron"
	"corral/core/internal/run"
	"corral/core/internal/simd"
)

// These are empirical, from the CUTEst problems.
const (
	// The trust region is a box, whose radius is in units of the variables' scales. It grows to radiusGrowth times a full
	// step, and after a shorter one becomes radiusSlack times that.
	firstRadius, radiusGrowth, radiusSlack = 2, 4, 4
	maxRadius                              = 1e6
	// It does not grow after a step that raises the violation above trustedViolation.
	trustedViolation = 0.3
	// sqpCeiling is the factor by which the violation may exceed the larger of 1 and that at the start.
	sqpCeiling = 10
	// maxCorrections limits the second-order corrections of one trial step, and maxKeptCorrections those of one that
	// leaves a constraint that is kept.
	maxCorrections, maxKeptCorrections = 1, 4
	// Restoration begins after slowRelaxedSteps in a row from relaxed subproblems, that each remove less than slowRelaxedShare of the violation.
	slowRelaxedSteps, slowRelaxedShare = 20, 1e-2
	// A step shorter than leastStep times the direction is not worth having while the violation can be lowered instead.
	leastStep = 1e-4
)

// fallbackPairs limits the curvature pairs of the interior-point method, which auto tries if SQP finds no feasible point.
const fallbackPairs = 20

// sqp is sequential quadratic programming with a filter line search (Nocedal and Wright, chapter 18; Wächter and
// Biegler 2006, section 2.3). Each direction is held to a trust region. Where the linearized constraints have no solution
// within it, they are relaxed to their least violation. If the search fails, restoration steps lower the violation alone.
//
// The iterates satisfy the bounds and the rows.
type sqp struct {
	*program
	set        *polyhedron.Polyhedron
	subproblem subproblem
	curvature  curvature
	filter     globalize.Filter
	restoration

	// The trial points lie on the arc step·direction + step²·correction.
	direction, correction, path []float64
	step, radius                float64
	corrections                 int
	retried                     bool // a search from this iterate has failed
}

// NewSQP returns the method. It asks for Hessians if exact, and otherwise keeps a number of curvature pairs.
func NewSQP(c eval.Context, absolute, exact bool, pairs int) *Procedure {
	p, arena := newProgram(c, absolute), c.Arena
	s := &sqp{
		program: p, set: c.Problem.NewPolyhedron(arena),
		direction: arena.Floats(p.variables), correction: arena.Floats(p.variables), path: arena.Floats(p.variables),
	}
	s.subproblem.allocate(p)
	s.curvature.allocate(p, exact, pairs)
	procedure := newProcedure(p, s, exact)
	procedure.newFallback = func() method { return newInterior(p, exact, min(pairs, fallbackPairs)) }
	return procedure
}

func (s *sqp) place(x0 []float64, _ origin) (ending run.Ending, failed bool) {
	s.Problem.StackLimits(s.set.Lower, s.set.Upper)
	s.set.Reset(false)
	certificate := s.subproblem.shifts[:len(s.set.Lower)]
	copy(s.path, x0)
	ending, failed = s.Problem.ProjectStart(s.set, s.path[:s.n], certificate, s.direction[:s.n])
	if failed {
		clear(s.multipliers)
		copy(s.multipliers, certificate[:s.n])
		copy(s.multipliers[s.variables:], certificate[s.n:])
		s.Result.Violation = s.set.Violation(s.Frame.X)
	}
	return ending, failed
}

func (s *sqp) begin(from origin) decision {
	s.retried = false
	if from != inPlace {
		s.radius, s.restoration = firstRadius, restoration{active: s.phaseOne}
		s.filter.Reset(s.iterate.violation, sqpCeiling)
		if from == forFeasibility {
			s.active, s.entry = s.phaseOne || !s.iterate.feasible, remedyShare*s.iterate.violation
			s.filter.Reset(0, min(1, remedyCeiling*max(1, s.iterate.violation)))
		}
		if s.Frame.Best.Feasible && s.iterate.feasible && s.Frame.Best.F == s.iterate.f && s.Result.Iterations > 0 {
			s.filter.Add(globalize.Pair{Value: (s.iterate.f + 2*s.Frame.Noise(s.iterate.f)) / s.valueUnit})
		}
	}
	if from < fromHistory || s.curvature.isEmpty() {
		s.curvature.reset()
	}
	if from <= afresh {
		clear(s.multipliers)
	}
	copy(s.subproblem.w, s.multipliers)
	if from <= afresh && s.curvature.exact() && !s.active { // the first Hessian needs multipliers
		s.findDirection()
	}
	return s.prepare()
}

func (s *sqp) reweigh(float64) { s.filter.Reset(s.iterate.violation, sqpCeiling) }

func (s *sqp) restoring() bool { return s.active }

// prepare finds the direction from the iterate, once it has the Hessian there.
func (s *sqp) prepare() decision {
	if s.curvature.exact() && !s.active {
		s.publishWeights(s.multipliers, 1)
		return wantHessian
	}
	s.curvature.factorSecant()
	s.findDirection()
	return measured
}

func (s *sqp) takeHessian() decision {
	s.curvature.factorHessian(s.radius)
	s.findDirection()
	return measured
}

// findDirection solves the subproblem, and takes its multipliers for the iterate's.
func (s *sqp) findDirection() {
	q := &s.subproblem
	s.set.SetUnits(s.Frame.Scale.Units())
	q.load(s.set, s.radius)
	if s.active {
		q.lowerViolation(s.direction, s.damping)
		q.dropTrustRegion(s.multipliers, q.w)
	} else {
		q.solve(s.direction, s.curvature.factor, s.damping)
	}
}

func (s *sqp) pair(pt *point) globalize.Pair {
	return globalize.Pair{Violation: pt.violation, Value: pt.f / s.valueUnit}
}

func (s *sqp) lineSearch() globalize.Search {
	noise := s.Frame.Noise(s.iterate.f) + s.weighByMultipliers(s.roundings)
	return globalize.Search{From: s.pair(&s.iterate), Slope: simd.Dot(s.gradient, s.direction) / s.valueUnit, Noise: noise / s.valueUnit}
}

func (s *sqp) search() decision {
	clear(s.correction)
	clear(s.subproblem.shifts)
	s.corrections = 0
	if s.active && s.stalled(s.iterate.violation, s.subproblem.linearViolation(s.direction, 1)) {
		return fail
	}
	if !s.active && s.slow >= slowRelaxedSteps {
		return s.recover()
	}
	return s.try(1)
}

func (s *sqp) try(step float64) decision {
	s.step = step
	for j, d := range s.direction {
		s.path[j] = d + step*s.correction[j]
	}
	x, origin := s.Frame.X, s.iterate.values[:s.n]
	if s.tooShort() || !s.set.Move(x, origin, s.path, step) || slices.Equal(x, origin) || !run.Finite(simd.NormInf(x)) {
		return s.recover()
	}
	return try
}

func (s *sqp) tooShort() bool {
	switch search := s.lineSearch(); {
	case s.step*s.stepNorm(s.path) < run.Epsilon*run.Epsilon:
		return true
	case s.active:
		return s.step < 1 && s.stalled(s.iterate.violation, s.subproblem.linearViolation(s.direction, s.step))
	case s.iterate.feasible:
		return s.step < 1 && -s.step*search.Slope <= search.Noise/10
	default:
		gain := s.step * (1 - s.subproblem.linearViolation(s.direction, 1)/s.iterate.violation)
		return s.step < s.filter.LeastStep(search) || gain < leastStep && (s.step < 1 || -search.Slope < leastStep*s.iterate.violation)
	}
}

// recover responds to a search that has failed.
func (s *sqp) recover() decision {
	switch {
	case s.active:
		return fail
	case !s.iterate.feasible:
		s.filter.Add(s.pair(&s.iterate))
		s.restoration = restoration{active: true, entry: s.iterate.violation}
		s.radius = max(s.radius, firstRadius)
	case s.retried:
		return fail
	default:
		s.retried, s.radius, s.slow = true, firstRadius, 0
		s.filter.Clear()
		s.curvature.reset()
	}
	s.findDirection()
	return s.search()
}

func (s *sqp) judge() decision {
	trial := &s.trial
	switch {
	case math.IsNaN(trial.violation):
		s.Frame.Trials.Undefined = true
		return s.backtrack(math.NaN())
	case math.IsNaN(trial.f) && !s.phaseOne: // it is outside a constraint that is kept
		if s.corrections < maxKeptCorrections && s.correct() {
			return s.try(s.step)
		}
		s.corrections = 0
		return s.try(s.step / 2)
	case s.active:
		return s.judgeRestoration()
	case s.filter.Accepts(s.lineSearch(), s.step, s.pair(trial)):
		return accept
	}
	s.reject()
	curved := s.minimax() || trial.violation > s.iterate.violation
	if s.step == 1 && s.corrections < maxCorrections && curved && s.correct() {
		return s.try(1)
	}
	return s.backtrack(s.meritChange())
}

// meritChange returns the change from the iterate to the trial point in an exact penalty function, as a multiple of the
// decrease that its slope predicts.
func (s *sqp) meritChange() float64 {
	penalty := 0.0
	for i := s.variables; i < s.firstTerm; i++ {
		penalty = math.Hypot(penalty, s.multipliers[i]/s.weights[i])
	}
	penalty = max(2*penalty, s.valueUnit*1e-6)
	predicted := simd.Dot(s.gradient, s.direction) + penalty*(s.subproblem.linearViolation(s.direction, 1)-s.iterate.violation)
	if !(predicted < 0) {
		return 0
	}
	return max(0, (s.trial.f-s.iterate.f+penalty*(s.trial.violation-s.iterate.violation))/(-s.step*predicted))
}

// backtrack shortens the step, given the change at it as a multiple of the predicted decrease.
func (s *sqp) backtrack(change float64) decision {
	s.corrections = 0
	return s.try(s.step * globalize.BacktrackFactor(change, -1))
}

// correct bends the arc by the second-order correction, which solves the subproblem again with the error of each
// constraint's linearization at the trial point added to it. It reports whether the arc is worth a trial.
func (s *sqp) correct() bool {
	s.corrections++
	s.writeMove(s.path)
	q := &s.subproblem
	if !q.shiftBy(s.path, s.step, s.corrections) {
		return false
	}
	copy(s.path, s.direction)
	if s.active {
		q.lowerViolation(s.path, s.damping)
	} else if !q.solveShifted(s.path, s.curvature.factor) {
		return false
	}
	simd.AddScaled(s.path, s.direction, -1)
	if length := s.step * s.stepNorm(s.path); !(0 < length && length <= s.stepNorm(s.direction)) {
		return false
	}
	copy(s.correction, s.path)
	return true
}

func (s *sqp) judgeRestoration() decision {
	from, to, linear := s.iterate.violation, s.trial.violation, s.subproblem.linearViolation(s.direction, s.step)
	change, predicted := (to-from)*(to+from), (linear-from)*(linear+from)
	if change < 0 && globalize.SufficientDecrease(change, predicted) {
		return accept
	}
	return s.backtrack(change / -predicted)
}

func (s *sqp) leave() {
	s.writeMove(s.path)
	length := s.stepNorm(s.path)
	switch {
	case s.step != 1:
		s.radius = min(s.radius, max(radiusSlack*length, s.radius/10))
	case s.trial.violation > max(s.iterate.violation, trustedViolation):
		s.radius = min(s.radius, length)
	default:
		s.radius = min(max(s.radius, radiusGrowth*length), maxRadius)
	}
	if s.active {
		s.learn(s.iterate.violation, s.subproblem.linearViolation(s.path, 1), s.trial.violation, s.squaredLength(s.path, 1), s.lastResort)
		clear(s.multipliers)
	} else {
		s.filter.Advance(s.lineSearch(), s.step, s.pair(&s.trial))
		s.curvature.leave(s.path)
		if s.slow++; !s.subproblem.relaxed || s.trial.feasible || s.trial.violation < (1-slowRelaxedShare)*s.iterate.violation {
			s.slow = 0
		}
	}
}

func (s *sqp) arrive() decision {
	restoring := s.active
	s.retried = false
	switch {
	case !s.active:
		s.curvature.arrive()
	case s.phaseOne:
	case s.iterate.feasible:
		s.filter.Clear()
		s.active = false
	default:
		s.active = !s.mayLeave(&s.filter, s.pair(&s.iterate))
	}
	if restoring && !s.active {
		s.damping, s.slow = 0, 0
	}
	return s.prepare()
}

func (s *sqp) persist(a checkpoint.Archive) {
	checkpoint.Validate(a, func() { s.Problem.StackLimits(s.set.Lower, s.set.Upper) })
	s.set.Persist(a)
	a.Floats("sqp.direction", s.direction)
	a.Floats("sqp.correction", s.correction)
	a.Float("sqp.step", &s.step)
	a.Float("sqp.radius", &s.radius)
	a.Int("sqp.corrections", &s.corrections, checkpoint.Between(0, maxKeptCorrections))
	a.Bool("sqp.retried", &s.retried)
	s.filter.Persist(a)
	s.restoration.persist(a)
	s.subproblem.persist(a)
	s.curvature.persist(a)
}
