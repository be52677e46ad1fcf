"""Whether a point solves a CUTEst problem. No multiplier or residual is taken from a solver."""

from collections.abc import Callable

import numpy as np
from problems import Array
from s2mpj import CutestProblem
from scipy.optimize import nnls

# The benchmark's definition of a solution; docs/performance.md states it.
FEASIBILITY_TOLERANCE = 1e-6
KKT_TOLERANCE = 1e-4
VALUE_TOLERANCE = 1e-5

NNLS_ITERATIONS_PER_COLUMN = 50  # SciPy's default is 3, and it raises an error at the limit


def finite_limits(problem: CutestProblem) -> tuple[Array, Array, Array]:
    """Write the constraints and bounds as sign * value[index] <= sign * limit, and return index, sign and limit."""
    lower = np.concatenate([problem.lower, problem.A_lower, problem.c_lower])
    upper = np.concatenate([problem.upper, problem.A_upper, problem.c_upper])
    limits = np.stack([lower, upper])
    side, index = np.nonzero(np.isfinite(limits))
    return index, 2.0 * side - 1, limits[side, index]


def slacks(problem: CutestProblem, x: Array) -> Array:
    index, sign, limit = finite_limits(problem)
    return sign * (limit - np.concatenate([x, problem.A @ x, problem.c.values(x)])[index])


def is_feasible(problem: CutestProblem, x: Array) -> bool:
    limit = finite_limits(problem)[2]
    return bool(np.all(slacks(problem, x) >= -FEASIBILITY_TOLERANCE * np.maximum(1, np.abs(limit))))


def kkt_residual(problem: CutestProblem, x: Array) -> float:
    """The largest error in stationarity or complementarity, with the least-squares multipliers of the right sign.

    It is scaled as a relative gradient: component i by max(1, |x_i|), and the whole by 1 / max(1, |f|).
    """
    index, sign, _ = finite_limits(problem)
    magnitudes = np.maximum(1, np.abs(x))
    normals = sign[:, None] * np.vstack([np.eye(problem.n), problem.A, problem.c.jacobian(x)])[index]
    columns = np.hstack([normals * magnitudes, np.diag(np.maximum(slacks(problem, x), 0))]).T
    residual = np.concatenate([problem.gradient(x) * magnitudes, np.zeros(len(index))]) / max(1, abs(problem.f(x)))
    norms = np.linalg.norm(columns, axis=0)
    if not (np.isfinite(norms).all() and np.isfinite(residual).all()):
        return np.inf
    columns = columns[:, norms > 0] / norms[norms > 0]
    if columns.size:
        multipliers, _ = nnls(columns, -residual, maxiter=NNLS_ITERATIONS_PER_COLUMN * columns.shape[1])
        residual += columns @ multipliers
    return float(np.abs(residual).max())


def is_solution(problem: CutestProblem, x: Array, least_value: Callable[[], float]) -> bool:
    """`least_value` gives the least known value at a feasible point, or infinity. It is called only if needed."""
    f = problem.f(x)
    if not (np.isfinite(f) and is_feasible(problem, x)):
        return False
    if kkt_residual(problem, x) <= KKT_TOLERANCE:
        return True
    least = least_value()
    return bool(np.isfinite(least) and f <= least + VALUE_TOLERANCE * max(1, abs(least)))
