package sparse

import (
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

// Convert checks and copies a caller's matrix. It drops zeros unless keepZeros is set. An error
// names an entry in the caller's index base, 0 or 1.
func Convert(arena *memory.Arena, name string, m *problem.Matrix, keepZeros bool) (*Matrix, error) {
	scratch := arena.Beside()
	defer scratch.Release()
	lines, err := readLines(scratch, name, m, keepZeros)
	if err != nil {
		return nil, err
	}
	if !m.Layout.ByColumns() {
		lines = lines.Transpose(scratch)
	}
	a := lines.Transpose(arena)
	a.mergeDuplicates(keepZeros)
	for i := range a.Rows {
		index, value := a.Row(i)
		for k, v := range value {
			if v-v != 0 {
				return nil, problem.BadArgument.Errorf("%s[%d, %d] is %v; it must be finite", name, i+base(m), int(index[k])+base(m), v)
			}
		}
	}
	return a, nil
}

func base(m *problem.Matrix) int {
	if m.Layout.Compressed() {
		return int(m.Starts[0])
	}
	return 0
}

// readLines returns the matrix whose rows are the caller's rows or columns, unsorted.
func readLines(arena *memory.Arena, name string, m *problem.Matrix, keepZeros bool) (*Matrix, error) {
	entries, err := m.Entries(name)
	switch {
	case err != nil:
		return nil, err
	case len(m.Values) != entries:
		return nil, problem.BadArgument.Errorf("%s has %d values; it must have %d", name, len(m.Values), entries)
	case m.Layout.Compressed() && len(m.Indices) != entries:
		return nil, problem.BadArgument.Errorf("%s has %d indices; it must have %d", name, len(m.Indices), entries)
	}
	count, length := m.Lines()
	a, first, kept, k := NewMatrix(arena, count, length, entries), base(m), 0, 0
	for line := range count {
		end := (line + 1) * length
		if m.Layout.Compressed() {
			end = int(m.Starts[line+1]) - first
		}
		for ; k < end; k++ {
			j := int64(k - line*length)
			if m.Layout.Compressed() {
				j = m.Indices[k] - int64(first)
				if j < 0 || j >= int64(length) {
					return nil, outOfRange(name, m, k, line)
				}
			}
			if keepZeros || m.Values[k] != 0 {
				a.Index[kept], a.Value[kept] = int32(j), m.Values[k]
				kept++
			}
		}
		a.Start[line+1] = kept
	}
	return a, nil
}

func outOfRange(name string, m *problem.Matrix, k, line int) error {
	along, across := "row", "column"
	if m.Layout.ByColumns() {
		along, across = across, along
	}
	_, length := m.Lines()
	first := base(m)
	return problem.BadArgument.Errorf("entry %d of %s, in %s %d, has %s index %d; it must be from %d to %d",
		k+first, name, along, line+first, across, m.Indices[k], first, length-1+first)
}

func (a *Matrix) mergeDuplicates(keepZeros bool) {
	kept, k := 0, 0
	for i := range a.Rows {
		for end := a.Start[i+1]; k < end; {
			j, sum := a.Index[k], 0.0
			for ; k < end && a.Index[k] == j; k++ {
				sum += a.Value[k]
			}
			if keepZeros || sum != 0 {
				a.Index[kept], a.Value[kept] = j, sum
				kept++
			}
		}
		a.Start[i+1] = kept
	}
	a.Index, a.Value = a.Index[:kept], a.Value[:kept]
}

// ConvertSymmetric is Convert for a symmetric matrix, given whole. It averages away differences
// that rounding could explain, and refuses any others.
func ConvertSymmetric(arena *memory.Arena, name string, m *problem.Matrix, keepZeros bool) (*Matrix, error) {
	scratch := arena.Beside()
	defer scratch.Release()
	a, err := Convert(scratch, name, m, keepZeros)
	if err != nil {
		return nil, err
	}
	t, diagonal := a.Transpose(scratch), scratch.Floats(a.Rows)
	a.Diagonal(diagonal)
	entries := 0
	mergeRows(a, t, func(int, int32, float64, float64) { entries++ })
	mean, kept, floor := NewMatrix(arena, a.Rows, a.Rows, entries), 0, symmetryFloor*Norm(a.Value)
	mergeRows(a, t, func(i int, j int32, v, mirror float64) {
		scale := max(math.Abs(v), math.Abs(mirror), math.Sqrt(math.Abs(diagonal[i]))*math.Sqrt(math.Abs(diagonal[j])))
		if err == nil && math.Abs(v-mirror) > symmetryTolerance*scale+floor {
			err = problem.BadArgument.Errorf("%[1]s is not symmetric: %[1]s[%[2]d, %[3]d] is %[4]v and %[1]s[%[3]d, %[2]d] is %[5]v; give both triangles",
				name, i+base(m), int(j)+base(m), v, mirror)
		}
		mean.Index[kept], mean.Value[kept] = j, v/2+mirror/2
		kept++
		mean.Start[i+1]++
	})
	accumulate(mean.Start)
	return mean, err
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
