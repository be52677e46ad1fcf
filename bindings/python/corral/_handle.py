"""A corral_solver, with its errors as exceptions and its arrays as NumPy views."""

import contextlib
import ctypes
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from corral._abi import Array, Integer, Status, Text
from corral._convert import Vector, as_doubles, as_number, as_text, char_pointer
from corral._errors import InternalError, UnsupportedError, error_for, renaming
from corral._library import library
from corral._ranks import Ranks


class _Owner:
    """Frees a solver once its handle and every view of its arrays are gone."""

    __slots__ = ("_free", "pointer")

    def __init__(self, free: Callable[[Any], int]) -> None:
        self.pointer = ctypes.c_void_p()
        self._free = free

    def __del__(self) -> None:
        if self.pointer:
            self._free(self.pointer)


class _CachedView:
    """An attribute of a Handle: a view of an array that never moves, made on first use.

    functools.cached_property would do, but on Python 3.11 it takes a lock that every instance shares. A child
    forked while another thread holds that lock would wait for it for ever.
    """

    def __init__(self, which: Array) -> None:
        self._which = which

    def __set_name__(self, owner: type, name: str) -> None:
        self._name = name

    def __get__(self, handle: "Handle | None", owner: type | None = None) -> Vector:
        if handle is None:
            raise AttributeError(f"{self._name} is an attribute of an instance")
        view = handle.view(self._which)
        setattr(handle, self._name, view)  # later reads find this, and do not come here
        return view


class Handle:
    """The calls of corral.h on one solver."""

    x = _CachedView(Array.X)
    f = _CachedView(Array.F)
    g = _CachedView(Array.G)
    v = _CachedView(Array.V)
    product = _CachedView(Array.PRODUCT)

    def __init__(self, n: int, ranks: Ranks | None = None) -> None:
        self._prepare(n, ranks)
        if ranks is None:
            code = self.library.corral_create(ctypes.byref(self.pointer), n)
        else:
            self._hook = ranks.hook()
            code = self.library.corral_create_distributed(ctypes.byref(self.pointer), n, self._hook, None)
        if code:
            raise self.error(code)

    @classmethod
    def of_dense_qp(cls, n: int, m: int, arrays: list[Any]) -> "Handle | None":
        """Return a solver from corral_create_qp, or None if that refuses the arrays."""
        handle = cls.__new__(cls)
        handle._prepare(n, None)
        return None if handle.library.corral_create_qp(ctypes.byref(handle.pointer), n, m, *arrays) else handle

    def _prepare(self, n: int, ranks: Ranks | None) -> None:
        self.n = n
        self._ranks = ranks
        self.library = library()
        self._owner = _Owner(self.library.corral_free)
        self.pointer = self._owner.pointer
        self._step = self.library.corral_step
        self._request = ctypes.c_int()
        self._request_pointer = ctypes.byref(self._request)

    def call(self, name: str, *arguments: Any) -> None:
        """Call a function that takes the solver first and returns a corral_error."""
        if code := getattr(self.library, name)(self.pointer, *arguments):
            raise self.error(code)

    def step(self) -> int:
        """Return the next request. This is the one foreign call that an evaluation costs."""
        if code := self._step(self.pointer, self._request_pointer):
            raise self.error(code)
        return self._request.value

    @contextlib.contextmanager
    def abandoning(self) -> Iterator[None]:
        """Let any other ranks know if this one fails on its way to a collective call."""
        try:
            yield
        except BaseException:
            self.call("corral_abandon")
            raise

    def set_bounds(self, lower: Vector, upper: Vector) -> None:
        with renaming({"lower[": "the bounds' lower[", "upper[": "the bounds' upper["}):
            self.call("corral_set_bounds", as_doubles(lower), as_doubles(upper))

    def set_option(self, name: str, value: object) -> None:
        key = as_text(name, "the name of an option")
        if isinstance(value, str):
            self.call("corral_set_text_option", key, as_text(value, f"option {name}"))
        else:
            self.call("corral_set_option", key, as_number(value, f"option {name}"))

    def checkpoint(self) -> bytearray:
        size = ctypes.c_int64()
        self.call("corral_save", None, 0, ctypes.byref(size))
        data = bytearray(size.value)
        self.call("corral_save", char_pointer(data), len(data), ctypes.byref(size))
        return data

    def restore(self, data: bytearray) -> None:
        self.call("corral_restore", char_pointer(data), len(data))

    def __getstate__(self) -> tuple[int, bytearray]:
        if self._ranks is not None:
            raise UnsupportedError("a solver with comm cannot be pickled or copied; use save and load on each rank")
        return self.n, self.checkpoint()

    def __setstate__(self, state: tuple[int, bytearray]) -> None:
        Handle.__init__(self, state[0])
        self.restore(state[1])

    def real(self, which: int) -> float:
        value: float = self.library.corral_get_real(self.pointer, which)
        return value

    def integer(self, which: Integer) -> int:
        return int(self.library.corral_get_integer(self.pointer, which))

    def status(self) -> Status:
        return Status(self.integer(Integer.STATUS))

    def text(self, which: Text) -> str:
        text: bytes | None = self.library.corral_get_text(self.pointer, which)
        if text is None:
            raise InternalError(self._last_error())
        return text.decode(errors="replace")

    def length(self, which: Array) -> int:
        """Return the length of an array, which is 0 if the solver does not have it yet."""
        return max(0, int(self.library.corral_get_length(self.pointer, which)))

    def copy(self, which: Array) -> Vector:
        """Return a copy of an array, which is empty if the solver does not have it yet."""
        return self.view(which).copy() if self.length(which) else np.empty(0)

    def view(self, which: Array) -> Vector:
        """Return the solver's own array. corral.h says how long each stays in place."""
        length = self.library.corral_get_length(self.pointer, which)
        first = self.library.corral_get_array(self.pointer, which)
        if not first:
            raise InternalError(self._last_error())
        return np.asarray(_Loan(self._owner, ctypes.addressof(first.contents), length))

    def _last_error(self) -> str:
        return str(self.library.corral_last_error(self.pointer), errors="replace")

    def error(self, code: int) -> BaseException:
        """Return the exception for a call that has just failed."""
        failure = None if self._ranks is None else self._ranks.take_failure()
        return error_for(code, self._last_error()) if failure is None else failure


@contextlib.contextmanager
def before_start(ranks: Ranks | None) -> Iterator[None]:
    """Let the other ranks know if this one fails on its way to a first start, where they will be waiting."""
    try:
        yield
    except BaseException:
        if ranks is not None:
            Handle(0, ranks).call("corral_abandon")
        raise


class _Loan:
    """Memory of a solver. NumPy keeps this object as the base of its view, and so keeps the solver."""

    def __init__(self, owner: _Owner, address: int, length: int) -> None:
        self._owner = owner
        self.__array_interface__ = {"version": 3, "typestr": "=f8", "shape": (length,), "data": (address, False)}
