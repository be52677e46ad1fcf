"""Corral as a method of scipy.optimize.minimize."""

from typing import Any

from numpy.typing import ArrayLike

from corral._callback import wants_result
from corral._errors import optional_module
from corral._minimize import minimize
from corral._objective import Function
from corral._result import Result

_ARGUMENTS = ("method", "jac", "hess", "hessp", "bounds", "constraints", "tol", "comm", "y0", "z0")


def scipy_method(
    fun: Function, x0: ArrayLike, args: Any = (), *, callback: Function | None = None, **keywords: Any
) -> Any:
    """Solve for scipy.optimize.minimize(..., method=corral.scipy_method), and return its OptimizeResult.

    SciPy passes its arguments and the options alike as keywords. The option "method" chooses among
    Corral's methods.
    """
    arguments = {name: keywords.pop(name) for name in _ARGUMENTS if name in keywords}
    return _as_scipy(minimize(fun, x0, args, callback=_adapt(callback), options=keywords, **arguments))


def _as_scipy(result: Result) -> Any:
    return optional_module("scipy.optimize", "scipy_method").OptimizeResult(result)


def _adapt(callback: Function | None) -> Function | None:
    if callback is None or not wants_result(callback):
        return callback
    return lambda intermediate_result: callback(intermediate_result=_as_scipy(intermediate_result))
