"""CUTEst problems from S2MPJ (Gratton and Toint), as NumPy functions with dense first derivatives.

S2MPJ's own evaluation calls `eval` and slices a sparse matrix for every term. This module reads a
problem's group partially separable structure once, and calls only its element and group functions:

    group i = G_i(a_i'x - b_i + sum over elements e of w_ie F_e(x)) / s_i

The objective is a sum of groups plus x'Hx / 2, and each constraint is one group.
"""

import importlib
import re
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from problems import Array
from scipy import sparse

INFINITE_BOUND = 1e20  # the SIF format's convention
DOMAIN_ERRORS = (ArithmeticError, ValueError, TypeError)  # TypeError: a power came out complex


def attribute(source: Any, name: str, index: int, default: Any) -> Any:
    """S2MPJ leaves a default out in three ways: no list, a short list, or None."""
    entries = getattr(source, name, [])
    entry = entries[index] if index < len(entries) else None
    return default if entry is None else entry


def scalar(value: Any) -> float:
    return value if isinstance(value, float) else float(np.ravel(value)[0])


def bound_vector(source: Any, name: str) -> Array:
    bounds = np.ravel(getattr(source, name, [])).astype(float)
    return np.where(np.abs(bounds) < INFINITE_BOUND, bounds, np.copysign(np.inf, bounds))


def value_of(function: Callable, source: Any, argument: Any, index: int) -> float:
    try:
        return scalar(function(source, 1, argument, index))
    except DOMAIN_ERRORS:
        return np.nan


def derivative_of(function: Callable, source: Any, argument: Any, index: int) -> Any:
    try:
        return function(source, 2, argument, index)[1]
    except DOMAIN_ERRORS:
        return np.nan


class Elements:
    """The element functions F_e. Only those whose variables changed are evaluated again.

    That makes a finite difference cheap, since it moves one variable.
    """

    def __init__(self, source: Any, indices: list[int]) -> None:
        self.source = source
        variables = [np.asarray(source.elvar[e], int) for e in indices]
        self.starts = np.cumsum([0, *map(len, variables)])
        self.variables = np.concatenate([np.zeros(0, int), *variables])
        self.owners = np.repeat(np.arange(len(indices)), np.diff(self.starts))
        # Every element's argument, and its gradient, is a fixed view of one buffer.
        self.arguments = np.full((len(self.variables), 1), np.nan)
        self.gradients = np.zeros(len(self.variables))
        spans = list(map(slice, self.starts[:-1], self.starts[1:]))
        self.calls = [
            (getattr(source, source.elftype[e]), source, self.arguments[span], e)
            for e, span in zip(indices, spans, strict=True)
        ]
        self.gradient_views = [self.gradients[span] for span in spans]
        self.values = np.full(len(indices), np.nan)

    def move_to(self, x: Array) -> None:
        arguments = x[self.variables]
        changed = np.zeros(len(self.calls), bool)
        changed[self.owners[arguments != self.arguments[:, 0]]] = True
        self.arguments[:, 0] = arguments
        self.values[changed] = [value_of(*self.calls[e]) for e in np.flatnonzero(changed).tolist()]

    def jacobian(self, n: int) -> sparse.csr_array:
        """At the point of the last move_to."""
        for view, call in zip(self.gradient_views, self.calls, strict=True):
            view[:] = derivative_of(*call)
        return sparse.csr_array((self.gradients, self.variables, self.starts), (len(self.calls), n), copy=True)


