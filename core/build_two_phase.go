package core

import (
	"math"
	"slices"

	"corral/core/feasible"
	"corral/core/internal/descent"
	"corral/core/internal/driver"
	"corral/core/internal/eval"
	"corral/core/internal/hessian"
	"corral/core/internal/model"
	"corral/core/internal/run"
	"corral/core/minimax"
	"corral/core/problem"
)

func configureTwoPhase(p *model.Problem, n int, o *problem.Options) (c driver.Config, err error) {
	c = driver.Config{
		Method: o.Method, Hessian: "none", Pairs: hessian.DensePairs(n), Gradient: o.Gradient, Jacobian: o.Jacobian,
		LineSearch: o.LineSearch, Absolute: o.Absolute != 0, Lazy: o.LazyGradients != 0,
	}
	if !math.IsNaN(o.Pairs) {
		c.Pairs = int(o.Pairs)
	}
	if slices.Contains([]string{"auto", "han", "gqp2"}, c.Method) && o.Hessian == "matrix" {
		c.Hessian = o.Hessian
	}
	switch {
	case usesMaps(c.Method) && p.Maps.Stacked == nil:
		err = problem.Unsupported.Errorf("method %s needs the maps of a composite problem; without them use auto", c.Method)
	case c.Lazy && !slices.Contains([]string{"auto", "ppp", "ppp-vm", "han"}, c.Method):
		err = problem.Unsupported.Errorf("method %s needs every gradient; option lazy_gradients is for auto, ppp, ppp-vm and han", c.Method)
	}
	return c, err
}

func usesMaps(method string) bool { return method == "ppp-vm" || method == "barrier-vm" }

func buildTwoPhase(c eval.Context, config driver.Config) run.Procedure {
	t := descent.NewTwoPhase(c, config.Absolute, config.Lazy && config.Gradient == eval.Separate)
	t.Second.Planner = newPlanner(c, config, t.Second)
	if t.First != nil {
		t.First.Planner = newPhaseOnePlanner(c, config, t.First)
	}
	return t
}

func newPlanner(c eval.Context, config driver.Config, l *descent.Loop) descent.Planner {
	switch config.Method {
	case "ppp", "ppp-vm", "han":
		return minimax.NewPPP(c.Arena, l, newMetric(c, config, l), config.LineSearch == "exact")
	case "barrier", "barrier-vm":
		return minimax.NewBarrier(c.Arena, l, newMetric(c, config, l))
	case "pmt":
		return feasible.NewPMT(c.Arena, l)
	case "gqp1":
		return feasible.NewGQP1(c.Arena, l)
	case "gqp2":
		return feasible.NewGQP2(c.Arena, l, config.HasHessian())
	}
	return descent.NewSQP(c.Arena, l, config.Pairs, config.HasHessian())
}

func newMetric(c eval.Context, config driver.Config, l *descent.Loop) descent.Metric {
	switch {
	case usesMaps(config.Method):
		return minimax.NewWeighted(c.Arena, l, &minimax.Maps{Stacked: c.Problem.Maps.Stacked, Ends: c.Problem.Maps.Ends})
	case config.Method == "han" && config.HasHessian():
		return minimax.NewWeighted(c.Arena, l, nil)
	case config.Method == "han":
		return descent.NewSecant(c.Arena, l, config.Pairs)
	}
	return minimax.Identity{}
}

// newPhaseOnePlanner returns the method that minimizes the largest constraint. In Wiest's thesis the
// objective's gradient has a part in that; here the objective is not evaluated until it may be.
func newPhaseOnePlanner(c eval.Context, config driver.Config, l *descent.Loop) descent.Planner {
	if config.Method == "pmt" || config.Method == "gqp1" {
		return feasible.NewPMT(c.Arena, l)
	}
	return descent.NewSQP(c.Arena, l, config.Pairs, false)
}
