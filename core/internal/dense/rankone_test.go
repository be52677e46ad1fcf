package dense_test

import (
	"math"
	"slices"
	"testing"

	"corral/core/internal/dense"
)

func TestRankOneUpdateAgreesWithFactoringTheSum(t *testing.T) {
	v, updated := []float64{3, -2, 5}, dense.Square{Data: []float64{4, 0, 0, 1, 3, 0, -1, 2, 6}, Stride: 3}
	sum := dense.Square{Data: slices.Clone(updated.Data), Stride: 3}
	for i := range v {
		dense.AddScaled(sum.Row(i, i+1), v[:i+1], v[i])
	}
	sum.Cholesky(3)
	updated.Cholesky(3)
	updated.RankOneUpdate(v)
	if !slices.EqualFunc(sum.Data, updated.Data, func(a, b float64) bool { return math.Abs(a-b) < 1e-14 }) {
		t.Errorf("%v, but from the sum %v", updated.Data, sum.Data)
	}
}
