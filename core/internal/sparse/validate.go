package sparse

import (
	"math"
	"slices"

	"corral/core/internal/checkpoint"
)

// Validate holds a matrix that has been read from a checkpoint to a shape, to sorted indices and to
// finite entries. It allows nil.
func Validate(archive checkpoint.Archive, name string, a *Matrix, rows, columns int) {
	if a == nil {
		return
	}
	checkpoint.Validate(archive, func() { checkpoint.Require(a.HasShape(rows, columns) && Norm(a.Value) < math.Inf(1), "matrix "+name) })
}

// HasShape reports whether a matrix has a shape, and sorted indices within it.
func (a *Matrix) HasShape(rows, columns int) bool {
	if a.Rows != rows || a.Columns != columns || a.Start[0] != 0 || !slices.IsSorted(a.Start) || a.Entries() != len(a.Value) {
		return false
	}
	for i := range rows {
		index, _ := a.Row(i)
		for k, j := range index {
			if j < 0 || int(j) >= columns || k > 0 && index[k-1] >= j {
				return false
			}
		}
	}
	return true
}
