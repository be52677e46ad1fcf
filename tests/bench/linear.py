"""Corral under linear constraints, beside SciPy's SLSQP on dense rows and Ipopt on sparse ones.

Each solver is timed to its first evaluation that is on the rows and within the accuracy of the
least value. Each run has a process of its own, and its memory is the rise in that process's peak.
"""

import argparse
import contextlib
import multiprocessing
import sys
import time
from pathlib import Path

import linear_ipopt
import linear_problems
import numpy as np
from qp_banded import resident_bytes
from scipy import optimize

import corral

ROW_TOLERANCE = 1e-8
# problem: its variables, the peer, and how many times faster Corral must be
CONTESTS = {"dense": (1000, "slsqp", 20), "transport": (10**5, "ipopt", 1), "control": (10**5, "ipopt", 1)}


class Watch:
    """An objective that notes when it is first evaluated at a point that is good enough."""

    def __init__(self, problem: linear_problems.Problem, target: float, limit: float):
        self.problem, self.target, self.limit = problem, target, limit
        self.began, self.seconds, self.evaluations, self.reached = time.process_time(), 0.0, 0, False

    def __call__(self, x: np.ndarray):
        f, g = self.problem.evaluate(x)
        if not self.reached:
            self.seconds, self.evaluations = time.process_time() - self.began, self.evaluations + 1
            self.reached = f <= self.target and np.min(self.problem.rows.residual(x)) >= -ROW_TOLERANCE
        return f, g

    def done(self) -> bool:
        return self.reached or self.seconds > self.limit


def solve_by_corral(problem, _done=None, **options) -> float:
    """Run to the end, so that the memory is that of a whole solve."""
    evaluate, start, bounds, rows = problem
    result = corral.minimize(evaluate, start, jac=True, bounds=bounds, constraints=[rows], options=options)
    if not result.success:
        raise RuntimeError(result.message)
    return result.fun


def solve_by_slsqp(problem, done) -> None:
    def stop_if_done(_x):
        if done():
            raise StopIteration

    evaluate, start, bounds, rows = problem
    equal = rows.lb == rows.ub
    parts = [optimize.LinearConstraint(rows.A[part], rows.lb[part], rows.ub[part]) for part in (equal, ~equal)]
    settings = {"method": "SLSQP", "callback": stop_if_done, "options": {"ftol": 1e-15, "maxiter": 10**4}}
    with contextlib.suppress(StopIteration):
        optimize.minimize(evaluate, start, jac=True, bounds=bounds, constraints=parts, **settings)


SOLVERS = {"corral": solve_by_corral, "slsqp": solve_by_slsqp, "ipopt": linear_ipopt.solve}


def least_value(name: str, n: int) -> float:
    return solve_by_corral(getattr(linear_problems, name)(n), gtol=1e-7)


def measure(name: str, n: int, solver: str, target: float, limit: float) -> tuple[float, str]:
    problem = getattr(linear_problems, name)(n)
    corral.project([0.0])  # loads the library
    Path("/proc/self/clear_refs").write_text("5")  # forgets the peak of building the problem
    before, watch = resident_bytes("VmRSS"), Watch(problem, target, limit)
    SOLVERS[solver](problem._replace(evaluate=watch), watch.done)
    megabytes = (resident_bytes("VmHWM") - before) / 1e6
    line = f"{name:10} {len(problem.start):7} {solver:7} {watch.evaluations:11} {watch.seconds:8.2f} {megabytes:7.1f}"
    return watch.seconds, line + ("" if watch.reached else "  stopped short of the accuracy")


def contest(pool, name: str, args: argparse.Namespace) -> bool:
    n, peer, bar = CONTESTS[name]
    n = round(n * args.scale)
    least = pool.apply(least_value, (name, n))
    target = least + args.accuracy * abs(least)
    (ours, our_line), (theirs, their_line) = (
        pool.apply(measure, (name, n, solver, target, args.limit)) for solver in ("corral", peer)
    )
    print(f"{our_line}\n{their_line}\n{'':19}{theirs / ours:.1f} times faster; the bar is {bar}", flush=True)
    return theirs >= bar * ours


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--problems", nargs="+", choices=CONTESTS, default=list(CONTESTS))
    parser.add_argument("--scale", type=float, default=1, help="multiplies the number of variables")
    parser.add_argument("--accuracy", type=float, default=1e-8, help="in f, as a share of its least value")
    parser.add_argument("--limit", type=float, default=120, help="the seconds after which a peer is stopped")
    args = parser.parse_args()
    print(f"{'problem':10} {'n':>7} {'solver':7} {'evaluations':>11} {'seconds':>8} {'MB':>7}")
    with multiprocessing.get_context("spawn").Pool(1, maxtasksperchild=1) as pool:
        passed = [contest(pool, name, args) for name in args.problems]
    return 0 if all(passed) else 1


if __name__ == "__main__":
    sys.exit(main())
