"""Minimization in one call, with the arguments of scipy.optimize.minimize."""

import contextlib
from typing import Any

from numpy.typing import ArrayLike

from corral._bounds import BoundsLike
from corral._errors import UnsupportedError
from corral._objective import Function, Jac, gradient_mode
from corral._options import Options
from corral._result import Result
from corral._solver import Solver


def minimize(
    fun: Function,
    x0: ArrayLike,
    args: Any = (),
    method: str | None = "auto",
    jac: Jac = None,
    hess: Any = None,
    hessp: Any = None,
    bounds: BoundsLike | None = None,
    constraints: Any = (),
    tol: float | None = None,
    callback: Function | None = None,
    options: Options | None = None,
    *,
    comm: Any = None,
) -> Result:
    """Minimize fun(x, *args), never evaluating it outside the bounds.

    An exception from fun, jac or callback propagates as it is, with the best point so far in its
    attribute corral_result.

    Args:
        fun: The objective. It may return NaN to refuse a point, and may keep or change its x.
        x0: The starting point, which is projected on the bounds.
        args: Further arguments for fun and jac.
        method: "auto", "lbfgsb" (or "L-BFGS-B"), "astral" or "gradient-projection", in any case.
        jac: A function for the gradient, or True if fun returns (f, gradient). None, False,
            "2-point" and "3-point" all ask for finite differences.
        hess: Not supported; must be None.
        hessp: Not supported; must be None.
        bounds: A (lower, upper) pair for each variable or one for all, with None for no bound; or
            an object with lb and ub, such as scipy.optimize.Bounds.
        constraints: Not supported; must be empty.
        tol: The option gtol, unless options has it.
        callback: Called after each iteration, as callback(x) or, if that is its parameter's name,
            as callback(intermediate_result=Result). It may raise StopIteration to end the solve.
        options: Such as maxiter, maxfun, maxtime, maxcor, gtol, ftol and disp.
        comm: Not supported; must be None.

    Returns:
        The best feasible point seen, however the solve ended.
    """
    _refuse_unsupported(constraints, hess=hess, hessp=hessp, comm=comm)
    method = "auto" if method is None else method
    solver = Solver(x0, method=method, gradient=gradient_mode(jac), bounds=bounds, options=options)
    if tol is not None and (options or {}).get("gtol") is None:
        solver.set_options({"gtol": tol})
    try:
        return solver.run(fun, args, jac=jac, callback=callback)
    except BaseException as error:
        _attach_result(error, solver)
        raise


def _refuse_unsupported(constraints: Any, **others: Any) -> None:
    if not (constraints is None or (isinstance(constraints, list | tuple | dict) and not constraints)):
        raise UnsupportedError("this version of Corral handles bounds only, so constraints must be empty")
    for name, value in others.items():
        if value is not None:
            raise UnsupportedError(f"this version of Corral does not use {name}, so it must be None")


def _attach_result(error: BaseException, solver: Solver) -> None:
    # Nothing may take the place of the user's exception: not a failure here, nor a closed sys.stdout.
    with contextlib.suppress(Exception):
        solver.set_options({"disp": False})
        vars(error)["corral_result"] = solver.stop()
