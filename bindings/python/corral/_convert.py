"""Turning what users pass and return into the types of the C interface."""

import ctypes
import os
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from corral._errors import InputError
from corral._masked import refuse_masked

Vector = NDArray[np.float64]
FilePath = str | bytes | os.PathLike[str] | os.PathLike[bytes]

FLOAT = np.dtype(np.float64)
_MAX_COPIED = 2048  # entries up to which a copy as bytes is quicker to make than a pointer (empirical)

# Each turns a writable, contiguous array into a pointer that keeps it alive. They are quicker
# than ndarray.ctypes.data_as.
double_pointer: Callable[[Any], Any] = (ctypes.c_double * 0).from_buffer
int32_pointer: Callable[[Any], Any] = (ctypes.c_int32 * 0).from_buffer
int64_pointer: Callable[[Any], Any] = (ctypes.c_int64 * 0).from_buffer
char_pointer: Callable[[Any], Any] = (ctypes.c_char * 0).from_buffer


def as_reals(value: object, name: str) -> Vector:
    """Convert to float64, in any shape, refusing what NumPy would quietly turn into a wrong number."""
    if type(value) is np.ndarray and value.dtype is FLOAT:
        return value
    refuse_masked(value, name)
    try:
        array = np.asarray(value)
        if array.dtype.kind == "O":  # astype would make NaN of None
            return np.array([float(item) for item in array.flat]).reshape(array.shape)
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(f"{name} must be real: {error}") from error
    if array.dtype.kind not in "biuf":
        raise InputError(f"{name} must be real, not {array.dtype.name}")
    return array.astype(np.float64, copy=False)


def as_number(value: object, name: str) -> float:
    """Convert a number, or an array that holds one."""
    if type(value) is float:
        return value
    array = as_reals(value, name)
    if array.size != 1:
        raise InputError(f"{name} must be one number, but has shape {array.shape}")
    return float(array.item())


def as_vector(value: object, name: str, size: int | None = None) -> Vector:
    """Convert a scalar, a row or a column to one dimension. The result may share the value's memory."""
    array = as_reals(value, name)
    if array.ndim == 1 and (size is None or len(array) == size):
        return array
    if array.squeeze().ndim > 1:
        raise InputError(f"{name} must be a vector, but has shape {array.shape}")
    if size is not None and array.size != size:
        raise InputError(f"{name} must have length {size}, but has shape {array.shape}")
    return array.reshape(-1)


def as_doubles(vector: Vector) -> Any:
    """Return a `const double *` that keeps its memory alive."""
    if vector.size <= _MAX_COPIED:
        return vector.tobytes()
    # A result of np.broadcast_arrays can be flagged as writable and still export its memory only for reading.
    # Reading its flags warns, so they come second.
    in_place = not vector.data.readonly and vector.flags.carray
    return double_pointer(vector if in_place else np.array(vector, order="C"))


def as_text(value: object, name: str) -> bytes:
    """Return a `const char *`."""
    if not isinstance(value, str):
        raise InputError(f"{name} must be a string, not {type(value).__name__}")
    return _terminable(value.encode(errors="backslashreplace"), name)


def as_path(path: FilePath) -> bytes:
    """Return a file's name as a `const char *`."""
    return _terminable(os.fsencode(path), "the path")


def _terminable(text: bytes, name: str) -> bytes:
    if b"\0" in text:
        raise InputError(f"{name} holds a NUL character")
    return text
