package qp

import (
	"corral/core/internal/memory"
	"corral/core/internal/quadratic"
	"corral/core/internal/run"
	"corral/core/internal/simd"
	"corral/core/internal/sparse"
)

// findRay projects −q on the cone of the recession directions with Pd = 0, and reports whether the result d
// proves a convex problem unbounded. If any direction does, that one does. It gives up once timed out.
func findRay(m *quadratic.Evaluator, scratch *memory.Arena, d []float64, timedOut func() bool) (found bool) {
	defer scratch.Release()
	err := memory.Catch(func() {
		rows := stack(scratch, m.A, m.P)
		lower, upper := scratch.Floats(len(d)+rows.Rows), scratch.Floats(len(d)+rows.Rows)
		for i := range m.Lower {
			if !run.Finite(m.Lower[i]) {
				lower[i] = m.Lower[i]
			}
			if !run.Finite(m.Upper[i]) {
				upper[i] = m.Upper[i]
			}
		}
		simd.Scale(d, m.Q, -1)
		found = NewPolyhedron(scratch, rows, lower, upper).ProjectUntil(timedOut, d, d, Projection{}).Feasible()
	})
	return err == nil && found && m.ProvesUnbounded(d)
}

// stack returns the rows of a and then those of b.
func stack(arena *memory.Arena, a, b *sparse.Matrix) *sparse.Matrix {
	first := a.Entries()
	both := sparse.NewMatrix(arena, a.Rows+b.Rows, a.Columns, first+b.Entries())
	copy(both.Index[copy(both.Index, a.Index[:first]):], b.Index)
	copy(both.Value[copy(both.Value, a.Value[:first]):], b.Value)
	copy(both.Start, a.Start)
	for i, start := range b.Start {
		both.Start[a.Rows+i] = first + start
	}
	return both
}
