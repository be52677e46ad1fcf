// Command capi is libcorral: the C interface of corral.h.
//
// The exported symbols are C functions. They check the handle, guard the floating-point state, and
// then call the Go functions here, which convert types and nothing else.
package main

/*
#cgo CFLAGS: -I${SRCDIR}/../include -fexceptions
#cgo LDFLAGS: -lm
#include "bridge.h"
*/
import "C"

import (
	"errors"
	"runtime/cgo"
	"unsafe"

	"corral/core"
	"corral/core/problem"
)

func main() {}

// serve runs one call on a solver. A panic becomes an error.
func serve(call *C.go_call, work func(s *core.Solver) error) {
	defer survive(call)
	report(call, work(cgo.Handle(call.solver).Value().(*core.Solver)))
}

func survive(call *C.go_call) {
	if cause := recover(); cause != nil {
		report(call, problem.Internal.Errorf("internal error, please report it: %v", cause))
	}
}

func report(call *C.go_call, err error) {
	if err == nil {
		return
	}
	kind := problem.Internal
	if known, ok := errors.AsType[*problem.Error](err); ok {
		kind = known.Kind
	}
	call.error = C.corral_error(kind)
	message := slice[byte](unsafe.Pointer(&call.message), len(call.message))
	message[copy(message[:len(message)-1], err.Error())] = 0
}

// slice views a C array. A null one is nil.
func slice[T any](array unsafe.Pointer, length int) []T {
	if array == nil {
		return nil
	}
	return unsafe.Slice((*T)(array), length)
}

func floats(array *C.double, length int) []float64 {
	return slice[float64](unsafe.Pointer(array), length)
}

func address(v []float64) *C.double { return (*C.double)(unsafe.SliceData(v)) }

// host is the process that the library lives in, as a source of memory and a place to print.
type host struct{}

func (host) Allocate(n int) []float64 {
	if uint64(n) > 1<<56 {
		return nil
	}
	return slice[float64](C.host_allocate(8*C.size_t(n)), n)
}

func (host) Free(buffer []float64) { C.host_free(unsafe.Pointer(address(buffer))) }

func (h host) Write(text []byte) (int, error) { return h.WriteString(string(text)) }

func (host) WriteString(text string) (int, error) {
	C.host_print((*C.char)(unsafe.Pointer(unsafe.StringData(text))), C.size_t(len(text)))
	return len(text), nil
}
