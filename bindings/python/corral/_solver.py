"""A solve that the caller drives, and can put aside."""

import abc
import copy
import math
from typing import Any, Generic, Self, TypeVar

from numpy.typing import ArrayLike

from corral._abi import Array, Integer, Status, Text
from corral._answer import Answer
from corral._bounds import BoundsLike, as_bounds
from corral._callback import as_observer
from corral._convert import FilePath, Vector, as_path, as_text, as_vector
from corral._dispatch import CONSTRAINT_REQUESTS, DONE, NEED_C, NEW_ITERATE
from corral._errors import StateError, renaming
from corral._exchange import Exchange
from corral._functions import Functions, HessianMode
from corral._handle import Handle, before_start
from corral._masked import masked_to_nan
from corral._objective import Function, GradientMode, Jac
from corral._options import Options, apply_options, checked, set_method
from corral._pattern import Part
from corral._ranks import Ranks, as_ranks
from corral._request import Request, read_request
from corral._result import Result, read_result
from corral._workers import Workers

R = TypeVar("R", bound=Result)


def _as_parts(matrix: Any, name: str, rows: int) -> list[Part] | None:
    return None if matrix is None else [Part(masked_to_nan(matrix), name, range(rows))]


def _as_multipliers(y0: ArrayLike | None, z0: ArrayLike | None, n: int) -> tuple[Vector | None, Vector | None]:
    return None if y0 is None else as_vector(y0, "y0").copy(), None if z0 is None else as_vector(z0, "z0", n).copy()


class BaseSolver(abc.ABC, Generic[R]):
    """What Solver and MinimaxSolver share."""

    _exchange: Exchange
    _running = False
    _lazy = False  # whether run passes indices to jac

    def ask(self) -> Request | None:
        """Return the open request, or None once the solve has ended. Asking again gives the same.

        Nonlinear constraints that have functions are evaluated here, and not asked for.
        """
        self._refuse_if_running("ask")
        exchange = self._exchange
        request, has_functions = exchange.open_request(), exchange.inequalities.has_functions
        try:
            while has_functions and request & CONSTRAINT_REQUESTS:
                request = exchange.accept(request, exchange.evaluate_constraints(request))
        finally:
            exchange.workers.close()
        return None if request == DONE else read_request(exchange.handle, request, has_functions=has_functions)

    def tell(
        self,
        fun: ArrayLike | None = None,
        jac: Any = None,
        *,
        hess: Any = None,
        hessp: ArrayLike | None = None,
        constraint_fun: ArrayLike | None = None,
        constraint_jac: Any = None,
        constraint_hess: Any = None,
        batch: ArrayLike | None = None,
        constraint_batch: ArrayLike | None = None,
    ) -> None:
        """Answer the open request. What it did not ask for is ignored. NaN or a masked value means "step back"."""
        self._refuse_if_running("tell")
        exchange = self._exchange
        request = exchange.handle.integer(Integer.REQUEST)
        if request in (DONE, NEW_ITERATE) or (exchange.inequalities.has_functions and request & CONSTRAINT_REQUESTS):
            raise StateError("no request is open: tell must follow an ask that returned one")
        values = None
        if request == NEED_C and constraint_fun is not None:
            values = [as_vector(masked_to_nan(constraint_fun), "constraint_fun")]
        answer = Answer(
            fun=fun,
            jac=jac,
            hess=hess,
            hessp=hessp,
            constraint_fun=values,
            constraint_jac=_as_parts(constraint_jac, "constraint_jac", exchange.handle.length(Array.C)),
            constraint_hess=_as_parts(constraint_hess, "constraint_hess", exchange.handle.n),
            batch=batch,
            constraint_batch=constraint_batch,
        )
        exchange.accept(request, answer)

    def run(
        self,
        fun: Function,
        args: Any = (),
        *,
        jac: Jac = None,
        hess: Any = None,
        hessp: Function | None = None,
        callback: Function | None = None,
    ) -> R:
        """Answer every remaining request with functions, which are given as for minimize or minimax.

        After an exception the request stays open: run again to go on, or stop for the best point.
        """
        self._refuse_if_running("run")
        functions = Functions(fun, jac, args, hess=hess, hessp=hessp, lazy=self._lazy)
        observer = None if callback is None else as_observer(callback, self._read)
        try:
            self._running = True
            self._exchange.run(functions, observer)
        finally:
            self._running = False
            self._exchange.workers.close()
            self._exchange.monitor.close_bar()
        return self.result()

    def result(self) -> R:
        """Return the result of a solve that has ended."""
        exchange = self._exchange
        if exchange.handle.status() is Status.UNFINISHED:
            raise StateError("the solve has not ended: answer its requests, or call stop")
        result = self._read(exchange.handle)
        result.history = exchange.monitor.history()
        if exchange.inequalities.parts:
            result.y = exchange.constraints.in_given_order(result.y)
            result.active_constraints = exchange.constraints.in_given_order(result.active_constraints)
        return result

    def stop(self) -> R:
        """End the solve, unless it has ended, and return the best point seen."""
        self._refuse_if_running("stop")
        handle = self._exchange.handle
        if handle.status() is Status.UNFINISHED:
            handle.call("corral_stop")
            self._exchange.monitor.end(handle)
        return self.result()

    def restart(
        self,
        x0: ArrayLike | None = None,
        *,
        bounds: BoundsLike | None = None,
        warm: bool = True,
        y0: ArrayLike | None = None,
        z0: ArrayLike | None = None,
    ) -> None:
        """Stop, and begin a new solve.

        Args:
            x0: The new starting point; by default, the best point seen.
            bounds: New bounds; by default, the same. (None, None) removes them.
            warm: Whether to keep the curvature that the last solve learned, its multipliers and its symbolic work.
            y0: As for minimize, in place of the last solve's multipliers.
            z0: Likewise.
        """
        self._refuse_if_running("restart")
        handle = self._exchange.handle
        with handle.abandoning():
            start = None if x0 is None else as_vector(x0, "x0", handle.n)
            sides = None if bounds is None else as_bounds(bounds, handle.n)
            multipliers = _as_multipliers(y0, z0, handle.n)
        handle.call("corral_stop")
        with handle.abandoning():
            if sides is not None:
                handle.set_bounds(*sides)
            handle.set_option("warm_start", bool(warm))
        self._exchange.start(handle.x.copy() if start is None else start, *multipliers)

    def set_options(self, options: Options) -> None:
        """Change options. Only the limits, the tolerances, disp, progress and workers may change during a solve."""
        exchange, others = self._exchange, checked(options)
        workers = Workers(others.pop("workers")) if "workers" in others else exchange.workers
        given = apply_options(exchange.handle, exchange.monitor, others)
        if workers is not exchange.workers:
            exchange.workers.close()
            exchange.workers = workers
        self._lazy = bool(given.get("lazy_gradients", self._lazy))

    def save(self, path: FilePath) -> None:
        """Write a checkpoint, which C and Fortran programs can read too."""
        self._exchange.handle.call("corral_save_file", as_path(path))

    def load(self, path: FilePath) -> None:
        """Take over the solve in a checkpoint, which must have this solver's size and any constraints it has."""
        self._refuse_if_running("load")
        self._exchange.load(path)

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_running": False}

    def __copy__(self) -> Self:
        return copy.deepcopy(self)  # two solvers must not share one solve

    def __repr__(self) -> str:
        handle = self._exchange.handle
        return (
            f"<corral.{type(self).__name__} n={handle.n} method={handle.text(Text.METHOD)} "
            f"status={handle.status().name} nit={handle.integer(Integer.ITERATIONS)}>"
        )

    def _describe(
        self,
        x0: ArrayLike,
        method: str,
        gradient: str,
        hessian: str,
        bounds: BoundsLike | None,
        constraints: Any,
        ranks: Ranks | None = None,
    ) -> Vector:
        """Set up everything but the objective and the options, and return the starting point."""
        start = as_vector(x0, "x0")
        with renaming({"n is": "the length of x0 is"}):
            handle = Handle(start.size, ranks)
        set_method(handle, method)
        if bounds is not None:
            handle.set_bounds(*as_bounds(bounds, start.size))
        self._exchange = exchange = Exchange(handle, constraints)
        with renaming({"option ": ""}):
            handle.call("corral_set_text_option", b"gradient", as_text(gradient, "gradient"))
            handle.call("corral_set_text_option", b"hessian", as_text(hessian, "hessian"))
        if not exchange.inequalities.have_hessians():  # a part of the Lagrangian's is of no use
            handle.set_option("hessian", "none")
        exchange.guesses.expects_matrix = hessian.lower() == "matrix"
        return start

    def _set_first_options(self, options: Options | None) -> None:
        """Set the options of a new solver, in which workers stand for as large a batch as there is."""
        self.set_options(options or {})
        if self._exchange.workers.are_several() and "batch" not in checked(options):
            self._exchange.handle.set_option("batch", math.inf)

    @abc.abstractmethod
    def _read(self, handle: Handle) -> R: ...

    def _refuse_if_running(self, name: str) -> None:
        if self._running:
            raise StateError(f"{name} cannot be called during run; to end a run, raise StopIteration in its callback")


