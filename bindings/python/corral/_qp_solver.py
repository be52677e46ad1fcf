"""A quadratic program that is set up once and solved many times."""

import contextlib
import copy
from typing import Any

from numpy.typing import ArrayLike

from corral._abi import Integer, Run, Status
from corral._callback import Observer, as_observer
from corral._convert import as_doubles, as_vector
from corral._dense_qp import small_dense_handle
from corral._dispatch import NEED_PRODUCT
from corral._errors import CorralError, InputError, StateError, rename, renaming
from corral._handle import Handle
from corral._masked import masked_to_nan
from corral._matrix import as_matrix
from corral._monitor import Monitor
from corral._objective import Function
from corral._options import Options, apply_options, set_method
from corral._result import QPResult, read_qp_result
from corral._rows import as_limits, set_rows
from corral._summary import Summary

_LIMITS = {"the rows' lower": "l", "the rows' upper": "u", "lower[": "lb[", "upper[": "ub["}
_COLD, _WARM = int(Run.RUN_COLD), int(Run.RUN_WARM)


class QPSolver:
    """Minimizes x'Px/2 + q'x, or projects, again and again as the data change.

        solver = corral.QPSolver(P, q, A, l, u)
        first = solver.solve()
        solver.set_linear(other_q)
        second = solver.solve()

    The arguments are those of solve_qp, and are copied. The symbolic work on P and A is done once.
    A solver can be pickled at any time, even by its callback; the copy then goes on with resume.
    """

    # A pickle may lack these.
    _summary: Summary | None = None
    _recorded = True  # whether the monitor has the history, which is otherwise in the summary

    def __init__(
        self,
        P: Any,
        q: ArrayLike,
        A: Any = None,
        l: ArrayLike | None = None,
        u: ArrayLike | None = None,
        lb: ArrayLike | None = None,
        ub: ArrayLike | None = None,
        *,
        method: str = "auto",
        options: Options | None = None,
    ) -> None:
        handle = small_dense_handle(P, q, A, l, u, lb, ub)
        self._handle, self._multiply = (handle, None) if handle else _state(P, q, A, l, u, lb, ub)
        self._monitor, self._running = Monitor(), False
        if type(method) is not str or method != "auto":
            set_method(self._handle, method)
        if options:
            apply_options(self._handle, self._monitor, options)

    def set_linear(self, q: ArrayLike) -> None:
        """Replace q."""
        handle = self._handle
        if code := handle.library.corral_set_linear(handle.pointer, as_doubles(as_vector(q, "q", handle.n))):
            raise handle.error(code)

    def set_bounds(self, lb: ArrayLike | None, ub: ArrayLike | None) -> None:
        """Replace the bounds on x. None means no bound on that side."""
        self._call("corral_set_bounds", *as_limits(lb, ub, self._handle.n, "variables"))

    def set_row_bounds(self, l: ArrayLike | None, u: ArrayLike | None) -> None:
        """Replace the limits on Ax. None means no limit on that side."""
        self._call("corral_set_row_bounds", *as_limits(l, u, self._handle.integer(Integer.ROWS), "rows"))

    def update_quadratic(self, P: Any) -> None:
        """Give the matrix P new values. If its nonzeros are in the same places, the symbolic work is kept."""
        n = self._handle.n
        self._update("corral_update_quadratic", P, "P", (n, n))

    def update_rows(self, A: Any) -> None:
        """Give A new values, as update_quadratic does for P. Its shape and its limits stay."""
        self._update("corral_update_rows", A, "A", (self._handle.integer(Integer.ROWS), self._handle.n))

    def set_options(self, options: Options) -> None:
        """Change options. Only the limits, the tolerances, disp and progress may change during a solve."""
        apply_options(self._handle, self._monitor, options)

    def solve(
        self,
        x0: ArrayLike | None = None,
        *,
        warm: bool = True,
        callback: Function | None = None,
        y0: ArrayLike | None = None,
        z0: ArrayLike | None = None,
    ) -> QPResult:
        """Solve the program as it now stands.

        Args:
            x0: As for solve_qp.
            warm: Whether to begin from the last solution and its multipliers, if the method can.
            callback: As for solve_qp.
            y0: As for solve_qp. It or z0 takes the place of the last solution.
            z0: As for solve_qp.
        """
        start = None if x0 is None else as_doubles(as_vector(x0, "x0", self._handle.n))
        if y0 is not None or z0 is not None:
            return self._solve_from(start, y0, z0, callback)
        if start is None and callback is None and self._multiply is None and not self._monitor.is_watching():
            return self._solve_unwatched(warm)
        return self._begin("corral_start_qp", start, warm, callback)

    def project(self, point: ArrayLike, *, warm: bool = True, callback: Function | None = None) -> QPResult:
        """Find the feasible point nearest to point. P and q play no part; warm and callback are as for solve."""
        target = as_doubles(as_vector(point, "point", self._handle.n))
        return self._begin("corral_start_projection", target, warm, callback)

    def resume(self, *, callback: Function | None = None) -> QPResult:
        """Finish, bit for bit, the solve that was under way when this solver was pickled or copied."""
        self._refuse_if_running()
        return self._finish(_observer(callback))

    def __getstate__(self) -> dict[str, Any]:
        self._record()
        # Copies, so that even copy.copy gives a solver of its own.
        return {name: value for name, value in vars(self).items() if name != "_summary"} | {
            "_handle": copy.copy(self._handle),
            "_monitor": copy.deepcopy(self._monitor),
            "_running": False,
        }

    def __repr__(self) -> str:
        handle = self._handle
        return f"<corral.QPSolver n={handle.n} m={handle.integer(Integer.ROWS)} status={handle.status().name}>"

    def _call(self, name: str, *arguments: Any) -> None:
        try:
            self._handle.call(name, *arguments)
        except CorralError as error:
            rename(error, _LIMITS)
            raise

    def _update(self, call: str, value: Any, name: str, shape: tuple[int, int]) -> None:
        matrix = as_matrix(value, name)
        if matrix.shape != shape:
            raise InputError(f"{name} has shape {matrix.shape}; it must keep its shape {shape}")
        self._handle.call(call, *matrix.arguments)

    def _solve_from(self, x0: Any, y0: ArrayLike | None, z0: ArrayLike | None, callback: Function | None) -> QPResult:
        handle = self._handle
        self._refuse_if_running()
        y = None if y0 is None else as_doubles(as_vector(y0, "y0", handle.integer(Integer.ROWS)))
        z = None if z0 is None else as_doubles(as_vector(z0, "z0", handle.n))
        handle.call("corral_set_warm_start", x0, y, z)
        try:
            return self.solve(warm=False, callback=callback)
        except BaseException:
            with contextlib.suppress(CorralError):  # a solve that never began leaves the guess for the next
                handle.call("corral_set_warm_start", None, None, None)
            raise

    def _solve_unwatched(self, warm: bool) -> QPResult:
        if self._running:
            self._refuse_if_running()
        summary = self._summary or self._new_summary()
        try:
            self._running = True
            paused = summary.run(_WARM if warm else _COLD)
        except CorralError as error:
            rename(error, _LIMITS)
            raise
        except BaseException as error:
            self._recorded = False
            self._abandon(error)
            raise
        finally:
            self._running = False
        self._recorded = False
        return self._finish(None) if paused else summary.result()

    def _new_summary(self) -> Summary:
        self._summary = Summary(self._handle)
        return self._summary

    def _record(self) -> None:
        if not self._recorded and self._summary is not None:
            self._monitor.begin()
            self._summary.record(self._monitor)
        self._recorded = True

    def _begin(self, start: str, vector: Any, warm: bool, callback: Function | None) -> QPResult:
        self._refuse_if_running()
        observer = _observer(callback)
        self._handle.call("corral_set_option", b"warm_start", bool(warm))
        self._call(start, vector)
        self._monitor.begin()
        self._recorded = True
        return self._finish(observer)

    def _finish(self, observer: Observer | None) -> QPResult:
        try:
            self._running = True
            self._record()
            if observer is None and self._multiply is None and not self._monitor.is_watching():
                return self._run_to_end()
            self._iterate(observer)
        except BaseException as error:
            self._abandon(error)
            raise
        finally:
            self._running = False
            self._monitor.close_bar()
        return self._result()

    def _abandon(self, error: BaseException) -> None:
        # Nothing may take the place of the user's exception.
        with contextlib.suppress(Exception):
            self._handle.call("corral_stop")
            self._record()
            vars(error)["corral_result"] = self._result()

    def _run_to_end(self) -> QPResult:
        summary = self._summary or self._new_summary()
        paused = True
        while paused:
            try:
                paused = bool(summary.run(Run.RUN_ON))
            finally:
                summary.record(self._monitor)
        result = summary.result()
        result.history = self._monitor.history()
        return result

    def _result(self) -> QPResult:
        result = read_qp_result(self._handle)
        result.history = self._monitor.history()
        return result

    def _iterate(self, observer: Observer | None) -> None:
        handle = self._handle
        if handle.status() is not Status.UNFINISHED:
            return
        if handle.integer(Integer.REQUEST) == NEED_PRODUCT:
            self._answer()
        while request := handle.step():
            if request == NEED_PRODUCT:
                self._answer()
                continue
            self._monitor.iterate(handle)
            if observer is not None:
                observer(handle)
        self._monitor.end(handle)

    def _answer(self) -> None:
        handle = self._handle
        if self._multiply is not None:
            product = masked_to_nan(self._multiply(handle.v.copy()))
            handle.product[...] = as_vector(product, "the product P(v)", handle.n)

    def _refuse_if_running(self) -> None:
        if self._running:
            raise StateError("this solver is in a solve; to end that, raise StopIteration in its callback")


