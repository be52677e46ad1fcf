"""Converting the answer to a request, and writing it where the core reads it."""

from typing import Any, NamedTuple

import numpy as np

from corral._abi import Array
from corral._convert import Vector, as_reals, as_vector
from corral._errors import InputError
from corral._handle import Handle
from corral._matrix import as_dense, as_matrix, is_operator
from corral._objective import to_gradient, to_value
from corral._request import (
    NEED_C,
    NEED_C_JACOBIAN,
    NEED_F,
    NEED_G,
    NEED_HESSIAN,
    NEED_JACOBIAN,
    NEED_PRODUCT,
    NEED_VALUES,
    wanted,
)


class Answer(NamedTuple):
    """The arguments of tell, except that constraint_fun has a vector for each nonlinear constraint."""

    fun: Any = None
    jac: Any = None
    hess: Any = None
    hessp: Any = None
    constraint_fun: list[Vector] | None = None
    constraint_jac: Any = None
    constraint_hess: Any = None

    def required(self, name: str) -> Any:
        if (value := getattr(self, name)) is None:
            raise InputError(f"the open request needs {name}, which is None")
        return value

    def values(self, size: int | None = None) -> Vector:
        """Return the values of the minimax functions."""
        if isinstance(self.fun, tuple) and len(self.fun) == 2 and np.ndim(self.fun[1]) == 2:
            raise InputError(
                "the value of fun must be a vector, but is a pair; if it is (values, Jacobian), pass jac=True"
            )
        return as_vector(self.required("fun"), "the value of fun", size)


def write(handle: Handle, request: int, answer: Answer) -> None:
    """Write what the request asks for."""
    if request & NEED_F:
        handle.f[0] = to_value(answer.required("fun"))
    if request & NEED_G:
        handle.g[...] = to_gradient(answer.required("jac"), handle.n)
    if request & NEED_VALUES:
        values = handle.view(Array.VALUES)
        values[...] = answer.values(values.size)
    if request & NEED_JACOBIAN:
        _write_jacobian(handle, answer.required("jac"))
    if request == NEED_PRODUCT:
        handle.product[...] = as_vector(answer.required("hessp"), "the product with the Hessian", handle.n)
    elif request == NEED_HESSIAN:
        _give_hessian(handle, answer)
    elif request == NEED_C:
        values = handle.view(Array.C)
        values[...] = as_vector(np.concatenate(answer.required("constraint_fun")), "constraint_fun", values.size)
    elif request == NEED_C_JACOBIAN:
        rows = handle.view(Array.C_JACOBIAN).reshape(-1, handle.n)
        rows[...] = as_dense(answer.required("constraint_jac"), "constraint_jac", rows.shape)


def _write_jacobian(handle: Handle, given: Any) -> None:
    """Take the rows that are wanted, or all of them."""
    rows, indices = handle.view(Array.JACOBIAN).reshape(-1, handle.n), wanted(handle)
    if not hasattr(given, "shape"):
        given = as_reals(given, "the Jacobian")
    if indices.size == len(rows) or given.shape == rows.shape:
        rows[...] = as_dense(given, "the Jacobian", rows.shape)
    else:
        rows[indices] = as_dense(given, "the Jacobian of the functions in indices", (indices.size, handle.n))


def _give_hessian(handle: Handle, answer: Answer) -> None:
    square, hessian = (handle.n, handle.n), answer.required("hess")
    weights, constrained = handle.copy(Array.WEIGHTS), handle.length(Array.C) > 0
    weight = weights[0] if weights.size and not handle.length(Array.VALUES) else 1.0  # minimax weighs its own
    if constrained or weight != 1 or is_operator(hessian):
        hessian = weight * as_dense(hessian, "the Hessian", square)
    if constrained:
        hessian += as_dense(answer.required("constraint_hess"), "constraint_hess", square)
    shape, arguments = as_matrix(hessian, "the Hessian")
    if shape != square:
        raise InputError(f"the Hessian has shape {shape}; it must have shape {square}")
    handle.call("corral_give_hessian", *arguments)
