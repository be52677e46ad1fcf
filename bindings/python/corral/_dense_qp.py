"""Stating a small dense quadratic program with one foreign call."""

from typing import Any

import numpy as np

from corral._convert import FLOAT
from corral._handle import Handle

_MAX_ENTRIES = 2**15  # of P and A, up to which a copy costs less than the calls that it saves (empirical)


def small_dense_handle(P: Any, q: Any, A: Any, l: Any, u: Any, lb: Any, ub: Any) -> Handle | None:
    """Return a solver that has the program, if it is small, sound, and given as arrays that need no conversion.

    Otherwise the caller takes the general way, which also words any error.
    """
    array_type = np.ndarray
    if type(P) is not array_type or P.ndim != 2:
        return None
    n = len(P)
    m = len(A) if type(A) is array_type and A.ndim else 0
    if n * (n + m) > _MAX_ENTRIES or q is None or (m == 0 and not (l is None and u is None)):
        return None
    columns, rows = (n,), (m,)
    arrays: list[bytes | None] = []
    for array, shape in (P, (n, n)), (q, columns), (A, (m, n)), (l, rows), (u, rows), (lb, columns), (ub, columns):
        if type(array) is array_type and array.dtype is FLOAT and array.shape == shape:
            arrays.append(array.tobytes())
        elif array is None:
            arrays.append(None)
        else:
            return None
    return Handle.of_dense_qp(n, m, arrays)
