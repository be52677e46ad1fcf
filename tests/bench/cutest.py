"""What corral.minimize returns at its default options on CUTEst problems, beside SciPy's L-BFGS-B and SLSQP.

Prints a Markdown table on standard output, and each run that did not solve its problem on standard error.
docs/performance.md describes the method.
"""

import argparse
import multiprocessing
import sys
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from statistics import geometric_mean
from typing import NamedTuple

import numpy as np
import scipy
from cutest_run import PEERS
from cutest_score import Score, Scorer
from markdown_table import format_table, replace_table
from outcomes import OUTCOME_COLUMNS, Outcome, count_outcomes
from s2mpj import CutestProblem, declared_sizes, has_objective, load_source
from selection import MANUAL_PAGE, README, RECORDS, add_selection_arguments, select_files, write_record

import corral

RECORD = RECORDS / "cutest.csv"

# Larger problems are left out, since S2MPJ evaluates them in plain Python.
MAX_VARIABLES = 200
MAX_CONSTRAINTS = 1000

DERIVATIVES = {"gradients": "Exact", "values": "Differences"}


class ProblemClass(NamedTuple):
    title: str
    peer: str
    named_methods: list[str]


CLASSES = {
    "bounds": ProblemClass("Bounds or none", "L-BFGS-B", ["lbfgsb", "astral", "gradient-projection"]),
    "linear": ProblemClass("Linear", "SLSQP", ["two-metric", "gradient-projection", "least-distance"]),
    "inequality": ProblemClass("Nonlinear inequalities", "SLSQP", ["sqp", "gqp2", "gqp1", "pmt"]),
    "equality": ProblemClass("Nonlinear equalities", "SLSQP", ["interior-point"]),
}


class Setting(NamedTuple):
    """A row of the table."""

    problem_class: str
    derivatives: str
    solver: str

    @property
    def peer(self) -> "Setting":
        return self._replace(solver=CLASSES[self.problem_class].peer)


Scores = dict[Setting, dict[str, Score]]  # and by the problem's name


def is_small(n: int, m: int) -> bool:
    return n <= MAX_VARIABLES and m <= MAX_CONSTRAINTS


def load_problem(path: Path) -> CutestProblem | None:
    """Return None for a problem that is too large, has no objective, or does not load."""
    if not is_small(*declared_sizes(path)):
        return None
    try:
        source = load_source(path)
    except (ImportError, AttributeError, OSError, SyntaxError) as error:
        print(f"{path.stem} does not load: {error}", file=sys.stderr)
        return None
    return CutestProblem(source) if is_small(source.n, source.m) and has_objective(source) else None


def class_of(problem: CutestProblem) -> str:
    if np.any(problem.c_lower == problem.c_upper):
        return "equality"
    if problem.c.size:
        return "inequality"
    return "linear" if len(problem.A) else "bounds"


def settings_of(problem_class: str, args: argparse.Namespace) -> Iterator[Setting]:
    _, peer, named = CLASSES[problem_class]
    for derivatives in args.derivatives:
        if (problem_class, derivatives) == ("equality", "values"):
            continue  # most of these problems are too slow to difference in plain Python
        for solver in [peer, "auto", *(named if args.all_methods and derivatives == "gradients" else [])]:
            yield Setting(problem_class, derivatives, solver)


@np.errstate(all="ignore")
def score_problem(args: argparse.Namespace, path: Path) -> dict[Setting, Score]:
    problem = load_problem(path)
    if problem is None or class_of(problem) not in args.classes:
        return {}
    scorer = Scorer(path, problem, CLASSES[class_of(problem)].peer, args.cache)
    return {s: scorer.score(s.solver, s.derivatives == "gradients") for s in settings_of(class_of(problem), args)}


def score_all(paths: list[Path], args: argparse.Namespace) -> Scores:
    scores: Scores = {setting: {} for name in args.classes for setting in settings_of(name, args)}
    with multiprocessing.get_context("spawn").Pool(args.jobs) as pool:
        for path, results in zip(paths, pool.imap(partial(score_problem, args), paths), strict=True):
            for setting, result in results.items():
                scores[setting][path.stem] = result
                if args.verbose or (result.outcome != Outcome.SOLVED and setting.solver not in PEERS):
                    run = f"{path.stem:11} {setting.derivatives:9} {setting.solver:19} {result.outcome.value:13}"
                    print(f"{run} {result.points:5} points; {result.description}", file=sys.stderr)
    return {setting: results for setting, results in scores.items() if results}


