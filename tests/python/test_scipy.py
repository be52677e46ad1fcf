"""Corral with SciPy's objects, and inside SciPy."""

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


def test_constraints_are_refused_rather_than_dropped():
    with pytest.raises(corral.UnsupportedError, match="constraints"):
        optimize.minimize(sum, [1, 2], method=corral.scipy_method, constraints=optimize.LinearConstraint([1, 1], 0, 1))
