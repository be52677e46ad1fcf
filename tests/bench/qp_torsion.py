"""The time that gpcg, the original L-BFGS-B and PIQP take to bring torsion within one accuracy.

Accuracy is (f - least) / |least| at a point within the bounds, so no solver's own test decides.
The times are of the processor, and include setting up.
"""

import argparse
import ctypes
import math
import time

import numpy as np
import piqp
from problems import PROBLEMS, Problem
from scipy import sparse
from solvers import Meter, original_iterates

import corral

TIGHT = {"atol": 0, "rtol": 1e-10}


def as_matrices(problem: Problem) -> tuple[sparse.csc_matrix, np.ndarray]:
    side = math.isqrt(problem.n)
    line = sparse.diags([-1.0, 2.0, -1.0], [-1, 0, 1], (side, side))
    return sparse.csc_matrix(sparse.kronsum(line, line)), problem.value_and_gradient(np.zeros(problem.n))[1]


def time_gpcg(problem: Problem, target: float) -> float:
    def stop_at_target(intermediate_result: corral.QPResult) -> None:
        if intermediate_result.fun <= target:
            raise StopIteration

    P, q = as_matrices(problem)
    began = time.process_time()
    solver = corral.QPSolver(P, q, lb=problem.lower, ub=problem.upper, method="gpcg", options=TIGHT)
    x = solver.solve(problem.x0, callback=stop_at_target).x
    seconds = time.process_time() - began
    return seconds if problem.evaluate(x)[0] <= target else math.inf


def time_original(problem: Problem, target: float, library: str, pairs: int) -> tuple[float, float]:
    """Return the whole time, and the part of it outside the objective."""
    meter, began = Meter(problem), time.process_time()
    for iterate in original_iterates(ctypes.CDLL(library), meter, pairs):
        if iterate.f <= target:
            seconds = time.process_time() - began
            return seconds, seconds - meter.seconds
    return math.inf, math.inf


def time_piqp(problem: Problem, target: float, allowance: float) -> float:
    """PIQP has no callback, so it is timed at the loosest of a ladder of tolerances that suffices."""
    P, q = as_matrices(problem)
    for tolerance in allowance * 10.0 ** np.arange(1, -5, -1):
        solver = piqp.SparseSolver()
        solver.settings.eps_abs = solver.settings.eps_duality_gap_abs = tolerance
        solver.settings.eps_rel = solver.settings.eps_duality_gap_rel = 0.0
        began = time.process_time()
        solver.setup(P, q, x_l=problem.lower, x_u=problem.upper)
        solver.solve()
        seconds = time.process_time() - began
        if problem.evaluate(np.clip(solver.result.x, problem.lower, problem.upper))[0] <= target:
            return seconds
    return math.inf


def least_value(problem: Problem) -> float:
    result = corral.solve_qp(*as_matrices(problem), lb=problem.lower, ub=problem.upper, options=TIGHT)
    if not result.success:
        raise SystemExit(f"no reference solution: {result.message}")
    return problem.evaluate(result.x)[0]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--original", required=True, help="the path of the original liblbfgsb")
    parser.add_argument("--size", type=int, default=250_000)
    parser.add_argument("--accuracy", type=float, default=1e-6)
    parser.add_argument("--pairs", type=int, default=5, help="m of L-BFGS-B")
    args = parser.parse_args()
    problem = PROBLEMS["torsion"](args.size)
    least = least_value(problem)
    allowance = args.accuracy * abs(least)
    target = least + allowance
    print(f"torsion, n = {problem.n}: time to come within {args.accuracy:g} of f = {least:.10f}", flush=True)
    times = {"gpcg": time_gpcg(problem, target)}
    times["L-BFGS-B"], times["  without f and g"] = time_original(problem, target, args.original, args.pairs)
    times["PIQP"] = time_piqp(problem, target, allowance)
    for name, seconds in times.items():
        print(f"{name:18} {seconds:8.3f} s {seconds / times['gpcg']:7.2f} x gpcg")


if __name__ == "__main__":
    main()
