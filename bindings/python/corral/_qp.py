"""Quadratic programs and projection, each in one call."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from corral._convert import as_vector
from corral._objective import Function
from corral._options import Options
from corral._qp_solver import QPSolver
from corral._result import QPResult


def solve_qp(
    P: Any,
    q: ArrayLike,
    A: Any = None,
    l: ArrayLike | None = None,
    u: ArrayLike | None = None,
    lb: ArrayLike | None = None,
    ub: ArrayLike | None = None,
    *,
    method: str = "auto",
    options: Options | None = None,
    x0: ArrayLike | None = None,
    callback: Function | None = None,
    y0: ArrayLike | None = None,
    z0: ArrayLike | None = None,
) -> QPResult:
    """Minimize x'Px/2 + q'x subject to l <= Ax <= u and lb <= x <= ub.

    An exception from P or callback, or Ctrl-C, propagates as it is, with the best point so far in
    its attribute corral_result.

    Args:
        P: A symmetric matrix or its upper or lower triangle, dense or in any of SciPy's sparse formats; a
            function or LinearOperator that gives Pv for a vector v; or None for a linear program.
        q: The linear term. Its length is the number of variables.
        A: The rows, dense or sparse.
        l: The lower limits of Ax. As for each limit below, one number serves for all, and None, an
            infinity or a size of 1e20 or more means no limit.
        u: The upper limits of Ax; equal to l for an equality.
        lb: The lower bounds of x.
        ub: The upper bounds of x.
        method: "auto", "active-set", "gpcg" or "interior-point".
        options: Such as atol, rtol, maxiter, maxtime and disp.
        x0: Where gpcg begins, which decides the local solution that it finds if P is indefinite.
        callback: Called after each iteration, as for minimize.
        y0: A guess at the multipliers of the rows, such as the y of a nearby program. With x0 and z0 it makes
            a warm start; those of the three that are None are then zero.
        z0: A guess at the multipliers of the bounds.

    Returns:
        The best point seen, or a certificate that the program is infeasible or unbounded.
    """
    solver = QPSolver(P, q, A, l, u, lb, ub, method=method, options=options)
    return solver.solve(x0, warm=False, callback=callback, y0=y0, z0=z0)


def project(
    point: ArrayLike,
    A: Any = None,
    l: ArrayLike | None = None,
    u: ArrayLike | None = None,
    lb: ArrayLike | None = None,
    ub: ArrayLike | None = None,
    *,
    method: str = "auto",
    options: Options | None = None,
    callback: Function | None = None,
) -> QPResult:
    """Find the x nearest to point with l <= Ax <= u and lb <= x <= ub.

    The other arguments are those of solve_qp. In the result, fun is half the squared distance, and
    x - point + A'y + z = 0.
    """
    target = as_vector(point, "point")
    solver = QPSolver(None, np.zeros(target.size), A, l, u, lb, ub, method=method, options=options)
    return solver.project(target, warm=False, callback=callback)
