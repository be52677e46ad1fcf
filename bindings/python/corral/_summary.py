"""Running a quadratic program with one foreign call, and reading its result from one array.

A warm solve can take a few microseconds, so this file avoids every call and copy that it can.
"""

import ctypes
import functools
import sys
from typing import Any

import numpy as np

from corral._abi import Array, Status, SummaryEntry, Text
from corral._convert import FLOAT, Vector
from corral._handle import Handle
from corral._monitor import HISTORY, Monitor
from corral._result import QPResult

# Plain numbers are quicker to reach than the members of an enum.
_ARRAY = int(Array.SUMMARY)
_LENGTH = int(SummaryEntry.SUMMARY_LENGTH)
_VECTORS = int(SummaryEntry.SUMMARY_VECTORS)
_RECORDS = int(SummaryEntry.SUMMARY_RECORDS)
_USED = int(SummaryEntry.SUMMARY_USED)
_REQUEST = int(SummaryEntry.SUMMARY_REQUEST)
_STATUS = int(SummaryEntry.SUMMARY_STATUS)
_TEXTS = int(SummaryEntry.SUMMARY_TEXTS)
_STATUSES = {float(status): status for status in Status}
_CONVERGED, _UNBOUNDED = Status.CONVERGED, Status.UNBOUNDED

_Memory: Any = ctypes.c_char * (sys.maxsize // 2)  # one type for arrays of every length

_MAX_KNOWN_TEXTS = 64
_known_texts: dict[float, tuple[str, str]] = {}  # the message and the method for each hash


class Summary:
    """What corral_run_qp reports on a solver whose rows have been set."""

    __slots__ = ("_handle", "_head", "_numbers", "_run", "_x")
    _head: Any  # the numbers again, as a memoryview, which gives floats quickly; None until the first run
    _numbers: Vector

    def __init__(self, handle: Handle) -> None:
        self._handle, self._run, self._head = handle, handle.library.corral_run_qp, None

    def run(self, how: int) -> float:
        """Start a solve or go on with one, as a corral_run says, and return the request at which it paused."""
        if code := self._run(self._handle.pointer, how):
            raise self._handle.error(code)
        if self._head is None:
            self._locate()
        request: float = self._head[_REQUEST]
        return request

    def record(self, monitor: Monitor) -> None:
        """Add the iterates of the last run to a history. Ctrl-C may have cut run short at any point."""
        numbers = self._handle.copy(Array.SUMMARY) if self._head is None else self._numbers
        if numbers.size:
            rows = numbers[int(numbers[_RECORDS]) : int(numbers[_USED])]
            monitor.record(rows, int(numbers[SummaryEntry.SUMMARY_ITERATIONS]))

    def result(self) -> QPResult:
        """Return the result of a solve that has ended, with the history of the last run."""
        head = self._head
        own = self._numbers[: int(head[_USED])].copy()
        result = object.__new__(QPResult)
        result.x = own[self._x]
        result.status = status = _STATUSES[head[_STATUS]]
        result.success = status is _CONVERGED
        if status is _UNBOUNDED:
            result.ray = self._handle.copy(Array.RAY)
        texts = _known_texts.get(head[_TEXTS]) or self._read_texts()
        result._other_fields = functools.partial(_unpack, own, self._handle.n, texts)
        return result

    def _locate(self) -> None:
        first = self._handle.library.corral_get_array(self._handle.pointer, _ARRAY)
        memory = _Memory.from_address(ctypes.addressof(first.contents))
        self._numbers = np.frombuffer(memory, FLOAT, int(first[_LENGTH]))
        x = int(first[_VECTORS])
        self._x = slice(x, x + self._handle.n)
        self._head = self._numbers.data

    def _read_texts(self) -> tuple[str, str]:
        if len(_known_texts) >= _MAX_KNOWN_TEXTS:
            _known_texts.clear()
        texts = self._handle.text(Text.MESSAGE), self._handle.text(Text.METHOD)
        _known_texts[self._head[_TEXTS]] = texts
        return texts


def _unpack(numbers: Vector, n: int, texts: tuple[str, str]) -> dict[str, Any]:
    """Return the fields of a result from its own copy of a summary, but for those that have a default."""
    head = numbers[: len(SummaryEntry)].tolist()
    gradient, records = int(head[_VECTORS]) + n, int(head[_RECORDS])
    multipliers = gradient + n
    marks = (multipliers + records) // 2  # there are as many as there are multipliers
    flags = numbers[marks:records].astype(np.int8)
    return {
        "message": texts[0],
        "method": texts[1],
        "fun": head[SummaryEntry.SUMMARY_VALUE],
        "jac": numbers[gradient:multipliers],
        "optimality": head[SummaryEntry.SUMMARY_OPTIMALITY],
        "violation": head[SummaryEntry.SUMMARY_VIOLATION],
        "y": numbers[multipliers + n : marks],
        "z": numbers[multipliers : multipliers + n],
        "active_constraints": flags[n:],
        "active_bounds": flags[:n],
        "nit": int(head[SummaryEntry.SUMMARY_ITERATIONS]),
        "nfev": 0,
        "njev": 0,
        "nhev": int(head[SummaryEntry.SUMMARY_HESSIANS]),
        "ncev": 0,
        "history": numbers[records:].view(HISTORY),
        "x_scale": np.empty(0),
        "gap": head[SummaryEntry.SUMMARY_GAP],
        "ray": np.empty(0),
    }
