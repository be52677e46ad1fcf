// Package team shares the tasks of a job among a few threads.
//
// The caller works too, and never waits for a helper to start: on a busy machine it simply does
// every task itself. Helpers sleep between jobs, so they take nothing from the user's function.
package team

import (
	"os"
	"runtime"
	"strconv"
	"strings"
	"sync"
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

	unclaimed, unfinished atomic.Int64
	fault                 atomic.Pointer[any]
}

var (
	hiring  sync.Mutex
	helpers atomic.Pointer[[]chan *Job]
)

// hire returns the inboxes of at least the given number of helpers.
func hire(count int) []chan *Job {
	if hired := helpers.Load(); hired != nil && len(*hired) >= count {
		return *hired
	}
	hiring.Lock()
	defer hiring.Unlock()
	var inboxes []chan *Job
	if hired := helpers.Load(); hired != nil {
		inboxes = *hired
	}
	for len(inboxes) < count {
		inbox, worker := make(chan *Job, 1), len(inboxes)+1
		inboxes = append(inboxes[:len(inboxes):len(inboxes)], inbox)
		go func() {
			for job := range inbox {
				job.work(worker)
			}
		}()
	}
	helpers.Store(&inboxes)
	return inboxes
}

// Do runs the tasks from 0 up to count, in any order, and returns when all have ended.
func (j *Job) Do(count int) {
	j.unfinished.Store(int64(count))
	j.unclaimed.Store(int64(count))
	if wanted := min(j.Workers, count) - 1; wanted > 0 {
		for _, inbox := range hire(wanted)[:wanted] {
			select {
			case inbox <- j:
			default: // it is busy with another solver's job
			}
		}
	}
	j.work(0)
	j.wait()
	if fault := j.fault.Swap(nil); fault != nil {
		panic(*fault)
	}
}

func (j *Job) work(worker int) {
	for task := j.unclaimed.Add(-1); task >= 0; task = j.unclaimed.Add(-1) {
		j.runOne(worker, int(task))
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
