package main

// #include "bridge.h"
import "C"

import (
	"unsafe"

	"corral/core"
	"corral/core/problem"
)

//export goSetPattern
func goSetPattern(call *C.go_call, which C.corral_derivative, form C.corral_pattern, entries C.int64_t, rows, columns *C.int64_t) {
	serve(call, func(s *core.Solver) error {
		derivative, pattern := problem.Derivative(int32(which)), problem.Pattern{Form: problem.PatternForm(int32(form))}
		count, err := s.PatternRows(derivative)
		if err == nil {
			err = problem.CheckSize("entries", int64(entries), 0)
		}
		if pattern.Form == problem.ByRows {
			count++
		} else {
			count = int(entries)
		}
		switch {
		case err != nil:
			return err
		case count > 0 && rows == nil:
			return problem.BadArgument.Errorf("rows is null")
		case entries > 0 && columns == nil:
			return problem.BadArgument.Errorf("columns is null")
		}
		pattern.Rows, pattern.Columns = slice[int64](unsafe.Pointer(rows), count), slice[int64](unsafe.Pointer(columns), int(entries))
		return s.SetPattern(derivative, &pattern)
	})
}

//export goGiveHessianValues
func goGiveHessianValues(call *C.go_call, values *C.double) {
	serve(call, func(s *core.Solver) error {
		entries := max(0, s.PatternEntries(problem.LagrangianHessian))
		if values == nil && entries > 0 {
			return problem.BadArgument.Errorf("values is null")
		}
		return s.GiveHessianValues(floats(values, entries))
	})
}
