"""The two problems of section 3.5 of Wiest's thesis. In both, function j is w |A_j x - b_j|^2 + c."""

from dataclasses import dataclass

import numpy as np

from .problem import Array


@dataclass(frozen=True)
class Composite:
    maps: Array
    targets: Array
    weight: float
    constant: float
    x0: Array
    least: float

    def values(self, x: Array) -> Array:
        return self.weight * ((self.maps @ x - self.targets) ** 2).sum(axis=1) + self.constant

    def jacobian(self, x: Array) -> Array:
        return 2 * self.weight * np.einsum("jl,jln->jn", self.maps @ x - self.targets, self.maps)

    def hessian(self, _x: Array, weights: Array) -> Array:
        return 2 * self.weight * np.einsum("j,jlm,jln->mn", weights, self.maps, self.maps)


def spheres() -> Composite:
    """Problem 3.5.1."""
    maps = np.array([np.eye(3, 4) * [10, 1, 0.1, 0], np.eye(3, 4) * [100, 1, 1, 0]])
    return Composite(maps, np.array([[0, 0, 1], [0, 0, -1]]), 1, -1, np.array([1e-3, 0, 10, 0]), 0)


def controller() -> Composite:
    """Problem 3.5.2: the tracking error I - PR at six frequencies. The text prints the least as 0.0255085."""
    maps = []
    for s in 1j * np.array([0.010, 0.029, 0.080, 0.240, 0.693, 2.0]):
        plant = np.array([[s * s + 8 * s + 10, 3 * s * s + 7 * s + 4], [2 * s + 2, 3 * s * s + 9 * s + 8]])
        block = np.kron(plant / ((s + 2) ** 2 * (s + 3)), np.eye(2))
        response = np.hstack([block / (s + 10), block])
        maps.append(np.vstack([response.real, response.imag]))
    targets = np.tile([1, 0, 0, 1, 0, 0, 0, 0], (6, 1))
    return Composite(np.array(maps), targets, 0.5, 0, np.array([0.0, 0, 0, 0, 1, 0, 0, 1]), 0.0255504)
