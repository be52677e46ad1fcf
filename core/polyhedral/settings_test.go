package polyhedral_test

import (
	"cmp"
	"fmt"
	"slices"
	"testing"

	"corral/core"
	"corral/core/internal/sparse"
	"corral/core/polyhedral"
	"corral/core/problem"
	"corral/tests/solvetest"
)

// rowSetting is a way to solve, and the number of variables to try it on.
type rowSetting struct {
	method, hessian string
	n               int
}

var (
	firstOrderSettings = []rowSetting{
		{"auto", "", 18}, {"auto", "", polyhedral.DenseLimit + 1},
		{"gradient-projection", "", 18}, {"two-metric", "", 18}, {"least-distance", "", 18},
	}
	newtonSettings = []rowSetting{{"two-metric", "matrix", 18}, {"two-metric", "products", 18}}
	rowSettings    = slices.Concat(firstOrderSettings, newtonSettings)
)

func eachRowSetting(t *testing.T, settings []rowSetting, test func(t *testing.T, how rowSetting)) {
	for _, how := range settings {
		t.Run(fmt.Sprintf("%s/%s/%d", how.method, cmp.Or(how.hessian, "secants"), how.n), func(t *testing.T) { test(t, how) })
	}
}

func launchRows(t testing.TB, p rowProblem, how rowSetting, mode string) *solvetest.Run {
	return solvetest.LaunchWith(t, p.Problem, how.method, core.Derivatives{Gradient: mode, Hessian: how.hessian})
}

// distance is the relative error of X.
func distance(a *solvetest.Run) float64 {
	return solvetest.MaxDistance(a.X(), a.Problem.Solution) / sparse.Norm(a.Problem.Solution)
}

func wantSolved(a *solvetest.Run) {
	a.T.Helper()
	r := a.Complete()
	if r.Status != problem.Converged || !(distance(a) <= 1e-4) {
		a.Errorf("at a distance of %.2g, %+v", distance(a), r)
	}
}

// wantExactComplementarity checks that only active constraints have multipliers, of the right sign.
func wantExactComplementarity(a *solvetest.Run) {
	a.T.Helper()
	for k, c := range a.KKT().Constraints {
		tolerance := 0.0 // a bound is met exactly
		if k >= len(a.X()) {
			tolerance = 1e-9 * sparse.Norm(c.Gradient) * sparse.Norm(a.X())
		}
		if c.Slack() > tolerance {
			a.Errorf("constraint %d has the multiplier %v and the slack %v", k, c.Multiplier, c.Slack())
		}
	}
}
