package core

import (
	"math"

	"corral/core/internal/driver"
	"corral/core/internal/eval"
	"corral/core/internal/hessian"
	"corral/core/internal/model"
	"corral/core/internal/run"
	"corral/core/nlp"
	"corral/core/problem"
)

func configureNLP(p *model.Problem, n int, o *problem.Options) (driver.Config, error) {
	c := driver.Config{
		Method: "sqp", Hessian: "none", Pairs: hessian.DensePairs(n), Gradient: o.Gradient, Jacobian: o.Jacobian, Absolute: o.Absolute != 0,
	}
	if !math.IsNaN(o.Pairs) {
		c.Pairs = int(o.Pairs)
	}
	if o.Hessian == "matrix" {
		c.Hessian = o.Hessian
	}
	return c, nil
}

func buildNLP(c eval.Context, config driver.Config) run.Procedure {
	return nlp.NewSQP(c, config.Absolute, config.HasHessian(), config.Pairs)
}
