"""What minimize takes and gives."""

import inspect
import pickle
from types import SimpleNamespace

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import corral
from objectives import BOUNDS, BOWL, CENTER, SOLUTION, START, N, Recorded, bowl, bowl_gradient, bowl_pair, fingerprint


def solve(fun=bowl_pair, x0=START, **keywords):
    return corral.minimize(fun, x0, **({"jac": True, "bounds": BOUNDS} | keywords))


def test_signature_is_scipys():
    names = "fun x0 args method jac hess hessp bounds constraints tol callback options comm y0 z0"
    assert list(inspect.signature(corral.minimize).parameters) == names.split()


@pytest.mark.parametrize("gradient", BOWL)
def test_result_satisfies_the_optimality_conditions(method, gradient):
    fun, jac = BOWL[gradient]
    fun = Recorded(fun)
    result = solve(fun, jac=jac, method=method, options={"gtol": 1e-7})
    assert (result.success, result.status, result.method) == (True, corral.Status.CONVERGED, method)
    assert_allclose(result.x, SOLUTION, atol=1e-4)
    assert_allclose(result.jac, bowl_gradient(result.x), atol=1e-5)
    assert_allclose(bowl_gradient(result.x) + result.z, 0, atol=1e-4)
    assert_array_equal(np.sign(result.z), np.sign(CENTER - SOLUTION))
    assert result.optimality == abs(result.jac + result.z).max()
    assert (result.fun, result.violation, result.y.shape, result.nfev) == (bowl(result.x), 0, (0,), len(fun.points))


def test_the_default_test_can_be_repeated_from_the_result(method):
    result = solve(method=method)
    assert result.rule is corral.Rule.BY_RESIDUALS
    assert result.stationarity == np.max(abs(bowl_gradient(result.x) + result.z) * result.x_scale)
    assert result.stationarity <= 1e-5 * result.f_scale
    assert result.f_scale <= max(1, abs(result.fun))
    assert result.complementarity == 0


def test_separate_gradients_are_counted():
    jac = Recorded(bowl_gradient)
    assert solve(bowl, jac=jac).njev == len(jac.points)


@pytest.mark.parametrize("jac", [False, "2-point", "3-point"])
def test_spellings_of_finite_differences(jac):
    assert fingerprint(solve(bowl, jac=jac)) == fingerprint(solve(bowl, jac=None))


def test_spellings_of_methods():
    assert solve(method="L-BFGS-B").method == solve(method="l-bfgs-b").method == "lbfgsb"
    assert solve(method=None).method == "auto"


@pytest.mark.parametrize("args", [(3.0,), 3.0])
def test_args_reach_both_functions(args):
    result = corral.minimize(lambda x, a: (x - a) ** 2, 0, args, jac=lambda x, a: 2 * (x - a))
    assert_allclose(result.x, [3])


def read_only(array):
    array.flags.writeable = False
    return array


@pytest.mark.parametrize(
    "x0",
    [
        [1] * N,
        (1.0,) * N,
        np.ones(N, int),
        np.ones(N, np.float32),
        np.ones(N, ">f8"),
        np.ones((N, 1)),
        np.ones((1, N)),
        np.tile([1.0, -1.0], N)[::2],
        read_only(np.ones(N)),
    ],
)
def test_forms_of_x0(x0):
    assert fingerprint(solve(x0=x0)) == fingerprint(solve(x0=np.ones(N)))
    assert np.all(np.asarray(x0) == 1)


@pytest.mark.parametrize(
    "bounds",
    [
        (None, 1),
        [(None, 1)],
        [(None, 1)] * N,
        [[np.array([-np.inf]), np.float32(1)]] * N,
        np.array([(None, 1)] * N),
        np.array([(-np.inf, 1)] * N),
        zip([None] * N, [1] * N, strict=True),
        SimpleNamespace(lb=-np.inf, ub=1),
        SimpleNamespace(lb=np.array([None]), ub=np.ones((N, 1), int)),
    ],
)
def test_forms_of_bounds(bounds):
    assert_allclose(solve(bounds=bounds, options={"gtol": 1e-7}).x, np.minimum(CENTER, 1), atol=1e-4)


