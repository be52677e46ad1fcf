"""The form that every test problem takes."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array = NDArray[np.float64]

# f(x), and a function for the gradient there, so that a method that skips a gradient saves its cost.
Evaluation = tuple[float, Callable[[], Array]]


class Problem:
    """Minimize f over lower <= x <= upper from x0. `function` takes x in the shape of `start`."""

    def __init__(
        self,
        function: Callable[[Array], Evaluation],
        start: Array,
        lower: ArrayLike = -np.inf,
        upper: ArrayLike = np.inf,
    ) -> None:
        self._function, self._shape = function, start.shape
        self.n = start.size
        self.lower = np.full(start.shape, lower, float).ravel()
        self.upper = np.full(start.shape, upper, float).ravel()
        self.x0 = np.clip(start.ravel(), self.lower, self.upper)

    def evaluate(self, x: Array) -> Evaluation:
        f, gradient = self._function(x.reshape(self._shape))
        return float(f), lambda: gradient().ravel()

    def value_and_gradient(self, x: Array) -> tuple[float, Array]:
        f, gradient = self.evaluate(x)
        return f, gradient()


def dot(a: Array, b: Array) -> float:
    return float(np.vdot(a, b))


def quadratic(hessian_times: Callable[[Array], Array], load: Array | float) -> Callable[[Array], Evaluation]:
    """Return the function x'Hx / 2 - load'x."""

    def function(x: Array) -> Evaluation:
        product = hessian_times(x)
        return dot(x, product / 2 - load), lambda: product - load

    return function
