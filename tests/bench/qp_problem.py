"""A quadratic program as qpbenchmark stores it, and the residuals of a solution, computed apart from any solver."""

from pathlib import Path
from typing import NamedTuple

import numpy as np
from problems import Array
from scipy import io, sparse

INFINITE_BOUND = 9e19  # the files write infinity as 1e20, give or take rounding


class Solution(NamedTuple):
    """The multipliers are signed so that Px + q + A'y + z = 0."""

    x: Array
    y: Array
    z: Array


class QP(NamedTuple):
    """Minimize x'Px / 2 + q'x subject to A_lower <= Ax <= A_upper and lower <= x <= upper."""

    P: sparse.csc_matrix
    q: Array
    A: sparse.csr_matrix
    A_lower: Array
    A_upper: Array
    lower: Array
    upper: Array

    def residuals(self, solution: Solution) -> tuple[float, float, float]:
        """Return the primal residual, the dual residual and the duality gap, all absolute.

        A multiplier of an infinite limit counts in the dual residual.
        """
        x, y, z = solution
        gradient = self.P @ x + self.q
        primal, dual, gap = [0.0], [np.abs(gradient + self.A.T @ y + z).max()], x @ gradient
        for values, multipliers, limits, sign in (
            (self.A @ x, y, self.A_lower, -1),
            (self.A @ x, y, self.A_upper, 1),
            (x, z, self.lower, -1),
            (x, z, self.upper, 1),
        ):
            one_sided, finite = np.maximum(sign * multipliers, 0), np.isfinite(limits)
            primal.append(np.max(sign * (values - limits), initial=0))
            dual.append(np.max(one_sided[~finite], initial=0))
            gap += sign * limits[finite] @ one_sided[finite]
        return float(np.max(primal)), float(np.max(dual)), float(abs(gap))


def read_qp(path: Path) -> QP:
    """The file holds P, q, A, l and u. The last n rows of A are the identity, for the bounds."""
    stored = io.loadmat(path, squeeze_me=True)
    P, A = sparse.csc_matrix(stored["P"], dtype=float), sparse.csr_matrix(stored["A"], dtype=float)
    limits = np.array([stored["l"], stored["u"]], float)
    limits = np.where(np.abs(limits) < INFINITE_BOUND, limits, np.copysign(np.inf, limits))
    m = A.shape[0] - P.shape[0]
    return QP(P, np.array(stored["q"], float, ndmin=1), A[:m], *limits[:, :m], *limits[:, m:])
