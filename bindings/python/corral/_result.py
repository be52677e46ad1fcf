"""What a solve gives back."""

import dataclasses
import math
from collections.abc import Callable, Iterator, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from corral._abi import Array, Integer, Real, Rule, Status, Text
from corral._convert import Vector
from corral._handle import Handle
from corral._monitor import HISTORY
from corral._plot import plot_history

ActiveFlags = NDArray[np.int8]


@dataclasses.dataclass(kw_only=True, eq=False, repr=False)
class Result(Mapping[str, Any]):
    """The best feasible point of a solve, and how the solve ended. Fields are attributes and keys.

    Attributes:
        message: How the solve ended, and what to try if it failed.
        success: Whether the stopping test holds at x.
        status: How the solve ended; UNFINISHED in a callback.
        method: The name of the method.
        fun: The objective at x.
        x: The point.
        jac: The gradient at x.
        optimality: The largest entry of the projected gradient.
        violation: The largest violation of a constraint.
        y: The multipliers of the constraints, in the order given.
        z: The multipliers of the bounds, signed so that jac + J'y + z = 0.
        active_constraints: For each entry of y, -1 if x is on the lower limit, 1 if on the upper, 2 for
            an equality, and otherwise 0.
        active_bounds: The same for each variable.
        nit: The number of iterations.
        nfev: The number of values of the objective, finite differences included.
        njev: The number of gradients, given or estimated.
        nhev: The number of Hessians, or of products with one.
        ncev: The number of evaluations of the nonlinear constraints, finite differences included.
        history: A record of fun, optimality and violation for each iteration. A pivot of active-set is
            measured only for a callback, disp or progress, and its record is otherwise NaN.
        rule: Which condition of the stopping test was met. The five terms of that test follow; they are in
            the units of fun, and NaN for a point that was not tested and for a quadratic program.
        stationarity: The largest entry of the Lagrangian's gradient times its variable's scale.
        complementarity: The sum of the multipliers times their slacks.
        decrease: The estimate of how much lower fun can go.
        f_scale: The scale of fun.
        noise: The error in a change of fun.
        x_scale: The scale of each variable in the test; empty in a callback and for a quadratic program.
    """

    message: str
    success: bool
    status: Status
    method: str
    fun: float
    x: Vector
    jac: Vector
    optimality: float
    violation: float
    y: Vector
    z: Vector
    active_constraints: ActiveFlags
    active_bounds: ActiveFlags
    nit: int
    nfev: int
    njev: int
    nhev: int
    ncev: int
    history: NDArray[np.void]
    rule: Rule = Rule.NO_RULE
    stationarity: float = math.nan
    complementarity: float = math.nan
    decrease: float = math.nan
    f_scale: float = math.nan
    noise: float = math.nan
    x_scale: Vector = dataclasses.field(default_factory=lambda: np.empty(0))

    # Mapping would compare the arrays with ==, which has no truth value.
    __eq__ = object.__eq__
    __hash__ = object.__hash__

    def plot(self, ax: Any = None) -> Any:
        """Draw the history on matplotlib axes, by default those of a new figure, and return the axes."""
        return plot_history(self.history, self.nit, ax)

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        for field in dataclasses.fields(self):  # an older pickle lacks the newer fields
            if field.name not in state and field.default_factory is not dataclasses.MISSING:
                setattr(self, field.name, field.default_factory())
            elif field.name not in state and field.default is not dataclasses.MISSING:
                setattr(self, field.name, field.default)

    def __getitem__(self, key: str) -> Any:
        return vars(self)[key]

    def __iter__(self) -> Iterator[str]:
        return iter(vars(self))

    def __len__(self) -> int:
        return len(vars(self))

    def __repr__(self) -> str:
        width = max(map(len, self))
        return "\n".join(f"{key:>{width}}: {_brief(value, width + 2)}" for key, value in self.items())


