"""Optimal control with sparse derivatives: one large solve, and a model-predictive sequence cold and warm.

Times are processor times, without that in the problem's own functions.
"""

import argparse
import resource
import time

import numpy as np
from control_problem import Oscillator
from scipy import optimize
from stopwatch import Stopwatch

import corral

PROBLEMS = 30
DISTURBANCE = 0.005  # the standard deviation of what is added to the state at each step


class Controller:
    """A solver of the problem, and its totals over the solves so far."""

    def __init__(self, problem: Oscillator, flags: argparse.Namespace) -> None:
        self.problem, self.flags = problem, flags
        self.watch = Stopwatch()
        self.solver = None
        self.iterations, self.failures, self.seconds = 0, 0, 0.0

    def solve(self, x0, y0=None, z0=None) -> corral.Result:
        """Start warm if there are multipliers, and otherwise with a new solver."""
        problem, timed = self.problem, self.watch.timed
        began = time.process_time() - self.watch.seconds
        if y0 is None:
            self.solver = self._new_solver(x0)
        else:
            self.solver.restart(x0, bounds=problem.bounds(), y0=y0, z0=z0)
        result = self.solver.run(timed(problem.cost), jac=True, hess=timed(problem.cost_hessian))
        self.seconds += time.process_time() - self.watch.seconds - began
        self.iterations += result.nit
        self.failures += not result.success
        return result

    def _new_solver(self, x0) -> corral.Solver:
        problem, timed, flags = self.problem, self.watch.timed, self.flags
        dynamics = optimize.NonlinearConstraint(
            timed(problem.defects), 0, 0, jac=timed(problem.defects_jacobian), hess=timed(problem.defects_hessian)
        )
        return corral.Solver(
            x0,
            method=flags.method,
            hessian="none" if flags.no_hessian else "matrix",
            bounds=problem.bounds(),
            constraints=dynamics,
            options={"disp": flags.disp},
        )


def solve_once(flags: argparse.Namespace) -> None:
    problem = Oscillator(int(flags.n) // 3)
    controller = Controller(problem, flags)
    result = controller.solve(problem.guess())
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    print(f"\nn = {problem.n}, {problem.equalities} equalities, {result.method}: {result.status.name}")
    print(f"f {result.fun:.9g}, violation {result.violation:.1e}, {result.nit} iterations")
    print(f"solver {controller.seconds:.2f} s, functions {controller.watch.seconds:.2f} s, peak memory {peak:.0f} MiB")


def shifted(entries, width: int):
    """Drop the first stage, and repeat the last."""
    return np.r_[entries[width:], entries[-width:]]


def solve_sequence(flags: argparse.Namespace) -> None:
    """Move the horizon a step at a time. The solve before the first shift is not counted."""
    problem, random = Oscillator(flags.horizon), np.random.default_rng(0)
    cold, primal, warm = (Controller(problem, flags) for _ in range(3))
    last = warm.solve(problem.guess())
    warm.iterations, warm.seconds = 0, 0.0
    difference = 0.0
    for _ in range(PROBLEMS):
        problem.time += problem.h
        problem.state = last.x[3:5] + DISTURBANCE * random.normal(size=2)
        reference = cold.solve(problem.guess())
        primal.solve(shifted(last.x, 3))
        last = warm.solve(shifted(last.x, 3), shifted(last.y, 2), shifted(last.z, 3))
        difference = max(difference, abs(last.fun / reference.fun - 1))
    print(f"\n{PROBLEMS} shifted problems, n = {problem.n}, {last.method}")
    print("start            iterations  over cold  seconds  failures")
    for name, own in {"cold": cold, "shifted x": primal, "shifted x, y, z": warm}.items():
        ratio = own.iterations / cold.iterations
        print(f"{name:16} {own.iterations:10} {ratio:10.2f} {own.seconds:8.2f} {own.failures:9}")
    print(f"warm and cold objectives differ by at most {difference:.1e}, relatively")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("-n", type=float, default=1e4, help="variables of the large solve, such as 1e6; 0 skips it")
    parser.add_argument("--horizon", type=int, default=400, help="steps of each problem of the sequence; 0 skips it")
    parser.add_argument("--method", default="auto")
    parser.add_argument("--no-hessian", action="store_true", help="give first derivatives only")
    parser.add_argument("--disp", action="store_true", help="print the iterations")
    flags = parser.parse_args()
    corral.project([0.0])  # loads the library
    if flags.n:
        solve_once(flags)
    if flags.horizon:
        solve_sequence(flags)


if __name__ == "__main__":
    main()
