"""solve_qp, project and QPSolver: the forms of input, endings, re-solves and pickles."""

import pickle
import signal

import numpy as np
import pytest
from scipy import sparse
from scipy.sparse.linalg import aslinearoperator

import corral
import programs
from programs import assert_feasible, assert_solved

each_method = pytest.mark.parametrize("method", ["auto", "gpcg", "interior-point", "active-set"])


@pytest.fixture
def program():
    return programs.definite(np.random.default_rng(1), 20, 9)


def bits(result):
    return result.status, result.nit, result.fun, result.gap, *(result[key].tobytes() for key in "xyz")


def read_only(matrix):
    return np.frombuffer(matrix.tobytes()).reshape(matrix.shape)


DENSE = [
    np.ndarray.tolist,
    np.asfortranarray,
    read_only,
    lambda matrix: matrix.astype(np.int16),
    lambda matrix: matrix.astype(">f8"),
    lambda matrix: matrix.repeat(2, axis=1)[:, ::2],
]
SPARSE = [
    getattr(sparse, f"{layout}_{kind}")
    for layout in ("csr", "csc", "coo", "bsr", "dia", "dok", "lil")
    for kind in ("matrix", "array")
]


@each_method
def test_hock_and_schittkowski_35(method):
    result = corral.solve_qp([[4, 2, 2], [2, 4, 0], [2, 0, 2]], [-8, -6, -4], [1, 1, 2], u=3, lb=0, method=method)
    assert result.x == pytest.approx([4 / 3, 7 / 9, 4 / 9])
    assert result.y == pytest.approx([2 / 9])
    assert result.fun == pytest.approx(1 / 9 - 9)
    assert result.jac == pytest.approx([-2 / 9, -2 / 9, -4 / 9])
    assert max(result.gap, result.optimality, result.violation) <= 1e-7
    assert result.method == method or (method == "auto" and result.method != "auto")


@pytest.mark.parametrize("form", DENSE + SPARSE)
def test_every_form_of_a_matrix_gives_the_same_bits(program, form):
    P, q, A, *limits = program
    assert bits(corral.solve_qp(form(P), q, form(A), *limits)) == bits(corral.solve_qp(*program))


def scrambled(matrix, layout):
    """Return the matrix with each entry, zero or not, stored as two halves in falling order."""
    lines = matrix.T if layout == "csc" else matrix
    count, length = lines.shape
    data, indices = np.tile(lines[:, ::-1] / 2, 2).ravel(), np.tile(np.arange(length)[::-1], 2 * count)
    if layout == "coo":
        return sparse.coo_matrix((data[::-1], (np.arange(count).repeat(2 * length)[::-1], indices[::-1])))
    return getattr(sparse, f"{layout}_matrix")((data, indices, 2 * length * np.arange(count + 1)), matrix.shape)


@pytest.mark.parametrize("layout", ["csr", "csc", "coo"])
def test_unsorted_and_duplicate_entries_are_summed_and_left_as_they_were(program, layout):
    P, q, A, *limits = program
    P, A = scrambled(P, layout), scrambled(A, layout)
    before = pickle.dumps((P, A))
    assert bits(corral.solve_qp(P, q, A, *limits)) == bits(corral.solve_qp(*program))
    assert pickle.dumps((P, A)) == before


@pytest.mark.parametrize("zero", [None, np.zeros((2, 2)), sparse.csr_array((2, 2)), sparse.coo_array((2, 2))])
def test_a_linear_program(zero):
    result = corral.solve_qp(zero, [-3, -5], [[3, 2]], u=18, lb=0, ub=[4, 6])
    assert result.x == pytest.approx([2, 6])


@pytest.mark.parametrize("A", [None, np.empty((0, 2)), sparse.csc_array((0, 2))])
def test_no_rows(A):
    result = corral.project([3, -3], A, lb=[None, -1], ub=[2, None])
    assert (list(result.x), list(result.y), list(result.z), result.fun) == ([2, -1], [], [1, -2], 2.5)


def test_an_operator_stands_for_the_matrix(program):
    P, *rest = program
    result = corral.solve_qp(aslinearoperator(P), *rest)
    assert result.method == "gpcg"
    assert_solved(program, result)


def test_a_product_may_overwrite_its_vector():
    assert corral.solve_qp(lambda v: np.multiply(v, [1, 4], out=v), [-1, -1]).x == pytest.approx([1, 0.25])


