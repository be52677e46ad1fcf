package box

import (
	"math"
	"math/rand/v2"
	"slices"

	"corral/core/internal/memory"
	"corral/core/internal/run"
)

// The reference computations of this package's tests. They share no code with the methods.

type matrix [][]float64

func diagonalMatrix(diagonal []float64) matrix {
	b := make(matrix, len(diagonal))
	for i := range b {
		b[i] = make([]float64, len(b))
		b[i][i] = diagonal[i]
	}
	return b
}

func inner(a, b []float64) (sum float64) {
	for i := range a {
		sum += a[i] * b[i]
	}
	return sum
}

func difference(a, b []float64) []float64 {
	d := slices.Clone(a)
	for i := range d {
		d[i] -= b[i]
	}
	return d
}

func largest(v []float64) float64 { return max(slices.Max(v), -slices.Min(v)) }

func (b matrix) times(v []float64) []float64 {
	product := make([]float64, len(b))
	for i, row := range b {
		product[i] = inner(row, v)
	}
	return product
}

type pair struct{ s, y []float64 }

// bfgs applies the update B − BssᵀB/sᵀBs + yyᵀ/sᵀy for each pair.
func bfgs(diagonal []float64, pairs []pair) matrix {
	b := diagonalMatrix(diagonal)
	for _, p := range pairs {
		bs := b.times(p.s)
		sbs, sy := inner(p.s, bs), inner(p.s, p.y)
		for i := range b {
			for j := range b {
				b[i][j] += p.y[i]*p.y[j]/sy - bs[i]*bs[j]/sbs
			}
		}
	}
	return b
}

// subproblem is to minimize gᵀs + ½sᵀBs over lower ≤ s ≤ upper.
type subproblem struct {
	b               matrix
	g, lower, upper []float64
}

func (q subproblem) value(s []float64) float64 { return inner(q.g, s) + inner(s, q.b.times(s))/2 }

func (q subproblem) clip(i int, s float64) float64 { return min(max(s, q.lower[i]), q.upper[i]) }

// relax minimizes along one listed coordinate after another, until none moves.
func (q subproblem) relax(s []float64, moves func(i int) bool, bounded bool) []float64 {
	s = slices.Clone(s)
	for range 100000 {
		moved := 0.0
		for i := range s {
			if !moves(i) {
				continue
			}
			next := s[i] - (q.g[i]+inner(q.b[i], s))/q.b[i][i]
			if bounded {
				next = q.clip(i, next)
			}
			moved, s[i] = max(moved, math.Abs(next-s[i])), next
		}
		if moved <= 1e-14*largest(s) {
			break
		}
	}
	return s
}

func (q subproblem) minimizer() []float64 {
	return q.relax(make([]float64, len(q.g)), func(int) bool { return true }, true)
}

// cauchyStep is the first local minimizer along P(−t·g).
func (q subproblem) cauchyStep() []float64 {
	n := len(q.g)
	s, breaks, t := make([]float64, n), make([]float64, n), 0.0
	for i, g := range q.g {
		breaks[i] = max(-q.lower[i]/g, -q.upper[i]/g)
	}
	for _, end := range append(slices.Sorted(slices.Values(breaks)), math.Inf(1)) {
		d := make([]float64, n)
		for i := range d {
			if breaks[i] > t {
				d[i] = -q.g[i]
			}
		}
		if end <= t || largest(d) == 0 {
			continue
		}
		bd := q.b.times(d)
		t = min(end, t+max(0, -(inner(q.g, d)+inner(s, bd))/inner(d, bd)))
		for i := range s {
			s[i] = q.clip(i, -t*q.g[i]*(1+1e-15))
		}
		if t < end {
			break
		}
	}
	return s
}

// lbfgsbStep also reports whether the projected point was uphill, so that it had to backtrack.
func (q subproblem) lbfgsbStep() (step []float64, backtracked bool) {
	cauchy := q.cauchyStep()
	unprojected := q.relax(cauchy, func(i int) bool { return q.lower[i] < cauchy[i] && cauchy[i] < q.upper[i] }, false)
	step, fraction := slices.Clone(unprojected), 1.0
	for i := range step {
		step[i] = q.clip(i, unprojected[i])
		if step[i] != unprojected[i] {
			fraction = min(fraction, (step[i]-cauchy[i])/(unprojected[i]-cauchy[i]))
		}
	}
	if inner(q.g, step) <= 0 {
		return step, false
	}
	for i := range step {
		step[i] = cauchy[i] + fraction*(unprojected[i]-cauchy[i])
	}
	return step, true
}

// fixture is a random convex quadratic with every kind of bound. Its variables are spread among
// others that are fixed, so that a small dense problem can chunk several blocks.
type fixture struct {
	*Workspace
	random                  *rand.Rand
	places                  []int
	hessian                 matrix
	linear, lowest, highest []float64
}

func newFixture(seed uint64, n, spacing, m int) *fixture {
	s := &fixture{random: rand.New(rand.NewPCG(seed, 7)), hessian: diagonalMatrix(slices.Repeat([]float64{0.05}, n))}
	size := n * spacing
	frame := &run.Frame{X: make([]float64, size), G: make([]float64, size)}
	bounds := Bounds{Lower: make([]float64, size), Upper: make([]float64, size)}
	for i := range n {
		x, far := s.random.NormFloat64(), math.Inf(1)
		below := []float64{0, far, s.random.Float64(), 3 * s.random.Float64()}[s.random.IntN(4)]
		above := []float64{0, far, s.random.Float64(), 3 * s.random.Float64()}[s.random.IntN(4)]
		place := i*spacing + s.random.IntN(spacing)
		s.places, frame.X[place], bounds.Lower[place], bounds.Upper[place] = append(s.places, place), x, x-below, x+above
		v := s.normal(n)
		for j := range n * n {
			s.hessian[j/n][j%n] += v[j/n] * v[j%n] / float64(1+i*i)
		}
	}
	s.linear, s.lowest, s.highest = s.normal(n), s.pick(bounds.Lower), s.pick(bounds.Upper)
	arena := &memory.Arena{}
	s.Workspace = NewWorkspace(arena, size, m, 1)
	s.Bind(frame, bounds, NewStorage(arena, size, m))
	s.evaluate()
	return s
}

func (s *fixture) normal(n int) []float64 {
	v := make([]float64, n)
	for i := range v {
		v[i] = s.random.NormFloat64()
	}
	return v
}

func (s *fixture) pick(v []float64) (picked []float64) {
	for _, place := range s.places {
		picked = append(picked, v[place])
	}
	return picked
}

// evaluate sets the frame's gradient, and returns the point and the gradient.
func (s *fixture) evaluate() (x, g []float64) {
	x = s.pick(s.frame.X)
	g = difference(s.hessian.times(x), s.linear)
	for i, place := range s.places {
		s.frame.G[place] = g[i]
	}
	s.frame.Reading = s.Read()
	return x, g
}

// jump moves to a random point, with some variables on their bounds, and returns the pair.
func (s *fixture) jump() pair {
	x, g := s.evaluate()
	for i, place := range s.places {
		s.frame.X[place] = min(max(x[i]+s.random.NormFloat64()/2, s.lowest[i]), s.highest[i])
	}
	next, nextG := s.evaluate()
	return pair{difference(next, x), difference(nextG, g)}
}

func (s *fixture) subproblem(b matrix) (x []float64, q subproblem) {
	x, g := s.evaluate()
	return x, subproblem{b, g, difference(s.lowest, x), difference(s.highest, x)}
}

func (s *fixture) moveTo(x []float64) {
	for i, place := range s.places {
		s.frame.X[place] = x[i]
	}
}
