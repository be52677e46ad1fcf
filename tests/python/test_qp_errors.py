"""A malformed program gets an error that names the entry."""

import re

import numpy as np
import pytest
from scipy import sparse
from scipy.sparse.linalg import aslinearoperator

import corral

GOOD = {"P": np.eye(3), "q": np.ones(3), "A": np.ones((2, 3)), "l": 0, "u": 1}


def damaged(layout, **arrays):
    """Return a 3 by 3 identity whose arrays were replaced after SciPy checked them."""
    matrix = sparse.identity(3, format=layout)
    for name, values in arrays.items():
        setattr(matrix, name, np.array(values))
    return matrix


MALFORMED = [
    ({"P": np.eye(2)}, "P has shape (2, 2); it must have shape (3, 3)"),
    ({"P": sparse.csr_array((3, 4))}, "P has shape (3, 4)"),
    ({"P": aslinearoperator(np.eye(4))}, "P has shape (4, 4)"),
    ({"P": np.ones((3, 3, 1))}, "P must be a matrix"),
    ({"P": [[1, 1, 0], [0, 1, 0], [1, 0, 1]]}, "P[0, 1] is 1 and P[1, 0] is 0"),
    ({"lb": [0, 1e20, 0]}, "lb[1] is 1e+20, which in a quadratic program means +Inf"),
    ({"l": None, "u": [1, -1e30]}, "u[1] is -1e+30, which in a quadratic program means -Inf"),
    ({"y0": [0, 0, 0]}, "y0 must have length 2"),
    ({"y0": [0, np.inf]}, "y0[1]"),
    ({"z0": [np.nan, 0, 0]}, "z0[0]"),
    ({"P": np.diag([1, np.nan, 1])}, "P[1, 1] is NaN"),
    ({"P": 1j * sparse.identity(3)}, "P must be real"),
    ({"P": lambda v: v[1:]}, "the product P(v) must have length 3"),
    ({"P": lambda v: None}, "the product P(v) must be real"),
    ({"q": [1, 1, np.inf]}, "q[2]"),
    ({"A": np.ones((3, 2))}, "A has shape (3, 2)"),
    ({"A": [[1, 2, 3], [4]]}, "A must be real"),
    ({"A": [[1, 2, 3], [4, 5, np.inf]]}, "A[1, 2] is +Inf"),
    ({"A": sparse.csc_array([[1, 2, np.nan], [4, 5, 6]])}, "A[0, 2] is NaN"),
    ({"A": None}, "l and u limit the rows of A"),
    ({"A": damaged("csr", indices=[0, 3, 2])}, "entry 1 of A, in row 1, has column index 3"),
    ({"A": damaged("csc", indices=[0, 1, -1])}, "entry 2 of A, in column 2, has row index -1"),
    ({"P": damaged("csr", indices=[0, 1, 2**32 + 2])}, "column index 4294967298"),
    ({"A": damaged("coo", row=[0, 1, 7])}, "entry 2 of A has row index 7"),
    ({"A": damaged("coo", col=[0, 1, 7])}, "column index 7"),
    ({"A": damaged("coo", data=[1.0])}, "3 row indices, 3 column indices and 1 values"),
    ({"A": damaged("csr", indptr=[0, 1, 2])}, "A.indptr has length 3; it must have length 4"),
    ({"A": damaged("csr", indptr=[1, 1, 2, 3])}, "A.indptr[0] is 1"),
    ({"A": damaged("csr", indptr=[0, 1, 2, 9])}, "A.indptr ends at 9"),
    ({"A": damaged("csr", indptr=[0, 10**9, 2, 3])}, "starts[2] of A"),
    ({"A": damaged("csr", data=[1.0])}, "3 indices and 1 values"),
    ({"A": damaged("csr", indices=[0.0, 1.5, 2.0])}, "vectors of integers"),
    ({"l": [0, 0, 0]}, "3 lower bounds for 2 rows"),
    ({"l": [0, 2]}, "l[1] = 2 is greater than u[1]"),
    ({"u": [np.nan, 1]}, "u[0] is NaN"),
    ({"lb": 2, "ub": 1}, "lb[0] = 2 is greater than ub[0]"),
    ({"ub": [1, 1]}, "2 upper bounds for 3 variables"),
    ({"x0": [0, 0]}, "x0 must have length 3"),
    ({"x0": [0, np.nan, 0]}, "x0[1]"),
    ({"options": {"atol": -1}}, "atol"),
    ({"method": "simplex"}, "simplex"),
    ({"callback": 1}, "callback must be a function"),
]


@pytest.mark.parametrize(("change", "message"), MALFORMED, ids=[message for _, message in MALFORMED])
def test_malformed_input(change, message):
    with pytest.raises(corral.InputError, match=re.escape(message)):
        corral.solve_qp(**GOOD | change)


def test_a_point_must_be_finite():
    with pytest.raises(corral.InputError, match=re.escape("point[1]")):
        corral.project([0, np.nan])


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"P": -np.eye(3), "method": "interior-point"}, "not positive semidefinite"),
        ({"P": np.copy, "method": "interior-point"}, "needs P as a matrix"),
        ({"method": "lbfgsb"}, "does not solve quadratic programs"),
    ],
)
def test_a_method_refuses_what_it_cannot_solve(change, message):
    with pytest.raises(corral.UnsupportedError, match=message):
        corral.solve_qp(**GOOD | change)


def test_a_refused_update_changes_nothing():
    solver = corral.QPSolver(**GOOD)
    before = solver.solve()
    for update, *arguments in (solver.set_linear, [0, 0, np.nan]), (solver.set_row_bounds, 2, 1):
        with pytest.raises(corral.InputError):
            update(*arguments)
    assert list(solver.solve(warm=False).x) == list(before.x)


def test_calls_out_of_order():
    solver = corral.QPSolver(**GOOD, method="interior-point")
    with pytest.raises(corral.StateError):
        solver.resume()
    for meddle in solver.solve, solver.set_linear:
        with pytest.raises(corral.StateError):
            solver.solve(callback=meddle)
    assert solver.solve().success


# A random graph has no small separators, so any ordering fills in a good share of a dense triangle.
TOO_LARGE = """
import resource
import numpy as np
from scipy import sparse
import corral

n = 60000
edges = np.random.default_rng(0).integers(0, n, (2, 4 * n))
graph = sparse.coo_array((np.ones(4 * n), edges), (n, n))
P = graph + graph.T + 100 * sparse.identity(n)
solver = corral.QPSolver(P, np.ones(n), lb=-1, method="interior-point")
in_use = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_AS, (in_use + 2**29, resource.getrlimit(resource.RLIMIT_AS)[1]))
try:
    solver.solve()
except corral.OutOfMemoryError as error:
    print(error)
print(corral.solve_qp(P, np.ones(n), lb=-1).status.name)
"""


def test_a_factor_too_large_is_refused_and_auto_does_without_it(python):
    refusal, status = python("-c", TOO_LARGE).splitlines()
    assert "out of memory" in refusal
    assert status == "CONVERGED"
