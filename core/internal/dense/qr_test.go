package dense_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"corral/core/internal/dense"
	"corral/core/internal/memory"
)

func TestUpdatesKeepTheQRFactorization(t *testing.T) {
	const rows = 14
	random, b := rand.New(rand.NewPCG(1, 2)), dense.NewQR(&memory.Arena{}, rows)
	var columns [][]float64
	for range 400 {
		if at := random.IntN(3 * rows); at < b.Size {
			b.Remove(at)
			columns = slices.Delete(columns, at, at+1)
		}
		for i := range rows {
			b.Candidate()[i] = random.NormFloat64()
		}
		column := slices.Clone(b.Candidate())
		if _, added := b.Add(); added != (len(columns) < rows) {
			t.Fatalf("added is %v with %d columns", added, len(columns))
		} else if added {
			columns = append(columns, column)
		}
		wantFactored(t, &b, columns)
	}
}

func wantFactored(t *testing.T, b *dense.QR, columns [][]float64) {
	for k, column := range columns {
		coordinates := make([]float64, b.Size)
		for j := range coordinates {
			coordinates[j] = dense.Dot(column, b.Q.Row(j, len(column)))
		}
		b.Solve(coordinates)
		coordinates[k]--
		if residual := math.Sqrt(dense.Dot(coordinates, coordinates)); !(residual < 1e-9) {
			t.Fatalf("R⁻¹Qᵀ takes column %d to %g from its unit vector", k, residual)
		}
	}
}

func TestADependentColumnIsRefusedWithItsCombination(t *testing.T) {
	b := dense.NewQR(&memory.Arena{}, 3)
	for _, column := range [][]float64{{1, 2, 3}, {0, 1, 1}} {
		copy(b.Candidate(), column)
		b.Add()
	}
	copy(b.Candidate(), []float64{2, 1, 3})
	parts, added := b.Add()
	if added {
		t.Fatal("it was added")
	}
	b.Solve(parts)
	if math.Hypot(parts[0]-2, parts[1]+3) > 1e-13 {
		t.Errorf("the combination is %v", parts)
	}
}
