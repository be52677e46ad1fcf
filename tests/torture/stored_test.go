package torture

import (
	"errors"
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"testing"

	"corral/core"
	"corral/core/problem"
)

var writeFixtures = flag.Bool("write-fixtures", false, "write the checkpoints in testdata that are missing")

// storedAfter is how many requests a stored solve has answered.
const storedAfter = 5

// calm returns a trial with no mishaps and no tight budget. The stored checkpoints rest on what draw
// makes of their seeds, so a change to it must leave those trials alone.
func calm(seed uint64) *trial {
	t := draw(seed)
	t.spoilRate, t.noise, t.numbers["maxiter"], t.numbers["maxfun"] = 0, 0, 1000, 10000
	return t
}

// storeFixture saves the first solve of a kind that has some size, is still under way, and goes on to converge.
func storeFixture(t *testing.T, index int, prefix string) {
	for seed := uint64(index); ; seed += uint64(len(kinds)) {
		trial := calm(seed)
		s, err := core.New(int64(trial.n), nil)
		if err != nil || trial.n < 3 || trial.class != "bounds" && len(trial.rows) < 2 {
			continue
		}
		c := newCaller(trial)
		err = errors.Join(trial.start(s), c.advance(s, storedAfter))
		data, underWay := checkpointOf(s), s.Result().Status == problem.Unfinished
		if !underWay && (trial.class != "projection" || trial.method == "interior-point") { // other projections take one step
			continue
		}
		if errors.Join(err, c.advance(s, mostRequests)) == nil && s.Result().Status == problem.Converged {
			if err := os.WriteFile(fmt.Sprint(prefix, seed, ".checkpoint"), data, 0o644); err != nil {
				t.Fatal(err)
			}
			return
		}
	}
}

// Released fixtures are never rewritten: they hold later releases to the format.
func TestVersion1CheckpointsOfEveryMethodResume(t *testing.T) {
	for index, k := range kinds {
		prefix := filepath.Join("testdata", fmt.Sprintf("v1-%s-%s.", k.class, k.method))
		paths, _ := filepath.Glob(prefix + "*") // the pattern is sound
		if len(paths) == 0 && *writeFixtures {
			storeFixture(t, index, prefix)
			continue
		}
		if len(paths) != 1 {
			t.Fatalf("%v has %d fixtures", k, len(paths))
		}
		var seed uint64
		_, unnamed := fmt.Sscanf(paths[0][len(prefix):], "%d.checkpoint", &seed)
		data, unread := os.ReadFile(paths[0])
		c := newCaller(calm(seed))
		s, err := core.New(int64(c.n), nil)
		if err := errors.Join(unnamed, unread, err, s.Restore(data), c.advance(s, mostRequests)); err != nil {
			t.Fatalf("%s: %v", paths[0], err)
		}
		if b := c.checkSuccess(s); b != nil || s.Result().Status != problem.Converged {
			t.Errorf("%s: %+v, %v", paths[0], s.Result(), b)
		}
	}
}
