package feasible_test

import (
	"math"
	"testing"

	"corral/core"
	"corral/core/problem"
	"corral/tests/solvetest"
)

// setting is a method, and the derivatives that it is given.
type setting struct {
	method string
	core.Derivatives
}

func (a setting) firstOrder() bool { return a.method == "pmt" || a.method == "gqp1" }

func eachSetting(t *testing.T, test func(t *testing.T, a setting)) {
	for _, pair := range [][2]string{{"pmt", "none"}, {"gqp1", "none"}, {"gqp2", "none"}, {"gqp2", "matrix"}, {"auto", "none"}} {
		a := setting{pair[0], core.Derivatives{Gradient: "separate", Jacobian: "separate", Hessian: pair[1]}}
		t.Run(pair[0]+"-"+pair[1], func(t *testing.T) { test(t, a) })
	}
}

// withEachMode also varies how the first derivatives are given.
func (a setting) withEachMode(visit func(a setting)) {
	for _, pair := range [][2]string{{"separate", "separate"}, {"together", "differences"}, {"differences", "separate"}, {"differences", "differences"}} {
		a.Gradient, a.Jacobian = pair[0], pair[1]
		visit(a)
	}
}

func launch(t testing.TB, d quadricProblem, a setting) *solvetest.Run {
	return solvetest.LaunchWith(t, d.posed(), a.method, a.Derivatives)
}

// wantKKT runs to the end, which must be a success at a KKT point of an objective of the given scale.
func wantKKT(r *solvetest.Run, scale float64) {
	r.T.Helper()
	result := r.Complete()
	residual := r.KKT().Residual(max(scale, math.Abs(result.Value)/4)) // gtol is relative to f
	if result.Status != problem.Converged || !(residual <= 1e-4) {
		r.Errorf("the KKT residual is %.3g, and the test has %+.3v: %s", residual, result.Test, result.Message)
	}
}

func wantSolved(t testing.TB, d quadricProblem, a setting) {
	t.Helper()
	wantKKT(launch(t, d, a), d.objectives[0].scale)
}