def _observer(callback: Function | None) -> Observer | None:
    return None if callback is None else as_observer(callback, read_qp_result)


def _state(P: Any, q: Any, A: Any, l: Any, u: Any, lb: Any, ub: Any) -> tuple[Handle, Function | None]:
    """Return a solver that has the program, and the function that multiplies by P if that is an operator."""
    linear = as_vector(q, "q")
    handle = Handle(len(linear))
    multiply = _set_quadratic(handle, P)
    handle.call("corral_set_linear", as_doubles(linear))
    with renaming(_LIMITS):
        handle.call("corral_set_bounds", *as_limits(lb, ub, handle.n, "variables"))
        if A is not None:
            set_rows(handle, A, l, u)
    if A is None and (l is not None or u is not None):
        raise InputError("l and u limit the rows of A, which is None; the bounds on x are lb and ub")
    return handle, multiply


def _set_quadratic(handle: Handle, P: Any) -> Function | None:
    """Give the solver P; or, if P is an operator, return the function that multiplies by it."""
    square = (handle.n, handle.n)
    if P is None:
        handle.call("corral_set_quadratic", 0, None, None, None)
        return None
    multiply: Function | None = P if callable(P) else getattr(P, "matvec", None)
    matrix = as_matrix(P, "P") if multiply is None else None
    if (shape := tuple(getattr(matrix or P, "shape", square))) != square:
        raise InputError(f"P has shape {shape}; it must have shape {square}, since q has length {handle.n}")
    if matrix is not None:
        handle.call("corral_set_quadratic", *matrix.arguments)
    return multiply
