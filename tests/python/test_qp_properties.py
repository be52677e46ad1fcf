"""What must hold on every random program. CORRAL_SEEDS sets how many of each kind are drawn."""

import itertools
import os

import numpy as np
import pytest

import corral
import programs
from programs import Program, assert_feasible, assert_infeasible, assert_solved, assert_unbounded, draw

each_seed = pytest.mark.parametrize("seed", range(int(os.environ.get("CORRAL_SEEDS", "12"))))
each_method = pytest.mark.parametrize("method", ["auto", "gpcg", "interior-point", "active-set"])
pytestmark = each_seed


@each_method
@pytest.mark.parametrize("family", programs.CONVEX)
def test_a_convex_program_is_solved(family, method, seed):
    program = draw(family, seed)
    assert_solved(program, corral.solve_qp(*program, method=method))


@pytest.mark.parametrize("method", ["auto", "gpcg"])
def test_a_nonconvex_program_ends_at_a_stationary_point(method, seed):
    program = draw(programs.nonconvex, seed)
    assert_solved(program, corral.solve_qp(*program, method=method))


@pytest.mark.parametrize("family", [programs.definite, programs.rank_deficient, programs.nonconvex])
def test_products_serve_in_place_of_the_matrix(family, seed):
    P, *rest = program = draw(family, seed)
    assert_solved(program, corral.solve_qp(P.dot, *rest))


@each_method
def test_an_infeasible_program_has_a_certificate(method, seed):
    program = draw(programs.infeasible, seed)
    assert_infeasible(program, corral.solve_qp(*program, method=method))


@each_method
def test_an_unbounded_program_has_a_ray(method, seed):
    program = draw(programs.unbounded, seed)
    assert_unbounded(program, corral.solve_qp(*program, method=method))


def test_negative_curvature_gives_a_ray(seed):
    program = draw(programs.unbounded_and_concave, seed)
    assert_unbounded(program, corral.solve_qp(*program))


@pytest.mark.parametrize("family", [programs.degenerate, programs.rank_deficient, programs.linear, programs.nonconvex])
def test_gpcg_descends_through_feasible_points_to_an_exact_solution(family, seed):
    """Finite termination: rounding level is reached in a number of steps that no linear rate would give."""
    program, path = draw(family, seed), []
    result = corral.solve_qp(*program, method="gpcg", options={"atol": 1e-10, "rtol": 1e-11}, callback=path.append)
    assert_solved(program, result, 1e-9)
    assert result.nit <= 10 * (len(program.q) + len(program.l))
    for x in path:
        assert_feasible(program, x, 1e-9)
    for before, after in itertools.pairwise(map(program.value, path)):
        assert after <= before + 1e-9 * max(1, abs(before))


@each_method
def test_a_solver_follows_changes_of_q_and_the_limits(method, seed):
    first, rng = draw(programs.definite, seed), np.random.default_rng([seed, 1])
    solver = corral.QPSolver(*first, method=method)
    assert_solved(first, solver.solve())
    for warm in True, False, True:
        program = programs.planted(rng, first.P, first.A, fixed=0.1)
        solver.set_linear(program.q)
        solver.set_bounds(program.lb, program.ub)
        solver.set_row_bounds(program.l, program.u)
        assert_solved(program, solver.solve(warm=warm))


def simplex(rng, n, m):
    return Program(None, None, np.ones((1, n)), np.ones(1), np.ones(1), np.zeros(n), np.full(n, np.inf))


def budget(rng, n, m):
    prices = rng.random((1, n))
    return Program(None, None, prices, np.full(1, -np.inf), prices.sum(axis=1) / 4, np.zeros(n), np.ones(n))


def disjoint_rows(rng, n, m):
    A = rng.normal(size=n) * (rng.integers(0, m + 1, n) == np.arange(m)[:, None])
    return programs.planted(rng, np.eye(n), A, equal=0.5, fixed=0.1)


def nearest_point_program(family, seed):
    _, _, *constraints = draw(family, seed)
    rng, n = np.random.default_rng([seed, 1]), len(constraints[-1])
    point = rng.normal(size=n).round(seed % 3) * rng.choice([0.1, 1, 100])  # rounding makes ties
    return point, constraints, Program(np.eye(n), -point, *constraints)


@each_method
@pytest.mark.parametrize(
    "family",
    [simplex, budget, disjoint_rows, programs.degenerate, programs.dependent_and_empty_rows, programs.no_interior],
)
def test_a_projection_is_the_nearest_point(family, method, seed):
    point, constraints, program = nearest_point_program(family, seed)
    result = corral.project(point, *constraints, method=method)
    assert_solved(program, result)
    assert result.fun == pytest.approx(np.sum((result.x - point) ** 2) / 2)


@each_method
def test_a_projection_on_nothing_has_a_certificate(method, seed):
    point, constraints, program = nearest_point_program(programs.infeasible, seed)
    assert_infeasible(program, corral.project(point, *constraints, method=method))


def test_warm_projections_follow_a_moving_point(seed):
    point, constraints, program = nearest_point_program(programs.degenerate, seed)
    solver = corral.QPSolver(*program)
    for moved in point + np.random.default_rng(seed).normal(size=(4, len(point))).cumsum(axis=0) / 10:
        assert_solved(Program(program.P, -moved, *constraints), solver.project(moved))


def test_the_simplex_agrees_with_the_formula_by_sorting(seed):
    point, constraints, _ = nearest_point_program(simplex, seed)
    shift = np.max((np.sort(point)[::-1].cumsum() - 1) / np.arange(1, len(point) + 1))
    assert corral.project(point, *constraints).x == pytest.approx(np.maximum(point - shift, 0), abs=1e-11)
