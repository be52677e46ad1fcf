"""The arguments and results of minimax and MinimaxSolver."""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import corral
from objectives import Recorded, fingerprint

CB2_OPTIMUM = 1.9522245
POINTS = np.cos(np.linspace(0, np.pi, 301))
BASIS = np.vander(POINTS, 3)


def cb2(x):
    return np.array([x[0] ** 2 + x[1] ** 4, (2 - x[0]) ** 2 + (2 - x[1]) ** 2, 2 * np.exp(x[1] - x[0])])


def cb2_jacobian(x):
    return np.array([[2 * x[0], 4 * x[1] ** 3], 2 * (x - 2), cb2(x)[2] * np.array([-1, 1])])


def cb2_hessian(x, weights):
    parts = [np.diag([2, 12 * x[1] ** 2]), 2 * np.eye(2), cb2(x)[2] * np.array([[1, -1], [-1, 1]])]
    return np.tensordot(weights, parts, 1)


def inside(x):
    return [1.5 - x @ x, x[0]]


DISC = {"type": "ineq", "fun": inside}


@pytest.mark.parametrize(
    ("fun", "jac"), [(cb2, cb2_jacobian), (lambda x: (cb2(x), cb2_jacobian(x)), True), (cb2, None)]
)
def test_the_weights_balance_the_active_gradients(fun, jac):
    recorded = Recorded(fun)
    result = corral.minimax(recorded, [2, 2], jac=jac)
    assert result.success
    assert result.fun == pytest.approx(CB2_OPTIMUM)
    assert result.nfev == len(recorded.points)
    assert_array_equal(result.fun_values, cb2(result.x))
    assert_array_equal(result.active_functions, [1, 1, 0])
    assert result.weights.sum() == pytest.approx(1)
    assert_allclose(result.weights @ cb2_jacobian(result.x), 0, atol=1e-4)


@pytest.mark.parametrize("lazy", [False, True])
def test_a_chebyshev_fit_equioscillates(lazy):
    """The quadratic nearest to t^3 on [-1, 1] is 3t/4."""
    counts = []

    def rows(x, indices, target):
        counts.append(len(indices))
        return BASIS[indices]

    result = corral.minimax(
        lambda x, target: BASIS @ x - target,
        np.ones(3),
        args=(POINTS**3,),
        jac=rows if lazy else lambda x, target: BASIS,
        absolute=True,
        options={"lazy_gradients": lazy},
    )
    assert_allclose(result.x, [0, 0.75, 0], atol=1e-6)
    assert_array_equal(np.sign(result.weights[[0, 100, 200, 300]]), [-1, 1, -1, 1])
    assert_array_equal(result.active_functions[[0, 100, 200, 300]], [-1, 1, -1, 1])
    assert not lazy or min(counts) < POINTS.size


def test_hess_gets_the_weights():
    result = corral.minimax(cb2, [2, 2], jac=cb2_jacobian, hess=cb2_hessian, method="han")
    assert result.nhev > 0
    assert result.fun == pytest.approx(CB2_OPTIMUM)


def test_maps_undo_bad_scaling():
    maps = [np.diag([1, 100]), np.diag([1, 100])]
    centers = np.array([[1.0, 0], [-1, 0]])
    problem = {
        "fun": lambda x: [np.sum((A @ x - c) ** 2) for A, c in zip(maps, centers, strict=True)],
        "jac": lambda x: [2 * (A @ x - c) @ A for A, c in zip(maps, centers, strict=True)],
    }
    result = corral.minimax(x0=[3, 1], maps=maps, method="ppp-vm", **problem)
    assert result.fun == pytest.approx(1)
    assert result.nit < 20


def test_fun_is_called_only_where_the_inequalities_hold():
    fun, constraint, seen = Recorded(cb2), Recorded(inside), []
    result = corral.minimax(
        fun, [5, 5], jac=cb2_jacobian, constraints={"type": "ineq", "fun": constraint}, callback=seen.append
    )
    assert_allclose(result.x, [0.75**0.5] * 2, atol=1e-5)
    assert all(min(inside(x)) >= 0 for x in fun.points)
    assert (result.nfev, result.ncev) == (len(fun.points), len(constraint.points))
    assert result.nit == len(seen) == len(result.history)


def test_an_infeasible_problem_never_calls_fun():
    fun = Recorded(cb2)
    result = corral.minimax(fun, [5, 5], bounds=(2, 9), constraints=DISC)
    assert (result.status, fun.points) == (corral.Status.INFEASIBLE, [])


@pytest.mark.parametrize("jac", [cb2_jacobian, None])
def test_a_callback_sees_the_values_of_its_iterate(jac):
    seen = []
    corral.minimax(cb2, [2, 2], jac=jac, callback=lambda intermediate_result: seen.append(intermediate_result))
    assert_array_equal([each.fun_values for each in seen], [cb2(each.x) for each in seen])


@pytest.mark.parametrize("constraints", [(), DISC])
def test_ask_and_tell_with_a_pickle_at_every_request(constraints):
    settings = {"constraints": constraints, "options": {"lazy_gradients": True}}
    solver = corral.MinimaxSolver([5, 5], gradient="separate", **settings)
    while request := solver.ask():
        solver = pickle.loads(pickle.dumps(solver))
        solver.tell(cb2(request.x), cb2_jacobian(request.x)[request.indices] if request.needs_jac else None)
    expected = corral.minimax(cb2, [5, 5], jac=lambda x, indices: cb2_jacobian(x)[indices], **settings)
    assert fingerprint(pickle.loads(pickle.dumps(solver.result()))) == fingerprint(expected)


@pytest.mark.parametrize("answers", [0, 3])
def test_a_checkpoint_may_come_before_the_first_values(tmp_path, answers):
    solver, later = (corral.MinimaxSolver([5, 5], gradient="differences", constraints=DISC) for _ in range(2))
    for _ in range(answers):
        solver.tell(cb2(solver.ask().x))
    solver.ask()
    solver.save(tmp_path / "run")
    later.load(tmp_path / "run")
    assert_allclose(later.run(cb2).x, solver.run(cb2).x, atol=1e-5)


@pytest.mark.parametrize(
    ("keywords", "cause"),
    [
        ({"fun": lambda x: []}, "at least one value"),
        ({"fun": lambda x: np.ones(2 + (x[0] == 2))}, "must have length 3"),
        ({"fun": lambda x: (cb2(x), cb2_jacobian(x))}, "jac=True"),
        ({"jac": lambda x: cb2_jacobian(x).T}, r"Jacobian has shape \(2, 3\)"),
        ({"maps": [np.eye(2)] * 2}, "3 values, and there are 2 maps"),
        ({"maps": [np.eye(3)] * 3}, r"maps\[0\] has shape"),
        ({"maps": []}, "maps must be a list"),
    ],
)
def test_bad_input_names_its_cause(keywords, cause):
    with pytest.raises(corral.InputError, match=cause):
        corral.minimax(**({"fun": cb2, "x0": [2, 2]} | keywords))
