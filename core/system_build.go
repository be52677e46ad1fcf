package core

import (
	"math"
	"slices"

	"corral/core/feasible"
	"corral/core/internal/checkpoint"
	"corral/core/internal/descent"
	"corral/core/internal/hessian"
	"corral/core/internal/memory"
	"corral/core/internal/polyhedron"
	"corral/core/internal/run"
	"corral/core/minimax"
	"corral/core/problem"
)

var (
	minimaxMethods  = []string{"ppp", "ppp-vm", "han", "barrier", "barrier-vm"}
	feasibleMethods = []string{"pmt", "gqp1", "gqp2"}
)

// plan is what decides a system's methods and memory.
type plan struct {
	recipe
	gradient, jacobian, search string
	absolute, lazy             bool
}

func (p *plan) persist(a checkpoint.Archive) {
	p.recipe.persist(a)
	a.Text("plan.gradient", &p.gradient)
	a.Text("plan.jacobian", &p.jacobian)
	a.Text("plan.search", &p.search)
	a.Bool("plan.absolute", &p.absolute)
	a.Bool("plan.lazy", &p.lazy)
}

// needsSystem reports whether the problem or the method is one for package descent.
func (s *solve) needsSystem(method string) bool {
	return len(s.objectives.Values)+len(s.inequalities.Values) > 0 ||
		slices.Contains(minimaxMethods, method) || slices.Contains(feasibleMethods, method)
}

// planFor refuses a method that does not suit the problem.
func (s *solve) planFor(o *problem.Options) (p plan, err error) {
	n := len(s.frame.X)
	p = plan{recipe{o.Method, o.Hessian, hessian.DensePairs(n)}, o.Gradient, o.Jacobian, o.LineSearch, o.Absolute != 0, o.LazyGradients != 0}
	if !math.IsNaN(o.Pairs) {
		p.pairs = int(o.Pairs)
	}
	if p.method != "han" && p.method != "gqp2" || p.hessian != "matrix" {
		p.hessian = "none"
	}
	switch forMinimax := slices.Contains(minimaxMethods, p.method); {
	case len(s.inequalities.Values) > 0 && p.method != "auto" && !slices.Contains(feasibleMethods, p.method):
		err = problem.Unsupported.Errorf("method %s does not take nonlinear inequalities; use auto, pmt, gqp1 or gqp2", p.method)
	case p.method != "auto" && !forMinimax && !slices.Contains(feasibleMethods, p.method):
		err = problem.Unsupported.Errorf("method %s does not solve minimax problems; use auto, ppp, ppp-vm, han, barrier or barrier-vm", p.method)
	case n > MaxDenseVariables:
		err = tooDense(n)
	case (p.method == "ppp-vm" || p.method == "barrier-vm") && s.maps.Stacked == nil:
		err = problem.Unsupported.Errorf("method %s needs the maps of a composite problem; without them use auto", p.method)
	case o.CheckGradient != 0:
		err = problem.Unsupported.Errorf("option check_gradient takes one smooth function under bounds and rows; check each function by itself")
	case p.lazy && !slices.Contains([]string{"auto", "ppp", "ppp-vm", "han"}, p.method):
		err = problem.Unsupported.Errorf("method %s needs every gradient; option lazy_gradients is for auto, ppp, ppp-vm and han", p.method)
	}
	return p, err
}

// buildSystem replaces the system.
func (s *solve) buildSystem(p plan) {
	y := &system{solve: s, plan: p, arena: memory.Arena{Allocator: s.arena.Allocator}}
	defer func() {
		if s.system != y {
			y.arena.Release()
		}
	}()
	n, limits := len(s.frame.X), len(s.frame.X)+s.rows.count()
	y.set = polyhedron.New(&y.arena, s.rows.matrix(&y.arena, n), y.arena.Floats(limits), y.arena.Floats(limits))
	y.buildSamplers()
	y.multipliers = y.arena.Floats(limits + len(s.inequalities.Values))
	y.best.allocate(y)
	y.main = &descent.Loop{Frame: &s.frame, Set: y.set, Objective: y.goal, Constraints: y.fence, Lazy: p.lazy && p.gradient == separate}
	y.main.Allocate(&y.arena)
	y.main.Planner = y.buildPlanner()
	if len(y.fence.List) > 0 {
		y.seeker = &descent.Loop{Frame: &s.frame, Set: y.set, Objective: y.fence, Constraints: descent.Terms{Group: &descent.Group{}}, PhaseOne: true}
		y.seeker.Allocate(&y.arena)
		y.seeker.Planner = y.buildSeeker()
	}
	s.releaseSystem()
	s.system = y
}

