"""Standard minimax problems with their published least values.

The values are those of the CUTEst files and of Lukšan and Vlček's collection, as PyOPUS lists them.
Every function takes a complex x too, which gives its Jacobian to full precision.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy import cos, exp, sin

from .problem import Array


@dataclass(frozen=True)
class Minimax:
    """Minimize the largest of `values(x)`, or of their magnitudes, from x0."""

    values: Callable[[Array], Array]
    x0: Array
    least: float
    absolute: bool = False

    def jacobian(self, x: Array) -> Array:
        return np.transpose([self.values(x + 1e-30j * unit).imag for unit in np.eye(x.size)]) * 1e30

    def reached(self, x: Array) -> bool:
        """Whether the value at x is the published one to six digits, or within 1e-8 of a published 0."""
        values = np.abs(self.values(x)) if self.absolute else self.values(x)
        return bool(abs(values.max() - self.least) <= (1e-6 * abs(self.least) or 1e-8))


STANDARD: dict[str, Minimax] = {}


def standard(x0, least, absolute=False):
    def register(function):
        STANDARD[function.__name__] = Minimax(lambda x: np.asarray(function(x)), np.array(x0, float), least, absolute)
        return function

    return register


def penalized(f, *constraints):
    return [f, *(f + 10 * c for c in constraints)]


@standard([2, 2], 1.9522245)
def cb2(x):
    return [x[0] ** 2 + x[1] ** 4, (2 - x) @ (2 - x), 2 * exp(x[1] - x[0])]


@standard([2, 2], 2)
def cb3(x):
    return [x[0] ** 4 + x[1] ** 2, (2 - x) @ (2 - x), 2 * exp(x[1] - x[0])]


@standard([1, 1], -3)
def demyanov_malozemov(x):
    return [5 * x[0] + x[1], -5 * x[0] + x[1], x @ x + 4 * x[1]]


@standard([-1.5, 2], 0)
def crescent(x):
    bowl = x[0] ** 2 + (x[1] - 1) ** 2 - 1
    return [x[1] + bowl, x[1] - bowl]


@standard([-0.5, -0.5], -1.4142136)
def makela1(x):
    return [-x.sum(), -x.sum() + x @ x - 1]


@standard([-1, 5], 7.2)
def makela2(x):
    return penalized(x @ x, 4 - 4 * x[0] - x[1], 6 - x[0] - 2 * x[1])


@standard([*range(1, 11), *range(-11, -21, -1)], 0)
def makela3(x):
    return x**2


@standard([0.8, 0.6], -1)
def mifflin1(x):
    return [x @ x - 1 - x[0], -x[0]]


@standard([-1, -1], -1)
def mifflin2(x):
    return np.array([3.75, 0.25]) * (x @ x - 1) - x[0]


@standard(np.arange(50) - 24.5, 0)
def goffin(x):
    return 50 * x - x.sum()


@standard([-1.2, 1], 0, absolute=True)
def rosenbrock(x):
    return [10 * (x[1] - x[0] ** 2), 1 - x[0]]


@standard([1.41831, -4.79462], 0)
def spiral(x):
    r = np.sqrt(x @ x)
    return (x - r * np.array([cos(r), sin(r)])) ** 2 + 0.005 * r**2


@standard([0, 0, 0, 0], -44)
def rosen_suzuki(x):
    a, b, c, d = x
    return penalized(
        x @ x + c**2 - 5 * a - 5 * b - 21 * c + 7 * d,
        x @ x + a - b + c - d - 8,
        x @ x + b**2 + d**2 - a - d - 10,
        a**2 + b**2 + c**2 + 2 * a - b - d - 5,
    )


@standard([50, 0.05], 2.7182818)
def polak1(x):
    return exp(0.001 * x[0] ** 2 + (x[1] + np.array([-1, 1])) ** 2)


@standard([100] + 9 * [0.1], 54.598150)
def polak2(x):
    return exp(1e-8 * x[0] ** 2 + (x[1] + np.array([2, -2])) ** 2 + x[2:] @ x[2:] + 3 * x[3] ** 2)


@standard(11 * [1], 5.93300252)
def polak3(x):
    i, j = np.ogrid[:10, 1:12]
    return (exp((x - sin(i + 2 * j)) ** 2) / j).sum(axis=1)


@standard([0.9, 0.1], 0)
def polak4(x):
    return [2 * x @ x - x[0] - 1, 0.01 * (x @ x - 1), 1e5 * ((x[0] - 2) ** 2 - 1) + x[1] ** 2]


@standard([0.1, 0.1], 50)
def polak5(x):
    return 3 * x[0] ** 2 + 50 * (x[0] - x[1] ** 4 + np.array([-1, 1])) ** 2


@standard([0, 0, 0, 0], -44)
def polak6(x):
    first = x[0] - (x[3] + 1) ** 4
    return rosen_suzuki(np.array([first, x[1] - first**4, x[2], x[3]]))


@standard([25, 5, -5, -1], 115.70644)
def davidon2(x):
    t = np.arange(1, 21) / 5
    return (x[0] + t * x[1] - exp(t)) ** 2 + (x[2] + x[3] * sin(t) - cos(t)) ** 2


@standard([0.5, 0, 0, 0, 0], 1.2237125e-4, absolute=True)
def hald_madsen(x):
    t = np.linspace(-1, 1, 21)
    return (x[0] + t * x[1]) / (1 + t * (x[2] + t * (x[3] + t * x[4]))) - exp(t)


@standard([1, 2, 0, 4, 0, 1, 1], 680.63006)
def wong1(x):
    a, b, c, d, e, f, g = x
    separable = (a - 10) ** 2 + 5 * (b - 12) ** 2 + c**4 + 3 * (d - 11) ** 2 + 10 * e**6
    return penalized(
        separable + 7 * f**2 + g**4 - 4 * f * g - 10 * f - 8 * g,
        2 * a**2 + 3 * b**4 + c + 4 * d**2 + 5 * e - 127,
        7 * a + 3 * b + 10 * c**2 + d - e - 282,
        23 * a + b**2 + 6 * f**2 - 8 * g - 196,
        4 * a**2 + b**2 - 3 * a * b + 2 * c**2 + 5 * f - 11 * g,
    )


@standard([2, 3, 5, 5, 1, 2, 7, 3, 6, 10], 24.306209)
def wong2(x):
    a, b, c, d, e, f, g, h, i, j = x
    separable = np.array([1, 4, 1, 2, 5, 7, 2, 1]) @ (x[2:] - [10, 5, 3, 1, 0, 11, 10, 7]) ** 2
    return penalized(
        a**2 + b**2 + a * b - 14 * a - 16 * b + separable + 45,
        3 * (a - 2) ** 2 + 4 * (b - 3) ** 2 + 2 * c**2 - 7 * d - 120,
        5 * a**2 + 8 * b + (c - 6) ** 2 - 2 * d - 40,
        (a - 8) ** 2 / 2 + 2 * (b - 4) ** 2 + 3 * e**2 - f - 30,
        a**2 + 2 * (b - 2) ** 2 - 2 * a * b + 14 * e - 6 * f,
        4 * a + 5 * b - 3 * g + 9 * h - 105,
        10 * a - 8 * b - 17 * g + 2 * h,
        -3 * a + 6 * b + 12 * (i - 8) ** 2 - 7 * j,
        -8 * a + 2 * b + 5 * i - 2 * j - 12,
    )


@standard([3, 1], 0.6164324, absolute=True)
def madsen(x):
    """CUTEst gives no true value. This one solves x'x + x1 x2 = cos x2 with their gradients opposed."""
    return [x @ x + x[0] * x[1], sin(x[0]), cos(x[1])]
