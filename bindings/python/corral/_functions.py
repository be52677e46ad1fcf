"""Answering any request about the objective with the user's functions."""

from typing import Any, Literal

import numpy as np

from corral._abi import Array
from corral._answer import Answer
from corral._convert import Vector, as_vector
from corral._dispatch import NEED_F, NEED_G, NEED_HESSIAN, NEED_JACOBIAN, NEED_PRODUCT, NEED_VALUES
from corral._errors import InputError
from corral._handle import Handle
from corral._matrix import is_operator, multiply
from corral._objective import Function, Objective, split_pair
from corral._request import batch_points, wanted
from corral._workers import Evaluation, Workers

HessianMode = Literal["none", "matrix", "products"]


def hessian_mode(hess: object, hessp: object) -> HessianMode:
    """Return the core's option hessian. SciPy's estimates of a Hessian give way to Corral's own."""
    estimated = hess in ("2-point", "3-point", "cs") if isinstance(hess, str) else hasattr(hess, "get_matrix")
    if not (hess is None or callable(hess) or estimated):
        raise InputError(f"hess must be a function, None, or one of SciPy's strings or update strategies, not {hess!r}")
    if not (hessp is None or callable(hessp)):
        raise InputError(f"hessp must be a function or None, not {type(hessp).__name__}")
    return "matrix" if callable(hess) else "products" if callable(hessp) else "none"


class Functions(Objective):
    """The user's fun and its derivatives, for a single objective or a minimax one."""

    def __init__(self, fun: Function, jac: Any, args: Any, *, hess: Any, hessp: Any, lazy: bool) -> None:
        super().__init__(fun, jac, args)
        self._hessian_mode = hessian_mode(hess, hessp)
        self._hess, self._hessp, self._lazy = hess, hessp, lazy
        self._operator: tuple[Vector, Any] | None = None  # a point, and what hess gave there

    def evaluate(self, handle: Handle, request: int) -> Answer:
        """Call what the request asks for."""
        if request == NEED_HESSIAN:
            return Answer(hess=self._hessian(handle))
        if request == NEED_PRODUCT:
            return Answer(hessp=self._product(handle))
        if self._mode == "together":
            values, jacobian = split_pair(self._fun(handle.x.copy(), *self._args))
            return Answer(fun=values, jac=jacobian)
        values = self._fun(handle.x.copy(), *self._args) if request & (NEED_F | NEED_VALUES) else None
        jacobian = self._jacobian(handle, request) if request & (NEED_G | NEED_JACOBIAN) else None
        return Answer(fun=values, jac=jacobian)

    def evaluate_batch(self, handle: Handle, workers: Workers) -> Answer:
        """Call fun at each point of the open batch."""
        evaluation = Evaluation("fun", self._fun, self._args, gives_pair=self._mode == "together")
        size = max(1, handle.length(Array.VALUES))
        rows = workers.evaluate(evaluation, batch_points(handle))
        return Answer(batch=np.array([as_vector(row, "the value of fun", size) for row in rows]))

    def _jacobian(self, handle: Handle, request: int) -> Any:
        self._require_jac()
        indices = (wanted(handle),) if self._lazy and request & NEED_JACOBIAN else ()
        return self._jac(handle.x.copy(), *indices, *self._args)

    def _hessian(self, handle: Handle) -> Any:
        if self._hessian_mode != "matrix":
            raise InputError("the solver needs Hessians: pass hess, or make it with hessian='none'")
        weights = (handle.copy(Array.WEIGHTS),) if handle.length(Array.VALUES) else ()
        hessian = self._hess(handle.x.copy(), *weights, *self._args)
        if is_operator(hessian):
            self._operator = handle.x.copy(), hessian
        return hessian

    def _product(self, handle: Handle) -> Any:
        if self._hessian_mode == "products":
            return self._hessp(handle.x.copy(), handle.v.copy(), *self._args)
        if self._operator is None or not np.array_equal(self._operator[0], handle.x):
            self._operator = handle.x.copy(), self._hessian(handle)
        return multiply(self._operator[1], handle.v.copy())
