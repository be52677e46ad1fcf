"""Where the drop-in must do better than the original: bounds, and values that are not finite."""

import dataclasses
import itertools

import numpy as np
import pytest
from caller import Caller
from samples import BOTH, LOWER, random_convex, random_nonconvex, sample

pytestmark = pytest.mark.usefixtures("every_method")

SPOILERS = {
    "f is NaN": lambda f, g: (np.nan, g),
    "f is inf": lambda f, g: (np.inf, g),
    "f is -inf": lambda f, g: (-np.inf, g),
    "g has a NaN": lambda f, g: (f, np.append(g[:-1], np.nan)),
    "g has an inf": lambda f, g: (f, np.append(g[:-1], np.inf)),
    "f is NaN and g is zero": lambda f, g: (np.nan, 0 * g),
}


def spoil(problem, how, when):
    """Spoil the evaluations whose numbers, counted from 0, satisfy `when`."""
    count = itertools.count()

    def evaluate(x):
        answer = problem.evaluate(x)
        return SPOILERS[how](*answer) if when(next(count)) else answer

    return dataclasses.replace(problem, evaluate=evaluate)


@pytest.fixture
def problem():
    return random_convex(3, n=21, style=4)


@pytest.mark.parametrize("make", [random_convex, random_nonconvex])
def test_no_point_is_outside_the_bounds(ours, make):
    for seed in range(36):
        problem = make(seed)
        lower, upper = problem.lower, problem.upper
        for caller in itertools.islice(Caller(problem, 1 + seed % 7).steps(ours), 100):
            assert np.all((lower <= caller.x) & (caller.x <= upper)), f"seed {seed}"


def test_a_step_to_a_bound_does_not_round_past_it(ours):
    rng = np.random.default_rng(0)
    for _ in range(200):
        lower, slope = rng.uniform(0, 1e-3, 3), rng.uniform(0.01, 1, 3)
        problem = sample(lambda x, slope=slope: (slope @ x, slope), rng.uniform(1, 9, 3), lower, 10, BOTH)
        for caller in Caller(problem, factr=0, pgtol=0).steps(ours):
            assert np.all(caller.x >= lower)
        np.testing.assert_allclose(caller.x, lower, rtol=0, atol=1e-14)


@pytest.mark.parametrize("spoiled", [{1}, {2, 3, 4}, {6, 9, 12}], ids=str)
@pytest.mark.parametrize("how", SPOILERS)
def test_it_steps_back_from_a_value_that_is_not_finite(ours, problem, how, spoiled):
    caller = Caller(spoil(problem, how, spoiled.__contains__), factr=10)
    for _ in caller.iterates(ours):
        assert caller.f[0] == problem.evaluate(caller.x)[0]
        assert np.all(np.isfinite(caller.g))
    assert caller.task.startswith("CONVERGENCE")
    assert problem.projected_gradient(caller.x) <= 1e-4


@pytest.mark.parametrize("how", SPOILERS)
def test_a_start_that_is_not_finite_is_not_convergence(ours, problem, how):
    caller = Caller(spoil(problem, how, lambda count: True)).finish(ours)
    assert caller.task.startswith(("ABNORMAL", "ERROR"))


@pytest.mark.parametrize("how", SPOILERS)
def test_a_function_that_stays_spoiled_ends_at_a_sound_point(ours, problem, how):
    caller = Caller(spoil(problem, how, lambda count: count >= 5)).finish(ours)
    assert caller.task.startswith("ABNORMAL")
    assert caller.f[0] == problem.evaluate(caller.x)[0]


def test_a_barrier_that_is_infinite_on_the_bound(ours):
    weights = np.linspace(1, 50, 10)

    def barrier(x):
        with np.errstate(divide="ignore"):
            return weights @ x - np.log(x).sum(), weights - 1 / x

    caller = Caller(sample(barrier, np.ones(10), 0, nbd=LOWER), factr=10).finish(ours)
    assert caller.task.startswith("CONVERGENCE")
    np.testing.assert_allclose(caller.x, 1 / weights, rtol=1e-4)
