"""The time of an iteration of sqp at n = 200, with 100 nonlinear equalities and 300 inequalities, beside SLSQP's.

The Jacobians are dense and exact. The time in the problem's own functions is left out of both.
"""

import time
from collections.abc import Callable

import numpy as np
from scipy import optimize
from stopwatch import Stopwatch

import corral

N, EQUALITIES, INEQUALITIES = 200, 100, 300
REPEATS = 3


class Problem:
    """A quartic on quadrics and within ellipsoids. The further its centre is pulled, the more are active."""

    def __init__(self, pull: float) -> None:
        random = np.random.default_rng(0)
        self.centre, self.weights = pull * random.normal(size=N), np.geomspace(1, 30, N) / N
        self.rotation = np.linalg.qr(random.normal(size=(N, N)))[0]
        self.quadrics = {
            "eq": (0, random.normal(size=(EQUALITIES, N)), random.uniform(-0.2, 0.2, (EQUALITIES, N))),
            "ineq": (1, random.normal(size=(INEQUALITIES, N)), random.uniform(0, 0.2, (INEQUALITIES, N))),
        }
        self.start = 0.1 * random.normal(size=N)

    def objective(self, x):
        gap = self.rotation @ (x - self.centre)
        return self.weights @ (gap**2 + gap**4), self.weights * (2 * gap + 4 * gap**3) @ self.rotation

    def values(self, x, kind):
        constant, slopes, bends = self.quadrics[kind]
        return constant - slopes @ x - bends @ x**2

    def jacobian(self, x, kind):
        _, slopes, bends = self.quadrics[kind]
        return -slopes - 2 * bends * x


def solve(problem: Problem, minimize: Callable, method: str, options: dict):
    """Return the milliseconds of an iteration, and the result."""
    watch = Stopwatch()
    functions = {"fun": watch.timed(problem.values), "jac": watch.timed(problem.jacobian)}
    constraints = [{"type": kind, "args": (kind,), **functions} for kind in problem.quadrics]
    objective = watch.timed(problem.objective)
    began = time.process_time()
    result = minimize(objective, problem.start, jac=True, method=method, constraints=constraints, options=options)
    return 1e3 * (time.process_time() - began - watch.seconds) / result.nit, result


def compare(problem: Problem) -> None:
    solvers = {"SLSQP": (optimize.minimize, {"ftol": 1e-10, "maxiter": 200}), "sqp": (corral.minimize, {})}
    times = {}
    for method, (minimize, options) in solvers.items():
        runs = [solve(problem, minimize, method, options) for _ in range(REPEATS)]
        times[method], result = min(runs, key=lambda run: run[0])
        slack = problem.values(result.x, "ineq")
        violation = max(np.abs(problem.values(result.x, "eq")).max(), -slack.min())
        print(
            f"{method:>6} {np.sum(slack < 1e-6):7} {result.nit:11} {times[method]:13.2f} "
            f"{times[method] / times['SLSQP']:11.3f} {result.fun:14.9g} {violation:10.1e} {result.success!s:>8}"
        )


if __name__ == "__main__":
    corral.project([0.0])  # loads the library
    print(f"\nn = {N}, {EQUALITIES} equalities, {INEQUALITIES} inequalities")
    print("method  active  iterations  ms/iteration  over SLSQP              f  violation  success")
    for pull in (0.05, 1.0):
        compare(Problem(pull))
