// Package nlp minimizes a smooth function, or the largest of several, under any smooth constraints. Its methods are
// sequential quadratic programming for small dense problems, and an interior-point method for large sparse ones. Their
// iterates stay within the bounds and the constraints marked keep_feasible, and may leave the others.
package nlp

import (
	"math"

	"corral/core/internal/checkpoint"
	"corral/core/internal/eval"
	"corral/core/internal/memory"
	"corral/core/internal/polyhedron"
	"corral/core/internal/run"
	"corral/core/internal/simd"
	"corral/core/internal/sparse"
)

// point is a point with the values of its functions.
type point struct {
	// values are those of the variables and then of the constraints, in the order of a program's limits.
	values     []float64
	objectives []float64 // as the caller gave them
	f          float64   // the largest term; NaN if the objective was not evaluated
	violation  float64   // θ, the Euclidean norm of the weighted violations; NaN if a value is not finite
	// largest is the largest violation in the caller's units, and feasible says that each is within its tolerance.
	largest  float64
	feasible bool
}

func (pt *point) copyFrom(other *point) {
	copy(pt.values, other.values)
	copy(pt.objectives, other.objectives)
	pt.f, pt.violation, pt.largest, pt.feasible = other.f, other.violation, other.largest, other.feasible
}

func (pt *point) persist(a checkpoint.Archive) {
	a.Floats("values", pt.values)
	a.Floats("objectives", pt.objectives)
	a.Float("f", &pt.f)
	a.Float("violation", &pt.violation)
	a.Float("largest", &pt.largest)
	a.Bool("feasible", &pt.feasible)
}

// program is the problem in one form,
//
//	minimize f(x)  subject to  lower ≤ (x, c(x)) ≤ upper,
//
// with its iterate and the derivatives there. The constraints c are the rows, then the nonlinear constraints, and then
// the terms ±fⱼ − t ≤ 0 of a minimax objective. Its epigraph variable t is then the last variable, and the objective.
type program struct {
	eval.Context
	n, variables int // the caller's, and with t
	// Vectors that have an entry for each limit have the rows from index variables on, the nonlinear constraints from
	// firstNonlinear, and the terms from firstTerm.
	firstNonlinear, firstTerm int
	lower, upper              []float64

	iterate, trial point
	gradient       []float64
	jacobian       *sparse.Matrix // another takes its place if the caller's patterns grow
	jacobianArena  *memory.Arena
	// multipliers are the estimates at the iterate, with ∇f + z + Jᵀy = 0.
	multipliers []float64
	scaling

	// phaseOne says that the objective may not be evaluated yet. Only the constraints that are kept then count.
	phaseOne   bool
	lastResort bool      // no remedy is left if restoration fails
	residual   []float64 // the gradient of the Lagrangian
}

func newProgram(c eval.Context, absolute bool) *program {
	n, arena := c.Problem.N, c.Arena
	p := &program{Context: c, n: n, variables: n}
	terms := c.Problem.Objectives.Count()
	if terms > 0 {
		p.variables++
	}
	if absolute {
		terms *= 2
	}
	p.firstNonlinear = p.variables + c.Problem.Rows.Count()
	p.firstTerm = p.firstNonlinear + c.Problem.Inequalities.Count()
	limits := p.firstTerm + terms
	p.lower, p.upper, p.multipliers = arena.Floats(limits), arena.Floats(limits), arena.Floats(limits)
	p.gradient, p.residual = arena.Floats(p.variables), arena.Floats(p.variables)
	for _, pt := range [...]*point{&p.iterate, &p.trial} {
		pt.values, pt.objectives = arena.Floats(limits), arena.Floats(c.Evaluator.Objective.Count())
	}
	p.allocate(arena, limits)
	p.jacobianArena = arena.Child()
	p.layOutJacobian()
	return p
}

func (p *program) minimax() bool { return p.variables > p.n }

// constraints returns their number.
func (p *program) constraints() int { return len(p.lower) - p.variables }

// term returns the function of the term that has limit i, and its sign.
func (p *program) term(i int) (function int, sign float64) {
	function, count := i-p.firstTerm, len(p.iterate.objectives)
	if function >= count {
		return function - count, -1
	}
	return function, 1
}

// isKept reports whether limit i belongs to a constraint outside which the objective may not be evaluated.
func (p *program) isKept(i int) bool {
	return p.variables <= i && i < p.firstTerm && p.Evaluator.Kept[i-p.variables] != 0
}

func (p *program) stackLimits() {
	for i := range p.lower {
		switch {
		case i < p.n:
			p.lower[i], p.upper[i] = p.Problem.Bounds.Of(i)
		case i < p.variables:
			p.lower[i], p.upper[i] = math.Inf(-1), math.Inf(1)
		case i < p.firstTerm:
			p.lower[i], p.upper[i] = p.Problem.LimitsOf(i - p.variables)
		default:
			p.lower[i], p.upper[i] = math.Inf(-1), 0
		}
	}
}

