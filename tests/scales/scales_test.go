// Package scales tests that method auto finds the solution, and says so, whatever the units of the problem.
package scales

import (
	"flag"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"corral/core"
	"corral/core/problem"
	"corral/tests/solvetest"
)

var (
	seeds     = flag.Int("seeds", 10, "the number of seeds for each kind of problem, form, derivative and kind of units")
	firstSeed = flag.Int("first", 0, "the first seed")
	runOpen   = flag.Bool("open", false, "also run the cases that are known to fail")
	trace     = flag.Bool("trace", false, "log each request, in natural units")
)

// A run wastes evaluations if it takes more than wasteFactor times those in natural units, plus spareSteps gradients' worth.
const wasteFactor, spareSteps = 3, 40

// mostEvaluations only keeps a failing run short.
const mostEvaluations = 3000

// kind is a family of problems.
type kind struct {
	name      string
	draw      func(*rand.Rand) solvetest.Problem
	forms     []string
	tolerance float64 // on each natural variable
	single    bool    // values and gradients are rounded to single precision
	ftol      float64
	noHessian bool
	noOffsets bool
}

var (
	everyForm = []string{"plain", "bounds", "row", "inequality", "minimax"}
	plain     = everyForm[:1]
	kinds     = []kind{
		{name: "decay", draw: decay, forms: everyForm, tolerance: 1e-3},
		{name: "peak", draw: peak, forms: everyForm, tolerance: 1e-3},
		{name: "plateau", draw: plateau, forms: everyForm, tolerance: 1e-3},
		{name: "zeros", draw: bowlFromZeros, forms: everyForm, tolerance: 1e-3},
		{name: "single", draw: bowl, forms: everyForm, tolerance: 2e-2, single: true},
		{name: "ftol", draw: valley, forms: plain, tolerance: 1e-2, ftol: 1e-9},
		{name: "undefined", draw: bowl, forms: []string{"inside row", "inside inequality"}, tolerance: 1e-3},
		{name: "vertex", draw: vertex, forms: plain, tolerance: 1e-6},
		{name: "budget", draw: budget, forms: plain, tolerance: 1e-3},
		{name: "trace", draw: equilibrium, forms: plain, tolerance: 1e-3, noHessian: true, noOffsets: true},
		{name: "smoothing", draw: smoothing, forms: plain, tolerance: 1e-3},
	}
	derivatives = map[string]core.Derivatives{
		"values":   {Gradient: "differences", Jacobian: "differences"},
		"gradient": {Gradient: "separate"},
		"hessian":  {Gradient: "separate", Hessian: "matrix"},
	}
)

func TestUnits(t *testing.T)      { runKinds(t, false, false) }
func TestOffsets(t *testing.T)    { runKinds(t, true, false) }
func TestGivenScale(t *testing.T) { runKinds(t, true, true) }

func runKinds(t *testing.T, shifted, scaleGiven bool) {
	for _, k := range kinds {
		for _, form := range k.forms {
			for _, given := range []string{"values", "gradient", "hessian"} {
				if given == "hessian" && (k.noHessian || !slices.Contains(everyForm[:3], form)) {
					continue
				}
				t.Run(fmt.Sprint(k.name, "/", form, "/", given), func(t *testing.T) {
					if !*runOpen && slices.Contains(open, t.Name()) {
						t.Skip("known to fail; see -open")
					}
					for seed := *firstSeed; seed < *firstSeed+*seeds; seed++ {
						random := rand.New(rand.NewPCG(uint64(seed), 1))
						p := forms[form](random, k.draw(random))
						u := drawUnits(random, len(p.Start), shifted && !k.noOffsets)
						if fault := k.judge(t, p, u, derivatives[given], scaleGiven); fault != "" {
							t.Errorf("seed %d: %s; units %.0e", seed, fault, u)
						}
					}
				})
			}
		}
	}
}

// judge solves a problem in natural units and in others, and describes what is wrong with the second run.
func (k kind) judge(t *testing.T, p solvetest.Problem, u units, given core.Derivatives, scaleGiven bool) string {
	n := len(p.Start)
	natural := k.solve(t, p, naturalUnits(n), given, false)
	r := k.solve(t, p, u, given, scaleGiven)
	if p.Solution == nil { // there may be several local minima, so take the one that the run has come to
		p.Solution = k.solve(t, p.From(u.natural(r.X())), naturalUnits(n), derivatives["gradient"], false).X()
	}
	result, distance := r.Result(), 0.0
	for j, z := range u.natural(r.X()) {
		distance = max(distance, math.Abs(z-p.Solution[j]))
	}
	spare := spareSteps
	if given.Gradient == "differences" {
		spare *= n + 1
	}
	var fault string
	switch right, converged := distance <= k.tolerance, result.Status == problem.Converged; {
	case converged && !right:
		fault = "false success"
	case !right:
		fault = "wrong point"
	case !converged:
		fault = "unreported solution"
	case result.Evaluations > wasteFactor*natural.Result().Evaluations+spare:
		fault = "waste"
	default:
		return ""
	}
	return fmt.Sprintf("%s: %v by rule %d at a distance of %.1e after %d evaluations (%d in natural units)",
		fault, result.Status, result.Test.Rule, distance, result.Evaluations, natural.Result().Evaluations)
}

func (k kind) solve(t *testing.T, p solvetest.Problem, u units, given core.Derivatives, scaleGiven bool) *solvetest.Run {
	q := u.apply(p)
	if k.single {
		q = q.Distorted(func(_ []float64, f float64) float64 { return float64(float32(f)) })
		q = q.WithWrongGradient(func(g []float64) {
			for j, slope := range g {
				g[j] = float64(float32(slope))
			}
		})
	}
	r := solvetest.Pose(t, q)
	solvetest.Must(t, r.SetOption("maxfun", mostEvaluations))
	if k.ftol > 0 {
		solvetest.Must(t, r.SetOption("ftol", k.ftol))
	}
	if scaleGiven {
		solvetest.Must(t, r.SetScale(u.unit))
	}
	solvetest.Must(t, r.StartWith(q.Start, given))
	for r.Next() != problem.Done {
		r.Answer()
		if *trace {
			t.Logf("request %d at %.10g: f %.12g, test %.2v", r.Request(), u.natural(r.X()), *r.F()/u.objective, r.Result().Test)
		}
	}
	if scales, err := r.Scales(); *trace && err == nil {
		t.Logf("%s; scales %.1e", r.Result().Message, scales)
	}
	return r
}
