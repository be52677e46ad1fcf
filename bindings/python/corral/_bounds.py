"""SciPy's ways of writing bounds, as two vectors."""

from collections.abc import Iterable
from typing import Any, Protocol

import numpy as np

from corral._convert import FLOAT, Vector, as_number, as_vector
from corral._errors import InputError
from corral._masked import refuse_masked

_FORMS = "bounds must be (lower, upper) pairs, or an object with lb and ub such as scipy.optimize.Bounds"


class _Sides(Protocol):
    @property
    def lb(self) -> Any: ...
    @property
    def ub(self) -> Any: ...


BoundsLike = _Sides | Iterable[Any]


def as_bounds(bounds: BoundsLike, n: int) -> tuple[Vector, Vector]:
    """Return the lower and upper bounds of n variables. None is infinite, and one number serves for all."""
    lower, upper = _sides(bounds)
    return as_side(lower, -np.inf, "lower", n), as_side(upper, np.inf, "upper", n)


def _sides(bounds: Any) -> tuple[Any, Any]:
    if hasattr(bounds, "lb") and hasattr(bounds, "ub"):
        return bounds.lb, bounds.ub
    refuse_masked(bounds, "bounds")
    if getattr(bounds, "shape", ())[1:] == (2,):  # iterating over a DataFrame would give its labels
        table = np.asarray(bounds)
        return table[:, 0], table[:, 1]
    try:
        pairs = list(bounds)
        if len(pairs) == 2 and not any(map(np.iterable, pairs)):
            return pairs[0], pairs[1]
        return [lower for lower, _ in pairs], [upper for _, upper in pairs]
    except (TypeError, ValueError) as error:
        raise InputError(f"{_FORMS}: {error}") from error


def as_side(values: Any, missing: float, which: str, n: int, of: str = "variables") -> Vector:
    """Return the lower or upper limits of n variables or rows, with `missing` in place of None."""
    if type(values) is np.ndarray and values.dtype is FLOAT and values.shape == (n,):
        return values
    refuse_masked(values, f"the {which} bounds of the {of}")
    if hasattr(values, "__array__") and np.asarray(values).dtype.kind == "O":
        values = np.asarray(values).tolist()
    if isinstance(values, list | tuple):
        values = [_entry(value, missing) for value in values]
    side = as_vector(missing if values is None else values, f"the {which} bounds")
    if side.size not in (1, n):
        raise InputError(f"there are {side.size} {which} bounds for {n} {of}")
    return side if side.size == n else np.full(n, side[0])


def _entry(value: object, missing: float) -> float:
    if value is None:
        return missing
    return value if isinstance(value, float | int) else as_number(value, "each bound")
