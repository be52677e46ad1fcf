"""Minimizing the largest of several smooth functions."""

from typing import Any, Literal

from numpy.typing import ArrayLike

from corral._bounds import BoundsLike
from corral._functions import hessian_mode
from corral._handle import Handle
from corral._maps import set_maps
from corral._minimize import run_to_end
from corral._objective import Function, GradientMode, Jac, gradient_mode
from corral._options import Options
from corral._result import MinimaxResult, read_minimax_result
from corral._solver import BaseSolver


class MinimaxSolver(BaseSolver[MinimaxResult]):
    """A minimax solve with the methods of Solver, in which fun is the p values and jac their Jacobian.

    The first values that it is told fix p. gradient and hessian are as for Solver, and the other
    arguments as for minimax.
    """

    def __init__(
        self,
        x0: ArrayLike,
        *,
        method: str = "auto",
        gradient: GradientMode = "together",
        hessian: Literal["none", "matrix"] = "none",
        maps: Any = None,
        absolute: bool = False,
        bounds: BoundsLike | None = None,
        constraints: Any = (),
        options: Options | None = None,
    ) -> None:
        start = self._describe(x0, method, gradient, hessian, bounds, constraints)
        handle = self._exchange.handle
        handle.set_option("absolute", bool(absolute))
        self._set_first_options(options)
        if maps is None:
            handle.call("corral_set_minimax", 1)  # a guess, until fun shows its size
        else:
            set_maps(handle, maps)
            self._exchange.guesses.has_maps = True
        self._exchange.guesses.expect_jacobians(gradient)
        self._exchange.start(start)

    def _read(self, handle: Handle) -> MinimaxResult:
        return read_minimax_result(handle)


def minimax(
    fun: Function,
    x0: ArrayLike,
    *,
    args: Any = (),
    jac: Jac = None,
    hess: Function | None = None,
    maps: Any = None,
    absolute: bool = False,
    method: str | None = "auto",
    bounds: BoundsLike | None = None,
    constraints: Any = (),
    tol: float | None = None,
    callback: Function | None = None,
    options: Options | None = None,
) -> MinimaxResult:
    """Minimize the largest entry of fun(x, *args) under bounds and constraints.

    An exception propagates as it does from minimize, with the attribute corral_result.

    Args:
        fun: Gives the values of the p functions. It may return NaNs where it is undefined.
        x0: The starting point, which is projected on the bounds and the linear constraints.
        args: Further arguments for fun, jac and hess.
        jac: A function for the p by n Jacobian, dense or sparse; True if fun returns (values, Jacobian); or
            None for finite differences. With the option lazy_gradients it is called as jac(x, indices, *args),
            and returns just those rows.
        hess: hess(x, weights, *args) gives the weighted sum of the functions' Hessians, dense or sparse.
        maps: For "ppp-vm" and "barrier-vm", a matrix A for each function, which depends on x through Ax.
        absolute: Whether to minimize the largest absolute value, as in a Chebyshev fit.
        method: "auto", "ppp", "ppp-vm", "han", "barrier" or "barrier-vm"; under nonlinear
            inequalities "pmt", "gqp1" or "gqp2"; under any constraints "sqp" or "interior-point".
        bounds: As for minimize.
        constraints: As for minimize.
        tol: As for minimize.
        callback: As for minimize.
        options: Those of minimize, and lazy_gradients and line_search.

    Returns:
        The best feasible point seen, with the functions' values and weights there.
    """
    solver = MinimaxSolver(
        x0,
        method="auto" if method is None else method,
        gradient=gradient_mode(jac),
        hessian="matrix" if hessian_mode(hess, None) == "matrix" else "none",
        maps=maps,
        absolute=absolute,
        bounds=bounds,
        constraints=constraints,
        options=options,
    )
    return run_to_end(solver, tol, options, lambda: solver.run(fun, args, jac=jac, hess=hess, callback=callback))
