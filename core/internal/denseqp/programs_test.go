package denseqp

import (
	"math"
	"math/rand/v2"
	"slices"

	"corral/core/internal/dense"
	"corral/core/internal/memory"
)

var inf = math.Inf(1)

// program is a problem in plain arrays. Its checks share no code with the solver.
type program struct {
	n, m                  int
	p, a, q, lower, upper []float64
}

type dice struct{ *rand.Rand }

func newDice(seed int) dice { return dice{rand.New(rand.NewPCG(uint64(seed), 16))} }

func (d dice) pick(choices ...float64) float64 { return choices[d.IntN(len(choices))] }

func (d dice) normals(n int, size float64) []float64 {
	v := make([]float64, n)
	for i := range v {
		v[i] = size * d.NormFloat64()
	}
	return v
}

func dot(a, b []float64) (sum float64) {
	for i, v := range a {
		sum += v * b[i]
	}
	return sum
}

// gram returns BBᵀ + ridge·I, for the n rows of B.
func gram(b []float64, n int, ridge float64) []float64 {
	p, rank := make([]float64, n*n), len(b)/n
	for i := range n {
		for j := range n {
			p[i*n+j] = dot(b[i*rank:][:rank], b[j*rank:])
		}
		p[i*n+i] += ridge
	}
	return p
}

// normal returns that of constraint c.
func (p *program) normal(c int) []float64 {
	if c >= p.n {
		return p.a[(c-p.n)*p.n:][:p.n]
	}
	unit := make([]float64, p.n)
	unit[c] = 1
	return unit
}

// drawProgram returns a feasible program with a P of any rank. It has equalities, ranges, rows that are empty,
// repeated or sums of others, and many limits through one point.
func drawProgram(d dice, size int) *program {
	n, m := 1+d.IntN(size), d.IntN(2*size)
	p := &program{n: n, m: m, a: d.normals(m*n, 1), q: d.normals(n, d.pick(0, 1, 1, 10, 1e3))}
	rank := int(d.pick(0, float64(d.IntN(n)), float64(n), float64(2*n)))
	p.p = gram(d.normals(n*rank, 1), n, d.pick(0, 0, 0, 1e-9, 1e-5, 1))
	integral := d.IntN(3) == 0
	for i := range m {
		row, kind := p.normal(n+i), d.IntN(12)
		first, second := p.normal(d.IntN(n+i)), p.normal(d.IntN(n+i))
		for j := range row {
			switch {
			case kind == 0:
				row[j] = first[j]
			case kind == 1:
				row[j] = second[j] - 2*first[j]
			case integral:
				row[j] = math.Trunc(row[j])
			}
		}
	}
	p.drawLimits(d)
	return p
}

func (p *program) drawLimits(d dice) {
	anchor, tight, open := d.normals(p.n, d.pick(0, 1, 1)), d.pick(0, 0.1, 0.5), d.pick(0, 0.3, 0.9)
	room := func() float64 {
		switch {
		case d.Float64() < open:
			return inf
		case d.Float64() < tight:
			return 0
		}
		return 2 * d.Float64()
	}
	p.lower, p.upper = make([]float64, p.n+p.m), make([]float64, p.n+p.m)
	for c := range p.lower {
		value := dot(p.normal(c), anchor)
		p.lower[c], p.upper[c] = value-room(), value+room()
	}
}

// rescaled returns the same program in other units, which differ by up to the given number of decades.
func (p *program) rescaled(d dice, decades float64) *program {
	factor := func() float64 { return math.Pow(10, decades*(d.Float64()-0.5)) }
	r := &program{p.n, p.m, slices.Clone(p.p), slices.Clone(p.a), slices.Clone(p.q), slices.Clone(p.lower), slices.Clone(p.upper)}
	units, objective := make([]float64, p.n+p.m), factor()
	for c := range units {
		units[c] = factor()
		r.lower[c] *= units[c]
		r.upper[c] *= units[c]
	}
	for j := range p.n {
		r.q[j] *= objective / units[j]
		for i := range p.n {
			r.p[i*p.n+j] *= objective / (units[i] * units[j])
		}
		for i := range p.m {
			r.a[i*p.n+j] *= units[p.n+i] / units[j]
		}
	}
	return r
}

func (p *program) load(s *Solver) *Solver {
	s.SetHessian(dense.Square{Data: p.p, Stride: p.n})
	s.SetRows(p.a)
	s.Q, s.Lower, s.Upper = p.q, p.lower, p.upper
	return s
}

func (p *program) solver() *Solver { return p.load(New(&memory.Arena{}, p.n, p.m)) }

func largest(v []float64) (size float64) {
	for _, entry := range v {
		size = max(size, math.Abs(entry))
	}
	return size
}

// weightedNormals returns z + Aᵀy, the largest of its terms, and the support function of the limits at w.
func (p *program) weightedNormals(w []float64) (sum []float64, terms, support float64) {
	sum = make([]float64, p.n)
	for c, multiplier := range w {
		if multiplier == 0 {
			continue
		}
		for j, entry := range p.normal(c) {
			sum[j] += multiplier * entry
			terms = max(terms, math.Abs(multiplier*entry))
		}
		support += max(multiplier*p.lower[c], multiplier*p.upper[c])
	}
	return sum, terms, support
}

// violation is the largest, relative to the terms of its row. A bound must hold exactly.
func (p *program) violation(x []float64) (worst float64) {
	for c := range p.lower {
		value := dot(p.normal(c), x)
		excess := max(p.lower[c]-value, value-p.upper[c])
		if excess > 0 && c < p.n {
			return inf
		}
		if !(excess <= 0) {
			worst = max(worst, excess/(largest(p.normal(c))*(1+largest(x))))
		}
	}
	return worst
}

// kktError is the largest relative error in feasibility, stationarity and complementarity.
func (p *program) kktError(x, w []float64) float64 {
	residual, terms, support := p.weightedNormals(w)
	slack := support - dot(residual, x)
	terms = max(terms, largest(p.q), largest(p.p)*(1+largest(x)))
	if largest(p.p)+largest(p.q) == 0 { // the objective has no scale
		terms = 1
	}
	for j := range residual {
		residual[j] += dot(x, p.p[j*p.n:]) + p.q[j]
	}
	return max(p.violation(x), largest(residual)/terms, math.Abs(slack)/(terms*(1+largest(x))))
}

// rayError is the largest relative error in Pd = 0 and in the constraints, for a direction of descent d.
func (p *program) rayError(d []float64) (worst float64) {
	if !(dot(p.q, d) < 0) {
		return inf
	}
	for j := range p.n {
		worst = max(worst, math.Abs(dot(d, p.p[j*p.n:]))/max(largest(p.p), 1e-300))
	}
	for c := range p.lower {
		if rate := dot(p.normal(c), d); rate > 0 && p.upper[c] < inf || rate < 0 && p.lower[c] > -inf {
			worst = max(worst, math.Abs(rate)/largest(p.normal(c)))
		}
	}
	return worst / largest(d)
}

// errorOf returns the error in the proof of whatever the solver claims.
func (p *program) errorOf(s *Solver) float64 {
	switch s.Outcome() {
	case Optimal:
		return p.kktError(s.X, s.W)
	case Unbounded:
		return max(p.violation(s.X), p.rayError(s.Ray))
	case Infeasible:
		if residual, terms, support := p.weightedNormals(s.W); support < -1e-9*terms {
			return largest(residual) / max(terms, 1e-300)
		}
	}
	return inf
}
