"""Linear and nonlinear constraints, in each of SciPy's forms."""

import copy
import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import corral
from objectives import Recorded, fingerprint

optimize = pytest.importorskip("scipy.optimize")
sparse = pytest.importorskip("scipy.sparse")
Linear, Nonlinear = optimize.LinearConstraint, optimize.NonlinearConstraint

TARGET = np.array([3.0, 2.0, 1.0, -2.0])
OUTSIDE = [4.0, -3.0, 5.0, 1.0]
ROWS = np.array([[0.0, 0, 1, 0], [0, 0, 0, 1], [1, 1, 1, 1]])


def distance(x):
    return (x - TARGET) @ (x - TARGET), 2 * (x - TARGET)


def discs(x):
    return np.array([x[0] ** 2 + x[1] ** 2, x[0] ** 2 / 100])


def discs_jacobian(x):
    return np.array([[2 * x[0], 2 * x[1], 0, 0], [x[0] / 50, 0, 0, 0]])


def discs_hessian(x, v):
    return np.diag([2 * v[0] + v[1] / 50, 2 * v[0], 0, 0])


def above(x, floor):
    return x[3] - floor


def mixed(jac=discs_jacobian, fun=discs):
    return [
        Nonlinear(fun, -np.inf, 1, jac=jac),
        Linear(ROWS[0], 0.5, 0.5),
        {"type": "ineq", "fun": above, "jac": ones_last, "args": (-1,)},
        Linear(sparse.csr_matrix(ROWS[1:]), -9, [9, 9]),
    ]


def ones_last(x, floor):
    return [0, 0, 0, 1]


def solve(constraints, **keywords):
    return corral.minimize(distance, OUTSIDE, jac=True, constraints=constraints, **keywords)


@pytest.mark.parametrize("jac", [discs_jacobian, lambda x: sparse.csr_matrix(discs_jacobian(x)), "2-point"])
def test_multipliers_and_marks_come_in_the_order_given(jac):
    result = solve(mixed(jac), bounds=(None, 6))
    jacobian = np.vstack([discs_jacobian(result.x), ROWS[0], ROWS[1], ROWS[1:]])
    assert result.success
    assert_allclose(result.x, [3 / 13**0.5, 2 / 13**0.5, 0.5, -1], atol=1e-5)
    assert_allclose(distance(result.x)[1] + jacobian.T @ result.y + result.z, 0, atol=1e-4)
    assert_array_equal(result.active_constraints, [1, 0, 2, -1, 0, 0])
    assert_array_equal(result.active_bounds, [0] * 4)


@pytest.mark.parametrize("form", [np.array, sparse.csr_matrix, sparse.csc_array, sparse.coo_matrix])
def test_rows_may_be_split_among_constraints(form):
    whole = solve(Linear(form(ROWS), -0.5, 0.5))
    split = solve([Linear(form(ROWS[:1]), -0.5, 0.5), Linear(ROWS[1:], -0.5, 0.5)])
    assert whole.success
    assert np.abs(ROWS @ whole.x).max() == pytest.approx(0.5)
    assert_allclose(distance(whole.x)[1] + ROWS.T @ whole.y, 0, atol=1e-4)
    assert_allclose(split.x, whole.x)
    assert_allclose(split.y, whole.y)


def test_learning_the_sizes_costs_no_call_and_strays_nowhere():
    recorded, objective = Recorded(discs), Recorded(distance)
    result = corral.minimize(objective, OUTSIDE, jac=True, bounds=(-2, 2), constraints=mixed(fun=recorded))
    assert (result.ncev, result.nfev) == (len(recorded.points), len(objective.points))
    assert all(np.abs(x).max() <= 2 and abs(x[2] - 0.5) < 1e-9 for x in recorded.points)
    assert all(discs(x).max() <= 1 and x[3] >= -1 for x in objective.points)


def test_a_size_that_is_learned_gives_the_same_bits_as_one_that_is_stated():
    learned, stated = (solve(Nonlinear(discs, -np.inf, ub, jac=discs_jacobian)) for ub in (1, [1, 1]))
    assert fingerprint(learned) == fingerprint(stated)


def test_a_constraint_may_have_no_values():
    assert_allclose(solve({"type": "ineq", "fun": lambda x: []}).x, TARGET, atol=1e-5)


def test_nothing_is_called_if_the_rows_conflict():
    recorded = Recorded(discs)
    result = solve([Nonlinear(recorded, 0, 1), Linear(ROWS[0], 2, 3)], bounds=(0, 1))
    assert (result.status, recorded.points) == (corral.Status.INFEASIBLE, [])


