"""A picture of a solve's convergence."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from corral._errors import optional_module


def plot_history(history: NDArray[np.void], nit: int, ax: Any) -> Any:
    """Draw the last iterations of nit on logarithmic axes, and return the axes."""
    if ax is None:
        _, ax = optional_module("matplotlib.pyplot", "plot").subplots()
    iterations, values = np.arange(nit - len(history), nit) + 1, history["fun"]
    curves = {
        "f - least f": values - np.min(values, initial=np.inf, where=np.isfinite(values)),
        "optimality": history["optimality"],
        "violation": history["violation"],
    }
    for label, curve in curves.items():
        if (curve > 0).any():
            ax.semilogy(iterations, np.where(curve > 0, curve, np.nan), marker=".", label=label)
    ax.set_xlabel("iteration")
    ax.locator_params(axis="x", integer=True)
    if ax.lines:
        ax.legend()
    return ax
