"""Ipopt with its limited-memory Hessian, through IpStdCInterface.h."""

import ctypes
from collections.abc import Callable
from ctypes import CFUNCTYPE, POINTER, c_double, c_int, c_void_p

import numpy as np
from linear_problems import Problem
from numpy.ctypeslib import as_array

DOUBLES, INTS = POINTER(c_double), POINTER(c_int)
OBJECTIVE = CFUNCTYPE(c_int, c_int, DOUBLES, c_int, DOUBLES, c_void_p)  # the gradient's type too
ROWS = CFUNCTYPE(c_int, c_int, DOUBLES, c_int, c_int, DOUBLES, c_void_p)
JACOBIAN = CFUNCTYPE(c_int, c_int, DOUBLES, c_int, c_int, c_int, INTS, INTS, DOUBLES, c_void_p)
UNREAD = CFUNCTYPE(c_int)  # for a callback that reads none of its arguments

OPTIONS = {
    "hessian_approximation": "limited-memory",
    "jac_c_constant": "yes",
    "jac_d_constant": "yes",
    "bound_relax_factor": 0.0,  # an objective may be undefined past its bounds
    "tol": 1e-14,  # the benchmark decides when to stop
    "acceptable_iter": 0,
    "print_level": 0,
    "sb": "yes",
}

library = ctypes.CDLL("libipopt.so")
library.CreateIpoptProblem.restype = c_void_p


def pointer(vector: np.ndarray):
    return np.ascontiguousarray(vector, float).ctypes.data_as(DOUBLES)


def set_option(handle: c_void_p, name: str, value: str | float) -> None:
    if isinstance(value, str):
        known = library.AddIpoptStrOption(handle, name.encode(), value.encode())
    elif isinstance(value, int):
        known = library.AddIpoptIntOption(handle, name.encode(), value)
    else:
        known = library.AddIpoptNumOption(handle, name.encode(), c_double(value))
    if not known:
        raise ValueError(f"Ipopt refused option {name}")


def objective_callbacks(problem: Problem):
    """Return those for f and its gradient, which share one evaluation at each point."""
    point, answer = None, None

    def evaluate(x):
        nonlocal point, answer
        if not np.array_equal(x, point):
            point, answer = x.copy(), problem.evaluate(x)
        return answer

    def value(n, x, _new, out, _data):
        out[0] = evaluate(as_array(x, (n,)))[0]
        return True

    def gradient(n, x, _new, out, _data):
        as_array(out, (n,))[:] = evaluate(as_array(x, (n,)))[1]
        return True

    return OBJECTIVE(value), OBJECTIVE(gradient)


def row_callbacks(A):
    entries = A.tocoo()

    def rows(n, x, _new, m, out, _data):
        as_array(out, (m,))[:] = A @ as_array(x, (n,))
        return True

    def jacobian(_n, _x, _new, _m, count, row, column, values, _data):
        if values:
            as_array(values, (count,))[:] = entries.data
        else:
            as_array(row, (count,))[:], as_array(column, (count,))[:] = entries.row, entries.col
        return True

    return ROWS(rows), JACOBIAN(jacobian)


def solve(problem: Problem, done: Callable[[], bool]) -> None:
    """Run until done says so, or until Ipopt gives up."""
    (m, n), box, limits = problem.rows.A.shape, problem.bounds, problem.rows
    (value, gradient), (rows, jacobian) = objective_callbacks(problem), row_callbacks(limits.A)
    hessian, proceed = UNREAD(lambda: False), UNREAD(lambda: not done())
    shape = n, pointer(box.lb), pointer(box.ub), m, pointer(limits.lb), pointer(limits.ub), limits.A.nnz, 0, 0
    handle = c_void_p(library.CreateIpoptProblem(*shape, value, rows, gradient, jacobian, hessian))
    for name, setting in OPTIONS.items():
        set_option(handle, name, setting)
    library.SetIntermediateCallback(handle, proceed)
    library.IpoptSolve(handle, pointer(problem.start.copy()), None, None, None, None, None, None)
    library.FreeIpoptProblem(handle)