@pytest.mark.parametrize("hess", [discs_hessian, None])
def test_hessians_are_used_if_every_function_has_one(hess):
    disc = Nonlinear(discs, -np.inf, 1, jac=discs_jacobian, hess=hess)
    result = solve(disc, hess=lambda x: 2 * sparse.eye(4), method="gqp2")
    assert_allclose(result.x, [3 / 13**0.5, 2 / 13**0.5, 1, -2], atol=1e-4)
    assert (result.nhev > 0) == (hess is not None)


@pytest.mark.parametrize("equality", [{"type": "eq", "fun": sum}, Nonlinear(discs, [0, 1], 1)])
def test_a_feasible_method_refuses_a_nonlinear_equality(equality):
    with pytest.raises(corral.UnsupportedError, match="sqp"):
        solve(equality, method="gqp1")


@pytest.mark.parametrize(
    ("constraints", "cause"),
    [
        ([object()], r"constraints\[0\] must be a LinearConstraint"),
        ({"type": "less", "fun": sum}, "'ineq' or 'eq'"),
        ({"type": "ineq", "fun": sum, "jacobian": sum}, "key 'jacobian'"),
        ({"type": "ineq", "fun": 3}, "fun of constraints must be a function"),
        ({"type": "ineq", "fun": sum, "jac": True}, "not True"),
        ({"type": "ineq", "fun": None}, "ask and tell"),
        ([Nonlinear(None, 0, 1), Nonlinear(sum, 0, 1)], "only nonlinear one"),
        (Linear([1, 1], 0, 1), "constraints.A has shape"),
        (Linear(ROWS, 1, 0), r"linear constraints' lb\[0\] = 1"),
        (Nonlinear(discs, 1, 0), r"nonlinear constraints' lb\[0\] = 1"),
        (Nonlinear(discs, [0, 0, 0], 1), "3 lower bounds for 2 values of constraints"),
        (Nonlinear(discs, 0, 1, jac=lambda x: discs_jacobian(x).T), r"Jacobian of constraints has shape \(4, 2\)"),
        (Nonlinear(lambda x: x[: 1 + (x[0] == 4)], 0, 1), "1 values here, and had 2"),
    ],
)
def test_a_bad_constraint_is_named(constraints, cause):
    with pytest.raises(corral.InputError, match=cause):
        solve(constraints)


def test_an_exception_in_a_constraint_carries_the_result():
    with pytest.raises(ZeroDivisionError) as caught:
        solve(Nonlinear(lambda x: 1 / 0, 0, 1))
    assert caught.value.corral_result.status is corral.Status.STOPPED


def tell_all(solver, request):
    x = request.x
    hessian = discs_hessian(x, request.constraint_weights) if request.needs_constraint_hess else None
    solver.tell(
        *distance(x),
        hess=2 * np.eye(4),
        constraint_fun=discs(x),
        constraint_jac=discs_jacobian(x),
        constraint_hess=hessian,
    )


@pytest.mark.parametrize("method", ["auto", "gqp2"])
@pytest.mark.parametrize("told", [False, True])
def test_ask_and_tell_with_a_pickle_at_every_request(told, method):
    called = Nonlinear(discs, -np.inf, 1, jac=discs_jacobian, hess=discs_hessian)
    disc = Nonlinear(None, -np.inf, 1, jac=True, hess=True) if told else called
    solver = corral.Solver(OUTSIDE, method=method, hessian="matrix", constraints=[disc, Linear(ROWS, -1, 1)])
    asked = 0
    while request := solver.ask():
        asked += request.needs_constraint_fun
        solver = pickle.loads(pickle.dumps(solver))
        tell_all(solver, request)
    expected = solve([called, Linear(ROWS, -1, 1)], method=method, hess=lambda x: 2 * np.eye(4))
    assert fingerprint(solver.result()) == fingerprint(expected)
    assert asked == told * expected.ncev


@pytest.mark.parametrize("answers", [0, 2])
def test_a_new_solver_loads_a_checkpoint(tmp_path, answers):
    solver, later = (corral.Solver(OUTSIDE, constraints=mixed()) for _ in range(2))
    for _ in range(answers):
        solver.tell(*distance(solver.ask().x))
    solver.save(tmp_path / "run")
    later.load(tmp_path / "run")
    expected, result = (each.run(distance, jac=True) for each in (copy.copy(solver), later))
    assert fingerprint(result, history=False) == fingerprint(expected, history=False)