def test_a_product_that_is_not_finite_ends_the_solve():
    assert corral.solve_qp(lambda v: v * np.nan, [1, 1]).status is corral.Status.NOT_FINITE


@pytest.mark.parametrize("side", [-1, 1])
def test_x0_chooses_among_local_solutions(side):
    assert list(corral.solve_qp([[-1]], [0], lb=-1, ub=1, x0=[side / 2]).x) == [side]


@each_method
@pytest.mark.parametrize(("options", "status"), [({"maxiter": 1}, "MAX_ITERATIONS"), ({"maxtime": 0}, "MAX_TIME")])
def test_a_spent_budget_is_no_success(program, method, options, status):
    result = corral.solve_qp(*program, method=method, options=options)
    assert (result.status.name, result.success) == (status, False)
    assert result.fun == pytest.approx(program.value(result.x))


@each_method
def test_a_callback_sees_each_iterate_and_may_stop(program, method):
    seen = []

    def callback(intermediate_result):
        seen.append(intermediate_result)
        if len(seen) == 2:
            raise StopIteration

    result = corral.solve_qp(*program, method=method, callback=callback)
    assert [r.nit for r in seen] == [1, 2]
    assert (result.status, result.gap, list(result.x)) == (corral.Status.STOPPED, seen[1].gap, list(seen[1].x))


def test_ctrl_c_leaves_the_best_point_and_a_solver_that_works(program):
    solver = corral.QPSolver(*program, method="gpcg")
    usual = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt) as caught:
            solver.solve(callback=lambda x: signal.raise_signal(signal.SIGINT))
    finally:
        signal.signal(signal.SIGINT, usual)
    best = caught.value.corral_result
    assert (best.status, best.fun) == (corral.Status.STOPPED, pytest.approx(program.value(best.x)))
    assert_feasible(program, best.x)
    solver.set_linear(program.q)
    assert_solved(program, solver.solve())


def test_disp_prints_through_sys_stdout(program, capsys):
    result = corral.solve_qp(*program, options={"disp": True})
    printed = capsys.readouterr().out
    assert result.message in printed
    assert printed.count("\n") > result.nit


@each_method
def test_a_cold_solve_forgets_the_earlier_ones(program, method):
    solver = corral.QPSolver(*program, method=method)
    solver.set_linear(-program.q)
    solver.solve()
    solver.project(program.q)
    solver.set_linear(program.q)
    assert bits(solver.solve(warm=False)) == bits(corral.solve_qp(*program, method=method))


def test_a_warm_solve_is_shorter(program):
    solver = corral.QPSolver(*program, method="gpcg")
    cold = solver.solve()
    solver.set_linear(program.q * 1.0001)
    warm = solver.solve()
    assert warm.success
    assert warm.nit < cold.nit


@each_method
def test_a_solver_recovers_from_an_infeasible_program(method):
    solver = corral.QPSolver(np.eye(2), [0, 0], [1, 1], l=3, ub=1, method=method)
    assert solver.solve().status is corral.Status.INFEASIBLE
    solver.set_bounds(None, None)
    assert solver.solve().x == pytest.approx([1.5, 1.5])


@each_method
@pytest.mark.parametrize("call", ["solve", "project"])
def test_a_pickle_from_any_iterate_goes_on_bit_for_bit(program, method, call):
    solver, pickles = corral.QPSolver(*program, method=method), []
    result = getattr(solver, call)(program.q, callback=lambda x: pickles.append(pickle.dumps(solver)))
    pickles.append(pickle.dumps(solver))
    assert {bits(pickle.loads(data).resume()) for data in pickles} == {bits(result)}


class SavingProduct:
    """A product that pickles its solver, and with that a copy of itself that only multiplies."""

    def __init__(self, P):
        self.P, self.solver, self.pickles = P, None, []

    def __call__(self, v):
        if self.solver:
            self.pickles.append(pickle.dumps(self.solver))
        return self.P @ v

    def __reduce__(self):
        return SavingProduct, (self.P,)


def test_a_pickle_with_a_product_open_goes_on_bit_for_bit(program):
    P, *rest = program
    product = SavingProduct(P)
    product.solver = corral.QPSolver(product, *rest)
    result = product.solver.solve()
    assert {bits(pickle.loads(data).resume()) for data in product.pickles[::7]} == {bits(result)}
