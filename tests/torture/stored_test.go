package torture

import (
	"bytes"
	"encoding/binary"
	"errors"
	"flag"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"regexp"
	"testing"

	"corral/core"
	"corral/core/problem"
)

var writeFixtures = flag.Bool("write-fixtures", false, "write the checkpoints in testdata that are missing")

// storedAfter is how many requests a stored solve has answered.
const storedAfter = 5

// clockKey holds the time that a solve has taken, which runs on after a restore.
const clockKey = "clock.seconds"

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
		if len(paths) == 0 {
			t.Fatalf("%v has no fixture", k)
		}
		for _, path := range paths { // one marked "later" has the fields that were added before the release
			t.Run(filepath.Base(path), func(t *testing.T) { resumeFixture(t, path, prefix) })
		}
	}
}

func TestVersion1CheckpointsBesideTheIterateResume(t *testing.T) {
	prefix := filepath.Join("testdata", "v1-interrupted.")
	paths, _ := filepath.Glob(prefix + "*") // the pattern is sound
	if len(paths) == 0 {
		t.Fatal("there are no fixtures")
	}
	for _, path := range paths {
		t.Run(filepath.Base(path), func(t *testing.T) { resumeFixture(t, path, prefix) })
	}
}

func resumeFixture(t *testing.T, path, prefix string) {
	var seed uint64
	_, unnamed := fmt.Sscanf(path[len(prefix):], "%d.", &seed)
	data, unread := os.ReadFile(path)
	c := newCaller(calm(seed))
	s, err := core.New(int64(c.n), nil)
	if err := errors.Join(unnamed, unread, err, s.Restore(data)); err != nil {
		t.Fatal(err)
	}
	wantFieldsKept(t, data, checkpointOf(s))
	if err := c.advance(s, mostRequests); err != nil {
		t.Fatal(err)
	}
	if b := c.checkSuccess(s); b != nil || s.Result().Status != problem.Converged {
		t.Errorf("%v: %+v, %v", c.trial, s.Result(), b)
	}
}

// unusedKeys are those that version 1 wrote for every class, by the tag of each class that never read them.
var unusedKeys = map[uint64][]string{
	1: {"warm", "pushed", "revisits"}, // quadratic program
	2: {"warm", "pushed", "revisits"}, // projection
	3: {"warm", "pushed"},             // minimax and inequalities
}

// retiredKeys match the records of version 1's stopping test and differences, which begin again in version 2.
var retiredKeys = regexp.MustCompile(`^(monitor\.|directional\.|walk\.|stencil\.|check\.|(objective|constraints)\.(differences|jacobian|stencil)\.)|` +
	`^(frame\.(firstCurvature|largest|promised|uneven)|oracle\.(checking|curvature|doubt|wide)|(main|seeker)\.loop\.optimality|system\.(passed|best\.iterate))$`)

// renamedKeys have their names in version 2, by those in version 1.
var renamedKeys = map[string]string{"oracle.wanted": "objective.asked", "oracle.hasValue": "objective.hasValues", "oracle.central": "system.central"}

// asVersion2 returns the fields of a checkpoint of version 1 as version 2 must hold them.
func asVersion2(stored []byte) map[string][]byte {
	const starting, checking, deciding, moving, revisiting, diagnosing, twoPhase = 1, 2, 3, 4, 5, 6, 9 // values of "phase"
	const atIterate = 3                                                                                // a value of "system.stage"
	fields := fieldsByKey(stored)
	number := func(key string) uint64 { return binary.LittleEndian.Uint64(fields[key]) }
	for _, key := range unusedKeys[number("class")] {
		delete(fields, key)
	}
	for old, name := range renamedKeys {
		if value, ok := fields[old]; ok {
			fields[name] = value
			delete(fields, old)
		}
	}
	phase := number("phase")
	if _, ok := fields["walk.active"]; ok && number("walk.active") != 0 { // f is that of the iterate, not of the probe
		fields["frame.f"] = fields["walk.value"]
	}
	if phase == revisiting { // it is a restart that keeps the curvature
		fields["warm"] = binary.LittleEndian.AppendUint64(nil, 1)
	}
	if phase == diagnosing {
		fields["frame.f"] = fields["directional.value"]
	}
	if phase == checking || phase == diagnosing { // the iterate has all that was asked for
		one := binary.LittleEndian.AppendUint64(nil, 1)
		fields["frame.hasGradient"], fields["objective.hasValues"], fields["objective.asked"] = one, one, make([]byte, len(one))
	}
	maps.DeleteFunc(fields, func(key string, _ []byte) bool { return retiredKeys.MatchString(key) })
	switch {
	case phase == diagnosing || phase == twoPhase && number("system.stage") == atIterate:
		phase = deciding
	case phase == starting || phase == checking || phase == revisiting || phase == twoPhase:
		phase = moving
	}
	fields["phase"] = binary.LittleEndian.AppendUint64(nil, phase)
	return fields
}

// wantFieldsKept demands that a checkpoint was read whole: saved again, it has every key with the same value,
// apart from the changes between the versions.
func wantFieldsKept(t *testing.T, stored, saved []byte) {
	kept := fieldsByKey(saved)
	for key, values := range asVersion2(stored) {
		again, ok := kept[key]
		if !ok {
			t.Errorf("key %s is no longer saved", key)
		} else if key != clockKey && !bytes.Equal(again, values) {
			t.Errorf("key %s did not keep its value", key)
		}
	}
}

// fieldsByKey splits a checkpoint into its fields. The values of a key that repeats are joined.
func fieldsByKey(data []byte) map[string][]byte {
	const headerSize, lengthSize, checksumSize = 24, 8, 8
	fields := map[string][]byte{}
	for rest := data[headerSize : len(data)-checksumSize]; len(rest) > 0; {
		keyEnd := 1 + int(rest[0])
		start := keyEnd + lengthSize
		end := start + int(binary.LittleEndian.Uint64(rest[keyEnd:]))
		key := string(rest[1:keyEnd])
		fields[key] = append(fields[key], rest[start:end]...)
		rest = rest[end:]
	}
	return fields
}
