package sparse

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"corral/core/internal/memory"
	"corral/core/problem"
)

// triangleOf builds a strict lower triangle with random values.
func triangleOf(rng *rand.Rand, n int, neighbours func(i int) []int) *Matrix {
	a := &Matrix{Rows: n, Columns: n, Start: []int{0}}
	for i := range n {
		row := slices.DeleteFunc(neighbours(i), func(j int) bool { return j < 0 || j >= i })
		slices.Sort(row)
		for _, j := range slices.Compact(row) {
			a.Index, a.Value = append(a.Index, int32(j)), append(a.Value, rng.NormFloat64())
		}
		a.Start = append(a.Start, len(a.Index))
	}
	return a
}

func randomTriangle(rng *rand.Rand, n, perRow int) *Matrix {
	return triangleOf(rng, n, func(int) (row []int) {
		count := rng.IntN(perRow + 1)
		if rng.IntN(100) == 0 {
			count = 3 * n
		}
		for range count {
			row = append(row, rng.IntN(n))
		}
		return row
	})
}

func grid(side int) *Matrix {
	return triangleOf(rand.New(rand.NewPCG(1, 1)), side*side, func(i int) []int {
		if i%side == 0 {
			return []int{i - side}
		}
		return []int{i - side, i - 1}
	})
}

// dominant returns a diagonal of random signs that makes the matrix quasi-definite.
func dominant(rng *rand.Rand, a *Matrix) (diagonal, least []float64) {
	diagonal, least = slices.Repeat([]float64{1}, a.Rows), make([]float64, a.Rows)
	eachEntry(a, func(i, j int32, k int) {
		diagonal[i] += math.Abs(a.Value[k])
		diagonal[j] += math.Abs(a.Value[k])
	})
	for i := range least {
		least[i] = float64(2*rng.IntN(2) - 1)
		diagonal[i] *= least[i]
	}
	return diagonal, least
}

func TestSolutionsHaveSmallResiduals(t *testing.T) {
	rng, supernodals := rand.New(rand.NewPCG(5, 6)), 0
	for trial := range 150 {
		n := 1 + rng.IntN([]int{12, 80, 700}[trial%3])
		a := randomTriangle(rng, n, []int{1, 3, 8, 40, 400}[trial%5])
		f := Analyse(new(memory.Arena), a, Options{Early: trial % 2 * n / 2})
		if len(f.nodes) > 0 {
			supernodals++
		}
		for range 2 { // the second reuses the symbolic work
			diagonal, least := dominant(rng, a)
			if regularized, _ := f.Factor(a.Value, diagonal, least); regularized != 0 {
				t.Fatalf("trial %d: %d pivots corrected", trial, regularized)
			}
			x, residual := make([]float64, n), make([]float64, n)
			f.Solve(x, least)
			a.Multiply(residual, x)
			a.AddTransposed(residual, x)
			for i := range residual {
				residual[i] += diagonal[i]*x[i] - least[i]
			}
			if norm := Norm(residual); !(norm < 1e-12) {
				t.Fatalf("trial %d: residual %g", trial, norm)
			}
		}
	}
	if supernodals < 10 || supernodals > 140 {
		t.Errorf("%d supernodal factors: one path is hardly tested", supernodals)
	}
}

func TestEntriesAreThoseOfSymbolicElimination(t *testing.T) {
	rng := rand.New(rand.NewPCG(7, 8))
	for range 60 {
		n := 1 + rng.IntN(60)
		a := randomTriangle(rng, n, 4)
		f, position, filled := Analyse(new(memory.Arena), a, Options{}), make([]int32, n), make([]bool, n*n)
		invert(position, f.order)
		eachEntry(a, func(i, j int32, _ int) {
			filled[int(max(position[i], position[j]))*n+int(min(position[i], position[j]))] = true
		})
		entries := 0
		for k := range n {
			for i := k + 1; i < n; i++ {
				if filled[i*n+k] {
					entries++
					for j := k + 1; j < i; j++ {
						filled[i*n+j] = filled[i*n+j] || filled[j*n+k]
					}
				}
			}
		}
		if f.Entries != float64(entries) {
			t.Fatalf("%v entries counted, %d by elimination", f.Entries, entries)
		}
	}
}

func TestOrderingLimitsFill(t *testing.T) {
	rng := rand.New(rand.NewPCG(9, 9))
	tree := triangleOf(rng, 5000, func(i int) []int { return []int{rng.IntN(i + 1)} })
	arrow := triangleOf(rng, 20000, func(i int) []int { return []int{0, i - 1} })
	for name, a := range map[string]*Matrix{"tree": tree, "arrow": arrow} {
		if f := Analyse(new(memory.Arena), a, Options{}); f.Entries != float64(a.Entries()) {
			t.Errorf("%s: %v entries from %d, though no fill is needed", name, f.Entries, a.Entries())
		}
	}
	// The band of the natural order has 10⁶ entries, and nested dissection about a fifth of that.
	if f := Analyse(new(memory.Arena), grid(100), Options{}); f.Entries > 2.2e5 {
		t.Errorf("grid: %v entries", f.Entries)
	}
}

func TestAnIndefiniteBlockIsNoticed(t *testing.T) {
	a := &Matrix{2, 2, []int{0, 0, 1}, []int32{0}, []float64{2}}
	if regularized, _ := Analyse(new(memory.Arena), a, Options{}).Factor(a.Value, []float64{1, 1}, []float64{1e-9, 1e-9}); regularized != 1 {
		t.Error("[1 2; 2 1] passed as positive definite")
	}
}

func TestAFactorThatCannotFitIsRefused(t *testing.T) {
	err := memory.Catch(func() { memory.Demand("the sparse factor", 1e15) })
	if known, ok := errors.AsType[*problem.Error](err); !ok || known.Kind != problem.OutOfMemory || !strings.Contains(err.Error(), "sparse factor") {
		t.Errorf("got %v", err)
	}
}

func BenchmarkGrid(b *testing.B) {
	a := grid(500)
	f := Analyse(new(memory.Arena), a, Options{})
	diagonal, least := dominant(rand.New(rand.NewPCG(1, 2)), a)
	b.Run("analyse", func(b *testing.B) {
		for b.Loop() {
			Analyse(new(memory.Arena), a, Options{})
		}
	})
	b.Run("factor", func(b *testing.B) {
		for b.Loop() {
			f.Factor(a.Value, diagonal, least)
		}
		b.ReportMetric(2*f.Work*float64(b.N)/float64(b.Elapsed().Nanoseconds()), "Gflop/s")
	})
	b.Run("solve", func(b *testing.B) {
		for b.Loop() {
			f.Solve(diagonal, least)
		}
	})
}
