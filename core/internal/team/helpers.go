package team

import (
	"sync"
	"sync/atomic"
	"time"
)

// linger is how long a helper waits for a job that is to follow. Waking it again would take longer.
const linger = 100 * time.Microsecond

var (
	hiring  sync.Mutex
	helpers atomic.Pointer[[]chan *Job]

	// expected says that a job is to follow. Solvers share it, since it is only a hint.
	expected atomic.Bool

	// Go keeps the goroutine that was woken last for the waker's own thread, and lets another thread take it only
	// after a sleep that the system stretches to 50 µs or more. The decoy is woken last, so that no helper is.
	decoy = make(chan struct{})
)

// Waiting reports whether helpers may be awake, for a job that is to follow.
func Waiting() bool { return expected.Load() }

// Rest sends them to sleep.
func Rest() {
	if Waiting() {
		expected.Store(false)
	}
}

// summon offers a job to the given number of helpers.
func summon(j *Job, count int) {
	for _, inbox := range hire(count)[:count] {
		select {
		case inbox <- j:
		default: // it is busy with another solver's job
		}
	}
	expected.Store(j.Followed) // only now, or a helper would sleep just as its job came
	select {
	case decoy <- struct{}{}:
	default:
	}
}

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
	} else {
		go func() {
			for range decoy {
				continue
			}
		}()
	}
	for len(inboxes) < count {
		inbox := make(chan *Job, 1)
		inboxes = append(inboxes[:len(inboxes):len(inboxes)], inbox)
		go help(inbox, len(inboxes))
	}
	helpers.Store(&inboxes)
	return inboxes
}

func help(inbox chan *Job, worker int) {
	for job := range inbox {
		job.work(worker) // the job may have moved on by now, or ended
		for began := time.Now(); Waiting() && len(inbox) == 0 && time.Since(began) < linger; {
			continue
		}
	}
}
