"""Fit non-negative weights in a loop of your own, put the solve aside, and refit to new data."""

import pickle

import numpy as np

import corral

rng = np.random.default_rng(0)
matrix = rng.normal(size=(200, 50))
data = rng.normal(size=200)


def misfit(x, data):
    residual = matrix @ x - data
    return residual @ residual / 2, matrix.T @ residual


assert corral.check_gradient(misfit, np.ones(50), (data,), jac=True)

solver = corral.Solver(np.ones(50), bounds=(0, None))
while (request := solver.ask()) and request.nit < 3:
    solver.tell(*misfit(request.x, data))

solver = pickle.loads(pickle.dumps(solver))  # another process could do the loading
first = solver.run(misfit, (data,), jac=True)

solver.restart()  # from the solution, with the curvature learned so far
second = solver.run(misfit, (data + 0.01 * rng.normal(size=200),), jac=True)

print(f"{first.nfev} evaluations for the first fit, {second.nfev} for the second")
assert first.success
assert second.success
