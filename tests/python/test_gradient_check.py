import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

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
