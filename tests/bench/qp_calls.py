"""Time small dense quadratic programs from C, beside DAQP.

DAQP's times are those that its C library reports. They leave out its update of q in a warm solve, while Corral's
include that. Each solve is credited with its least time over the rounds.
"""

import argparse
import ctypes

import daqp
import numpy as np
from markdown_table import format_table
from numpy.typing import NDArray

Array = NDArray[np.float64]
Sequence = tuple[Array, ...]  # P, a row of q for each solve, A, l, u, lb and ub
ROUNDS = 300


def random_program(rng: np.random.Generator, n: int) -> Sequence:
    """One strictly convex program in a box, with 2n rows."""
    factor, A = rng.normal(size=(n, n)), rng.normal(size=(2 * n, n))
    P, q = factor.T @ factor / n + np.eye(n) / 10, rng.normal(0, 3, (1, n))
    return P, q, A, np.full(2 * n, -1e30), rng.uniform(0.5, 2, 2 * n), -np.ones(n), np.ones(n)


def control_sequence(rng: np.random.Generator, states: int, inputs: int, horizon: int, solves: int) -> Sequence:
    """Condensed model predictive control with limits on states and inputs, as the reference moves."""
    dynamics = 0.98 * np.linalg.qr(rng.normal(size=(states, states)))[0]
    actuation, start = rng.normal(0, 1 / 3, (states, inputs)), rng.normal(0, 2, (states, 2))
    forced, free, gain = [], [], np.zeros((states, horizon * inputs))
    for k in range(horizon):
        gain, start = dynamics @ gain, dynamics @ start
        gain[:, k * inputs : (k + 1) * inputs] = actuation
        forced.append(gain)
        free.append(start)
    A, angle = np.vstack(forced), np.arange(solves) / 10
    q = np.c_[np.cos(angle), np.sin(angle)] @ np.vstack(free).T @ A
    m, n = A.shape
    return A.T @ A + np.eye(n) / 10, q, A, np.full(m, -2.0), np.full(m, 2.0), -np.ones(n), np.ones(n)


def time_corral(timer: ctypes.CDLL, sequence: Sequence) -> tuple[Array, Array]:
    _, q, A, *_ = sequence
    x, seconds = np.empty_like(q), np.empty(len(q))
    sizes = map(ctypes.c_int64, (q.shape[1], len(A), len(q)))
    timer.time_sequence(*sizes, *(array.ctypes for array in (*sequence, x, seconds)))
    return x, seconds


def time_daqp(sequence: Sequence) -> tuple[Array, Array]:
    P, q, A, lower, upper, lb, ub = sequence
    x, seconds, model = np.empty_like(q), np.zeros(len(q)), daqp.Model()
    _, seconds[0] = model.setup(P, q[0], A, np.r_[ub, upper], np.r_[lb, lower], np.zeros(sum(A.shape), np.intc))
    for k in range(len(q)):
        if k > 0:
            model.update(f=q[k])
        x[k], _, _, report = model.solve()
        seconds[k] += report["solve_time"]
    return x, seconds


def compare(timer: ctypes.CDLL, sequence: Sequence, solves: slice) -> list[str]:
    rounds = [(*time_corral(timer, sequence), *time_daqp(sequence)) for _ in range(ROUNDS)]
    x, ours, reference, theirs = map(np.array, zip(*rounds, strict=True))
    if not np.allclose(x, reference, atol=1e-5):
        raise SystemExit("the two solvers disagree")
    ours, theirs = (1e6 * seconds.min(axis=0)[solves].mean() for seconds in (ours, theirs))
    return [f"{ours:.1f}", f"{theirs:.1f}", f"{ours / theirs:.2f}"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("timer", type=ctypes.CDLL, help="qp_calls.c as a shared library")
    timer, rng = parser.parse_args().timer, np.random.default_rng(0)
    control = control_sequence(rng, states=8, inputs=3, horizon=15, solves=30)
    rows = [["Warm, in a control sequence with n = 45 and 120 rows", *compare(timer, control, slice(1, None))]]
    for n in 10, 30, 100:
        rows.append([f"Cold, with n = {n} and {2 * n} rows", *compare(timer, random_program(rng, n), slice(1))])
    print(format_table(["Solve"], ["Corral, µs", "DAQP, µs", "Ratio"], rows))


if __name__ == "__main__":
    main()
