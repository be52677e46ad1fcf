"""The core's requests, as a Solver shows them."""

import dataclasses

import numpy as np

from corral import _abi
from corral._abi import Array, Integer
from corral._convert import Vector
from corral._handle import Handle
from corral._matrix import Indices

# Plain ints, since an operation on an IntEnum costs several times as much.
DONE = int(_abi.Request.DONE)
NEW_ITERATE = int(_abi.Request.NEW_ITERATE)
NEED_F = int(_abi.Request.NEED_F)
NEED_G = int(_abi.Request.NEED_G)
NEED_PRODUCT = int(_abi.Request.NEED_PRODUCT)
NEED_HESSIAN = int(_abi.Request.NEED_HESSIAN)
NEED_VALUES = int(_abi.Request.NEED_VALUES)
NEED_JACOBIAN = int(_abi.Request.NEED_JACOBIAN)
NEED_C = int(_abi.Request.NEED_C)
NEED_C_JACOBIAN = int(_abi.Request.NEED_C_JACOBIAN)


@dataclasses.dataclass(frozen=True, kw_only=True, eq=False)
class Request:
    """What a solver needs to be told. Each needs_ field names an argument of tell.

    Attributes:
        x: The point, as the caller's own copy.
        needs_fun: Whether the objective is needed there, or the values of the minimax functions.
        needs_jac: Whether its gradient is, or their Jacobian.
        nit: The number of iterations that have ended.
        needs_hess: Whether its Hessian is, or the sum of theirs times weights.
        needs_hessp: Whether its Hessian times v is.
        needs_constraint_fun: Whether the values of a constraint that has no function are.
        needs_constraint_jac: Whether their Jacobian is.
        needs_constraint_hess: Whether the sum of their Hessians times constraint_weights is.
        indices: With needs_jac in a minimax problem, the functions whose gradients are needed.
        v: The vector for needs_hessp.
        weights: With needs_hess in a minimax problem, a weight for each function.
        constraint_weights: With needs_constraint_hess, a weight for each value of the constraint.
    """

    x: Vector
    needs_fun: bool
    needs_jac: bool
    nit: int
    needs_hess: bool = False
    needs_hessp: bool = False
    needs_constraint_fun: bool = False
    needs_constraint_jac: bool = False
    needs_constraint_hess: bool = False
    indices: Indices | None = None
    v: Vector | None = None
    weights: Vector | None = None
    constraint_weights: Vector | None = None


def read_request(handle: Handle, request: int, *, has_functions: bool) -> Request:
    """Describe the open request. has_functions says that the solver can evaluate its nonlinear constraints."""
    x, nit = handle.x.copy(), handle.integer(Integer.ITERATIONS)
    if request == NEED_HESSIAN:
        return _for_hessian(handle, x, nit, told=not has_functions and handle.length(Array.C) > 0)
    if request == NEED_PRODUCT:
        return Request(x=x, nit=nit, needs_fun=False, needs_jac=False, needs_hessp=True, v=handle.v.copy())
    return Request(
        x=x,
        nit=nit,
        needs_fun=bool(request & (NEED_F | NEED_VALUES)),
        needs_jac=bool(request & (NEED_G | NEED_JACOBIAN)),
        needs_constraint_fun=request == NEED_C,
        needs_constraint_jac=request == NEED_C_JACOBIAN,
        indices=wanted(handle) if request & NEED_JACOBIAN else None,
    )


def wanted(handle: Handle) -> Indices:
    """Return the minimax functions whose gradients the open request needs."""
    return np.flatnonzero(handle.view(Array.WANTED))


def _for_hessian(handle: Handle, x: Vector, nit: int, *, told: bool) -> Request:
    return Request(
        x=x,
        nit=nit,
        needs_fun=False,
        needs_jac=False,
        needs_hess=True,
        needs_constraint_hess=told,
        weights=handle.copy(Array.WEIGHTS) if handle.length(Array.VALUES) else None,
        constraint_weights=handle.copy(Array.C_WEIGHTS) if told else None,
    )
