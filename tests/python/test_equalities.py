"""Nonlinear equalities, and the methods sqp and interior-point."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import optimize
from scipy.optimize import LinearConstraint, NonlinearConstraint

import corral
from nonlinear import HS71, assert_resumes_at_every_request
from objectives import fingerprint

PROGRAM = HS71()
TARGET = np.array([3.0, 4.0])


@pytest.fixture(params=["sqp", "interior-point"])
def method(request):
    return request.param


def distance(x):
    return (x - TARGET) @ (x - TARGET) / 2, x - TARGET


def circle(lower=1, upper=1, **keywords):
    return NonlinearConstraint(lambda x: x @ x, lower, upper, jac=lambda x: 2 * x, **keywords)


def project(constraints, x0=(1.0, -0.5), **keywords):
    return corral.minimize(distance, x0, jac=True, constraints=constraints, **keywords)


def assert_on_circle(result):
    assert result.success, result.message
    assert_allclose(result.x, [0.6, 0.8], atol=1e-4)


@pytest.mark.parametrize("hess", [None, PROGRAM.hessian], ids=["quasi-Newton", "exact"])
def test_a_published_optimum(method, hess):
    result = PROGRAM.minimize(method=method, hess=hess)
    PROGRAM.assert_solved(result)
    assert result.fun == pytest.approx(PROGRAM.optimum, rel=1e-6)
    assert (result.method, result.nhev > 0) == (method, hess is not None)
    assert_array_equal(result.active_constraints, [-1, 2])
    assert_array_equal(result.active_bounds, [-1, 0, 0, 0])


def test_finite_differences_alone(method):
    constraint = NonlinearConstraint(PROGRAM.c, PROGRAM.lower, PROGRAM.upper)
    result = corral.minimize(
        lambda x: PROGRAM.f(x)[0], PROGRAM.start, (), method, bounds=(1, 5), constraints=constraint
    )
    PROGRAM.assert_solved(result, 1e-3)


@pytest.mark.parametrize("name", ["auto", "SLSQP"])
def test_a_call_written_for_slsqp(name):
    result = project({"type": "eq", "fun": lambda x, radius: x @ x - radius**2, "args": (1,)}, method=name)
    assert_on_circle(result)
    assert result.method == "sqp"
    assert_allclose(result.y, [2], atol=1e-3)


def test_through_scipy():
    assert_on_circle(optimize.minimize(distance, [1, 0], jac=True, constraints=circle(), method=corral.scipy_method))


def test_auto_takes_sqp_for_inequalities_with_no_interior():
    result = project([circle(-np.inf, 1), circle(1, np.inf)])
    assert_on_circle(result)
    assert result.method == "sqp"


def test_auto_uses_hessians_with_inequalities():
    result = project(circle(-np.inf, 1, hess=lambda x, y: 2 * y[0] * np.eye(2)), hess=lambda x: np.eye(2))
    assert_on_circle(result)
    assert result.nhev > 0


@pytest.mark.parametrize("ctol", [1e-4, 1e-13])
def test_ctol_limits_the_violation(method, ctol):
    result = project(circle(), method=method, tol=1e-2, options={"ctol": ctol})
    assert result.success, result.message
    assert abs(result.x @ result.x - 1) <= 2 * ctol


@pytest.mark.parametrize("hessian", ["none", "matrix"])
@pytest.mark.parametrize("told", [False, True])
def test_ask_and_tell_takes_the_steps_of_minimize(method, told, hessian):
    result = PROGRAM.finish(PROGRAM.solver(told=told, method=method, hessian=hessian))
    expected = PROGRAM.minimize(method=method, hess=PROGRAM.hessian if hessian == "matrix" else None)
    assert fingerprint(result) == fingerprint(expected)


@pytest.mark.parametrize("how", ["pickle", "copy", "file"])
@pytest.mark.parametrize("hessian", ["none", "matrix"])
@pytest.mark.parametrize("told", [False, True])
def test_a_stored_solve_goes_on_bit_for_bit(method, told, hessian, how, tmp_path):
    def make():
        return PROGRAM.solver(told=told, method=method, hessian=hessian)

    assert_resumes_at_every_request(PROGRAM, make, how, tmp_path / "run.corral")


def mixed_constraints():
    """Four constraints that meet at x = 1, with rows among them. The first shows its size only when called."""
    return [
        NonlinearConstraint(lambda x: x[:2] ** 2, 1, 1, jac=lambda x: 2 * np.diag(x)[:2]),
        LinearConstraint([0, 0, 1, 0, 0], 1, 1),
        {"type": "ineq", "fun": lambda x: 1 - x[3] ** 2},
        LinearConstraint([0, 0, 0, 0, 1], -np.inf, 1),
    ]


def pull(x):
    gap = x - [3, 5, 8, 7, 6]
    return gap @ gap / 2, gap


def test_multipliers_are_in_the_order_given(method):
    result = corral.minimize(pull, np.full(5, 0.5), jac=True, method=method, constraints=mixed_constraints())
    assert_allclose(result.y, [1, 2, 7, -3, 5], atol=1e-3)
    assert_array_equal(result.active_constraints, [2, 2, 2, -1, 1])


def test_y0_is_in_the_order_given():
    y0, weights = [1, 2, 7, -3, 5], []

    def hess(x, y):
        weights.append(y)
        return np.diag(np.r_[2 * y, 0, 0, 0])

    first, row, _, last = mixed_constraints()
    constraints = [NonlinearConstraint(first.fun, 1, 1, jac=first.jac, hess=hess), row, last]
    keywords = {"jac": True, "hess": lambda x: np.eye(5), "constraints": constraints, "y0": np.delete(y0, 3)}
    assert corral.minimize(pull, np.full(5, 0.9), method="sqp", **keywords).success
    assert weights[0][1] / weights[0][0] == pytest.approx(2)


def test_dependent_equalities(method):
    squared = NonlinearConstraint(lambda x: (x @ x) ** 2, 1, 1, jac=lambda x: 4 * (x @ x) * x)
    result = project([circle(), circle(), squared], method=method)
    assert_on_circle(result)
    assert result.y @ [1, 1, 2] == pytest.approx(2, abs=1e-3)


def test_an_equality_that_always_holds(method):
    assert_on_circle(project([circle(), {"type": "eq", "fun": lambda x: 0.0}], method=method))


def test_more_equalities_than_variables(method):
    others = NonlinearConstraint(lambda x: [x[0] * x[1], x[0] ** 3, np.exp(x[1] - 0.8)], *2 * [[0.48, 0.216, 1]])
    assert_on_circle(project([circle(), others], [1, 1], method=method))


def test_a_gradient_that_vanishes_at_the_start(method):
    assert_on_circle(project(circle(), [0, 0], method=method))


def test_infeasible_names_the_constraints_to_blame(method):
    harmless = NonlinearConstraint(lambda x: x[0] ** 2, -np.inf, 100)
    result = project([harmless, circle(), circle(4, 4)], method=method)
    assert result.status is corral.Status.INFEASIBLE
    assert "constraints 1, 2 " in result.message
    assert result.violation >= 1.5 - 1e-6


def test_the_objective_is_called_before_the_constraints(method):
    cache = {}

    def simulate(x):
        cache["radius"], cache["slope"] = x @ x, 2 * x
        return distance(x)

    cached = NonlinearConstraint(lambda x: cache["radius"], 1, 1, jac=lambda x: cache["slope"])
    assert_on_circle(corral.minimize(simulate, [1, -0.5], jac=True, method=method, constraints=cached))


def test_the_last_check_catches_stale_constraints():
    cache = {"radius": 0.0}

    def simulate(x):
        cache["radius"] = x @ x
        return distance(x)

    cached = NonlinearConstraint(lambda x: cache["radius"], -np.inf, 1, jac=lambda x: 2 * x)
    result = corral.minimize(simulate, [0, 0], jac=True, constraints=cached)
    assert not result.success
    assert "cached" in result.message


@pytest.mark.parametrize("x0", [[0.1, 0.1], [2.0, 2.0]], ids=["inside", "outside"])
@pytest.mark.parametrize(
    "kept",
    [
        NonlinearConstraint(lambda x: x[1] ** 3, -np.inf, 0.216, jac=lambda x: [0, 3 * x[1] ** 2], keep_feasible=True),
        LinearConstraint([0, 1], -np.inf, 0.6, keep_feasible=True),
    ],
    ids=["nonlinear", "linear"],
)
def test_keep_feasible_guards_the_objective(method, kept, x0):
    def guarded(x):
        assert x[1] <= 0.6 + 1e-12
        return distance(x)

    result = corral.minimize(guarded, x0, jac=True, method=method, constraints=[circle(), kept])
    assert result.success, result.message
    assert_allclose([abs(result.x[0]), result.x[1]], [0.8, 0.6], atol=1e-4)  # both ends of the arc are local minima


def test_a_warm_start_at_the_solution_saves_iterations(method):
    cold = PROGRAM.minimize(method=method, hess=PROGRAM.hessian)
    warm = PROGRAM.minimize(cold.x, method=method, hess=PROGRAM.hessian, y0=cold.y, z0=cold.z)
    PROGRAM.assert_solved(warm)
    assert warm.nit < cold.nit


@pytest.mark.parametrize("given", [{"y0": [-50, 50]}, {"z0": [9, -9, 9, -9]}], ids=["y0", "z0"])
def test_poor_multipliers_do_no_harm(method, given):
    PROGRAM.assert_solved(PROGRAM.finish(PROGRAM.solver(method=method, hessian="matrix", **given)))


def test_restart(method):
    solver = PROGRAM.solver(method=method, hessian="matrix")
    cold = PROGRAM.finish(solver)
    for multipliers in {}, {"y0": cold.y, "z0": cold.z}:
        solver.restart(cold.x + 1e-3, **multipliers)
        warm = PROGRAM.finish(solver)
        PROGRAM.assert_solved(warm)
        assert warm.nit <= cold.nit
    solver.restart(PROGRAM.start, warm=False)
    assert fingerprint(PROGRAM.finish(solver)) == fingerprint(cold)


@pytest.mark.parametrize(
    ("keywords", "cause"),
    [
        ({"y0": [1, 2]}, "y0 has 2 entries for 1 constraints"),
        ({"y0": [1, 2], "constraints": LinearConstraint([1, 1], 1, 1)}, "y0 has 2 entries for 1 constraints"),
        ({"y0": [np.nan]}, r"y0?\[0\]"),
        ({"y0": "one"}, "y0"),
        ({"z0": [1, 2, 3]}, "z0"),
        ({"options": {"ctol": -1}}, "ctol"),
        ({"constraints": circle([1], [1], keep_feasible="yes")}, "keep_feasible"),
    ],
)
def test_bad_input_names_its_cause(keywords, cause):
    with pytest.raises(corral.InputError, match=cause):
        project(**{"constraints": circle()} | keywords)


def test_a_refused_y0_leaves_the_solver_usable():
    solver = PROGRAM.solver()
    PROGRAM.finish(solver)
    with pytest.raises(corral.InputError, match="y0 has 3 entries for 2 constraints"):
        solver.restart(y0=[1, 2, 3])
    solver.restart(PROGRAM.start)
    PROGRAM.assert_solved(PROGRAM.finish(solver))


@pytest.mark.parametrize("name", ["auto", "sqp", "interior-point"])
@pytest.mark.parametrize("absolute", [False, True])
def test_minimax_on_a_sphere(name, absolute):
    """The largest of w_i x_i on the positive part of the unit sphere is least where all are equal."""
    w = np.array([1.0, 2, 3])
    keywords = {"method": name, "absolute": absolute, "bounds": (0, None), "constraints": circle()}
    result = corral.minimax(lambda x: w * x, np.ones(3), jac=lambda x: np.diag(w), **keywords)
    assert result.success, result.message
    assert result.fun == pytest.approx(6 / 7, abs=1e-5)
    assert_allclose(w * result.weights + 2 * result.y * result.x + result.z, 0, atol=1e-4)


def test_auto_uses_hessians_with_minimax():
    centres = np.array([[0.0, 0], [4, 0], [0, 3]])
    derivatives = {"jac": lambda x: 2 * (x - centres), "hess": lambda x, weights: 2 * weights.sum() * np.eye(2)}
    result = corral.minimax(lambda x: ((x - centres) ** 2).sum(axis=1), [5, 5], **derivatives)
    assert result.fun == pytest.approx(6.25)
    assert result.nhev > 0
