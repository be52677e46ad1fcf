"""The benchmarks' judges, on problems whose solutions are known in closed form."""

import argparse
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from cutest import class_of
from cutest_optimality import is_solution, kkt_residual
from cutest_run import EvaluationLimitError, PointCounter
from cutest_score import Scorer
from markdown_table import format_table, replace_table
from outcomes import Outcome, classify, count_outcomes
from problems import Array
from qp_problem import QP, Solution
from s2mpj import CutestProblem
from scipy import sparse
from selection import MANUAL_PAGE, README, select_files, write_record


def square(_source: object, outputs: int, x: Array, _index: int) -> object:
    return x**2 if outputs == 1 else (x**2, 2 * np.ravel(x))


@pytest.fixture
def disc() -> CutestProblem:
    """Minimize (x - 2)² / 2 + (y - 2)² / 2 subject to x² + y² <= 2, in S2MPJ's form. The solution is (1, 1)."""
    source = SimpleNamespace(n=2, x0=[0, 0], xlower=[-1e20, -5], xupper=[1e20, 5], getglobs=lambda: None, square=square)
    vars(source).update(objgrps=[0, 1], congrps=[2], clower=[-np.inf], cupper=[0], A=sparse.eye(2))
    vars(source).update(gconst=[2, 2, 2], gscale=[2, 2], grftype=["square", "square"], grelt=[None, None, [0, 1]])
    vars(source).update(elftype=["square", "square"], elvar=[[0], [1]])
    return CutestProblem(source)


def test_groups_give_values_and_derivatives(disc: CutestProblem) -> None:
    for x in (np.array([3.0, -1.0]), np.array([3.0, 0.5])):
        assert disc.f(x) == (x - 2) @ (x - 2) / 2
        assert disc.gradient(x).tolist() == (x - 2).tolist()
        assert disc.c.values(x).tolist() == [x @ x - 2]
        assert disc.c.jacobian(x).tolist() == [(2 * x).tolist()]
    assert class_of(disc) == "inequality"


def test_only_the_minimizer_is_a_solution(disc: CutestProblem) -> None:
    assert kkt_residual(disc, np.ones(2)) < 1e-14
    assert is_solution(disc, np.ones(2), lambda: np.inf)
    infeasible, interior, maximizer = [2.0, 2.0], [0.9, 0.9], [-1.0, -1.0]
    for x in (infeasible, interior, maximizer, [np.nan, 0.0]):
        assert not is_solution(disc, np.array(x), lambda: 1.0)
        assert not is_solution(disc, np.array(x), lambda: np.inf)


def test_a_point_near_the_least_value_is_a_solution(disc: CutestProblem) -> None:
    x = np.sqrt(2) * np.array([np.cos(np.pi / 4 + 1e-3), np.sin(np.pi / 4 + 1e-3)])
    assert not is_solution(disc, x, lambda: np.inf)
    assert is_solution(disc, x, lambda: 1.0)


def test_a_point_counts_once_whichever_function_is_called() -> None:
    counter = PointCounter(limit=2)
    objective, constraint = counter.wrap(np.sum), counter.wrap(np.max)
    objective(np.zeros(2))
    constraint(np.zeros(2))
    constraint(np.ones(2))
    assert len(counter.points) == 2
    with pytest.raises(EvaluationLimitError):
        objective(np.full(2, 2.0))


def test_only_the_peer_is_cached(disc: CutestProblem, tmp_path: Path) -> None:
    scorer = Scorer(Path(__file__), disc, "SLSQP", tmp_path)
    assert scorer.score("auto", gradients=True).outcome == Outcome.SOLVED
    assert not list(tmp_path.iterdir())
    first = scorer.score("SLSQP", gradients=True)
    assert first.outcome == Outcome.SOLVED
    disc.x0 = np.array([-1.0, 0.5])
    assert scorer.score("SLSQP", gradients=True) == first
    assert scorer.score("SLSQP", gradients=False).points > first.points
    assert scorer.least_value() == pytest.approx(1)


def test_outcomes_follow_the_columns() -> None:
    runs = [(True, True)] + [(True, False)] * 2 + [(False, True)] * 3 + [(False, False)] * 4
    assert count_outcomes(classify(*run) for run in runs) == [1, 2, 3, 4]


@pytest.mark.parametrize(
    ("x", "y", "z", "residuals"),
    [(1, 2, 0, (0, 0, 0)), (2, 1, 0, (1, 0, 1)), (0, 3, 0, (0, 0, 3)), (1, 0, 2, (0, 2, 2))],
)
def test_qp_residuals(x: float, y: float, z: float, residuals: tuple[float, float, float]) -> None:
    """Minimize x² / 2 - 3x subject to the row x <= 1, with no bounds."""
    one, infinity = sparse.eye(1), np.array([np.inf])
    qp = QP(one, np.array([-3.0]), one, -infinity, np.ones(1), -infinity, infinity)
    assert qp.residuals(Solution(*np.array([[x], [y], [z]], float))) == residuals


def test_the_record_selects_the_published_problems(tmp_path: Path) -> None:
    record, published = tmp_path / "record.csv", argparse.Namespace(published=True, problems=None)
    for name in "AB":
        (tmp_path / f"{name}.mat").touch()
    write_record(record, ["solver"], [["B", "Corral"], ["B", "PIQP"]])
    assert select_files(published, tmp_path, ".mat", record) == [tmp_path / "B.mat"]
    (tmp_path / "B.mat").unlink()
    with pytest.raises(SystemExit, match=r"lacks B\.mat"):
        select_files(published, tmp_path, ".mat", record)


@pytest.mark.parametrize(
    ("page", "name"), [(README, "bench-cutest"), (MANUAL_PAGE, "bench-cutest"), (MANUAL_PAGE, "bench-maros-meszaros")]
)
def test_the_pages_take_their_tables(page: Path, name: str, tmp_path: Path) -> None:
    copy = tmp_path / page.name
    copy.write_bytes(page.read_bytes())
    for cell in ("first run", "second run"):
        replace_table(copy, name, format_table(["Solver"], ["Solved"], [[cell, 1]]))
    text = copy.read_text(encoding="utf-8")
    assert "| Solver | Solved |\n|---|--:|\n| second run | 1 |" in text
    assert "| first run | 1 |" not in text
