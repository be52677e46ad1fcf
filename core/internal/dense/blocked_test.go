package dense

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"corral/core/internal/alloctest"
)

// blockedOrders lie on each side of the edges of tiles, panels and blocks.
var blockedOrders = []int{0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 11, 13, 15, 16, 17, 23, 31, 50, 193, 215}

func (a Matrix) entry(i, j int) *float64 { return &a.Data[i*a.Stride+j*a.Step] }

func (a Matrix) clone() Matrix {
	a.Data = slices.Clone(a.Data)
	return a
}

// randomView returns a view with gaps between its rows or its columns, and none after the last.
func randomView(random *rand.Rand, rows, columns int, transposed bool) Matrix {
	if transposed {
		return randomView(random, columns, rows, false).T()
	}
	stride := columns + random.IntN(3)
	data := make([]float64, max(0, (rows-1)*stride+columns))
	for i := range data {
		data[i] = random.NormFloat64()
	}
	return ByRows(data, rows, columns, stride)
}

// newWorkspace returns one whose panel holds what no routine may use.
func newWorkspace(order int) *Workspace {
	return &Workspace{Panel: slices.Repeat([]float64{math.NaN()}, PanelSize(order))}
}

func requireClose(t *testing.T, what string, got, want []float64) {
	t.Helper()
	for i := range want {
		if !(math.Abs(got[i]-want[i]) <= 1e-12*(1+math.Abs(want[i]))) {
			t.Fatalf("%s: entry %d is %v, not %v", what, i, got[i], want[i])
		}
	}
}

func addProductByDefinition(c Matrix, factor float64, a Matrix, weights []float64, b Matrix, lower bool) {
	for i := range c.Rows {
		for j := 0; j < c.Columns && (!lower || j <= i); j++ {
			for k := range a.Columns {
				term := factor * *a.entry(i, k) * *b.entry(k, j)
				if weights != nil {
					term *= weights[k]
				}
				*c.entry(i, j) += term
			}
		}
	}
}

func TestProductsMatchTheDefinitionAndTouchNothingElse(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	size := func() int { return blockedOrders[random.IntN(len(blockedOrders))] }
	coin := func() bool { return random.IntN(2) == 0 }
	for range 1500 {
		m, n, depth, lower := size(), size(), size(), coin()
		a, b, c := randomView(random, m, depth, coin()), randomView(random, depth, n, coin()), randomView(random, m, n, !lower && coin())
		var weights []float64
		if coin() {
			weights = randomView(random, 1, depth, false).Data
		}
		want, w := c.clone(), newWorkspace(depth)
		addProductByDefinition(want, -0.5, a, weights, b, lower)
		if lower {
			w.AddLowerProduct(c, -0.5, a, weights, b)
		} else {
			w.AddProduct(c, -0.5, a, weights, b)
		}
		requireClose(t, fmt.Sprint(m, n, depth, lower), c.Data, want.Data)
	}
}

func TestAProductHasTheSameBitsInPieces(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 3))
	const m, n, depth, top, left = 45, 37, 210, 11, 5
	a, b, whole := randomView(random, m, depth, false), randomView(random, depth, n, true), randomView(random, m, n, false)
	pieces, w := whole.clone(), newWorkspace(depth)
	w.AddProduct(whole, 0.3, a, nil, b)
	for _, r := range [][2]int{{0, top}, {top, m - top}} {
		for _, c := range [][2]int{{0, left}, {left, n - left}} {
			w.AddProduct(pieces.Block(r[0], c[0], r[1], c[1]), 0.3, a.Block(r[0], 0, r[1], depth), nil, b.Block(0, c[0], depth, c[1]))
		}
	}
	if !slices.Equal(whole.Data, pieces.Data) {
		t.Error("the pieces differ from the whole")
	}
}

func TestProductsWithVectorsAndCopies(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 4))
	for _, m := range blockedOrders {
		for _, n := range blockedOrders {
			for _, transposed := range []bool{false, true} {
				a, x, y := randomView(random, m, n, transposed), randomView(random, n, 1, true), randomView(random, m, 1, true)
				want := y.clone()
				addProductByDefinition(want, 2, a, nil, x, false)
				a.AddProduct(y.Data, x.Data, 2)
				requireClose(t, fmt.Sprint("product ", m, n, transposed), y.Data, want.Data)

				target := randomView(random, m, n, random.IntN(2) == 0)
				want = target.clone()
				for k := range m * n {
					*want.entry(k/n, k%n) = *a.entry(k/n, k%n)
				}
				target.CopyFrom(a)
				requireClose(t, fmt.Sprint("copy ", m, n, transposed), target.Data, want.Data)
			}
		}
	}
}

