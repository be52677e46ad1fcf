"""A program that is not convex succeeds only at a local minimum."""

import pickle

import numpy as np
import pytest
from scipy.linalg import null_space

import corral
import programs

each_form = pytest.mark.parametrize("form", [lambda P: P, lambda P: P.dot], ids=["matrix", "products"])


@each_form
@pytest.mark.parametrize(("curvatures", "least"), [([-1, -1, -1], -1.5), ([1, 3, -1], -0.5), ([1, 0, -1e-5], -5e-6)])
def test_a_maximum_or_a_saddle_at_the_start_is_left(form, curvatures, least):
    result = corral.solve_qp(form(np.diag(curvatures).astype(float)), np.zeros(3), lb=-1, ub=1)
    assert result.success
    assert result.fun == pytest.approx(least)


@each_form
def test_a_saddle_without_bounds_gives_a_ray(form):
    P = np.array([[1.0, 2], [2, 1]])
    result = corral.solve_qp(form(P), np.zeros(2))
    assert result.status is corral.Status.UNBOUNDED
    assert result.ray @ P @ result.ray < 0


@each_form
@pytest.mark.parametrize(("row", "least"), [([1, 0], -0.5), ([0, 1], 0)])
def test_only_curvature_along_the_rows_counts(form, row, least):
    result = corral.solve_qp(form(np.diag([1.0, -1])), np.zeros(2), [row], 0, 0, -1, 1)
    assert result.success
    assert result.fun == pytest.approx(least)


@each_form
@pytest.mark.parametrize(("coupling", "least"), [(-2, -1), (2, 0)])
def test_a_vertex_without_multipliers_is_left_only_along_a_feasible_direction(form, coupling, least):
    result = corral.solve_qp(form(np.array([[1.0, coupling], [coupling, 1]])), np.zeros(2), lb=0, ub=1)
    assert result.success
    assert result.fun == pytest.approx(least)


@each_form
@pytest.mark.parametrize("seed", range(20))
def test_the_curvature_on_the_final_face_is_not_negative(form, seed):
    P, _, A, *_ = programs.draw(programs.nonconvex, seed)
    result = corral.solve_qp(form(P), np.zeros(len(P)), A, -1, 1, -1, 1)
    assert result.success
    constraints = np.vstack([np.eye(len(P)), A])
    face = null_space(np.vstack([np.zeros(len(P)), constraints[np.abs(constraints @ result.x) > 1 - 1e-7]]))
    assert np.linalg.eigvalsh(face.T @ P @ face).min(initial=0) >= -1e-6 * np.abs(P).max()


class Pickling:
    """A product that pickles its solver at every call."""

    def __init__(self, P):
        self.P, self.solver, self.pickles = P, None, []

    def __call__(self, v):
        if self.solver is not None:
            self.pickles.append(pickle.dumps(self.solver))
        return self.P @ v

    def __reduce__(self):
        return Pickling, (self.P,)


def test_a_pickle_from_within_the_test_goes_on_bit_for_bit():
    product = Pickling(np.array([[1.0, -2, 0], [-2, 1, 0], [0, 0, -1]]))
    product.solver = corral.QPSolver(product, np.zeros(3), lb=[0, 0, -1], ub=1)
    result = product.solver.solve()
    assert result.fun == pytest.approx(-1.5)
    assert len(product.pickles) > 3
    for saved in product.pickles:
        assert pickle.loads(saved).resume().x.tobytes() == result.x.tobytes()
