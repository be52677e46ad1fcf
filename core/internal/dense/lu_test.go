package dense_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"corral/core/internal/alloctest"
	"corral/core/internal/dense"
)

// randomSystem returns a matrix of order k with a zero diagonal unless k is 1, inside a larger one of NaN,
// and the right-hand side for which every entry of the solution is 1.
func randomSystem(random *rand.Rand, k int) (dense.Square, []float64) {
	a := dense.Square{Data: slices.Repeat([]float64{math.NaN()}, (k+3)*(k+3)), Stride: k + 3}
	b := make([]float64, k)
	for i := range k {
		for j := range k {
			*a.At(i, j) = 0
			if i != j || k == 1 {
				*a.At(i, j) = random.NormFloat64()
			}
			b[i] += *a.At(i, j)
		}
	}
	return a, b
}

func TestLUSolvesSystemsThatNeedPivoting(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 3))
	for k := 1; k <= 70; k++ {
		a, v := randomSystem(random, k)
		pivots := make([]int, a.Stride)
		if !a.LU(k, pivots) {
			t.Fatalf("order %d: singular", k)
		}
		a.SolveLU(v, pivots)
		if slices.ContainsFunc(v, func(x float64) bool { return !(math.Abs(x-1) < 1e-9) }) {
			t.Errorf("order %d: the solution is %v", k, v)
		}
	}
}

func TestLURefusesMatricesThatAreSingularOrNotFinite(t *testing.T) {
	for _, entries := range [][]float64{{1, 2, 2, 4}, {0, 1, 0, 1}, {1, 2, math.NaN(), 1}, {math.Inf(1), 2, 3, 1}} {
		a := dense.Square{Data: slices.Clone(entries), Stride: 2}
		if a.LU(2, make([]int, 2)) {
			t.Errorf("%v was factored", entries)
		}
	}
}

// A goroutine would allocate too. The order is above that from which gonum works in parallel blocks.
func TestLUDoesNotAllocate(t *testing.T) {
	const k = 200
	a, v := randomSystem(rand.New(rand.NewPCG(1, 4)), k)
	original, pivots := slices.Clone(a.Data), make([]int, k)
	allocations := alloctest.Count(func() {
		copy(a.Data, original)
		a.LU(k, pivots)
		a.SolveLU(v, pivots)
	})
	if allocations != 0 {
		t.Errorf("%v allocations", allocations)
	}
}
