package descent

import (
	"math"
	"math/rand/v2"
	"testing"

	"corral/core/internal/dense"
	"corral/core/internal/memory"
)

// The steps of a quadratic determine its form on the span of those that are orthogonal, whatever its inertia.
func TestCurvatureIsExactOnTheSpanOfOrthogonalSteps(t *testing.T) {
	const n, steps = 6, 4
	random := rand.New(rand.NewPCG(1, 2))
	var hessian [n][n]float64
	metric, d := make([]float64, n), make([]float64, n)
	for i := range n {
		metric[i] = math.Exp(random.NormFloat64())
		for j := range i + 1 {
			hessian[i][j] = random.NormFloat64()
			hessian[j][i] = hessian[i][j]
		}
	}
	c := newConstraintCurvature(new(memory.Arena), n, 1)
	c.count, c.newest = steps, steps-1
	for slot := range steps {
		s := c.step(slot)
		for i := range s {
			s[i] = random.NormFloat64()
		}
		for older := range slot {
			u := c.step(older)
			dense.AddScaled(s, u, -weightedDot(s, u, metric)/weightedDot(u, u, metric))
		}
		for i := range n {
			c.change(slot, 0)[i] = dense.Dot(hessian[i][:], s)
		}
		dense.AddScaled(d, s, random.NormFloat64())
	}
	want := 0.0
	for i := range n {
		want += d[i] * dense.Dot(hessian[i][:], d) / 2
	}
	c.estimate(d, metric)
	if math.Abs(c.forms[0]-want) > 1e-12*math.Abs(want) || c.guessed[0] > 1e-24 {
		t.Errorf("the form is %v, of which %v is a guess; want %v", c.forms[0], c.guessed[0], want)
	}
}
