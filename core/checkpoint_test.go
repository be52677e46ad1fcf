package core_test

import (
	"errors"
	"flag"
	"os"
	"path/filepath"
	"testing"

	"corral/core/problem"
	"corral/tests/solvetest"
)

var writeFixtures = flag.Bool("write-fixtures", false, "write the checkpoints in testdata that are missing")

func TestARefusedCheckpointChangesNothing(t *testing.T) {
	p := solvetest.BoundedValley()
	unbroken, a := solvetest.Launch(t, p, "auto", "together"), solvetest.Launch(t, p, "auto", "together")
	a.Iterate()
	damaged := a.Checkpoint()
	damaged[len(damaged)/2] ^= 1
	for name, data := range map[string][]byte{
		"damaged":      damaged,
		"other size":   solvetest.Launch(t, solvetest.PowellSingular(), "auto", "together").Checkpoint(),
		"other bounds": solvetest.Launch(t, solvetest.RosenbrockValley(), "auto", "together").Checkpoint(),
	} {
		var refusal *problem.Error
		if err := a.Restore(data); !errors.As(err, &refusal) || refusal.Kind != problem.BadCheckpoint {
			t.Errorf("%s: %v", name, err)
		}
	}
	if a.Complete() != unbroken.Complete() {
		t.Errorf("%+v, but undisturbed %+v", a.Result(), unbroken.Result())
	}
}

// fixture returns a stored checkpoint of p, taken in the fifth iteration with a request open.
// Released fixtures are never rewritten: they hold later releases to the format.
func fixture(t *testing.T, p solvetest.Problem, method string) []byte {
	path := filepath.Join("testdata", "v1-"+method+".checkpoint")
	if _, err := os.Stat(path); err != nil && *writeFixtures {
		a := solvetest.Pose(t, p)
		solvetest.Must(t, errors.Join(a.SetTextOption("method", method), a.SetOption("maxcor", 3), a.Start(p.Start)))
		for range 4 {
			a.Iterate()
		}
		a.Next()
		solvetest.Must(t, os.WriteFile(path, a.Checkpoint(), 0o644))
	}
	data, err := os.ReadFile(path)
	solvetest.Must(t, err)
	return data
}

func TestVersion1CheckpointsResume(t *testing.T) {
	p := solvetest.GradedBowl(6, 30)
	p.Lower, p.Upper = []float64{-1, 1, 0, 0.5, -2, 0}, solvetest.Filled(6, 4)
	want := []float64{1.0 / 3, 1, 1.0 / 3, 0.5, 1.0 / 3, 1.0 / 3}
	for _, method := range solvetest.BoundMethods {
		a := solvetest.Pose(t, p)
		solvetest.Must(t, a.Restore(fixture(t, p, method)))
		if a.Method() != method || a.Result().Iterations != 4 || a.Request()&problem.NeedF == 0 {
			t.Fatalf("%s: restored %s with %+v", method, a.Method(), a.Result())
		}
		a.Answer()
		if r := a.Complete(); r.Status != problem.Converged || r.Evaluations > 40 || solvetest.MaxDistance(a.X(), want) > 1e-4 {
			t.Errorf("%s: %+v at %v", method, r, a.X())
		}
	}
}
