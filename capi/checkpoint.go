package main

// #include "bridge.h"
import "C"

import (
	"unsafe"

	"corral/core"
	"corral/core/problem"
)

//export goSave
func goSave(call *C.go_call, buffer unsafe.Pointer, capacity C.int64_t, size *C.int64_t) {
	serve(call, func(s *core.Solver) error {
		*size = C.int64_t(s.CheckpointSize())
		if buffer == nil {
			return nil
		}
		return s.Save(slice[byte](buffer, int(max(0, min(capacity, *size)))))
	})
}

//export goRestore
func goRestore(call *C.go_call, buffer unsafe.Pointer, size C.int64_t) {
	serve(call, func(s *core.Solver) error {
		if size < 0 || size > 1<<46 {
			return problem.BadArgument.Errorf("size is %d, which no checkpoint has", size)
		}
		return s.Restore(slice[byte](buffer, int(size)))
	})
}

//export goSaveFile
func goSaveFile(call *C.go_call, path *C.char) {
	serve(call, func(s *core.Solver) error { return s.SaveFile(C.GoString(path)) })
}

//export goRestoreFile
func goRestoreFile(call *C.go_call, path *C.char) {
	serve(call, func(s *core.Solver) error { return s.RestoreFile(C.GoString(path)) })
}
