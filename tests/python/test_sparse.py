"""Sparse Jacobians and Hessians."""

import copy

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import sparse
from scipy.optimize import LinearConstraint, NonlinearConstraint

import corral
from nonlinear import Circles, assert_resumes_at_every_request
from objectives import fingerprint

SMALL, LARGE = Circles(4), Circles(2000)


@pytest.fixture(params=["sqp", "interior-point"])
def method(request):
    return request.param


def assert_solved(program, result):
    program.assert_solved(result)
    assert_allclose(result.x, program.solution(), atol=1e-4)


def dense(matrix):
    return matrix.toarray()


def with_duplicates(matrix):
    entries = matrix.tocoo()
    values, rows, columns = (np.tile(own, 2)[::-1] for own in (entries.data / 2, entries.row, entries.col))
    return sparse.coo_array((values, (rows, columns)), shape=matrix.shape)


FORMS = [getattr(sparse, f"{name}_array") for name in ("csr", "csc", "coo", "dia", "lil", "dok", "bsr")]


@pytest.mark.parametrize("form", [*FORMS, sparse.csr_matrix, with_duplicates, dense], ids=lambda form: form.__name__)
def test_every_format(method, form):
    program = Circles(4, form)
    result = program.minimize(method=method, hess=program.hessian)
    assert_solved(program, result)
    assert result.nhev > 0


@pytest.mark.parametrize("first", [dense, sparse.csr_array], ids=["dense", "sparse"])
def test_the_format_may_change_between_calls(method, first):
    forms = iter([first, *100 * [sparse.csc_array, dense, sparse.coo_array]])
    program = Circles(4, lambda matrix: next(forms)(matrix))
    assert_solved(program, program.minimize(method=method, hess=program.hessian))


def test_one_matrix_may_be_rewritten_in_place(method):
    shared = sparse.csr_array((np.ones(8), np.arange(8), np.arange(0, 9, 2)))

    def jacobian(x):
        shared.indices[:] = shared.indices.reshape(-1, 2)[:, ::-1].ravel()
        shared.data[:] = 2 * x[shared.indices]
        return shared

    assert_solved(SMALL, SMALL.minimize(method=method, constraints=SMALL.constraint(jac=jacobian)))


def test_a_jacobian_that_is_empty_at_the_start(method):
    assert_solved(SMALL, SMALL.minimize(np.zeros(8), method=method, hess=SMALL.hessian))


@pytest.mark.parametrize("hess", [None, LARGE.hessian], ids=["quasi-Newton", "exact"])
def test_auto_takes_interior_point_for_a_large_problem(hess):
    result = LARGE.minimize(hess=hess)
    assert_solved(LARGE, result)
    assert result.method == "interior-point"


def test_many_inequalities():
    discs = copy.copy(LARGE)
    discs.lower = -np.inf
    assert_solved(discs, discs.minimize(hess=discs.hessian))


def test_a_large_jacobian_may_be_dense():
    normals = np.random.default_rng(0).normal(size=(60_000, 20))
    walls = NonlinearConstraint(lambda x: normals @ x, -np.inf, 100, jac=lambda x: normals)
    result = corral.minimize(lambda x: (x @ x, 2 * x), np.ones(20), jac=True, constraints=walls)
    assert result.success, result.message
    assert_allclose(result.x, 0, atol=1e-4)


@pytest.mark.parametrize("hess", [None, SMALL.hessian, lambda x: np.eye(8)], ids=["none", "sparse", "dense"])
def test_dense_and_sparse_constraints_mix(method, hess):
    def circles(rows, form):
        return NonlinearConstraint(
            lambda x: SMALL.c(x)[rows],
            1,
            1,
            jac=lambda x: form(SMALL.jacobian(x)[rows]),
            hess=lambda x, y: form(SMALL.c_hessian(x, np.bincount(rows, y, 4))),
        )

    far = LinearConstraint(sparse.csr_array(np.ones((1, 8))), -np.inf, 100)
    constraints = [circles([3], dense), far, circles([0, 1], sparse.csc_array), circles([2], sparse.coo_array)]
    result = SMALL.minimize(method=method, hess=hess, constraints=constraints)
    y = (np.sqrt(SMALL.c(SMALL.target)) - 1) / 2
    assert result.success, result.message
    assert_allclose(result.y, [y[3], 0, y[0], y[1], y[2]], atol=1e-4)


