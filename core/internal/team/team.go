// Package team shares the tasks of a job among a few threads.
//
// The caller works too, and never waits for a helper to start: on a busy machine it simply does
// every task itself. Helpers sleep once the library has no more for them, so they take nothing from the
// user's function.
package team

import (
	"os"
	"runtime"
	"strconv"
	"strings"
	"sync/atomic"
	"time"
)

// mostThreads is about where the memory of one socket is saturated.
const mostThreads = 16

// Size is the number of threads, the caller's included. Tests may change it between solves.
var Size = sizeFor(os.Getenv, min(runtime.NumCPU(), runtime.GOMAXPROCS(0)))

// Chosen says that the environment sets Size.
var Chosen = requested(os.Getenv) > 0

func requested(env func(string) string) int {
	for _, name := range [...]string{"CORRAL_NUM_THREADS", "OMP_NUM_THREADS"} {
		outer, _, _ := strings.Cut(env(name), ",") // OpenMP lists one number for each level of nesting
		if count, err := strconv.Atoi(strings.TrimSpace(outer)); err == nil && count > 0 {
			return count
		}
	}
	return 0
}

// sizeFor never exceeds the processors that the process may use. Unless told otherwise, it leaves a
// process that an MPI launcher started with one thread, since its neighbours fill the machine.
func sizeFor(env func(string) string, processors int) int {
	if count := requested(env); count > 0 {
		return min(count, processors)
	}
	for _, name := range [...]string{"OMPI_COMM_WORLD_SIZE", "PMI_SIZE", "MPI_LOCALNRANKS", "SLURM_STEP_NUM_TASKS"} {
		if ranks, _ := strconv.Atoi(env(name)); ranks > 1 {
			return 1
		}
	}
	return min(processors, mostThreads)
}

// Job is a function to be run on many tasks. It can be done again and again, by one caller at a time.
type Job struct {
	// Run does one task. No two calls at one time have the same worker, which is below Workers.
	Run     func(worker, task int)
	Workers int
	// Followed says that another job will come at once, so that the helpers had better stay awake.
	Followed bool

	shares     [mostShares]share
	unfinished atomic.Int64
	fault      atomic.Pointer[any]
}

const mostShares = 64

// share is the tasks that one worker does first. It gets the same ones in every job, and so finds
// their memory in its own cache.
type share struct {
	left atomic.Uint64 // the next task, and above it the end
	_    [56]byte      // a cache line to itself
}

// claim takes the first task that is left, or for another worker the last.
func (s *share) claim(own bool) (task int, found bool) {
	for {
		left := s.left.Load()
		next, end := uint32(left), uint32(left>>32)
		switch {
		case next >= end:
			return 0, false
		case own && s.left.CompareAndSwap(left, left+1):
			return int(next), true
		case !own && s.left.CompareAndSwap(left, left-1<<32):
			return int(end - 1), true
		}
	}
}

// Do runs the tasks from 0 up to count, in any order, and returns when all have ended. It wakes no helper if alone is set.
func (j *Job) Do(count int, alone bool) {
	j.unfinished.Store(int64(count))
	workers := max(1, min(j.Workers, count, mostShares))
	for i := range workers {
		j.shares[i].left.Store(uint64(count*i/workers) | uint64(count*(i+1)/workers)<<32)
	}
	if workers > 1 && !alone {
		summon(j, workers-1)
	}
	j.work(0)
	j.wait()
	if fault := j.fault.Swap(nil); fault != nil {
		panic(*fault)
	}
}

func (j *Job) work(worker int) {
	for i := range mostShares {
		share := &j.shares[(worker+i)%mostShares]
		for task, found := share.claim(i == 0); found; task, found = share.claim(i == 0) {
			j.runOne(worker, task)
		}
	}
}

// runOne hands a panic to the caller, where it can be recovered from.
func (j *Job) runOne(worker, task int) {
	defer func() {
		if cause := recover(); cause != nil {
			fault := cause
			j.fault.Store(&fault)
		}
		j.unfinished.Add(-1)
	}()
	j.Run(worker, task)
}

// wait spins for about as long as a task takes. Past that, the helper has lost its processor.
func (j *Job) wait() {
	if j.unfinished.Load() == 0 {
		return
	}
	for began := time.Now(); j.unfinished.Load() > 0; {
		if time.Since(began) > time.Millisecond {
			time.Sleep(50 * time.Microsecond)
		}
	}
}
