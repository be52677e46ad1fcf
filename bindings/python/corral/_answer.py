"""Converting the answer to a request, and writing it where the core reads it."""

import functools
from collections.abc import Callable
from typing import Any

import numpy as np

from corral._abi import Array, Derivative
from corral._convert import Vector, as_doubles, as_reals, as_vector
from corral._dispatch import (
    NEED_BATCH,
    NEED_C,
    NEED_C_BATCH,
    NEED_C_JACOBIAN,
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
from corral._pattern import Part, Patterns, has_pattern, is_sparse
from corral._request import batch_points, wanted

# The matrix that each request for a Jacobian is about.
JACOBIANS = {NEED_JACOBIAN: Derivative.MINIMAX_JACOBIAN, NEED_C_JACOBIAN: Derivative.CONSTRAINT_JACOBIAN}


class Answer(dict[str, Any]):
    """The arguments of tell by name, except that those for the nonlinear constraints have an item for each."""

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

    def jacobian(self, handle: Handle, which: Derivative) -> list[Part]:
        """Return the parts of a Jacobian. That of the minimax functions has the rows that are wanted, or all."""
        if which is Derivative.CONSTRAINT_JACOBIAN:
            parts: list[Part] = self.required("constraint_jac")
            return parts
        given, indices, p = self.required("jac"), wanted(handle), handle.length(Array.VALUES)
        if not hasattr(given, "shape"):
            given = as_reals(given, "the Jacobian")
        if indices.size == p or given.shape == (p, handle.n):
            return [Part(given, "the Jacobian", range(p))]
        return [Part(given, "the Jacobian of the functions in indices", indices)]


def write(handle: Handle, request: int, answer: Answer, patterns: Patterns) -> None:
    """Write what the request asks for."""
    for need in NEEDS:
        if not request & need.bit:
            continue
        if need.bit in JACOBIANS:
            _write_jacobian(handle, need, answer, patterns)
        elif need.bit == NEED_HESSIAN:
            _give_hessian(handle, answer, patterns)
        elif need.bit in _WRITERS:
            _WRITERS[need.bit](handle, answer)
        else:
            _write_vector(handle, need, answer.required(need.keyword))


def _write_vector(handle: Handle, need: Need, given: Any) -> None:
    array = handle.view(*need.outputs)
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


def _write_jacobian(handle: Handle, need: Need, answer: Answer, patterns: Patterns) -> None:
    which = JACOBIANS[need.bit]
    parts = answer.jacobian(handle, which)
    if has_pattern(handle, which):
        values = patterns.values(handle, which, parts)
        if any(part.size for part in values):
            np.concatenate(values, out=handle.view(*need.outputs))
        return
    rows = handle.view(*need.outputs).reshape(-1, handle.n)
    for part in parts:
        own = slice(part.rows.start, part.rows.stop) if isinstance(part.rows, range) else part.rows
        rows[own] = as_dense(part.matrix, part.name, (len(part.rows), handle.n))


def _give_hessian(handle: Handle, answer: Answer, patterns: Patterns) -> None:
    square, hessian = (handle.n, handle.n), answer.required("hess")
    weights, minimax = handle.copy(Array.WEIGHTS), handle.length(Array.VALUES) > 0
    weight = weights[0] if weights.size and not minimax else 1.0  # minimax weighs its own
    others: list[Part] = answer.required("constraint_hess") if handle.length(Array.C) else []
    parts = [Part(hessian, "the Hessian", range(handle.n)), *others]
    if (others or weight != 1) and all(is_sparse(part.matrix) for part in parts):
        own, *rest = patterns.values(handle, Derivative.LAGRANGIAN_HESSIAN, parts)
        handle.call("corral_give_hessian_values", as_doubles(np.concatenate([weight * own, *rest])))
        return
    if others or weight != 1 or is_operator(hessian):
        hessian = weight * as_dense(hessian, "the Hessian", square)
    for part in others:
        hessian += as_dense(part.matrix, part.name, square)
    shape, arguments = as_matrix(hessian, "the Hessian")
    if shape != square:
        raise InputError(f"the Hessian has shape {shape}; it must have shape {square}")
    handle.call("corral_give_hessian", *arguments)


# The answers that need more than _write_vector does.
_WRITERS: dict[int, Callable[[Handle, Answer], None]] = {
    NEED_F: _write_f,
    NEED_G: _write_gradient,
    NEED_PRODUCT: _write_product,
    NEED_VALUES: _write_values,
    NEED_C: _write_constraints,
    NEED_BATCH: functools.partial(_write_batch, "batch"),
    NEED_C_BATCH: functools.partial(_write_batch, "constraint_batch"),
}
