"""What a call from Python costs for each evaluation, outside the objective, beside SciPy's L-BFGS-B.

The whole call counts, with its set-up. Each solver gets the same bounded cable, history and budget.
"""

import argparse
import math
import time
from collections.abc import Callable
from functools import partial

import numpy as np
import scipy
from scipy import optimize

import corral

# SciPy's test on f is turned off, since Corral by default has none.
SOLVERS = {
    "SciPy": (partial(optimize.minimize, method="L-BFGS-B"), {"ftol": 0}),
    "auto": (corral.minimize, {}),
    "lbfgsb": (partial(corral.minimize, method="lbfgsb"), {}),
}


class Cable:
    """The problem of cable.c with contiguous contact, which counts and times its own evaluations."""

    def __init__(self, n: int) -> None:
        self.load = np.sin(6 * np.pi * np.arange(n) / n) * np.random.default_rng(7).uniform(0.5, 1.5, n)
        self.seconds, self.evaluations = 0.0, 0

    def __call__(self, x: np.ndarray) -> tuple[float, np.ndarray]:
        began = time.perf_counter()
        g = 2 * x - self.load
        g[1:] -= x[:-1]
        g[:-1] -= x[1:]
        f = float(x @ (g - self.load)) / 2
        self.evaluations += 1
        self.seconds += time.perf_counter() - began
        return f, g


def overhead(minimize: Callable[..., object], n: int, options: dict[str, float]) -> tuple[float, int]:
    """Returns the microseconds for each evaluation of one solve, and their number."""
    cable, x0, bounds = Cable(n), np.zeros(n), optimize.Bounds(np.zeros(n), np.full(n, np.inf))
    began = time.perf_counter()
    minimize(cable, x0, jac=True, bounds=bounds, options=options)
    return 1e6 * (time.perf_counter() - began - cable.seconds) / cable.evaluations, cable.evaluations


def least_overheads(n: int, iterations: int, seconds: float) -> dict[str, tuple[float, int]]:
    """The solvers take turns, so that a busy spell of the machine falls on all."""
    best = dict.fromkeys(SOLVERS, (math.inf, 0))
    rounds, deadline = 0, time.perf_counter() + seconds
    while rounds < 2 or time.perf_counter() < deadline:  # the first round may load a library
        for name, (minimize, own) in SOLVERS.items():
            best[name] = min(best[name], overhead(minimize, n, {"maxiter": iterations, "maxcor": 10, **own}))
        rounds += 1
    return best


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("-n", type=int, nargs="+", default=[10, 10**3, 10**5])
    parser.add_argument("--iterations", type=int, default=100, help="the most that a solve may take")
    parser.add_argument("--seconds", type=float, default=2, help="how long to repeat each size; the fastest counts")
    options = parser.parse_args()
    print(f"Microseconds outside the objective for each evaluation, beside SciPy {scipy.__version__}")
    print(f"{'n':>8}  {'solver':8} {'evaluations':>11} {'overhead':>10} {'/SciPy':>7}")
    for n in options.n:
        best = least_overheads(n, options.iterations, options.seconds)
        for name, (cost, evaluations) in best.items():
            print(f"{n:8}  {name:8} {evaluations:11} {cost:10.1f} {cost / best['SciPy'][0]:7.2f}", flush=True)


if __name__ == "__main__":
    main()
