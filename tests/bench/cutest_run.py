"""One run of Corral or of a SciPy method on a CUTEst problem, with its evaluations counted."""

import warnings
from collections.abc import Callable
from typing import Any, NamedTuple

from problems import Array
from s2mpj import CutestProblem
from scipy import optimize

import corral

PEERS = ("L-BFGS-B", "SLSQP")

# A run is stopped after this many points with gradients. With values alone, it gets the cost of
# MAX_DIFFERENCE_GRADIENTS forward-difference gradients. No limit is on time, so a busy machine changes nothing.
MAX_POINTS = 2000
MAX_DIFFERENCE_GRADIENTS = 500


class Run(NamedTuple):
    x: list[float] | None  # None if the solver refused the problem or was stopped
    success: bool
    points: int
    status: str


class EvaluationLimitError(Exception):
    """Stops a run from inside one of its functions."""


class PointCounter:
    """Counts the distinct points at which any of the wrapped functions is called."""

    def __init__(self, limit: int) -> None:
        self.limit = limit
        self.points: set[bytes] = set()

    def wrap(self, function: Callable[[Array], Any]) -> Callable[[Array], Any]:
        def counted(x: Array) -> Any:
            self.points.add(x.tobytes())
            if len(self.points) > self.limit:
                raise EvaluationLimitError
            return function(x)

        return counted


def constraints_of(problem: CutestProblem, counter: PointCounter, gradients: bool) -> list[Any]:
    constraints: list[Any] = []
    if len(problem.A):
        constraints.append(optimize.LinearConstraint(problem.A, problem.A_lower, problem.A_upper))
    if problem.c.size:
        values, jacobian = counter.wrap(problem.c.values), counter.wrap(problem.c.jacobian) if gradients else "2-point"
        constraints.append(optimize.NonlinearConstraint(values, problem.c_lower, problem.c_upper, jacobian))
    return constraints


def run_solver(problem: CutestProblem, solver: str, gradients: bool, options: dict[str, float]) -> Run:
    """`solver` is one of PEERS, or a method of Corral's."""
    counter = PointCounter(MAX_POINTS if gradients else MAX_DIFFERENCE_GRADIENTS * (problem.n + 1))
    minimize = optimize.minimize if solver in PEERS else corral.minimize
    try:
        with warnings.catch_warnings(action="ignore"):
            result = minimize(
                counter.wrap(problem.f),
                problem.x0.copy(),
                method=solver,
                jac=counter.wrap(problem.gradient) if gradients else None,
                bounds=optimize.Bounds(problem.lower, problem.upper),
                constraints=constraints_of(problem, counter, gradients),
                options=dict(options),
            )
    except EvaluationLimitError:
        return Run(None, False, counter.limit, "stopped at the benchmark's limit")
    except ValueError as error:
        return Run(None, False, len(counter.points), f"refused: {error}")
    status = result.message if solver in PEERS else result.status.name
    return Run(result.x.tolist(), bool(result.success), len(counter.points), status)
