package main

// #include "bridge.h"
import "C"

import (
	"corral/core"
	"corral/core/problem"
)

//export goOpenLoop
func goOpenLoop(call *C.go_call, view *C.loop_view) {
	serve(call, func(s *core.Solver) error {
		if err := open(s, view); err != nil {
			return err
		}
		if request := s.Request(); request != problem.NewIterate { // an iterate has been reported already
			view.request = C.int(request)
		}
		view.n, view.x, view.f, view.g = C.int64_t(len(s.X())), address(s.X()), (*C.double)(s.F()), address(s.G())
		view.v, view.product = address(s.V()), address(s.Product())
		return nil
	})
}

func open(s *core.Solver, view *C.loop_view) error {
	start := floats(view.start, len(s.X()))
	switch view.opening {
	case C.OPEN_PROJECTION:
		return s.StartProjection(start)
	case C.OPEN_QP:
		if !s.HasQuadratic() && view.has_product == 0 {
			return problem.OutOfOrder.Errorf("P has not been set, as a matrix or as a product")
		}
		return s.StartQP(start)
	case C.OPEN_RESUME:
		return checkResumable(s, view)
	}
	gradient, err := gradientOf(view)
	if err != nil {
		return err
	}
	return s.StartWith(start, gradient, hessianOf(view))
}

// hessianOf returns the value of option hessian that the callbacks stand for.
func hessianOf(view *C.loop_view) string {
	switch {
	case view.has_hessian != 0:
		return "matrix"
	case view.has_product != 0:
		return "products"
	}
	return "none"
}

// gradientOf returns the value of option gradient that the callbacks stand for.
func gradientOf(view *C.loop_view) (string, error) {
	switch {
	case view.has_both != 0:
		return "together", nil
	case view.has_objective == 0:
		return "", problem.OutOfOrder.Errorf("no objective has been set")
	case view.has_gradient != 0:
		return "separate", nil
	}
	return "differences", nil
}

func checkResumable(s *core.Solver, view *C.loop_view) error {
	switch {
	case !s.Started():
		return problem.OutOfOrder.Errorf("there is no solve to resume: none has been started or restored")
	case s.AsksForProducts() && view.has_product == 0:
		return problem.OutOfOrder.Errorf("the solve needs products with the Hessian, and no callback for them has been set")
	case s.AsksForHessians() && view.has_hessian == 0:
		return problem.OutOfOrder.Errorf("the solve needs Hessians, and no callback for them has been set")
	case !s.Smooth():
		return nil
	}
	now, err := gradientOf(view)
	if began := s.Options().Gradient; err == nil && began != now {
		return problem.OutOfOrder.Errorf("the solve began with gradient = %s, and these callbacks make it %s", began, now)
	}
	return err
}
