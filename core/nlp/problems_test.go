package nlp_test

import (
	"math"
	"strings"
	"testing"

	"corral/core"
	"corral/core/problem"
	"corral/tests/solvetest"
)

var inf = math.Inf(1)

// function writes its gradient over zeros, and returns its value.
type function = func(x, g []float64) float64

type constraint struct {
	function
	lower, upper float64
}

func equal(f function, value float64) constraint { return constraint{f, value, value} }

func newProblem(name string, start, solution []float64, objective function, constraints ...constraint) solvetest.Problem {
	p := solvetest.Problem{Name: name, Start: start, Solution: solution, Eval: objective}
	p.Constraint = func(j int, x, g []float64) float64 { return constraints[j].function(x, g) }
	for _, c := range constraints {
		p.ConstraintLower, p.ConstraintUpper = append(p.ConstraintLower, c.lower), append(p.ConstraintUpper, c.upper)
	}
	return p
}

func linear(slopes ...float64) function {
	return func(x, g []float64) (f float64) {
		for j, slope := range slopes {
			f, g[j] = f+slope*x[j], slope
		}
		return f
	}
}

// distance returns the squared distance from a centre.
func distance(centre ...float64) function {
	return func(x, g []float64) (f float64) {
		for j, c := range centre {
			f, g[j] = f+(x[j]-c)*(x[j]-c), 2*(x[j]-c)
		}
		return f
	}
}

// maratos is Example 15.4 of Nocedal and Wright, from a point of the circle. A full step from there raises both f and the violation.
func maratos(angle float64) solvetest.Problem {
	objective := func(x, g []float64) float64 {
		g[0], g[1] = 4*x[0]-1, 4*x[1]
		return 2*(x[0]*x[0]+x[1]*x[1]-1) - x[0]
	}
	return newProblem("Maratos", []float64{math.Cos(angle), math.Sin(angle)}, []float64{1, 0}, objective, equal(distance(0, 0), 1))
}

// waechterBiegler is their example of 2000, on which steps that satisfy the linearized equalities jam at the bounds.
func waechterBiegler() solvetest.Problem {
	parabola := func(x, g []float64) float64 {
		g[0], g[1] = 2*x[0], -1
		return x[0]*x[0] - x[1]
	}
	p := newProblem("Wächter and Biegler", []float64{-2, 1, 1}, []float64{1, 0, 0.5}, linear(1), equal(parabola, 1), equal(linear(1, 0, -1), 0.5))
	p.Lower = []float64{-inf, 0, 0}
	return p
}

// hs71 is problem 71 of Hock and Schittkowski.
func hs71() solvetest.Problem {
	objective := func(x, g []float64) float64 {
		sum := x[0] + x[1] + x[2]
		g[0], g[1], g[2], g[3] = x[3]*(sum+x[0]), x[0]*x[3], x[0]*x[3]+1, x[0]*sum
		return x[0]*x[3]*sum + x[2]
	}
	product := func(x, g []float64) float64 {
		g[0], g[1], g[2], g[3] = x[1]*x[2]*x[3], x[0]*x[2]*x[3], x[0]*x[1]*x[3], x[0]*x[1]*x[2]
		return x[0] * g[0]
	}
	p := newProblem("HS71", []float64{1, 5, 5, 1}, []float64{1, 4.7429996, 3.8211500, 1.3794083}, objective,
		constraint{product, 25, inf}, equal(distance(0, 0, 0, 0), 40))
	p.Lower, p.Upper = solvetest.Filled(4, 1), solvetest.Filled(4, 5)
	return p
}

// eachSetting runs a subtest for each method with each kind of derivatives.
func eachSetting(t *testing.T, test func(t *testing.T, setting string)) {
	for _, method := range []string{"sqp", "interior-point"} {
		for _, given := range []string{"gradients", "hessians", "values"} {
			t.Run(method+"/"+given, func(t *testing.T) { test(t, method+" "+given) })
		}
	}
}

func derivativesOf(setting string) (method string, given core.Derivatives) {
	method, kind, _ := strings.Cut(setting, " ")
	switch kind {
	case "hessians":
		return method, core.Derivatives{Gradient: "separate", Hessian: "matrix"}
	case "values":
		return method, core.Derivatives{Gradient: "differences", Jacobian: "differences"}
	}
	return method, core.Derivatives{Gradient: "separate"}
}

func launch(t *testing.T, p solvetest.Problem, setting string) *solvetest.Run {
	method, given := derivativesOf(setting)
	return solvetest.LaunchWith(t, p, method, given)
}

func errorOf(r *solvetest.Run) (norm float64) {
	for j, x := range r.Problem.Solution {
		norm = math.Hypot(norm, r.X()[j]-x)
	}
	return norm
}

// wantSolved runs to the end, which must be a success at the solution with multipliers that satisfy the KKT conditions.
func wantSolved(r *solvetest.Run) {
	r.T.Helper()
	result := r.Complete()
	if result.Status != problem.Converged || !(errorOf(r) <= 1e-3) || !(result.Violation <= 1e-5) {
		r.Errorf("%s: x is %v, with the violation %v", result.Message, r.X(), result.Violation)
	} else if residual := r.KKT().Residual(1); !(residual <= 1e-3) {
		r.Errorf("the KKT residual is %.3g", residual)
	}
}
