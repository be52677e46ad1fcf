package dense

import "corral/core/internal/simd"

// The triangular matrices here are lower triangular, and hold their diagonal as reciprocals, as Cholesky leaves it.

// substitutionBlock is the order of the triangles that a solve with one vector takes without a kernel. Empirical.
const substitutionBlock = 8

// Solve replaces B with L⁻¹B. Either may be a transposed view: Solve(l, b.T()) replaces B with BL⁻ᵀ.
func (w *Workspace) Solve(l, b Matrix) {
	step := evenBlock(b.Rows, blockDepth)
	for k := 0; k < b.Rows && b.Columns > 0; k += step {
		order := min(step, b.Rows-k)
		rest, solved := b.Rows-k-order, b.Block(k, 0, order, b.Columns)
		for j := 0; j < b.Columns; j += simd.PanelWidth() {
			w.solvePanel(l.from(k, k), b.from(k, j), order, min(simd.PanelWidth(), b.Columns-j))
		}
		if rest == 0 || w.Stopped() {
			return
		}
		w.AddProduct(b.Block(k+order, 0, rest, b.Columns), -1, l.Block(k+order, k, rest, order), nil, solved)
	}
}

// solvePanel solves for as many columns of B as a panel holds, and leaves the solution in the panel as well.
func (w *Workspace) solvePanel(l, b simd.Strided, order, columns int) {
	width := simd.PanelWidth()
	w.pack(b, order, columns, nil)
	simd.SolvePanel(w.Panel, l, order)
	if b.Step != 1 {
		simd.Transpose(b.Data, b.Step, w.Panel, width, order, columns)
		return
	}
	for i := range order {
		copy(b.Data[i*b.Stride:][:columns], w.Panel[i*width:])
	}
}

// Forward replaces v with L⁻¹v. L is stored by rows, and its leading block of v's order is used.
func (a Matrix) Forward(v []float64) {
	for top := 0; top < len(v); top += substitutionBlock {
		part, rows := v[top:min(top+substitutionBlock, len(v))], a.Data[top*a.Stride:]
		simd.AddMatrixVector(part, rows, a.Stride, v[:top], -1)
		for i, sum := range part {
			row := rows[i*a.Stride+top:][:i+1]
			for j, solved := range part[:i] {
				sum -= row[j] * solved
			}
			part[i] = sum * row[i]
		}
	}
}

// Backward replaces v with L⁻ᵀv, for the same L as Forward.
func (a Matrix) Backward(v []float64) {
	for end := len(v); end > 0; {
		top := (end - 1) / substitutionBlock * substitutionBlock
		part, rows := v[top:end], a.Data[top*a.Stride:]
		for i := len(part) - 1; i >= 0; i-- {
			row := rows[i*a.Stride+top:][:i+1]
			solved := part[i] * row[i]
			part[i] = solved
			for j, entry := range row[:i] {
				part[j] -= entry * solved
			}
		}
		simd.AddVectorMatrix(v[:top], rows, a.Stride, part, -1)
		end = top
	}
}
