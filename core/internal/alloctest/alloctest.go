// Package alloctest counts allocations for tests that demand none.
package alloctest

import (
	"runtime"
	"runtime/debug"
	"sync"
	"testing"
	"time"
)

// Count calls f once to warm up, and returns the allocations of the whole process during a second call.
// An average over many calls would be rounded down, and hide a rare one. So the runtime must make none
// of its own: the collector is off, and the timer heap is grown beforehand, to hold the scavenger's timer.
func Count(f func()) float64 {
	defer debug.SetGCPercent(debug.SetGCPercent(-1))
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1)) // each processor has its own heap of timers
	debug.FreeOSMemory()
	var timers sync.WaitGroup
	for range 8 {
		timers.Add(1)
		time.AfterFunc(time.Millisecond, timers.Done)
	}
	timers.Wait()
	return testing.AllocsPerRun(1, f)
}
