"""SciPy's classic interfaces."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import corral
from corral.lbfgsb import fmin_l_bfgs_b, setulb
from objectives import BOUNDS, SOLUTION, START, N, Recorded, bowl, bowl_gradient, bowl_pair, rosenbrock_pair

M = 5
FORMS = [
    {"func": bowl_pair},
    {"func": bowl, "fprime": bowl_gradient},
    {"func": bowl, "approx_grad": True},
]


def arguments():
    return {
        "m": M,
        "x": START.copy(),
        "l": np.full(N, -1.0),
        "u": np.full(N, 1.0),
        "nbd": np.full(N, 2, np.int32),
        "f": np.array(0.0),
        "g": np.zeros(N),
        "factr": 1e7,
        "pgtol": 1e-5,
        "wa": np.zeros(2 * M * N + 4 * N + 11 * M * M + 8 * M),
        "iwa": np.zeros(3 * N, np.int32),
        "task": np.array(["START"], "S60"),
        "iprint": -1,
        "csave": np.zeros(1, "S60"),
        "lsave": np.zeros(4, np.int32),
        "isave": np.zeros(44, np.int32),
        "dsave": np.zeros(29),
        "maxls": 20,
    }


def step(state):
    setulb(*state.values())
    return state["task"].tobytes().decode().strip()


@pytest.mark.parametrize("changes", [{}, {"l": [-1] * N, "u": np.ones(2 * N, np.float32)[::2], "nbd": [2] * N}])
def test_setulb_takes_the_steps_of_fmin(changes):
    state = arguments() | changes
    while (task := step(state)).startswith(("FG", "NEW_X")):
        if task.startswith("FG"):
            state["f"], state["g"] = bowl_pair(state["x"])  # a float and a new array, as in SciPy's own loop
    x, _, details = fmin_l_bfgs_b(bowl_pair, START, bounds=BOUNDS, m=M)
    assert_array_equal(state["x"], x)
    assert (task, state["isave"][29], state["isave"][33]) == (details["task"], details["nit"], details["funcalls"])


@pytest.mark.parametrize("name", ["l", "u", "nbd", "g", "wa", "iwa", "task", "csave", "lsave", "isave", "dsave"])
def test_setulb_refuses_a_short_array(name):
    state = arguments()
    state[name] = state[name][:-1]
    with pytest.raises(corral.InputError, match=f"^{name} must have at least"):
        step(state)


def frozen(array):
    array.flags.writeable = False
    return array


@pytest.mark.parametrize("name", ["x", "g", "wa", "iwa", "task", "csave", "lsave", "isave", "dsave"])
@pytest.mark.parametrize(
    "spoil", [list, frozen, lambda a: np.zeros(a.shape, np.float32), lambda a: np.repeat(a, 4)[::2]]
)
def test_setulb_refuses_an_array_that_it_could_not_update(name, spoil):
    state = arguments()
    state[name] = spoil(state[name])
    with pytest.raises(corral.InputError, match=f"^{name} must be"):
        step(state)


@pytest.mark.parametrize(
    ("changes", "name"),
    [({"n": N + 1}, "x"), ({"m": 2**64 + M}, "wa"), ({"m": 5.5}, "m"), ({"task": np.array(["START"])}, "task")],
)
def test_setulb_refuses_sizes_that_do_not_match(changes, name):
    with pytest.raises(corral.InputError, match=f"^{name} must"):
        step(arguments() | changes)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"m": 0}, "ERROR: M .LE. 0"),
        ({"m": 1000 - 2**64}, "ERROR: M .LE. 0"),
        ({"n": 1000 - 2**64}, "ERROR: N .LE. 0"),
        ({"nbd": np.full(N, 2**32 + 2)}, "ERROR: INVALID NBD"),
        ({"l": np.full(N, 2.0)}, "ERROR: NO FEASIBLE SOLUTION"),
    ],
)
def test_setulb_reports_other_errors_in_task(changes, words):
    assert step(arguments() | changes) == words


@pytest.mark.parametrize("form", FORMS)
def test_fmin_solves_inside_the_bounds(form):
    func, iterates = Recorded(form["func"]), []
    x, f, details = fmin_l_bfgs_b(**form | {"func": func}, x0=START, bounds=BOUNDS, callback=iterates.append)
    assert_allclose(x, SOLUTION, atol=1e-3)
    assert_allclose(details["grad"], bowl_gradient(x), atol=1e-4)
    assert (f, details["warnflag"], details["nit"], details["funcalls"]) == (
        bowl(x),
        0,
        len(iterates),
        len(func.points),
    )
    assert np.abs(func.points).max() == 1


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize(
    ("keywords", "warnflag", "words"),
    [
        ({"factr": 0, "pgtol": 1e-3}, 0, "PGTOL"),
        ({"factr": 1e13}, 0, "FACTR"),
        ({"maxiter": 2}, 1, "ITERATIONS"),
        ({"maxfun": 2}, 1, "EVALUATIONS"),
        ({"callback": lambda x: next(iter(()))}, 2, "CALLBACK"),
    ],
)
def test_fmin_endings(form, keywords, warnflag, words):
    _, _, details = fmin_l_bfgs_b(**form, x0=START, **keywords)
    assert details["warnflag"] == warnflag
    assert words in details["task"]


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("keywords", [{"bounds": (1, 0)}, {"bounds": (np.nan, 0)}, {"bounds": BOUNDS[1:]}, {"m": 0}])
def test_fmin_refuses_bad_input(form, keywords):
    with pytest.raises(corral.InputError):
        fmin_l_bfgs_b(**form, x0=START, **keywords)


def test_fmin_passes_args():
    for form in ({"fprime": lambda x, a: 2 * (x - a)}, {"approx_grad": True}):
        assert_allclose(fmin_l_bfgs_b(lambda x, a: (x - a) ** 2, 0, args=(3,), **form)[0], [3], atol=1e-5)


def test_fmin_agrees_with_scipy():
    optimize = pytest.importorskip("scipy.optimize")
    problem = {"func": rosenbrock_pair, "x0": np.full(4, 3.0), "bounds": [(1.5, 9), (None, 4), (0, None), (None, None)]}
    ours, theirs = fmin_l_bfgs_b(**problem, maxiter=8), optimize.fmin_l_bfgs_b(**problem, maxiter=8)
    assert_allclose(ours[0], theirs[0], rtol=1e-8)
    assert ours[2].keys() == theirs[2].keys()
    assert all(ours[2][key] == theirs[2][key] for key in ("funcalls", "nit", "warnflag"))
