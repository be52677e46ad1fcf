"""The same steps as the original, up to rounding, on seeded random problems."""

import dataclasses
from itertools import islice

import numpy as np
import pytest
from caller import Caller
from samples import random_convex, random_nonconvex


def memory(seed):
    """Run through m = 1 to 40, with a period that meets all six styles of bounds."""
    return 1 + seed // 6 % 40


def path(library, problem, m, iterations):
    """Return the first iterates, and the count of evaluations at each."""
    caller = Caller(problem, m)
    seen = [(caller.x.copy(), caller.isave[33]) for _ in islice(caller.iterates(library), iterations)]
    return np.reshape([x for x, _ in seen], (-1, caller.n)), [evaluations for _, evaluations in seen]


def with_rounded_gradient(problem, seed):
    factors = 1 + np.finfo(float).eps * np.random.default_rng(seed).integers(-1, 2, problem.x0.size)

    def evaluate(x):
        f, g = problem.evaluate(x)
        return f, g * factors

    return dataclasses.replace(problem, evaluate=evaluate)


def assert_same_path(ours, original, problem, m, iterations):
    (mine, my_counts), (theirs, their_counts) = (path(library, problem, m, iterations) for library in (ours, original))
    assert my_counts == their_counts
    gap = np.abs(mine - theirs).max(initial=0)
    if gap > 1e-10:
        # A Cauchy search that passes most breakpoints cancels many digits. Rounding then means what
        # the original itself does when the last bit of the gradient changes.
        shaken = [path(original, with_rounded_gradient(problem, seed), m, iterations)[0] for seed in range(5)]
        assert gap <= min(20 * np.abs(shaken - theirs).max(), 1e-6)


@pytest.mark.parametrize("seed", range(480))
def test_first_iterates_and_solution_agree(ours, original, seed):
    problem, m = random_convex(seed), memory(seed)
    assert_same_path(ours, original, problem, m, iterations=8)

    mine, theirs = (Caller(problem, m, factr=10, pgtol=1e-7).finish(library) for library in (ours, original))
    assert mine.f[0] == pytest.approx(theirs.f[0], rel=1e-12, abs=1e-12)
    # With a Hessian of at least I, a point within e of the least f is within √(2e) of the solution.
    assert np.linalg.norm(mine.x - theirs.x) <= 2 * np.sqrt(2e-12 * max(1, theirs.f[0]))


@pytest.mark.parametrize("seed", range(120))
def test_first_iterates_agree_without_convexity(ours, original, seed):
    assert_same_path(ours, original, random_nonconvex(seed), 1 + seed // 3, iterations=8)


@pytest.mark.parametrize("style", range(6))
@pytest.mark.parametrize("m", [3, 7, 16, 29, 40])
def test_iterates_agree_after_the_history_wraps_round(ours, original, m, style):
    problem = random_convex(m, n=1237, style=style, condition=1000)
    assert len(path(original, problem, m, m + 10)[0]) == m + 10
    assert_same_path(ours, original, problem, m, iterations=m + 10)
