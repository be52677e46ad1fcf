package activeset

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"corral/core/internal/dense"
	"corral/core/internal/memory"
	"corral/core/internal/sparse"
)

// shape is a family of random subproblems, each of which d = 0 satisfies.
type shape struct {
	name            string
	n, p, rows      int
	rank            int     // of the gradients, if not 0
	ties, repeats   bool    // every offset is 0; every other function is a copy
	tilts, box      bool    // some functions are constraints or have small tilts; d is bounded
	metric          bool    // B is a full matrix
	decades, factor float64 // the spread of the functions' sizes, and the scale of the whole objective
}

var shapes = []shape{
	{name: "plain", n: 5, p: 8},
	{name: "one function", n: 3, p: 1, box: true},
	{name: "one variable", n: 1, p: 9, tilts: true},
	{name: "far more functions", n: 6, p: 600, metric: true},
	{name: "dependent", n: 8, p: 30, rank: 2},
	{name: "dependent and tied", n: 8, p: 30, rank: 3, ties: true},
	{name: "duplicates", n: 4, p: 20, repeats: true, metric: true},
	{name: "tied duplicates", n: 4, p: 20, repeats: true, ties: true, box: true},
	{name: "tilts", n: 6, p: 15, tilts: true, metric: true},
	{name: "bounds and rows", n: 7, p: 10, rows: 9, box: true, metric: true},
	{name: "everything", n: 6, p: 40, rows: 8, rank: 4, repeats: true, tilts: true, box: true, metric: true},
	{name: "degenerate", n: 6, p: 12, rows: 8, ties: true, tilts: true, box: true},
	{name: "uneven functions", n: 5, p: 20, decades: 8, metric: true},
	{name: "huge", n: 5, p: 12, rows: 3, box: true, factor: 1e12},
	{name: "tiny", n: 5, p: 12, rows: 3, box: true, factor: 1e-12},
}

// instance is a subproblem with its matrix B, which the solver sees only as a factor.
type instance struct {
	Problem
	b []float64
}

func normals(random *rand.Rand, count int) []float64 {
	v := make([]float64, count)
	for i := range v {
		v[i] = random.NormFloat64()
	}
	return v
}

func (s shape) draw(random *rand.Rand) *instance {
	p := &instance{}
	p.A = &sparse.Matrix{Rows: s.rows, Columns: s.n, Start: []int{0}, Value: normals(random, s.rows*s.n)}
	for k := range p.A.Value {
		p.A.Index = append(p.A.Index, int32(k%s.n))
		if k%s.n == s.n-1 {
			p.A.Start = append(p.A.Start, k+1)
		}
	}
	p.Scale = 1
	if s.factor != 0 {
		p.Scale = s.factor
	}
	s.drawFunctions(random, p)
	s.drawLimits(random, p)
	s.drawMetric(random, p)
	return p
}

func (s shape) drawFunctions(random *rand.Rand, p *instance) {
	span := normals(random, s.rank*s.n)
	for j := range s.p {
		gradient, offset, tilt := normals(random, s.n), -random.Float64(), 1.0
		if s.rank > 0 {
			clear(gradient)
			for row := range slices.Chunk(span, s.n) {
				dense.AddScaled(gradient, row, random.NormFloat64())
			}
		}
		if s.ties || j == 0 {
			offset = 0
		}
		if s.tilts && j > 0 {
			tilt = []float64{0, 0, 1e-3, 0.3, 1}[random.IntN(5)]
		}
		size := p.Scale * math.Pow(10, s.decades*(random.Float64()-0.5))
		if s.repeats && j%2 == 1 {
			gradient, offset, size = slices.Clone(p.Gradient(j-1)), p.Offsets[j-1], 1
		}
		for _, entry := range gradient {
			p.Gradients = append(p.Gradients, size*entry)
		}
		p.Offsets, p.Tilts = append(p.Offsets, size*offset), append(p.Tilts, tilt)
	}
}

func (s shape) drawLimits(random *rand.Rand, p *instance) {
	for range s.n + s.rows {
		lower, upper := math.Inf(1), math.Inf(1)
		if slacks := []float64{0, 0.05, 0.3, 1, lower}; s.box {
			lower, upper = slacks[random.IntN(5)], slacks[random.IntN(5)]
		}
		p.Lower, p.Upper = append(p.Lower, -lower), append(p.Upper, upper)
	}
}

func (s shape) drawMetric(random *rand.Rand, p *instance) {
	p.b = make([]float64, s.n*s.n)
	for i := range s.n {
		p.b[i*s.n+i] = p.Scale
	}
	if !s.metric {
		return
	}
	for range s.n {
		v, size := normals(random, s.n), math.Pow(10, 3*random.Float64()-1)
		for i := range s.n {
			dense.AddScaled(p.b[i*s.n:], v, size*v[i])
		}
	}
	p.Factor = dense.Square{Data: slices.Clone(p.b), Stride: s.n}
	p.Factor.Cholesky(s.n)
}

