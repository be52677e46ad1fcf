"""Swing a pendulum upright with a motor that is too weak to lift it, using sparse derivatives. It takes SciPy.

Given the name of an image file, it also draws the result, which takes matplotlib.
"""

import sys

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, NonlinearConstraint

import corral

NODES, DURATION = 1001, 15.0
MOST_TORQUE = 0.35  # holding the pendulum level would take 1
times, step = np.linspace(0, DURATION, NODES, retstep=True)

# The trapezoidal rule for s' = rate is difference @ s = integral @ rate.
difference = sparse.diags([-1.0, 1.0], [0, 1], shape=(NODES - 1, NODES))
integral = step / 2 * abs(difference)
# x has the angle at every node, then the speed, then the torque.
effort_weights = np.r_[np.zeros(2 * NODES), integral.T @ np.ones(NODES - 1)]


def effort(x):
    return effort_weights @ x**2, 2 * effort_weights * x


def effort_hessian(x):
    return sparse.diags(2 * effort_weights)


def defects(x):
    """How far x is from angle' = speed and speed' = torque - sin(angle)."""
    angle, speed, torque = x.reshape(3, NODES)
    return np.r_[difference @ angle - integral @ speed, difference @ speed - integral @ (torque - np.sin(angle))]


def defects_jacobian(x):
    gravity = integral @ sparse.diags(np.cos(x[:NODES]))
    return sparse.bmat([[difference, -integral, None], [gravity, difference, -integral]])


def defects_hessian(x, y):
    """The sum of the defects' Hessians, weighted by y."""
    return sparse.diags(np.r_[-np.sin(x[:NODES]) * (integral.T @ y[NODES - 1 :]), np.zeros(2 * NODES)])


upper = np.outer([np.inf, np.inf, MOST_TORQUE], np.ones(NODES))
lower = -upper
lower[:2, 0] = upper[:2, 0] = 0, 0  # hanging at rest
lower[:2, -1] = upper[:2, -1] = np.pi, 0  # upright at rest
start = np.r_[np.linspace(0, np.pi, NODES), np.zeros(2 * NODES)]

result = corral.minimize(
    effort,
    start,
    jac=True,
    hess=effort_hessian,
    bounds=Bounds(lower.ravel(), upper.ravel()),
    constraints=NonlinearConstraint(defects, 0, 0, jac=defects_jacobian, hess=defects_hessian),
)

assert result.success, result.message
print(f"{result.x.size} variables, {result.y.size} equalities, {result.nit} iterations of {result.method}")
print(f"effort {result.fun:.5f}, largest defect {result.violation:.0e}")


def draw(path):
    from matplotlib.figure import Figure

    figure = Figure(figsize=(9, 3.4), layout="constrained")
    left, right = figure.subplots(1, 2)
    angle, _, torque = result.x.reshape(3, NODES)
    left.plot(times, np.degrees(start[:NODES]), color="0.65", label="start")
    left.plot(times, np.degrees(angle), color="C0", label="solution")
    left.set(ylabel="angle (degrees)", yticks=[-90, 0, 90, 180])
    left.legend(loc="upper left", frameon=False)
    right.plot(times, torque, color="C0")
    for limit in -MOST_TORQUE, MOST_TORQUE:
        right.axhline(limit, color="0.3", linestyle="--", linewidth=0.8)
    right.set(ylabel="torque")
    for axes in left, right:
        axes.set(xlabel="time", xlim=(0, DURATION))
    figure.savefig(path, dpi=110)


if len(sys.argv) > 1:
    draw(sys.argv[1])
