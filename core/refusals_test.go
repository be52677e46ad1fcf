package core_test

import (
	"math"
	"strings"
	"testing"

	"corral/core/problem"
	"corral/tests/solvetest"
)

func TestRefusalsOfInequalitiesSayWhy(t *testing.T) {
	refused := func(err error, reason string) {
		t.Helper()
		if err == nil || !strings.Contains(err.Error(), reason) {
			t.Errorf("the error is %v; it should mention %q", err, reason)
		}
	}
	p := solvetest.RosenbrockValley().From([]float64{0, 0})
	p.ConstraintLower, p.ConstraintUpper = []float64{math.Inf(-1)}, []float64{1}
	p.Constraint = func(_ int, x, g []float64) float64 {
		g[0], g[1] = 2*x[0], 2*x[1]
		return x[0]*x[0] + x[1]*x[1]
	}
	r := solvetest.Pose(t, p)
	solvetest.Must(t, r.SetTextOption("method", "lbfgsb"))
	refused(r.SetInequalities(1, []float64{2}, []float64{1}), "lower")
	refused(r.SetInequalities(1, []float64{math.NaN()}, nil), "NaN")
	refused(r.SetInequalities(-1, nil, nil), "q")
	refused(r.Start(p.Start), "does not take nonlinear inequalities")
	refused(r.SetKeepFeasible([]float64{1, 0}), "keep_feasible has 2 entries")
	refused(r.SetKeepFeasible([]float64{0.5}), "keep_feasible[0]")
	solvetest.Must(t, r.SetInequalities(1, []float64{1}, []float64{1}))
	solvetest.Must(t, r.SetTextOption("method", "pmt"))
	refused(r.Start(p.Start), "does not take nonlinear equalities; use auto, sqp or interior-point")

	r = solvetest.Launch(t, p, "auto", "")
	r.Next()
	refused(r.SetInequalities(0, nil, nil), "during a solve")
	_, err := r.Step()
	refused(err, "have not been written")
	r.Answer()
	status := r.Complete().Status
	if residual := r.KKT().Residual(1); status != problem.Converged || !(residual <= 1e-4) {
		r.Errorf("after the refusals, the KKT residual is %.3g", residual)
	}
}
