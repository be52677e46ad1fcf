"""SciPy's ways of writing constraints, as rows and inequalities."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from corral._abi import Integer
from corral._bounds import as_side
from corral._convert import Vector, as_doubles, as_vector
from corral._errors import InputError, renaming
from corral._handle import Handle
from corral._inequalities import Inequalities, Inequality
from corral._matrix import Indices, columns_checked, stack
from corral._rows import set_rows

_KINDS = "a LinearConstraint, a NonlinearConstraint, or a dict with type and fun"


class _Rows(NamedTuple):
    matrix: Any
    lower: Vector
    upper: Vector
    keep_feasible: Vector


class Constraints:
    """The argument constraints, once a solver has been given it. The rows are kept by the core alone."""

    _kept_rows: Vector | None = None

    def __init__(self, handle: Handle, constraints: Any) -> None:
        parts = [_parse(item, name, handle.n) for name, item in _named(constraints)]
        self._row_counts = [part.lower.size if isinstance(part, _Rows) else None for part in parts]
        self.inequalities = Inequalities([part for part in parts if isinstance(part, Inequality)])
        if rows := [part for part in parts if isinstance(part, _Rows)]:
            matrices, lower, upper, kept = zip(*rows, strict=True)
            self._kept_rows = np.concatenate(kept)
            with renaming(
                {"the rows' lower": "the linear constraints' lb", "the rows' upper": "the linear constraints' ub"}
            ):
                set_rows(handle, stack(matrices), np.concatenate(lower), np.concatenate(upper))
        if self.inequalities.parts:
            handle.set_option("jacobian", self.inequalities.jacobian_mode())
        self.resize(handle, self.inequalities.sizes)

    def resize(self, handle: Handle, sizes: list[int]) -> None:
        """Give the core the nonlinear constraints, with so many values each, and the marks of all."""
        parts = self.inequalities.parts
        if parts:
            self.inequalities.resize(handle, sizes)
        rows = np.zeros(handle.integer(Integer.ROWS)) if self._kept_rows is None else self._kept_rows
        marks = np.concatenate([rows, *(_marks(p.keep_feasible, p.name, k) for p, k in zip(parts, sizes, strict=True))])
        if marks.any():
            handle.call("corral_set_keep_feasible", as_doubles(marks))

    def in_cores_order(self, entries: Vector) -> Vector:
        """Reorder what the caller lists for the constraints as they were given."""
        places = self._places()
        return entries[places] if places.size == entries.size else entries

    def in_given_order(self, entries: Any) -> Any:
        """Reorder what the core lists for the rows and then for the inequalities."""
        places = self._places()
        if places.size != entries.size:  # a checkpoint brought constraints of its own
            return entries
        ordered = np.empty_like(entries)
        ordered[places] = entries
        return ordered

    def _places(self) -> Indices:
        sizes = iter(self.inequalities.sizes)
        counts = [next(sizes) if count is None else count for count in self._row_counts]
        nonlinear = np.array([count is None for count in self._row_counts], bool)
        return np.argsort(nonlinear.repeat(np.array(counts, np.int64)), kind="stable")


def _named(constraints: Any) -> list[tuple[str, Any]]:
    if constraints is None or (isinstance(constraints, Mapping) and not constraints):
        return []
    if isinstance(constraints, Mapping | str) or not np.iterable(constraints):
        return [("constraints", constraints)]
    return [(f"constraints[{k}]", item) for k, item in enumerate(constraints)]


def _parse(item: Any, name: str, n: int) -> _Rows | Inequality:
    if isinstance(item, Mapping):
        return _from_dict(item, name)
    if all(hasattr(item, field) for field in ("A", "lb", "ub")):
        m, of = columns_checked(item.A, f"{name}.A", n), f"rows of {name}"
        limits = as_side(item.lb, -np.inf, "lower", m, of), as_side(item.ub, np.inf, "upper", m, of)
        return _Rows(item.A, *limits, _marks(getattr(item, "keep_feasible", False), name, m))
    if all(hasattr(item, field) for field in ("fun", "lb", "ub")):
        jac, hess, sparsity = (getattr(item, field, None) for field in ("jac", "hess", "finite_diff_jac_sparsity"))
        keep = getattr(item, "keep_feasible", False)
        return Inequality(name, item.fun, jac, hess, item.lb, item.ub, keep_feasible=keep, sparsity=sparsity)
    raise InputError(f"{name} must be {_KINDS}, not {type(item).__name__}")


def _marks(keep_feasible: Any, name: str, size: int) -> Vector:
    marks = as_vector(keep_feasible, f"keep_feasible of {name}")
    if marks.size not in (1, size):
        raise InputError(f"keep_feasible of {name} has {marks.size} entries for {size} values")
    return np.broadcast_to(marks != 0, size).astype(float)


def _from_dict(item: Mapping[str, Any], name: str) -> Inequality:
    if unknown := set(item) - {"type", "fun", "jac", "args"}:
        raise InputError(f"{name} has the key {unknown.pop()!r}; the keys are type, fun, jac and args")
    kind = str(item.get("type")).lower()
    if kind not in ("ineq", "eq") or "fun" not in item:
        raise InputError(f"{name} must have a fun, and the type 'ineq' or 'eq'")
    args = item.get("args", ())
    args = tuple(args) if isinstance(args, tuple | list) else (args,)  # SLSQP unpacks a list too
    return Inequality(name, item["fun"], item.get("jac"), None, 0, np.inf if kind == "ineq" else 0, args)
