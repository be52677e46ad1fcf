"""What a solve shows and records at each iteration: disp's table, a progress bar, and the history."""

import array
import sys
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from corral._abi import Real, Text
from corral._convert import Vector
from corral._errors import optional_module
from corral._handle import Handle

HISTORY = np.dtype([("fun", np.float64), ("optimality", np.float64), ("violation", np.float64)])

_VALUE, _OPTIMALITY, _VIOLATION = int(Real.VALUE), int(Real.OPTIMALITY), int(Real.VIOLATION)


class Monitor:
    """The onlooker of one solver. The core never sees disp: it would print past sys.stdout, which notebooks replace."""

    def __init__(self) -> None:
        self._disp = self._progress = False
        self._constrained = True
        self._bar: Any = None
        self._history = array.array("d")

    def configure(self, switches: Mapping[str, bool]) -> None:
        if switches.get("progress"):
            _tqdm()
        self._disp, self._progress = switches.get("disp", self._disp), switches.get("progress", self._progress)
        if not self._progress:
            self.close_bar()

    def begin(self, *, constrained: bool = True) -> None:
        """Forget the last solve. One under bounds alone has no violation to read."""
        self.close_bar()
        self._constrained, self._history = constrained, array.array("d")

    def iterate(self, handle: Handle) -> None:
        if self._constrained:
            row = handle.real(_VALUE), handle.real(_OPTIMALITY), handle.real(_VIOLATION)
        else:  # iterations can be so quick here that each foreign call shows
            row = handle.f.item(), handle.real(_OPTIMALITY), 0.0
        self._history.extend(row)
        if self._disp:
            _show(handle, Text.PROGRESS_LINE)
        if self._progress:
            self._advance_bar(*row)

    def record(self, rows: Vector, last: int) -> None:
        """Add iterates that nobody watched, up to iteration `last`, unless the history has reached it."""
        if len(self._history) * self._history.itemsize < last * HISTORY.itemsize:
            self._history.frombytes(rows.tobytes())

    def is_watching(self) -> bool:
        """Report whether each iterate is to be shown."""
        return self._disp or self._progress

    def end(self, handle: Handle) -> None:
        self.close_bar()
        if self._disp:
            _show(handle, Text.REPORT)

    def history(self) -> NDArray[np.void]:
        return np.array(self._history).view(HISTORY)

    def close_bar(self) -> None:
        bar, self._bar = self._bar, None
        if bar is not None:
            bar.close()

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_bar": None}

    def _advance_bar(self, value: float, optimality: float, violation: float) -> None:
        if self._bar is None:
            self._bar = _tqdm()(desc="corral", initial=len(self.history()) - 1)
        text = f"f={value:.8g}, optimality={optimality:.1e}" + (f", violation={violation:.1e}" if violation else "")
        self._bar.set_postfix_str(text, refresh=False)
        self._bar.update()


def _tqdm() -> Any:
    return optional_module("tqdm.auto", "option progress").tqdm


def _show(handle: Handle, which: Text) -> None:
    print(handle.text(which), end="", file=sys.stdout, flush=True)
