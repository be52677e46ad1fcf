"""Problems with known solutions, and a record of what a solver asked of them."""

import numpy as np

N = 12
CENTER = np.linspace(-2, 2, N)
WEIGHTS = np.linspace(1, 8, N)
START = np.linspace(0.9, -0.7, N)
BOUNDS = [(-1, 1)] * N
SOLUTION = np.clip(CENTER, -1, 1)


def bowl(x):
    """A convex function that is not quadratic, least in BOUNDS at SOLUTION."""
    return float(np.sum(WEIGHTS * np.cosh(x - CENTER)))


def bowl_gradient(x):
    return WEIGHTS * np.sinh(x - CENTER)


def bowl_pair(x):
    return bowl(x), bowl_gradient(x)


def rosenbrock_pair(x):
    gap = x[1:] - x[:-1] ** 2
    gradient = np.zeros_like(x)
    gradient[:-1] = -400 * x[:-1] * gap - 2 * (1 - x[:-1])
    gradient[1:] += 200 * gap
    return float(np.sum(100 * gap**2 + (1 - x[:-1]) ** 2)), gradient


# minimize's fun and jac for each value of Solver's gradient.
BOWL = {"together": (bowl_pair, True), "separate": (bowl, bowl_gradient), "differences": (bowl, None)}


class Recorded:
    """A function that remembers its points and values."""

    def __init__(self, function):
        self.function, self.points, self.values = function, [], []

    def __call__(self, x):
        answer = self.function(x)
        self.points.append(x)
        self.values.append(answer[0] if isinstance(answer, tuple) else answer)
        return answer


def fingerprint(result, *, history=True):
    """Everything in a result, down to the bits. A checkpoint file does not hold the history."""
    fields = {key: value for key, value in result.items() if history or key != "history"}
    return {key: value.tobytes() if isinstance(value, np.ndarray) else value for key, value in fields.items()}
