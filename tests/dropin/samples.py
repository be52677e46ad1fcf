"""Small problems in the form that setulb_ takes."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

FREE, LOWER, BOTH, UPPER = range(4)


@dataclass
class Sample:
    evaluate: Callable
    x0: np.ndarray
    l: np.ndarray  # noqa: E741 (the name that setulb_ gives it)
    u: np.ndarray
    nbd: np.ndarray

    @property
    def lower(self):
        return np.where(np.isin(self.nbd, (LOWER, BOTH)), self.l, -np.inf)

    @property
    def upper(self):
        return np.where(np.isin(self.nbd, (UPPER, BOTH)), self.u, np.inf)

    def projected_gradient(self, x):
        return np.abs(x - np.clip(x - self.evaluate(x)[1], self.lower, self.upper)).max()


def sample(evaluate, x0, lower=0.0, upper=0.0, nbd=FREE):
    n = len(x0)
    return Sample(evaluate, np.array(x0, float), np.full(n, lower, float), np.full(n, upper, float), np.full(n, nbd))


def rosenbrock(x):
    bend, miss = x[1:] - x[:-1] ** 2, 1 - x[:-1]
    g = np.zeros_like(x)
    g[1:] += 200 * bend
    g[:-1] -= 400 * x[:-1] * bend + 2 * miss
    return 100 * bend @ bend + miss @ miss, g


def free_rosenbrock():
    return sample(rosenbrock, [-1.2, 1])


def mixed_rosenbrock():
    """Every kind of bound, and a start outside them."""
    return sample(rosenbrock, [-1.2, 1, -1, 0.3, 2, 0.6, 0], -1, 0.6, [BOTH, BOTH, LOWER, UPPER, FREE, BOTH, BOTH])


def concave():
    """Negative curvature everywhere, so that every update is skipped."""
    return sample(lambda x: (-x @ x, -2 * x), [0.5, 0.5], 0, [5, 50], BOTH)


def wrong_gradient():
    return sample(lambda x: (rosenbrock(x)[0], -rosenbrock(x)[1]), [-1.2, 1])


def solved_at_start():
    return sample(lambda x: (x @ x, 2 * x), [0, 0], 0, [5, 50], BOTH)


def convex(diagonal, coupling, centre, quartic, x):
    d = x - centre
    mixed = coupling @ d
    f = 0.5 * (d @ (diagonal * d) + mixed @ mixed) + 0.25 * quartic * np.sum(d**4)
    return f, diagonal * d + mixed @ coupling + quartic * d**3


def random_bounds(rng, n, style):
    """Styles 0 to 3 give every variable that nbd; 4 mixes them; 5 also fixes some variables."""
    lower = rng.uniform(-2, 0.5, n)
    upper = lower + rng.uniform(0.1, 3, n)
    nbd = np.full(n, style) if style < 4 else rng.integers(0, 4, n)
    if style == 5:
        fixed = rng.random(n) < 0.15
        upper[fixed], nbd[fixed] = lower[fixed], BOTH
    return lower, upper, nbd


def random_convex(seed, n=None, style=None, condition=100):
    """A problem with one solution: its Hessian is at least the identity."""
    rng = np.random.default_rng(seed)
    n = n or int(np.exp(rng.uniform(0, np.log(3000))))
    diagonal = condition ** rng.random(n)
    coupling = rng.normal(size=(3, n)) * 3 / np.sqrt(n)
    evaluate = partial(convex, diagonal, coupling, rng.normal(size=n), rng.choice([0, 0.1, 2]))
    return sample(evaluate, 2 * rng.normal(size=n), *random_bounds(rng, n, seed % 6 if style is None else style))


def random_nonconvex(seed):
    rng = np.random.default_rng(seed)
    n = int(rng.integers(2, 200))
    return sample(rosenbrock, rng.normal(size=n), *random_bounds(rng, n, seed % 6))
