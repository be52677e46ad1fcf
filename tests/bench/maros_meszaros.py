"""corral.solve_qp beside PIQP on the quadratic programs of Maros and Mészáros.

Prints a Markdown table on standard output, and a line for each run on standard error.
docs/performance.md describes the method.
"""

import argparse
import sys
import time
from pathlib import Path
from statistics import geometric_mean
from typing import NamedTuple

import numpy as np
import piqp
from markdown_table import format_table, replace_table
from outcomes import OUTCOME_COLUMNS, Outcome, classify, count_outcomes
from qp_problem import QP, Solution, read_qp
from selection import MANUAL_PAGE, RECORDS, add_selection_arguments, select_files, write_record

import corral

RECORD = RECORDS / "maros-meszaros.csv"
TOLERANCE = 1e-6  # absolute, on both residuals and the duality gap
TIME_SHIFT = 1e-3  # seconds added to each time, so that the cost of the call does not decide the smallest problems


class Score(NamedTuple):
    outcome: Outcome
    seconds: float


def solve_by_corral(qp: QP) -> tuple[Solution, bool, float]:
    """Return the solution, whether the solver reports success, and the processor time of set-up and solve."""
    began = time.process_time()
    result = corral.solve_qp(*qp, options={"atol": TOLERANCE, "rtol": 0})
    seconds = time.process_time() - began
    return Solution(result.x, result.y, result.z), result.success, seconds


def solve_by_piqp(qp: QP) -> tuple[Solution, bool, float]:
    """As solve_by_corral. Splitting the rows into equalities and inequalities is not timed."""
    equal = qp.A_lower == qp.A_upper
    equalities = qp.A[equal].tocsc(), qp.A_upper[equal]
    inequalities = qp.A[~equal].tocsc(), qp.A_lower[~equal], qp.A_upper[~equal]
    solver = piqp.SparseSolver()
    solver.settings.eps_abs = solver.settings.eps_duality_gap_abs = TOLERANCE
    solver.settings.eps_rel = solver.settings.eps_duality_gap_rel = 0.0
    began = time.process_time()
    solver.setup(qp.P, qp.q, *equalities, *inequalities, qp.lower, qp.upper)
    status = solver.solve()
    seconds = time.process_time() - began
    result, y = solver.result, np.empty(len(equal))
    y[equal], y[~equal] = result.y, result.z_u - result.z_l
    return Solution(np.array(result.x), y, result.z_bu - result.z_bl), status == piqp.PIQP_SOLVED, seconds


SOLVERS = {"PIQP": solve_by_piqp, "Corral": solve_by_corral}


def score(name: str, qp: QP, solver: str) -> Score:
    solution, success, seconds = SOLVERS[solver](qp)
    residuals = qp.residuals(solution)
    outcome = classify(success, all(residual <= TOLERANCE for residual in residuals))
    errors = "primal {:.1e}, dual {:.1e}, gap {:.1e}".format(*residuals)
    print(f"{name:9} {solver:6} {outcome.value:13} {seconds:8.4f} s; {errors}", file=sys.stderr)
    return Score(outcome, seconds)


def table(scores: list[dict[str, Score]]) -> str:
    both = [row for row in scores if all(result.outcome == Outcome.SOLVED for result in row.values())]
    rows = []
    for solver in SOLVERS:
        ratios = [(row[solver].seconds + TIME_SHIFT) / (row["PIQP"].seconds + TIME_SHIFT) for row in both]
        relative_time = f"{geometric_mean(ratios):.2f}" if ratios else "-"
        rows.append([solver, *count_outcomes(row[solver].outcome for row in scores), relative_time])
    return format_table(["Solver"], [*OUTCOME_COLUMNS, "Relative time"], rows)


def update_docs(paths: list[Path], scores: list[dict[str, Score]]) -> None:
    replace_table(MANUAL_PAGE, "bench-maros-meszaros", table(scores))
    rows = [
        [path.stem, solver, result.outcome.value, f"{result.seconds:.3g}"]
        for path, results in zip(paths, scores, strict=True)
        for solver, result in results.items()
    ]
    write_record(RECORD, ["solver", "outcome", "seconds"], rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder of the problems' .mat files")
    add_selection_arguments(parser, RECORD)
    args = parser.parse_args()
    paths = select_files(args, args.data, ".mat", RECORD)
    corral.project([0.0])  # loads the library
    scores = []
    for path in paths:
        qp = read_qp(path)
        scores.append({solver: score(path.stem, qp, solver) for solver in SOLVERS})
    print(f"Corral {corral.__version__} and PIQP {piqp.__version__}, on {len(paths)} problems\n\n{table(scores)}")
    if args.update_docs:
        update_docs(paths, scores)


if __name__ == "__main__":
    main()
