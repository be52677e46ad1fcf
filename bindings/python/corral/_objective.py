"""Answering requests for f and its gradient with the user's functions."""

from collections.abc import Callable
from typing import Any, Literal

import numpy as np

from corral._convert import Vector, as_number, as_vector
from corral._dispatch import NEED_F, NEED_G
from corral._errors import InputError, UnsupportedError
from corral._handle import Handle
from corral._masked import masked_to_nan

Function = Callable[..., Any]
Jac = Function | bool | Literal["2-point", "3-point"] | None
GradientMode = Literal["together", "separate", "differences"]

_FLOAT64 = np.dtype(np.float64)


def gradient_mode(jac: object, name: str = "jac") -> GradientMode:
    """Return the value of the core's option gradient that SciPy's argument jac stands for."""
    if callable(jac):
        return "separate"
    if jac is None or (isinstance(jac, str) and jac in ("2-point", "3-point")):
        return "differences"
    if isinstance(jac, int | np.bool_):
        return "together" if jac else "differences"
    if isinstance(jac, str) and jac == "cs":
        raise UnsupportedError("complex-step differences (jac='cs') are not supported; leave jac out")
    raise InputError(f"{name} must be a function, True, False, None, '2-point' or '3-point', not {jac!r}")


def to_value(value: Any) -> float:
    """Convert a value of the objective."""
    if isinstance(value, float):
        return value
    if isinstance(value, tuple) and len(value) == 2:
        raise InputError("the value of fun must be one number, but is a pair; if it is (f, gradient), pass jac=True")
    return as_number(masked_to_nan(value), "the value of fun")


def to_gradient(gradient: Any, n: int) -> Vector:
    """Convert a gradient, quickly if it needs nothing."""
    if type(gradient) is np.ndarray and gradient.dtype is _FLOAT64 and gradient.shape == (n,):
        return gradient
    return as_vector(masked_to_nan(gradient), "the gradient", n)


def split_pair(pair: Any) -> tuple[Any, Any]:
    """Take apart what a function for both f and its gradient returned."""
    try:
        value, gradient = pair
    except (TypeError, ValueError) as error:
        raise InputError(f"fun must return the pair (f, gradient), since it gives the gradient: {error}") from error
    return value, gradient


class Objective:
    """The user's fun, jac and args. Every call gets its own copy of x."""

    def __init__(self, fun: Function, jac: Any, args: Any) -> None:
        if not callable(fun):
            raise InputError(f"fun must be a function, not {type(fun).__name__}")
        self._fun = fun
        self._jac = jac
        self._args = args if isinstance(args, tuple) else (args,)
        self._mode = gradient_mode(jac)

    def answer(self, handle: Handle, request: int) -> None:
        """Write what the request asks for."""
        if self._mode == "together":
            value, gradient = split_pair(self._fun(handle.x.copy(), *self._args))
            if request & NEED_F:
                handle.f[0] = to_value(value)
            if request & NEED_G:
                handle.g[...] = to_gradient(gradient, handle.n)
            return
        if request & NEED_F:
            handle.f[0] = to_value(self._fun(handle.x.copy(), *self._args))
        if request & NEED_G:
            self._require_jac()
            handle.g[...] = to_gradient(self._jac(handle.x.copy(), *self._args), handle.n)

    def _require_jac(self) -> None:
        if self._mode == "differences":
            raise InputError("the solver needs gradients: pass jac, or make it with gradient='differences'")
