"""Smooth convex objectives under linear constraints."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint


class Problem(NamedTuple):
    evaluate: Callable[[np.ndarray], tuple[float, np.ndarray]]
    start: np.ndarray
    bounds: Bounds
    rows: LinearConstraint


def dense(n: int) -> Problem:
    """A robust regression in a box, with n/10 dense rows of which half are equalities."""
    rng, m = np.random.default_rng(0), n // 10
    A, start = rng.normal(size=(m, n)), rng.uniform(0.2, 0.8, n)
    model, data, upper = rng.normal(size=(n, n)) / np.sqrt(n), rng.normal(size=n), A @ start

    def evaluate(x):
        misfit = model @ x - data
        return np.logaddexp(misfit, -misfit).sum() + 0.05 * x @ x, model.T @ np.tanh(misfit) + 0.1 * x

    lower = np.where(np.arange(m) < m // 2, upper, -np.inf)
    return Problem(evaluate, start, Bounds(np.zeros(n), np.ones(n)), LinearConstraint(A, lower, upper))


def transport(n: int) -> Problem:
    """Transport between two sets of √n points in a square, regularized by entropy."""
    rng, k = np.random.default_rng(0), int(np.ceil(np.sqrt(n)))
    supply, demand = rng.uniform(0.5, 1.5, (2, k))
    cost = ((rng.random((k, 1, 2)) - rng.random((k, 2))) ** 2).sum(axis=2).ravel()
    # The last sum follows from the others, and Ipopt needs rows of full rank.
    A = sparse.vstack([sparse.kron(sparse.eye(k), np.ones((1, k))), sparse.kron(np.ones((1, k)), sparse.eye(k))])
    A, sums = sparse.csr_matrix(A)[:-1], np.r_[supply, demand * supply.sum() / demand.sum()][:-1]

    def evaluate(x):
        logarithm = np.log(x)
        return cost @ x + 0.2 * x @ logarithm, cost + 0.2 * (logarithm + 1)

    bounds = Bounds(np.full(k * k, 1e-12), np.full(k * k, np.inf))
    return Problem(evaluate, np.full(k * k, 1 / k), bounds, LinearConstraint(A, sums, sums))


def control(n: int) -> Problem:
    """Tracking by y' = u - y in implicit Euler steps, with a ceiling on y and limits on u."""
    steps = n // 2
    h, wanted = 1 / steps, 2 * np.sin(np.linspace(0, 6, steps))
    A = sparse.hstack([sparse.diags([1 + h, -1.0], [0, -1], (steps, steps)), -h * sparse.eye(steps)], format="csr")

    def evaluate(x):
        error, u = x[:steps] - wanted, x[steps:]
        loss = np.sqrt(1 + error * error)
        return h * (loss.sum() + 0.005 * u @ u), h * np.r_[error / loss, 0.01 * u]

    bounds = Bounds(np.repeat([-np.inf, -8.0], steps), np.repeat([1.5, 8.0], steps))
    return Problem(evaluate, np.zeros(2 * steps), bounds, LinearConstraint(A, np.zeros(steps), np.zeros(steps)))
