"""L-BFGS-B's reverse-communication routine, with every array checked before C sees it."""

import operator
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

from corral._convert import Vector, as_doubles, as_number, as_vector, char_pointer, double_pointer, int32_pointer
from corral._errors import InputError
from corral._library import library
from corral._masked import masked_to_nan, refuse_masked

_TEXT = np.dtype("S60")
_INT32_MAX = 2**31 - 1


def setulb(
    m: int,
    x: Vector,
    l: ArrayLike,
    u: ArrayLike,
    nbd: ArrayLike,
    f: Vector | float,
    g: Vector,
    factr: float,
    pgtol: float,
    wa: Vector,
    iwa: NDArray[np.int32],
    task: NDArray[np.bytes_],
    iprint: int,
    csave: NDArray[np.bytes_],
    lsave: NDArray[np.int32],
    isave: NDArray[np.int32],
    dsave: Vector,
    maxls: int,
    n: int | None = None,
) -> None:
    """Take one step of L-BFGS-B 3.0, with the arguments of SciPy 1.10's wrapper.

    The arrays that change must be contiguous, writable and long enough: x, g, wa and dsave of
    float64; iwa, lsave and isave of int32; task and csave of "S60". If f is an array, it is updated
    too. A wrong array raises InputError, and every other error is reported in task.
    """
    x_pointer = double_pointer(_in_place(x, "x", np.float64, 0))
    n = x.size if n is None else _integer(n, "n")
    # The library refuses m < 1 before it touches an array; ctypes would wrap a large negative m.
    m = max(_integer(m, "m"), 0)
    _require_size(x, "x", n)
    refuse_masked(x, "x")
    f, g = masked_to_nan(f), masked_to_nan(g)
    value = _in_place(f, "f", np.float64, 1) if isinstance(f, np.ndarray) else np.array([as_number(f, "f")])
    library().corral_setulb(
        max(n, 0),
        m,
        x_pointer,
        as_doubles(_require_size(as_vector(l, "l"), "l", n)),
        as_doubles(_require_size(as_vector(u, "u"), "u", n)),
        int32_pointer(_require_size(_codes(nbd), "nbd", n)),
        double_pointer(value),
        double_pointer(_in_place(g, "g", np.float64, n)),
        as_number(factr, "factr"),
        as_number(pgtol, "pgtol"),
        double_pointer(_in_place(wa, "wa", np.float64, _workspace_size(max(n, 0), m))),
        int32_pointer(_in_place(iwa, "iwa", np.int32, 3 * n)),
        char_pointer(_in_place(task, "task", _TEXT, 1)),
        _int32(iprint, "iprint"),
        char_pointer(_in_place(csave, "csave", _TEXT, 1)),
        int32_pointer(_in_place(lsave, "lsave", np.int32, 4)),
        int32_pointer(_in_place(isave, "isave", np.int32, 44)),
        double_pointer(_in_place(dsave, "dsave", np.float64, 29)),
        _int32(maxls, "maxls"),
    )


class Driver:
    """The arrays of one run of setulb. Being right by construction, they are converted only once."""

    def __init__(
        self, x0: Vector, lower: Vector, upper: Vector, *, m: int, factr: float, pgtol: float, iprint: int, maxls: int
    ) -> None:
        n, m = x0.size, max(_integer(m, "m"), 0)
        self.x, self.f, self.g = x0.copy(), np.zeros(1), np.zeros(n)
        self._task = np.zeros(1, _TEXT)
        self.set_task("START")
        has_lower, has_upper = lower != -np.inf, upper != np.inf
        nbd = np.select([has_lower & has_upper, has_lower, has_upper], [2, 1, 3]).astype(np.int32)
        self._arguments = (
            n,
            m,
            double_pointer(self.x),
            as_doubles(lower),
            as_doubles(upper),
            int32_pointer(nbd),
            double_pointer(self.f),
            double_pointer(self.g),
            as_number(factr, "factr"),
            as_number(pgtol, "pgtol"),
            double_pointer(np.zeros(_workspace_size(n, m))),
            int32_pointer(np.zeros(3 * n, np.int32)),
            char_pointer(self._task),
            _int32(iprint, "iprint"),
            char_pointer(np.zeros(1, _TEXT)),
            int32_pointer(np.zeros(4, np.int32)),
            int32_pointer(np.zeros(44, np.int32)),
            double_pointer(np.zeros(29)),
            _int32(maxls, "maxls"),
        )

    def set_task(self, task: str) -> None:
        self._task[0] = task.encode()

    def step(self) -> str:
        """Call setulb, and return its task."""
        library().corral_setulb(*self._arguments)
        return self._task.tobytes().rstrip(b" \0").decode()


def _workspace_size(n: int, m: int) -> int:
    """Return the least length of wa."""
    return 2 * m * n + 4 * n + 11 * m * m + 8 * m


def _in_place(array: object, name: str, dtype: DTypeLike, size: int) -> NDArray[Any]:
    """Return an array that the library may write to. Converting it would lose what is written."""
    if not isinstance(array, np.ndarray) or array.dtype != dtype:
        found = array.dtype if isinstance(array, np.ndarray) else type(array).__name__
        raise InputError(f"{name} must be a NumPy array of {np.dtype(dtype)}, not {found}")
    if not array.flags.carray:
        raise InputError(f"{name} must be contiguous, aligned and writable")
    return _require_size(array, name, size)


def _require_size(array: NDArray[Any], name: str, size: int) -> NDArray[Any]:
    if array.size < size:
        raise InputError(f"{name} must have at least {size} entries, but has {array.size}")
    return array


def _codes(nbd: ArrayLike) -> NDArray[np.int32]:
    codes = np.asarray(nbd)
    if codes.dtype != np.int32:
        # An invalid code must stay invalid, for the library to report, rather than wrap or round.
        reals = as_vector(codes, "nbd")
        codes = np.where(np.isin(reals, range(4)), reals, -1)
    return np.require(codes, np.int32, ("C", "A", "W"))


def _integer(value: Any, name: str) -> int:
    try:
        return operator.index(value)
    except TypeError as error:
        raise InputError(f"{name} must be an integer, not {type(value).__name__}") from error


def _int32(value: int, name: str) -> int:
    return max(-_INT32_MAX, min(_integer(value, name), _INT32_MAX))
