"""Tables 4.1 and 5.1 of Wiest's thesis, and the runs that repeat them."""

import numpy as np
from scipy.optimize import Bounds, NonlinearConstraint

import corral

from .inequalities import Design, circular_quadratic, hs43, hs86, hs117, kuhn_tucker

# For pmt and then gqp1: the value reached, and the evaluations of f and of its gradient that it took.
TABLE_4_1 = [
    ("Rosen-Suzuki", hs43, (-43.83851, 66, 33), (-43.82342, 6, 3)),
    ("Rosen-Suzuki", hs43, (-43.99912, 132, 66), (-43.99927, 20, 10)),
    ("Colville 1", hs86, (-32.06142, 265, 127), (-32.21449, 12, 6)),
    ("Colville 1", hs86, (-32.34851, 884, 436), (-32.34865, 32, 16)),
    ("Colville 2", hs117, (32.81530, 1840, 872), (32.66952, 526, 246)),
    ("Colville 2", hs117, None, (32.34906, 1741, 324)),
    ("Kuhn-Tucker", kuhn_tucker, (-0.9009127, 92, 46), (-0.9222342, 45, 6)),
    ("Kuhn-Tucker", kuhn_tucker, (-0.9900006, 6116, 3058), (-0.9905035, 110, 15)),
    ("Circular-quadratic", circular_quadratic, (4.526097, 10, 5), (4.530063, 2, 1)),
    ("Circular-quadratic", circular_quadratic, (4.5000005, 54, 27), (4.5000005, 4, 2)),  # printed as 4.500000
]

# Evaluations of f and of its gradient, and the last value; None where the thesis's code overflowed.
TABLE_5_1 = {
    12: (34, 5, -30.0),
    29: (50, 9, -22.627417),
    30: (6, 4, 1.0),
    31: (15, 6, 6.0),
    33: (36, 7, -4.0),
    34: (47, 10, -0.83376811),
    43: (29, 9, -44.0),
    57: (52, 20, 0.030729013),
    66: (23, 8, 0.51816327),
    84: (42, 4, -2351243.4),
    100: (110, 14, 680.63005),
    113: None,
    117: None,
}


def solve(design: Design, method: str, f=None, gradient=None, **options: float) -> corral.Result:
    start = np.array(design.start, float)
    return corral.minimize(
        f or design.f,
        start,
        method=method,
        jac=gradient or design.gradient,
        bounds=Bounds(design.lower + np.zeros_like(start), design.upper + np.zeros_like(start)),
        constraints=NonlinearConstraint(design.c, -np.inf, 0, jac=design.jacobian),
        options=options,
    )


class ReachedError(Exception):
    """Ends a run from inside the objective."""


def cost_to_reach(design: Design, method: str, target: float) -> tuple[int, int] | None:
    """Return the evaluations of f and of its gradient up to the first value at or below a target."""
    counts = [0, 0]

    def f(x):
        counts[0] += 1
        if (value := design.f(x)) <= target:
            raise ReachedError
        return value

    def gradient(x):
        counts[1] += 1
        return design.gradient(x)

    try:
        solve(design, method, f, gradient, gtol=0)
    except ReachedError:
        return counts[0], counts[1]
    return None