class Solver(BaseSolver[Result]):
    """A solve by ask and tell. It can be pickled, copied or saved at any time, and goes on bit for bit.

        solver = corral.Solver(x0, bounds=bounds)
        while request := solver.ask():
            solver.tell(f(request.x), gradient(request.x))
        result = solver.result()

    Args:
        x0: The starting point, which is projected on the bounds and the linear constraints.
        method: As for minimize.
        gradient: "together" to be asked for f and its gradient at once, "separate" to be asked for
            the gradient only where it is needed, or "differences" to be asked for f alone.
        hessian: "matrix" to be asked for Hessians, "products" for their products with vectors, or "none".
        bounds: As for minimize.
        constraints: As for minimize. The solver calls their functions, and a pickle holds them. To be
            asked instead, give one nonlinear constraint whose fun is None, with True for its jac
            and its hess if you can tell those.
        options: As for minimize.
        comm: As for minimize. Making the solver, ask, tell, run, stop and restart are then collective.
        y0: As for minimize.
        z0: As for minimize.
    """

    def __init__(
        self,
        x0: ArrayLike,
        *,
        method: str = "auto",
        gradient: GradientMode = "together",
        hessian: HessianMode = "none",
        bounds: BoundsLike | None = None,
        constraints: Any = (),
        options: Options | None = None,
        comm: Any = None,
        y0: ArrayLike | None = None,
        z0: ArrayLike | None = None,
    ) -> None:
        ranks = as_ranks(comm)
        with before_start(ranks):
            start = self._describe(x0, method, gradient, hessian, bounds, constraints, ranks)
            self._set_first_options(options)
            multipliers = _as_multipliers(y0, z0, start.size)
        self._exchange.guesses.expect_jacobians(gradient)
        self._exchange.start(start, *multipliers)

    def _read(self, handle: Handle) -> Result:
        return read_result(handle)
