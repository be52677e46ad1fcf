package qp

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"corral/core/internal/memory"
	"corral/core/internal/sparse"
	"corral/core/problem"
)

// bandOf returns a matrix whose rows have the given entries within a width of its stretched diagonal.
func bandOf(rows, columns, width int, entry func(i, j int) float64) *sparse.Matrix {
	a := &sparse.Matrix{Rows: rows, Columns: columns, Start: []int{0}}
	for i := range rows {
		centre := i * columns / rows
		for j := max(0, centre-width); j <= min(columns-1, centre+width); j++ {
			a.Index, a.Value = append(a.Index, int32(j)), append(a.Value, entry(i, j))
		}
		a.Start = append(a.Start, len(a.Value))
	}
	return a
}

// shape is the size of a program, and the half bandwidth of its matrices.
type shape struct{ n, m, width int }

// solver returns one for a strictly convex program with a box, and rows of which many end active.
func (h shape) solver() *Solver {
	random := rand.New(rand.NewPCG(1, 2))
	p := Problem{
		P:     bandOf(h.n, h.n, h.width, func(i, j int) float64 { return math.Pow(0.45, math.Abs(float64(i-j))) + 1e-3 }),
		A:     bandOf(h.m, h.n, h.width, func(int, int) float64 { return random.NormFloat64() }),
		Lower: append(slices.Repeat([]float64{-1}, h.n), slices.Repeat([]float64{math.Inf(-1)}, h.m)...),
		Upper: slices.Repeat([]float64{1}, h.n+h.m),
	}
	for range h.n {
		p.Q = append(p.Q, 2*random.NormFloat64())
	}
	s := NewSolver(&memory.Arena{}, p, make([]float64, h.n), make([]float64, h.n))
	s.SetTolerance(Tolerance{Absolute: [3]float64{1e-8, 1e-8, 1e-8}, Relative: 1e-8})
	return s
}

// converge ends a solve that has begun, and returns its iterations.
func converge(t testing.TB, s *Solver) (iterations int) {
	for s.Step(func() bool { return false }) != problem.Done {
		iterations++
	}
	if s.Status() != problem.Converged {
		t.Fatalf("%s ended as %v", s.Method(), s.Status())
	}
	return iterations
}

func beginWith(t testing.TB, s *Solver, method string, warm bool) *Solver {
	chosen, err := s.Choose(method, false, warm)
	if err != nil {
		t.Fatal(err)
	}
	s.Begin(chosen, make([]float64, len(s.Q)), method == Auto, warm)
	return s
}

func TestAutoChoosesBySizeDensityAndWarmth(t *testing.T) {
	for _, c := range []struct {
		shape
		cold, warm string
	}{
		{shape{20, 40, 20}, ActiveSet, ActiveSet},
		{shape{500, 1, 500}, ActiveSet, ActiveSet},
		{shape{400, 800, 400}, InteriorPoint, ActiveSet},
		{shape{2000, 1000, 1}, InteriorPoint, InteriorPoint},
		{shape{2000, 0, 1}, GPCG, GPCG},
	} {
		s := c.solver()
		if cold, warm := s.chooseForAuto(false, false), s.chooseForAuto(false, true); cold != c.cold || warm != c.warm {
			t.Errorf("%v: %s when cold and %s when warm", c.shape, cold, warm)
		}
	}
}

func TestActiveSetStartsFromAnyMethodsSolution(t *testing.T) {
	for _, method := range []string{ActiveSet, InteriorPoint, GPCG} {
		s := shape{30, 60, 30}.solver()
		converge(t, beginWith(t, s, method, false))
		x, w := slices.Clone(s.Point().X), slices.Clone(s.Point().W)
		warm := converge(t, beginWith(t, s, ActiveSet, true))
		s.BeginFrom(ActiveSet, x, w, false)
		if guessed := converge(t, s); warm > 1 || guessed > 1 {
			t.Errorf("after %s: %d iterations when warm, and %d from a guess", method, warm, guessed)
		}
	}
}

func TestActiveSetReadsReloadedMatrices(t *testing.T) {
	s, fresh := shape{30, 60, 30}.solver(), shape{30, 60, 30}.solver()
	converge(t, beginWith(t, s, ActiveSet, false))
	for _, changed := range []*Solver{s, fresh} {
		changed.P.Value[0] *= 3
		changed.A.Value[0]++
		changed.Reload()
		converge(t, beginWith(t, changed, ActiveSet, false))
	}
	if !slices.Equal(s.Point().X, fresh.Point().X) {
		t.Error("the solution depends on the old matrices")
	}
}

func TestOnlyAutoHandsOverAnUnconfirmedResult(t *testing.T) {
	for method, last := range map[string]string{Auto: InteriorPoint, ActiveSet: ActiveSet} {
		s := shape{10, 20, 10}.solver()
		s.SetTolerance(Tolerance{})
		first := beginWith(t, s, method, false).Method()
		for s.Status() == problem.Unfinished {
			s.Step(func() bool { return false })
		}
		if first != ActiveSet || s.Method() != last || s.Status() != problem.Stalled {
			t.Errorf("%s began with %s, and ended with %s as %v", method, first, s.Method(), s.Status())
		}
	}
}

// BenchmarkChoice times cold solves, set-up included, beside the work that auto predicts for them.
func BenchmarkChoice(b *testing.B) {
	for _, n := range []int{15, 30, 60, 120, 240} {
		for _, h := range []shape{{n, 2 * n, n}, {n, n / 2, n}, {2 * n, 1, 2 * n}, {2 * n, 0, 2 * n}, {n, n, 2}, {2 * n, 0, 2}} {
			for _, method := range []string{ActiveSet, map[bool]string{true: InteriorPoint, false: GPCG}[h.m > 0]} {
				b.Run(fmt.Sprint(h, method), func(b *testing.B) {
					model := h.solver()
					for b.Loop() {
						s := NewSolver(&memory.Arena{}, model.Problem, model.v, model.product)
						s.SetTolerance(model.Tolerance)
						converge(b, beginWith(b, s, method, false))
					}
					b.ReportMetric(model.predictedWork(method), "work")
				})
			}
		}
	}
}
