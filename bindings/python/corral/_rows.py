"""Linear constraints, lower <= Ax <= upper, and limits in general."""

from typing import Any

import numpy as np

from corral._bounds import as_side
from corral._convert import as_doubles
from corral._errors import InputError
from corral._handle import Handle
from corral._matrix import as_matrix


def as_limits(lower: Any, upper: Any, size: int, of: str) -> tuple[Any, Any]:
    """Return the limits of `size` rows or variables as two pointers. A side with no limits is null."""
    return _pointer(lower, -np.inf, "lower", size, of), _pointer(upper, np.inf, "upper", size, of)


def _pointer(side: Any, missing: float, which: str, size: int, of: str) -> Any:
    if side is None or (size == 0 and np.size(side) == 0):
        return None
    return as_doubles(as_side(side, missing, which, size, of))


def set_rows(handle: Handle, matrix: Any, lower: Any, upper: Any) -> None:
    """Give a solver its rows."""
    (m, n), arguments = as_matrix(matrix, "A")
    if n != handle.n:
        raise InputError(f"A has shape {(m, n)}; it must have a column for each of the {handle.n} variables")
    handle.call("corral_set_rows", m, *arguments, *as_limits(lower, upper, m, "rows"))
