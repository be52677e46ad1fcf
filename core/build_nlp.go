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

// A problem is sparse if it has more than minSparseVariables, and its Jacobians store at most maxSparseDensity of their
// entries. From there on the interior-point method is the faster (empirical).
const minSparseVariables, maxSparseDensity = 200, 0.1

// interiorPairs is the number of curvature pairs that the interior-point method keeps by default. Each costs two solves
// in every iteration (empirical).
const interiorPairs = 6

func suitsFeasibleDescent(p *model.Problem) bool { return p.N <= model.MaxDenseVariables }

func suitsSQP(p *model.Problem) bool {
	return p.N <= minSparseVariables || p.N <= model.MaxDenseVariables && p.Density() > maxSparseDensity
}

func configureNLP(p *model.Problem, n int, o *problem.Options) (driver.Config, error) {
	c := driver.Config{
		Method: "sqp", Hessian: "none", Pairs: hessian.DensePairs(n), Gradient: o.Gradient, Jacobian: o.Jacobian, Absolute: o.Absolute != 0,
	}
	if o.Method == "interior-point" || o.Method == "auto" && !suitsSQP(p) {
		c.Method, c.Pairs = "interior-point", interiorPairs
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
	if config.Method == "sqp" {
		return nlp.NewSQP(c, config.Absolute, config.HasHessian(), config.Pairs)
	}
	return nlp.NewInteriorPoint(c, config.Absolute, config.HasHessian(), config.Pairs)
}
