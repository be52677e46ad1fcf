package dense

import "corral/core/internal/simd"

// Matrix is a view of a matrix whose entry (i, j) is Data[i*Stride+j*Step]. One of Stride and Step is 1.
type Matrix struct {
	Data          []float64
	Rows, Columns int
	Stride, Step  int
}

// ByRows returns the view of a matrix whose rows start stride apart.
func ByRows(data []float64, rows, columns, stride int) Matrix {
	return Matrix{Data: data, Rows: rows, Columns: columns, Stride: stride, Step: 1}
}

// Leading returns the view of the leading k×k block.
func (s Square) Leading(k int) Matrix { return ByRows(s.Data, k, k, s.Stride) }

// T returns the view of the transpose.
func (a Matrix) T() Matrix {
	return Matrix{Data: a.Data, Rows: a.Columns, Columns: a.Rows, Stride: a.Step, Step: a.Stride}
}

// Block returns the view of the block whose first entry is (i, j).
func (a Matrix) Block(i, j, rows, columns int) Matrix {
	if rows > 0 && columns > 0 {
		a.Data = a.Data[i*a.Stride+j*a.Step:]
	}
	a.Rows, a.Columns = rows, columns
	return a
}

// Row returns row i of a matrix that is stored by rows.
func (a Matrix) Row(i int) []float64 { return a.Data[i*a.Stride:][:a.Columns] }

// from returns the part of the matrix that starts at (i, j), as the kernels take it.
func (a *Matrix) from(i, j int) simd.Strided {
	return simd.Strided{Data: a.Data[i*a.Stride+j*a.Step:], Stride: a.Stride, Step: a.Step}
}

// CopyFrom sets the matrix to one of the same shape, which it must not overlap.
func (a Matrix) CopyFrom(b Matrix) {
	if a.Step != 1 {
		a, b = a.T(), b.T()
	}
	switch {
	case a.Rows == 0 || a.Columns == 0:
	case b.Step != 1:
		simd.Transpose(a.Data, a.Stride, b.Data, b.Step, a.Columns, a.Rows)
	default:
		for i := range a.Rows {
			copy(a.Row(i), b.Row(i))
		}
	}
}

// AddProduct adds factor·Ax to y.
func (a Matrix) AddProduct(y, x []float64, factor float64) {
	if a.Step == 1 {
		simd.AddMatrixVector(y[:a.Rows], a.Data, a.Stride, x[:a.Columns], factor)
	} else {
		simd.AddVectorMatrix(y[:a.Rows], a.Data, a.Step, x[:a.Columns], factor)
	}
}

// Multiply sets y to Ax.
func (a Matrix) Multiply(y, x []float64) {
	clear(y[:a.Rows])
	a.AddProduct(y, x, 1)
}
