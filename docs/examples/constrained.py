"""The cheapest tin that holds a litre, by a call and then by ask and tell."""

import numpy as np

import corral


def area(x):
    radius, height = x
    return 2 * np.pi * radius * (radius + height), 2 * np.pi * np.array([2 * radius + height, radius])


def spare_volume(x):
    radius, height = x
    return np.pi * radius**2 * height - 1000


result = corral.minimize(area, [1, 1], jac=True, bounds=(0.1, 50), constraints={"type": "ineq", "fun": spare_volume})
print(f"radius {result.x[0]:.3f} cm, height {result.x[1]:.3f} cm")
print(f"another cm^3 would cost {-result.y[0]:.4f} cm^2")

# A constraint without a function is asked for, as the objective is.
solver = corral.Solver([1, 1], bounds=(0.1, 50), constraints={"type": "ineq", "fun": None})
while request := solver.ask():
    if request.needs_constraint_fun:
        solver.tell(constraint_fun=spare_volume(request.x))
    else:
        solver.tell(*area(request.x))
print(solver.result().message)
