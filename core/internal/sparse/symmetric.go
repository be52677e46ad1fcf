package sparse

import (
	"cmp"
	"math"

	"corral/core/internal/memory"
	"corral/core/problem"
)

const (
	// symmetryTolerance bounds |aᵢⱼ − aⱼᵢ| relative to the entries or to √|aᵢᵢaⱼⱼ|. It admits single precision
	// (empirical).
	symmetryTolerance = 1e-6
	// symmetryFloor is the asymmetry that is always allowed, relative to the largest entry (empirical).
	symmetryFloor = 1e-14
)

// tileOrder is the side of the tiles in which a full matrix meets its transpose: one cache line.
const tileOrder = 8

// ConvertSymmetric is Convert for a square matrix that is symmetric and given whole. It averages away differences
// that rounding could explain, and refuses any others. If triangles is set, a triangular matrix stands for the
// symmetric one that has that triangle.
func ConvertSymmetric(arena *memory.Arena, name string, m *problem.Matrix, triangles bool) (*Matrix, error) {
	home := arena.Child()
	lines, err := convert(home, name, m, false)
	if err != nil {
		return nil, err
	}
	scratch := arena.Beside()
	defer scratch.Release()
	if lines.isSymmetric(scratch) {
		return lines, nil
	}
	defer home.Release()
	a, t := lines, lines.Transpose(scratch)
	if triangles && a.isTriangular() {
		return combine(arena, a, t, func(_ int, _ int32, v, mirror float64) float64 { return cmp.Or(v, mirror) }), nil
	}
	if m.Layout.ByColumns() {
		a, t = t, a
	}
	roots, floor := scratch.Floats(a.Rows), symmetryFloor*Norm(a.Value)
	a.Diagonal(roots)
	for i, entry := range roots {
		roots[i] = math.Sqrt(math.Abs(entry))
	}
	mean := combine(arena, a, t, func(i int, j int32, v, mirror float64) float64 {
		if err == nil && isAsymmetric(v, mirror, roots[i]*roots[j], floor) {
			err = asymmetry(name, i+base(m), int(j)+base(m), v, mirror, triangles)
		}
		return v/2 + mirror/2
	})
	return mean, err
}

// isAsymmetric reports whether two entries differ by more than rounding. The mean is the geometric one of their diagonal entries.
func isAsymmetric(v, mirror, mean, floor float64) bool {
	return v != mirror && math.Abs(v-mirror) > symmetryTolerance*max(math.Abs(v), math.Abs(mirror), mean)+floor
}

func asymmetry(name string, i, j int, v, mirror float64, triangles bool) error {
	advice := "give both triangles"
	if triangles {
		advice = "give both triangles, or only one"
	}
	return problem.BadArgument.Errorf("%[1]s is not symmetric: %[1]s[%[2]d, %[3]d] is %[4]v and %[1]s[%[3]d, %[2]d] is %[5]v; %[6]s", name, i, j, v, mirror, advice)
}

// isSymmetric reports whether a square matrix equals its transpose exactly.
func (a *Matrix) isSymmetric(scratch *memory.Arena) bool {
	if a.IsFull() {
		return isSymmetricDense(a.Value, a.Rows)
	}
	// As the rows are read in order, each entry's mirror is the next one in the row of its column.
	next := scratch.Ints(a.Rows)
	copy(next, a.Start)
	for i := range a.Rows {
		index, value := a.Row(i)
		for k, j := range index {
			at := next[j]
			if at == a.Start[j+1] || int(a.Index[at]) != i || a.Value[at] != value[k] {
				return false
			}
			next[j]++
		}
	}
	return true
}

func isSymmetricDense(a []float64, n int) bool {
	for top := 0; top < n; top += tileOrder {
		height := min(tileOrder, n-top)
		for j := range top + height {
			at := top*n + j
			for _, v := range a[j*n+top:][:height] {
				if v != a[at] {
					return false
				}
				at += n
			}
		}
	}
	return true
}

func (a *Matrix) isTriangular() bool {
	below, above := false, false
	for i := range a.Rows {
		if index, _ := a.Row(i); len(index) > 0 {
			below = below || int(index[0]) < i
			above = above || int(index[len(index)-1]) > i
		}
	}
	return !below || !above
}

// combine returns the matrix that has entry(i, j, aᵢⱼ, bᵢⱼ) wherever a or b has an entry.
func combine(arena *memory.Arena, a, b *Matrix, entry func(i int, j int32, inA, inB float64) float64) *Matrix {
	entries := a.Entries()
	if !a.SamePattern(b) {
		entries = 0
		mergeRows(a, b, func(int, int32, float64, float64) { entries++ })
	}
	c, kept := NewMatrix(arena, a.Rows, a.Columns, entries), 0
	mergeRows(a, b, func(i int, j int32, inA, inB float64) {
		c.Index[kept], c.Value[kept] = j, entry(i, j, inA, inB)
		kept++
		c.Start[i+1]++
	})
	accumulate(c.Start)
	return c
}

// mergeRows visits, in order, every place at which a or b has an entry.
func mergeRows(a, b *Matrix, visit func(i int, j int32, inA, inB float64)) {
	for i := range a.Rows {
		p, pEnd, q, qEnd := a.Start[i], a.Start[i+1], b.Start[i], b.Start[i+1]
		for p < pEnd || q < qEnd {
			switch {
			case q == qEnd || p < pEnd && a.Index[p] < b.Index[q]:
				visit(i, a.Index[p], a.Value[p], 0)
				p++
			case p == pEnd || b.Index[q] < a.Index[p]:
				visit(i, b.Index[q], 0, b.Value[q])
				q++
			default:
				visit(i, a.Index[p], a.Value[p], b.Value[q])
				p, q = p+1, q+1
			}
		}
	}
}
