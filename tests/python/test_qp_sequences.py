"""Warm starts from a guess, and new values for P and A."""

import dataclasses

import numpy as np
import pytest
from scipy import sparse

import corral
import programs
from programs import assert_solved

each_method = pytest.mark.parametrize("method", ["auto", "gpcg", "interior-point", "active-set"])


@pytest.fixture
def program():
    return programs.definite(np.random.default_rng(2), 20, 30)


@pytest.mark.parametrize("method", ["auto", "gpcg", "active-set"])
def test_a_solution_as_the_guess_leaves_little_to_do(program, method):
    cold = corral.solve_qp(*program, method=method)
    warm = corral.solve_qp(*program, method=method, x0=cold.x, y0=cold.y, z0=cold.z)
    assert_solved(program, warm)
    assert warm.nit <= 2 < cold.nit


@each_method
@pytest.mark.parametrize("family", programs.CONVEX)
def test_any_guess_leads_to_the_solution(family, method):
    for seed in range(4):
        program, rng = programs.draw(family, seed), np.random.default_rng(seed)
        x0, y0, z0 = (100 * rng.normal(size=len(like)) for like in (program.q, program.l, program.q))
        assert_solved(program, corral.solve_qp(*program, method=method, x0=x0, y0=y0, z0=z0))


@pytest.mark.parametrize(
    ("guess", "message"), [({"y0": [1]}, "y0"), ({"z0": [1]}, "z0"), ({"y0": np.full(30, np.nan)}, "NaN")]
)
def test_a_bad_guess_is_refused(program, guess, message):
    with pytest.raises(corral.InputError, match=message):
        corral.solve_qp(*program, **guess)


@each_method
@pytest.mark.parametrize("form", [np.array, sparse.csc_array])
@pytest.mark.parametrize("same_pattern", [True, False])
def test_a_solver_follows_new_values_of_its_matrices(method, form, same_pattern):
    rng = np.random.default_rng(3)
    P, A = programs.gram(rng, 15, 15) + np.eye(15), programs.random_rows(rng, 8, 15)
    program = programs.Program(P, 50 * rng.normal(size=15), A, -np.ones(8), np.ones(8), -np.ones(15), np.ones(15))
    solver = corral.QPSolver(*dataclasses.replace(program, P=form(P), A=form(A)), method=method)
    for _ in range(5):
        assert_solved(program, solver.solve())
        units = rng.uniform(0.5, 2, 15)
        program.P = units * P * units[:, None] if same_pattern else np.diag(units * (units > 1))
        program.A = A * rng.uniform(0.5, 2, A.shape) if same_pattern else programs.random_rows(rng, 8, 15)
        solver.update_quadratic(form(program.P))
        solver.update_rows(form(program.A))


def test_a_refused_matrix_leaves_the_old_one(program):
    solver = corral.QPSolver(*program)
    with pytest.raises(corral.InputError, match="must keep its shape"):
        solver.update_rows(program.A[1:])
    with pytest.raises(corral.InputError, match="NaN"):
        solver.update_quadratic(np.nan * program.P)
    assert_solved(program, solver.solve())
