package hessian

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"corral/core/internal/dense"
	"corral/core/internal/memory"
	"corral/core/internal/sparse"
	"corral/core/problem"
)

func TestConvexKeepsTheReducedHessian(t *testing.T) {
	arena := new(memory.Arena)
	h, err := sparse.Convert(arena, "H", &problem.Matrix{Rows: 3, Columns: 3, Values: []float64{-5, 2, 1, 2, 4, 0, 1, 0, 3}})
	if err != nil {
		t.Fatal(err)
	}
	c := NewConvex(arena, 3)
	copy(c.Units, []float64{1, 10, 0.1})
	c.Begin(h, []float64{1, 1, 1})
	c.Hold([]float64{1, 0.1, 0}, nil)
	factor, product := c.Factor(1), make([]float64, 3)
	for _, v := range [][]float64{{0.1, -1, 0}, {0, 0, 1}, {-0.1, 1, 2}} { // along the constraint
		form := 0.0
		for j := range v { // ‖Lᵀv‖², where the diagonal of L is held as reciprocals
			entry := v[j] / *factor.At(j, j)
			for i := j + 1; i < len(v); i++ {
				entry += *factor.At(i, j) * v[i]
			}
			form += entry * entry
		}
		h.Multiply(product, v)
		if want := dense.Dot(v, product); math.Abs(form-want) > 1e-12*want {
			t.Errorf("the curvature along %v is %v, and should be %v", v, form, want)
		}
	}
}

func TestCompactMeetsItsSecantEquationAndWoodburyInvertsIt(t *testing.T) {
	const n = 9
	arena, random := new(memory.Arena), rand.New(rand.NewPCG(3, 4))
	b := NewCompact(arena, n, 3)
	w, product := NewWoodbury(arena, b, n), make([]float64, n)
	for j := range b.Shape {
		b.Shape[j] = 0.5 + random.Float64()
	}
	b.Reset(1)
	for range 6 {
		s, y := b.Candidate()
		for j := range s {
			s[j] = random.NormFloat64()
			y[j] = float64(1+j) * s[j]
		}
		s, y = slices.Clone(s), slices.Clone(y)
		b.Update()
		solveDiagonal := func(x, rhs []float64) {
			for j := range x {
				x[j] = rhs[j] / (b.sigma * b.Shape[j])
			}
		}
		solved := make([]float64, n)
		solveDiagonal(solved, y)
		regular := w.Factor(solveDiagonal)
		w.Correct(solved)
		b.multiply(product, s)
		for j := range s {
			if !regular || math.Abs(product[j]-y[j]) > 1e-10 || math.Abs(solved[j]-s[j]) > 1e-10 {
				t.Fatalf("Bs is %v for y = %v, and B⁻¹y is %v for s = %v", product, y, solved, s)
			}
		}
	}
}
