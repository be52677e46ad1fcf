package torture

import (
	"errors"
	"flag"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"

	"corral/core"
	"corral/core/problem"
)

var (
	writeTraces = flag.Bool("write-traces", false, "record the traces in testdata anew")
	traceLog    = flag.String("trace-log", "", "write a line for each traced solve to this file")
	tracedRuns  = flag.Int("traced-runs", 120, "the number of traced solves of each kind")
)

// traced returns a trial that also exercises options and sizes that draw leaves out.
func traced(index, round int) *trial {
	seed := seedOf(index, round)
	t := draw(seed)
	if round%40 == 39 && t.kind == (kind{"rows", "auto"}) {
		t = drawSized(seed, 201) // beyond the dense method
	}
	if t.program() {
		return t
	}
	switch round % 12 {
	case 1:
		t.numbers["ftol"] = 2.2e-9
	case 2:
		t.numbers["eps"] = 1e-7
	case 3:
		t.numbers["gtol"] = 1e-12
	case 4:
		if t.words["gradient"] != "differences" && (t.class == "bounds" || t.class == "rows") {
			t.numbers["check_gradient"] = 1
		}
	case 5:
		t.numbers["absolute"] = 1
	case 6:
		t.single = true
	case 7:
		t.numbers["warm_start"] = 1
	}
	return t
}

// absorbResult adds all that a caller can read of a result, except its message, to the trace.
func (c *caller) absorbResult(s *core.Solver) error {
	r := s.Result()
	y, z, unmeasured := s.Multipliers()
	active, unmarked := s.Active()
	values := slices.Concat(s.X(), s.G(), y, z, s.ObjectiveWeights(), s.Objectives().Values, s.Inequalities().Values,
		active.Bounds, active.Constraints, active.Functions,
		[]float64{float64(r.Status), r.Value, r.Optimality, r.Violation, r.Gap, float64(r.Iterations),
			float64(r.Evaluations), float64(r.Gradients), float64(r.Hessians), float64(r.ConstraintEvaluations)})
	for _, v := range values {
		if math.IsNaN(v) {
			v = math.NaN() // whatever its payload
		}
		c.absorb(v)
	}
	return errors.Join(unmeasured, unmarked)
}

// record solves a trial, twice if it asks for a warm start, and returns the hash of its requests and results.
func record(t *trial) (trace uint64, result problem.Result, err error) {
	c := newCaller(t)
	s, err := core.New(int64(t.n), nil)
	if err != nil {
		return 0, result, err
	}
	defer s.Close()
	requests := mostRequests
	if t.stopAt > 0 {
		requests = t.stopAt
	}
	err = errors.Join(t.start(s), c.advance(s, requests), s.Stop(), c.absorbResult(s))
	if t.numbers["warm_start"] != 0 {
		err = errors.Join(err, s.Start(t.anchor), c.advance(s, requests), s.Stop(), c.absorbResult(s))
	}
	return c.trace, s.Result(), err
}

// The traces hold a restructuring to the same requests and results, bit for bit. A change that is meant to
// alter them records them anew with `make traces`, and says so.
func TestTracesAreAsRecorded(t *testing.T) {
	if runtime.GOARCH != "amd64" || core.Kernels() != "portable" {
		t.Skip("the traces are those of the portable kernels on amd64; see `make test-go`")
	}
	var table, log strings.Builder
	for index, k := range allKinds {
		digests := map[bool]*caller{false: {}, true: {}}
		for round := range *tracedRuns {
			trial := traced(index, round)
			trace, result, err := record(trial)
			if err != nil {
				t.Fatalf("%v: %v", trial, err)
			}
			digests[trial.differenced()].absorb(math.Float64frombits(trace))
			fmt.Fprintln(&log, trial.seed, k, result.Status, result.Evaluations, result.Value, trace)
		}
		fmt.Fprintf(&table, "%s %s derivatives %016x\n", k.class, k.method, digests[false].trace)
		if !k.program() {
			fmt.Fprintf(&table, "%s %s differences %016x\n", k.class, k.method, digests[true].trace)
		}
	}
	if *traceLog != "" {
		if err := os.WriteFile(*traceLog, []byte(log.String()), 0o644); err != nil {
			t.Fatal(err)
		}
	}
	compareTraces(t, table.String())
}

func compareTraces(t *testing.T, table string) {
	path := filepath.Join("testdata", "traces.txt")
	if *writeTraces {
		if err := os.WriteFile(path, []byte(table), 0o644); err != nil {
			t.Fatal(err)
		}
	}
	recorded, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	for line := range strings.Lines(table) {
		if !strings.Contains(string(recorded), line) {
			t.Errorf("not as recorded: %s", line)
		}
	}
}
