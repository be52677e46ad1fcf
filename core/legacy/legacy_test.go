package legacy

import (
	"bytes"
	"encoding/binary"
	"flag"
	"io"
	"math"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"corral/core/internal/alloctest"
	"corral/core/internal/team"
)

var (
	writeFixtures = flag.Bool("write-fixtures", false, "write the saved arrays in testdata that are missing")
	methodNames   = []string{"lbfgsb", "astral", "auto"}
)

// newCall poses Σ cᵢ(xᵢ − ⅓)²/2, with cᵢ from 1 to the condition number and every kind of bound.
func newCall(method string, n, m int) Call {
	c := Call{
		N: int64(n), M: int64(m), X: slices.Repeat([]float64{3}, n), F: new(float64), G: make([]float64, n),
		L: make([]float64, n), U: slices.Repeat([]float64{4}, n), Nbd: make([]int32, n), Pgtol: 1e-7,
		Wa: make([]float64, WorkspaceLength(int64(n), int64(m))), Iwa: make([]int32, 3*n),
		Task: new(Text), Csave: new(Text), Lsave: new([4]int32), Isave: new([44]int32), Dsave: new([29]float64),
		Iprint: -1, MaxTrials: 20, Method: method,
	}
	for i := range n {
		c.Nbd[i], c.L[i] = int32(i%4), float64(i%3)/2
	}
	c.Task.Set("START")
	return c
}

// advance answers the task and makes the next call. It reports whether the solve goes on.
func advance(l *Library, c Call, condition float64) bool {
	if c.Task.hasAt(0, "FG") {
		*c.F = 0
		for i, x := range c.X {
			c.G[i] = math.Pow(condition, float64(i)/float64(c.N-1)) * (x - 1.0/3)
			*c.F += c.G[i] * (x - 1.0/3) / 2
		}
	}
	l.Setulb(c)
	return c.Task.hasAt(0, "FG") || c.Task.hasAt(0, "NEW_X")
}

func wantSolution(t *testing.T, c Call) {
	t.Helper()
	for i, x := range c.X {
		if lower, _ := c.sides(i); !c.Task.hasAt(0, "CONV") || !(math.Abs(x-max(lower, 1.0/3)) <= 1e-6) {
			t.Fatalf("%s: %s with x[%d] = %v", c.Method, c.Task.words(), i, x)
		}
	}
}

// arrays lists what a caller has to store in order to go on later.
func arrays(c Call) []any {
	return []any{c.X, c.F, c.G, c.Wa, c.Iwa, c.Task, c.Csave, c.Lsave, c.Isave, c.Dsave}
}

func save(t *testing.T, c Call) (data []byte) {
	for _, array := range arrays(c) {
		var err error
		data, err = binary.Append(data, binary.LittleEndian, array)
		if err != nil {
			t.Fatal(err)
		}
	}
	return data
}

func load(t *testing.T, c Call, data []byte) Call {
	reader := bytes.NewReader(data)
	for _, array := range arrays(c) {
		if err := binary.Read(reader, binary.LittleEndian, array); err != nil {
			t.Fatal(err)
		}
	}
	return c
}

func TestAllStateIsInTheCallersArrays(t *testing.T) {
	for _, method := range methodNames {
		for _, m := range []int{1, 4} {
			library, whole, broken := &Library{Output: io.Discard}, newCall(method, 9, m), newCall(method, 9, m)
			for more := true; more; {
				more = advance(library, whole, 30)
				advance(&Library{Output: io.Discard}, broken, 30)
				if *whole.Task != *broken.Task || !slices.Equal(whole.X, broken.X) {
					t.Fatalf("%s, m = %d: the runs part in iteration %d", method, m, whole.Isave[slotIterations])
				}
				broken = load(t, newCall(method, 9, m), save(t, broken))
			}
			wantSolution(t, whole)
		}
	}
}

func TestCallsDoNotAllocate(t *testing.T) {
	for _, method := range methodNames {
		library, c := &Library{Output: io.Discard}, newCall(method, 40, 5)
		if count := alloctest.Count(func() {
			for range 30 {
				if !advance(library, c, 1e6) {
					t.Fatalf("%s ended too soon: %s", method, c.Task.words())
				}
			}
		}); count != 0 {
			t.Errorf("%s: %v allocations", method, count)
		}
	}
}

func TestNoThreadWaitsAwakeDuringAnEvaluation(t *testing.T) {
	defer func(size int) { team.Size = size }(team.Size)
	team.Size = 2
	for _, method := range methodNames {
		library, c, awake := &Library{Output: io.Discard}, newCall(method, 140_000, 5), 0
		for advance(library, c, 1e4) && c.Isave[slotIterations] < 8 {
			if team.Waiting() {
				awake++
				if !c.Task.hasAt(0, "NEW_X") {
					t.Fatalf("%s: threads stay awake for %s", method, c.Task.words())
				}
			}
		}
		if awake == 0 {
			t.Errorf("%s: threads never stay awake for the next iteration", method)
		}
	}
}

// fixture returns stored arrays, saved at a trial of the fifth iteration. Released fixtures are
// never rewritten: they hold later releases to the layout.
func fixture(t *testing.T, method string) []byte {
	path := filepath.Join("testdata", "v1-"+method+".arrays")
	if _, err := os.Stat(path); err != nil && *writeFixtures {
		library, c := &Library{Output: io.Discard}, newCall(method, 9, 3)
		for c.Isave[slotIterations] < 4 || !c.Task.hasAt(0, "FG") {
			advance(library, c, 30)
		}
		if err := os.WriteFile(path, save(t, c), 0o644); err != nil {
			t.Fatal(err)
		}
	}
	data, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return data
}

// Each method has arrays from before the first release and, marked "later", from the release itself.
func TestVersion1ArraysResume(t *testing.T) {
	for _, method := range methodNames {
		later, err := os.ReadFile(filepath.Join("testdata", "v1-"+method+".later.arrays"))
		if err != nil {
			t.Fatal(err)
		}
		for _, arrays := range [][]byte{fixture(t, method), later} {
			library, c := &Library{Output: io.Discard}, load(t, newCall(method, 9, 3), arrays)
			for advance(library, c, 30) {
				if c.Isave[slotEvaluations] > 120 {
					t.Fatalf("%s has lost its way at %v", method, c.X)
				}
			}
			wantSolution(t, c)
		}
	}
}
