package driver

import (
	"slices"
	"strings"

	"corral/core/internal/checkpoint"
	"corral/core/internal/eval"
	"corral/core/internal/memory"
	"corral/core/internal/model"
	"corral/core/internal/quadratic"
	"corral/core/internal/run"
	"corral/core/problem"
)

// Tag identifies the state of a solve in a checkpoint. Classes may share one.
type Tag int

// Class is a kind of problem, and the methods that solve it.
type Class struct {
	Tag     Tag
	Task    string // completes "method m does not ..."
	Methods []string

	// A nonlinear class has these. Takes reports whether a problem has nothing that the class lacks.
	Takes func(p *model.Problem) bool
	// Suits, unless nil, reports whether auto should give the class a problem that it takes.
	Suits func(p *model.Problem) bool
	// Configure refuses options that do not suit the problem, of which the ranks together have n variables.
	Configure func(p *model.Problem, n int, o *problem.Options) (Config, error)
	Build     func(c eval.Context, config Config) run.Procedure
	// Direct methods reset themselves at a cold start. Others are built anew for it.
	eval.Kind
	// Distributed are the methods whose variables may be spread over ranks.
	Distributed []string

	// A quadratic program has this. The solver asks for P times v to be written to product.
	NewQP func(arena *memory.Arena, p quadratic.Problem, v, product []float64) QPSolver
	// Projection says that the objective is the distance from the starting point.
	Projection bool
}

// Classes is the table of classes. The nonlinear ones are in order, each taking more than the one before.
type Classes []*Class

// nonlinear returns the narrowest class that takes a problem and has the method.
func (classes Classes) nonlinear(p *model.Problem, method string) (*Class, error) {
	var narrowest *Class
	for _, c := range classes {
		switch {
		case c.Takes == nil || !c.Takes(p), method == "auto" && c.Suits != nil && !c.Suits(p):
		case slices.Contains(c.Methods, method):
			return c, nil
		case narrowest == nil:
			narrowest = c
		}
	}
	return nil, narrowest.refuse(method)
}

func (c *Class) refuse(method string) error {
	last := len(c.Methods) - 1
	return problem.Unsupported.Errorf("method %s does not %s; use %s or %s", method, c.Task, strings.Join(c.Methods[:last], ", "), c.Methods[last])
}

// Config is what decides a method and its memory. While it stays the same, a solve can start warm.
type Config struct {
	Method  string
	Hessian string
	Pairs   int

	// These are zero in a direct class.
	Gradient, Jacobian, LineSearch string
	Absolute, Lazy                 bool
}

// HasHessian reports whether the caller gives second derivatives.
func (c Config) HasHessian() bool { return c.Hessian == "matrix" || c.Hessian == "products" }

func (c *Config) persist(a checkpoint.Archive) {
	a.Text("engine.method", &c.Method)
	a.Text("engine.hessian", &c.Hessian)
	a.Int("engine.pairs", &c.Pairs, checkpoint.Between(1, problem.MaxPairs))
	checkpoint.Require(checkpoint.Lacks(a, "box.products") || checkpoint.Words(a, "box.products") >= c.Pairs*c.Pairs, "field engine.pairs")
	a.Text("plan.gradient", &c.Gradient)
	a.Text("plan.jacobian", &c.Jacobian)
	a.Text("plan.search", &c.LineSearch)
	a.Bool("plan.absolute", &c.Absolute)
	a.Bool("plan.lazy", &c.Lazy)
}

// options returns options that would lead to the configuration, and whether there are any. The
// solver's own may have changed since its solve ended.
func (c Config) options() (o problem.Options, valid bool) {
	o, valid = problem.DefaultOptions(), true
	for name, word := range map[string]string{"hessian": c.Hessian, "gradient": c.Gradient, "jacobian": c.Jacobian, "line_search": c.LineSearch} {
		valid = valid && (word == "" || o.SetText(name, word) == nil)
	}
	o.Method, o.Hessian, o.Pairs, o.Absolute, o.LazyGradients = c.Method, c.Hessian, float64(c.Pairs), flag(c.Absolute), flag(c.Lazy)
	return o, valid
}
