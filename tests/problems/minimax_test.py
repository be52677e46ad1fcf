"""The claims of the minimax benchmark that do not depend on time."""

import numpy as np
import pytest
from scipy import optimize

from . import minimax_runs as runs
from .minimax import STANDARD
from .minimax_composite import controller, spheres


@pytest.fixture(scope="module")
def results():
    return {name: runs.compare(problem) for name, problem in STANDARD.items()}


@pytest.mark.parametrize("name", STANDARD)
def test_auto_reaches_the_published_value(results, name):
    ours, _ = results[name]
    assert ours.success, ours.message
    assert STANDARD[name].reached(ours.x), ours.fun


@pytest.mark.parametrize("count", ["nfev", "njev"])
def test_auto_needs_no_more_evaluations_than_slsqp(results, count):
    assert runs.geometric_mean(ours[count] / theirs[count] for ours, theirs in results.values()) <= 1


def test_madsens_value_solves_its_optimality_conditions():
    def conditions(x):
        return [x @ x + x[0] * x[1] - np.cos(x[1]), 2 * x[0] + x[1]]

    assert np.cos(optimize.fsolve(conditions, [0.5, -1])[1]) == pytest.approx(STANDARD["madsen"].least, abs=1e-7)


@pytest.mark.parametrize(("make", "plain_at_least"), [(spheres, 100), (controller, 1000)])
def test_the_metric_saves_all_but_a_few_iterations(make, plain_at_least):
    iterations = {method: runs.work_to_reach(make(), method)[-1][0] for method in ("ppp", "ppp-vm", "han")}
    assert iterations["ppp"] >= plain_at_least
    assert max(iterations["ppp-vm"], iterations["han"]) <= 12


@pytest.mark.parametrize("lazy", [False, True])
def test_the_error_of_a_chebyshev_fit_equioscillates(lazy):
    A, b = runs.chebyshev_fit(50, 20_000)
    result = runs.fit_by_auto(A, b, lazy)
    errors = A @ result.x - b
    signs = np.sign(errors[np.abs(errors) >= (1 - 1e-6) * np.abs(errors).max()])
    assert result.success
    assert np.count_nonzero(np.diff(signs)) >= 50
