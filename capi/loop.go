package main

// #include "bridge.h"
import "C"

import (
	"cmp"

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
	given, err := checkOpening(s, view)
	if err != nil {
		return cmp.Or(err, s.Abandon())
	}
	start := floats(view.start, len(s.X()))
	switch view.opening {
	case C.OPEN_PROJECTION:
		return s.StartProjection(start)
	case C.OPEN_QP:
		return s.StartQP(start)
	case C.OPEN_RESUME:
		return nil
	}
	return s.StartWith(start, given)
}

func checkOpening(s *core.Solver, view *C.loop_view) (given core.Derivatives, err error) {
	if err := checkPoint(s, view.result, "x"); err != nil {
		return given, err
	}
	switch view.opening {
	case C.OPEN_PROJECTION:
		return given, checkPoint(s, view.start, "point")
	case C.OPEN_QP:
		if !s.HasQuadratic() && view.has_product == 0 {
			err = problem.OutOfOrder.Errorf("P has not been set, as a matrix or as a product")
		}
		return given, err
	case C.OPEN_RESUME:
		return given, checkResumable(s, view)
	}
	return derivativesOf(s, view)
}

// derivativesOf returns the options that the callbacks stand for.
func derivativesOf(s *core.Solver, view *C.loop_view) (given core.Derivatives, err error) {
	given.Hessian = hessianOf(view)
	if len(s.Inequalities().Values) > 0 {
		if given.Jacobian, err = jacobianOf(&view.inequalities, "inequalities"); err != nil {
			return given, err
		}
	}
	if len(s.Objectives().Values) > 0 {
		given.Gradient, err = jacobianOf(&view.minimax, "minimax objective")
	} else {
		given.Gradient, err = gradientOf(view)
	}
	return given, err
}

func jacobianOf(view *C.group_view, name string) (string, error) {
	switch {
	case view.has_values == 0:
		return "", problem.OutOfOrder.Errorf("no callback has been set for the values of the %s", name)
	case view.has_jacobian != 0:
		return "separate", nil
	}
	return "differences", nil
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
	now, err := derivativesOf(s, view)
	switch began := s.Options(); {
	case err != nil:
		return err
	case began.Gradient != now.Gradient:
		return problem.OutOfOrder.Errorf("the solve began with gradient = %s, and these callbacks make it %s", began.Gradient, now.Gradient)
	case now.Jacobian != "" && began.Jacobian != now.Jacobian:
		return problem.OutOfOrder.Errorf("the solve began with jacobian = %s, and these callbacks make it %s", began.Jacobian, now.Jacobian)
	}
	return nil
}