def test_two_pairs_are_two_variables():
    result = corral.minimize(lambda x: (x @ x, 2 * x), [9, 9], jac=True, bounds=[(1, 2), (3, 4)])
    assert_array_equal(result.x, [1, 3])


@pytest.mark.parametrize(
    "dress",
    [
        lambda f, g: [f, list(g)],
        lambda f, g: (np.array(f), g[:, None]),
        lambda f, g: (np.array([[f]]), np.repeat(g, 2)[::2]),
        lambda f, g: (np.longdouble(f), g.astype(">f8")),
    ],
)
def test_forms_of_returned_values(dress):
    assert fingerprint(solve(lambda x: dress(*bowl_pair(x)))) == fingerprint(solve())


def test_functions_may_spoil_their_argument():
    def spoiling(function):
        def call(x):
            answer = function(x)
            x.fill(np.nan)
            return answer

        return call

    result = solve(spoiling(bowl), jac=spoiling(bowl_gradient), callback=spoiling(bowl))
    assert fingerprint(result) == fingerprint(solve(bowl, jac=bowl_gradient))


def test_tol_is_the_default_for_gtol():
    assert fingerprint(solve(tol=1e-10)) == fingerprint(solve(options={"gtol": 1e-10}))
    assert solve(tol=1e-10).nit > solve(tol=1e-10, options={"gtol": 1e-2}).nit


def test_scipys_option_names():
    options = {
        "disp": None,
        "maxcor": 5,
        "ftol": 0,
        "gtol": 1e-6,
        "eps": 1e-8,
        "maxfun": np.inf,
        "maxiter": np.int64(2),
    }
    result = solve(options=options | {"iprint": -1, "maxls": 20, "finite_diff_rel_step": None, "workers": 1})
    assert (result.status, result.nit) == (corral.Status.MAX_ITERATIONS, 2)


@pytest.mark.parametrize("name", ["eps", "finite_diff_rel_step"])
def test_step_of_differences(name):
    fun = Recorded(bowl)
    solve(fun, jac=None, options={name: 1e-3, "maxfun": 2})
    assert abs(fun.points[1] - fun.points[0]).max() == pytest.approx(1e-3, rel=0.2)


def test_callback_of_x_sees_each_iterate():
    iterates = []
    result = solve(callback=iterates.append)
    assert len(iterates) == result.nit
    assert bowl(iterates[0]) < bowl(START)
    assert_array_equal(iterates[-1], result.x)


def test_callback_of_a_result_can_stop_the_solve(method):
    seen = []

    def callback(intermediate_result):
        seen.append(intermediate_result)
        if len(seen) == 2:
            raise StopIteration

    result = solve(callback=callback, method=method)
    assert (result.status, result.success, result.nit) == (corral.Status.STOPPED, False, 2)
    for nit, iterate in enumerate(seen, 1):
        assert (iterate.nit, iterate.status, iterate.fun) == (nit, corral.Status.UNFINISHED, bowl(iterate.x))
        assert_array_equal(iterate.jac, bowl_gradient(iterate.x))


@pytest.mark.parametrize("options", [{"disp": True}, {"iprint": 1}])
def test_disp_prints_once_through_sys_stdout(capsys, options):
    result = solve(options=options)
    printed = capsys.readouterr().out
    assert [int(line.split()[0]) for line in printed.splitlines()[1 : result.nit + 1]] == [*range(1, result.nit + 1)]
    assert printed.count(result.message) == 1


def test_disp_reports_a_stopped_solve_once(capsys):
    result = solve(callback=lambda _: next(iter(())), options={"disp": True})
    assert capsys.readouterr().out.count(result.message) == 1


def test_result_is_a_mapping_that_prints_and_pickles():
    result = solve()
    fields = "x fun jac success status message method nit nfev njev optimality violation y z"
    fields += " active_constraints active_bounds nhev ncev history"
    fields += " rule stationarity complementarity decrease f_scale noise x_scale"
    assert sorted(result) == sorted(fields.split())
    assert all(result[key] is getattr(result, key) for key in result)
    assert result.get("hess_inv") is None
    assert "status: CONVERGED" in repr(result)
    assert fingerprint(pickle.loads(pickle.dumps(result))) == fingerprint(result)
    assert b"corral._" not in pickle.dumps(result)
