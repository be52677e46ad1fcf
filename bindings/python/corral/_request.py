"""The core's requests, as a Solver shows them."""

import dataclasses
from typing import Any

import numpy as np

from corral._abi import Array, Integer
from corral._convert import Vector
from corral._dispatch import NEED_HESSIAN, NEED_JACOBIAN, NEEDS
from corral._handle import Handle
from corral._matrix import Indices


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
        needs_batch: Whether the objective, or the minimax functions, are needed at each of points.
        needs_constraint_batch: Whether the values of a constraint that has no function are.
        points: With either of those, a row for each point. Only the option batch or workers brings them about.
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
    needs_batch: bool = False
    needs_constraint_batch: bool = False
    points: Vector | None = None
    indices: Indices | None = None
    v: Vector | None = None
    weights: Vector | None = None
    constraint_weights: Vector | None = None


def read_request(handle: Handle, request: int, *, has_functions: bool) -> Request:
    """Describe the open request. has_functions says that the solver can evaluate its nonlinear constraints."""
    fields: dict[str, Any] = {"needs_fun": False, "needs_jac": False}
    for need in NEEDS:
        if request & need.bit:
            fields["needs_" + need.keyword] = True
            for name, which in need.inputs.items():
                fields[name] = handle.copy(which)
    if "points" in fields:
        fields["points"] = fields["points"].reshape(-1, handle.n)
    if request & NEED_JACOBIAN:
        fields["indices"] = wanted(handle)
    if request == NEED_HESSIAN:
        fields |= _hessian_fields(handle, told=not has_functions and handle.length(Array.C) > 0)
    return Request(x=handle.x.copy(), nit=handle.integer(Integer.ITERATIONS), **fields)


def batch_points(handle: Handle) -> Vector:
    """Return a view of the open batch, with a row for each point."""
    return handle.view(Array.POINTS).reshape(-1, handle.n)


def wanted(handle: Handle) -> Indices:
    """Return the minimax functions whose gradients the open request needs."""
    return np.flatnonzero(handle.view(Array.WANTED))


def _hessian_fields(handle: Handle, *, told: bool) -> dict[str, Any]:
    return {
        "needs_constraint_hess": told,
        "weights": handle.copy(Array.WEIGHTS) if handle.length(Array.VALUES) else None,
        "constraint_weights": handle.copy(Array.C_WEIGHTS) if told else None,
    }
