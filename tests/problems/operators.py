"""Linear maps with their transposes: differences on a grid, blurs and sparse matrices."""

from collections.abc import Callable
from math import isqrt

import numpy as np

from .problem import Array


def unit_square(n: int) -> tuple[Array, Array, float]:
    """Return the coordinates and spacing of the least square grid with n or more inner points."""
    side = isqrt(n - 1) + 1
    points = np.arange(1, side + 1) / (side + 1)
    x, y = np.meshgrid(points, points, indexing="ij")
    return x, y, 1 / (side + 1)


def laplacian(v: Array) -> Array:
    """Apply the five-point stencil of -h²Δ, with zeros beyond the edge."""
    result = 4 * v
    result[1:] -= v[:-1]
    result[:-1] -= v[1:]
    result[:, 1:] -= v[:, :-1]
    result[:, :-1] -= v[:, 1:]
    return result


def slopes(v: Array) -> tuple[Array, Array]:
    """Return the forward differences along each axis, one pair for each cell."""
    return v[1:, :-1] - v[:-1, :-1], v[:-1, 1:] - v[:-1, :-1]


def slopes_transposed(p: Array, q: Array) -> Array:
    result = np.zeros((p.shape[0] + 1, p.shape[1] + 1))
    result[:-1, :-1] = -p - q
    result[1:, :-1] += p
    result[:-1, 1:] += q
    return result


def periodic_filter(side: int, gain: Callable[[Array], Array]) -> Callable[[Array], Array]:
    """Return the symmetric map that multiplies each wave by gain(its squared frequency per point)."""
    gains = gain((2 * np.pi) ** 2 * (np.fft.fftfreq(side)[:, None] ** 2 + np.fft.rfftfreq(side) ** 2))
    return lambda v: np.fft.irfft2(gains * np.fft.rfft2(v), v.shape)


class SparseMatrix:
    """A matrix given by the columns and values of a fixed number of entries in each row."""

    def __init__(self, columns: Array, values: Array, width: int) -> None:
        self.columns, self.values, self.width = columns, values, width

    def times(self, x: Array) -> Array:
        return np.einsum("ij,ij->i", self.values, x[self.columns])

    def transposed_times(self, y: Array) -> Array:
        return np.bincount(self.columns.ravel(), (self.values * y[:, None]).ravel(), self.width)
