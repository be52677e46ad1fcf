package qp

import (
	"math"
	"math/big"
	"math/rand/v2"
	"testing"

	"corral/core/internal/memory"
	"corral/core/internal/quadratic"
	"corral/core/internal/sparse"
	"corral/core/problem"
)

// plantProgram draws a program in standard form that is nearly linear, with a solution of the given
// size. It has no interior, since some rows force their variables to 0, and many solutions.
func plantProgram(seed uint64, n, m int, size float64) Problem {
	random, arena := rand.New(rand.NewPCG(seed, 9)), &memory.Arena{}
	spread := func(decades float64) float64 { return math.Pow(10, -decades*random.Float64()) }
	p := Problem{
		P: sparse.Identity(arena, n), Q: arena.Floats(n), A: &sparse.Matrix{Rows: m, Columns: n, Start: []int{0}},
		Lower: arena.Floats(n + m), Upper: arena.Floats(n + m),
	}
	x, y := arena.Floats(n), arena.Floats(m)
	for j := range n {
		p.Upper[j], p.P.Value[j] = math.Inf(1), 0
		if random.IntN(2) == 0 {
			x[j] = size * spread(4)
		} else if random.IntN(4) > 0 {
			p.Q[j] = spread(4)
		}
		if j%20 == 0 {
			p.P.Value[j] = 10 / size
			p.Q[j] -= p.P.Value[j] * x[j]
		}
	}
	for i := range m {
		forcing, density := i%5 == 0, 4+40*(i%3/2)
		for j := range n {
			if random.IntN(n) >= density || forcing && x[j] > 0 {
				continue
			}
			v := spread(3)
			if !forcing && random.IntN(2) == 0 {
				v = -v
			}
			p.A.Index, p.A.Value = append(p.A.Index, int32(j)), append(p.A.Value, v)
		}
		p.A.Start, y[i] = append(p.A.Start, len(p.A.Index)), random.NormFloat64()
	}
	p.A.AddTransposed(p.Q, y)
	p.A.Multiply(p.Lower[n:], x)
	copy(p.Upper[n:], p.Lower[n:])
	return p
}

func solveInterior(t *testing.T, p Problem, atol float64) *Solver {
	t.Helper()
	s := NewSolver(&memory.Arena{}, p, nil, nil)
	s.Tolerance = Tolerance{Absolute: [3]float64{atol, atol, atol}}
	if _, err := s.Choose(InteriorPoint, false, false); err != nil {
		t.Fatal(err)
	}
	s.Begin(InteriorPoint, nil, false, false)
	for range 300 {
		if s.Step(never) == problem.Done {
			break
		}
	}
	return s
}

func TestDegenerateProgramsWithNoInteriorAreSolved(t *testing.T) {
	for seed := range uint64(60) {
		if s := solveInterior(t, plantProgram(seed, 120, 70, 1e4), 1e-6); s.Status() != problem.Converged {
			t.Errorf("seed %d: %v, with errors %.2g", seed, s.Status(), s.Point().Errors)
		}
	}
}

// squaresOnBounds is to minimize Σ ½x² + qx over x ≥ lower, where every bound is active.
func squaresOnBounds(n int, size float64) (p Problem, solution Point) {
	random, arena := rand.New(rand.NewPCG(1, 10)), &memory.Arena{}
	p = Problem{
		P: sparse.Identity(arena, n), Q: arena.Floats(n), A: sparse.NewMatrix(arena, 0, n, 0), Lower: arena.Floats(n), Upper: arena.Floats(n),
	}
	solution = quadratic.NewPoint(arena, n, 0)
	for j := range n {
		p.Q[j], p.Lower[j], p.Upper[j] = size*random.Float64(), size*random.Float64(), math.Inf(1)
		solution.X[j], solution.W[j] = p.Lower[j], -p.Lower[j]-p.Q[j]
	}
	return p, solution
}

func TestTheGapIsMeasuredBelowTheRoundingOfItsSums(t *testing.T) {
	p, point := squaresOnBounds(20000, 100)
	m := quadratic.NewEvaluator(&memory.Arena{}, &p)
	m.Evaluate(&point)
	exact := new(big.Float).SetPrec(300)
	for j, x := range point.X {
		for _, factor := range [3]float64{x, p.Q[j], point.W[j]} {
			term := new(big.Float).SetPrec(300).SetFloat64(x)
			exact.Add(exact, term.Mul(term, big.NewFloat(factor)))
		}
	}
	if gap, _ := exact.Float64(); math.Abs(point.Errors[Gap]-math.Abs(gap)) > 1e-17*point.Scales[Gap] {
		t.Errorf("a gap of %.3g for %.3g, in sums of %.3g", point.Errors[Gap], gap, point.Scales[Gap])
	}
}

func TestAToleranceBelowTheLastPlaceOfTheGapIsNotClaimed(t *testing.T) {
	p, _ := squaresOnBounds(10, 1e7)
	if s := solveInterior(t, p, 1e-6); s.Status() != problem.Stalled || s.Point().X[0] != p.Lower[0] {
		t.Errorf("%v, with errors %.2g", s.Status(), s.Point().Errors)
	}
}

func TestTheSearchForARayGivesUpOnceLate(t *testing.T) {
	cut := 0
	for seed := range uint64(10) {
		p := plantProgram(seed, 120, 70, 1)
		for j := range p.Q {
			p.Q[j] = -1
		}
		m, ray, asked := quadratic.NewEvaluator(&memory.Arena{}, &p), make([]float64, 120), 0
		found := findRay(&m, &memory.Arena{}, ray, func() bool { asked++; return true })
		cut += asked
		if asked > 1 || asked == 1 && found {
			t.Errorf("seed %d: the search went on, and asked %d times", seed, asked)
		}
	}
	if cut == 0 {
		t.Error("no search asked for the time")
	}
}
