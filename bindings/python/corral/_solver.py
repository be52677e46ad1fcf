"""A solve that the caller drives, and can put aside."""

import dataclasses
import sys
from typing import Any

from numpy.typing import ArrayLike

from corral import _abi
from corral._abi import Integer, Status, Text
from corral._bounds import BoundsLike, as_bounds
from corral._callback import Observer, as_observer
from corral._convert import FilePath, Vector, as_doubles, as_path, as_text, as_vector
from corral._errors import InputError, StateError
from corral._handle import Handle
from corral._objective import NEED_F, NEED_G, Function, GradientMode, Jac, Objective, to_gradient, to_value
from corral._options import Options, translate
from corral._result import Result, read_result

_DONE = int(_abi.Request.DONE)
_NEW_ITERATE = int(_abi.Request.NEW_ITERATE)


@dataclasses.dataclass(frozen=True, kw_only=True, eq=False)
class Request:
    """What a Solver needs to be told.

    Attributes:
        x: The point, as the caller's own copy.
        needs_fun: Whether the objective is needed there.
        needs_jac: Whether its gradient is.
        nit: The number of iterations that have ended.
    """

    x: Vector
    needs_fun: bool
    needs_jac: bool
    nit: int


class Solver:
    """A solve by ask and tell. It can be pickled, copied or saved at any time, and goes on bit for bit.

        solver = corral.Solver(x0, bounds=bounds)
        while request := solver.ask():
            solver.tell(f(request.x), gradient(request.x))
        result = solver.result()

    Args:
        x0: The starting point, which is projected on the bounds.
        method: As for minimize.
        gradient: "together" to be asked for f and its gradient at once, "separate" to be asked for
            the gradient only where it is needed, or "differences" to be asked for f alone.
        bounds: As for minimize.
        options: As for minimize.
    """

    def __init__(
        self,
        x0: ArrayLike,
        *,
        method: str = "auto",
        gradient: GradientMode = "together",
        bounds: BoundsLike | None = None,
        options: Options | None = None,
    ) -> None:
        start = as_vector(x0, "x0")
        self._handle = Handle(start.size)
        self._disp = False
        self._running = False
        self._handle.call("corral_set_text_option", b"method", as_text(method, "method"))
        self._handle.call("corral_set_text_option", b"gradient", as_text(gradient, "gradient"))
        self.set_options(options or {})
        if bounds is not None:
            self._handle.set_bounds(*as_bounds(bounds, start.size))
        self._handle.call("corral_start", as_doubles(start))

    def ask(self) -> Request | None:
        """Return the open request, or None once the solve has ended. Asking again gives the same."""
        self._refuse_if_running("ask")
        request = self._open_request()
        if request == _DONE:
            return None
        return Request(
            x=self._handle.x.copy(),
            needs_fun=bool(request & NEED_F),
            needs_jac=bool(request & NEED_G),
            nit=self._handle.integer(Integer.ITERATIONS),
        )

    def tell(self, fun: ArrayLike | None = None, jac: ArrayLike | None = None) -> None:
        """Answer the open request. What it did not ask for is ignored, and NaN means "step back"."""
        self._refuse_if_running("tell")
        handle = self._handle
        request = handle.integer(Integer.REQUEST)
        if request in (_DONE, _NEW_ITERATE):
            raise StateError("no request is open: tell must follow an ask that returned one")
        if request & NEED_F:
            handle.f[0] = to_value(_required(fun, "fun"))
        if request & NEED_G:
            handle.g[...] = to_gradient(_required(jac, "jac"), handle.n)
        self._advance()

    def run(self, fun: Function, args: Any = (), *, jac: Jac = None, callback: Function | None = None) -> Result:
        """Answer every remaining request with functions, which are given as for minimize.

        After an exception the request stays open: run again to go on, or stop for the best point.
        """
        self._refuse_if_running("run")
        answer = Objective(fun, jac, args).answer
        observer = None if callback is None else as_observer(callback)
        handle, advance = self._handle, self._advance
        try:
            self._running = True
            request = self._open_request(observer)
            while request:
                answer(handle, request)
                request = advance(observer)
        finally:
            self._running = False
        return read_result(handle)

    def result(self) -> Result:
        """Return the result of a solve that has ended."""
        if self._handle.status() is Status.UNFINISHED:
            raise StateError("the solve has not ended: answer its requests, or call stop")
        return read_result(self._handle)

    def stop(self) -> Result:
        """End the solve, unless it has ended, and return the best point seen."""
        self._refuse_if_running("stop")
        if self._handle.status() is Status.UNFINISHED:
            self._handle.call("corral_stop")
            self._show(Text.REPORT)
        return read_result(self._handle)

    def restart(self, x0: ArrayLike | None = None, *, bounds: BoundsLike | None = None, warm: bool = True) -> None:
        """Stop, and begin a new solve.

        Args:
            x0: The new starting point; by default, the best point seen.
            bounds: New bounds; by default, the same. (None, None) removes them.
            warm: Whether to keep the curvature that the last solve learned.
        """
        self._refuse_if_running("restart")
        handle = self._handle
        start = None if x0 is None else as_vector(x0, "x0", handle.n)
        sides = None if bounds is None else as_bounds(bounds, handle.n)
        handle.call("corral_stop")
        if sides is not None:
            handle.set_bounds(*sides)
        handle.set_option("warm_start", bool(warm))
        handle.call("corral_start", as_doubles(handle.x.copy() if start is None else start))

    def set_options(self, options: Options) -> None:
        """Change options. Only the limits, the tolerances and disp may change during a solve."""
        for_core, disp = translate(options)
        for name, value in for_core.items():
            self._handle.set_option(name, value)
        if disp is not None:
            self._disp = disp

    def save(self, path: FilePath) -> None:
        """Write a checkpoint, which C and Fortran programs can read too."""
        self._handle.call("corral_save_file", as_path(path))

    def load(self, path: FilePath) -> None:
        """Take over the solve in a checkpoint, which must have this solver's size and any bounds it has."""
        self._refuse_if_running("load")
        self._handle.call("corral_restore_file", as_path(path))

    def __getstate__(self) -> dict[str, Any]:
        return {"n": self._handle.n, "disp": self._disp, "checkpoint": self._handle.checkpoint()}

    def __setstate__(self, state: dict[str, Any]) -> None:
        self._handle = Handle(state["n"])
        self._disp = state["disp"]
        self._running = False
        self._handle.restore(state["checkpoint"])

    def __repr__(self) -> str:
        handle = self._handle
        return (
            f"<corral.Solver n={handle.n} method={handle.text(Text.METHOD)} "
            f"status={handle.status().name} nit={handle.integer(Integer.ITERATIONS)}>"
        )

    def _open_request(self, observer: Observer | None = None) -> int:
        """Return the request that awaits an answer. The core is asked, since an interrupt can come anywhere."""
        if self._handle.status() is not Status.UNFINISHED:
            return _DONE
        request = self._handle.integer(Integer.REQUEST)
        return self._advance(observer) if request in (_DONE, _NEW_ITERATE) else request

    def _advance(self, observer: Observer | None = None) -> int:
        """Step until the core needs an answer or is done."""
        handle = self._handle
        while (request := handle.step()) == _NEW_ITERATE:
            if self._disp:
                self._show(Text.PROGRESS_LINE)
            if observer is not None:
                observer(handle)
        if request == _DONE:
            self._show(Text.REPORT)
        return request

    def _show(self, which: Text) -> None:
        if self._disp:
            print(self._handle.text(which), end="", file=sys.stdout, flush=True)

    def _refuse_if_running(self, name: str) -> None:
        if self._running:
            raise StateError(f"{name} cannot be called during run; to end a run, raise StopIteration in its callback")


def _required(value: ArrayLike | None, name: str) -> ArrayLike:
    if value is None:
        raise InputError(f"the open request needs {name}")
    return value