@dataclasses.dataclass(kw_only=True, eq=False, repr=False)
class QPResult(Result):
    """The Result of a quadratic program or a projection.

    Its optimality is the dual residual. If the status is INFEASIBLE, y and z prove that.

    Attributes:
        gap: The duality gap.
        ray: If the status is UNBOUNDED, a feasible direction from x along which the objective falls
            for ever; otherwise empty.
    """

    # Making every field takes longer than a small solve does. So a result may begin with a few, and with a function
    # that gives the others from data of its own. Any use of a missing field, or of vars(), completes it.
    __slots__ = ("_other_fields",)

    gap: float
    ray: Vector

    if TYPE_CHECKING:
        _other_fields: Callable[[], dict[str, Any]] | None = dataclasses.field(init=False)
    else:

        def __getattr__(self, name: str) -> Any:
            if name == "_other_fields":
                return None
            if self._other_fields is not None:
                self._complete()
            return object.__getattribute__(self, name)

        @property
        def __dict__(self) -> dict[str, Any]:
            self._complete()
            return _ATTRIBUTES.__get__(self)

    def __getstate__(self) -> dict[str, Any]:
        return vars(self)

    def _complete(self) -> None:
        if (other_fields := self._other_fields) is not None:
            _ATTRIBUTES.__set__(self, _QP_DEFAULTS | other_fields() | _ATTRIBUTES.__get__(self))
            self._other_fields = None


_ATTRIBUTES = vars(Result)["__dict__"]  # the descriptor that QPResult hides
_QP_DEFAULTS = {field.name: field.default for field in dataclasses.fields(QPResult)}  # in the order of the fields


@dataclasses.dataclass(kw_only=True, eq=False, repr=False)
class MinimaxResult(Result):
    """The Result of a minimax problem. Its fun is the largest value, and its jac the weighted sum of the gradients.

    Attributes:
        fun_values: The value of each function at x.
        weights: Their multipliers. With absolute each has the sign of its value; the sizes sum to 1.
        active_functions: 1 for a function that is the largest, -1 if its negative is, and otherwise 0.
    """

    fun_values: Vector
    weights: Vector
    active_functions: ActiveFlags


def _brief(value: object, indent: int) -> str:
    if isinstance(value, np.ndarray) and value.dtype == HISTORY:
        return f"{value.size} iterations"
    if isinstance(value, np.ndarray):
        return np.array2string(value, threshold=10, max_line_width=100, prefix=" " * indent)
    return value.name if isinstance(value, Status | Rule) else str(value)


def read_result(handle: Handle) -> Result:
    """Copy the result out of a solver that has finished, or has just ended an iteration."""
    status = handle.status()
    at_end = _reader_at_end(handle, status)
    return Result(
        message=handle.text(Text.MESSAGE),
        success=status is Status.CONVERGED,
        status=status,
        method=handle.text(Text.METHOD),
        fun=handle.real(Real.VALUE),
        x=handle.x.copy(),
        jac=handle.g.copy(),
        optimality=handle.real(Real.OPTIMALITY),
        violation=handle.real(Real.VIOLATION),
        y=at_end(Array.Y),
        z=at_end(Array.Z),
        active_constraints=at_end(Array.ACTIVE_CONSTRAINTS).astype(np.int8),
        active_bounds=at_end(Array.ACTIVE_BOUNDS).astype(np.int8),
        nit=handle.integer(Integer.ITERATIONS),
        nfev=handle.integer(Integer.EVALUATIONS),
        njev=handle.integer(Integer.GRADIENTS),
        nhev=handle.integer(Integer.HESSIANS),
        ncev=handle.integer(Integer.C_EVALUATIONS),
        history=np.empty(0, HISTORY),
        rule=Rule(handle.integer(Integer.RULE)),
        stationarity=handle.real(Real.STATIONARITY),
        complementarity=handle.real(Real.COMPLEMENTARITY),
        decrease=handle.real(Real.DECREASE),
        f_scale=handle.real(Real.F_SCALE),
        noise=handle.real(Real.NOISE),
        x_scale=at_end(Array.X_SCALE),
    )


def read_qp_result(handle: Handle) -> QPResult:
    """Do the same for a quadratic program or a projection."""
    return QPResult(**vars(read_result(handle)), gap=handle.real(Real.GAP), ray=handle.copy(Array.RAY))


def read_minimax_result(handle: Handle) -> MinimaxResult:
    """Do the same for a minimax problem."""
    result = read_result(handle)
    at_end = _reader_at_end(handle, result.status)
    return MinimaxResult(
        **vars(result),
        fun_values=handle.copy(Array.VALUES),
        weights=at_end(Array.WEIGHTS),
        active_functions=at_end(Array.ACTIVE_FUNCTIONS).astype(np.int8),
    )


def _reader_at_end(handle: Handle, status: Status) -> Callable[[Array], Vector]:
    """Return a reader of the arrays that only a finished solve has."""
    return (lambda _: np.empty(0)) if status is Status.UNFINISHED else handle.copy
