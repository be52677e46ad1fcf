package main

import "C"

import (
	"runtime"
	"runtime/debug"
)

// collection is the collector's setting, while it is off.
var collection int

// goRest turns the collector off before a fork, and waits for any collection to end.
//
// It then yields, which starts a new time slice. The last one may have run out, and a request to yield that came
// as this call returned would be met in the child, which has no other thread to yield to.
//
//export goRest
func goRest() {
	collection = debug.SetGCPercent(-1)
	runtime.Gosched()
}

//export goWake
func goWake() { debug.SetGCPercent(collection) }

//export goMakeHeadroom
func goMakeHeadroom() { makeHeadroom(false) }

// makeHeadroom grows the stack of the calling goroutine, once. A host's signal handler that lacks
// SA_ONSTACK runs on that stack, which would otherwise be a few kilobytes with no guard page.
//
//go:noinline
func makeHeadroom(touch bool) {
	if touch { // never: the size of the frame is enough
		var room [120 << 10]byte
		runtime.KeepAlive(&room)
	}
}
