import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.optimize import NonlinearConstraint

import corral
from objectives import BOUNDS, START, N, Recorded, bowl, bowl_gradient, bowl_pair


@pytest.mark.parametrize(("fun", "jac"), [(bowl, bowl_gradient), (bowl_pair, True)])
def test_a_right_gradient_agrees(fun, jac):
    check = corral.check_gradient(fun, START, jac=jac)
    assert (bool(check), check.agrees, check.message) == (True, True, "")
    assert_array_equal(check.jac, bowl_gradient(START))
    assert_allclose(check.differences, check.jac, atol=1e-6)


def test_a_wrong_entry_is_named():
    error = 1 + 0.01 * (np.arange(N) == 3)
    check = corral.check_gradient(bowl, START, jac=lambda x: bowl_gradient(x) * error)
    assert not check
    assert "entry 3" in check.message
    assert_allclose(check.jac, check.differences * error, atol=1e-6)


def test_the_check_stays_inside_the_bounds():
    fun = Recorded(bowl)
    assert corral.check_gradient(fun, np.ones(N), jac=bowl_gradient, bounds=BOUNDS)
    assert np.max(fun.points) == 1


def test_a_value_that_is_not_finite_does_not_agree():
    check = corral.check_gradient(lambda x: (np.nan, x), START, jac=True)
    assert (check.agrees, check.differences.size) == (False, 0)
    assert "finite" in check.message


def test_there_must_be_a_gradient():
    with pytest.raises(corral.InputError, match="no gradient"):
        corral.check_gradient(bowl, START, jac=None)


def squares_jacobian(x, error=0.0):
    return np.diag(2 * x) + error * np.outer([0, 1, 0], [0, 0, 1])


@pytest.mark.parametrize("together", [False, True])
@pytest.mark.parametrize("error", [0, 0.1])
def test_a_jacobian_is_checked(error, together):
    x = np.array([1.0, 2.0, 3.0])
    if together:
        check = corral.check_gradient(lambda x: (x**2, squares_jacobian(x, error)), x, jac=True)
    else:
        check = corral.check_gradient(np.square, x, jac=lambda x: squares_jacobian(x, error))
    assert check.agrees == (error == 0)
    assert check.agrees or "entry 2 of the gradient of function 1" in check.message
    assert_array_equal(check.jac, squares_jacobian(x, error))
    assert_allclose(check.differences, squares_jacobian(x), atol=1e-6)


@pytest.mark.parametrize("start", [0.5, 2.0], ids=["feasible", "infeasible"])
@pytest.mark.parametrize("wrong", [None, "function", "constraint"])
def test_the_option_checks_minimax_functions_and_constraints(wrong, start):
    result = corral.minimax(
        lambda x: (x - 2) ** 2,
        np.full(3, start),
        jac=lambda x: squares_jacobian(x - 2, wrong == "function"),
        constraints=NonlinearConstraint(np.square, -1, 1, jac=lambda x: squares_jacobian(x, wrong == "constraint")),
        options={"check_gradient": True},
    )
    assert result.status is (corral.Status.BAD_GRADIENT if wrong else corral.Status.CONVERGED)
    assert wrong is None or f"entry 2 of the gradient of {wrong} 1" in result.message
