"""Sparse derivatives, given to the core as a pattern and then as values alone."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from corral._abi import Derivative, Integer, Pattern
from corral._convert import Vector, as_reals, int64_pointer
from corral._errors import InputError
from corral._handle import Handle
from corral._matrix import Indices, as_dense, coordinates_of

_ENTRIES = {
    Derivative.MINIMAX_JACOBIAN: Integer.JACOBIAN_ENTRIES,
    Derivative.CONSTRAINT_JACOBIAN: Integer.C_JACOBIAN_ENTRIES,
    Derivative.LAGRANGIAN_HESSIAN: Integer.HESSIAN_ENTRIES,
}


class Part(NamedTuple):
    """A matrix that is added to a derivative, of which it has the given rows."""

    matrix: Any
    name: str
    rows: range | Indices


def is_sparse(value: object) -> bool:
    return hasattr(value, "tocoo")


def has_pattern(handle: Handle, which: Derivative) -> bool:
    return handle.integer(_ENTRIES[which]) >= 0


def set_pattern(handle: Handle, which: Derivative, rows: Indices, columns: Indices) -> None:
    arguments = Pattern.TRIPLETS_FROM_0, rows.size, int64_pointer(rows), int64_pointer(columns)
    handle.call("corral_set_pattern", which, *arguments)


def stored_entries(part: Part, n: int) -> tuple[Indices, Indices]:
    """Return the row and the column of each value of a part. A dense one has them all."""
    if is_sparse(part.matrix):
        rows, columns = coordinates_of(part.matrix, part.name, (len(part.rows), n))
    else:
        rows, columns = np.divmod(np.arange(len(part.rows) * n), n)
    return (rows + part.rows.start if isinstance(part.rows, range) else part.rows[rows]), columns


class Patterns:
    """The structure in which each derivative last came. The core is told again whenever that changes."""

    def __init__(self) -> None:
        self._structures: dict[Derivative, list[Any]] = {}

    def forget(self) -> None:
        self._structures.clear()

    def values(self, handle: Handle, which: Derivative, parts: Sequence[Part]) -> list[Vector]:
        """Return the values of each part, in the order of the core's pattern."""
        parts = [_in_plain_format(part) for part in parts]
        structure = [item for part in parts for item in _structure(part)]
        known = self._structures.get(which, [])
        if len(structure) != len(known) or not all(map(_same, structure, known)):
            rows, columns = zip(*(stored_entries(part, handle.n) for part in parts), strict=True)
            set_pattern(handle, which, np.concatenate(rows), np.concatenate(columns))
            self._structures[which] = [item.copy() if isinstance(item, np.ndarray) else item for item in structure]
        return [_values(part, handle.n) for part in parts]


def _in_plain_format(part: Part) -> Part:
    matrix = part.matrix
    if not is_sparse(matrix):
        return part
    if len(matrix.shape) == 1:
        matrix = matrix.reshape((1, -1))
    return part._replace(matrix=matrix if matrix.format in ("csr", "csc", "coo") else matrix.tocoo())


def _structure(part: Part) -> list[Any]:
    matrix = part.matrix
    if not is_sparse(matrix):
        return [part.rows]
    indices = [matrix.row, matrix.col] if matrix.format == "coo" else [matrix.indptr, matrix.indices]
    return [part.rows, matrix.format, matrix.shape, *indices]


def _same(a: Any, b: Any) -> bool:
    return np.array_equal(a, b) if isinstance(a, np.ndarray) or isinstance(b, np.ndarray) else bool(a == b)


def _values(part: Part, n: int) -> Vector:
    matrix = part.matrix
    if not is_sparse(matrix):
        return as_dense(matrix, part.name, (len(part.rows), n)).ravel()
    values, count = as_reals(matrix.data, part.name), matrix.row.size if matrix.format == "coo" else matrix.indptr[-1]
    if values.size < count:
        raise InputError(f"{part.name} has {count} entries, and {values.size} values")
    return values[:count]
