package kkt

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"corral/core/internal/alloctest"
	"corral/core/internal/memory"
	"corral/core/internal/sparse"
)

// matrixOf stores the entries that are not 0.
func matrixOf(rows, columns int, entry func(i, j int) float64) *sparse.Matrix {
	a := &sparse.Matrix{Rows: rows, Columns: columns, Start: []int{0}}
	for i := range rows {
		for j := range columns {
			if v := entry(i, j); v != 0 {
				a.Index, a.Value = append(a.Index, int32(j)), append(a.Value, v)
			}
		}
		a.Start = append(a.Start, len(a.Index))
	}
	return a
}

// drawSystem returns a P that is diagonal or of half rank, and an A with full, short, empty and repeated rows.
func drawSystem(random *rand.Rand, n, m int, diagonal bool) (p, a *sparse.Matrix) {
	root := matrixOf(n, n/2+1, func(int, int) float64 { return random.NormFloat64() / math.Sqrt(float64(n)) })
	p = matrixOf(n, n, func(i, j int) float64 {
		if diagonal && (i != j || i%5 == 4) {
			return 0
		}
		_, row := root.Row(j)
		return root.RowDot(i, row)
	})
	row := make([]float64, n)
	return p, matrixOf(m, n, func(i, j int) float64 {
		if density := []float64{1, 1, -1, 0.1, 0.7, 0}[i%6]; density >= 0 {
			row[j] = 0
			if random.Float64() < density {
				row[j] = random.NormFloat64()
			}
		}
		return row[j]
	})
}

// drawShifts eliminates some unknowns, and makes a fraction of the rows tight.
func drawShifts(random *rand.Rand, shift []float64, n int, tight float64) {
	eliminated := 0.2 * float64(random.IntN(2))
	for i := range shift {
		shift[i] = math.Pow(10, 4*random.Float64()-2)
		if i >= n && random.Float64() < tight {
			shift[i] = []float64{1e-9, 1e-9, 1e-8}[i%3]
		}
		if random.Float64() < eliminated {
			shift[i] = Eliminated
		}
	}
}

// product returns Kx from the definition.
func product(p, a *sparse.Matrix, shift, x []float64) []float64 {
	n, b := a.Columns, make([]float64, len(x))
	p.Multiply(b, x[:n])
	a.AddTransposed(b[:n], x[n:])
	a.Multiply(b[n:], x[:n])
	for i, e := range shift {
		if i >= n {
			e = -e
		}
		b[i] += e * x[i]
	}
	return b
}

func TestDenseSolvesEveryFormOfTheSystem(t *testing.T) {
	random, forms := rand.New(rand.NewPCG(2, 1)), map[string]int{}
	for trial := range 200 {
		n, m := 1+random.IntN(60), random.IntN([]int{10, 40, 250}[trial%3])
		p, a := drawSystem(random, n, m, trial%4 == 0)
		k := NewDense(&memory.Arena{}, p, a)
		for range 3 {
			drawShifts(random, k.Shift, n, []float64{0, 0.1, 1}[random.IntN(3)])
			want, x := make([]float64, n+m), make([]float64, n+m)
			for i, e := range k.Shift {
				if e < Eliminated {
					want[i] = random.NormFloat64()
				}
			}
			b := product(p, a, k.Shift, want)
			if !k.Factor() {
				t.Fatalf("trial %d: a pivot was corrected", trial)
			}
			k.Refine(x, b, Norms{1, 1}, 0)
			for i, v := range product(p, a, k.Shift, x) {
				if k.Shift[i] >= Eliminated && x[i] != 0 || k.Shift[i] < Eliminated && !(math.Abs(v-b[i]) < 1e-11) {
					t.Fatalf("trial %d: unknown %d is %v, with a residual of %v", trial, i, x[i], v-b[i])
				}
			}
			switch {
			case k.diagonalH:
				forms["diagonal"]++
			case len(k.bordering) > 0:
				forms["bordered"]++
			case k.gramWeight > 0:
				forms["tight rows condensed"]++
			default:
				forms["condensed"]++
			}
		}
	}
	if len(forms) != 4 {
		t.Errorf("only these forms were tested: %v", forms)
	}
}

