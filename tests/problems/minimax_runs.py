"""The runs that the minimax benchmark prints and the tests hold to their claims."""

import numpy as np
from scipy import optimize

import corral

from .minimax import Minimax
from .minimax_composite import Composite
from .problem import Array

ACCURACIES = (1e-2, 1e-4)


def work_to_reach(problem: Composite, method: str) -> list[tuple[int, int] | None]:
    """Return the iterations and evaluations that bring the value within each accuracy of the least.

    Evaluations are counted as in Wiest's section 3.5, as though derivatives came from differences.
    """
    p, length, _ = problem.maps.shape
    spent, history = 0.0, []

    def charged(function, price):
        def call(*arguments):
            nonlocal spent
            spent += p * price
            return function(*arguments)

        return call

    def record(intermediate_result):
        history.append((intermediate_result.fun - problem.least, round(spent)))
        if history[-1][0] <= min(ACCURACIES):
            raise StopIteration

    corral.minimax(
        charged(problem.values, 1),
        problem.x0,
        jac=charged(problem.jacobian, length),
        hess=charged(problem.hessian, (length**2 + 1) / 2),
        maps=list(problem.maps),
        method=method,
        callback=record,
        options={"maxiter": 50_000},
    )
    return [next(((i, cost) for i, (gap, cost) in enumerate(history, 1) if gap <= a), None) for a in ACCURACIES]


def by_auto(problem: Minimax):
    return corral.minimax(problem.values, problem.x0, jac=problem.jacobian, absolute=problem.absolute)


def by_slsqp(values, jacobian, x0: Array, absolute: bool):
    """Minimize t subject to values(x) <= t, at SciPy's default tolerance. The result's x leaves out t."""

    def sides(a):
        return np.concatenate([a, -a]) if absolute else a

    def slack_jacobian(z):
        rows = sides(jacobian(z[:-1]))
        return np.column_stack([-rows, np.ones(len(rows))])

    result = optimize.minimize(
        lambda z: z[-1],
        np.append(x0, sides(values(x0)).max()),
        jac=lambda z: np.eye(z.size)[-1],
        constraints={"type": "ineq", "fun": lambda z: z[-1] - sides(values(z[:-1])), "jac": slack_jacobian},
        method="SLSQP",
        options={"maxiter": 1000},
    )
    result.x = result.x[:-1]
    return result


def compare(problem: Minimax):
    """Return auto's result and SLSQP's."""
    with np.errstate(all="ignore"):
        return by_auto(problem), by_slsqp(problem.values, problem.jacobian, problem.x0, problem.absolute)


def geometric_mean(ratios) -> float:
    return float(np.exp(np.log(list(ratios)).mean()))


def chebyshev_fit(coefficients: int, points: int) -> tuple[Array, Array]:
    """Return A and b for a fit of |t - 1/4| on [-1, 1] by Chebyshev polynomials."""
    t = np.linspace(-1, 1, points)
    return np.ascontiguousarray(np.polynomial.chebyshev.chebvander(t, coefficients - 1)), np.abs(t - 0.25)


def fit_by_auto(A: Array, b: Array, lazy: bool):
    jacobian = (lambda _x, wanted: A[wanted]) if lazy else (lambda _x: A)
    start = np.zeros(A.shape[1])
    return corral.minimax(lambda x: A @ x - b, start, jac=jacobian, absolute=True, options={"lazy_gradients": lazy})
