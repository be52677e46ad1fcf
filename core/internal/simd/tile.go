package simd

// The kernels of this file multiply by a panel: a few columns of a matrix, copied so that their rows of
// PanelWidth numbers follow one another. A panel stays in the first-level cache while the other factor passes by.

// MaxPanelWidth is the largest PanelWidth of any set of kernels.
const MaxPanelWidth = 16

// portablePanelWidth is that of the portable kernels.
const portablePanelWidth = 8

// PanelWidth returns the number of columns in a panel.
func PanelWidth() int { return active.panelWidth }

// Strided is a matrix whose entry (i, j) is Data[i*Stride+j*Step].
type Strided struct {
	Data         []float64
	Stride, Step int
}

// span returns the storage of the leading block, which must not be empty.
func (a Strided) span(rows, columns int) []float64 {
	if rows <= 0 || columns <= 0 || a.Stride < 0 || a.Step < 0 {
		panic("simd: a matrix of the wrong shape")
	}
	return a.Data[:(rows-1)*a.Stride+(columns-1)*a.Step+1]
}

// unitWeight stands in for weights that are absent.
var unitWeight = []float64{1}

// PackPanel copies the first columns of depth rows of B to a panel, and pads it with zeros. It multiplies each row
// by its weight, unless weights is nil. B may be the panel itself.
func PackPanel(panel, b []float64, stride, depth, columns int, weights []float64) {
	weightStep := 1
	if weights == nil {
		weights, weightStep = unitWeight, 0
	}
	columns, weights = min(columns, active.panelWidth), weights[:(depth-1)*weightStep+1]
	active.packPanel(panel[:depth*active.panelWidth], Strided{b, stride, 1}.span(depth, columns), weights, stride, weightStep, depth, columns)
}

// AddPanelProduct adds factor·AB to C, where A is rows×depth and B is a panel. Row i of C is changed in its first
// columns + i·growth entries, up to PanelWidth. So a growth of 0 gives a rectangle, and one of 1 a lower triangle.
func AddPanelProduct(c []float64, stride int, a Strided, panel []float64, rows, depth, columns, growth int, factor float64) {
	if growth < 0 {
		panic("simd: a negative growth")
	}
	c = Strided{c, stride, 1}.span(rows, min(columns+(rows-1)*growth, active.panelWidth))
	active.addPanelProduct(c, a.span(rows, depth), panel[:depth*active.panelWidth], stride, a.Stride, a.Step, rows, columns, growth, factor)
}

// SolvePanel replaces a panel B with L⁻¹B. L is lower triangular, and holds its diagonal as reciprocals.
func SolvePanel(panel []float64, l Strided, order int) {
	active.solvePanel(panel[:order*active.panelWidth], l.span(order, order), l.Stride, l.Step, order)
}

// transposeBlock is the order of the blocks in which transposeStrip works.
const transposeBlock = 4

// Transpose sets dst to the transpose of the rows×columns matrix src, which it must not overlap.
func Transpose(dst []float64, dstStride int, src []float64, srcStride, rows, columns int) {
	dst, src = Strided{dst, dstStride, 1}.span(columns, rows), Strided{src, srcStride, 1}.span(rows, columns)
	if min(rows, columns) < transposeBlock {
		for i := range rows {
			for j, v := range src[i*srcStride:][:columns] {
				dst[j*dstStride+i] = v
			}
		}
		return
	}
	whole, last := columns-columns%transposeBlock, columns-transposeBlock
	for next := 0; next < rows; next += transposeBlock {
		i := min(next, rows-transposeBlock) // the last block of each side overlaps the one before it
		active.transposeStrip(dst[i:], src[i*srcStride:], dstStride, srcStride, whole)
		if whole < columns {
			active.transposeStrip(dst[last*dstStride+i:], src[i*srcStride+last:], dstStride, srcStride, transposeBlock)
		}
	}
}

func transposeStripPortable(dst, src []float64, dstStride, srcStride, columns int) {
	r0, r1, r2, r3 := src[:columns], src[srcStride:][:columns], src[2*srcStride:][:columns], src[3*srcStride:][:columns]
	for j := range r0 {
		out := dst[j*dstStride:][:transposeBlock]
		out[0], out[1], out[2], out[3] = r0[j], r1[j], r2[j], r3[j]
	}
}

func packPanelPortable(panel, b, weights []float64, stride, weightStep, depth, columns int) {
	for k := range depth {
		row, weight := panel[k*portablePanelWidth:][:portablePanelWidth], weights[k*weightStep]
		for j, v := range b[k*stride:][:columns] {
			row[j] = weight * v
		}
		clear(row[columns:])
	}
}

// rowTimesPanel returns the product of the panel with the row whose entries are a[k*step].
func rowTimesPanel(a []float64, step int, panel []float64) [portablePanelWidth]float64 {
	var s0, s1, s2, s3, s4, s5, s6, s7 float64
	for at := 0; len(panel) >= portablePanelWidth; at += step {
		v := a[at]
		s0, s1, s2, s3 = s0+v*panel[0], s1+v*panel[1], s2+v*panel[2], s3+v*panel[3]
		s4, s5, s6, s7 = s4+v*panel[4], s5+v*panel[5], s6+v*panel[6], s7+v*panel[7]
		panel = panel[portablePanelWidth:]
	}
	return [...]float64{s0, s1, s2, s3, s4, s5, s6, s7}
}

func addPanelProductPortable(c, a, panel []float64, cStride, aStride, aStep, rows, columns, growth int, factor float64) {
	for i := range rows {
		sums := rowTimesPanel(a[i*aStride:], aStep, panel)
		for j := range min(columns+i*growth, portablePanelWidth) {
			c[i*cStride+j] += factor * sums[j]
		}
	}
}

func solvePanelPortable(panel, l []float64, stride, step, order int) {
	for i := range order {
		solved, row := panel[:i*portablePanelWidth], panel[i*portablePanelWidth:]
		for j, sum := range rowTimesPanel(l[i*stride:], step, solved) {
			row[j] = (row[j] - sum) * l[i*(stride+step)]
		}
	}
}