def cost_ratio(scores: Scores, setting: Setting) -> str:
    pairs = [(ours, scores[setting.peer][name]) for name, ours in scores[setting].items()]
    ratios = [ours.points / peer.points for ours, peer in pairs if ours.outcome == peer.outcome == Outcome.SOLVED]
    return f"{geometric_mean(ratios):.2f}" if ratios else "-"


def outcome_counts(scores: Scores, setting: Setting) -> list[int]:
    return count_outcomes(result.outcome for result in scores[setting].values())


def class_label(scores: Scores, setting: Setting) -> str:
    return f"{CLASSES[setting.problem_class].title} ({len(scores[setting])})"


def full_table(scores: Scores) -> str:
    rows = []
    for setting in scores:
        if setting.solver in PEERS:
            labels = [class_label(scores, setting), DERIVATIVES[setting.derivatives], setting.solver]
        else:
            labels = ["", "", f"`{setting.solver}`"]
        rows.append([*labels, *outcome_counts(scores, setting), cost_ratio(scores, setting)])
    return format_table(["Constraints (problems)", "Gradients", "Solver"], [*OUTCOME_COLUMNS, "Relative cost"], rows)


def headline_table(scores: Scores) -> str:
    """The README's summary: `auto` with exact gradients."""
    rows = []
    for setting in scores:
        if (setting.solver, setting.derivatives) == ("auto", "gradients"):
            ours, peer = outcome_counts(scores, setting), outcome_counts(scores, setting.peer)
            pairs = [f"{ours[column]} / {peer[column]}" for column in (0, 1)]
            rows.append([class_label(scores, setting), setting.peer.solver, *pairs, cost_ratio(scores, setting)])
    figures = ["Solved, Corral / peer", "False successes", "Corral's relative cost"]
    return format_table(["Constraints (problems)", "Peer"], figures, rows)


def update_docs(scores: Scores) -> None:
    replace_table(MANUAL_PAGE, "bench-cutest", full_table(scores))
    replace_table(README, "bench-cutest", headline_table(scores))
    rows = [
        [name, *setting, result.outcome.value, result.points]
        for setting, results in scores.items()
        for name, result in results.items()
    ]
    write_record(RECORD, ["class", "derivatives", "solver", "outcome", "points"], sorted(rows))


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("s2mpj", type=Path, help="a checkout of S2MPJ")
    add_selection_arguments(parser, RECORD)
    parser.add_argument("--classes", nargs="+", choices=CLASSES, default=list(CLASSES))
    parser.add_argument("--derivatives", nargs="+", choices=DERIVATIVES, default=list(DERIVATIVES))
    parser.add_argument("--all-methods", action="store_true", help="with gradients, run more methods than auto")
    parser.add_argument("--cache", type=Path, help="a folder in which to keep SciPy's runs")
    parser.add_argument("--jobs", type=int, default=1, help="the number of processes")
    parser.add_argument("--verbose", action="store_true", help="list every run, SciPy's included")
    args = parser.parse_args()
    if not (args.s2mpj / "s2mpjlib.py").is_file():
        parser.error(f"{args.s2mpj} is not a checkout of S2MPJ: it has no s2mpjlib.py")
    if args.jobs < 1:
        parser.error("--jobs must be at least 1")
    if args.update_docs and (args.classes, args.derivatives) != (list(CLASSES), list(DERIVATIVES)):
        parser.error("--update-docs takes neither --classes nor --derivatives")
    return args


def main() -> None:
    args = parse_arguments()
    paths = select_files(args, args.s2mpj / "python_problems", ".py", RECORD)
    scores = score_all(paths, args)
    scored = len(set().union(*scores.values()))
    if not scored:
        raise SystemExit("None of the problems is small, has an objective, and is of a chosen class")
    print(f"Corral {corral.__version__} and SciPy {scipy.__version__}, on {scored} of {len(paths)} problems\n")
    print(full_table(scores))
    if args.update_docs:
        update_docs(scores)


if __name__ == "__main__":
    main()