// randomFactor returns a well-conditioned L, and the form of it that the solves take, which has noise above the diagonal.
func randomFactor(random *rand.Rand, n int, transposed bool) (l, stored Matrix) {
	l, stored = ByRows(make([]float64, n*n), n, n, n), randomView(random, n, n, transposed)
	for i := range n {
		for j := range i {
			*stored.entry(i, j) /= float64(n)
			*l.entry(i, j) = *stored.entry(i, j)
		}
		*l.entry(i, i) = 1 + random.Float64()
		*stored.entry(i, i) = 1 / *l.entry(i, i)
	}
	return l, stored
}

func TestTriangularSolvesUndoProducts(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 5))
	for _, n := range blockedOrders {
		for layout := range 4 {
			l, stored := randomFactor(random, n, layout&1 != 0)
			x := randomView(random, n, random.IntN(40), layout&2 != 0)
			b := x.clone()
			b.CopyFrom(ByRows(make([]float64, n*x.Columns), n, x.Columns, x.Columns))
			addProductByDefinition(b, 1, l, nil, x, false)
			newWorkspace(n).Solve(stored, b)
			requireClose(t, fmt.Sprint("Solve ", n, layout), b.Data, x.Data)
		}
		l, stored := randomFactor(random, n, false)
		x, v := randomView(random, 1, n, false).Data, make([]float64, n)
		l.Multiply(v, x)
		stored.Forward(v)
		requireClose(t, fmt.Sprint("Forward ", n), v, x)
		l.T().Multiply(v, x)
		stored.Backward(v)
		requireClose(t, fmt.Sprint("Backward ", n), v, x)
	}
}

// randomDefinite returns a matrix, and what its factorization should leave.
func randomDefinite(random *rand.Rand, n int) (a, factored Matrix) {
	l, factored := randomFactor(random, n, false)
	a = factored.clone()
	for i := range n {
		for j := range i + 1 {
			*a.entry(i, j) = Dot(l.Row(i)[:j+1], l.Row(j))
		}
	}
	return a, factored
}

func TestBlockedCholeskyRecoversTheFactor(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 6))
	for _, n := range append(blockedOrders, 450) {
		a, want := randomDefinite(random, n)
		if !newWorkspace(n).Cholesky(a, nil) {
			t.Fatalf("order %d was refused", n)
		}
		requireClose(t, fmt.Sprint("order ", n), a.Data, want.Data)
	}
}

func TestBlockedCholeskyRefusesABadPivotUnlessTheRuleReplacesIt(t *testing.T) {
	const n = 215
	random, w := rand.New(rand.NewPCG(1, 7)), newWorkspace(n)
	for _, at := range []int{0, 9, 150, n - 1} {
		for _, bad := range []float64{-1, math.NaN(), math.Inf(1)} {
			a, want := randomDefinite(random, n)
			*a.entry(at, at) = bad
			if w.Cholesky(a.clone(), nil) {
				t.Errorf("took %v at %d", bad, at)
			}
			w.Cholesky(a, func(i int, pivot float64) float64 {
				if i == at {
					return math.Pow(*want.entry(at, at), -2)
				}
				return pivot
			})
			requireClose(t, fmt.Sprint(bad, " at ", at), a.Data, want.Data)
		}
	}
}

func TestBlockedCholeskyGivesWayAndDoesNotAllocate(t *testing.T) {
	const n = 400
	a, _ := randomDefinite(rand.New(rand.NewPCG(1, 8)), n)
	w, work := newWorkspace(n), a.clone()
	factor := func() bool {
		work.CopyFrom(a)
		return w.Cholesky(work, nil)
	}
	if count := alloctest.Count(func() { factor() }); count != 0 {
		t.Errorf("%v allocations", count)
	}
	w.Interrupted = func() bool { return true }
	if factor() || *work.entry(n-1, n-1) != *a.entry(n-1, n-1) {
		t.Error("the factorization went on")
	}
}

// BenchmarkCholesky is read by tests/bench/cholesky.py. It reports the least time of a factorization.
func BenchmarkCholesky(b *testing.B) {
	for _, n := range []int{10, 30, 100, 300, 1000, 2000} {
		b.Run(fmt.Sprint(n), func(b *testing.B) {
			a, _ := randomDefinite(rand.New(rand.NewPCG(1, 9)), n)
			w, work, least := newWorkspace(n), a.clone(), math.Inf(1)
			for b.Loop() {
				copy(work.Data, a.Data)
				start := b.Elapsed()
				w.Cholesky(work, nil)
				least = min(least, float64(b.Elapsed()-start))
			}
			b.ReportMetric(least, "least-ns")
		})
	}
}