def test_sparse_rows_and_a_sparse_hessian_alone():
    n = 4000
    sums = LinearConstraint(sparse.kron(sparse.eye(n // 2), [[1, 1]]), 1, 1)
    result = corral.minimize(
        lambda x: (1e4 * np.exp(x).sum(), 1e4 * np.exp(x)),
        np.linspace(0, 1, n),
        method="interior-point",
        jac=True,
        hess=lambda x: sparse.diags_array(1e4 * np.exp(x)),
        constraints=sums,
    )
    assert result.success, result.message
    assert_allclose(result.x, 0.5, atol=1e-4)


@pytest.mark.parametrize("program", [SMALL, LARGE], ids=["small", "large"])
def test_ask_and_tell_takes_the_steps_of_minimize(program):
    result = program.finish(program.solver(told=True, hessian="matrix"))
    assert fingerprint(result) == fingerprint(program.minimize(hess=program.hessian))


@pytest.mark.parametrize("how", ["pickle", "file"])
@pytest.mark.parametrize("hessian", ["none", "matrix"])
@pytest.mark.parametrize("told", [False, True])
@pytest.mark.parametrize("start", [[0.5], [1.0, 0, 0.5, 0.5], [0.0]], ids=["fixed", "growing", "empty"])
def test_a_stored_solve_goes_on_bit_for_bit(method, start, told, hessian, how, tmp_path):
    program = Circles(4)
    program.start = np.resize(start, 8)

    def make():
        return program.solver(told=told, method=method, hessian=hessian)

    assert_resumes_at_every_request(program, make, how, tmp_path / "run.corral")


@pytest.mark.parametrize("how", ["pickle", "file"])
def test_a_stored_large_solve_goes_on_bit_for_bit(how, tmp_path):
    program = Circles(2000)
    program.start[:] = 0.5
    assert_resumes_at_every_request(program, lambda: program.solver(hessian="matrix"), how, tmp_path / "run.corral")


def test_a_sequence_of_warm_solves():
    program = Circles(800)
    solver = program.solver(hessian="matrix")
    cold = program.finish(solver)
    for _ in range(3):
        program.target[::2] += 0.01
        solver.restart()
        warm = program.finish(solver)
        assert_solved(program, warm)
        assert warm.nit <= cold.nit


@pytest.mark.parametrize("form", [sparse.csr_array, dense], ids=["sparse", "dense"])
def test_differences_take_groups_of_variables(method, form):
    program = Circles(50)
    sparsity = form(program.jacobian(np.ones(100)))
    result = program.minimize(
        method=method, constraints=program.constraint(jac="2-point", finite_diff_jac_sparsity=sparsity)
    )
    assert_solved(program, result)
    assert result.ncev < 10 * (result.nfev + 1)


def test_a_constraint_without_sparsity_is_differenced_in_full(method):
    grouped = SMALL.constraint(jac="2-point", finite_diff_jac_sparsity=SMALL.jacobian(np.ones(8)))
    result = SMALL.minimize(method=method, constraints=[{"type": "eq", "fun": lambda x: x[:2] - x[2:4]}, grouped])
    mean = SMALL.target[:2] + SMALL.target[2:4]
    assert result.success, result.message
    assert_allclose(result.x[:4], np.tile(mean / np.linalg.norm(mean), 2), atol=1e-4)


def checked(change):
    def jacobian(x):
        matrix = SMALL.jacobian(x).toarray()
        matrix[2, 5] *= change
        return sparse.csr_array(matrix)

    return SMALL.minimize(np.ones(8), constraints=SMALL.constraint(jac=jacobian), options={"check_gradient": True})


def test_check_gradient_passes_a_right_jacobian():
    assert_solved(SMALL, checked(1))


@pytest.mark.parametrize(("change", "cause"), [(2, "4"), (0, "missing from the pattern")], ids=["wrong", "missing"])
def test_check_gradient_names_the_entry(change, cause):
    result = checked(change)
    assert not result.success
    assert f"entry 5 of the gradient of constraint 2 is {cause}" in result.message


def test_the_function_check_gradient_takes_a_sparse_jacobian():
    assert corral.check_gradient(SMALL.c, np.ones(8), jac=SMALL.jacobian)
    assert not corral.check_gradient(SMALL.c, np.ones(8), jac=lambda x: 2 * SMALL.jacobian(x))


@pytest.mark.parametrize("exact", [False, True])
def test_minimax_with_thousands_of_variables(exact):
    """The largest of w_i x_i^2 with a given sum of x is least where all are equal."""
    n = 3500
    w = np.linspace(1, 2, n)
    result = corral.minimax(
        lambda x: w * x**2,
        np.ones(n),
        jac=lambda x: sparse.diags_array(2 * w * x),
        hess=(lambda x, weights: sparse.diags_array(2 * w * weights)) if exact else None,
        constraints=LinearConstraint(np.ones(n), n, n),
    )
    assert result.success, result.message
    assert result.fun == pytest.approx(np.mean(w**-0.5) ** -2, rel=1e-5)


@pytest.mark.parametrize("name", ["auto", "ppp", "sqp", "interior-point"])
@pytest.mark.parametrize("lazy", [False, True])
def test_a_chebyshev_fit_with_a_sparse_jacobian(name, lazy):
    t = np.linspace(-1, 1, 21)
    basis = sparse.csr_array(np.vander(t, 3))
    jac = (lambda c, indices: basis[indices]) if lazy else lambda c: basis
    keywords = {"jac": jac, "absolute": True, "method": name, "options": {"lazy_gradients": lazy}}
    result = corral.minimax(lambda c: basis @ c - t**3, np.zeros(3), **keywords)
    assert result.success, result.message
    assert result.fun == pytest.approx(0.25, abs=1e-4)


def damaged(field, index, value):
    def jacobian(x):
        matrix = SMALL.jacobian(np.ones(8))
        getattr(matrix, field)[index] = value
        return matrix

    return jacobian


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"jac": lambda x: SMALL.jacobian(x).T}, r"Jacobian of constraints has shape \(8, 4\); .* \(4, 8\)"),
        ({"jac": damaged("indices", 3, 8)}, "entry 3 of the Jacobian of constraints has column index 8"),
        ({"jac": damaged("indices", 3, -1)}, "column index -1"),
        ({"jac": damaged("indptr", 2, 1)}, r"indptr\[2\] is 1"),
        ({"jac": damaged("indptr", 4, 9)}, "indptr ends at 9"),
        ({"jac": lambda x: 1j * SMALL.jacobian(x)}, "Jacobian of constraints"),
        ({"hess": lambda x, y: sparse.eye_array(7)}, r"Hessian of constraints has shape \(7, 7\)"),
        ({"jac": "2-point", "finite_diff_jac_sparsity": sparse.eye_array(4)}, "finite_diff_jac_sparsity.*shape"),
        ({"jac": "2-point", "finite_diff_jac_sparsity": np.ones((3, 8))}, "finite_diff_jac_sparsity.*shape"),
    ],
)
def test_a_bad_pattern_names_its_cause(changes, cause):
    with pytest.raises(corral.InputError, match=cause):
        SMALL.minimize(hess=SMALL.hessian, constraints=SMALL.constraint(**changes))


def test_a_refused_jacobian_may_be_told_again():
    solver = SMALL.solver(told=True)
    while not (request := solver.ask()).needs_constraint_jac:
        SMALL.answer(solver, request)
    with pytest.raises(corral.InputError, match="constraint_jac has shape"):
        solver.tell(constraint_jac=sparse.eye_array(3))
    assert fingerprint(SMALL.finish(solver)) == fingerprint(SMALL.minimize())
