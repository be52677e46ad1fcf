package simd

// The shape of the tiles in which Panel works.
const (
	PanelRows    = 16
	PanelColumns = 4
)

// Panel sets out to AB. A is rows×depth and out is rows×PanelColumns, both stored by columns with
// the given strides, and B is stored by rows. The rows are a multiple of PanelRows; neither they
// nor the depth may be 0.
func Panel(out []float64, outStride int, a []float64, aStride int, b []float64, rows, depth int) {
	if rows <= 0 || rows%PanelRows != 0 || depth <= 0 {
		panic("simd: a panel of the wrong shape")
	}
	active.panel(out[:(PanelColumns-1)*outStride+rows], a[:(depth-1)*aStride+rows], b[:depth*PanelColumns], rows, depth, outStride, aStride)
}

func panelPortable(out, a, b []float64, rows, depth, outStride, aStride int) {
	for i := 0; i < rows; i += 2 {
		var p0, p1, p2, p3, q0, q1, q2, q3 float64
		for k := range depth {
			pair, row := a[k*aStride+i:][:2], b[k*PanelColumns:][:PanelColumns]
			p0, p1, p2, p3 = p0+pair[0]*row[0], p1+pair[0]*row[1], p2+pair[0]*row[2], p3+pair[0]*row[3]
			q0, q1, q2, q3 = q0+pair[1]*row[0], q1+pair[1]*row[1], q2+pair[1]*row[2], q3+pair[1]*row[3]
		}
		out[i], out[outStride+i], out[2*outStride+i], out[3*outStride+i] = p0, p1, p2, p3
		out[i+1], out[outStride+i+1], out[2*outStride+i+1], out[3*outStride+i+1] = q0, q1, q2, q3
	}
}
