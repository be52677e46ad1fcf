"""Nonlinear programs with known solutions, and a check of their optimality conditions."""

import copy
import pickle

import numpy as np
from numpy.testing import assert_allclose
from scipy import sparse
from scipy.optimize import Bounds, NonlinearConstraint

import corral
from objectives import fingerprint


class Program:
    """Minimize f subject to lower <= c(x) <= upper and bounds. Its methods can be pickled."""

    bounds = Bounds()

    def constraint(self, **changes):
        arguments = {"jac": self.jacobian, "hess": self.c_hessian} | changes
        return NonlinearConstraint(self.c, self.lower, self.upper, **arguments)

    def minimize(self, x0=None, **changes):
        arguments = {"jac": True, "bounds": self.bounds, "constraints": self.constraint()} | changes
        return corral.minimize(self.f, self.start if x0 is None else x0, **arguments)

    def solver(self, *, told=False, **changes):
        """With told, the solver asks for the constraints too."""
        constraint = NonlinearConstraint(None, self.lower, self.upper, jac=True, hess=True)
        arguments = {"bounds": self.bounds, "constraints": constraint if told else self.constraint()} | changes
        return corral.Solver(self.start, **arguments)

    def answer(self, solver, request):
        x, told = request.x, {}
        if request.needs_hess:
            told["hess"] = self.hessian(x)
        if request.needs_constraint_fun:
            told["constraint_fun"] = self.c(x)
        if request.needs_constraint_jac:
            told["constraint_jac"] = self.jacobian(x)
        if request.needs_constraint_hess:
            told["constraint_hess"] = self.c_hessian(x, request.constraint_weights)
        solver.tell(*self.f(x), **told)

    def finish(self, solver):
        while request := solver.ask():
            self.answer(solver, request)
        return solver.result()

    def assert_solved(self, result, tolerance=1e-4):
        x = result.x
        assert result.success, result.message
        assert_allclose(self.f(x)[1] + self.jacobian(x).T @ result.y + result.z, 0, atol=tolerance)
        assert_complementary(self.c(x), self.lower, self.upper, result.y, tolerance)
        assert_complementary(x, self.bounds.lb, self.bounds.ub, result.z, tolerance)


def assert_complementary(values, lower, upper, multipliers, tolerance):
    """The limits hold, and a multiplier is positive only on an upper limit and negative only on a lower."""
    below, above = values - lower, upper - values
    assert min(below.min(), above.min()) >= -1e-6
    slack = np.minimum(np.where(multipliers > 0, above, below), 1)
    assert_allclose(multipliers * slack, 0, atol=tolerance)


def assert_resumes_at_every_request(program, make, how, path):
    """A solver that is replaced by its stored form before each answer ends exactly as one that is left alone."""
    solver = make()
    while True:
        if how == "file":
            solver.save(path)
            solver = make()
            solver.load(path)
        else:
            solver = pickle.loads(pickle.dumps(solver)) if how == "pickle" else copy.copy(solver)
        if not (request := solver.ask()):
            break
        program.answer(solver, request)
    result, undisturbed = solver.result(), program.finish(make())
    program.assert_solved(result)
    assert fingerprint(result, history=how != "file") == fingerprint(undisturbed, history=how != "file")


class HS71(Program):
    """Problem 71 of Hock and Schittkowski."""

    start, bounds = np.array([1.0, 5, 5, 1]), Bounds(1, 5)
    lower, upper = np.array([25, 40.0]), np.array([np.inf, 40])
    optimum = 17.0140173

    def f(self, x):
        a, b, c, d = x
        return a * d * (a + b + c) + c, np.array([d * (2 * a + b + c), a * d, a * d + 1, a * (a + b + c)])

    def hessian(self, x):
        a, b, c, d = x
        return np.array([[2 * d, d, d, 2 * a + b + c], [d, 0, 0, a], [d, 0, 0, a], [2 * a + b + c, a, a, 0]])

    def c(self, x):
        return np.array([x.prod(), x @ x])

    def jacobian(self, x):
        return np.array([x.prod() / x, 2 * x])

    def c_hessian(self, x, y):
        return y[0] * x.prod() / np.outer(x, x) * (1 - np.eye(4)) + 2 * y[1] * np.eye(4)


class Circles(Program):
    """Project each pair of variables on the unit circle. Every other pair starts on an axis.

    The Jacobian holds only its nonzeros, so its pattern grows after the first step.
    """

    lower = upper = 1.0

    def __init__(self, count, form=sparse.csr_array):
        self.count, self.form = count, form
        self.target = np.random.default_rng(0).uniform(1, 2, 2 * count)
        self.start = np.resize([1.0, 0, 0.5, 0.5], 2 * count)

    def solution(self):
        return self.target / np.sqrt(self.c(self.target)).repeat(2)

    def f(self, x):
        return (x - self.target) @ (x - self.target) / 2, x - self.target

    def hessian(self, x):
        return self.form(sparse.eye_array(x.size))

    def c(self, x):
        return x[::2] ** 2 + x[1::2] ** 2

    def jacobian(self, x):
        columns = np.flatnonzero(x)
        return self.form(sparse.coo_array((2 * x[columns], (columns // 2, columns)), shape=(self.count, x.size)))

    def c_hessian(self, x, y):
        columns = np.flatnonzero(y.repeat(2))
        return self.form(sparse.coo_array((2 * y[columns // 2], (columns, columns)), shape=(x.size, x.size)))
