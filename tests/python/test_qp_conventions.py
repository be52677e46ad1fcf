"""What users of other QP solvers expect: one triangle of P, 1e20 for infinity, and success at rounding error."""

import numpy as np
import pytest
from scipy import sparse

import corral
import programs
from programs import Program, assert_infeasible, assert_solved, assert_unbounded, draw

each_method = pytest.mark.parametrize("method", ["auto", "gpcg", "interior-point", "active-set"])


def with_finite_infinity(program, infinity):
    P, q, A, *limits = program
    return Program(P, q, A, *(np.clip(limit, -infinity, infinity) for limit in limits))


@each_method
@pytest.mark.parametrize("form", [np.array, np.asfortranarray, sparse.csr_array, sparse.csc_array])
@pytest.mark.parametrize("triangle", [np.triu, np.tril])
def test_a_triangle_stands_for_the_symmetric_matrix(method, form, triangle):
    P, *rest = program = programs.definite(np.random.default_rng(1), 12, 5)
    result = corral.solve_qp(form(triangle(P)), *rest, method=method)
    assert_solved(program, result)
    assert result.x.tobytes() == corral.solve_qp(P, *rest, method=method).x.tobytes()


def test_any_other_unsymmetric_matrix_is_refused():
    with pytest.raises(corral.InputError, match="symmetric"):
        corral.solve_qp([[4, 1, 0], [0, 4, 0], [0, 1, 4]], np.ones(3))


@each_method
@pytest.mark.parametrize("infinity", [1e20, 1e30, np.finfo(float).max])
@pytest.mark.parametrize(
    ("family", "check"),
    [
        (programs.rank_deficient, assert_solved),
        (programs.infeasible, assert_infeasible),
        (programs.unbounded, assert_unbounded),
    ],
)
def test_a_limit_of_1e20_is_infinite(method, infinity, family, check):
    for seed in range(4):
        program = draw(family, seed)
        check(program, corral.solve_qp(*with_finite_infinity(program, infinity), method=method))


def test_a_smaller_limit_is_finite():
    assert corral.solve_qp(None, [-1], lb=0, ub=9e19).x == pytest.approx([9e19])


def test_a_lower_limit_of_1e20_is_refused():
    with pytest.raises(corral.InputError, match=r"lb\[1\]"):
        corral.solve_qp(np.eye(2), [1, 1], lb=[0, 1e20])


@pytest.mark.parametrize("seed", range(5))
def test_a_solution_as_accurate_as_rounding_allows_is_a_success(seed):
    """The dual of a support vector machine on features of size 1e4, where Px cancels to 1e-9 of its terms."""
    rng = np.random.default_rng(seed)
    labels = np.sign(rng.normal(size=60))
    features = 1e4 * (rng.normal(size=(60, 3)) + 0.5 * labels[:, None]) * labels[:, None]
    P = features @ features.T
    result = corral.solve_qp(P, -np.ones(60), labels[None], 0, 0, 0, 1)
    assert result.success, result
    residual = P @ result.x - 1 + labels * result.y + result.z
    assert np.abs(residual).max() <= 1e-14 * (np.abs(P) @ result.x).max()


@each_method
@pytest.mark.parametrize("seed", range(30))
def test_a_large_row_does_not_excuse_the_violation_of_a_small_one(method, seed):
    rng = np.random.default_rng(seed)
    program = programs.definite(rng, 4, 3)
    P, q, A, lower, upper, lb, ub = program
    A, lower, upper = np.vstack([1e-3 * A, np.full(4, 1e7)]), np.r_[1e-3 * lower, -1e9], np.r_[1e-3 * upper, np.inf]
    result = corral.solve_qp(P, q, A, lower, upper, lb, ub, method=method)
    assert result.success
    programs.assert_feasible(program, result.x, 1e-4)
