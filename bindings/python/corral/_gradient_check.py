"""Comparing a gradient with finite differences."""

import dataclasses
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from corral._abi import Array, Integer, Status, Text
from corral._answer import write
from corral._bounds import BoundsLike, as_bounds
from corral._convert import Vector, as_doubles, as_vector
from corral._dispatch import NEED_F, NEED_G, NEED_JACOBIAN
from corral._errors import InputError
from corral._functions import Functions
from corral._handle import Handle
from corral._objective import Function, gradient_mode
from corral._pattern import Patterns


@dataclasses.dataclass(frozen=True, kw_only=True, eq=False)
class GradientCheck:
    """The outcome of check_gradient. It is true if the gradient agrees.

    Attributes:
        agrees: Whether the gradient is finite and agrees with the differences.
        message: What is wrong; empty if nothing is.
        jac: The gradient or Jacobian that was given; empty if it was never asked for.
        differences: The estimate of it, with NaN for a fixed variable; empty if the objective or the
            gradient is not finite.
    """

    agrees: bool
    message: str
    jac: Vector
    differences: Vector

    def __bool__(self) -> bool:
        return self.agrees


def check_gradient(
    fun: Function,
    x0: ArrayLike,
    args: Any = (),
    *,
    jac: Function | Literal[True],
    bounds: BoundsLike | None = None,
) -> GradientCheck:
    """Compare the gradient at x0 with differences of fun that stay inside the bounds.

    The arguments are those of minimize. fun may also give a vector, as for minimax or a nonlinear
    constraint; jac then gives its Jacobian.
    """
    mode = gradient_mode(jac)
    if mode == "differences":
        raise InputError("there is no gradient to check: jac must be a function or True")
    start = as_vector(x0, "x0")
    handle = Handle(start.size)
    for name, value in {"gradient": mode, "check_gradient": True, "maxiter": 0}.items():
        handle.set_option(name, value)
    if bounds is not None:
        handle.set_bounds(*as_bounds(bounds, start.size))
    handle.call("corral_start", as_doubles(start))
    given = _answer_all(handle, Functions(fun, jac, args, hess=None, hessp=None, lazy=False))
    agrees = handle.status() in (Status.CONVERGED, Status.MAX_ITERATIONS)
    message = "" if agrees else handle.text(Text.MESSAGE)
    differences = handle.copy(Array.DIFFERENCES)
    if handle.length(Array.VALUES):
        given, differences = given.reshape(-1, handle.n), differences.reshape(-1, handle.n)
        message = message.replace("the minimax functions", "fun")
    return GradientCheck(agrees=agrees, message=message, jac=given, differences=differences)


def _answer_all(handle: Handle, functions: Functions) -> Vector:
    """Run the check, and return the derivatives at x0. The solve's own result may be a lower point beside it."""
    given = np.empty(0)
    while request := handle.step():
        answer = functions.evaluate(handle, request)
        if request & NEED_F and not handle.integer(Integer.EVALUATIONS) and (p := answer.minimax_values().size) > 1:
            request = _begin_with_several(handle, p)
        write(handle, request, answer, Patterns())
        if request & (NEED_G | NEED_JACOBIAN) and given.size == 0:
            given = handle.copy(Array.G if request & NEED_G else Array.JACOBIAN)
    return given


def _begin_with_several(handle: Handle, p: int) -> int:
    """Begin again at the same point with p functions, and return the first request."""
    x = handle.x.copy()
    handle.call("corral_stop")
    handle.call("corral_set_minimax", p)
    handle.call("corral_start", as_doubles(x))
    return handle.step()
