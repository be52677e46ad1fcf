"""A quadratic program that is set up once and solved many times."""

import contextlib
import copy
from typing import Any

from numpy.typing import ArrayLike

from corral._abi import Integer, Status
from corral._callback import Observer, as_observer
from corral._convert import as_doubles, as_vector
from corral._dispatch import NEED_PRODUCT
from corral._errors import InputError, StateError, renaming
from corral._handle import Handle
from corral._masked import masked_to_nan
from corral._matrix import as_matrix
from corral._monitor import Monitor
from corral._objective import Function
from corral._options import Options, apply_options, set_method
from corral._result import QPResult, read_qp_result
from corral._rows import as_limits, set_rows

_ROW_LIMITS = {"the rows' lower": "l", "the rows' upper": "u"}


class QPSolver:
    """Minimizes x'Px/2 + q'x, or projects, again and again as q and the limits change.

        solver = corral.QPSolver(P, q, A, l, u)
        first = solver.solve()
        solver.set_linear(other_q)
        second = solver.solve()

    The arguments are those of solve_qp, and are copied. The symbolic work on P and A is done once.
    A solver can be pickled at any time, even by its callback; the copy then goes on with resume.
    """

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
        linear = as_vector(q, "q")
        self._handle = Handle(linear.size)
        self._monitor, self._running = Monitor(), False
        set_method(self._handle, method)
        self.set_options(options or {})
        self._multiply = _set_quadratic(self._handle, P)
        self._handle.call("corral_set_linear", as_doubles(linear))
        self.set_bounds(lb, ub)
        if A is not None:
            with renaming(_ROW_LIMITS):
                set_rows(self._handle, A, l, u)
        elif l is not None or u is not None:
            raise InputError("l and u limit the rows of A, which is None; the bounds on x are lb and ub")

    def set_linear(self, q: ArrayLike) -> None:
        """Replace q."""
        self._handle.call("corral_set_linear", as_doubles(as_vector(q, "q", self._handle.n)))

    def set_bounds(self, lb: ArrayLike | None, ub: ArrayLike | None) -> None:
        """Replace the bounds on x. None means no bound on that side."""
        with renaming({"lower[": "lb[", "upper[": "ub["}):
            self._handle.call("corral_set_bounds", *as_limits(lb, ub, self._handle.n, "variables"))

    def set_row_bounds(self, l: ArrayLike | None, u: ArrayLike | None) -> None:
        """Replace the limits on Ax. None means no limit on that side."""
        with renaming(_ROW_LIMITS):
            self._handle.call("corral_set_row_bounds", *as_limits(l, u, self._handle.integer(Integer.ROWS), "rows"))

    def set_options(self, options: Options) -> None:
        """Change options. Only the limits, the tolerances, disp and progress may change during a solve."""
        apply_options(self._handle, self._monitor, options)

    def solve(self, x0: ArrayLike | None = None, *, warm: bool = True, callback: Function | None = None) -> QPResult:
        """Solve the program as it now stands.

        Args:
            x0: Where gpcg begins.
            warm: Whether gpcg begins from the last solution and its multipliers.
            callback: As for solve_qp.
        """
        start = None if x0 is None else as_doubles(as_vector(x0, "x0", self._handle.n))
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
        # Copies, so that even copy.copy gives a solver of its own.
        return vars(self) | {
            "_handle": copy.copy(self._handle),
            "_monitor": copy.deepcopy(self._monitor),
            "_running": False,
        }

    def __repr__(self) -> str:
        handle = self._handle
        return f"<corral.QPSolver n={handle.n} m={handle.integer(Integer.ROWS)} status={handle.status().name}>"

    def _begin(self, start: str, vector: Any, warm: bool, callback: Function | None) -> QPResult:
        self._refuse_if_running()
        observer = _observer(callback)
        self._handle.call("corral_set_option", b"warm_start", bool(warm))
        self._handle.call(start, vector)
        self._monitor.begin()
        return self._finish(observer)

    def _finish(self, observer: Observer | None) -> QPResult:
        try:
            self._running = True
            self._iterate(observer)
        except BaseException as error:
            # Nothing may take the place of the user's exception.
            with contextlib.suppress(Exception):
                self._handle.call("corral_stop")
                vars(error)["corral_result"] = self._result()
            raise
        finally:
            self._running = False
            self._monitor.close_bar()
        return self._result()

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
