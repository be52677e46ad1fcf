package kkt

import (
	"corral/core/internal/memory"
	"corral/core/internal/sparse"
)

// The time of a factorization and its few solves, in multiply-adds of a blocked product. These values are empirical.
const (
	// sparseProductCost is that of a multiply-add in the sparse factorization.
	sparseProductCost = 2
	// The costs of storing an entry of the factors and solving with it.
	sparseEntryCost, denseEntryCost = 120, 16
	// denseFixedCost is that of the calls of the kernels, which tiny systems do not repay.
	denseFixedCost = 8000
)

// Factorization is what a System and a Dense have in common.
type Factorization interface {
	Reload()
	Factor() bool
	Solve(x, b []float64)
	Refine(x, b []float64, scale Norms, tolerance float64) (initial, final Norms)
	Improve(x, b []float64, scale Norms, tolerance float64) (initial, final Norms)
	FactorWork() float64
	FactorEntries() float64
}

// Solver is a factorization with its shifts.
type Solver struct {
	Factorization
	Shift []float64
}

// A Choice makes a Solver for the patterns of P and A.
type Choice func(arena *memory.Arena, p, a *sparse.Matrix) *Solver

// ChooseSparse returns the sparse factorization.
func ChooseSparse(arena *memory.Arena, p, a *sparse.Matrix) *Solver {
	k := New(arena, p, a)
	return &Solver{k, k.Shift}
}

// Choose returns the sparse or the dense factorization, whichever is predicted to be faster. The choice depends on
// the patterns alone, so a restored solve makes the same one.
func Choose(arena *memory.Arena, p, a *sparse.Matrix) *Solver {
	denseCost := denseFixedCost + shapeOf(p, a).cost
	if denseCost > leastSparseCost(p, a) {
		analysis := arena.Child()
		k := New(analysis, p, a)
		if denseCost > sparseCost(k.FactorWork(), k.FactorEntries()) {
			return &Solver{k, k.Shift}
		}
		analysis.Release()
	}
	k := NewDense(arena, p, a)
	return &Solver{k, k.Shift}
}

func sparseCost(work, entries float64) float64 {
	return sparseProductCost*work + sparseEntryCost*entries
}

// leastSparseCost bounds the cost for any ordering. The factor has at least the entries of the matrix, and the work,
// half the sum of the squares of its columns' lengths, is least if those are equal.
func leastSparseCost(p, a *sparse.Matrix) float64 {
	entries := float64(max(0, p.Entries()-p.Rows)/2 + a.Entries())
	return sparseCost(entries*entries/float64(2*max(1, a.Rows+a.Columns)), entries)
}

// denseShape is the form that Dense takes for a pair of patterns.
type denseShape struct {
	diagonalH bool
	border    int     // the most rows in the Schur complement
	storage   float64 // the entries of the matrices
	cost      float64
}

// shapeOf returns the cheaper form.
func shapeOf(p, a *sparse.Matrix) denseShape {
	n, m, border := float64(a.Columns), float64(a.Rows), min(a.Rows, max(minBorderRows, a.Columns/variablesPerBorderRow))
	condensed := denseShape{border: border, storage: n*n + float64(border)*(n+float64(border)), cost: n*n*n/6 + denseEntryCost*n*n/2}
	if border < a.Rows {
		condensed.storage += n * n
	}
	for i := range a.Rows {
		entries := float64(a.Start[i+1] - a.Start[i])
		condensed.cost += min(scatterCost*entries*entries, n*n)/2 + denseEntryCost*entries
	}
	bordered := denseShape{diagonalH: true, border: a.Rows, storage: m * (n + m), cost: m*m*(n/2+m/6) + denseEntryCost*m*(n+m/2)}
	if bordered.cost < condensed.cost && isDiagonal(p) {
		return bordered
	}
	return condensed
}

func isDiagonal(p *sparse.Matrix) bool {
	for i := range p.Rows {
		index, _ := p.Row(i)
		if len(index) > 1 || len(index) == 1 && int(index[0]) != i {
			return false
		}
	}
	return true
}
