"""The test problems are well formed, and their gradients are true."""

import numpy as np
import pytest

from . import PROBLEMS

pytestmark = pytest.mark.parametrize("name", PROBLEMS)


def test_every_entry_of_the_gradient_matches_differences(name):
    problem, step = PROBLEMS[name](110), 1e-5
    shaken = problem.x0 + np.random.default_rng(0).uniform(-0.3, 0.3, problem.n)
    x = np.clip(shaken, problem.lower + 0.005, problem.upper - 0.005)
    f, g = problem.value_and_gradient(x)
    estimate = [(problem.evaluate(x + e)[0] - problem.evaluate(x - e)[0]) / (2 * step) for e in step * np.eye(x.size)]
    rounding = 10 * np.finfo(float).eps * abs(f) / step
    np.testing.assert_allclose(g, estimate, rtol=1e-6, atol=rounding + 1e-7 * np.abs(g).max())


def test_the_full_size_has_a_feasible_start_that_is_not_a_solution(name):
    problem = PROBLEMS[name](10_000)
    assert 10_000 <= problem.n <= 10_500
    assert np.all((problem.lower <= problem.x0) & (problem.x0 <= problem.upper))
    f, g = problem.value_and_gradient(problem.x0)
    assert np.isfinite(f)
    assert np.abs(np.clip(problem.x0 - g, problem.lower, problem.upper) - problem.x0).max() > 1e-4


def test_it_is_the_same_each_time(name):
    first, second = PROBLEMS[name](110), PROBLEMS[name](110)
    assert first.evaluate(first.x0)[0] == second.evaluate(second.x0)[0]