func (s *solve) releaseSystem() {
	if s.system != nil {
		s.system.arena.Release()
		s.system = nil
	}
}

func groupOf(f Functions, values, gradients run.Event) descent.Group {
	return descent.Group{
		Values: f.Values, Jacobian: f.Jacobian, Wanted: f.Wanted, Weights: f.Weights, WantValues: values, WantGradients: gradients,
	}
}

func (y *system) buildSamplers() {
	s := y.solve
	y.objective = sampler{mode: y.gradient, needValues: problem.NeedValues, needJacobian: problem.NeedJacobian}
	objectives := s.objectives.Functions
	if len(objectives.Values) == 0 {
		objectives = Functions{s.exchange.f, s.exchange.g, y.arena.Floats(1), y.arena.Floats(1)}
		y.objective.needValues, y.objective.needJacobian = problem.NeedF, problem.NeedG
	}
	y.objective.Group = groupOf(objectives, run.WantValue, run.WantGradient)
	y.constraints = sampler{
		Group: groupOf(s.inequalities.Functions, run.WantConstraints, run.WantConstraintGradients),
		mode:  y.jacobian, needValues: problem.NeedC, needJacobian: problem.NeedCJacobian,
	}
	for _, group := range [2]*sampler{&y.objective, &y.constraints} {
		group.walk.Frame, group.walk.Box = &s.frame, &s.bounds
		group.walk.Allocate(&y.arena, len(group.Values))
	}
	y.objective.walk.Box = inside{y}
	y.goal = descent.Terms{Group: &y.objective.Group, List: y.goalTerms()}
	y.fence = descent.Terms{Group: &y.constraints.Group, List: s.inequalities.sides(&y.arena)}
}

// goalTerms lists the functions in order and then, for the largest absolute value, their negatives.
func (y *system) goalTerms() []descent.Term {
	p, signs := len(y.objective.Values), []float64{1}
	if y.absolute {
		signs = []float64{1, -1}
	}
	terms := memory.Records[descent.Term](&y.arena, p*len(signs))
	for j := range terms {
		terms[j] = descent.Term{Index: j % p, Sign: signs[j/p]}
	}
	return terms
}

func (y *system) buildPlanner() descent.Planner {
	switch y.method {
	case "ppp", "ppp-vm", "han":
		return minimax.NewPPP(&y.arena, y.main, y.buildMetric(), y.search == "exact")
	case "barrier", "barrier-vm":
		return minimax.NewBarrier(&y.arena, y.main, y.buildMetric())
	case "pmt":
		return feasible.NewPMT(&y.arena, y.main)
	case "gqp1":
		return feasible.NewGQP1(&y.arena, y.main)
	case "gqp2":
		return feasible.NewGQP2(&y.arena, y.main, y.hessian == "matrix")
	}
	return descent.NewSQP(&y.arena, y.main, y.pairs)
}

func (y *system) buildMetric() descent.Metric {
	switch {
	case y.method == "ppp-vm" || y.method == "barrier-vm":
		return minimax.NewWeighted(&y.arena, y.main, &y.solve.maps.Maps)
	case y.method == "han" && y.hessian == "matrix":
		return minimax.NewWeighted(&y.arena, y.main, nil)
	case y.method == "han":
		return descent.NewSecant(&y.arena, y.main, y.pairs)
	}
	return minimax.Identity{}
}

// buildSeeker returns the method of phase I, which minimizes the largest constraint. In the thesis
// the objective's gradient has a part in that; here the objective is not evaluated until it may be.
func (y *system) buildSeeker() descent.Planner {
	if y.method == "pmt" || y.method == "gqp1" {
		return feasible.NewPMT(&y.arena, y.seeker)
	}
	return descent.NewSQP(&y.arena, y.seeker, y.pairs)
}
