package differences_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"corral/core/internal/differences"
	"corral/core/internal/model"
	"corral/core/internal/run"
	"corral/core/internal/simd"
	"corral/core/problem"
)

// site is a point of a problem at which to differentiate exponentials.
type site struct {
	model.Problem
	x            []float64
	inequalities func(x, values []float64)
}

// exponentials is Σ exp xⱼ + (Σ xⱼ)²/2, whose derivatives of orders 1 to 3 do not vanish.
func exponentials(x []float64) (f float64) {
	for _, v := range x {
		f += math.Exp(v)
	}
	return f + sum(x)*sum(x)/2
}

func sum(x []float64) (total float64) {
	for _, v := range x {
		total += v
	}
	return total
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func boxed(t *testing.T, x, lower, upper []float64) *site {
	s := &site{Problem: model.Problem{N: len(x)}, x: x}
	must(t, s.SetBounds(lower, upper))
	return s
}

// vertex is a point on one bound and on n−1 rows, or on balls that are tangent to those. All of them
// have −(1, …, 1) as a direction into the interior, and most close both sides of a variable.
func vertex(t *testing.T, n int, seed uint64, curved bool) *site {
	random, x, upper := rand.New(rand.NewPCG(seed, 1)), make([]float64, n), slices.Repeat([]float64{math.Inf(1)}, n)
	for j := range x {
		x[j] = 0.2 + random.Float64()
	}
	upper[0] = x[0]
	s, normals, limits := boxed(t, x, nil, upper), make([]float64, (n-1)*n), make([]float64, n-1)
	for i := range limits {
		normal := normals[i*n:][:n]
		for j := range normal {
			normal[j] = random.NormFloat64()
		}
		shift := (1 - sum(normal)) / float64(n)
		for j := range normal {
			normal[j] += shift
		}
		limits[i] = simd.Dot(normal, x)
	}
	if !curved {
		must(t, s.SetRows(&problem.Matrix{Rows: n - 1, Columns: n, Layout: problem.DenseRows, Values: normals}, nil, limits))
		return s
	}
	must(t, s.SetInequalities(int64(n-1), nil, make([]float64, n-1)))
	copy(s.Inequalities.Jacobian, normals)
	s.inequalities = func(y, values []float64) {
		clear(values)
		for k, entry := range normals {
			move := y[k%n] - x[k%n]
			values[k/n] += (entry + 10*move) * move
		}
	}
	return s
}

// feasible allows a row the rounding of its sum, and the other constraints nothing.
func (s *site) feasible(x []float64) bool {
	for i := range s.Rows.Count() {
		if s.Rows.A.RowDot(i, x) > s.Rows.Upper[i]+1e-14 {
			return false
		}
	}
	values := make([]float64, s.Inequalities.Count()+1)
	if s.inequalities != nil {
		s.inequalities(x, values)
	}
	return s.Bounds.Contains(x) && slices.Max(values) <= 0
}

// chosen leaves the intervals to the estimator.
var chosen = math.NaN()

// differentiate takes up to group points at a time, and returns the gradient and the points. It fails
// the test if one of them is not feasible.
func (s *site) differentiate(t *testing.T, order int, step float64, group int) (gradient, points []float64) {
	t.Helper()
	arena, batch := s.NewArena(), make([]float64, group*s.N)
	gradient = make([]float64, s.N)
	kept := make([]uint8, s.Constraints())
	s.StackKept(kept, true)
	e := differences.Estimator{
		Frame: &run.Frame{X: slices.Clone(s.x)}, Bounds: &s.Bounds, Interior: differences.NewInterior(&arena, &s.Problem, kept),
		Found: func(_, j int, found differences.Estimate) { gradient[j] = found.Slope },
	}
	e.Allocate(&arena, 1, 0)
	e.Reset(step)
	clear(s.Inequalities.Values)
	e.Begin([]float64{exponentials(s.x)}, order)
	for e.Active() {
		if e.Screening() {
			e.Points(batch[:s.N])
			s.inequalities(batch[:s.N], s.Inequalities.Values)
			e.Screen()
			continue
		}
		for x := range slices.Chunk(batch[:e.Points(batch)*s.N], s.N) {
			if !s.feasible(x) {
				t.Fatalf("order %d, step %v: %v is outside the constraints", order, step, x)
			}
			points = append(points, x...)
			e.Take([]float64{exponentials(x)})
		}
	}
	return gradient, points
}

func (s *site) gradientError(t *testing.T, order int, step float64) (largest float64) {
	t.Helper()
	gradient, _ := s.differentiate(t, order, step, 1)
	for j, x := range s.x {
		largest = max(largest, math.Abs(gradient[j]/(math.Exp(x)+sum(s.x))-1))
	}
	return largest
}

func sites(t *testing.T) map[string]*site {
	x := []float64{0.5, 1, 1.5}
	return map[string]*site{
		"off bounds":       boxed(t, x, nil, nil),
		"at lower bounds":  boxed(t, x, x, nil),
		"at upper bounds":  boxed(t, x, nil, x),
		"near bounds":      boxed(t, x, []float64{0.5 - 1e-12, -9, -9}, []float64{9, 1 + 1e-12, 9}),
		"vertex of rows":   vertex(t, 4, 1, false),
		"vertex of curves": vertex(t, 4, 1, true),
	}
}

func TestTheErrorHasTheOrderAskedFor(t *testing.T) {
	for name, s := range sites(t) {
		for i, step := range []float64{1e-5, 1e-4} { // where truncation is far above rounding
			if observed := math.Log2(s.gradientError(t, i+1, 2*step) / s.gradientError(t, i+1, step)); !(math.Abs(observed-float64(i+1)) < 0.1) {
				t.Errorf("%s: differences of order %d show the order %v", name, i+1, observed)
			}
		}
	}
}

// The least errors that rounding allows are of the orders of √ε and ε^⅔.
func TestChosenIntervalsAreNearTheBest(t *testing.T) {
	for name, s := range sites(t) {
		for i, least := range []float64{math.Sqrt(run.Epsilon), math.Pow(run.Epsilon, 2.0/3)} {
			if found := s.gradientError(t, i+1, chosen); !(found < 30*least) {
				t.Errorf("%s: order %d has the error %v", name, i+1, found)
			}
		}
	}
}

func TestPointsStayInsideAtAVertex(t *testing.T) {
	for seed := range uint64(200) {
		s := vertex(t, 2+int(seed/2%7), seed, seed%2 == 0)
		for i, tolerance := range []float64{1e-5, 1e-6} {
			if found := s.gradientError(t, i+1, chosen); !(found < tolerance) {
				t.Errorf("seed %d: order %d has the error %v", seed, i+1, found)
			}
			s.differentiate(t, i+1, 0.1, 1) // far too long for the linear model of the balls
		}
	}
}

func TestTheGroupingOfPointsDoesNotChangeABit(t *testing.T) {
	for name, s := range sites(t) {
		for order := 1; order <= 2; order++ {
			wantGradient, wantPoints := s.differentiate(t, order, chosen, 1)
			for group := 2; group <= 2*s.N+3; group++ {
				if gradient, points := s.differentiate(t, order, chosen, group); !slices.Equal(gradient, wantGradient) || !slices.Equal(points, wantPoints) {
					t.Errorf("%s, order %d: groups of %d give %v, and single points %v", name, order, group, gradient, wantGradient)
				}
			}
		}
	}
}

func TestAFixedVariableCostsNothing(t *testing.T) {
	gradient, points := boxed(t, []float64{1, 1}, []float64{1, 0}, []float64{1, 2}).differentiate(t, 1, chosen, 1)
	if gradient[0] != 0 || len(points) != 2 {
		t.Errorf("the gradient is %v, from the points %v", gradient, points)
	}
}
