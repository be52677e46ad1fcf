"""Dense arrays and SciPy's sparse matrices, in the layouts of the C interface."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from corral._abi import Layout
from corral._convert import Vector, as_doubles, as_reals, int64_pointer
from corral._errors import InputError, optional_module
from corral._masked import masked_to_nan

Indices = NDArray[np.int64]

_DENSE_ROWS, _DENSE_COLUMNS = int(Layout.DENSE_ROWS), int(Layout.DENSE_COLUMNS)


class Matrix(NamedTuple):
    """A matrix's shape, and the four arguments that describe it to C: layout, starts, indices and values."""

    shape: tuple[int, ...]
    arguments: tuple[int, Any, Any, Any]


def as_matrix(value: Any, name: str) -> Matrix:
    """Convert a matrix without changing it. A vector is one row.

    C cannot see how long an array is, so lengths are checked here. The core checks the entries.
    """
    if not hasattr(value, "tocoo"):
        return _dense(value, name)
    if len(value.shape) == 1:
        value = value.reshape((1, -1))
    shape = _two_dimensions(value.shape, name)
    if value.format == "csr":
        return _compressed(name, shape, Layout.COMPRESSED_ROWS, value.indptr, value.indices, value.data)
    if value.format == "csc":
        return _compressed(name, shape, Layout.COMPRESSED_COLUMNS, value.indptr, value.indices, value.data)
    return _coordinates(name, shape, value.tocoo())


def coordinates_of(matrix: Any, name: str, shape: tuple[int, int]) -> tuple[Indices, Indices]:
    """Return the row and the column of each value of a matrix in the format CSR, CSC or COO."""
    if tuple(matrix.shape) != shape:
        raise InputError(f"{name} has shape {matrix.shape}; it must have shape {shape}")
    if matrix.format == "coo":
        both = [_as_indices(matrix.row, name), _as_indices(matrix.col, name)]
    else:
        by_columns = matrix.format == "csc"
        starts = _checked_starts(name, shape[by_columns], matrix.indptr, len(matrix.indices), len(matrix.data))
        if (falls := np.flatnonzero(np.diff(starts) < 0)).size:
            raise InputError(f"{name}.indptr[{falls[0] + 1}] is {starts[falls[0] + 1]}, below the entry before it")
        both = [np.arange(shape[by_columns]).repeat(np.diff(starts)), _as_indices(matrix.indices, name)[: starts[-1]]]
        both = both[::-1] if by_columns else both
    if both[0].size != both[1].size:
        raise InputError(f"{name} has {both[0].size} row indices and {both[1].size} column indices")
    for side, indices, count in zip(("row", "column"), both, shape, strict=True):
        _check_range(name, side, indices, count)
    return both[0], both[1]


def columns_checked(value: Any, name: str, n: int) -> int:
    """Return the number of rows of a matrix that must have n columns."""
    shape = as_matrix(value, name).shape
    if shape[1] != n:
        raise InputError(f"{name} has shape {shape}; it must have a column for each of the {n} variables")
    return shape[0]


def stack(matrices: Sequence[Any]) -> Any:
    """Put matrices that have been checked one below another. The result is sparse if any of them is."""
    if len(matrices) == 1:
        return matrices[0]
    blocks = [block if hasattr(block, "tocoo") else np.atleast_2d(as_reals(block, "a matrix")) for block in matrices]
    if all(isinstance(block, np.ndarray) for block in blocks):
        return np.vstack(blocks)
    sparse = optional_module("scipy.sparse", "a sparse matrix")
    return sparse.vstack([sparse.coo_matrix(block.reshape((-1, block.shape[-1])), dtype=float) for block in blocks])


def is_operator(value: object) -> bool:
    """Tell a LinearOperator from a matrix."""
    return hasattr(value, "matvec") and not hasattr(value, "tocoo")


