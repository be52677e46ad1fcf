package core_test

import (
	"errors"
	"flag"
	"os"
	"path/filepath"
	"testing"

	"corral/core"
	"corral/core/problem"
)

var writeFixtures = flag.Bool("write-fixtures", false, "write the checkpoints in testdata that are missing")

// runBeside moves a second run to a new solver at every request, and holds it to the first.
func runBeside(t *testing.T, whole *attempt) {
	broken := prepare(t, whole.p)
	succeed(t, broken.Restore(whole.checkpoint()))
	for request := problem.NewIterate; request != problem.Done; {
		request = whole.next()
		if broken.next() != request || !sameBits(whole.X(), broken.X()) {
			t.Fatalf("%s: the runs part after %d evaluations", whole.p.name, whole.Result().Evaluations)
		}
		data := broken.checkpoint()
		broken = prepare(t, whole.p)
		succeed(t, broken.Restore(data))
		whole.answer()
		broken.answer()
	}
	a, b := whole.Result(), broken.Result()
	if a.Message != b.Message || a.Evaluations != b.Evaluations || !sameBits(whole.G(), broken.G()) || a.Value != b.Value {
		t.Errorf("%s: %+v, but when broken %+v", whole.p.name, a, b)
	}
}

func TestACheckpointAtEveryRequestResumesBitForBit(t *testing.T) {
	eachMethodAndMode(t, func(t *testing.T, method, mode string) {
		for i, p := range []objective{
			plantedChain(6, 3), plantedChain(4, 1).affine(1, 1e9), logarithmicWell(), fencedValley().inUnits(1, 1e6),
			fencedValley().inUnits(1e-6), inSinglePrecision(fencedValley()),
			withWrongGradient(fencedValley(), func(g []float64) { g[0] = -g[0] }),
		} {
			a := prepare(t, p)
			succeed(t, a.SetTextOption("method", method))
			succeed(t, a.SetOption("maxcor", 3))
			succeed(t, a.SetOption("maxfun", 200))
			if i == 0 && mode != "differences" {
				succeed(t, a.SetOption("check_gradient", 1))
			}
			succeed(t, a.StartWith(p.start, core.Derivatives{Gradient: mode}))
			runBeside(t, a)
		}
	})
}

func TestARefusedCheckpointChangesNothing(t *testing.T) {
	p := fencedValley()
	unbroken, a := launch(t, p, "auto", "together"), launch(t, p, "auto", "together")
	a.iterate()
	damaged := a.checkpoint()
	damaged[len(damaged)/2] ^= 1
	for name, data := range map[string][]byte{
		"damaged":      damaged,
		"other size":   launch(t, powellSingular(), "auto", "together").checkpoint(),
		"other bounds": launch(t, rosenbrockValley(), "auto", "together").checkpoint(),
	} {
		var refusal *problem.Error
		if err := a.Restore(data); !errors.As(err, &refusal) || refusal.Kind != problem.BadCheckpoint {
			t.Errorf("%s: %v", name, err)
		}
	}
	if a.complete() != unbroken.complete() {
		t.Errorf("%+v, but undisturbed %+v", a.Result(), unbroken.Result())
	}
}

// fixture returns a stored checkpoint of p, taken in the fifth iteration with a request open.
// Released fixtures are never rewritten: they hold later releases to the format.
func fixture(t *testing.T, p objective, method string) []byte {
	path := filepath.Join("testdata", "v1-"+method+".checkpoint")
	if _, err := os.Stat(path); err != nil && *writeFixtures {
		a := prepare(t, p)
		succeed(t, errors.Join(a.SetTextOption("method", method), a.SetOption("maxcor", 3), a.Start(p.start)))
		for range 4 {
			a.iterate()
		}
		a.next()
		succeed(t, os.WriteFile(path, a.checkpoint(), 0o644))
	}
	data, err := os.ReadFile(path)
	succeed(t, err)
	return data
}

func TestVersion1CheckpointsResume(t *testing.T) {
	p := gradedBowl(6, 30)
	p.lower, p.upper = []float64{-1, 1, 0, 0.5, -2, 0}, filled(6, 4)
	want := []float64{1.0 / 3, 1, 1.0 / 3, 0.5, 1.0 / 3, 1.0 / 3}
	for _, method := range boundMethods {
		a := prepare(t, p)
		succeed(t, a.Restore(fixture(t, p, method)))
		if a.Method() != method || a.Result().Iterations != 4 || a.Request()&problem.NeedF == 0 {
			t.Fatalf("%s: restored %s with %+v", method, a.Method(), a.Result())
		}
		a.answer()
		if r := a.complete(); r.Status != problem.Converged || r.Evaluations > 40 || farthestEntry(a.X(), want) > 1e-4 {
			t.Errorf("%s: %+v at %v", method, r, a.X())
		}
	}
}
