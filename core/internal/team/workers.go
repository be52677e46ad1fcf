package team

import (
	"sync"
	"sync/atomic"
	"time"
)

// spinTime is how long a worker spins for the next job before it parks. Waking it again would take longer
// (empirical).
const spinTime = 100 * time.Microsecond

var (
	poolMutex    sync.Mutex
	workerQueues atomic.Pointer[[]chan *Job]

	// jobExpected says that a job is to follow. Solvers share it, since it is only a hint.
	jobExpected atomic.Bool

	// Go's scheduler keeps the goroutine that was woken last in the waker's runnext slot, and lets another thread
	// steal it only after a sleep that the system stretches to 50 µs or more. An idle goroutine is woken last, so
	// that no worker takes that slot.
	runnextFiller = make(chan struct{})
)

// Waiting reports whether workers may be spinning for the next job.
func Waiting() bool { return jobExpected.Load() }

// Park makes the workers stop spinning and block.
func Park() {
	if Waiting() {
		jobExpected.Store(false)
	}
}

// wakeWorkers offers a job to the given number of workers.
func wakeWorkers(j *Job, count int) {
	for _, queue := range ensureWorkers(count)[:count] {
		select {
		case queue <- j:
		default: // it is busy with another solver's job
		}
	}
	jobExpected.Store(j.KeepSpinning) // only now, or a worker would park just as its job came
	select {
	case runnextFiller <- struct{}{}:
	default:
	}
}

// ensureWorkers starts workers until there are at least count, and returns their queues.
func ensureWorkers(count int) []chan *Job {
	if started := workerQueues.Load(); started != nil && len(*started) >= count {
		return *started
	}
	poolMutex.Lock()
	defer poolMutex.Unlock()
	var queues []chan *Job
	if started := workerQueues.Load(); started != nil {
		queues = *started
	} else {
		go func() {
			for range runnextFiller {
				continue
			}
		}()
	}
	for len(queues) < count {
		queue := make(chan *Job, 1)
		queues = append(queues[:len(queues):len(queues)], queue)
		go runWorker(queue, len(queues))
	}
	workerQueues.Store(&queues)
	return queues
}

func runWorker(queue chan *Job, worker int) {
	for job := range queue {
		job.work(worker) // the job may have moved on by now, or ended
		for began := time.Now(); Waiting() && len(queue) == 0 && time.Since(began) < spinTime; {
			continue
		}
	}
}
