"""Variational problems on a square grid, with zero on its edge unless stated."""

import numpy as np

from .operators import laplacian, periodic_filter, slopes, slopes_transposed, unit_square
from .problem import Array, Evaluation, Problem, dot, quadratic


def torsion(n: int) -> Problem:
    """Elastic-plastic torsion: a loaded membrane that stays within its distance to the edge."""
    x, y, h = unit_square(n)
    distance = np.minimum(np.minimum(x, 1 - x), np.minimum(y, 1 - y))
    return Problem(quadratic(laplacian, 5 * h * h), distance, -distance, distance)


def obstacle(n: int) -> Problem:
    """A loaded membrane between two wavy obstacles."""
    x, y, h = unit_square(n)
    wave = np.sin(9.2 * x) * np.sin(9.3 * y)
    lower, upper = wave**3, wave**2 + 0.02
    return Problem(quadratic(laplacian, h * h), (lower + upper) / 2, lower, upper)


def journal_bearing(n: int) -> Problem:
    """The pressure in a film of oil, by Reynolds' equation; it cannot be negative."""
    x, _, h = unit_square(n)
    eccentricity, around, along = 0.5, 2 * np.pi * h, 20 * h
    angle = around * (np.arange(len(x) + 1)[:, None] + 0.5)
    conductance = (1 + eccentricity * np.cos(angle)) ** 3

    def stiffness(v: Array) -> Array:
        p, q = slopes(np.pad(v, 1))
        return slopes_transposed(conductance * along / around * p, conductance * around / along * q)[1:-1, 1:-1]

    source = np.sin(2 * np.pi * x)
    return Problem(quadratic(stiffness, around * along * eccentricity * source), source, lower=0)


def minimal_surface(n: int) -> Problem:
    """The least area over a square block, spanning two parabolic arches."""
    x, y, h = unit_square(n)
    arches = np.tile(1 - np.linspace(-1, 1, len(x) + 2) ** 2, (len(x) + 2, 1))

    def area(v: Array) -> Evaluation:
        surface = arches.copy()
        surface[1:-1, 1:-1] = v
        p, q = slopes(surface)
        stretch = np.sqrt(h * h + p * p + q * q)
        return h * stretch.sum(), lambda: h * slopes_transposed(p / stretch, q / stretch)[1:-1, 1:-1]

    block = np.maximum(abs(x - 0.5), abs(y - 0.5)) <= 0.25
    return Problem(area, arches[1:-1, 1:-1], lower=block)


def combustion(n: int) -> Problem:
    """Bratu's solid-fuel ignition past its critical value, held by a ceiling on the temperature."""
    x, _, h = unit_square(n)

    def energy(v: Array) -> Evaluation:
        diffusion, heat = laplacian(v), 8 * h * h * np.exp(v)
        return dot(v, diffusion) / 2 - heat.sum(), lambda: diffusion - heat

    return Problem(energy, np.zeros_like(x), 0, 1)


def phase_field(n: int) -> Problem:
    """Two phases under the concave double-obstacle potential, in a field that favours each in places."""
    x, y, _ = unit_square(n)
    field = 0.02 * np.sin(2 * np.pi * x) * np.cos(3 * np.pi * y)
    return Problem(quadratic(lambda v: laplacian(v) - 0.02 * v, field), np.zeros_like(x), -1, 1)


def plate(n: int) -> Problem:
    """A stiff plate on an elastic bed, pressed on a bumpy floor: fourth order, so badly conditioned."""
    x, y, _ = unit_square(n)
    floor = 0.5 * np.sin(5 * np.pi * x) * np.sin(4 * np.pi * y) - 0.3
    return Problem(quadratic(lambda v: laplacian(laplacian(v)) + 1e-3 * v, -2e-4), np.ones_like(x), floor)


def heat_control(n: int) -> Problem:
    """A bounded heat source whose steady periodic temperature should match a target."""
    x, y, h = unit_square(n)
    temperature = periodic_filter(len(x), lambda frequency: 1 / (1 + 0.003 * frequency / h**2))
    target = (np.hypot(x - 0.4, y - 0.5) < 0.25) - 0.5 * (x > 0.75)

    def cost(source: Array) -> Evaluation:
        miss = temperature(source) - target
        return (dot(miss, miss) + 1e-4 * dot(source, source)) / 2, lambda: temperature(miss) + 1e-4 * source

    return Problem(cost, np.zeros_like(x), -2, 2)


GRIDS = [torsion, obstacle, journal_bearing, minimal_surface, combustion, phase_field, plate, heat_control]
