"""The time of an iteration at n = 200 with 400 dense nonlinear constraints, beside SLSQP's.

The time in the problem's own functions is left out of both.
"""

import time
from collections.abc import Callable

import numpy as np
from scipy import optimize
from stopwatch import Stopwatch

import corral

N, CONSTRAINTS = 200, 400


def measure(minimize: Callable, method: str, pull: float, **options: float) -> None:
    """Minimize a quartic within ellipsoids. The further its centre is pulled, the more are active."""
    random = np.random.default_rng(0)
    slopes, bends = random.normal(size=(CONSTRAINTS, N)), random.uniform(0, 0.2, (CONSTRAINTS, N))
    centre, weights = pull * random.normal(size=N), np.geomspace(1, 30, N) / N
    rotation = np.linalg.qr(random.normal(size=(N, N)))[0]
    watch = Stopwatch()

    def f(x):
        gap = rotation @ (x - centre)
        return weights @ (gap**2 + gap**4), weights * (2 * gap + 4 * gap**3) @ rotation

    def slack(x):
        return 1 - slopes @ x - bends @ x**2

    constraints = {"type": "ineq", "fun": watch.timed(slack), "jac": watch.timed(lambda x: -slopes - 2 * bends * x)}
    began = time.process_time()
    result = minimize(watch.timed(f), np.zeros(N), jac=True, method=method, constraints=constraints, options=options)
    each = 1e3 * (time.process_time() - began - watch.seconds) / result.nit
    active = np.sum(slack(result.x) < 1e-6)
    print(f"{method:>6} {active:7} {result.nit:11} {each:14.2f} {result.fun:16.9g} {result.success!s:>8}")


if __name__ == "__main__":
    corral.project([0.0])  # loads the library
    print(f"\nn = {N}, {CONSTRAINTS} constraints\nmethod  active  iterations  ms/iteration                f  success")
    for pull in (0.05, 1.0):
        measure(corral.minimize, "auto", pull)
        measure(optimize.minimize, "SLSQP", pull, ftol=1e-10, maxiter=200)
