"""Shape the lightest tied arch that carries a deck, with equilibrium at its joints as nonlinear equalities.

Given the name of an image file, it also draws the result, which takes matplotlib.
"""

import sys

import numpy as np

import corral

PANELS, WIDTH = 10, 4.0  # metres
STRESS, DENSITY = 100e3, 77.0  # what steel may carry in kN/m², and its weight in kN/m³
HEADROOM = 9.0  # the greatest height of the arch
loads = np.full(PANELS - 1, 100.0)  # kN on each hanger
loads[2] += 250  # a crane


def unpack(x):
    """X has the heights of the inner joints, the compression in each strut, and the tension in the tie."""
    return np.r_[0, x[: PANELS - 1], 0], x[PANELS - 1 : -1], x[-1]


def weight(x):
    """Every member is just thick enough for its force."""
    heights, struts, tie = unpack(x)
    lengths = np.hypot(WIDTH, np.diff(heights))
    return DENSITY / STRESS * (struts @ lengths + loads @ heights[1:-1] + tie * PANELS * WIDTH)


def imbalance(x):
    """The net forces on the joints. The struts carry their own weight too, half at each end."""
    heights, struts, tie = unpack(x)
    rises = np.diff(heights)
    lengths = np.hypot(WIDTH, rises)
    own = DENSITY / STRESS * struts * lengths
    horizontal = struts * WIDTH / lengths - tie
    vertical = -np.diff(struts * rises / lengths) - loads - (own[:-1] + own[1:]) / 2
    return np.r_[horizontal, vertical]


# The start is not in equilibrium, and need not be.
start = np.r_[np.full(PANELS - 1, 4.0), np.full(PANELS + 1, 1000.0)]
bounds = start.size * [(0, None)]
equilibrium = {"type": "eq", "fun": imbalance}
free = corral.minimize(weight, start, bounds=bounds, constraints=equilibrium)
bounds[: PANELS - 1] = (PANELS - 1) * [(0, HEADROOM)]
low = corral.minimize(weight, start, bounds=bounds, constraints=equilibrium)

for result in free, low:
    assert result.success, result.message
    print(f"{result.fun:.2f} kN of steel, {unpack(result.x)[0].max():.2f} m high, {result.nit} iterations")
print(f"a metre more of headroom would save about {low.z[: PANELS - 1].sum():.2f} kN")


def draw(path):
    from matplotlib.figure import Figure

    figure = Figure(figsize=(9, 4.2), layout="constrained")
    axes = figure.subplots()
    places = WIDTH * np.arange(PANELS + 1)
    heights, struts, tie = unpack(low.x)
    axes.plot(places, unpack(start)[0], ":", color="0.65", label="start")
    axes.plot(places, unpack(free.x)[0], "o-", color="0.65", label=f"any height: {free.fun:.1f} kN")
    axes.axhline(HEADROOM, color="0.3", linestyle="--", linewidth=0.8)
    thickness = 1 / 150  # points for each kN
    for k, force in enumerate(struts):
        axes.plot(places[k : k + 2], heights[k : k + 2], color="C0", linewidth=thickness * force)
    axes.vlines(places[1:-1], 0, heights[1:-1], color="C1", linewidth=thickness * loads)
    axes.plot(places[[0, -1]], [0, 0], color="C1", linewidth=thickness * tie)
    axes.plot(places, heights, "o", color="C0", markersize=8, label=f"under {HEADROOM:.0f} m: {low.fun:.1f} kN")
    axes.annotate("crane", (places[3], 0.5), xytext=(5, 0), textcoords="offset points")
    axes.set(xlabel="span (m)", ylabel="height (m)", aspect="equal")
    axes.legend(loc="upper right", frameon=False)
    figure.savefig(path, dpi=110)


if len(sys.argv) > 1:
    draw(sys.argv[1])
