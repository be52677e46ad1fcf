package core_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"corral/core"
	"corral/core/problem"
)

// bandedProgram has a tridiagonal P with the given diagonal, bounds of ±1, and m rows that limit
// the differences of neighbours to ±½.
type bandedProgram struct {
	diagonal float64
	q        []float64
	m        int
}

func drawBandedProgram(seed uint64, n, m int, diagonal float64) bandedProgram {
	random, q := rand.New(rand.NewPCG(seed, 0)), make([]float64, n)
	for j := range q {
		q[j] = math.Sin(float64(j)/20)/4 + random.NormFloat64()
	}
	return bandedProgram{diagonal, q, m}
}

// bandMatrix returns the matrix whose row i has the stencil from column i + offset on.
func bandMatrix(rows, columns, offset int, stencil ...float64) *problem.Matrix {
	a := &problem.Matrix{Rows: rows, Columns: columns, Layout: problem.CompressedRows, Starts: []int64{0}}
	for i := range rows {
		for k, value := range stencil {
			if j := i + offset + k; j >= 0 && j < columns {
				a.Indices, a.Values = append(a.Indices, int64(j)), append(a.Values, value)
			}
		}
		a.Starts = append(a.Starts, int64(len(a.Values)))
	}
	return a
}

func (p bandedProgram) multiply(product, v []float64) {
	for j := range v {
		product[j] = p.diagonal * v[j]
	}
	for j := 1; j < len(v); j++ {
		product[j] -= v[j-1]
		product[j-1] -= v[j]
	}
}

// pose gives a new solver the program. The method "products" is gpcg without the matrix.
func (p bandedProgram) pose(t *testing.T, method string) *core.Solver {
	n := len(p.q)
	s, err := core.New(int64(n), nil)
	succeed(t, err)
	succeed(t, s.SetBounds(filled(n, -1), filled(n, 1)))
	succeed(t, s.SetRows(bandMatrix(p.m, n, 0, -1, 1), filled(p.m, -0.5), filled(p.m, 0.5)))
	succeed(t, s.SetLinear(p.q))
	if method != "products" {
		succeed(t, s.SetQuadratic(bandMatrix(n, n, -1, -1, p.diagonal, -1)))
		succeed(t, s.SetTextOption("method", method))
	}
	return s
}

// advance answers any open request and makes the next. It reports whether the solve goes on.
func (p bandedProgram) advance(t *testing.T, s *core.Solver) bool {
	if s.Request() == problem.NeedProduct {
		p.multiply(s.Product(), s.V())
	}
	request, err := s.Step()
	succeed(t, err)
	return request != problem.Done
}

func (p bandedProgram) finish(t *testing.T, s *core.Solver) {
	for p.advance(t, s) {
		continue
	}
	if r := s.Result(); r.Status != problem.Converged {
		t.Fatalf("%v: %s", r.Status, r.Message)
	}
}

// kktError returns the worst failure of feasibility, complementarity or stationarity.
func (p bandedProgram) kktError(t *testing.T, s *core.Solver) (worst float64) {
	y, z, err := s.Multipliers()
	succeed(t, err)
	x, residual := s.X(), make([]float64, len(p.q))
	press := func(value, multiplier, limit float64) {
		worst = max(worst, math.Abs(value)-limit, math.Abs(multiplier)*limit-multiplier*value)
	}
	p.multiply(residual, x)
	for i, multiplier := range y {
		residual[i], residual[i+1] = residual[i]-multiplier, residual[i+1]+multiplier
		press(x[i+1]-x[i], multiplier, 0.5)
	}
	for j, multiplier := range z {
		worst = max(worst, math.Abs(residual[j]+p.q[j]+multiplier))
		press(x[j], multiplier, 1)
	}
	return worst
}

// eachBandedProgram covers convex and indefinite programs, with and without rows. Sizes above 400
// take gpcg past the direct solves that it gives small problems.
func eachBandedProgram(t *testing.T, n int, test func(t *testing.T, p bandedProgram, method string)) {
	for _, method := range []string{"auto", "gpcg", "interior-point", "products"} {
		for seed, p := range []bandedProgram{{diagonal: 2}, {diagonal: 2, m: n - 1}, {diagonal: 1}, {diagonal: 1, m: n / 2}} {
			if p.diagonal == 2 || method != "interior-point" {
				t.Run(method, func(t *testing.T) { test(t, drawBandedProgram(uint64(seed), n, p.m, p.diagonal), method) })
			}
		}
	}
}

func TestQuadraticProgramsEndAtKKTPoints(t *testing.T) {
	eachBandedProgram(t, 1000, func(t *testing.T, p bandedProgram, method string) {
		s := p.pose(t, method)
		succeed(t, s.StartQP(p.q))
		p.finish(t, s)
		if err := p.kktError(t, s); !(err <= 1e-6) {
			t.Errorf("the KKT conditions fail by %g", err)
		}
	})
}

func TestQuadraticProgramsSurviveACheckpointAtEveryRequest(t *testing.T) {
	eachBandedProgram(t, 450, func(t *testing.T, p bandedProgram, method string) {
		whole, broken := p.pose(t, method), p.pose(t, method)
		succeed(t, whole.StartQP(nil))
		p.finish(t, whole)
		succeed(t, broken.StartQP(nil))
		for going := true; going; going = p.advance(t, broken) {
			checkpoint := make([]byte, broken.CheckpointSize())
			succeed(t, broken.Save(checkpoint))
			fresh, err := core.New(int64(len(p.q)), nil)
			succeed(t, err)
			succeed(t, fresh.Restore(checkpoint))
			broken = fresh
		}
		if !sameBits(broken.X(), whole.X()) || broken.Result() != whole.Result() {
			t.Errorf("got %+v, want %+v", broken.Result(), whole.Result())
		}
	})
}

func TestQuadraticProgramsAreSolvedAgainWithoutAllocating(t *testing.T) {
	eachBandedProgram(t, 100, func(t *testing.T, p bandedProgram, method string) {
		s := p.pose(t, method)
		allocations := testing.AllocsPerRun(2, func() {
			succeed(t, s.StartQP(nil))
			p.finish(t, s)
		})
		if allocations > 0 {
			t.Errorf("%v allocations in %d iterations", allocations, s.Result().Iterations)
		}
	})
}

// Where rounding makes a tolerance of 0 unreachable, gpcg must still end, and not by cycling to the limit.
func TestGPCGEndsByItselfWithNoTolerance(t *testing.T) {
	for seed := range uint64(40) {
		p := drawBandedProgram(seed, 30, int(seed%2)*29, float64(seed%5)-1)
		s := p.pose(t, "gpcg")
		succeed(t, s.SetOption("atol", 0))
		succeed(t, s.SetOption("rtol", 0))
		succeed(t, s.StartQP(nil))
		for p.advance(t, s) {
			continue
		}
		r, err := s.Result(), p.kktError(t, s)
		if !slices.Contains([]problem.Status{problem.Converged, problem.Stalled}, r.Status) || r.Iterations > 300 || !(err <= 1e-9) {
			t.Errorf("seed %d: %v after %d iterations, with a KKT error of %g", seed, r.Status, r.Iterations, err)
		}
	}
}
