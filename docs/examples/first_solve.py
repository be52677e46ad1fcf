"""Minimize Rosenbrock's function with its usual solution cut off by a bound."""

import corral


def rosenbrock(x):
    gap = x[1] - x[0] ** 2
    return 100 * gap**2 + (1 - x[0]) ** 2, [-400 * x[0] * gap - 2 * (1 - x[0]), 200 * gap]


result = corral.minimize(rosenbrock, [-1.2, 1.0], jac=True, bounds=[(None, 0.5), (0, None)])
print(result)
assert result.success
assert abs(result.x - [0.5, 0.25]).max() < 1e-5