// givenRow returns the caller's gradient of the constraint or the function that limit i belongs to.
func (p *program) givenRow(i int) (index []int32, value []float64) {
	switch {
	case i < p.firstNonlinear:
		return p.Problem.Rows.A.Row(i - p.variables)
	case i < p.firstTerm:
		return p.Problem.Inequalities.Row(i - p.firstNonlinear)
	}
	function, _ := p.term(i)
	return p.Problem.Objectives.Row(function)
}

// layOutJacobian gives the Jacobian the patterns of the caller's.
func (p *program) layOutJacobian() {
	p.jacobianArena.Release()
	entries := p.givenEntries()
	memory.Demand("the Jacobian", 12*float64(entries))
	j, at := sparse.NewMatrix(p.jacobianArena, p.constraints(), p.variables, entries), 0
	for i := p.variables; i < len(p.lower); i++ {
		index, _ := p.givenRow(i)
		at += copy(j.Index[at:], index)
		if i >= p.firstTerm {
			j.Index[at], j.Value[at] = int32(p.n), -1
			at++
		}
		j.Start[i-p.variables+1] = at
	}
	p.jacobian = j
}

// row returns the gradient of the constraint that has limit i.
func (p *program) row(i int) (index []int32, value []float64) { return p.jacobian.Row(i - p.variables) }

// rowDot returns its product with a step.
func (p *program) rowDot(i int, step []float64) float64 {
	return p.jacobian.RowDot(i-p.variables, step)
}

// evaluatedRows returns the end of the limits whose functions are evaluated in this phase.
func (p *program) evaluatedRows() int {
	if p.phaseOne {
		return p.firstTerm
	}
	return len(p.lower)
}

// derivativesAreFinite tests those that the evaluator holds.
func (p *program) derivativesAreFinite() bool {
	e := p.Evaluator
	return e.Constraints.HasFiniteJacobian() && (p.phaseOne || e.Objective.HasFiniteJacobian())
}

// loadDerivatives takes them for the iterate's.
func (p *program) loadDerivatives() {
	if p.jacobian.Entries() != p.givenEntries() {
		p.layOutJacobian()
	}
	rest := p.jacobian.Value
	if a := p.Problem.Rows.A; a != nil {
		rest = rest[copy(rest, a.Value[:a.Entries()]):]
	}
	copy(rest, p.Problem.Inequalities.Stored())
	for i := p.firstTerm; i < p.evaluatedRows(); i++ {
		_, given := p.givenRow(i)
		_, own := p.row(i)
		_, sign := p.term(i)
		simd.Scale(own[:min(len(own), len(given))], given, sign) // the last entry is that of t
	}
	clear(p.gradient)
	switch {
	case p.phaseOne:
	case p.minimax():
		p.gradient[p.n] = 1
	default:
		copy(p.gradient, p.Evaluator.Objective.Jacobian)
	}
}

// givenEntries returns the number of entries that the Jacobian needs. A pattern only ever grows, so that tells it apart.
func (p *program) givenEntries() int {
	entries := len(p.Problem.Inequalities.Stored())
	if a := p.Problem.Rows.A; a != nil {
		entries += a.Entries()
	}
	for i := p.firstTerm; i < len(p.lower); i++ {
		index, _ := p.givenRow(i)
		entries += len(index) + 1
	}
	return entries
}

// keptRowsHold reports whether X satisfies the rows that are kept, to their tolerance.
func (p *program) keptRowsHold() bool {
	for i, kept := range p.Evaluator.Kept[:p.Problem.Rows.Count()] {
		if kept == 0 {
			continue
		}
		if value, tolerance := polyhedron.RowValue(p.Problem.Rows.A, i, p.Frame.X); !(math.Abs(p.excess(p.variables+i, value)) <= tolerance) {
			return false
		}
	}
	return true
}

// readTrial takes the values that the evaluator holds for the trial point. It puts t at the largest term.
func (p *program) readTrial(withObjective bool) {
	pt, e := &p.trial, p.Evaluator
	copy(pt.values, p.Frame.X)
	if a := p.Problem.Rows.A; a != nil {
		a.Multiply(pt.values[p.variables:], p.Frame.X)
	}
	copy(pt.values[p.firstNonlinear:], e.Constraints.Values)
	clear(pt.values[p.firstTerm:])
	run.FillNaN(pt.objectives)
	pt.f = math.NaN()
	if withObjective {
		p.readObjective(pt)
	}
	pt.violation = p.violationOf(pt.values)
	if !run.Finite(sparse.Norm(e.Constraints.Values)) || withObjective && !run.Finite(sparse.Norm(pt.objectives)) {
		pt.f, pt.violation = math.NaN(), math.NaN()
	}
}

func (p *program) readObjective(pt *point) {
	copy(pt.objectives, p.Evaluator.Objective.Values)
	pt.f = pt.objectives[0]
	if !p.minimax() {
		return
	}
	terms := pt.values[p.firstTerm:]
	for k := range terms {
		function, sign := p.term(p.firstTerm + k)
		terms[k] = sign * pt.objectives[function]
		pt.f = max(pt.f, terms[k])
	}
	for k := range terms {
		terms[k] -= pt.f
	}
	pt.values[p.n] = pt.f
}

