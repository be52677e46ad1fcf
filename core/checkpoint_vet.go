package core

import (
	"math"
	"slices"

	"corral/core/internal/checkpoint"
	"corral/core/internal/run"
	"corral/core/internal/sparse"
	"corral/core/problem"
)

// vetProblem holds the problem in a checkpoint to what the setters would have demanded of it.
func (s *solve) vetProblem() {
	n := len(s.frame.X)
	s.vetOptions()
	vetLimits(s.bounds.lower, s.bounds.upper, n, "bounds")
	vetLimits(s.rows.lower, s.rows.upper, s.rows.count(), "limits of the rows")
	vetLimits(s.inequalities.lower, s.inequalities.upper, len(s.inequalities.Values), "limits of the inequalities")
	vetMatrix(s.rows.a, s.rows.count(), n, "A")
	vetMatrix(s.quadratic.p, n, n, "P")
	checkpoint.Require(!s.quadratic.hasQ || run.Finite(sparse.Norm(s.quadratic.q)), "q")
	if m := &s.maps; m.Stacked != nil {
		checkpoint.Require(len(m.Ends) > 0 && m.Ends[0] >= 0 && slices.IsSorted(m.Ends), "maps")
		vetMatrix(m.Stacked, m.Ends[len(m.Ends)-1], n, "maps")
	}
	switch s.phase {
	case unstarted:
		checkpoint.Require(s.class == smooth, "class")
	case finished:
	default:
		checkpoint.Require(s.isProgram() == (s.phase == programming) && (s.class == nonlinear) == (s.phase == systemic), "phase")
	}
}

func (s *solve) vetOptions() {
	checked := problem.DefaultOptions()
	defaults := map[string]float64{}
	checked.Each(func(name string, value *float64) { defaults[name] = *value }, func(string, *string) {})
	s.options.Each(func(name string, value *float64) {
		checkpoint.Require(math.IsNaN(*value) && math.IsNaN(defaults[name]) || checked.Set(name, *value) == nil, "option "+name)
	}, func(name string, value *string) {
		checkpoint.Require(checked.SetText(name, *value) == nil, "option "+name)
	})
}

func vetLimits(lower, upper []float64, count int, name string) {
	checkpoint.Require(problem.CheckBounds(name, name, lower, upper, count) == nil, name)
}

// vetMatrix allows a nil matrix.
func vetMatrix(a *sparse.Matrix, rows, columns int, name string) {
	if a == nil {
		return
	}
	checkpoint.Require(a.Rows == rows && a.Columns == columns && a.Start[0] == 0 && slices.IsSorted(a.Start) &&
		a.Entries() == len(a.Value) && run.Finite(sparse.Norm(a.Value)), "matrix "+name)
	for i := range rows {
		index, _ := a.Row(i)
		for k, j := range index {
			checkpoint.Require(0 <= j && int(j) < columns && (k == 0 || index[k-1] < j), "matrix "+name)
		}
	}
}

func (s *solve) vetHessian() { vetMatrix(s.frame.Hessian, len(s.frame.X), len(s.frame.X), "Hessian") }

// optionsOf returns options that would lead to a recipe. The solver's own may have changed since its solve ended.
func optionsOf(r recipe) (o problem.Options, sound bool) {
	o = problem.DefaultOptions()
	sound = o.SetText("method", r.method) == nil && (r.hessian == "" || o.SetText("hessian", r.hessian) == nil)
	o.Hessian, o.Pairs = r.hessian, float64(r.pairs) // a missing field reads as empty
	return o, sound
}

func (s *solve) vetRecipe(r recipe) {
	o, sound := optionsOf(r)
	again, err := s.recipeFor(&o)
	checkpoint.Require(sound && err == nil && again == r, "method")
}

func (s *solve) vetPlan(p plan) {
	o, sound := optionsOf(p.recipe)
	sound = sound && o.SetText("gradient", p.gradient) == nil && o.SetText("jacobian", p.jacobian) == nil &&
		o.SetText("line_search", p.search) == nil
	again, err := s.planFor(&o)
	checkpoint.Require(sound && err == nil && again.recipe == p.recipe, "method")
}

// vetRequest refuses a request that the caller has no arrays or callbacks to answer, and a point outside the bounds.
func (s *solve) vetRequest() {
	possible := []problem.Request{problem.Done}
	if s.running() {
		possible = append(s.possibleRequests(), problem.Done, problem.NewIterate)
		for j, x := range s.frame.X {
			lower, upper := s.bounds.Of(j)
			checkpoint.Require(lower <= x && x <= upper, "point")
		}
	}
	checkpoint.Require(slices.Contains(possible, s.request), "request")
}

func (s *solve) possibleRequests() (list []problem.Request) {
	solver := Solver{solve: s}
	if solver.AsksForProducts() {
		list = append(list, problem.NeedProduct)
	}
	if solver.AsksForHessians() {
		list = append(list, problem.NeedHessian)
	}
	switch s.class {
	case smooth:
		checkpoint.Require(s.oracle.walk.Sound(), "differences")
		list = appendRequests(list, s.options.Gradient, problem.NeedF, problem.NeedG)
	case nonlinear:
		y := s.system
		checkpoint.Require(y.gradient == s.options.Gradient && y.jacobian == s.options.Jacobian && (!y.seeking || y.seeker != nil), "plan")
		list = appendRequests(list, y.gradient, y.objective.needValues, y.objective.needJacobian)
		if len(y.fence.List) > 0 {
			list = appendRequests(list, y.jacobian, problem.NeedC, problem.NeedCJacobian)
		}
	}
	return list
}

func appendRequests(list []problem.Request, mode string, values, gradients problem.Request) []problem.Request {
	switch mode {
	case together:
		return append(list, values|gradients)
	case separate:
		return append(list, values, gradients)
	}
	return append(list, values)
}
