"""Pickles from the first release. They name private modules and attributes, which must go on loading.

Running this file writes those that are missing. One that has been released is never rewritten.
"""

import pickle
from pathlib import Path

import numpy as np
import pytest
from scipy.optimize import LinearConstraint, NonlinearConstraint

import corral

DATA = Path(__file__).parent / "data"
CENTRE = np.array([2.0, 0.25, -3.0])
SOLUTION = [1.0, 0.25, -1.0]


def bowl(x):
    return np.cosh(x - CENTRE).sum(), np.sinh(x - CENTRE)


def two_bowls(x):
    return bowl(x)[0] - np.array([0.0, 1.0])


def begun(solver, answer):
    for _ in range(2):
        solver.tell(*answer(solver.ask().x))
    return solver


def solved_once(solver):
    solver.solve()
    return solver


def smooth():
    return begun(corral.Solver(np.zeros(3), bounds=(-1, 1)), bowl)


def curvature(x):
    return np.diag(np.cosh(x - CENTRE))


def begun_with_hessian():
    solver = corral.Solver(np.zeros(3), bounds=(-1, 1), method="astral", hessian="matrix")
    for _ in range(2):
        x = solver.ask().x
        solver.tell(*bowl(x), hess=curvature(x))
    return solver


def constrained(constraint):
    """Return a solver under way, in which a constraint takes the place of the bounds."""
    return begun(corral.Solver(np.zeros(3), constraints=constraint), bowl)


MAKERS = {
    "solver": smooth,
    "result": lambda: smooth().run(bowl, jac=True),
    "minimax": lambda: begun(
        corral.MinimaxSolver(np.zeros(3), bounds=(-1, 1), gradient="differences"), lambda x: [two_bowls(x)]
    ),
    "qp": lambda: solved_once(corral.QPSolver(np.eye(3), -CENTRE, lb=-1, ub=1)),
    "rows": lambda: constrained(LinearConstraint(np.eye(3), -1, 1)),
    "inequalities": lambda: constrained(NonlinearConstraint(np.square, -np.inf, 1)),
    "hessian": begun_with_hessian,
    "minimax-result": lambda: corral.minimax(two_bowls, np.zeros(3), bounds=(-1, 1)),
    "qp-result": lambda: corral.solve_qp(np.eye(3), -CENTRE, lb=-1, ub=1),
}
FINISHERS = {
    "solver": lambda solver: solver.run(bowl, jac=True),
    "result": lambda result: result,
    "minimax": lambda solver: solver.run(two_bowls),
    "qp": lambda solver: solver.solve(),
    "rows": lambda solver: solver.run(bowl, jac=True),
    "inequalities": lambda solver: solver.run(bowl, jac=True),
    "hessian": lambda solver: solver.run(bowl, jac=True, hess=curvature),
    "minimax-result": lambda result: result,
    "qp-result": lambda result: result,
}


@pytest.mark.parametrize("name", MAKERS)
def test_a_stored_pickle_goes_on_to_the_solution(name):
    stored = pickle.loads((DATA / f"v1-{name}.pickle").read_bytes())
    if isinstance(stored, corral.Solver | corral.MinimaxSolver):
        stored.set_options({"gtol": 1e-7})
    result = FINISHERS[name](stored)
    assert result.success
    np.testing.assert_allclose(result.x, SOLUTION, atol=1e-5)


if __name__ == "__main__":
    for name, make in MAKERS.items():
        if not (path := DATA / f"v1-{name}.pickle").exists():
            path.write_bytes(pickle.dumps(make()))
