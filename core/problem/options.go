package problem

import (
	"math"
	"slices"
	"strings"
)

// Options are the settings of a solve. Set and SetText change them by name, with checks.
type Options struct {
	Method     string // "method"
	Gradient   string // "gradient": together, separate or differences
	Hessian    string // "hessian": none, matrix or products
	Jacobian   string // "jacobian", of the nonlinear constraints: separate or differences
	LineSearch string // "line_search", of the ppp methods: armijo or exact

	MaxIterations  float64 // "maxiter"
	MaxEvaluations float64 // "maxfun": of f, finite differences included
	MaxSeconds     float64 // "maxtime"
	Pairs          float64 // "maxcor": curvature pairs kept; NaN leaves it to the method
	MaxTrials      float64 // "maxls": in one line search
	GradientTol    float64 // "gtol"
	ValueTol       float64 // "ftol": the relative accuracy in f that ends the run; 0 never does
	ConstraintTol  float64 // "ctol": the violation that sqp and interior-point accept; NaN takes it from gtol
	DifferenceStep float64 // "eps": relative; NaN takes it from the precision of a float64
	Noise          float64 // "f_noise": a bound on the error in a value of f; NaN has it estimated
	Batch          float64 // "batch": the most points in one request; NaN is 1, unless the caller has a callback for batches
	AbsoluteTol    float64 // "atol": on the residuals and the gap of a QP; NaN takes it from the data
	RelativeTol    float64 // "rtol"

	Display       float64 // "disp"
	CheckGradient float64 // "check_gradient"
	WarmStart     float64 // "warm_start"
	Absolute      float64 // "absolute": a minimax objective is the largest absolute value
	LazyGradients float64 // "lazy_gradients": ask only for those of the nearly active functions
}

// DefaultOptions returns the options that a new solver has.
func DefaultOptions() Options {
	return Options{
		Method: "auto", Gradient: "together", Hessian: "none", Jacobian: "separate", LineSearch: "armijo",
		MaxIterations: 15000, MaxEvaluations: math.Inf(1), MaxSeconds: math.Inf(1),
		Pairs: math.NaN(), MaxTrials: 20, GradientTol: 1e-5, ConstraintTol: math.NaN(), DifferenceStep: math.NaN(),
		AbsoluteTol: math.NaN(), RelativeTol: 1e-9, Noise: math.NaN(), Batch: math.NaN(),
	}
}

// ConstraintTolerance returns ctol. By default it is a hundredth of gtol, since a violation changes f in proportion.
func (o *Options) ConstraintTolerance() float64 {
	if math.IsNaN(o.ConstraintTol) {
		return min(o.GradientTol, 1e-5) / 100
	}
	return o.ConstraintTol
}

// MaxPairs is the most curvature pairs that a method keeps.
const MaxPairs = 10000

type numericOption struct {
	name        string
	field       func(*Options) *float64
	least, most float64
	whole       bool
	live        bool // may change during a solve
}

var numericOptions = []numericOption{
	{"maxiter", func(o *Options) *float64 { return &o.MaxIterations }, 0, math.Inf(1), true, true},
	{"maxfun", func(o *Options) *float64 { return &o.MaxEvaluations }, 1, math.Inf(1), true, true},
	{"maxtime", func(o *Options) *float64 { return &o.MaxSeconds }, 0, math.Inf(1), false, true},
	{"maxcor", func(o *Options) *float64 { return &o.Pairs }, 1, MaxPairs, true, false},
	{"maxls", func(o *Options) *float64 { return &o.MaxTrials }, 1, 10000, true, false},
	{"gtol", func(o *Options) *float64 { return &o.GradientTol }, 0, math.MaxFloat64, false, true},
	{"ftol", func(o *Options) *float64 { return &o.ValueTol }, 0, math.MaxFloat64, false, true},
	{"ctol", func(o *Options) *float64 { return &o.ConstraintTol }, 0, math.MaxFloat64, false, false},
	{"eps", func(o *Options) *float64 { return &o.DifferenceStep }, 1e-15, 1, false, false},
	{"f_noise", func(o *Options) *float64 { return &o.Noise }, 0, math.MaxFloat64, false, false},
	{"batch", func(o *Options) *float64 { return &o.Batch }, 1, math.Inf(1), true, false},
	{"atol", func(o *Options) *float64 { return &o.AbsoluteTol }, 0, math.MaxFloat64, false, true},
	{"rtol", func(o *Options) *float64 { return &o.RelativeTol }, 0, math.MaxFloat64, false, true},
	{"disp", func(o *Options) *float64 { return &o.Display }, 0, 1, true, true},
	{"check_gradient", func(o *Options) *float64 { return &o.CheckGradient }, 0, 1, true, false},
	{"absolute", func(o *Options) *float64 { return &o.Absolute }, 0, 1, true, false},
	{"lazy_gradients", func(o *Options) *float64 { return &o.LazyGradients }, 0, 1, true, false},
	{"warm_start", func(o *Options) *float64 { return &o.WarmStart }, 0, 1, true, true},
}

