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
		if !s.Smooth() && view.callbacks.progress == nil && !s.Displays() {
			if err := s.SkipIterates(); err != nil {
				return err
			}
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
	given, err := checkArguments(s, view)
	if err != nil {
		return cmp.Or(err, s.Abandon())
	}
	start := floats(view.start, len(s.X()))
	switch view.mode {
	case C.OPEN_PROJECTION:
		return s.StartProjection(start)
	case C.OPEN_QP:
		return s.StartQP(start)
	case C.OPEN_RESUME:
		return nil
	}
	return s.StartWith(start, given)
}

func checkArguments(s *core.Solver, view *C.loop_view) (given core.Derivatives, err error) {
	if err := checkPoint(s, view.result, "x"); err != nil {
		return given, err
	}
	switch view.mode {
	case C.OPEN_PROJECTION:
		return given, checkPoint(s, view.start, "point")
	case C.OPEN_QP:
		if !s.HasQuadratic() && view.callbacks.product == nil {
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
	given.Batches = view.callbacks.batch != nil || view.callbacks.c_batch != nil
	if len(s.Inequalities().Values) > 0 {
		given.Jacobian, err = jacobianOf(view.callbacks.c, view.callbacks.c_jacobian, "inequalities")
		if err != nil {
			return given, err
		}
	}
	if len(s.Objectives().Values) > 0 {
		given.Gradient, err = jacobianOf(view.callbacks.values, view.callbacks.jacobian, "minimax objective")
	} else {
		given.Gradient, err = gradientOf(view)
	}
	return given, err
}

// jacobianOf returns how the callbacks of a group of functions supply its Jacobian.
func jacobianOf(values C.corral_values_fn, jacobian C.corral_jacobian_fn, name string) (string, error) {
	switch {
	case values == nil:
		return "", problem.OutOfOrder.Errorf("no callback has been set for the values of the %s", name)
	case jacobian != nil:
		return "separate", nil
	}
	return "differences", nil
}

// hessianOf returns the value of option hessian that the callbacks stand for.
func hessianOf(view *C.loop_view) string {
	switch {
	case view.callbacks.hessian != nil:
		return "matrix"
	case view.callbacks.product != nil:
		return "products"
	}
	return "none"
}

// gradientOf returns the value of option gradient that the callbacks stand for.
func gradientOf(view *C.loop_view) (string, error) {
	switch {
	case view.callbacks.both != nil:
		return "together", nil
	case view.callbacks.objective == nil:
		return "", problem.OutOfOrder.Errorf("no objective has been set")
	case view.callbacks.gradient != nil:
		return "separate", nil
	}
	return "differences", nil
}

func checkResumable(s *core.Solver, view *C.loop_view) error {
	switch {
	case !s.Started():
		return problem.OutOfOrder.Errorf("there is no solve to resume: none has been started or restored")
	case s.AsksForProducts() && view.callbacks.product == nil:
		return problem.OutOfOrder.Errorf("the solve needs products with the Hessian, and no callback for them has been set")
	case s.AsksForHessians() && view.callbacks.hessian == nil:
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
