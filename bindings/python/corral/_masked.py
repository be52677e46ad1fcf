"""NumPy's masked values, whose hidden entries np.asarray would read as data."""

from typing import Any

import numpy as np
from numpy.ma import MaskedArray

from corral._errors import InputError

_MAY_HOLD_A_MASK = (np.ndarray, list, tuple)
_DEEPEST = 3  # a list of rows of one-entry arrays; anything deeper has the wrong shape


def has_masked(value: Any, depth: int = _DEEPEST) -> bool:
    """Report whether a value, or a list of values, has a masked entry."""
    if isinstance(value, MaskedArray):
        return value.dtype.names is None and bool(np.any(value.mask))
    if isinstance(value, np.ndarray) and value.dtype.kind == "O":
        value = list(value.flat)
    if depth == 0 or not isinstance(value, list | tuple):
        return False
    nested = any(issubclass(kind, _MAY_HOLD_A_MASK) for kind in set(map(type, value)))
    return nested and any(has_masked(item, depth - 1) for item in value)


def refuse_masked(value: object, name: str) -> None:
    """Refuse data that has a masked entry."""
    if has_masked(value):
        raise InputError(f"{name} must have no masked entry; fill it or leave it out")


def masked_to_nan(value: Any) -> Any:
    """Return what a user's function returned, with NaN for each masked entry."""
    if not has_masked(value):
        return value
    if isinstance(value, MaskedArray):
        return np.where(value.mask, np.nan, value.data) if value.dtype.kind in "biufcO" else value.data
    if isinstance(value, np.ndarray):
        return masked_to_nan(value.tolist())
    items = [masked_to_nan(item) for item in value]
    return tuple(items) if isinstance(value, tuple) else items
