"""The two runs of Xu and Burke, section 6: find the best f, then measure the cost of reaching it."""

import math
import time
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
from problems import Problem
from solvers import Iterate, Meter

MOST_EVALUATIONS = 1000

Solver = Callable[[Meter], Iterator[Iterate]]


class Cost(NamedTuple):
    values: float
    gradients: float
    seconds: float
    solver_seconds: float

    @property
    def evaluations(self) -> float:
        return self.values + self.gradients


UNSOLVED = Cost(math.inf, math.inf, math.inf, math.inf)


def within_budget(solver: Solver, meter: Meter) -> Iterator[Iterate]:
    for iterate in solver(meter):
        if meter.values > MOST_EVALUATIONS:
            return
        yield iterate


def has_settled(previous: Iterate, latest: Iterate) -> bool:
    change = abs(latest.f - previous.f) / max(1, abs(latest.f), abs(previous.f))
    step = np.linalg.norm(latest.x - previous.x)
    return bool(latest.optimality <= 1e-5 or change <= 1e7 * np.finfo(float).eps or step <= 1e-10)


def least_value(solver: Solver, problem: Problem) -> float:
    """Make the first run, with the paper's stopping tests in place of the solver's own."""
    previous = Iterate(problem.x0, problem.evaluate(problem.x0)[0], math.inf)
    least = previous.f
    for latest in within_budget(solver, Meter(problem)):
        least = min(least, latest.f)
        if has_settled(previous, latest):
            break
        previous = latest._replace(x=latest.x.copy())
    return least


def cost_to_reach(solver: Solver, problem: Problem, best: float, accuracy: float) -> Cost:
    """Make the second run. A value below the best counts as reaching it."""
    meter, target, began = Meter(problem), best + accuracy * max(abs(best), 1), time.process_time()
    for iterate in within_budget(solver, meter):
        if iterate.f <= target:
            seconds = time.process_time() - began
            return Cost(meter.values, meter.gradients, seconds, seconds - meter.seconds)
    return UNSOLVED
