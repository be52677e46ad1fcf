package sparse

import (
	"math/rand/v2"
	"slices"
	"testing"

	"corral/core/internal/alloctest"
	"corral/core/internal/memory"
	"corral/core/internal/team"
)

func cube(side int) *Matrix {
	return triangleOf(rand.New(rand.NewPCG(1, 1)), side*side*side, func(i int) (row []int) {
		for _, step := range []int{1, side, side * side} {
			if i/step%side > 0 {
				row = append(row, i-step)
			}
		}
		return row
	})
}

// factorEither factors in the mode that f was analysed for.
func factorEither(f *LDL, a *Matrix, diagonal, least []float64) (ok bool) {
	if f.pivots.indefinite() {
		_, ok = f.FactorIndefinite(a, diagonal, least)
	} else {
		_, ok = f.Factor(a.Value, diagonal, least)
	}
	return ok
}

func TestBitsDoNotDependOnThreads(t *testing.T) {
	defer func(size int) { team.Size = size }(team.Size)
	a := cube(18)
	diagonal, least := dominant(rand.New(rand.NewPCG(2, 3)), a)
	for _, weak := range [][]bool{nil, slices.Repeat([]bool{true}, a.Rows)} {
		if weak != nil {
			clear(diagonal)
		}
		var first []float64
		for _, team.Size = range []int{1, 2, 5} {
			f, x, residual := Analyse(new(memory.Arena), a, Options{Weak: weak}), make([]float64, a.Rows), make([]float64, a.Rows)
			if allocations := alloctest.Count(func() { factorEither(f, a, diagonal, least); f.Solve(x, least) }); team.Size == 1 && allocations > 0 {
				t.Errorf("%v allocations", allocations)
			}
			a.MultiplySymmetric(residual, diagonal, x)
			for i := range residual {
				residual[i] -= least[i]
			}
			if first == nil {
				first = x
			}
			if len(f.workers) != team.Size || !slices.Equal(x, first) || !(Norm(residual) < 1e-7*Norm(x)) {
				t.Errorf("%d threads: %d workers, the same bits: %v, residual %g", team.Size, len(f.workers), slices.Equal(x, first), Norm(residual))
			}
		}
	}
}

func TestInterruptionEndsAnalysisAndFactorization(t *testing.T) {
	defer func(size int) { team.Size = size }(team.Size)
	a := cube(18)
	diagonal, least := dominant(rand.New(rand.NewPCG(2, 3)), a)
	for _, team.Size = range []int{1, 2} {
		polls, allowed := 0, 1<<30
		options := Options{Interrupted: func() bool { polls++; return polls > allowed }}
		f := Analyse(new(memory.Arena), a, options)
		for _, allowed = range []int{0, polls / 2, polls - 1} {
			polls = 0
			if Analyse(new(memory.Arena), a, options) != nil {
				t.Errorf("the analysis went on after poll %d", allowed)
			}
		}
		want, got := make([]float64, a.Rows), make([]float64, a.Rows)
		allowed = 1 << 30
		factorEither(f, a, diagonal, least)
		f.Solve(want, least)
		allowed = 0
		if factorEither(f, a, diagonal, least) {
			t.Error("the factorization went on")
		}
		allowed = 1 << 30
		ok := factorEither(f, a, diagonal, least)
		f.Solve(got, least)
		if !ok || !slices.Equal(got, want) {
			t.Error("an interruption changed the next factorization")
		}
	}
}

func TestDissectionBeatsMinimumDegreeOnACube(t *testing.T) {
	a, arena := cube(24), new(memory.Arena)
	g, order := newGraph(arena, a), make([]int32, a.Rows)
	minimumDegree(arena, g, 0, nil, order, &poller{})
	if dissected, greedy := Analyse(arena, a, Options{}).Work, newElimination(arena, g, order).work; dissected > 0.75*greedy {
		t.Errorf("work %g, and %g by minimum degree", dissected, greedy)
	}
}
