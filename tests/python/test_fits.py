"""Fits as people pose them, with parameters of very different sizes."""

import numpy as np
import pytest
from scipy.optimize import LinearConstraint

import corral

pytestmark = pytest.mark.filterwarnings("ignore::RuntimeWarning")  # trials overflow, and are stepped back from


def least_squares(model, truth):
    data = model(truth)[0]

    def both(p):
        values, jacobian = model(p)
        return (values - data) @ (values - data), 2 * np.array(jacobian) @ (values - data)

    return both


def arrhenius(p):
    temperature = 8.314 * np.linspace(300, 400, 30)
    rate = np.exp(-p[1] / temperature)
    return p[0] * rate, [rate, -p[0] * rate / temperature]


def decay(p):
    t = np.linspace(0, 1e-5, 60)
    left = np.exp(-t / p[1])
    return p[0] * left, [left, p[0] * left * t / p[1] ** 2]


def power_law(p):
    t = np.geomspace(1e3, 1e8, 30)
    return p[0] * t ** p[1] + p[2], [t ** p[1], p[0] * t ** p[1] * np.log(t), np.ones(30)]


INACTIVE = [(), LinearConstraint([1, 1], ub=1e12), {"type": "ineq", "fun": lambda p: 1e12 - p.sum()}]


@pytest.mark.parametrize("constraints", INACTIVE, ids=["free", "row", "inequality"])
@pytest.mark.parametrize("start", [[5e8, 6e4], [2e9, 6.5e4]])
def test_a_narrow_valley_is_followed_to_its_end(start, constraints):
    result = corral.minimize(least_squares(arrhenius, [1e9, 6e4]), start, jac=True, constraints=constraints)
    assert result.success
    np.testing.assert_allclose(result.x, [1e9, 6e4], rtol=1e-5)


@pytest.mark.parametrize(
    ("model", "truth", "start"), [(decay, [5e4, 2e-6], [4e4, 1.5e-6]), (power_law, [400, -0.3, 1.7], [480, -0.22, 0])]
)
def test_a_small_variable_is_not_thrown_by_the_size_of_a_large_one(model, truth, start):
    result = corral.minimize(least_squares(model, truth), start, jac=True)
    assert result.success
    np.testing.assert_allclose(result.x, truth, rtol=1e-5)


YEARS = np.arange(1990.0, 2021)
GROWTH = np.exp((YEARS - 1990) / 20)


def test_a_chebyshev_fit_does_not_depend_on_its_basis():
    def fit(basis):
        return corral.minimax(lambda c: basis @ c - GROWTH, np.zeros(4), jac=lambda c: basis, absolute=True).fun

    assert fit(np.vander(YEARS, 4)) == pytest.approx(fit(np.vander((YEARS - 2005) / 15, 4)), rel=1e-2)


@pytest.mark.parametrize("method", ["interior-point", "gpcg", "active-set"])
def test_that_fit_as_a_linear_program_is_not_called_unbounded(method):
    basis, level = np.vander(YEARS, 4), np.ones((YEARS.size, 1))
    rows = np.block([[basis, -level], [-basis, -level]])
    result = corral.solve_qp(None, [0, 0, 0, 0, 1], rows, u=np.r_[GROWTH, -GROWTH], method=method)
    assert result.status is not corral.Status.UNBOUNDED


@pytest.mark.parametrize("fun", [lambda x: x @ x + 1, lambda x: np.cosh(x).sum()])
def test_differences_recognize_a_start_at_a_minimum_at_zero(fun):
    assert corral.minimize(fun, [0, 0]).success


def test_a_start_that_the_rows_push_onto_a_singularity_moves_off_it():
    faces = np.arange(1, 7)
    moments = LinearConstraint([np.ones(6), faces], [1, 5], [1, 5])
    result = corral.minimize(lambda p: p @ np.log(p), np.ones(6) / 6, bounds=(0, 1), constraints=moments)
    assert result.success
    assert np.ptp(np.diff(np.log(result.x))) < 1e-4  # the probabilities are geometric