// excess returns by how much a value is above limit i, or if negative below it.
func (p *program) excess(i int, value float64) float64 {
	return value - simd.Clip(value, p.lower[i], p.upper[i])
}

// nearerLimit returns the one of limit i's two that is nearer to a value.
func (p *program) nearerLimit(i int, value float64) float64 {
	if p.upper[i]-value <= value-p.lower[i] {
		return p.upper[i]
	}
	return p.lower[i]
}

// violationOf returns θ.
func (p *program) violationOf(values []float64) float64 {
	squares := 0.0
	for i := p.variables; i < p.firstTerm; i++ {
		excess := p.weights[i] * p.excess(i, values[i])
		squares += excess * excess
	}
	return math.Sqrt(squares)
}

// measureViolation sets the largest violation of a point and whether it is feasible. It returns the Euclidean norm of the
// violations in the caller's units.
func (p *program) measureViolation(pt *point) float64 {
	largest, squares, feasible := 0.0, 0.0, !p.phaseOne
	for i := p.variables; i < p.firstTerm; i++ {
		excess := math.Abs(p.excess(i, pt.values[i]))
		if excess > largest {
			largest = excess
		}
		squares, feasible = squares+excess*excess, feasible && excess <= p.tolerances[i]
	}
	pt.largest, pt.feasible = largest, feasible
	if math.IsNaN(squares) {
		pt.largest = squares
	}
	return math.Sqrt(squares)
}

// lagrangianGradient writes ∇f + z + Jᵀy for some multipliers.
func (p *program) lagrangianGradient(dst, multipliers []float64) {
	copy(dst, p.gradient)
	simd.AddScaled(dst, multipliers[:p.variables], 1)
	p.jacobian.AddTransposed(dst, multipliers[p.variables:])
}

// objectiveGradient writes that of f, or of the terms weighted by their multipliers.
func (p *program) objectiveGradient(dst []float64) {
	copy(dst, p.gradient[:p.n])
	for i := p.firstTerm; i < len(p.lower); i++ {
		index, value := p.row(i)
		for k := 0; p.multipliers[i] != 0 && k < len(index) && int(index[k]) < p.n; k++ {
			dst[index[k]] += p.multipliers[i] * value[k]
		}
	}
}

// normalizeTerms scales some multipliers so that those of the terms sum to 1, as they do at a solution.
func (p *program) normalizeTerms(multipliers []float64) {
	total := 0.0
	for _, weight := range multipliers[p.firstTerm:] {
		total += weight
	}
	if total > 0 {
		simd.Scale(multipliers, multipliers, 1/total)
	}
}

// publishWeights gives the caller's functions their weights in the Lagrangian, with the given one for a single f.
func (p *program) publishWeights(multipliers []float64, objective float64) {
	e := p.Evaluator
	copy(e.Constraints.Weights, multipliers[p.firstNonlinear:])
	clear(e.Objective.Weights)
	if !p.minimax() {
		e.Objective.Weights[0] = objective
	}
	for i := p.firstTerm; i < len(p.lower); i++ {
		function, sign := p.term(i)
		e.Objective.Weights[function] += sign * multipliers[i]
	}
}

// stepNorm returns the largest entry of a step in x, in the units of the variables.
func (p *program) stepNorm(step []float64) (norm float64) {
	for j, unit := range p.sizes[:p.n] {
		norm = max(norm, math.Abs(step[j])/unit)
	}
	return norm
}

// squaredLength returns that of a step along a direction in x, in the units of the variables.
func (p *program) squaredLength(direction []float64, step float64) (sum float64) {
	for j, unit := range p.sizes[:p.n] {
		sum += step * direction[j] / unit * (step * direction[j] / unit)
	}
	return sum
}

// writeMove writes the trial point less the iterate, for as many variables as there is room for.
func (p *program) writeMove(dst []float64) {
	for j := range dst {
		dst[j] = p.trial.values[j] - p.iterate.values[j]
	}
}

// slopeNorm returns the most that a gradient changes its function over the unit of one variable that is not fixed.
func (p *program) slopeNorm(gradient []float64) (norm float64) {
	for j, unit := range p.sizes[:p.n] {
		if change := math.Abs(gradient[j]) * unit; change > norm && p.lower[j] < p.upper[j] {
			norm = change
		}
	}
	return norm
}

func (p *program) persist(a checkpoint.Archive) {
	checkpoint.Validate(a, p.stackLimits)
	p.iterate.persist(checkpoint.Within(a, "iterate."))
	p.trial.persist(checkpoint.Within(a, "trial."))
	a.Floats("gradient", p.gradient)
	checkpoint.Validate(a, func() { p.jacobian = nil })
	sparse.Persist(a, "jacobian", &p.jacobian, p.jacobianArena)
	checkpoint.Require(p.jacobian != nil, "Jacobian")
	sparse.Validate(a, "Jacobian", p.jacobian, p.constraints(), p.variables)
	a.Floats("multipliers", p.multipliers)
	a.Bool("phaseOne", &p.phaseOne)
	a.Bool("lastResort", &p.lastResort)
	p.scaling.persist(a)
}
