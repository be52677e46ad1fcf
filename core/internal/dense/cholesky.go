package dense

import (
	"math"

	"corral/core/internal/simd"
)

// A PivotRule gives the positive number that a Cholesky factorization uses in place of pivot i. Any other value
// ends the factorization.
type PivotRule func(i int, pivot float64) float64

// Cholesky replaces the lower triangle of a symmetric matrix, which is stored by rows, with its factor L, holding
// the diagonal of L as reciprocals. It reports whether it reached the end: it stops at a pivot that is not positive
// and finite, and when it is interrupted. A rule that is nil takes the pivots as they are.
func (w *Workspace) Cholesky(a Matrix, rule PivotRule) bool {
	n := a.Rows
	step := evenBlock(n, blockDepth)
	for k := 0; k < n; k += step {
		order := min(step, n-k)
		rest, diagonal := n-k-order, a.Block(k, k, order, order)
		if !w.factorByBordering(&diagonal, k, rule) {
			return false
		}
		if rest == 0 {
			break
		}
		below := a.Block(k+order, k, rest, order)
		w.Solve(diagonal, below.T())
		w.RankUpdate(a.Block(k+order, k+order, rest, rest), -1, below, nil)
		if w.Stopped() {
			return false
		}
	}
	return true
}

// factorByBordering factors a block that fits in the cache, by adding a panel's width of rows at a time to the
// factor. Its first pivot has the given number.
func (w *Workspace) factorByBordering(a *Matrix, first int, rule PivotRule) bool {
	for i := 0; i < a.Rows; i += simd.PanelWidth() {
		rows, border, corner := min(simd.PanelWidth(), a.Rows-i), a.from(i, 0), a.Data[i*a.Stride+i:]
		if i > 0 {
			w.solvePanel(a.from(0, 0), simd.Strided{Data: border.Data, Stride: 1, Step: a.Stride}, i, rows)
			simd.AddPanelProduct(corner, a.Stride, border, w.Panel, rows, i, 1, 1, -1)
		}
		if !factorCorner(corner, a.Stride, rows, first+i, rule) {
			return false
		}
	}
	return true
}

// factorCorner factors a block no wider than a panel, by outer products.
func factorCorner(a []float64, stride, order, first int, rule PivotRule) bool {
	var column [simd.MaxPanelWidth]float64
	for j := range order {
		pivot := a[j*stride+j]
		if rule != nil {
			pivot = rule(first+j, pivot)
		}
		if !(pivot > 0 && pivot <= math.MaxFloat64) {
			return false
		}
		reciprocal := 1 / math.Sqrt(pivot)
		a[j*stride+j] = reciprocal
		for i := range order - j - 1 {
			row := a[(j+1+i)*stride+j:][:i+2]
			entry := row[0] * reciprocal
			row[0], column[i] = entry, entry
			row = row[1:]
			for k, above := range column[:len(row)] {
				row[k] -= entry * above
			}
		}
	}
	return true
}
