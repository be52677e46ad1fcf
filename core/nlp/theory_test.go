package nlp_test

import (
	"math"
	"testing"

	"corral/core/problem"
	"corral/tests/solvetest"
)

func TestSQPTakesUnitStepsAndConvergesSuperlinearlyOnMaratossExample(t *testing.T) {
	for _, setting := range []string{"sqp gradients", "sqp hessians"} {
		for _, angle := range []float64{0.5, 0.1, 0.01} {
			r := launch(t, maratos(angle), setting)
			errors, evaluations := []float64{errorOf(r)}, 1
			for r.Iterate() {
				// A shortened step would take a third trial, after the full one and its correction.
				if trials := r.Result().Evaluations - evaluations; trials > 2 && len(errors) > 1 {
					r.Errorf("from %v, a step took %d trials", angle, trials)
				}
				errors, evaluations = append(errors, errorOf(r)), r.Result().Evaluations
			}
			last := len(errors) - 1
			if r.Result().Status != problem.Converged || last > 6 || errors[last] > 1e-6 || errors[last] > 0.02*errors[last-1] {
				r.Errorf("from %v, the errors are %.2g", angle, errors)
			}
		}
	}
}

// The error in x and y together falls quadratically, and that in x alone with an order above 1.5.
func TestNewtonsStepsConvergeWithAHigherOrder(t *testing.T) {
	r := launch(t, maratos(0.3), "sqp hessians")
	for before := errorOf(r); r.Iterate(); before = errorOf(r) {
		if after := errorOf(r); after > math.Pow(before, 1.5)+1e-15 {
			r.Errorf("the error went from %.3g to %.3g", before, after)
		}
	}
}

func TestTheExampleOfWaechterAndBieglerIsSolved(t *testing.T) {
	eachSetting(t, func(t *testing.T, setting string) {
		for _, start := range [][]float64{{-2, 1, 1}, {-2, 3, 1}, {-4, 1, 1}} {
			wantSolved(launch(t, waechterBiegler().From(start), setting))
		}
		p := waechterBiegler()
		p.ConstraintLower, p.ConstraintUpper = p.ConstraintLower[:1], p.ConstraintUpper[:1]
		p.Rows, p.RowLower, p.RowUpper = [][]float64{{1, 0, -1}}, []float64{0.5}, []float64{0.5}
		wantSolved(launch(t, p, setting))
	})
}

// With conjugate pairs, BFGS needs no exact line searches to find the minimum of a quadratic in about n steps.
func TestAQuadraticOnAPlaneTakesAboutNSteps(t *testing.T) {
	const n = 12
	objective := func(x, g []float64) (f float64) {
		for j, v := range x {
			weight := float64(1 + j*j)
			f, g[j], g[0] = f+weight*(v+x[0])*(v+x[0])/2, g[j]+weight*(v+x[0]), g[0]+weight*(v+x[0])
			if j == 0 {
				g[0] = 2 * weight * (v + x[0])
			}
		}
		return f
	}
	r := launch(t, newProblem("quadratic", solvetest.Filled(n, 1), nil, objective, equal(linear(solvetest.Filled(n, 1)...), 1)), "sqp gradients")
	if result := r.Complete(); result.Status != problem.Converged || result.Iterations > n+4 {
		r.Errorf("too slow")
	}
}
