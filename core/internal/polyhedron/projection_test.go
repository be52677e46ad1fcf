package polyhedron

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"corral/core/internal/memory"
	"corral/core/internal/simd"
	"corral/core/internal/sparse"
)

// plantedProjection is a polyhedron, a point outside, and the nearest point to it in the metric.
type plantedProjection struct {
	set                     *Polyhedron
	target, nearest, metric []float64
}

// plantProjection draws a box and dense rows, of which each binds, is slack, or is an equality.
func plantProjection(seed uint64, n, m int) plantedProjection {
	random, arena := rand.New(rand.NewPCG(seed, 4)), &memory.Arena{}
	a, lower, upper, w := sparse.NewMatrix(arena, m, n, m*n), arena.Floats(n+m), arena.Floats(n+m), arena.Floats(n+m)
	for k := range a.Value {
		a.Start[k/n+1], a.Index[k], a.Value[k] = k+1, int32(k%n), random.NormFloat64()
	}
	values := arena.Floats(n + m)
	p := plantedProjection{nearest: values[:n], target: arena.Floats(n), metric: arena.Floats(n)}
	for j := range n {
		values[j], p.metric[j] = random.NormFloat64(), math.Exp(random.NormFloat64())
	}
	a.Multiply(values[n:], p.nearest)
	for i, value := range values {
		lower[i], upper[i] = value-random.Float64(), value+random.Float64()
		switch kind := random.IntN(8); {
		case kind == 0 && i >= n:
			lower[i], upper[i], w[i] = value, value, 10*random.NormFloat64()
		case kind == 1 || kind == 2:
			lower[i], w[i] = value, -10*random.Float64()
		case kind == 3:
			upper[i], w[i] = value, 10*random.Float64()
		}
	}
	a.AddTransposed(w[:n], w[n:])
	for j, v := range p.nearest {
		p.target[j] = v + w[j]/p.metric[j]
	}
	p.set = New(arena, a, lower, upper)
	return p
}

func (p plantedProjection) halfSquare(x []float64) (sum float64) {
	for j, v := range x {
		sum += p.metric[j] * (v - p.target[j]) * (v - p.target[j]) / 2
	}
	return sum
}

func (p plantedProjection) feasible(x []float64) bool {
	for j, v := range x {
		if !(p.set.Lower[j] <= v && v <= p.set.Upper[j]) {
			return false
		}
	}
	return p.set.Violation(x) <= 1e-9
}

func TestProjectionsFindThePlantedPoint(t *testing.T) {
	for seed := range uint64(200) {
		p := plantProjection(seed, 20, []int{1, 5, 12, 30}[seed%4])
		x := make([]float64, 20)
		outcome := p.set.Project(x, p.target, Projection{Metric: p.metric})
		feasible := outcome.Feasible() && p.feasible(x)
		simd.AddScaled(x, p.nearest, -1)
		if !feasible || sparse.Norm(x) > 1e-8 {
			t.Errorf("seed %d: outcome %d, at a distance of %.2g", seed, outcome, sparse.Norm(x))
		}
	}
}

// Wright, section 2: every approximation is feasible, and its gap bounds its excess.
func TestInexactProjectionsAreFeasibleWithHonestGaps(t *testing.T) {
	const seeds = 200
	early := 0
	for seed := range uint64(seeds) {
		p := plantProjection(seed, 30, 15)
		x, from, least := make([]float64, 30), make([]float64, 30), p.halfSquare(p.nearest)
		if !p.set.Project(from, from, Projection{}).Feasible() {
			t.Fatalf("seed %d: no start was found", seed)
		}
		p.set.Reset(false)
		outcome := p.set.Project(x, p.target, Projection{Metric: p.metric, From: from, Enough: func(x []float64, gap float64) bool {
			if excess := p.halfSquare(x) - least; !p.feasible(x) || !(excess <= gap+1e-10*least) {
				t.Errorf("seed %d: a violation of %.2g, and an excess of %v with a gap of %v", seed, p.set.Violation(x), excess, gap)
			}
			return gap <= 1e-6*least
		}})
		if !outcome.Feasible() || !p.feasible(x) || p.halfSquare(x) > least*(1+2e-6) {
			t.Errorf("seed %d: outcome %d, with %v for %v", seed, outcome, p.halfSquare(x), least)
		}
		if outcome == Inexact {
			early++
		}
	}
	if early < seeds/2 {
		t.Errorf("only %d projections stopped early", early)
	}
}

func TestAVariableInNoRowDoesNotLoosenTheRows(t *testing.T) {
	a := &sparse.Matrix{Rows: 1, Columns: 3, Start: []int{0, 2}, Index: []int32{0, 1}, Value: []float64{1, 1}}
	free := math.Inf(1)
	set := New(&memory.Arena{}, a, []float64{-free, -free, -free, 1}, []float64{free, free, free, 1})
	x := []float64{0.5, 0.501, 1e12}
	if set.Contains(slices.Clone(x)) || !set.Mend(x) || set.Violation(x) > 1e-15 {
		t.Errorf("%v passes for a point of the row", x)
	}
}

func TestAUnitThatIsFarTooSmallExcusesNoViolation(t *testing.T) {
	for seed := range uint64(20) {
		p := plantProjection(seed, 3, 4)
		p.set.SetUnits([]float64{1e-28, 1, 1})
		x := make([]float64, 3)
		for j, v := range p.target {
			x[j] = simd.Clip(v, p.set.Lower[j], p.set.Upper[j])
		}
		if mended := p.set.Mend(x); !mended || p.set.Violation(x) > 1e-8 {
			t.Errorf("seed %d: mended is %v, with a violation of %.2g", seed, mended, p.set.Violation(x))
		}
	}
}
