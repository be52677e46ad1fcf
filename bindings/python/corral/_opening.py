"""Beginning a solve before its shape is known.

The core must be told how many functions there are, and in what form their derivatives come, but only a
call shows that. So a solve begins on a guess, and the core picks the first points, which keeps its promises
about them. If an answer refutes the guess, the solve begins again and the answers so far are replayed.
"""

from collections.abc import Callable

import numpy as np

from corral._abi import Array, Integer
from corral._convert import Vector, as_doubles
from corral._dispatch import NEED_HESSIAN, NEEDS, NEW_ITERATE
from corral._handle import Handle


class Opening:
    """A solve's starting point and its answers so far."""

    def __init__(self, start: Vector | None) -> None:
        self._start = None if start is None else start.copy()  # None if the solve came from a file
        self._answers: list[tuple[int, dict[Array, Vector]]] = []

    def is_from_file(self) -> bool:
        return self._start is None

    def note(self, handle: Handle, request: int) -> None:
        """Keep the answer that has just been written."""
        if self._start is not None:
            written = [which for need in NEEDS if request & need.bit for which in need.outputs]
            written.append(Array.X)
            self._answers.append((request, {which: handle.copy(which) for which in written}))

    def begin_again(self, handle: Handle, change: Callable[[], None]) -> bool:
        """Change the problem, and report whether the replay has led to the request that was open."""
        x, request = handle.x.copy(), handle.integer(Integer.REQUEST)
        handle.call("corral_stop")
        try:
            change()
        finally:
            handle.call("corral_start", as_doubles(x if self._start is None else self._start))
            reached = self._replay(handle)
        return reached == request and np.array_equal(handle.x, x)

    def _replay(self, handle: Handle) -> int:
        for k, (answered, arrays) in enumerate(self._answers):
            request = _next_request(handle)
            # Another method may have begun elsewhere, or a limit may have been lowered meanwhile.
            if request != answered or answered == NEED_HESSIAN or not _fits(handle, arrays):
                del self._answers[k:]
                return request
            for which, values in arrays.items():
                if values.size:
                    handle.view(which)[...] = values
        return _next_request(handle)


def _fits(handle: Handle, arrays: dict[Array, Vector]) -> bool:
    same_point = np.array_equal(handle.x, arrays.get(Array.X, handle.x))
    return same_point and all(handle.length(which) == values.size for which, values in arrays.items())


def _next_request(handle: Handle) -> int:
    while (request := handle.step()) == NEW_ITERATE:
        pass
    return request
