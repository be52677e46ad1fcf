"""The problems of Tables 4.1 and 5.1 of Wiest's thesis. Numbers are Hock and Schittkowski's.

Each is written as analytic functions, so that complex steps give their derivatives to rounding.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import nnls

from .problem import Array

INF = np.inf


def differentiate(function: Callable, x: Array) -> Array:
    step = 1e-30
    return np.array([np.imag(function(x + 1j * step * e)) for e in np.eye(len(x))]).T / step


@dataclass
class Design:
    """Minimize f subject to c <= 0 and lower <= x <= upper. `least` is the published minimum."""

    f: Callable
    c: Callable
    start: ArrayLike
    least: float
    lower: ArrayLike = -INF
    upper: ArrayLike = INF

    def gradient(self, x: Array) -> Array:
        return differentiate(self.f, x)

    def jacobian(self, x: Array) -> Array:
        return differentiate(self.c, x)

    def kkt_error(self, x: Array) -> float:
        """Return the least residual of stationarity and complementarity over all multipliers of the right sign.

        It uses nothing from a solver but x, and is relative to the gradient of f where that exceeds 1.
        """
        identity, gradient = np.eye(len(x)), self.gradient(x)
        values = np.concatenate([self.c(x), self.lower - x, x - self.upper])
        if values.max() > 0:
            return INF
        finite = np.isfinite(values)
        normals = np.vstack([self.jacobian(x), -identity, identity])[finite]
        system = np.vstack([normals.T, np.diag(values[finite])])
        residual = nnls(system, np.append(-gradient, np.zeros(finite.sum())))[1]
        return residual / max(1, np.linalg.norm(gradient))


def hs12() -> Design:
    return Design(
        lambda x: x[0] ** 2 / 2 + x[1] ** 2 - x[0] * x[1] - 7 * x[0] - 7 * x[1],
        lambda x: [4 * x[0] ** 2 + x[1] ** 2 - 25],
        [0, 0],
        -30,
    )


def hs29() -> Design:
    return Design(lambda x: -np.prod(x), lambda x: [x**2 @ [1, 2, 4] - 48], [1, 1, 1], -16 * np.sqrt(2))


def hs30() -> Design:
    return Design(lambda x: x @ x, lambda x: [1 - x[0] ** 2 - x[1] ** 2], [1, 1, 1], 1, [1, -10, -10], 10)


def hs31() -> Design:
    return Design(lambda x: x**2 @ [9, 1, 9], lambda x: [1 - x[0] * x[1]], [1, 1, 1], 6, [-10, 1, -10], [10, 10, 1])


def hs33() -> Design:
    return Design(
        lambda x: (x[0] - 1) * (x[0] - 2) * (x[0] - 3) + x[2],
        lambda x: [x**2 @ [1, 1, -1], 4 - x @ x],
        [0, 0, 3],
        np.sqrt(2) - 6,
        0,
        [INF, INF, 5],
    )


def under_exponentials(slopes: list[float], least: float) -> Design:
    return Design(lambda x: x @ slopes, lambda x: np.exp(x[:2]) - x[1:], [0, 1.05, 2.9], least, 0, [100, 100, 10])


def hs34() -> Design:
    return under_exponentials([-1, 0, 0], -np.log(np.log(10)))


def hs43() -> Design:
    """Rosen and Suzuki's problem."""
    squares, slopes = (
        np.array([[1, 1, 1, 1], [1, 2, 1, 2], [2, 1, 1, 0]]),
        [[1, -1, 1, -1], [-1, 0, 0, -1], [2, -1, 0, -1]],
    )
    return Design(
        lambda x: x**2 @ [1, 1, 2, 1] + x @ [-5, -5, -21, 7],
        lambda x: squares @ x**2 + slopes @ x - [8, 10, 5],
        [0, 0, 0, 0],
        -44,
    )


# The measurements that problem 57 fits, in hundredths, by their time.
CHLORINE = {
    8: [49, 49], 10: [48, 47, 48, 47], 12: [46, 46, 45, 43], 14: [45, 43, 43], 16: [44, 43, 43], 18: [46, 45],
    20: [42, 42, 43], 22: [41, 41, 40], 24: [42, 40, 40], 26: [41, 40, 41], 28: [41, 40], 30: [40, 40, 38],
    32: [41, 40], 34: [40], 36: [41, 38], 38: [40, 40], 40: [39], 42: [39],
}  # fmt: skip


def hs57() -> Design:
    a, b = np.array([(time, share / 100) for time, shares in CHLORINE.items() for share in shares]).T
    return Design(
        lambda x: np.sum((b - x[0] - (0.49 - x[0]) * np.exp(-x[1] * (a - 8))) ** 2),
        lambda x: [0.09 - 0.49 * x[1] + x[0] * x[1]],
        [0.42, 5],
        0.02845966972,
        [0.4, -4],
    )


def hs66() -> Design:
    return under_exponentials([-0.8, 0, 0.2], 0.5181632741)


def hs84() -> Design:
    a = np.array(
        [
            [-8720288.849, 150512.5253, -156.6950325, 476470.3222, 729482.8271],
            [-145421.402, 2931.1506, -40.427932, 5106.192, 15711.36],
            [-155011.1084, 4360.53352, 12.9492344, 10236.884, 13176.786],
            [-326669.5104, 7390.68412, -27.8986976, 16643.076, 30988.146],
        ]
    )

    def forms(x):
        return x[0] * (a[:, 0] + a[:, 1:] @ x[1:])

    return Design(
        lambda x: 24345 - forms(x)[0],
        lambda x: np.append(-forms(x)[1:], forms(x)[1:] - [294000, 294000, 277200]),
        [2.52, 2, 37.5, 9.25, 6.8],
        -5280335.133,
        [0, 1.2, 20, 9, 6.5],
        [1000, 2.4, 60, 9.3, 7],
    )


