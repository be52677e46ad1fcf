package main

// #include "bridge.h"
import "C"

import (
	"unsafe"

	"corral/core"
	"corral/core/problem"
)

// matrixOf views a C matrix. The starts tell how long its other arrays are, so they are checked first.
func matrixOf(name string, view *C.matrix_view, rows, columns int) (*problem.Matrix, error) {
	m := &problem.Matrix{Rows: rows, Columns: columns, Layout: problem.Layout(int32(view.layout))}
	missing := func(array string) error { return problem.BadArgument.Errorf("%s of %s is null", array, name) }
	if lines, _ := m.Lines(); m.Layout.Compressed() && lines >= 0 && lines <= problem.MaxOrder {
		if view.starts == nil {
			return nil, missing("starts")
		}
		m.Starts = slice[int64](unsafe.Pointer(view.starts), lines+1)
	}
	entries, err := m.Entries(name)
	switch {
	case err != nil:
		return nil, err
	case entries > 0 && view.values == nil:
		return nil, missing("values")
	case entries > 0 && m.Layout.Compressed() && view.indices == nil:
		return nil, missing("indices")
	case m.Layout.Compressed():
		m.Indices = slice[int64](unsafe.Pointer(view.indices), entries)
	}
	m.Values = floats(view.values, entries)
	return m, nil
}

//export goSetRows
func goSetRows(call *C.go_call, m C.int64_t, view *C.matrix_view, lower, upper *C.double) {
	serve(call, func(s *core.Solver) error { return setRows(s, m, view, lower, upper) })
}

func setRows(s *core.Solver, m C.int64_t, view *C.matrix_view, lower, upper *C.double) error {
	if err := problem.CheckSize("m", int64(m), 0); err != nil {
		return err
	}
	if m == 0 {
		return s.SetRows(&problem.Matrix{}, nil, nil)
	}
	a, err := matrixOf("A", view, int(m), len(s.X()))
	if err != nil {
		return err
	}
	return s.SetRows(a, floats(lower, a.Rows), floats(upper, a.Rows))
}

//export goCreateQP
func goCreateQP(call *C.go_call, n, m C.int64_t, data *C.dense_qp) {
	defer survive(call)
	s, err := core.New(int64(n), host{})
	if err == nil {
		if err = setDenseQP(s, m, data); err != nil {
			s.Close()
		}
	}
	handOver(call, s, err)
}

func setDenseQP(s *core.Solver, m C.int64_t, data *C.dense_qp) error {
	n := len(s.X())
	if err := giveQuadratic(&C.matrix_view{layout: C.CORRAL_DENSE_ROWS, values: data.p}, n, s.SetQuadratic); err != nil {
		return err
	}
	if err := s.SetLinear(floats(data.q, n)); err != nil {
		return err
	}
	if err := s.SetBounds(floats(data.lb, n), floats(data.ub, n)); err != nil {
		return err
	}
	return setRows(s, m, &C.matrix_view{layout: C.CORRAL_DENSE_ROWS, values: data.a}, data.l, data.u)
}

//export goSetRowBounds
func goSetRowBounds(call *C.go_call, lower, upper *C.double) {
	serve(call, func(s *core.Solver) error { return s.SetRowBounds(floats(lower, s.Rows()), floats(upper, s.Rows())) })
}

//export goSetQuadratic
func goSetQuadratic(call *C.go_call, view *C.matrix_view) {
	serve(call, func(s *core.Solver) error { return giveQuadratic(view, len(s.X()), s.SetQuadratic) })
}

//export goUpdateQuadratic
func goUpdateQuadratic(call *C.go_call, view *C.matrix_view) {
	serve(call, func(s *core.Solver) error { return giveQuadratic(view, len(s.X()), s.UpdateQuadratic) })
}

func giveQuadratic(view *C.matrix_view, n int, take func(*problem.Matrix) error) error {
	if view.starts == nil && view.indices == nil && view.values == nil {
		return take(nil)
	}
	p, err := matrixOf("P", view, n, n)
	if err != nil {
		return err
	}
	return take(p)
}

//export goUpdateRows
func goUpdateRows(call *C.go_call, view *C.matrix_view) {
	serve(call, func(s *core.Solver) error {
		if s.Rows() == 0 { // which is refused, whatever the arrays hold
			return s.UpdateRows(&problem.Matrix{})
		}
		a, err := matrixOf("A", view, s.Rows(), len(s.X()))
		if err != nil {
			return err
		}
		return s.UpdateRows(a)
	})
}

//export goSetWarmStart
func goSetWarmStart(call *C.go_call, x, y, z *C.double) {
	serve(call, func(s *core.Solver) error {
		return s.SetWarmStart(floats(x, len(s.X())), floats(y, s.Constraints()), floats(z, len(s.X())))
	})
}

//export goRunQP
func goRunQP(call *C.go_call, how C.corral_run) {
	serve(call, func(s *core.Solver) error {
		switch how {
		case C.CORRAL_RUN_ON:
			return s.RunQP()
		case C.CORRAL_RUN_COLD, C.CORRAL_RUN_WARM:
			return s.StartAndRunQP(how == C.CORRAL_RUN_WARM)
		}
		return problem.BadArgument.Errorf("how is %d, and no corral_run has that value", int32(how))
	})
}

//export goGiveHessian
func goGiveHessian(call *C.go_call, view *C.matrix_view) {
	serve(call, func(s *core.Solver) error {
		h, err := matrixOf("the Hessian", view, len(s.X()), len(s.X()))
		if err != nil {
			return err
		}
		return s.GiveHessian(h)
	})
}

//export goSetLinear
func goSetLinear(call *C.go_call, q *C.double) {
	serve(call, func(s *core.Solver) error { return s.SetLinear(floats(q, len(s.X()))) })
}

//export goStartQP
func goStartQP(call *C.go_call, x0 *C.double) {
	serve(call, func(s *core.Solver) error { return s.StartQP(floats(x0, len(s.X()))) })
}

//export goStartProjection
func goStartProjection(call *C.go_call, point *C.double) {
	serve(call, func(s *core.Solver) error { return s.StartProjection(floats(point, len(s.X()))) })
}

//export goSetMinimax
func goSetMinimax(call *C.go_call, p C.int64_t) {
	serve(call, func(s *core.Solver) error { return s.SetMinimax(int64(p)) })
}

//export goSetMaps
func goSetMaps(call *C.go_call, sizes *C.int64_t, view *C.matrix_view) {
	serve(call, func(s *core.Solver) error {
		if sizes == nil {
			return s.SetMaps(nil, nil)
		}
		counts := slice[int64](unsafe.Pointer(sizes), len(s.Objectives().Values))
		rows, err := s.CountMapRows(counts)
		if err != nil {
			return err
		}
		stacked, err := matrixOf("the maps", view, rows, len(s.X()))
		if err != nil {
			return err
		}
		return s.SetMaps(counts, stacked)
	})
}

//export goSetInequalities
func goSetInequalities(call *C.go_call, q C.int64_t, lower, upper *C.double) {
	serve(call, func(s *core.Solver) error {
		if err := problem.CheckSize("q", int64(q), 0); err != nil {
			return err
		}
		return s.SetInequalities(int64(q), floats(lower, int(q)), floats(upper, int(q)))
	})
}

//export goSetKeepFeasible
func goSetKeepFeasible(call *C.go_call, marks *C.double) {
	serve(call, func(s *core.Solver) error { return s.SetKeepFeasible(floats(marks, s.Constraints())) })
}
