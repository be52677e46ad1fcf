package main

// #include "bridge.h"
import "C"

import (
	"cmp"
	"fmt"
	"runtime/cgo"

	"corral/core"
	"corral/core/problem"
)

var kernels = C.CString(core.Kernels())

//export goKernels
func goKernels() *C.char { return kernels }

//export goThreads
func goThreads() C.int64_t { return C.int64_t(core.Threads()) }

//export goCreateDistributed
func goCreateDistributed(call *C.go_call, n C.int64_t, allreduce C.corral_allreduce_fn, data C.uintptr_t) {
	defer survive(call)
	solver, err := core.NewDistributed(int64(n), host{}, func(sums, maxima []float64) error {
		if code := C.host_allreduce(allreduce, address(sums), C.int64_t(len(sums)), address(maxima), C.int64_t(len(maxima)), data); code != 0 {
			return fmt.Errorf("it returned %d", code)
		}
		return nil
	})
	handOver(call, solver, err)
}

//export goCreate
func goCreate(call *C.go_call, n C.int64_t) {
	defer survive(call)
	solver, err := core.New(int64(n), host{})
	handOver(call, solver, err)
}

func handOver(call *C.go_call, solver *core.Solver, err error) {
	report(call, err)
	if err == nil {
		call.solver = C.uintptr_t(cgo.NewHandle(solver))
	}
}

//export goFree
func goFree(call *C.go_call) {
	serve(call, func(s *core.Solver) error {
		cgo.Handle(call.solver).Delete()
		s.Close()
		return nil
	})
}

//export goSetBounds
func goSetBounds(call *C.go_call, lower, upper *C.double) {
	serve(call, func(s *core.Solver) error { return s.SetBounds(floats(lower, len(s.X())), floats(upper, len(s.X()))) })
}

//export goSetScale
func goSetScale(call *C.go_call, scales *C.double) {
	serve(call, func(s *core.Solver) error { return s.SetScale(floats(scales, len(s.X()))) })
}

//export goSetOption
func goSetOption(call *C.go_call, name *C.char, value C.double) {
	serve(call, func(s *core.Solver) error { return s.SetOption(C.GoString(name), float64(value)) })
}

//export goSetTextOption
func goSetTextOption(call *C.go_call, name, value *C.char) {
	serve(call, func(s *core.Solver) error { return s.SetTextOption(C.GoString(name), C.GoString(value)) })
}

//export goStart
func goStart(call *C.go_call, x0 *C.double) {
	serve(call, func(s *core.Solver) error {
		if err := checkPoint(s, x0, "x0"); err != nil {
			return cmp.Or(err, s.Abandon())
		}
		return s.Start(floats(x0, len(s.X())))
	})
}

// checkPoint refuses a null point, unless it is of a rank without variables.
func checkPoint(s *core.Solver, point *C.double, name string) error {
	if point == nil && len(s.X()) > 0 {
		return problem.BadArgument.Errorf("%s is null", name)
	}
	return nil
}

//export goAbandon
func goAbandon(call *C.go_call) { serve(call, (*core.Solver).Abandon) }

//export goStep
func goStep(call *C.go_call, request *C.int) {
	serve(call, func(s *core.Solver) error {
		return displaying(s, func() error {
			next, err := s.Step()
			if err == nil {
				*request = C.int(next)
			}
			return err
		})
	})
}

//export goStop
func goStop(call *C.go_call) {
	serve(call, func(s *core.Solver) error { return displaying(s, s.Stop) })
}

// displaying runs advance, and then prints what option disp asks for.
func displaying(s *core.Solver, advance func() error) error {
	if !s.Displays() {
		return advance()
	}
	running := s.Result().Status == problem.Unfinished
	err := advance()
	switch {
	case err != nil || !running:
	case s.Request() == problem.NewIterate:
		_, err = host{}.WriteString(s.ProgressLine())
	case s.Request() == problem.Done:
		_, err = host{}.WriteString(s.Report())
	}
	return err
}
