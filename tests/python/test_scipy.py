"""Corral with SciPy's objects, and inside SciPy."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import corral
from objectives import BOUNDS, BOWL, SOLUTION, START, N, bowl_pair

optimize = pytest.importorskip("scipy.optimize")


@pytest.mark.parametrize("sides", [(-1, 1), ([-1] * N, [1] * N)])
def test_bounds_object(sides):
    assert_allclose(corral.minimize(bowl_pair, START, jac=True, bounds=optimize.Bounds(*sides)).x, SOLUTION, atol=1e-4)


@pytest.mark.parametrize("gradient", BOWL)
def test_as_a_method_of_scipy(gradient):
    fun, jac = BOWL[gradient]
    result = optimize.minimize(fun, START, jac=jac, bounds=BOUNDS, method=corral.scipy_method)
    assert isinstance(result, optimize.OptimizeResult)
    assert result.success
    assert_allclose(result.x, SOLUTION, atol=1e-4)


def test_tol_options_and_callback_pass_through_scipy():
    seen = []
    result = optimize.minimize(
        bowl_pair,
        START,
        jac=True,
        method=corral.scipy_method,
        tol=1e-11,
        callback=lambda intermediate_result: seen.append(intermediate_result),
        options={"method": "lbfgsb", "maxcor": 4},
    )
    assert (result.method, len(seen), type(seen[0])) == ("lbfgsb", result.nit, optimize.OptimizeResult)
    assert result.optimality < 1e-9


@pytest.mark.parametrize("lower", [-1.0, np.full(N, -1.0)])
def test_bounds_of_arrays_that_scipy_has_broadcast(lower):
    """SciPy 1.10 broadcasts even sides of one shape, which leaves them flagged as writable but read-only as buffers."""
    bounds = optimize.Bounds(lower, np.ones(N))
    bounds.lb, bounds.ub = (side[0] for side in np.broadcast_arrays(bounds.lb, bounds.ub, np.ones((2, 1)))[:2])
    for given in (bounds, optimize.Bounds(lower, np.ones(N))):
        assert_allclose(corral.minimize(bowl_pair, START, jac=True, bounds=given).x, SOLUTION, atol=1e-4)


def test_constraints_pass_through_scipy():
    constraints = [optimize.LinearConstraint([1, -1], 0, 0), {"type": "ineq", "fun": lambda x: 2 - x @ x}]
    result = optimize.minimize(sum, [0, 0.5], method=corral.scipy_method, constraints=constraints)
    assert_allclose(result.x, [-1, -1], atol=1e-5)
