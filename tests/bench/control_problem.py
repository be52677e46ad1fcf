"""Steering a Van der Pol oscillator along a reference, by trapezoidal collocation.

    minimize    the integral of (p - r(t))^2 + EFFORT u^2
    subject to  p' = v,  v' = (1 - p^2) v - p + u,  |u| <= MOST_FORCE,  v >= LEAST_SPEED

The variables are p, v and u at each node in turn, and the constraints the two defects of each step in turn.
The reference is too quick to be followed, so both limits are active in every period.
"""

import numpy as np
from scipy import optimize, sparse

HORIZON = 25.0
EFFORT = 0.1
MOST_FORCE, LEAST_SPEED = 1.0, -0.8


def rates(p, v, u):
    return np.stack([v, (1 - p**2) * v - p + u], axis=-1)


class Oscillator:
    """The problem over the horizon that begins at `time` in `state`, both of which the caller may change."""

    def __init__(self, steps: int) -> None:
        self.steps, self.h = steps, HORIZON / steps
        self.n, self.equalities = 3 * (steps + 1), 2 * steps
        self.time, self.state = 0.0, np.array([0.0, 1.0])
        self._quadrature = np.r_[0.5, np.ones(steps - 1), 0.5] * self.h
        # A step's first defect depends on p and v at both ends, and its second on u as well.
        self._jacobian_pattern = _repeated([[0, 1, 3, 4], [0, 1, 2, 3, 4, 5]], steps)
        self._hessian_pattern = _repeated([[0, 1], [0], []], steps + 1)

    def guess(self):
        return np.r_[self.state, np.zeros(self.n - 2)]

    def bounds(self):
        lower = np.tile([-np.inf, LEAST_SPEED, -MOST_FORCE], self.steps + 1)
        upper = np.tile([np.inf, np.inf, MOST_FORCE], self.steps + 1)
        lower[:2] = upper[:2] = self.state
        return optimize.Bounds(lower, upper)

    def cost(self, x):
        p, _, u = x.reshape(-1, 3).T
        error = p - 1.5 * np.sin(0.8 * (self.time + self.h * np.arange(self.steps + 1)))
        gradient = 2 * self._quadrature[:, None] * np.column_stack([error, np.zeros_like(p), EFFORT * u])
        return self._quadrature @ (error**2 + EFFORT * u**2), gradient.ravel()

    def cost_hessian(self, _):
        return sparse.diags_array(np.outer(2 * self._quadrature, [1, 0, EFFORT]).ravel(), format="csr")

    def defects(self, x):
        nodes = x.reshape(-1, 3)
        slopes = rates(*nodes.T)
        return (np.diff(nodes[:, :2], axis=0) - self.h / 2 * (slopes[:-1] + slopes[1:])).ravel()

    def defects_jacobian(self, x):
        p, v, _ = x.reshape(-1, 3).T
        half = self.h / 2
        by_p, by_v = half * (2 * p * v + 1), half * (p**2 - 1)
        first = [-1, -half, 1, -half]
        second = [by_p[:-1], by_v[:-1] - 1, -half, by_p[1:], by_v[1:] + 1, -half]
        values = np.column_stack(np.broadcast_arrays(*first, *second))
        return sparse.csr_array((values.ravel(), *self._jacobian_pattern), shape=(self.equalities, self.n))

    def defects_hessian(self, x, y):
        p, v, _ = x.reshape(-1, 3).T
        weights = self.h * (np.r_[0, y[1::2]] + np.r_[y[1::2], 0])
        values = weights[:, None] * np.column_stack([v, p, p])
        return sparse.csr_array((values.ravel(), *self._hessian_pattern), shape=(self.n, self.n))


def _repeated(block: list[list[int]], count: int):
    """Return the columns and the row starts of a block of rows that is repeated, three columns further each time."""
    columns = 3 * np.arange(count)[:, None] + [column for row in block for column in row]
    return columns.ravel(), np.r_[0, np.tile([len(row) for row in block], count).cumsum()]