def multiply(matrix: Any, v: Vector) -> Any:
    """Return the product of a matrix of any kind with a vector."""
    if is_operator(matrix):
        return matrix.matvec(v)
    return (matrix if hasattr(matrix, "tocoo") else np.atleast_2d(as_reals(masked_to_nan(matrix), "the Hessian"))) @ v


def as_dense(value: Any, name: str, shape: tuple[int, ...]) -> Vector:
    """Convert a function's matrix to an array of a known shape. A single row or column may be a vector."""
    if is_operator(value):
        value = np.column_stack([masked_to_nan(value.matvec(unit)) for unit in np.eye(shape[1])])
    array = as_reals(value.toarray() if hasattr(value, "tocoo") else masked_to_nan(value), name)
    if array.shape != shape and array.squeeze().shape != tuple(size for size in shape if size != 1):
        raise InputError(f"{name} has shape {array.shape}; it must have shape {shape}")
    return array.reshape(shape)


def _two_dimensions(shape: tuple[int, ...], name: str) -> tuple[int, int]:
    if len(shape) != 2:
        raise InputError(f"{name} must be a matrix, but has shape {shape}")
    return int(shape[0]), int(shape[1])


def _dense(value: object, name: str) -> Matrix:
    array = as_reals(value, name)
    if array.ndim != 2:
        array = array.reshape(_two_dimensions(np.atleast_2d(array).shape, name))
    if array.flags.fnc:  # in Fortran's order, and not also in C's
        return Matrix(array.shape, (_DENSE_COLUMNS, None, None, as_doubles(array.T)))
    return Matrix(array.shape, (_DENSE_ROWS, None, None, as_doubles(array)))


def _compressed(name: str, shape: tuple[int, int], layout: Layout, indptr: Any, index: Any, data: Any) -> Matrix:
    indices, values = _as_indices(index, name), as_reals(data, name)
    starts = _checked_starts(name, shape[layout is Layout.COMPRESSED_COLUMNS], indptr, indices.size, values.size)
    return Matrix(shape, (layout, int64_pointer(starts), int64_pointer(indices), as_doubles(values)))


def _checked_starts(name: str, lines: int, indptr: Any, indices: int, values: int) -> Indices:
    starts = _as_indices(indptr, name)
    if starts.size != lines + 1:
        raise InputError(f"{name}.indptr has length {starts.size}; it must have length {lines + 1}")
    if starts[0] != 0:  # the core would take a 1 to mean that every index counts from 1
        raise InputError(f"{name}.indptr[0] is {starts[0]}; it must be 0")
    if starts[-1] > min(indices, values):
        raise InputError(f"{name}.indptr ends at {starts[-1]}, with {indices} indices and {values} values")
    return starts


def _check_range(name: str, side: str, indices: Indices, count: int) -> None:
    if (outside := np.flatnonzero((indices < 0) | (indices >= count))).size:
        k = outside[0]
        raise InputError(f"entry {k} of {name} has {side} index {indices[k]}; it must be from 0 to {count - 1}")


def _coordinates(name: str, shape: tuple[int, int], matrix: Any) -> Matrix:
    """Group entries by row. SciPy's tocsr trusts the indices, and sums duplicates in the caller's narrow type."""
    rows, columns, values = _as_indices(matrix.row, name), _as_indices(matrix.col, name), as_reals(matrix.data, name)
    if not rows.shape == columns.shape == values.shape:
        raise InputError(f"{name} has {rows.size} row indices, {columns.size} column indices and {values.size} values")
    _check_range(name, "row", rows, shape[0])
    order = np.argsort(rows, kind="stable")
    starts = np.bincount(rows + 1, minlength=shape[0] + 1).cumsum()
    return _compressed(name, shape, Layout.COMPRESSED_ROWS, starts, columns[order], values[order])


def _as_indices(value: object, name: str) -> Indices:
    array = np.asarray(value)
    if array.dtype.kind not in "iu" or array.ndim != 1:
        raise InputError(f"the indices of {name} must be vectors of integers, not {array.dtype.name} {array.shape}")
    return np.array(array, np.int64)
