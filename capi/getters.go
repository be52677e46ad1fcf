package main

// #include "bridge.h"
import "C"

import (
	"unsafe"

	"corral/core"
	"corral/core/problem"
)

func unknown[T ~uint32 | ~int32](which T, enum string) error {
	return problem.BadArgument.Errorf("which is %d, and no %s has that value", int32(which), enum)
}

//export goGetReal
func goGetReal(call *C.go_call, which C.corral_real, value *C.double) {
	serve(call, func(s *core.Solver) error {
		switch result := s.Result(); which {
		case C.CORRAL_VALUE:
			*value = C.double(result.Value)
		case C.CORRAL_OPTIMALITY:
			*value = C.double(result.Optimality)
		case C.CORRAL_VIOLATION:
			*value = C.double(result.Violation)
		case C.CORRAL_GAP:
			*value = C.double(result.Gap)
		case C.CORRAL_STATIONARITY:
			*value = C.double(result.Test.Stationarity)
		case C.CORRAL_COMPLEMENTARITY:
			*value = C.double(result.Test.Complementarity)
		case C.CORRAL_DECREASE:
			*value = C.double(result.Test.Decrease)
		case C.CORRAL_F_SCALE:
			*value = C.double(result.Test.FScale)
		case C.CORRAL_NOISE:
			*value = C.double(result.Test.Noise)
		case C.CORRAL_SECONDS:
			*value = C.double(s.Seconds())
		default:
			return unknown(which, "corral_real")
		}
		return nil
	})
}

//export goGetInteger
func goGetInteger(call *C.go_call, which C.corral_integer, value *C.int64_t) {
	serve(call, func(s *core.Solver) error {
		switch result := s.Result(); which {
		case C.CORRAL_STATUS:
			*value = C.int64_t(result.Status)
		case C.CORRAL_ITERATIONS:
			*value = C.int64_t(result.Iterations)
		case C.CORRAL_EVALUATIONS:
			*value = C.int64_t(result.Evaluations)
		case C.CORRAL_GRADIENTS:
			*value = C.int64_t(result.Gradients)
		case C.CORRAL_REQUEST:
			*value = C.int64_t(s.Request())
		case C.CORRAL_ROWS:
			*value = C.int64_t(s.Rows())
		case C.CORRAL_C_EVALUATIONS:
			*value = C.int64_t(result.ConstraintEvaluations)
		case C.CORRAL_HESSIANS:
			*value = C.int64_t(result.Hessians)
		case C.CORRAL_RULE:
			*value = C.int64_t(result.Test.Rule)
		case C.CORRAL_VARIABLES:
			*value = C.int64_t(len(s.X()))
		case C.CORRAL_JACOBIAN_ENTRIES:
			*value = C.int64_t(s.PatternEntries(problem.MinimaxJacobian))
		case C.CORRAL_C_JACOBIAN_ENTRIES:
			*value = C.int64_t(s.PatternEntries(problem.ConstraintJacobian))
		case C.CORRAL_HESSIAN_ENTRIES:
			*value = C.int64_t(s.PatternEntries(problem.LagrangianHessian))
		default:
			return unknown(which, "corral_integer")
		}
		return nil
	})
}

func arrayOf(s *core.Solver, which C.corral_array) (array []float64, err error) {
	switch which {
	case C.CORRAL_X:
		array = s.X()
	case C.CORRAL_F:
		array = unsafe.Slice(s.F(), 1)
	case C.CORRAL_G:
		array = s.G()
	case C.CORRAL_Y:
		array, _, err = s.Multipliers()
	case C.CORRAL_Z:
		_, array, err = s.Multipliers()
	case C.CORRAL_V:
		array = s.V()
	case C.CORRAL_PRODUCT:
		array = s.Product()
	case C.CORRAL_ACTIVE_CONSTRAINTS:
		active, err := s.Active()
		return active.Constraints, err
	case C.CORRAL_ACTIVE_BOUNDS:
		active, err := s.Active()
		return active.Bounds, err
	case C.CORRAL_ACTIVE_FUNCTIONS:
		active, err := s.Active()
		return active.Functions, err
	case C.CORRAL_VALUES:
		array = s.Objectives().Values
	case C.CORRAL_JACOBIAN:
		array = s.Objectives().Jacobian
	case C.CORRAL_C_WANTED:
		array = s.Inequalities().Wanted
	case C.CORRAL_WANTED:
		array = s.Objectives().Wanted
	case C.CORRAL_WEIGHTS:
		array = s.ObjectiveWeights()
	case C.CORRAL_C:
		array = s.Inequalities().Values
	case C.CORRAL_C_JACOBIAN:
		array = s.Inequalities().Jacobian
	case C.CORRAL_C_WEIGHTS:
		array = s.Inequalities().Weights
	case C.CORRAL_RAY:
		array = s.Ray()
	case C.CORRAL_DIFFERENCES:
		array, err = s.Differences()
	case C.CORRAL_C_DIFFERENCES:
		array, err = s.ConstraintDifferences()
	case C.CORRAL_POINTS:
		array = s.Batch().Points
	case C.CORRAL_BATCH_VALUES:
		array = s.Batch().Values
	case C.CORRAL_X_SCALE:
		array, err = s.Scales()
	case C.CORRAL_SUMMARY:
		array = s.Summary()
	default:
		err = unknown(which, "corral_array")
	}
	return array, err
}

//export goGetArray
func goGetArray(call *C.go_call, which C.corral_array, start **C.double, length *C.int64_t) {
	serve(call, func(s *core.Solver) error {
		array, err := arrayOf(s, which)
		if err == nil {
			*length = C.int64_t(len(array))
		}
		if len(array) > 0 {
			*start = address(array)
		}
		return err
	})
}

//export goGetText
func goGetText(call *C.go_call, which C.corral_text, text **C.char) {
	serve(call, func(s *core.Solver) error {
		switch which {
		case C.CORRAL_MESSAGE:
			*text = C.CString(s.Result().Message)
		case C.CORRAL_METHOD:
			*text = C.CString(s.Method())
		case C.CORRAL_PROGRESS_LINE:
			*text = C.CString(s.ProgressLine())
		case C.CORRAL_REPORT:
			*text = C.CString(s.Report())
		default:
			return unknown(which, "corral_text")
		}
		return nil
	})
}
