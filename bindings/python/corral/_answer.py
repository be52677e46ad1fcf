"""Converting the answer to a request, and writing it where the core reads it."""

import functools
from collections.abc import Callable
from typing import Any

import numpy as np

from corral._abi import Array
from corral._convert import Vector, as_reals, as_vector
from corral._dispatch import (
    NEED_BATCH,
    NEED_C,
    NEED_C_BATCH,
    NEED_F,
    NEED_G,
    NEED_HESSIAN,
    NEED_JACOBIAN,
    NEED_PRODUCT,
    NEED_VALUES,
    NEEDS,
    Need,
)
from corral._errors import InputError
from corral._handle import Handle
from corral._masked import masked_to_nan
from corral._matrix import as_dense, as_matrix, is_operator
from corral._objective import to_gradient, to_value
from corral._request import batch_points, wanted


class Answer(dict[str, Any]):
    """The arguments of tell by name, except that constraint_fun has a vector for each nonlinear constraint."""

    def required(self, name: str) -> Any:
        if (value := self.get(name)) is None:
            raise InputError(f"the open request needs {name}, which is None")
        return masked_to_nan(value)

    def minimax_values(self, size: int | None = None) -> Vector:
        """Return the values of the minimax functions."""
        fun = self.required("fun")
        if isinstance(fun, tuple) and len(fun) == 2 and np.ndim(fun[1]) == 2:
            raise InputError(
                "the value of fun must be a vector, but is a pair; if it is (values, Jacobian), pass jac=True"
            )
        return as_vector(fun, "the value of fun", size)


def write(handle: Handle, request: int, answer: Answer) -> None:
    """Write what the request asks for."""
    for need in NEEDS:
        if not request & need.bit:
            continue
        if need.bit in _WRITERS:
            _WRITERS[need.bit](handle, answer)
        else:
            _write_array(handle, need, answer.required(need.keyword))


def _write_array(handle: Handle, need: Need, given: Any) -> None:
    """Write an answer that is one vector or dense matrix."""
    (which,) = need.outputs
    array = handle.view(which)
    if need.is_matrix:
        rows = array.reshape(-1, handle.n)
        rows[...] = as_dense(given, need.keyword, rows.shape)
    else:
        array[...] = as_vector(given, need.keyword, array.size)


def _write_f(handle: Handle, answer: Answer) -> None:
    handle.f[0] = to_value(answer.required("fun"))


def _write_gradient(handle: Handle, answer: Answer) -> None:
    handle.g[...] = to_gradient(answer.required("jac"), handle.n)


def _write_product(handle: Handle, answer: Answer) -> None:
    handle.product[...] = as_vector(answer.required("hessp"), "the product with the Hessian", handle.n)


def _write_values(handle: Handle, answer: Answer) -> None:
    values = handle.view(Array.VALUES)
    values[...] = answer.minimax_values(values.size)


def _write_constraints(handle: Handle, answer: Answer) -> None:
    values = handle.view(Array.C)
    values[...] = as_vector(np.concatenate(answer.required("constraint_fun")), "constraint_fun", values.size)


def _write_batch(keyword: str, handle: Handle, answer: Answer) -> None:
    rows = handle.view(Array.BATCH_VALUES).reshape(len(batch_points(handle)), -1)
    rows[...] = as_dense(answer.required(keyword), keyword, rows.shape)


def _write_jacobian(handle: Handle, answer: Answer) -> None:
    """Take the rows that are wanted, or all of them."""
    given = answer.required("jac")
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


# The answers that need more than _write_array does.
_WRITERS: dict[int, Callable[[Handle, Answer], None]] = {
    NEED_F: _write_f,
    NEED_G: _write_gradient,
    NEED_PRODUCT: _write_product,
    NEED_HESSIAN: _give_hessian,
    NEED_VALUES: _write_values,
    NEED_JACOBIAN: _write_jacobian,
    NEED_C: _write_constraints,
    NEED_BATCH: functools.partial(_write_batch, "batch"),
    NEED_C_BATCH: functools.partial(_write_batch, "constraint_batch"),
}
