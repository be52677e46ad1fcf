package main

// #include "bridge.h"
import "C"

import (
	"unsafe"

	"corral/core/legacy"
)

var library = legacy.Library{Allocator: host{}, Output: host{}}

//export goSetulb
func goSetulb(c *C.setulb_call) {
	call := legacy.Call{
		N: int64(c.n), M: int64(c.m), F: (*float64)(c.f), Factr: float64(c.factr), Pgtol: float64(c.pgtol),
		Task: (*legacy.Text)(unsafe.Pointer(c.task)), Csave: (*legacy.Text)(unsafe.Pointer(c.csave)),
		Lsave: (*[4]int32)(unsafe.Pointer(c.lsave)), Isave: (*[44]int32)(unsafe.Pointer(c.isave)),
		Dsave: (*[29]float64)(unsafe.Pointer(c.dsave)), Iprint: int(c.iprint), MaxTrials: int(c.maxls),
		Method: C.GoString(c.method),
	}
	defer func() {
		if recover() != nil {
			call.Task.Set("ERROR: THE SAVED STATE IS DAMAGED, OR CORRAL HAS A FAULT")
		}
	}()
	if length := legacy.WorkspaceLength(call.N, call.M); length > 0 {
		n := int(call.N)
		call.X, call.L, call.U, call.G, call.Wa = floats(c.x, n), floats(c.l, n), floats(c.u, n), floats(c.g, n), floats(c.wa, length)
		call.Nbd, call.Iwa = slice[int32](unsafe.Pointer(c.nbd), n), slice[int32](unsafe.Pointer(c.iwa), 3*n)
	}
	library.Setulb(call)
}
