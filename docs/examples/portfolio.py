"""Portfolios of least risk as the appetite for return grows, and a projection on the simplex."""

import numpy as np

import corral

covariance = np.array([[0.09, 0.01, 0.00], [0.01, 0.04, 0.01], [0.00, 0.01, 0.02]])
returns = np.array([0.12, 0.07, 0.03])
budget = np.ones((1, 3))

result = corral.solve_qp(covariance, -returns, budget, l=1, u=1, lb=0)
print(result.message)
assert result.success

solver = corral.QPSolver(covariance, -returns, budget, l=1, u=1, lb=0)
for appetite in (0.0, 0.5, 2.0):
    solver.set_linear(-appetite * returns)
    print(f"appetite {appetite}: {solver.solve().x.round(4)}")

print("nearest portfolio:", corral.project([0.9, 0.5, -0.2], budget, l=1, u=1, lb=0).x)
