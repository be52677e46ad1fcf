package qp_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"corral/core/internal/alloctest"
	"corral/core/problem"
	"corral/tests/solvetest"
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
func (p bandedProgram) pose(t *testing.T, method string) *solvetest.Run {
	n := len(p.q)
	posed := solvetest.Problem{
		Name: "banded", Start: solvetest.Filled(n, 0), Lower: solvetest.Filled(n, -1), Upper: solvetest.Filled(n, 1), Linear: p.q,
		RowMatrix: bandMatrix(p.m, n, 0, -1, 1), RowLower: solvetest.Filled(p.m, -0.5), RowUpper: solvetest.Filled(p.m, 0.5),
		Multiply: func(product, _, v []float64) { p.multiply(product, v) },
		Eval:     p.eval,
	}
	for i := range p.m {
		row := solvetest.Filled(n, 0)
		row[i], row[i+1] = -1, 1
		posed.Rows = append(posed.Rows, row)
	}
	if method == "products" {
		return solvetest.Pose(t, posed)
	}
	posed.Quadratic = bandMatrix(n, n, -1, -1, p.diagonal, -1)
	s := solvetest.Pose(t, posed)
	solvetest.Must(t, s.SetTextOption("method", method))
	return s
}

func (p bandedProgram) eval(x, g []float64) (f float64) {
	p.multiply(g, x)
	for j, q := range p.q {
		f += x[j] * (g[j]/2 + q)
		g[j] += q
	}
	return f
}

func wantConverged(s *solvetest.Run) {
	if r := s.Complete(); r.Status != problem.Converged {
		s.T.Fatalf("%v: %s", r.Status, r.Message)
	}
}

// eachBandedProgram covers convex and indefinite programs, with and without rows. Sizes above 400
// take gpcg past the direct solves that it gives small problems.
func eachBandedProgram(t *testing.T, n int, test func(t *testing.T, p bandedProgram, method string)) {
	for _, method := range []string{"auto", "gpcg", "interior-point", "active-set", "products"} {
		for seed, p := range []bandedProgram{{diagonal: 2}, {diagonal: 2, m: n - 1}, {diagonal: 1}, {diagonal: 1, m: n / 2}} {
			if p.diagonal == 2 || method != "interior-point" && method != "active-set" {
				t.Run(method, func(t *testing.T) { test(t, drawBandedProgram(uint64(seed), n, p.m, p.diagonal), method) })
			}
		}
	}
}

func TestQuadraticProgramsEndAtKKTPoints(t *testing.T) {
	eachBandedProgram(t, 1000, func(t *testing.T, p bandedProgram, method string) {
		s := p.pose(t, method)
		solvetest.Must(t, s.StartQP(p.q))
		wantConverged(s)
		if residual := s.KKT().Residual(1); !(residual <= 1e-6) {
			t.Errorf("the KKT conditions fail by %g", residual)
		}
	})
}

func TestQuadraticProgramsSurviveACheckpointAtEveryRequest(t *testing.T) {
	eachBandedProgram(t, 450, func(t *testing.T, p bandedProgram, method string) {
		s := p.pose(t, method)
		solvetest.Must(t, s.StartQP(nil))
		s.WantResumes(math.MaxInt, (*solvetest.Run).MoveToEmptySolver)
		wantConverged(s)
	})
}

func TestQuadraticProgramsAreSolvedAgainWithoutAllocating(t *testing.T) {
	eachBandedProgram(t, 100, func(t *testing.T, p bandedProgram, method string) {
		s := p.pose(t, method)
		allocations := alloctest.Count(func() {
			solvetest.Must(t, s.StartQP(nil))
			wantConverged(s)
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
		solvetest.Must(t, s.SetOption("atol", 0))
		solvetest.Must(t, s.SetOption("rtol", 0))
		solvetest.Must(t, s.StartQP(nil))
		r := s.Complete()
		residual := s.KKT().Residual(1)
		if !slices.Contains([]problem.Status{problem.Converged, problem.Stalled}, r.Status) || r.Iterations > 300 || !(residual <= 1e-9) {
			t.Errorf("seed %d: %v after %d iterations, with a KKT error of %g", seed, r.Status, r.Iterations, residual)
		}
	}
}
