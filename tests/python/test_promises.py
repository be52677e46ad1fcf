"""The six promises, for every method."""

import concurrent.futures

import numpy as np
import pytest
from numpy.testing import assert_allclose

import corral
from objectives import BOUNDS, BOWL, SOLUTION, START, N, Recorded, bowl, bowl_gradient, bowl_pair, fingerprint


@pytest.mark.parametrize("gradient", BOWL)
@pytest.mark.parametrize("seed", range(4))
def test_no_evaluation_is_outside_the_bounds(method, gradient, seed):
    rng = np.random.default_rng(seed)
    lower = rng.uniform(-2, 1, N)
    upper = lower + rng.choice([0, 3e-16, 1e-9, 0.1, 3], N)
    fun, jac = BOWL[gradient]
    fun = Recorded(fun)
    options = {"check_gradient": jac is not None}
    result = corral.minimize(
        fun, rng.normal(0, 3, N), method=method, jac=jac, bounds=np.c_[lower, upper], options=options
    )
    assert result.nit > 0
    assert np.all((lower <= fun.points) & (fun.points <= upper))


@pytest.mark.parametrize(("scale", "shift"), [(1e-12, 0), (1e12, 0), (1, 1e9)])
def test_success_does_not_depend_on_the_scale_of_f(method, scale, shift):
    result = corral.minimize(
        lambda x: (scale * bowl(x) + shift, scale * bowl_gradient(x)), START, method=method, jac=True, bounds=BOUNDS
    )
    assert result.success, result.message
    assert_allclose(result.x, SOLUTION, atol=1e-3)


def test_reaching_ftol_is_success(method):
    loose, tight = (
        corral.minimize(bowl_pair, START, method=method, jac=True, bounds=BOUNDS, options={"ftol": ftol})
        for ftol in (1e-3, 0)
    )
    assert (loose.status, loose.rule) == (corral.Status.CONVERGED, corral.Rule.BY_DECREASE)
    assert loose.nfev < tight.nfev
    assert loose.fun - tight.fun <= 1e-3 * abs(loose.fun)


def test_a_wrong_gradient_is_not_success(method):
    result = corral.minimize(bowl, START, method=method, jac=lambda x: -bowl_gradient(x), bounds=BOUNDS)
    assert result.status is corral.Status.BAD_GRADIENT


@pytest.mark.parametrize("gradient", BOWL)
def test_every_budget_returns_the_best_point_seen(method, gradient):
    function, jac = BOWL[gradient]
    for maxfun in range(1, 45):
        fun = Recorded(function)
        result = corral.minimize(fun, START, method=method, jac=jac, bounds=BOUNDS, options={"maxfun": maxfun})
        assert result.nfev == len(fun.values) <= maxfun
        assert result.fun == bowl(result.x) == min(fun.values)


@pytest.mark.parametrize("bad", [np.nan, np.inf, -np.inf])
@pytest.mark.parametrize("where", ["value", "gradient"])
def test_a_value_that_is_not_finite_means_step_back(method, bad, where):
    refused = []

    def fun(x):
        value, gradient = 50 * np.sum((x - 0.1) ** 2), 100 * (x - 0.1)
        if x.max() < 0.15:
            return value, gradient
        refused.append(x)
        return (bad, gradient) if where == "value" else (value, np.full(2, bad))

    result = corral.minimize(fun, [0.0, 0.05], method=method, jac=True)
    assert refused
    assert result.success, result.message
    assert_allclose(result.x, 0.1, atol=1e-5)


def test_a_start_that_is_not_finite_is_reported(method):
    assert corral.minimize(lambda x: np.nan, [1.0], method=method).status is corral.Status.NOT_FINITE


def test_an_unbounded_problem_ends_in_silence(method, capfd):
    result = corral.minimize(lambda x: (-x[0], [-1.0]), [0.0], method=method, jac=True)
    assert result.status is corral.Status.UNBOUNDED
    assert capfd.readouterr() == ("", "")


def test_solves_can_nest(method):
    def outer(a):
        inner = corral.minimize(lambda x: ((x - a) @ (x - a) + x @ x, 4 * x - 2 * a), [0, 0], method=method, jac=True)
        return inner.fun - a.sum(), 2 * (a - inner.x) - 1

    assert_allclose(corral.minimize(outer, [3, -2], method=method, jac=True).x, 1, atol=1e-3)


FORK = """
import multiprocessing, corral
from objectives import *

def solve(method):
    return fingerprint(corral.minimize(bowl_pair, START, method=method, jac=True, bounds=BOUNDS))

def in_children():
    with multiprocessing.get_context("fork").Pool(2) as pool:
        return pool.map(solve, [{0!r}] * 4)

print(in_children() == [solve({0!r})] * 4 == in_children())
"""


def test_a_child_forked_before_or_after_a_solve_can_solve(method, python):
    assert python("-c", FORK.format(method)) == "True\n"


def test_threads_get_the_same_bits(method):
    def solve(_):
        return fingerprint(corral.minimize(bowl_pair, START, method=method, jac=True, bounds=BOUNDS))

    with concurrent.futures.ThreadPoolExecutor(4) as pool:
        assert list(pool.map(solve, range(16))) == [solve(0)] * 16


LARGE = """
import hashlib, numpy as np, corral
from objectives import rosenbrock_pair
x0 = np.random.default_rng(0).uniform(-1, 1, 50_000)
result = corral.minimize(rosenbrock_pair, x0, method={!r}, jac=True, bounds=(-0.5, 0.9), options={{"maxiter": 8}})
print(result.nit, hashlib.sha256(result.x).hexdigest())
"""


def test_the_number_of_threads_changes_no_bit(method, python):
    assert python("-c", LARGE.format(method), GOMAXPROCS="1") == python("-c", LARGE.format(method), GOMAXPROCS="4")
