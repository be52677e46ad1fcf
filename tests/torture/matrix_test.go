package torture

import (
	"bytes"
	"math"
	"testing"

	"corral/core"
	"corral/core/problem"
	"corral/tests/solvetest"
)

// integersOf spreads bytes over small numbers of either sign, and the extremes.
func integersOf(data []byte) (list []int64) {
	for _, b := range data {
		extreme, found := map[byte]int64{127: math.MaxInt64, 128: math.MinInt64, 126: 1 << 32}[b]
		if !found {
			extreme = int64(int8(b))
		}
		list = append(list, extreme)
	}
	return list
}

func realsOf(data []byte) []float64 {
	return vector(len(data), func(k int) float64 {
		if odd, found := map[byte]float64{127: math.Inf(1), 128: math.NaN()}[data[k]]; found {
			return odd
		}
		return float64(int8(data[k]))
	})
}

// expand reads a matrix as corral.h describes it. It returns nil for one that is malformed.
func expand(m *problem.Matrix) []float64 {
	count, length := m.Lines()
	starts, indices := m.Starts, m.Indices
	if m.Layout == problem.DenseRows || m.Layout == problem.DenseColumns {
		starts, indices = []int64{0}, nil
		for k := range count * length {
			indices = append(indices, int64(k%length))
			if k%length == length-1 {
				starts = append(starts, int64(k+1))
			}
		}
	} else if !m.Layout.Compressed() {
		return nil
	}
	if len(starts) != count+1 || starts[0]>>1 != 0 || starts[count]-starts[0] != int64(len(indices)) || len(indices) != len(m.Values) {
		return nil
	}
	dense, base := make([]float64, count*length), starts[0]
	for line := range count {
		if starts[line+1] < starts[line] || starts[line+1] > starts[count] {
			return nil
		}
		for k := starts[line] - base; k < starts[line+1]-base; k++ {
			if indices[k] < base || indices[k]-base >= int64(length) || !finite(m.Values[k]) {
				return nil
			}
			i, j := line, int(indices[k]-base)
			if m.Layout.ByColumns() {
				i, j = j, i
			}
			dense[i*m.Columns+j] += m.Values[k]
		}
	}
	return dense
}

// stateAfter gives a matrix to a new solver, and returns what that then holds.
func stateAfter(t *testing.T, m *problem.Matrix, give func(*core.Solver, *problem.Matrix) error) ([]byte, error) {
	var memory ledger
	s, err := core.New(int64(m.Columns), &memory)
	if err != nil {
		t.Fatal(err)
	}
	before := timeless(s)
	err = give(s, m)
	after := timeless(s)
	s.Close()
	if memory.live != 0 || err != nil && !(is(err, problem.BadArgument) && bytes.Equal(before, after)) {
		t.Fatalf("%d buffers leaked, or this refusal is of the wrong kind or changed the solver: %v", memory.live, err)
	}
	return after, err
}

// FuzzMatrix asserts that a malformed matrix is refused, and that any other is taken as its dense form is.
func FuzzMatrix(f *testing.F) {
	f.Add(uint8(1), uint8(1), int8(0), []byte{}, []byte{}, []byte{2, 1, 1, 2})
	f.Add(uint8(0), uint8(2), int8(1), []byte{}, []byte{}, []byte{1, 128, 3})
	f.Add(uint8(1), uint8(1), int8(2), []byte{0, 3, 4}, []byte{1, 0, 1, 1}, []byte{1, 5, 255, 3})
	f.Add(uint8(2), uint8(1), int8(3), []byte{1, 2, 4}, []byte{3, 2, 1}, []byte{4, 0, 6})
	f.Add(uint8(1), uint8(1), int8(2), []byte{0, 127, 1}, []byte{0}, []byte{1})
	f.Add(uint8(0), uint8(1), int8(2), []byte{1, 2}, []byte{128}, []byte{1})
	f.Add(uint8(0), uint8(1), int8(2), []byte{0, 1}, []byte{126}, []byte{1})
	f.Add(uint8(0), uint8(0), int8(-1), []byte{0, 1}, []byte{0}, []byte{1})
	f.Fuzz(func(t *testing.T, rows, columns uint8, layout int8, starts, indices, values []byte) {
		m := &problem.Matrix{
			Rows: 1 + int(rows%4), Columns: 1 + int(columns%4), Layout: problem.Layout(layout),
			Starts: integersOf(starts), Indices: integersOf(indices), Values: realsOf(values),
		}
		setRows := func(s *core.Solver, a *problem.Matrix) error { return s.SetRows(a, nil, nil) }
		for which, give := range []func(*core.Solver, *problem.Matrix) error{setRows, (*core.Solver).SetQuadratic} {
			got, err := stateAfter(t, m, give)
			dense := expand(m)
			if dense == nil {
				if err == nil {
					t.Fatalf("%+v was accepted", m)
				}
				continue
			}
			if want, _ := stateAfter(t, solvetest.DenseMatrix(dense, m.Columns), give); !bytes.Equal(got, want) || which == 0 && err != nil {
				t.Fatalf("%+v was not read as %v: %v", m, dense, err)
			}
		}
	})
}
