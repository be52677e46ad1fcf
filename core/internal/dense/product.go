package dense

import "corral/core/internal/simd"

// The blocks of a product. A panel of blockDepth rows stays in a first-level cache of 32 kB, and blockRows rows of
// the other factor stay in a second-level cache of 512 kB (Goto and van de Geijn 2008, section 4.2).
const (
	blockDepth = 192
	blockRows  = 192
)

// Workspace is what the blocked routines need besides their arguments. A thread needs its own.
//
// The value that a product gives an entry depends only on that entry's row and column of the factors, so a result
// has the same bits however it is divided among threads.
type Workspace struct {
	// Panel has the length that PanelSize gives.
	Panel []float64
	// Interrupted, unless nil, is polled between the blocks of a large problem. A routine for which it returns true
	// ends early, and leaves a meaningless result. It must then go on returning true.
	Interrupted func() bool
}

// PanelSize returns the length of a Workspace's panel for matrices with up to so many rows and columns.
func PanelSize(order int) int { return min(order, blockDepth) * simd.MaxPanelWidth }

// Stopped polls Interrupted. After a routine, it tells whether that may have ended early.
func (w *Workspace) Stopped() bool { return w.Interrupted != nil && w.Interrupted() }

// AddProduct adds factor·A·diag(weights)·B to C. Weights that are nil stand for ones. Any of the matrices may be a
// transposed view; A is read fastest if it is stored by rows.
func (w *Workspace) AddProduct(c Matrix, factor float64, a Matrix, weights []float64, b Matrix) {
	if c.Step != 1 {
		c, a, b = c.T(), b.T(), a.T()
	}
	w.addProduct(&c, factor, &a, weights, &b, false)
}

// AddLowerProduct is AddProduct for the entries on and below the diagonal of C, which is stored by rows.
func (w *Workspace) AddLowerProduct(c Matrix, factor float64, a Matrix, weights []float64, b Matrix) {
	w.addProduct(&c, factor, &a, weights, &b, true)
}

// RankUpdate adds factor·A·diag(weights)·Aᵀ to the lower triangle of C, which is stored by rows.
func (w *Workspace) RankUpdate(c Matrix, factor float64, a Matrix, weights []float64) {
	w.AddLowerProduct(c, factor, a, weights, a.T())
}

func (w *Workspace) addProduct(c *Matrix, factor float64, a *Matrix, weights []float64, b *Matrix, lower bool) {
	if a.Rows != c.Rows || b.Columns != c.Columns || a.Columns != b.Rows || c.Step != 1 {
		panic("dense: a product of matrices that do not conform")
	}
	width := simd.PanelWidth()
	depthStep, rowStep := evenBlock(a.Columns, blockDepth), evenBlock(c.Rows, blockRows)
	for k := 0; k < a.Columns; k += depthStep {
		depth, blockWeights := min(depthStep, a.Columns-k), weights
		if weights != nil {
			blockWeights = weights[k:]
		}
		for top := 0; top < c.Rows; top += rowStep {
			if k+top > 0 && w.Stopped() {
				return
			}
			bottom := min(top+rowStep, c.Rows)
			for j := 0; j < c.Columns && (!lower || j < bottom); j += width {
				columns, i := min(width, c.Columns-j), top
				w.pack(b.from(k, j), depth, columns, blockWeights)
				first, growth, end := columns, 0, bottom
				if lower && top < j+columns {
					i = max(top, j)
					first, growth = i-j+1, 1
					if columns < width { // the rows must not grow past the last column
						end = min(bottom, j+columns)
					}
				}
				simd.AddPanelProduct(c.Data[i*c.Stride+j:], c.Stride, a.from(i, k), w.Panel, end-i, depth, first, growth, factor)
				if end < bottom {
					simd.AddPanelProduct(c.Data[end*c.Stride+j:], c.Stride, a.from(end, k), w.Panel, bottom-end, depth, columns, 0, factor)
				}
			}
		}
	}
}

// blockUnit is a multiple of the height of a tile and of the width of any panel.
const blockUnit = 48

// evenBlock returns the size of the fewest blocks, all about equal and none above the limit, that cover a length.
func evenBlock(length, limit int) int {
	if length <= limit {
		return limit
	}
	blocks := (length + limit - 1) / limit
	return (length + blocks*blockUnit - 1) / (blocks * blockUnit) * blockUnit
}

// pack copies the leading block of B to the panel, with each row multiplied by its weight.
func (w *Workspace) pack(b simd.Strided, depth, columns int, weights []float64) {
	if b.Step == 1 {
		simd.PackPanel(w.Panel, b.Data, b.Stride, depth, columns, weights)
		return
	}
	width := simd.PanelWidth()
	if columns < width {
		clear(w.Panel[:depth*width])
	}
	simd.Transpose(w.Panel, width, b.Data, b.Step, columns, depth)
	if weights != nil {
		simd.PackPanel(w.Panel, w.Panel, width, depth, width, weights)
	}
}
