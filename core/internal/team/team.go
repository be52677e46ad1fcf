// Package team is a work-stealing pool that runs the tasks of a job on a few threads.
//
// The caller works too, and never waits for a worker to start: on a busy machine it simply does
// every task itself. Workers park once the library has no more jobs, so they take nothing from the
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

// maxDefaultThreads is about the number of threads that saturates the memory bandwidth of one socket (empirical).
const maxDefaultThreads = 16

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
	return min(processors, maxDefaultThreads)
}

// Job is a function to be run on many tasks. It can be done again and again, by one caller at a time.
type Job struct {
	// Run does one task. No two calls at one time have the same worker, which is below Workers.
	Run     func(worker, task int)
	Workers int
	// KeepSpinning says that another job follows at once, so that the workers should not park.
	KeepSpinning bool

	ranges     [maxWorkers]taskRange
	unfinished atomic.Int64
	fault      atomic.Pointer[any]
}

// maxWorkers is the number of task ranges in a job, and so the most workers that it can use.
const maxWorkers = 64

// The caller spins for maxSpinWait, and then polls at pollInterval (empirical).
const maxSpinWait, pollInterval = time.Millisecond, 50 * time.Microsecond

// taskRange is the tasks that one worker does before it steals from the others. It gets the same ones in every
// job, and so finds their memory in its own cache.
type taskRange struct {
	left atomic.Uint64 // the next task, and above it the end
	_    [56]byte      // a cache line to itself
}

// claim takes the first remaining task, or steals the last if the range is another worker's.
func (s *taskRange) claim(own bool) (task int, found bool) {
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

// Do runs the tasks from 0 up to count, in any order, and returns when all have ended. It wakes no worker if serial is set.
func (j *Job) Do(count int, serial bool) {
	j.unfinished.Store(int64(count))
	workers := max(1, min(j.Workers, count, maxWorkers))
	for i := range workers {
		j.ranges[i].left.Store(uint64(count*i/workers) | uint64(count*(i+1)/workers)<<32)
	}
	if workers > 1 && !serial {
		wakeWorkers(j, workers-1)
	}
	j.work(0)
	j.wait()
	if fault := j.fault.Swap(nil); fault != nil {
		panic(*fault)
	}
}

func (j *Job) work(worker int) {
	for i := range maxWorkers {
		tasks := &j.ranges[(worker+i)%maxWorkers]
		for task, found := tasks.claim(i == 0); found; task, found = tasks.claim(i == 0) {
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

// wait spins for about as long as a task takes. Past that, the worker has been descheduled.
func (j *Job) wait() {
	if j.unfinished.Load() == 0 {
		return
	}
	for began := time.Now(); j.unfinished.Load() > 0; {
		if time.Since(began) > maxSpinWait {
			time.Sleep(pollInterval)
		}
	}
}
