"""What a solve gives back."""

import dataclasses
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from corral._abi import Array, Integer, Real, Status, Text
from corral._convert import Vector
from corral._handle import Handle


@dataclasses.dataclass(kw_only=True, eq=False, repr=False)
class Result(Mapping[str, Any]):
    """The best feasible point of a solve, and how the solve ended. Fields are attributes and keys.

    Attributes:
        message: How the solve ended, and what to try if it failed.
        success: Whether the first-order test holds at x.
        status: How the solve ended; UNFINISHED in a callback.
        method: The name of the method.
        fun: The objective at x.
        x: The point.
        jac: The gradient at x.
        optimality: The largest entry of the projected gradient.
        violation: The largest violation of a constraint.
        y: The multipliers of the constraints.
        z: The multipliers of the bounds, signed so that jac + J'y + z = 0.
        nit: The number of iterations.
        nfev: The number of values of the objective, finite differences included.
        njev: The number of gradients, given or estimated.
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
    nit: int
    nfev: int
    njev: int

    # Mapping would compare the arrays with ==, which has no truth value.
    __eq__ = object.__eq__
    __hash__ = object.__hash__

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

    gap: float
    ray: Vector


def _brief(value: object, indent: int) -> str:
    if isinstance(value, np.ndarray):
        return np.array2string(value, threshold=10, max_line_width=100, prefix=" " * indent)
    return value.name if isinstance(value, Status) else str(value)


def read_result(handle: Handle) -> Result:
    """Copy the result out of a solver that has finished, or has just ended an iteration."""
    status = handle.status()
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
        y=handle.copy(Array.Y),
        z=handle.copy(Array.Z),
        nit=handle.integer(Integer.ITERATIONS),
        nfev=handle.integer(Integer.EVALUATIONS),
        njev=handle.integer(Integer.GRADIENTS),
    )


def read_qp_result(handle: Handle) -> QPResult:
    """Do the same for a quadratic program or a projection."""
    return QPResult(**vars(read_result(handle)), gap=handle.real(Real.GAP), ray=handle.copy(Array.RAY))