type textOption struct {
	name  string
	field func(*Options) *string
	words []string
}

var textOptions = []textOption{
	{"method", func(o *Options) *string { return &o.Method }, []string{
		"auto", "lbfgsb", "astral", "gradient-projection", "two-metric", "least-distance", "gpcg", "interior-point",
		"active-set", "ppp", "ppp-vm", "han", "barrier", "barrier-vm", "pmt", "gqp1", "gqp2", "sqp",
	}},
	{"gradient", func(o *Options) *string { return &o.Gradient }, []string{"together", "separate", "differences"}},
	{"hessian", func(o *Options) *string { return &o.Hessian }, []string{"none", "matrix", "products"}},
	{"jacobian", func(o *Options) *string { return &o.Jacobian }, []string{"separate", "differences"}},
	{"line_search", func(o *Options) *string { return &o.LineSearch }, []string{"armijo", "exact"}},
}

// Set sets a numeric option.
func (o *Options) Set(name string, value float64) error {
	for _, option := range numericOptions {
		if option.name == name {
			err := option.check(value)
			if err == nil {
				*option.field(o) = value
			}
			return err
		}
	}
	return misnamed(name, "a word, not a number")
}

func (n numericOption) check(value float64) error {
	switch {
	case n.whole && value != math.Floor(value):
		return BadOption.Errorf("option %s is %v; it must be a whole number", n.name, value)
	case !(value >= n.least):
		return BadOption.Errorf("option %s is %v; it must be at least %v", n.name, value, n.least)
	case value > n.most:
		return BadOption.Errorf("option %s is %v; it must be at most %.6g", n.name, value, n.most)
	}
	return nil
}

// SetText sets an option that takes a word, in any case.
func (o *Options) SetText(name, value string) error {
	word := strings.ReplaceAll(strings.ToLower(value), "_", "-")
	switch word {
	case "l-bfgs-b":
		word = "lbfgsb"
	case "slsqp":
		word = "sqp"
	}
	for _, option := range textOptions {
		if option.name != name {
			continue
		}
		if !slices.Contains(option.words, word) {
			return BadOption.Errorf("option %s is %q; it must be one of %s", name, value, strings.Join(option.words, ", "))
		}
		*option.field(o) = word
		return nil
	}
	return misnamed(name, "a number, not a word")
}

func misnamed(name, takes string) error {
	var names []string
	new(Options).Each(func(name string, _ *float64) { names = append(names, name) },
		func(name string, _ *string) { names = append(names, name) })
	if slices.Contains(names, name) {
		return BadOption.Errorf("option %s takes %s", name, takes)
	}
	slices.Sort(names)
	return BadOption.Errorf("unknown option %q; the options are %s", name, strings.Join(names, ", "))
}

// Each visits every option.
func (o *Options) Each(number func(name string, value *float64), word func(name string, value *string)) {
	for _, option := range numericOptions {
		number(option.name, option.field(o))
	}
	for _, option := range textOptions {
		word(option.name, option.field(o))
	}
}

// Live reports whether the named option may change during a solve.
func Live(name string) bool {
	return slices.ContainsFunc(numericOptions, func(option numericOption) bool { return option.live && option.name == name })
}
