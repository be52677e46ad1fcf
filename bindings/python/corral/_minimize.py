"""Minimization in one call, with the arguments of scipy.optimize.minimize."""

import contextlib
from collections.abc import Callable
from typing import Any

from numpy.typing import ArrayLike

from corral._bounds import BoundsLike
from corral._errors import renaming
from corral._functions import hessian_mode
from corral._handle import before_start
from corral._objective import Function, Jac, gradient_mode
from corral._options import Options
from corral._ranks import as_ranks
from corral._result import Result
from corral._solver import BaseSolver, R, Solver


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
    y0: ArrayLike | None = None,
    z0: ArrayLike | None = None,
) -> Result:
    """Minimize fun(x, *args) under bounds and constraints.

    An exception from any of the functions propagates as it is, with the best point so far in its
    attribute corral_result.

    Args:
        fun: The objective. It may return NaN or a masked value where it is undefined, and may keep or change its x.
        x0: The starting point, which is projected on the bounds and the linear constraints.
        args: Further arguments for fun, jac, hess and hessp.
        method: "auto", or in any case: for bounds "lbfgsb" (or "L-BFGS-B") or "astral"; for linear
            constraints too "gradient-projection", "two-metric" or "least-distance"; for nonlinear
            inequalities too "pmt", "gqp1" or "gqp2"; for any constraints "sqp" (or "SLSQP") or "interior-point".
        jac: A function for the gradient, or True if fun returns (f, gradient). None, False,
            "2-point" and "3-point" all ask for finite differences.
        hess: A function for the Hessian, as a dense or sparse matrix or a LinearOperator. SciPy's
            strings and update strategies mean the same as None.
        hessp: hessp(x, v, *args) gives the Hessian times v. It is ignored if hess is a function.
        bounds: A (lower, upper) pair for each variable or one for all, with None for no bound; or
            an object with lb and ub, such as scipy.optimize.Bounds.
        constraints: A LinearConstraint, a NonlinearConstraint or one of SciPy's dicts, or a list with
            any of them. Their jac and hess may return sparse matrices. keep_feasible and
            finite_diff_jac_sparsity are honoured.
        tol: The option gtol, unless options has it.
        callback: Called after each iteration, as callback(x) or, if that is its parameter's name,
            as callback(intermediate_result=Result). It may raise StopIteration to end the solve.
        options: Such as maxiter, maxfun, maxtime, maxcor, gtol, ftol, ctol, x_scale, f_noise, workers and disp.
        comm: An mpi4py communicator, to spread a problem with bounds over its ranks. Each rank gives its own
            part of x0, of the bounds and of the gradient, and the same value of fun; the result has its part of x.
        y0: Multipliers of the constraints, as in an earlier result's y, from which sqp and interior-point start warm.
        z0: Those of the bounds.

    Returns:
        The best feasible point seen, however the solve ended.
    """
    with before_start(as_ranks(comm)):
        gradient, hessian = gradient_mode(jac), hessian_mode(hess, hessp)
    solver = Solver(
        x0,
        method="auto" if method is None else method,
        gradient=gradient,
        hessian=hessian,
        bounds=bounds,
        constraints=constraints,
        options=options,
        comm=comm,
        y0=y0,
        z0=z0,
    )
    return run_to_end(
        solver, tol, options, lambda: solver.run(fun, args, jac=jac, hess=hess, hessp=hessp, callback=callback)
    )


def run_to_end(solver: BaseSolver[R], tol: float | None, options: Options | None, run: Callable[[], R]) -> R:
    """Apply tol and run a solver that the caller never sees, so that an exception must carry its result."""
    try:
        if tol is not None and (options or {}).get("gtol") is None:
            with renaming({"option gtol": "tol"}):
                solver.set_options({"gtol": tol})
        return run()
    except BaseException as error:
        _attach_result(error, solver)
        raise


def _attach_result(error: BaseException, solver: BaseSolver[R]) -> None:
    # Nothing may take the place of the user's exception: not a failure here, nor a closed sys.stdout.
    with contextlib.suppress(Exception):
        solver.set_options({"disp": False})
        vars(error)["corral_result"] = solver.stop()
