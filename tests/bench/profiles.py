"""Repeat the experiment of Xu and Burke, section 6, on tests/problems."""

import argparse
import csv
import ctypes
from functools import partial
from pathlib import Path
from statistics import geometric_mean

from problems import PROBLEMS, Problem
from protocol import UNSOLVED, Cost, Solver, cost_to_reach, least_value
from solvers import corral_iterates, load_corral, original_iterates

MEASURES = {
    "evaluations": "f + g",
    "values": "f",
    "gradients": "g",
    "seconds": "time",
    "solver_seconds": "time in the solver",
}

Row = dict[str, Cost]


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--corral", required=True, help="the path of libcorral")
    parser.add_argument("--original", required=True, help="the path of the original liblbfgsb")
    parser.add_argument("--csv", required=True, type=Path, help="where to write the costs")
    parser.add_argument("--methods", nargs="+", default=["astral", "auto", "original"], help="the last is the base")
    parser.add_argument("--problems", nargs="+", default=list(PROBLEMS), choices=PROBLEMS, metavar="NAME")
    parser.add_argument("--size", type=int, default=10_000, help="the number of variables")
    parser.add_argument("--pairs", type=int, default=5, help="m, for every solver")
    parser.add_argument("--accuracy", type=float, default=1e-5, help="the relative distance to the best f")
    parser.add_argument("--repeats", type=int, default=3, help="timed runs, of which the fastest counts")
    return parser.parse_args()


def make_solver(method: str, arguments: argparse.Namespace) -> Solver:
    if method == "original":
        return partial(original_iterates, ctypes.CDLL(arguments.original), pairs=arguments.pairs)
    return partial(corral_iterates, load_corral(arguments.corral), method, pairs=arguments.pairs)


def fastest(solver: Solver, problem: Problem, best: float, arguments: argparse.Namespace) -> Cost:
    run = partial(cost_to_reach, solver, problem, best, arguments.accuracy)
    first = run()
    if first == UNSOLVED:
        return first
    return min([first, *(run() for _ in range(arguments.repeats - 1))], key=lambda cost: cost.seconds)


def cell(cost: Cost) -> str:
    if cost == UNSOLVED:
        return f"{'not reached':>22}"
    return f"{cost.values:8} {cost.gradients:5} {cost.seconds:7.3f}"


def print_summary(rows: list[Row], methods: list[str]) -> None:
    base = methods[-1]
    print(f"\nGeometric means of the ratios to {base}, over the problems that both solve:")
    for method in methods:
        solved = [row for row in rows if row[method] != UNSOLVED]
        both = [row for row in solved if row[base] != UNSOLVED]
        line = f"{method:20} solves {len(solved)} of {len(rows)}"
        if both and method != base:
            means = (
                f"{label} {geometric_mean(getattr(row[method], name) / getattr(row[base], name) for row in both):.2f}"
                for name, label in MEASURES.items()
            )
            line += f"; over {len(both)}: " + ", ".join(means)
        print(line)


def write_costs(path: Path, table: dict[str, Row]) -> None:
    with path.open("w", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(["problem", "method", *MEASURES])
        for problem, row in table.items():
            writer.writerows([problem, method, *(getattr(row[method], name) for name in MEASURES)] for method in row)


def main() -> None:
    arguments = parse_arguments()
    solvers = {method: make_solver(method, arguments) for method in arguments.methods}
    print(f"{'':39}" + "".join(f"{method:>22}" for method in solvers))
    print(f"{'problem':16}{'n':>8}{'best f':>15}" + f"{'f':>8} {'g':>5} {'seconds':>7}" * len(solvers))
    table = {}
    for name in arguments.problems:
        problem = PROBLEMS[name](arguments.size)
        best = min(least_value(solver, problem) for solver in solvers.values())
        table[name] = {method: fastest(solver, problem, best, arguments) for method, solver in solvers.items()}
        print(f"{name:16}{problem.n:8}{best:15.7g}" + "".join(map(cell, table[name].values())), flush=True)
    print_summary(list(table.values()), arguments.methods)
    write_costs(arguments.csv, table)


if __name__ == "__main__":
    main()
