package torture

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"hash/crc64"
	"math"
	"runtime/debug"
	"slices"
	"testing"

	"corral/core"
	"corral/core/problem"
)

// The parts of a checkpoint, as docs/checkpoints.md gives them.
const headerSize, sumSize = 24, 8

type field struct {
	name  string
	value []byte // in place
}

func fieldsOf(data []byte) (fields []field) {
	for body := data[headerSize : len(data)-sumSize]; len(body) > 0; {
		start := 1 + int(body[0]) + 8
		end := start + int(binary.LittleEndian.Uint64(body[start-8:]))
		fields, body = append(fields, field{string(body[1 : start-8]), body[start:end]}), body[end:]
	}
	return fields
}

// reseal makes the length and the checksum right again.
func reseal(data []byte) []byte {
	if end := len(data) - sumSize; end >= headerSize {
		binary.LittleEndian.PutUint64(data[16:], uint64(len(data)))
		binary.LittleEndian.PutUint64(data[end:], crc64.Checksum(data[:end], crc64.MakeTable(crc64.ECMA)))
	}
	return data
}

// advance answers up to a number of requests.
func (c *caller) advance(s *core.Solver, requests int) error {
	for range requests {
		request, err := s.Step()
		if err == nil {
			err = c.answer(s, request)
		}
		if err != nil || request == problem.Done {
			return err
		}
	}
	return nil
}

// midway returns a trial's solver some requests into its solve.
func midway(t testing.TB, trial *trial, memory *ledger) *core.Solver {
	s, err := core.New(int64(trial.n), memory)
	if err == nil {
		err = trial.start(s)
	}
	if err == nil {
		err = newCaller(trial).advance(s, trial.moveAt)
	}
	if err != nil {
		t.Fatal(err)
	}
	return s
}

// timeless returns a checkpoint without what changes by itself.
func timeless(s *core.Solver) []byte {
	data := checkpointOf(s)
	for _, f := range fieldsOf(data) {
		if bytes.HasPrefix([]byte(f.name), []byte("clock")) {
			clear(f.value)
		}
	}
	return data[:len(data)-sumSize]
}

// offer restores damaged data. A refusal must change nothing. A solver that accepts it must be able to
// go on, end and be saved, though its answer may be anything.
func offer(trial *trial, data []byte) (fault error) {
	defer func() {
		if cause := recover(); cause != nil {
			fault = fmt.Errorf("panic: %v\n%s", cause, debug.Stack())
		}
	}()
	var memory ledger
	s, _ := core.New(int64(trial.n), &memory) // this ledger refuses nothing so small
	before := timeless(s)
	switch err := s.Restore(data); {
	case err == nil:
		carryOn(trial, s)
	case !is(err, problem.BadCheckpoint):
		return err
	case !bytes.Equal(before, timeless(s)):
		return fmt.Errorf("the solver changed, though %w", err)
	}
	s.Close()
	if memory.live != 0 || memory.largest > mostNumbers {
		return fmt.Errorf("%d buffers leaked, and the longest had %d numbers", memory.live, memory.largest)
	}
	return nil
}

// carryOn ignores errors: a damaged solve may find its answer missing.
func carryOn(trial *trial, s *core.Solver) {
	if len(s.Objectives().Values) <= len(trial.objectives) && len(s.Inequalities().Values) <= len(trial.constraints) {
		_ = newCaller(trial).advance(s, 12)
	}
	_ = s.Stop()
	_, _ = s.Active()
	s.Report()
	checkpointOf(s)
}

// lies are what a field of eight bytes is replaced with, as an integer or as a real.
var lies = []uint64{0, 1, 2, 3, 7, 9999, 1 << 31, 1 << 62, math.MaxUint64, math.Float64bits(math.NaN()), math.Float64bits(9999), math.Float64bits(-1)}

func TestNoLieInAFieldDoesHarm(t *testing.T) {
	faults := map[string]bool{}
	for _, seed := range seedsBetween(0, max(*runs/200, uint64(len(kinds)))) {
		trial := draw(seed)
		data := checkpointOf(midway(t, trial, &ledger{}))
		for k, f := range fieldsOf(data) {
			truth := slices.Clone(f.value)
			for _, lie := range lies[(k+int(seed))%4*3:][:3] { // other trials tell this field the others
				copy(f.value, binary.LittleEndian.AppendUint64(nil, lie))
				if err := offer(trial, reseal(data)); err != nil && !faults[f.name] {
					faults[f.name] = true
					t.Errorf("seed %d, %v, %s = %#x: %v", seed, trial.kind, f.name, lie, err)
				}
			}
			copy(f.value, truth)
		}
	}
}

func TestARefusalLeavesASolveUnderWayAsItWas(t *testing.T) {
	for _, seed := range seedsBetween(0, uint64(len(kinds))) {
		s := midway(t, draw(seed), &ledger{})
		before, data := timeless(s), checkpointOf(s)
		for _, f := range fieldsOf(data) {
			if f.name == "result.iterations" {
				binary.LittleEndian.PutUint64(f.value, math.MaxUint64)
			}
		}
		if err := s.Restore(reseal(data)); !is(err, problem.BadCheckpoint) || !bytes.Equal(before, timeless(s)) {
			t.Errorf("seed %d: %v", seed, err)
		}
	}
}

func FuzzRestore(f *testing.F) {
	for seed := range uint64(len(kinds)) {
		data := checkpointOf(midway(f, draw(seed), &ledger{}))
		f.Add(uint8(seed), data, false)
		f.Add(uint8(seed), data[:len(data)/2], true)
	}
	f.Fuzz(func(t *testing.T, seed uint8, data []byte, sealed bool) {
		data = slices.Clone(data)
		if sealed {
			reseal(data)
		}
		if err := offer(draw(uint64(seed)), data); err != nil {
			t.Fatal(err)
		}
	})
}
