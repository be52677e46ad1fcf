"""Design a recursive low-pass filter whose largest weighted error in gain is least.

Given the name of an image file, it also draws the result, which takes matplotlib.
"""

import sys

import numpy as np

import corral

PASS, STOP, SECTIONS = 0.3, 0.36, 3  # the edges are shares of the Nyquist frequency
frequencies = np.r_[np.linspace(0, PASS, 150), np.linspace(STOP, 1, 300)]
passed = frequencies <= PASS


def gain(x, frequencies):
    """The gain for x: a scale, the angles of zeros on the unit circle, those of the poles, and their radii."""
    zeros, angles, radii = x[1:].reshape(3, SECTIONS, 1)
    z = np.exp(1j * np.pi * frequencies)
    above = 2 * (z.real - np.cos(np.pi * zeros))  # keeps its sign, and so is smooth at the zeros
    below = np.abs(z**2 - 2 * radii * np.cos(np.pi * angles) * z + radii**2)
    return x[0] * np.prod(above / below, axis=0)


def errors(x):
    return np.where(passed, 1, 10) * (gain(x, frequencies) - passed)


start = np.r_[1, 0.4, 0.55, 0.8, 0.1, 0.2, 0.3, 0.6, 0.7, 0.8]
start[0] /= gain(start, np.zeros(1))[0]
# The bounds on the radii keep every filter that is tried stable.
bounds = [(0, None)] + 2 * SECTIONS * [(0, 1)] + SECTIONS * [(0, 0.98)]
result = corral.minimax(errors, start, absolute=True, bounds=bounds)

assert result.success, result.message
deciding = result.weights != 0
print(f"ripple {result.fun:.5f}, stop band {20 * np.log10(result.fun / 10):.1f} dB, {result.nit} iterations")
print("the frequencies that decide it:", frequencies[deciding].round(3))


def draw(path):
    from matplotlib.figure import Figure

    figure = Figure(figsize=(9, 3.4), layout="constrained")
    left, right = figure.subplots(1, 2)
    grid = np.linspace(0, 1, 2000)
    for x, name, color in (start, "start", "0.65"), (result.x, "design", "C0"):
        left.plot(grid, 20 * np.log10(np.abs(gain(x, grid))), color=color, label=name)
    left.set(ylabel="gain (dB)", ylim=(-80, 8))
    for band in passed, ~passed:
        right.plot(frequencies[band], result.fun_values[band], color="C0")
    right.plot(frequencies[deciding], result.fun_values[deciding], "o", color="C1", label="has weight")
    right.set(ylabel="weighted error", ylim=(-1.2 * result.fun, 1.5 * result.fun))
    for axes in left, right:
        axes.axvspan(PASS, STOP, color="0.93")
        axes.set(xlabel="frequency / Nyquist", xlim=(0, 1))
        axes.legend(loc="upper right", frameon=False)
    figure.savefig(path, dpi=110)


if len(sys.argv) > 1:
    draw(sys.argv[1])