// A restored solve has a new Dense, and must go on with the same bits.
func TestDenseDoesNotDependOnEarlierFactorizations(t *testing.T) {
	const n, m = 30, 25
	random := rand.New(rand.NewPCG(2, 2))
	p, a := drawSystem(random, n, m, false)
	used := NewDense(&memory.Arena{}, p, a)
	drawShifts(random, used.Shift, n, 1)
	for step, change := range []func(){
		func() {},
		func() { used.Shift[0] = 3 },
		func() { used.Shift[1] = Eliminated },
		func() { used.Shift[1], used.Shift[2] = 1, Eliminated },
		func() { used.Shift[n], used.Shift[n+1] = 1, 1 },
		func() { a.Value[len(a.Value)-1] *= 2; used.Reload() },
		func() { p.Value[0] *= 2; used.Reload() },
	} {
		change()
		fresh := NewDense(&memory.Arena{}, p, a)
		copy(fresh.Shift, used.Shift)
		var solutions [2][]float64
		for i, k := range []*Dense{used, fresh} {
			solutions[i] = slices.Repeat([]float64{1}, n+m)
			k.Factor()
			k.Solve(solutions[i], solutions[i])
		}
		if !slices.Equal(solutions[0], solutions[1]) {
			t.Errorf("after change %d, the solutions differ", step)
		}
	}
	x, b := make([]float64, n+m), slices.Repeat([]float64{1}, n+m)
	if count := alloctest.Count(func() {
		used.Shift[0]++
		used.Factor()
		used.Refine(x, b, Norms{1, 1}, 0)
	}); count != 0 {
		t.Errorf("%v allocations", count)
	}
}

func TestDenseReportsAnIndefiniteP(t *testing.T) {
	for _, offDiagonal := range []float64{0, 0.1} {
		p := matrixOf(3, 3, func(i, j int) float64 { return [][]float64{{1, offDiagonal, 0}, {offDiagonal, -1, 0}, {0, 0, 1}}[i][j] })
		k := NewDense(&memory.Arena{}, p, matrixOf(0, 3, nil))
		copy(k.Shift, []float64{1e-9, 1e-9, 1e-9})
		if k.Factor() {
			t.Errorf("with %v off the diagonal, P passed", offDiagonal)
		}
	}
}

func TestDenseFactorsAgainAfterAnInterruption(t *testing.T) {
	const n, m = 200, 30
	random := rand.New(rand.NewPCG(2, 3))
	p, a := drawSystem(random, n, m, false)
	k, x, b := NewDense(&memory.Arena{}, p, a), make([]float64, n+m), make([]float64, n+m)
	drawShifts(random, k.Shift, n, 1)
	b[0] = 1
	for _, interrupted := range []bool{true, false} {
		k.Workspace.Interrupted = func() bool { return interrupted }
		factored := k.Factor()
		if _, final := k.Refine(x, b, Norms{1, 1}, 0); factored == interrupted || final.Max() < 1e-10 == interrupted {
			t.Errorf("interrupted %v: factored %v, with a residual of %v", interrupted, factored, final)
		}
	}
}

func TestChoiceFollowsTheWork(t *testing.T) {
	const n = 300
	full := func(int, int) float64 { return 1 }
	band := func(width int) func(i, j int) float64 {
		return func(i, j int) float64 { return float64(max(0, width-max(i-j, j-i))) }
	}
	scattered := func(i, j int) float64 { // symmetric, with one entry in twenty
		random := rand.New(rand.NewPCG(uint64(min(i, j)), uint64(max(i, j))))
		return max(band(1)(i, j), float64(random.IntN(20)/19))
	}
	for name, c := range map[string]struct {
		p, a  *sparse.Matrix
		dense bool
	}{
		"dense P and A":               {matrixOf(n, n, full), matrixOf(2*n, n, full), true},
		"dense P, banded A":           {matrixOf(n, n, full), matrixOf(n/2, n, band(2)), true},
		"diagonal P, some dense rows": {matrixOf(n, n, band(1)), matrixOf(n/4, n, full), true},
		"sparse P, dense factor":      {matrixOf(n, n, scattered), matrixOf(n, n, scattered), true},
		"banded P, one dense row":     {matrixOf(n, n, band(3)), matrixOf(1, n, full), false},
		"diagonal P, banded A":        {matrixOf(n, n, band(1)), matrixOf(n/2, n, band(3)), false},
	} {
		if _, dense := Choose(&memory.Arena{}, c.p, c.a).Factorization.(*Dense); dense != c.dense {
			t.Errorf("%s: dense is %v", name, dense)
		}
	}
}