# The data of Colville's first problem, and of his second, which is its dual.
A = np.array([
    [-16, 2, 0, 1, 0], [0, -2, 0, 4, 2], [-3.5, 0, 2, 0, 0], [0, -2, 0, -4, -1], [0, -9, -2, 1, -2.8],
    [2, 0, -4, 0, 0], [-1, -1, -1, -1, -1], [-1, -2, -3, -2, -1], [1, 2, 3, 4, 5], [1, 1, 1, 1, 1],
])  # fmt: skip
B = np.array([-40, -2, -0.25, -4, -4, -1, -40, -60, 5, 1])
C = np.array([
    [30, -20, -10, 32, -10], [-20, 39, -6, -31, 32], [-10, -6, 10, -6, -10], [32, -31, -6, 39, -20],
    [-10, 32, -10, -20, 30],
])  # fmt: skip
D, E = np.array([4, 8, 10, 6, 2]), np.array([-15, -27, -36, -18, -12])


def hs86() -> Design:
    return Design(lambda x: E @ x + x @ C @ x + D @ x**3, lambda x: B - A @ x, [0, 0, 0, 0, 1], -32.34867897, 0)


def hs100() -> Design:
    def f(x):
        squares = (x[0] - 10) ** 2 + 5 * (x[1] - 12) ** 2 + 3 * (x[3] - 11) ** 2 + 7 * x[5] ** 2
        return squares + x[2] ** 4 + 10 * x[4] ** 6 + x[6] ** 4 - 4 * x[5] * x[6] - 10 * x[5] - 8 * x[6]

    def c(x):
        return [
            2 * x[0] ** 2 + 3 * x[1] ** 4 + x[2] + 4 * x[3] ** 2 + 5 * x[4] - 127,
            7 * x[0] + 3 * x[1] + 10 * x[2] ** 2 + x[3] - x[4] - 282,
            23 * x[0] + x[1] ** 2 + 6 * x[5] ** 2 - 8 * x[6] - 196,
            4 * x[0] ** 2 + x[1] ** 2 - 3 * x[0] * x[1] + 2 * x[2] ** 2 + 5 * x[5] - 11 * x[6],
        ]

    return Design(f, c, [1, 2, 0, 4, 0, 1, 1], 680.6300573)


def hs113() -> Design:
    def f(x):
        rest = (x[2:] - [10, 5, 3, 1, 0, 11, 10, 7]) ** 2 @ [1, 4, 1, 2, 5, 7, 2, 1]
        return x[0] ** 2 + x[1] ** 2 + x[0] * x[1] - 14 * x[0] - 16 * x[1] + rest + 45

    def c(x):
        return [
            4 * x[0] + 5 * x[1] - 3 * x[6] + 9 * x[7] - 105,
            10 * x[0] - 8 * x[1] - 17 * x[6] + 2 * x[7],
            -8 * x[0] + 2 * x[1] + 5 * x[8] - 2 * x[9] - 12,
            3 * (x[0] - 2) ** 2 + 4 * (x[1] - 3) ** 2 + 2 * x[2] ** 2 - 7 * x[3] - 120,
            5 * x[0] ** 2 + 8 * x[1] + (x[2] - 6) ** 2 - 2 * x[3] - 40,
            (x[0] - 8) ** 2 / 2 + 2 * (x[1] - 4) ** 2 + 3 * x[4] ** 2 - x[5] - 30,
            x[0] ** 2 + 2 * (x[1] - 2) ** 2 - 2 * x[0] * x[1] + 14 * x[4] - 6 * x[5],
            -3 * x[0] + 6 * x[1] + 12 * (x[8] - 8) ** 2 - 7 * x[9],
        ]

    return Design(f, c, [2, 3, 5, 5, 1, 2, 7, 3, 6, 10], 24.3062091)


def hs117() -> Design:
    return Design(
        lambda x: x[10:] @ C @ x[10:] + 2 * D @ x[10:] ** 3 - B @ x[:10],
        lambda x: x[:10] @ A - 2 * C @ x[10:] - 3 * D * x[10:] ** 2 - E,
        np.where(np.arange(15) == 6, 60, 0.001),
        32.34867897,
        0,
    )


def kuhn_tucker() -> Design:
    """No multipliers exist at the solution. The thesis counts x[1] >= 0 as a constraint, and not as a bound."""
    return Design(lambda x: -x[0], lambda x: [x[1] - (1 - x[0]) ** 3, -x[1]], [0.25, 0.25], -1, [0, -INF])


def circular_quadratic() -> Design:
    return Design(
        lambda x: (x[0] ** 2 + (x[1] + 4) ** 2) / 2,
        lambda x: [((x[0] + side) ** 2 + x[1] ** 2) / 2 - 1 for side in (1, -1)],
        [1, 1],
        4.5,
    )


NUMBERED = {
    int(make.__name__[2:]): make
    for make in (hs12, hs29, hs30, hs31, hs33, hs34, hs43, hs57, hs66, hs84, hs100, hs113, hs117)
}
