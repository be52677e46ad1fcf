"""Nonlinear constraints, stacked as the one group of functions that the core knows."""

import dataclasses
import itertools
from typing import Any

import numpy as np

from corral._abi import Derivative
from corral._bounds import as_side
from corral._convert import Vector, as_doubles, as_vector
from corral._errors import InputError, renaming
from corral._handle import Handle
from corral._masked import masked_to_nan
from corral._matrix import Indices, as_dense
from corral._objective import gradient_mode
from corral._pattern import Part, is_sparse, set_pattern, stored_entries
from corral._workers import Evaluation, Workers

_NAMES = {
    "the inequalities' lower": "the nonlinear constraints' lb",
    "the inequalities' upper": "the nonlinear constraints' ub",
}


@dataclasses.dataclass(frozen=True)
class Inequality:
    """The constraint lower <= fun(x, *args) <= upper. If fun is None, the caller of a Solver tells its values."""

    name: str
    fun: Any
    jac: Any
    hess: Any
    lower: Any
    upper: Any
    args: tuple[Any, ...] = ()
    keep_feasible: Any = False
    sparsity: Any = None  # of the Jacobian, for finite differences

    def __post_init__(self) -> None:
        if not (self.fun is None or callable(self.fun)):
            raise InputError(f"the fun of {self.name} must be a function, not {type(self.fun).__name__}")
        if gradient_mode(self.jac, f"the jac of {self.name}") == "together" and self.fun is not None:
            raise InputError(f"the jac of {self.name} must be a function of its own, not True")

    def least_size(self) -> int:
        """Return the number of values, as far as its other fields show it."""
        rows = np.shape(self.sparsity)[0] if np.ndim(self.sparsity) == 2 else 1
        return max(np.size(self.lower), np.size(self.upper), np.size(self.keep_feasible), rows)

    def limits(self, size: int) -> Vector:
        of = f"values of {self.name}"
        return np.array(
            [as_side(self.lower, -np.inf, "lower", size, of), as_side(self.upper, np.inf, "upper", size, of)]
        )

    def nonzeros(self, size: int, n: int) -> tuple[Indices, Indices]:
        """Return the rows and columns in which the Jacobian may have entries."""
        name = f"finite_diff_jac_sparsity of {self.name}"
        if self.sparsity is None:
            return stored_entries(Part(None, name, range(size)), n)
        if is_sparse(self.sparsity):
            return stored_entries(Part(self.sparsity.tocoo(), name, range(size)), n)
        rows, columns = np.nonzero(as_dense(self.sparsity, name, (size, n)))
        return rows, columns

    def call(self, function: Any, x: Vector) -> Any:
        return masked_to_nan(function(x.copy(), *self.args))


class Inequalities:
    """The nonlinear constraints in their order, and how many values each has."""

    def __init__(self, parts: list[Inequality]) -> None:
        self.parts = parts
        self.sizes = [part.least_size() for part in parts]
        self.has_functions = any(part.fun is not None for part in parts)
        if len(parts) > 1 and any(part.fun is None for part in parts):
            raise InputError("a constraint whose fun is None must be the only nonlinear one; stack them in it")

    def jacobian_mode(self) -> str:
        """Return the core's option jacobian, which is one for all."""
        return "differences" if any(gradient_mode(part.jac) == "differences" for part in self.parts) else "separate"

    def have_hessians(self) -> bool:
        return all(callable(part.hess) or (part.fun is None and part.hess is True) for part in self.parts)

    def limits(self, sizes: list[int]) -> Vector:
        return np.hstack([part.limits(size) for part, size in zip(self.parts, sizes, strict=True)])

    def resize(self, handle: Handle, sizes: list[int]) -> None:
        lower, upper = self.limits(sizes)
        with renaming(_NAMES):
            handle.call("corral_set_inequalities", lower.size, as_doubles(lower), as_doubles(upper))
        self.sizes = sizes
        if self.jacobian_mode() == "differences" and any(part.sparsity is not None for part in self.parts):
            self._set_sparsity(handle)

    def _set_sparsity(self, handle: Handle) -> None:
        entries = [part.nonzeros(size, handle.n) for part, size in zip(self.parts, self.sizes, strict=True)]
        rows = [own + span.start for (own, _), span in zip(entries, self._spans(), strict=True)]
        columns = [own for _, own in entries]
        set_pattern(handle, Derivative.CONSTRAINT_JACOBIAN, np.concatenate(rows), np.concatenate(columns))

    def values(self, x: Vector) -> list[Vector]:
        """Return the values of each constraint."""
        # They are copied, since two constraints may return one buffer.
        return [as_vector(part.call(part.fun, x), f"the value of {part.name}").copy() for part in self.parts]

    def batch(self, points: Vector, workers: Workers) -> Vector:
        """Return a row of all the values for each point."""
        by_part = [workers.evaluate(Evaluation(part.name, part.fun, part.args), points) for part in self.parts]
        by_point = [list(values) for values in zip(*by_part, strict=True)]
        for values in by_point:
            self.check_sizes(values)
        return np.array([np.concatenate(values) for values in by_point])

    def check_sizes(self, values: list[Vector]) -> None:
        for part, size, given in zip(self.parts, self.sizes, values, strict=False):
            if given.size != size:
                raise InputError(f"{part.name} has {given.size} values here, and had {size} before")

    def jacobian(self, x: Vector) -> list[Part]:
        if self.jacobian_mode() == "differences":
            raise InputError("the solve needs the Jacobian of every nonlinear constraint, and one has no jac")
        return [
            Part(self._own(part.call(part.jac, x)), f"the Jacobian of {part.name}", span)
            for part, span in zip(self.parts, self._spans(), strict=True)
        ]

    def hessian(self, x: Vector, weights: Vector) -> list[Part]:
        """Return the weighted sum of the Hessians of each constraint."""
        if not self.have_hessians():
            raise InputError("the solve needs the Hessian of every nonlinear constraint, and one has no hess")
        return [
            Part(
                self._own(part.hess(x.copy(), weights[span.start : span.stop])),
                f"the Hessian of {part.name}",
                range(x.size),
            )
            for part, span in zip(self.parts, self._spans(), strict=True)
        ]

    def _own(self, matrix: Any) -> Any:
        """Copy a matrix if another constraint may return the same buffer."""
        return matrix.copy() if len(self.parts) > 1 and hasattr(matrix, "copy") else matrix

    def _spans(self) -> list[range]:
        return [range(end - size, end) for size, end in zip(self.sizes, itertools.accumulate(self.sizes), strict=True)]
