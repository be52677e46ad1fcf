"""A masked value is NaN in an answer, and an error in the data."""

import numpy as np
import pytest
from scipy.optimize import NonlinearConstraint

import corral

START = np.array([3.0, 2.0])
FUNCTIONS = {
    "fun": lambda x: np.sum(np.cosh(x)),
    "jac": np.sinh,
    "hess": lambda x: np.diag(np.cosh(x)),
    "hessp": lambda x, v: np.cosh(x) * v,
    "values": lambda x: np.cosh(x),
    "jacobian": lambda x: np.diag(np.sinh(x)),
    "c": lambda x: x + 5,
    "c_jacobian": lambda _: np.eye(2),
}


def solve(name, spoil, **options):
    """Solve with one function spoiled wherever x[0] < 1."""
    given = FUNCTIONS | {name: lambda x, *v: (spoil if x[0] < 1 else np.asarray)(FUNCTIONS[name](x, *v))}
    options["maxiter"] = 8
    if name in ("values", "jacobian"):
        jac = None if "batch" in options else given["jacobian"]
        return corral.minimax(given["values"], START, jac=jac, options=options)
    extra = {name: given[name], "method": "astral"} if name.startswith("hess") else {}
    if name.startswith("c"):
        jac = "2-point" if "batch" in options else given["c_jacobian"]
        extra = {"constraints": NonlinearConstraint(given["c"], 0, np.inf, jac=jac)}
    jac = None if "batch" in options else given["jac"]
    return corral.minimize(given["fun"], START, jac=jac, options=options, **extra)


def hidden(value):
    return np.ma.array(value, mask=True)


def in_a_list(value):
    return list(hidden(value)) if np.ndim(value) else np.ma.masked


@pytest.mark.parametrize("spoil", [hidden, in_a_list])
@pytest.mark.parametrize(
    ("name", "options"), [(name, {}) for name in FUNCTIONS] + [(name, {"batch": 4}) for name in ("fun", "values", "c")]
)
def test_a_masked_answer_is_nan(name, options, spoil):
    masked, nan = solve(name, spoil, **options), solve(name, lambda value: value * np.nan, **options)
    assert (masked.x.tobytes(), masked.nfev, masked.status) == (nan.x.tobytes(), nan.nfev, nan.status)
    assert masked.x.tobytes() != solve(name, np.asarray, **options).x.tobytes()


def test_tell_takes_a_masked_value_for_nan():
    solver = corral.Solver(START)
    solver.ask()
    solver.tell(1.0, np.ma.array([1.0, 2.0], mask=[False, True]))
    assert solver.ask() is None
    assert solver.result().status is corral.Status.NOT_FINITE


def test_an_array_with_nothing_masked_is_data():
    assert corral.minimize(lambda x: np.ma.array(x @ x), np.ma.array(START), jac=lambda x: np.ma.array(2 * x)).success


VECTOR, MATRIX = np.ma.array([1.0, 2.0], mask=[False, True]), np.ma.masked_equal(np.eye(2), 0)


@pytest.mark.parametrize(
    ("name", "call"),
    [
        ("x0", lambda: corral.Solver(VECTOR)),
        ("x0", lambda: corral.Solver([1.0, np.ma.masked])),
        ("bounds", lambda: corral.Solver(START, bounds=MATRIX)),
        ("bounds", lambda: corral.Solver(START, bounds=[(0, np.ma.masked), (0, 1)])),
        ("x_scale", lambda: corral.Solver(START, options={"x_scale": VECTOR})),
        ("P", lambda: corral.solve_qp(MATRIX, START)),
        ("q", lambda: corral.solve_qp(np.eye(2), VECTOR)),
        ("A", lambda: corral.project(START, list(MATRIX), 0, 1)),
        ("upper bounds of the rows", lambda: corral.project(START, np.eye(2), 0, VECTOR)),
    ],
)
def test_masked_data_is_refused(name, call):
    with pytest.raises(corral.InputError, match=f"{name} must have no masked entry"):
        call()