// kktError returns the largest relative error in the conditions that define the solution.
func (p *instance) kktError(s *Solver) error {
	const tol = 1e-7
	n, d := len(s.Step), s.Step
	residual, total, size := make([]float64, n), 0.0, 0.0
	for i := range n {
		residual[i] = dense.Dot(d, p.b[i*n:])
	}
	for j, weight := range s.Weights {
		dense.AddScaled(residual, p.Gradient(j), weight)
		total, size = total+weight*p.Tilts[j], size+weight*sparse.Norm(p.Gradient(j))
	}
	for j, weight := range s.Weights {
		violation, scale := p.Offsets[j]+dense.Dot(p.Gradient(j), d)-p.Tilts[j]*s.Epigraph, size+sparse.Norm(p.Gradient(j))
		if !(weight >= 0 && violation <= tol*scale) || weight > 0 && violation < -tol*scale {
			return fmt.Errorf("function %d is %g above the epigraph variable, with weight %g", j, violation, weight)
		}
	}
	values := append(slices.Clone(d), make([]float64, p.A.Rows)...)
	p.A.Multiply(values[n:], d)
	for i, y := range s.Multipliers {
		if below, above := values[i]-p.Lower[i], p.Upper[i]-values[i]; min(below, above) < -tol || y > 0 && above > tol || y < 0 && below > tol {
			return fmt.Errorf("limit %d has slacks %g and %g, with multiplier %g", i, below, above, y)
		}
	}
	dense.AddScaled(residual, s.Multipliers[:n], 1)
	p.A.AddTransposed(residual, s.Multipliers[n:])
	if !(math.Abs(total-1) <= tol && sparse.Norm(residual) <= tol*size) {
		return fmt.Errorf("the weights sum to %v, and leave a gradient of %g in %g", total, sparse.Norm(residual), size)
	}
	return nil
}

func (p *instance) wantSolved(t *testing.T, s *Solver, seed uint64) {
	t.Helper()
	if !s.Solve() {
		t.Errorf("seed %d: no solution", seed)
	} else if err := p.kktError(s); err != nil {
		t.Errorf("seed %d: %v", seed, err)
	}
}

func eachInstance(t *testing.T, test func(t *testing.T, family shape, random *rand.Rand, seed uint64)) {
	for _, family := range shapes {
		t.Run(family.name, func(t *testing.T) {
			for seed := range uint64(200) {
				test(t, family, rand.New(rand.NewPCG(seed, 1)), seed)
			}
		})
	}
}

func TestColdAndWarmSolvesMeetTheKKTConditions(t *testing.T) {
	eachInstance(t, func(t *testing.T, family shape, random *rand.Rand, seed uint64) {
		p := family.draw(random)
		s := NewSolver(&memory.Arena{}, &p.Problem)
		p.wantSolved(t, s, seed)
		p.wantSolved(t, s, seed) // from its own solution
		*p = *family.draw(random)
		p.wantSolved(t, s, seed) // from that of an unrelated problem
		if c := s.Working()[0]; c > 0 && c < family.p {
			p.Offsets[c] = math.Inf(-1)
			p.wantSolved(t, s, seed) // from a function that is now left out
		}
	})
}

func TestInconsistentConstraintsAreReported(t *testing.T) {
	eachInstance(t, func(t *testing.T, family shape, random *rand.Rand, seed uint64) {
		if family.p < 4 || family.decades > 0 {
			t.Skip("it needs three functions whose sum is not lost in rounding")
		}
		p := family.draw(random)
		for i := range family.n { // three constraints that sum to a positive constant
			p.Gradient(3)[i] = -p.Gradient(1)[i] - p.Gradient(2)[i]
		}
		clear(p.Tilts[1:4])
		p.Offsets[3] = -p.Offsets[1] - p.Offsets[2] + sparse.Norm(p.Gradient(3))/10
		if s := NewSolver(&memory.Arena{}, &p.Problem); s.Solve() {
			t.Errorf("seed %d: a solution, %v", seed, s.Step)
		}
	})
}

func TestGradientsOfZeroGiveNoStep(t *testing.T) {
	p := shape{n: 3, p: 5}.draw(rand.New(rand.NewPCG(1, 1)))
	clear(p.Gradients)
	if s := NewSolver(&memory.Arena{}, &p.Problem); !s.Solve() || sparse.Norm(s.Step) != 0 || s.Weights[0] != 1 {
		t.Errorf("step %v with weights %v", s.Step, s.Weights)
	}
}

func TestDataThatAreNotFiniteAreNotSolved(t *testing.T) {
	for _, bad := range []float64{math.NaN(), math.Inf(1), 1e300} {
		p := shape{n: 3, p: 5}.draw(rand.New(rand.NewPCG(1, 1)))
		p.Gradients[1] = bad
		if s := NewSolver(&memory.Arena{}, &p.Problem); s.Solve() && p.kktError(s) != nil {
			t.Errorf("%v gave the step %v", bad, s.Step)
		}
	}
}