class GroupVector:
    """The vector function whose entries are the given groups."""

    def __init__(self, source: Any, groups: list[int]) -> None:
        self.n, self.size = int(source.n), len(groups)
        self.offsets = np.array([scalar(attribute(source, "gconst", i, 0.0)) for i in groups])
        self.scales = np.array([scalar(attribute(source, "gscale", i, 1.0)) or 1.0 for i in groups])
        self.coefficients = np.zeros((self.size, self.n))
        stored = sparse.csr_array(getattr(source, "A", (1, 1))).toarray()
        columns: dict[int, int] = {}
        weights = sparse.dok_array((self.size, len(getattr(source, "elftype", []))))
        self.group_functions = {}
        for row, i in enumerate(groups):
            if i < len(stored):
                self.coefficients[row, : stored.shape[1]] = stored[i]
            given = attribute(source, "grelw", i, None)
            for k, e in enumerate(attribute(source, "grelt", i, [])):
                weights[row, columns.setdefault(int(e), len(columns))] += 1.0 if given is None else scalar(given[k])
            if not has_trivial_type(source, i):
                self.group_functions[row] = getattr(source, source.grftype[i]), i
        self.source, self.elements = source, Elements(source, list(columns))
        self.weights = weights.tocsr()[:, : len(columns)]
        self.is_nontrivial = np.isin(np.arange(self.size), list(self.group_functions))
        self.arguments, self.unscaled = np.full((2, self.size), np.nan)

    def values(self, x: Array) -> Array:
        self.elements.move_to(x)
        arguments = self.coefficients @ x - self.offsets + self.weights @ self.elements.values
        for row in np.flatnonzero(self.is_nontrivial & (arguments != self.arguments)).tolist():
            function, i = self.group_functions[row]
            self.unscaled[row] = value_of(function, self.source, arguments[row], i)
        self.arguments = arguments
        return np.where(self.is_nontrivial, self.unscaled, arguments) / self.scales

    def jacobian(self, x: Array) -> Array:
        self.values(x)
        outer = np.ones(self.size)
        for row, (function, i) in self.group_functions.items():
            outer[row] = scalar(derivative_of(function, self.source, self.arguments[row], i))
        inner = self.coefficients + (self.weights @ self.elements.jacobian(self.n)).toarray()
        return (outer / self.scales)[:, None] * inner


def has_trivial_type(source: Any, group: int) -> bool:
    return attribute(source, "grftype", group, "TRIVIAL") == "TRIVIAL"


def is_linear(source: Any, group: int) -> bool:
    return has_trivial_type(source, group) and len(attribute(source, "grelt", group, [])) == 0


class CutestProblem:
    """Minimize f(x) subject to lower <= x <= upper, A_lower <= Ax <= A_upper and c_lower <= c(x) <= c_upper."""

    def __init__(self, source: Any) -> None:
        source.getglobs()
        self.n = int(source.n)
        self.lower, self.upper = bound_vector(source, "xlower"), bound_vector(source, "xupper")
        self.x0 = np.clip(np.ravel(source.x0).astype(float), self.lower, self.upper)
        self._terms = GroupVector(source, [int(i) for i in getattr(source, "objgrps", [])])
        self._H = sparse.csr_array(source.H) if hasattr(source, "H") else None

        groups = np.array(getattr(source, "congrps", []), int)
        linear = np.array([is_linear(source, i) for i in groups], bool)
        lower, upper = bound_vector(source, "clower"), bound_vector(source, "cupper")
        affine, origin = GroupVector(source, groups[linear].tolist()), np.zeros(self.n)
        self.A, constants = affine.jacobian(origin), affine.values(origin)
        self.A_lower, self.A_upper = lower[linear] - constants, upper[linear] - constants
        self.c = GroupVector(source, groups[~linear].tolist())
        self.c_lower, self.c_upper = lower[~linear], upper[~linear]

    def f(self, x: Array) -> float:
        quadratic = 0.0 if self._H is None else x @ (self._H @ x) / 2
        return float(self._terms.values(x).sum() + quadratic)

    def gradient(self, x: Array) -> Array:
        quadratic = 0.0 if self._H is None else self._H @ x
        return self._terms.jacobian(x).sum(axis=0) + quadratic


def declared_sizes(path: Path) -> tuple[int, int]:
    """The numbers of variables and constraints in a problem's classification; 0 for one that is not fixed."""
    found = re.search(r'classification *= *"[^"]*-(\w+)-(\w+) *"', path.read_text(encoding="utf-8", errors="replace"))
    n, m = found.groups() if found else ("V", "V")
    return int(n) if n.isdigit() else 0, int(m) if m.isdigit() else 0


def has_objective(source: Any) -> bool:
    return len(getattr(source, "objgrps", [])) > 0 or hasattr(source, "H")


def load_source(path: Path) -> Any:
    """Return S2MPJ's own object, at its default size, for a file in python_problems."""
    for folder in map(str, (path.parents[1], path.parent)):
        if folder not in sys.path:
            sys.path.append(folder)
    return getattr(importlib.import_module(path.stem), path.stem)()
