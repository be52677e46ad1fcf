package quadratic

import (
	"math"

	"corral/core/internal/run"
	"corral/core/internal/sparse"
)

// These values are empirical.
const (
	// roundingUlps is the backward error, in units of ε, that a solution may have.
	roundingUlps = 16
	// maxRoundingShare limits what rounding may excuse, relative to an error's scale. Far along a ray it would excuse anything.
	maxRoundingShare = 1e-3
)

// WithinRounding reports whether the tolerance allows for rounding, and the point then meets it. Rounding x and w
// changes each residual by about ε times the sum of the sizes of its terms (Oettli and Prager 1964), which is far
// above its scale if those cancel. If P is known only through products, normP estimates its norm.
func (e *Evaluator) WithinRounding(point *Point, t Tolerance, normP float64) bool {
	if !t.AllowsRounding {
		return false
	}
	n := len(point.X)
	var terms [3]float64
	dual, unknownP := e.constraintTerm, normP*sparse.Norm(point.X)
	for j := range dual {
		dual[j] = math.Abs(e.Q[j]) + math.Abs(point.W[j])
		if e.P != nil {
			dual[j] += absoluteRowDot(e.P, j, point.X)
		} else {
			dual[j] += unknownP
		}
	}
	for i, y := range point.W[n:] {
		terms[Primal] = max(terms[Primal], absoluteRowDot(e.A, i, point.X))
		index, row := e.A.Row(i)
		for k, j := range index {
			dual[j] += math.Abs(row[k] * y)
		}
	}
	for j, size := range dual {
		terms[Dual] = max(terms[Dual], size)
		terms[Gap] += size * math.Abs(point.X[j])
	}
	for i, err := range point.Errors {
		if !(err <= t.Bound(&point.Residuals, i)+min(roundingUlps*run.Epsilon*terms[i], maxRoundingShare*point.Scales[i])) {
			return false
		}
	}
	return true
}

func absoluteRowDot(a *sparse.Matrix, i int, x []float64) (sum float64) {
	index, row := a.Row(i)
	for k, j := range index {
		sum += math.Abs(row[k] * x[j])
	}
	return sum
}
