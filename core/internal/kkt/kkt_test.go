package kkt

import (
	"testing"

	"corral/core/internal/memory"
	"corral/core/internal/sparse"
)

func TestFactorsFollowTheMatrixWhenTheShiftStays(t *testing.T) {
	arena := &memory.Arena{}
	p := sparse.Identity(arena, 1)
	k, x := New(arena, p, sparse.NewMatrix(arena, 0, 1, 0)), []float64{0}
	k.Shift[0] = 1
	for _, entry := range []float64{1, 3} {
		p.Value[0] = entry
		k.Reload()
		k.Factor()
		k.Solve(x, []float64{entry + 1})
		if x[0] != 1 {
			t.Errorf("with P = %v, x is %v", entry, x[0])
		}
	}
}
