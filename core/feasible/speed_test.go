package feasible_test

import (
	"math/rand/v2"
	"testing"

	"corral/core"
	"corral/core/problem"
	"corral/tests/solvetest"
)

// BenchmarkALargeProblem is for profiles: a graded bowl within 400 ellipsoids, at n = 200.
func BenchmarkALargeProblem(b *testing.B) {
	const n, q = 200, 400
	r := rand.New(rand.NewPCG(1, 7))
	objective, slopes := drawQuadric(r, n, 0.03, 0.02), normalDraws(r, q*n, 1)
	for b.Loop() {
		s, err := core.New(n, nil)
		solvetest.Must(b, err)
		solvetest.Must(b, s.SetInequalities(q, nil, solvetest.Filled(q, 1)))
		solvetest.Must(b, s.Start(solvetest.Filled(n, 0)))
		for request, _ := s.Step(); request != problem.Done; request, _ = s.Step() {
			if request&problem.NeedF != 0 {
				*s.F() = objective.at(s.X(), s.G())
			}
			if request&(problem.NeedC|problem.NeedCJacobian) != 0 {
				evaluateEllipsoids(s.Inequalities(), slopes, s.X())
			}
		}
		b.ReportMetric(float64(s.Result().Iterations), "iterations")
	}
}

func evaluateEllipsoids(c core.Functions, slopes, x []float64) {
	for j := range c.Values {
		value := 0.0
		for i, xi := range x {
			k := j*len(x) + i
			value, c.Jacobian[k] = value+xi*(slopes[k]+xi/10), slopes[k]+xi/5
		}
		c.Values[j] = value
	}
}
