"""Bad input, and exceptions from the user's code."""

import signal

import numpy as np
import pytest

import corral
from objectives import BOUNDS, START, Recorded, bowl, bowl_pair


def squares(x):
    return x @ x, 2 * x


def solve(**keywords):
    return corral.minimize(**({"fun": squares, "x0": [1.0, 2.0, 3.0], "jac": True} | keywords))


@pytest.mark.parametrize(
    ("keywords", "cause"),
    [
        ({"x0": []}, "length of x0 is 0"),
        ({"x0": [1, np.nan]}, r"x0\[1\]"),
        ({"x0": np.ones((2, 2))}, r"x0 must be a vector.*\(2, 2\)"),
        ({"x0": [1j]}, "x0 must be real"),
        ({"x0": ["1"]}, "x0 must be real"),
        ({"x0": None}, "x0 must be real"),
        ({"x0": [1, [2, 3]]}, "x0 must be real"),
        ({"bounds": (1, 0)}, r"bounds' lower\[0\]"),
        ({"bounds": (0, np.nan)}, r"upper\[0\]"),
        ({"bounds": [(0, 1)] * 2}, "2 lower bounds for 3 variables"),
        ({"bounds": []}, "0 lower bounds"),
        ({"bounds": ([0, 0, 0], [1, 1, 1])}, "pairs"),
        ({"bounds": 1}, "pairs"),
        ({"bounds": [(0, "a")]}, "bound must be real"),
        ({"method": "simplex"}, '^method is "simplex"'),
        ({"method": "trust-constr"}, "use 'auto'"),
        ({"hess": np.eye(3)}, "hess must be a function"),
        ({"hessp": 3}, "hessp must be a function"),
        ({"hess": lambda x: np.eye(2)}, r"Hessian has shape \(2, 2\)"),
        ({"hessp": np.dot}, "Hessian must have length 3"),
        ({"options": {"hessian": "matrix"}}, "argument"),
        ({"method": 3}, "method must be a string"),
        ({"method": "auto\0x"}, "NUL"),
        ({"options": {"maxitre": 3}}, "unknown option .maxitre"),
        ({"options": {"maxcor": 0}}, "maxcor"),
        ({"options": {"gtol": "small"}}, "gtol"),
        ({"options": {"eps": [1e-8, 1e-7]}}, "eps must be one number"),
        ({"options": {"method": "astral"}}, "argument"),
        ({"options": [("maxiter", 1)]}, "options must be a dict"),
        ({"tol": -1}, "^tol is -1"),
        ({"jac": "5-point"}, "jac must be"),
        ({"fun": 3}, "fun must be a function"),
        ({"callback": 3}, "callback must be a function"),
        ({"fun": lambda x: 1.0}, r"pair \(f, gradient\)"),
        ({"fun": lambda x: (x, x)}, r"value of fun must be one number.*\(3,\)"),
        ({"fun": lambda x: (1.0, x[:2])}, "gradient must have length 3"),
        ({"fun": lambda x: (1.0, 0.0)}, "gradient must have length 3"),
        ({"fun": lambda x: (1.0, x * 1j)}, "gradient must be real"),
        ({"fun": lambda x: None, "jac": None}, "value of fun must be real.*NoneType"),
        ({"jac": None}, "jac=True"),
    ],
)
def test_bad_input_names_its_cause(keywords, cause):
    with pytest.raises(corral.InputError, match=cause):
        solve(**keywords)


def test_complex_steps_are_refused():
    with pytest.raises(corral.UnsupportedError, match="jac"):
        solve(jac="cs")


@pytest.mark.parametrize("constraints", [None, (), [], {}])
def test_empty_constraints_are_allowed(constraints):
    assert solve(constraints=constraints).success


def test_errors_are_also_built_in_kinds():
    kinds = {
        ValueError: [corral.InputError, corral.UnsupportedError, corral.CheckpointError],
        MemoryError: [corral.OutOfMemoryError],
        RuntimeError: [corral.StateError, corral.LibraryError, corral.InternalError],
    }
    for kind, errors in kinds.items():
        assert all(issubclass(error, kind) and issubclass(error, corral.CorralError) for error in errors)


def test_a_problem_too_large_for_memory():
    with pytest.raises(corral.OutOfMemoryError):
        corral.Solver(np.broadcast_to(0.0, 2**40))


@pytest.mark.parametrize("raised", [ZeroDivisionError("mine"), KeyboardInterrupt(), SystemExit(3), StopIteration()])
def test_an_exception_propagates_with_the_best_point(raised):
    recorded = Recorded(bowl_pair)

    def fun(x):
        if len(recorded.points) == 4:
            raise raised
        return recorded(x)

    with pytest.raises(type(raised)) as caught:
        corral.minimize(fun, START, jac=True, bounds=BOUNDS)
    best = caught.value.corral_result
    assert caught.value is raised
    assert (best.status, best.nfev) == (corral.Status.STOPPED, 4)
    assert best.fun == bowl(best.x) == min(recorded.values)


def test_an_exception_at_the_first_point_leaves_no_value():
    with pytest.raises(ZeroDivisionError) as caught:
        solve(fun=lambda x: 1 / 0)
    assert np.isnan(caught.value.corral_result.fun)
    assert list(caught.value.corral_result.x) == [1, 2, 3]


def test_ctrl_c_in_a_callback():
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt) as caught:
            solve(callback=lambda x: signal.raise_signal(signal.SIGINT))
    finally:
        signal.signal(signal.SIGINT, previous)
    assert caught.value.corral_result.nit == 1
